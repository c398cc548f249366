"""Stores of energy, and the windows of time over which they are scheduled."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from model.arrays import ByScenario, Flags, Floats, Ints

PERIOD_HOURS = 0.5


@dataclass(frozen=True, eq=False)
class Latitude(ByScenario):
    """What each store may do, and what a move from its schedule costs. Scenario x store.

    Output is discharge less charge.
    """

    min_mw: Floats
    max_mw: Floats
    min_mwh: Floats
    max_mwh: Floats
    scheduled_mw: Floats
    up_per_mwh: Floats  # the cost of output above the schedule
    down_per_mwh: Floats  # and of output below it


@dataclass(frozen=True, eq=False)
class Stores:
    """Power is measured at the grid, and each way has the root of the round trip's efficiency:

    stored[t] = stored[t - 1] + (efficiency x charge[t] - discharge[t] / efficiency) x 0.5 h

    A window's first half-hour follows its last, so a store ends at the level at which it began.
    """

    node: Ints
    power_mw: Floats  # by store, or scenario x store
    energy_mwh: Floats  # by store, or scenario x store
    round_trip_efficiency: Floats  # by store
    restricted: Latitude | None = None  # in place of the ratings; redispatch sets it
    wear_per_mwh: Floats | float = 0.0  # by store: the cost of each MWh discharged
    spell_periods: Ints | int = 1  # by store: it keeps one direction through each spell

    @classmethod
    def none(cls) -> "Stores":
        return cls(np.zeros(0, np.intp), np.zeros(0), np.zeros(0), np.zeros(0))

    def __len__(self) -> int:
        return len(self.node)

    @property
    def efficiency(self) -> Floats:
        """One way."""
        return np.sqrt(self.round_trip_efficiency)

    def take(self, rows: Ints | Flags) -> "Stores":
        power_mw, energy_mwh = (
            rating[rows] if np.ndim(rating) == 2 else rating
            for rating in (self.power_mw, self.energy_mwh)
        )
        restricted = self.restricted and self.restricted.take(rows)
        return replace(self, power_mw=power_mw, energy_mwh=energy_mwh, restricted=restricted)

    def latitude(self, scenarios: int) -> Latitude:
        if self.restricted is not None:
            return self.restricted
        zero = np.zeros((scenarios, len(self)))
        power_mw = zero + self.power_mw
        return Latitude(-power_mw, power_mw, zero, zero + self.energy_mwh, zero, zero, zero)

    def spell_starts(self, window: Ints) -> Ints:
        """Scenario x store: the first scenario of its spell. Spells are counted from the start of
        a window, and the last takes in what is left over."""
        length = self.spell_periods + np.zeros(len(self), np.intp)
        starts = []
        for rows in window_rows(window):
            last = np.maximum(len(rows) // length - 1, 0)
            starts.append(rows[0] + length * np.minimum((rows - rows[0])[:, None] // length, last))
        return np.vstack(starts)

    def gain_mwh(self, charge_mw: Floats, discharge_mw: Floats) -> Floats:
        """The rise in each store's level over a half-hour."""
        return (self.efficiency * charge_mw - discharge_mw / self.efficiency) * PERIOD_HOURS


def window_starts(window: Ints) -> Ints:
    """The first scenario of each window: of each run of one window number."""
    return np.append(0, np.flatnonzero(np.diff(window)) + 1)


def window_rows(window: Ints) -> list[Ints]:
    """The scenarios of each window."""
    edges = [*window_starts(window), len(window)]
    return [np.arange(start, end) for start, end in pairwise(edges)]


def previous_rows(window: Ints) -> Ints:
    """The scenario before each one; before a window's first comes its last."""
    starts, before = window_starts(window), np.arange(len(window)) - 1
    before[starts] = np.append(starts[1:], len(window)) - 1
    return before


def whole_windows(window: Ints, flags: Flags) -> Flags:
    """Every scenario of each window in which any is flagged."""
    run = np.cumsum(np.diff(window, prepend=window[:1]) != 0)
    return np.isin(run, run[flags])
