"""Clearing a year a part at a time, so that memory does not grow with its length."""

from collections.abc import Generator
from itertools import product

import numpy as np
import pandas as pd

from model.clearing.threads import PARTS_AT_ONCE, overlapped
from pipeline.clearing.gains import Gains
from pipeline.clearing.long_run import LongRun
from pipeline.clearing.operation import Operated, Operation
from pipeline.stages import BLOCKS
from pipeline.studies.linking import is_linked
from pipeline.studies.study import Case
from pipeline.system.markets import System
from pipeline.system.stores import windows_of

MOST_CELLS = 5_400_000  # periods x places in one part of the year, which keeps memory flat
CELLS_AN_OFFER = 4  # redispatch with stores holds several copies of every offer
WEEK_PERIODS = 336
LEAST_LINKED_WEEKS = 6  # a window is solved on one thread, so a part needs several


class YearInParts:
    """One variant at one resolution. Each part that is cleared is also added to `gains`."""

    def __init__(
        self,
        system: System,
        case: Case,
        periods: pd.DataFrame,
        resolution: str,
        long_run: LongRun | None,
        gains: Gains,
    ) -> None:
        self.system, self.case, self.periods = system, case, periods
        self.long_run, self.gains = long_run, gains
        self.parts = [periods] if long_run else self._split()
        self.operations: dict[int, Operation] = {}  # by part, if all are in memory anyway
        if long_run and resolution == BLOCKS:
            self.operations[0] = Operation(long_run.blocks)
        elif len(self.parts) == 1:
            self.operations[0] = Operation(system.setup(case, periods))

    def cleared(self, designs: list[str]) -> Generator[Operated, None, None]:
        """Every part under the first design, and then under the next. An error ends it."""
        tasks = list(product(designs, range(len(self.parts))))
        yield from overlapped(self._clear, tasks) if self._overlaps else map(self._clear, tasks)

    def _clear(self, task: tuple[str, int]) -> Operated:
        design, number = task
        operation = self.operations.get(number) or Operation(
            self.system.setup(self.case, self.parts[number]), year=self.periods
        )
        if len(self.parts) <= PARTS_AT_ONCE:
            self.operations[number] = operation
        if self.long_run:
            result = self.long_run.run(operation.setup, design)
        else:
            result = operation.run(design)
        self.gains.add(design, result)
        return result

    @property
    def _overlaps(self) -> bool:
        """Only where workers do the solving, and the least part is not too large to hold two.

        The parts must be enough that none is begun before the last design has finished with it,
        since its gain is measured from the reference design's.
        """
        in_workers = is_linked(self.case) and self.case.settings.solver.engine == "auto"
        small = LEAST_LINKED_WEEKS * WEEK_PERIODS * self._places <= MOST_CELLS
        return in_workers and small and len(self.parts) >= PARTS_AT_ONCE

    @property
    def _places(self) -> int:
        network = self.system.network(self.case)
        offers = len(self.system.fleet[self.case.variant]) if is_linked(self.case) else 0
        return len(network.nodes) + len(network.lines) + CELLS_AN_OFFER * offers

    def _split(self) -> list[pd.DataFrame]:
        """Whole weeks, or whole windows if half-hours are linked."""
        periods, starts, least_weeks = self.periods, np.arange(len(self.periods)), 1
        if is_linked(self.case):
            starts = np.flatnonzero(np.diff(windows_of(self.case, periods), prepend=-1))
            least_weeks = LEAST_LINKED_WEEKS
        most = max(MOST_CELLS // self._places // WEEK_PERIODS, least_weeks) * WEEK_PERIODS
        starts = starts[np.unique(starts // most, return_index=True)[1]]
        ends = [*starts[1:], len(periods)]
        return [periods.iloc[start:end] for start, end in zip(starts, ends, strict=True)]
