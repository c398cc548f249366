"""Stopping a store from charging and discharging at once.

Where stored energy has a negative value, doing both would burn energy for gain. Forbidding that
is not convex: it is a choice of direction in each half-hour. The choice is made by rounding the
answer in which both are allowed, and the window is then cleared again with the stores held to it.
"""

from dataclasses import replace

import numpy as np

from model.arrays import Flags, Floats
from model.clearing.optimality import POWER_TOLERANCE_SHARE, PRICE_TOLERANCE_PER_MWH
from model.market.market import Market, Outcome
from model.market.stores import previous_rows, whole_windows

NEAR_ZERO_PER_MWH = 1.0  # doing both acts as a bid at zero, so prices there may yet fall


def held(market: Market, direction: Floats) -> Market:
    """With no charging where the direction is 1, and no discharging where it is -1."""
    if not direction.any():
        return market
    may = market.stores.latitude(len(market))
    may = replace(
        may,
        min_mw=np.where(direction > 0, np.clip(0.0, may.min_mw, may.max_mw), may.min_mw),
        max_mw=np.where(direction < 0, np.clip(0.0, may.min_mw, may.max_mw), may.max_mw),
    )
    return replace(market, stores=replace(market.stores, restricted=may))


def netted(market: Market, outcome: Outcome, where: Flags | bool = False) -> Outcome:
    """With the same levels, but only one direction `where` stated, and wherever doing both loses
    next to nothing."""
    trip, charge_mw = market.stores.round_trip_efficiency, outcome.charge_mw
    recharge_mw = outcome.discharge_mw / trip
    both_mw = np.minimum(charge_mw, recharge_mw)
    lost_mw = both_mw * (1 - trip)
    nets = where | (lost_mw < POWER_TOLERANCE_SHARE * market.size_mw / (2 * len(market.stores)))
    nets &= both_mw > 0
    return replace(
        outcome,
        charge_mw=np.where(nets, charge_mw - both_mw, charge_mw),
        discharge_mw=np.where(nets, (recharge_mw - both_mw) * trip, outcome.discharge_mw),
    )


def doing_both(outcome: Outcome) -> Flags:
    return np.minimum(outcome.charge_mw, outcome.discharge_mw) > 0


def binding(market: Market, outcome: Outcome, direction: Floats) -> Floats:
    """The directions without which a store would do something else. If there are none, the
    outcome is also the optimum of the convex problem."""
    stores, may = market.stores, market.stores.latitude(len(market))
    price, value = outcome.price_per_mwh[:, stores.node], outcome.stored_value_per_mwh
    discharging = price - value / stores.efficiency
    discharging += np.where(may.scheduled_mw > 0, may.down_per_mwh, -may.up_per_mwh)
    charging = value * stores.efficiency - price
    charging += np.where(may.scheduled_mw < 0, may.up_per_mwh, -may.down_per_mwh)
    forgone = np.where(direction > 0, charging, discharging)
    return np.where(forgone > PRICE_TOLERANCE_PER_MWH / 10, direction, 0.0)


def choose(
    market: Market, outcome: Outcome, both: Flags, cycling: bool, everywhere: bool
) -> Floats:
    """Directions for wherever a store does both, and wherever else in that window it next might.

    A store keeps the direction in which its level moves, which it can always do. With `cycling`,
    it takes turns where it did both, which earns more at a negative price.
    """
    assert market.window is not None
    stores, value = market.stores, outcome.stored_value_per_mwh
    gain_mwh = stores.gain_mwh(outcome.charge_mw, outcome.discharge_mw)
    # An idle store is left the direction that is nearer to paying.
    break_even = value * (stores.efficiency + 1 / stores.efficiency) / 2
    idle = np.abs(gain_mwh) < POWER_TOLERANCE_SHARE * market.size_mw
    discharges = np.where(idle, outcome.price_per_mwh[:, stores.node] > break_even, gain_mwh < 0)
    if cycling:
        discharges = np.where(both, _taking_turns(market, outcome, both), discharges)
    lowest = np.minimum(value, outcome.price_per_mwh[:, stores.node])
    tempted = (lowest < NEAR_ZERO_PER_MWH) & (stores.round_trip_efficiency < 1)
    chosen = (both | tempted | everywhere) & whole_windows(market.window, both.sum(axis=1) > 0)[
        :, None
    ]
    return np.where(discharges, 1.0, -1.0) * chosen


def _taking_turns(market: Market, outcome: Outcome, both: Flags) -> Flags:
    """Sum-up rounding: in each half-hour, whether discharging or charging alone keeps the level
    nearer to its path, and within its bounds."""
    assert market.window is not None
    stores, may = market.stores, market.stores.latitude(len(market))
    power_mw = np.maximum(outcome.charge_mw, outcome.discharge_mw)
    moves_mwh = np.array(
        [stores.gain_mwh(power_mw, 0 * power_mw), stores.gain_mwh(0 * power_mw, power_mw)]
    )
    path_mwh, before = outcome.stored_mwh, previous_rows(market.window)
    level_mwh, discharges = path_mwh.copy(), np.zeros_like(both)
    for row in np.flatnonzero(both.any(axis=1)):
        options = level_mwh[before[row]] + moves_mwh[:, row]
        possible = np.minimum(np.maximum(options, may.min_mwh[row]), may.max_mwh[row])
        error = np.abs(options - path_mwh[row]) + np.abs(options - possible)
        discharges[row] = error[1] < error[0]
        np.copyto(
            level_mwh[row], np.where(discharges[row], possible[1], possible[0]), where=both[row]
        )
    return discharges
