"""Price zones found from nodal prices, and how much of the nodal gain they capture."""

from dataclasses import replace

import numpy as np
import pandas as pd

from model.arrays import Ints
from model.designs.clustering import clustered_zones
from model.errors import CheviotError, InputError
from pipeline.clearing.failures import UNCLEARED
from pipeline.clearing.operation import Operation
from pipeline.clearing.scenarios import Markets
from pipeline.reading.issues import note
from pipeline.stages import BLOCKS, Parts, labelled, stage, supplied
from pipeline.studies.study import Case
from pipeline.studies.supplies import SUPPLIES
from pipeline.system.markets import Setup

NO_GAIN_SHARE = 1e-7  # of what consumers pay; less is the solver's noise


def _counts(case: Case) -> list[int]:
    zones = case.settings.zones
    return sorted({*zones.compare, *filter(None, [zones.count])})


@stage(
    "market", "price_zones", "zone_gains", "clustered_zones", UNCLEARED,
    supplies=SUPPLIES["price zones"],
)  # fmt: skip
def zone_clusters(markets: Markets) -> Parts:
    """Contiguous zones whose nodes have like prices when the blocks are cleared under `nodal`."""
    for case in filter(_counts, markets.system.cases):
        check_zone_counts(case)
        settings, setup = case.settings.zones, markets.setup(case, BLOCKS)
        nodal, network = Operation(setup).run("nodal"), setup.market.network
        prices = nodal.traded.price_per_mwh, nodal.traded.loss_per_mwh
        found = clustered_zones(network, *prices, setup.hours, _counts(case))
        if settings.count:
            rows = labelled(_named(network.nodes, found[settings.count]), variant=case.variant)
            yield supplied("price_zones"), rows
            yield "price_zones", rows
            reason = (
                f"{settings.count} price zones are found from the blocks' own nodal prices, and "
                "replace any in the study. With such hindsight they may do better than real zones"
            )
            note(f"{case.variant}, zones", "inferred", reason)
        if settings.compare:
            compared = {count: found[count] for count in sorted(set(settings.compare))}
            try:
                gains = _gains(setup, nodal.year.summary(), compared)
            except CheviotError as error:
                failure = {"cause": str(error), "bad_input": isinstance(error, InputError)}
                labels = {"variant": case.variant, "resolution": BLOCKS, "design": "zones.compare"}
                yield UNCLEARED, pd.DataFrame([labels | failure])
                continue
            yield "zone_gains", labelled(gains, variant=case.variant)
            zones = (_named(network.nodes, z).assign(zones=n) for n, z in compared.items())
            yield "clustered_zones", labelled(pd.concat(zones), variant=case.variant)


def check_zone_counts(case: Case, nodes_are_known: bool = True) -> None:
    if not _counts(case):
        return
    most, nodes = _counts(case)[-1], len(case["nodes"])
    if nodes_are_known and most > nodes:
        name = "count" if case.settings.zones.count == most else "compare"
        raise InputError(f"zones.{name}: {most} zones cannot be made of {nodes} nodes")
    if case.long_run:
        raise InputError("zones cannot be found in a long-run study, which has candidates")
    if len(case["transfer_limits"]):
        cause = "names the study's own zones, so it cannot go with zones.count or zones.compare"
        raise case.tables["transfer_limits"].file.error(cause)


def _named(nodes: tuple[str, ...], zone: Ints) -> pd.DataFrame:
    return pd.DataFrame({"node": nodes, "price_zone": [f"Zone {each + 1}" for each in zone]})


def _gains(setup: Setup, nodal: dict[str, float], zones: dict[int, Ints]) -> pd.DataFrame:
    def zonal(zone_of_node: Ints) -> dict[str, float]:
        rules = replace(setup.rules, zone_of_node=zone_of_node)
        return Operation(replace(setup, rules=rules)).run("zonal").year.summary()

    national = Operation(setup).run("national").year.summary()
    summaries = pd.DataFrame([zonal(zone) for zone in zones.values()])
    gain, whole = summaries.welfare - national["welfare"], nodal["welfare"] - national["welfare"]
    gains_anything = whole > NO_GAIN_SHARE * abs(national["revenue"])
    return pd.DataFrame(
        {
            "zones": list(zones),
            "welfare_gain": gain,
            "nodal_welfare_gain": whole,
            "captured_share": gain / whole if gains_anything else np.nan,
            "redispatch_cost": summaries.redispatch_cost,
        }
    )
