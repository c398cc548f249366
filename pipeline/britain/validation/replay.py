"""The replay: observed output, put through the network with no market."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from model.arrays import Floats, row_max, sum_by
from model.market.network import Network
from model.periods.calendar import PERIOD_HOURS
from model.periods.replay import Metered, least_overload_mw
from pipeline.britain.regions.names import REGIONS
from pipeline.britain.validation.evidence import Evidence
from pipeline.britain.validation.flows import observed_boundaries, spoken
from pipeline.britain.validation.scores import PREDICTED, Comparison, Row, constant
from pipeline.series.loads import loads_mw, profile_regions
from pipeline.system.network import limits_mw
from pipeline.system.plant import yields_pu
from pipeline.system.stores import followed_output_mw

PRO_RATA = "each kind of plant shares its output pro rata, wherever it stands"
# The overload if plant of a kind shares its output pro rata, and the least if it does not.
WORST, WITHIN_CAPACITY = "pro rata", "replay's curtailment"
WITHIN_AVAILABLE = "replay's curtailment, within available output"


def replayed(evidence: Evidence, stores: pd.DataFrame, network: Network) -> pd.DataFrame:
    """By half-hour, each boundary's flow, and the worst overload of any. Lines are not tested.

    Metered output is known only by fuel, and for wind by region. The flows share it pro rata.
    Plant with no meter and no profile stands idle, and the swing node takes up what is left over.
    """
    case, periods, nodes = evidence.case, evidence.periods, pd.Index(network.nodes)
    if not network.boundaries or len(network.free_links) or evidence.fleet.observed_as.isna().all():
        return pd.DataFrame(index=periods.index)

    def at_nodes(mw: Floats, rows: pd.DataFrame) -> Floats:
        return sum_by(mw, nodes.get_indexer(rows.node), len(nodes))

    fleet, links = evidence.fleet, evidence.links.dropna(subset="profile")
    available_mw = fleet.installed_mw.to_numpy() * yields_pu(case, fleet, periods)
    meter = _meters(evidence)
    follows = meter.isna() & fleet.profile.notna()
    groups = [
        Metered(
            evidence.seen(str(name)).interpolate(limit_direction="both").to_numpy(),
            at_nodes(available_mw[:, plant.index], plant),
            at_nodes(plant.installed_mw.to_numpy()[None], plant).repeat(len(periods), axis=0),
        )
        for name, plant in fleet.groupby(meter)
    ]
    injection_mw = (
        sum(group.pro_rata_mw for group in groups)
        + at_nodes(available_mw[:, follows], fleet[follows])
        + at_nodes(periods[list(links.profile)].to_numpy(), links)
        + at_nodes(followed_output_mw(case, stores, periods), stores)
        - loads_mw(case, periods)
    )
    factors = network.boundary_signs @ network.shift_factors
    idle_mw = network.flows(np.zeros((1, len(nodes)))) @ network.boundary_signs.T
    flow_mw = injection_mw @ factors.T + idle_mw
    lower_mw, upper_mw = (mw[:, len(network.lines) :] for mw in limits_mw(case, network, periods))
    excess_mw = np.hstack([flow_mw - upper_mw, lower_mw - flow_mw])
    factors, likely = (
        np.vstack([factors, -factors]),
        [replace(g, most_mw=g.likely_mw) for g in groups],
    )
    overloads_mw = {
        WITHIN_CAPACITY: least_overload_mw(excess_mw, factors, groups),
        WITHIN_AVAILABLE: least_overload_mw(excess_mw, factors, likely),
        WORST: row_max(excess_mw),
    }
    return pd.DataFrame(flow_mw, periods.index, list(network.boundaries)).assign(**overloads_mw)


def _meters(evidence: Evidence) -> pd.Series:
    """For each generator, the observed series that it is in, if there is one."""
    fleet, observed = evidence.fleet, evidence.observed.dropna(axis=1, how="all")
    region = fleet.node.map(profile_regions(evidence.case))
    by_region = (fleet.observed_as == "wind_mw") & region.isin(set(REGIONS) & set(observed))
    meter = fleet.observed_as.mask(by_region, region)
    return meter.where(meter.isin(observed.columns))


def replay_rows(evidence: Evidence, replay: pd.DataFrame) -> Iterator[Row]:
    """What really flowed needed no more curtailment, so the observed overload is nothing."""
    if replay.empty:
        return
    twh = replay.sum() * PERIOD_HOURS / 1e6
    for name in (WITHIN_CAPACITY, WITHIN_AVAILABLE):
        yield Row(name, "total", "TWh", twh[name], 0.0, twh[WORST], PRO_RATA, PREDICTED)
    for boundary, name in observed_boundaries(evidence).items():
        seen = evidence.seen(name)
        test = Comparison(f"replay's {spoken(name)}", "MW", replay[boundary], seen, constant(seen))
        yield test.mean()
        yield from test.scores(half_hourly=True)
