"""Which limits and load shedding a program needs.

On a large network few limits ever bind, and on any network little load is ever shed. So a program
holds only what an answer has shown it to need. An answer that keeps every other limit, and prices
no other node above the value of lost load, is the optimum of the whole.
"""

import numpy as np

from model.arrays import Flags, Floats, Ints
from model.clearing.grid import is_small
from model.clearing.optimality import POWER_TOLERANCE_SHARE
from model.clearing.problem import WorkingSet
from model.market.market import Market, Outcome

FIRST_ADDED = 6  # of each scenario's broken limits, in the first round; twice as many in the next
BROKEN_SHARE = POWER_TOLERANCE_SHARE / 100


def at_first(market: Market) -> WorkingSet:
    """On a small network, every limit: there they cost less than finding out would."""
    if not is_small(market):
        return WorkingSet()
    limited = np.isfinite(market.lower_limit_mw) | np.isfinite(market.upper_limit_mw)
    return WorkingSet(_without_links(market, limited))


def in_use(market: Market, outcome: Outcome) -> WorkingSet:
    priced = np.abs(outcome.shadow_price_per_mwh) > 1e-7
    shed = np.flatnonzero((outcome.unserved_mw > 0).any(axis=0))
    return at_first(market) | WorkingSet(_without_links(market, priced), shed)


def lacking(
    market: Market,
    outcome: Outcome,
    balanced: Flags,
    working: WorkingSet,
    rounds: int,
    margin_share: float = -BROKEN_SHARE,
) -> tuple[WorkingSet, Flags]:
    """What to add after so many earlier rounds, and the scenarios that need it. A limit is added
    if its flow comes within the margin, which is a share of total demand."""
    flow_mw = market.network.monitored(outcome.flow_mw)
    excess_mw = np.maximum(flow_mw - market.upper_limit_mw, market.lower_limit_mw - flow_mw)
    broken = (excess_mw > -margin_share * market.size_mw) & balanced[:, None]
    broken[:, working.limits] = broken[:, market.network.free_links] = False
    most = FIRST_ADDED * 2 ** min(rounds, 20)
    if len(crowded := np.flatnonzero(broken.sum(axis=1) > most)):
        share: Floats = excess_mw[crowded] / (np.abs(flow_mw[crowded]) + 1e-9)
        share[~broken[crowded]] = -np.inf
        broken[crowded] &= share >= np.partition(share, -most, axis=1)[:, [-most]]
    # With no balance there are no prices to go by, so any node may have to shed.
    short = (outcome.price_per_mwh > market.demand.lost_load_per_mwh) | ~balanced[:, None]
    short[:, working.shedding] = False
    if short.any():
        short &= market.sheddable_mw > 0
    added = WorkingSet(np.flatnonzero(broken.any(axis=0)), np.flatnonzero(short.any(axis=0)))
    return added, np.logical_or(broken.any(axis=1), short.any(axis=1))


def _without_links(market: Market, flagged: Flags) -> Ints:
    """A free link's limits are the bounds of its own variable."""
    return np.setdiff1d(np.flatnonzero(flagged.any(axis=0)), market.network.free_links)
