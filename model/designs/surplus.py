"""A levy on consumers that leaves the network with a given surplus."""

from dataclasses import replace

import numpy as np

from model.arrays import Floats, ratio
from model.designs.designs import Design
from model.designs.rules import Cleared, Rules, refuse_linked
from model.errors import InputError
from model.market.market import Market
from model.settlement.accounts import network_surplus

LEVY_TOLERANCE_PER_MWH = 1e-5
MAX_ROUNDS = 60


def recover_surplus(design: Design, market: Market, rules: Rules, target: Floats) -> Cleared:
    """Clear with the levy that gives each scenario's network surplus its target, per hour.

    A levy changes demand, so it is found by secant steps, and by halving once it is bracketed
    and they stray. Where a step in the offers makes the surplus jump past the target, the levy
    is the one just above the jump.
    """

    def shortfall_per_mwh(part: Market, cleared: Cleared, wanted: Floats) -> Floats:
        return ratio(wanted - network_surplus(part, cleared), cleared.demand_mw.sum(axis=1))

    responds = market.demand.elastic or market.bids.max_mw.any()
    if responds:
        refuse_linked(
            market, "a levy on demand that responds to price", "Unset market.network_surplus"
        )
    result = design(market, rules)
    short = shortfall_per_mwh(market, result, target)
    if not responds:
        return _with_levy(result, short[:, None])

    levy, slope = np.zeros(len(market)), np.ones(len(market))
    too_low, too_high = np.full_like(levy, -np.inf), np.full_like(levy, np.inf)
    for attempt in range(MAX_ROUNDS):
        too_low, too_high = np.where(short > 0, levy, too_low), np.where(short < 0, levy, too_high)
        at_jump = (too_high - too_low < LEVY_TOLERANCE_PER_MWH) & (short < 0)
        rows = np.flatnonzero((np.abs(short) > LEVY_TOLERANCE_PER_MWH) & ~at_jump)
        if not len(rows):
            break
        trial, low, high = (levy + short / slope)[rows], too_low[rows], too_high[rows]
        halve = np.isfinite(high - low) & ((trial <= low) | (trial >= high) | (attempt > 8))
        trial[halve] = (low[halve] + high[halve]) / 2
        trial = np.where(high - low < LEVY_TOLERANCE_PER_MWH, high, trial)
        part = market.take(rows).on_terms(levy_per_mwh=trial)
        cleared = design(part, rules)
        now_short = shortfall_per_mwh(part, cleared, target[rows])
        slope[rows] = np.clip(ratio(short[rows] - now_short, trial - levy[rows], 1.0), 0.1, 10.0)
        levy[rows], short[rows] = trial, now_short
        result.put(rows, cleared)
        if np.abs(trial).max() > market.demand.lost_load_per_mwh:
            break
    missing = target - network_surplus(market, result)
    failed = np.flatnonzero(missing > 10 * LEVY_TOLERANCE_PER_MWH * market.size_mw)
    if len(failed):
        raise InputError(
            f"scenario {market.scenarios[failed[0]]}: no levy on consumers leaves the network "
            f"{target[failed[0]]:,.0f} an hour, because demand falls as the levy rises. "
            "Lower market.network_surplus."
        )
    return result


def _with_levy(cleared: Cleared, levy_per_mwh: Floats) -> Cleared:
    return replace(
        cleared,
        price_per_mwh=cleared.price_per_mwh + levy_per_mwh,
        energy_per_mwh=cleared.energy_per_mwh + levy_per_mwh,
    )
