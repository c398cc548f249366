"""Keeping a store to one direction at a time.

Where stored energy has a negative value, charging and discharging at once would burn energy for
gain. Forbidding that is not convex: it is a choice of direction in each *spell*, which is a
half-hour unless the store has a longer one. The choice is made by rounding the answer in which
both are allowed, and the window is then cleared again with the stores held to it.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from model.arrays import Flags, Floats
from model.clearing.optimality import (
    POWER_TOLERANCE_SHARE,
    PRICE_TOLERANCE_PER_MWH,
    worst_violation,
)
from model.market.market import Market, Outcome
from model.market.stores import previous_rows

# Clears a market in which stores may charge and discharge at once, unless they are held.
Engine = Callable[[Market], Outcome]

NEAR_ZERO_PER_MWH = 1.0  # doing both acts as a bid at zero, so prices there may yet fall
PLAINLY_USED = 0.05  # of a store's range in that direction
PATIENT_ROUNDS = 4  # of choosing directions; then every spell is given one
SHORT_SCENARIOS = 96  # a short market can afford to try other directions


def one_way(market: Market, engine: Engine, cycling: bool) -> Outcome:
    """Clear, and clear again with directions chosen, until no store goes both ways in a spell."""
    if not len(market.stores):
        outcome = engine(market)
        return replace(outcome, violation=worst_violation(market, outcome))
    outcome, direction = _rounded(market, engine, cycling)
    # A store held idle is as well off idle the other way, so turning it round can only help.
    spells = _Spells(market)
    idle = spells.total(outcome.charge_mw + outcome.discharge_mw) < _slack_mw(market)
    turned = idle & (outcome.store_direction != 0)
    if cycling and len(market) <= SHORT_SCENARIOS and turned.any() and outcome.solved.all():
        turned = spells.total(turned) > 0
        trial, _ = _rounded(market, engine, cycling, np.where(turned, -direction, direction))
        return trial if trial.solved.all() else outcome
    return outcome


def _rounded(
    market: Market, engine: Engine, cycling: bool, direction: Floats | None = None
) -> tuple[Outcome, Floats]:
    spells, unnoticed_mw = _Spells(market), _slack_mw(market) / 2
    if direction is None:
        direction = np.zeros((len(market), len(market.stores)))
    for number in range(PATIENT_ROUNDS + 2):
        outcome = _netted(market, engine(held(market, direction)))
        both = spells.both(outcome.charge_mw > unnoticed_mw, outcome.discharge_mw > unnoticed_mw)
        if not both.any():
            break
        chosen = _choose(market, outcome, both, cycling, number >= PATIENT_ROUNDS)
        direction = np.where(direction == 0, chosen, direction)
    outcome = replace(outcome, store_direction=_binding(market, outcome, direction))
    return replace(outcome, violation=worst_violation(market, outcome)), direction


def _slack_mw(market: Market) -> float:
    return POWER_TOLERANCE_SHARE * market.size_mw


class _Spells:
    """Arrays are scenario x store."""

    def __init__(self, market: Market) -> None:
        assert market.window is not None
        self.first = market.stores.spell_starts(market.window)
        self.number = self.first * len(market.stores) + np.arange(len(market.stores))

    def total(self, values: Floats | Flags) -> Floats:
        return np.bincount(self.number.ravel(), values.ravel(), self.number.size)[self.number]

    def both(self, one: Flags, other: Flags) -> Flags:
        return (self.total(one) > 0) & (self.total(other) > 0)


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


def plainly_both(market: Market, outcome: Outcome, enough: float) -> Outcome | None:
    """A rough answer with its noise taken out, if stores go both ways in so many half-hours."""
    if not len(market.stores):
        return None
    may = market.stores.latitude(len(market))

    def plainly(rough: Outcome) -> tuple[Flags, Flags]:
        charges = rough.charge_mw > PLAINLY_USED * np.abs(may.min_mw) + _slack_mw(market)
        return charges, rough.discharge_mw > PLAINLY_USED * np.abs(may.max_mw) + _slack_mw(market)

    burns = np.logical_and(*plainly(outcome)) & (outcome.stored_value_per_mwh < 0)
    outcome = _netted(market, outcome, where=~burns)
    both = _Spells(market).both(*plainly(outcome))
    if both.sum() < enough:
        return None
    charges, discharges = (both | plain for plain in plainly(outcome))
    return replace(
        outcome,
        charge_mw=outcome.charge_mw * charges,
        discharge_mw=outcome.discharge_mw * discharges,
    )


def _netted(market: Market, outcome: Outcome, where: Flags | bool = False) -> Outcome:
    """With the same levels, but only one direction `where` stated, and wherever doing both loses
    next to nothing."""
    trip, charge_mw = market.stores.round_trip_efficiency, outcome.charge_mw
    recharge_mw = outcome.discharge_mw / trip
    both_mw = np.minimum(charge_mw, recharge_mw)
    nets = where | (both_mw * (1 - trip) < _slack_mw(market) / (2 * len(market.stores)))
    nets &= both_mw > 0
    return replace(
        outcome,
        charge_mw=np.where(nets, charge_mw - both_mw, charge_mw),
        discharge_mw=np.where(nets, (recharge_mw - both_mw) * trip, outcome.discharge_mw),
    )


def _first_gains(market: Market, outcome: Outcome) -> tuple[Floats, Floats]:
    """What the first MWh of charging, and of discharging, would gain."""
    stores, may = market.stores, market.stores.latitude(len(market))
    price, value = outcome.price_per_mwh[:, stores.node], outcome.stored_value_per_mwh
    charging = value * stores.efficiency - price
    charging += np.where(may.scheduled_mw < 0, may.up_per_mwh, -may.down_per_mwh)
    discharging = price - value / stores.efficiency - stores.wear_per_mwh
    discharging += np.where(may.scheduled_mw > 0, may.down_per_mwh, -may.up_per_mwh)
    return charging, discharging


def _binding(market: Market, outcome: Outcome, direction: Floats) -> Floats:
    """The directions without which a store would do something else. If there are none, the
    outcome is also the optimum of the convex problem."""
    forgone = np.where(direction > 0, *_first_gains(market, outcome))
    return np.where(forgone > PRICE_TOLERANCE_PER_MWH / 10, direction, 0.0)


def _choose(
    market: Market, outcome: Outcome, both: Flags, cycling: bool, everywhere: bool
) -> Floats:
    """Directions for wherever a store does both, and wherever else in that window it next might.

    A store keeps the direction in which its level moves, which it can always do. With `cycling`,
    it takes turns where it did both, which earns more at a negative price.
    """
    stores, spells, may = market.stores, _Spells(market), market.stores.latitude(len(market))
    gain_mwh = spells.total(stores.gain_mwh(outcome.charge_mw, outcome.discharge_mw))
    # An idle store is left the direction that is nearer to paying.
    charging, discharging = _first_gains(market, outcome)
    idle = np.abs(gain_mwh) < _slack_mw(market)
    discharges = np.where(idle, spells.total(discharging - charging) > 0, gain_mwh < 0)
    if cycling:
        discharges = np.where(both, _taking_turns(market, outcome, both), discharges)
    # In redispatch, the part of a store that the operator cannot move has settled some spells.
    forced_mw = spells.total(np.clip(0.0, may.min_mw, may.max_mw))
    discharges = np.where(np.abs(forced_mw) > _slack_mw(market), forced_mw > 0, discharges)
    trip = stores.round_trip_efficiency
    lowest = np.minimum(outcome.stored_value_per_mwh, outcome.price_per_mwh[:, stores.node])
    tempted = (NEAR_ZERO_PER_MWH - lowest) * (1 - trip) > stores.wear_per_mwh * trip
    chosen = spells.total(both | tempted | everywhere) > 0
    chosen &= market.with_linked(both.sum(axis=1) > 0)[:, None]
    return np.where(discharges, 1.0, -1.0) * chosen


def _taking_turns(market: Market, outcome: Outcome, both: Flags) -> Flags:
    """Sum-up rounding: in each spell, whether discharging or charging alone keeps the level nearer
    to its path, and within its bounds."""
    assert market.window is not None
    stores, spells, may = market.stores, _Spells(market), market.stores.latitude(len(market))
    power_mw, each = np.maximum(outcome.charge_mw, outcome.discharge_mw), np.arange(len(stores))
    moves = stores.gain_mwh(power_mw, 0 * power_mw), stores.gain_mwh(0 * power_mw, power_mw)
    moves_mwh = np.array([spells.total(move) for move in moves])
    last = spells.first + spells.total(np.ones_like(power_mw)).astype(int) - 1
    begins = both & (spells.first == np.arange(len(market))[:, None])
    path_mwh, before = outcome.stored_mwh, previous_rows(market.window)
    level_mwh, discharges = path_mwh.copy(), np.zeros_like(both)
    for row in np.flatnonzero(begins.any(axis=1)):
        end, options = (last[row], each), level_mwh[before[row]] + moves_mwh[:, row]
        possible = np.minimum(np.maximum(options, may.min_mwh[end]), may.max_mwh[end])
        error = np.abs(options - path_mwh[end]) + np.abs(options - possible)
        discharges[row] = error[1] < error[0]
        reached_mwh = np.where(discharges[row], possible[1], possible[0])
        level_mwh[end] = np.where(begins[row], reached_mwh, level_mwh[end])
    return discharges[spells.first, each]
