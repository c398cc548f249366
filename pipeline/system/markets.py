"""Assembling a case, its fleet, its network and some periods into a market."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from model.arrays import Floats
from model.designs.rules import Rules
from model.market.demand import Demand
from model.market.market import Market, Terms
from model.market.network import Network
from model.market.orders import Orders
from pipeline.runs.request import Job
from pipeline.series.loads import loads_mw
from pipeline.studies.consistency import price_zone_of
from pipeline.studies.study import Case
from pipeline.system.fleet import fleet_for
from pipeline.system.network import limits_mw, lossless_network
from pipeline.system.plant import cost_curves, offer_curves, yields_pu


@dataclass(frozen=True, eq=False)
class Setup:
    """A market that is ready to clear, and what is needed to settle it."""

    case: Case
    fleet: pd.DataFrame
    periods: pd.DataFrame
    market: Market
    costs: Orders
    yield_pu: Floats
    rules: Rules

    @property
    def hours(self) -> Floats:
        return self.periods.hours.to_numpy()


def calibrated_setup(job: Job, case: Case, periods: pd.DataFrame) -> Setup:
    """With the fleet and the resistances that earlier stages made."""
    lines = job.tables["lines"]
    lines = lines[(lines.variant == case.variant) & ~lines.candidate.astype(bool)]
    network = replace(
        lossless_network(case),
        reactance=lines.reactance.to_numpy(float),
        loss_coefficient_per_mw=lines.loss_coefficient_per_mw.to_numpy(float),
    )
    return set_up(case, fleet_for(job, case), network, periods)


def set_up(case: Case, fleet: pd.DataFrame, network: Network, periods: pd.DataFrame) -> Setup:
    yield_pu = yields_pu(case, fleet, periods)
    costs = cost_curves(case, fleet, periods, yield_pu)
    bids = case["bids"]
    lower_mw, upper_mw = limits_mw(case, network, periods)
    market = Market(
        scenarios=periods.scenario.to_numpy(object),
        network=network,
        lower_limit_mw=lower_mw,
        upper_limit_mw=upper_mw,
        offers=offer_curves(fleet, costs),
        bids=Orders.steps(
            pd.Index(network.nodes).get_indexer(bids.node),
            np.tile(bids.quantity_mw.to_numpy(), (len(periods), 1)),
            bids.price_per_mwh.to_numpy(),
        ),
        demand=_demand(case, periods),
        terms=Terms.free(len(periods)),
        engine=case.settings.solver.engine,
    )
    return Setup(case, fleet, periods, market, costs, yield_pu, _rules(case, fleet))


def _demand(case: Case, periods: pd.DataFrame) -> Demand:
    """Until a reference price of `national` has been worked out, demand is held fixed."""
    settings, price = case.settings.demand, periods.reference_price_per_mwh.astype(float)
    if settings.reference_price_per_mwh != "national":
        price = price.fillna(settings.reference_price_per_mwh)
    return Demand(
        reference_mw=loads_mw(case, periods) * settings.scale,
        reference_price_per_mwh=price.fillna(1.0).to_numpy()[:, None],
        curve="fixed" if price.isna().any() else settings.curve,
        elasticity=settings.elasticity,
        lost_load_per_mwh=settings.lost_load_per_mwh,
    )


def _rules(case: Case, fleet: pd.DataFrame) -> Rules:
    settings = case.settings.redispatch
    zone_of_node, zones = pd.factorize(price_zone_of(case))
    kinds = fleet.technology if settings.technologies is None else settings.technologies
    return Rules(
        zone_of_node=zone_of_node,
        transfer_limits_mw={
            (zones.get_loc(limit.from_zone), zones.get_loc(limit.to_zone)): limit.capacity_mw
            * case.settings.network.rating_scale
            for limit in case["transfer_limits"].itertuples()
        },
        redispatch=settings.method,
        may_redispatch=fleet.technology.isin(kinds).to_numpy(),
        moved_last=fleet.must_run.to_numpy(),
        redispatch_demand=settings.demand,
        offer_markup_per_mwh=settings.offer_markup_per_mwh,
        bid_markdown_per_mwh=settings.bid_markdown_per_mwh,
        offer_markup_share=settings.offer_markup_share,
        bid_markdown_share=settings.bid_markdown_share,
    )
