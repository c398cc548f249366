"""Plant that must be brought online before it can generate."""

from dataclasses import dataclass, replace

import numpy as np

from model.arrays import ByScenario, Flags, Floats, Ints, sum_by
from model.market.stores import PERIOD_HOURS, previous_rows


@dataclass(frozen=True, eq=False)
class Running(ByScenario):
    """How much of each unit may be online, and what that costs. Scenario x unit."""

    min_online_mw: Floats
    max_online_mw: Floats
    no_load_per_mw_hour: Floats
    start_per_mw: Floats
    planned_start_mw: Floats  # in redispatch: the starts that the market had planned
    unplanned_per_mw: Floats  # what any other start costs besides

    @classmethod
    def freely(cls, available_mw: Floats, no_load: Floats, start: Floats) -> "Running":
        zero = np.zeros_like(available_mw)
        return cls(zero, available_mw, zero + no_load, zero + start, zero, zero)


@dataclass(frozen=True, eq=False)
class Commitment:
    """The linear relaxation of unit commitment. With u online, which may be any fraction:

    min_stable_share x u <= output <= u,    started[t] = max(u[t] - u[t - 1], 0)

    A window's first half-hour follows its last. With no whole units, minimum times or ramps, the
    cost is never above that of a schedule which real plant could follow.
    """

    offer: Ints  # the offers that are committed
    unit: Ints  # whose output each of those is; in redispatch a unit has two
    min_stable_share: Floats  # by unit
    running: Running

    @classmethod
    def none(cls) -> "Commitment":
        empty, nothing = np.zeros(0, np.intp), np.zeros((1, 0))
        return cls(empty, empty, np.zeros(0), Running.freely(nothing, nothing, nothing))

    def __len__(self) -> int:
        return len(self.min_stable_share)

    def take(self, rows: Ints | Flags) -> "Commitment":
        return replace(self, running=self.running.take(rows)) if len(self) else Commitment.none()

    def output_mw(self, offer_output_mw: Floats) -> Floats:
        """Scenario x unit."""
        return sum_by(offer_output_mw[:, self.offer], self.unit, len(self))

    def cost_per_hour(self, online_mw: Floats, started_mw: Floats) -> Floats:
        """Scenario x unit: no-load and start costs."""
        may = self.running
        unplanned_mw = np.maximum(started_mw - may.planned_start_mw, 0.0)
        starts = may.start_per_mw * started_mw + may.unplanned_per_mw * unplanned_mw
        return may.no_load_per_mw_hour * online_mw + starts / PERIOD_HOURS


def rises_mw(online_mw: Floats, window: Ints) -> Floats:
    return np.maximum(online_mw - online_mw[previous_rows(window)], 0.0)
