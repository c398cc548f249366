"""Clearing every variant, resolution and design that was asked for."""

from collections.abc import Callable, Generator, Iterator
from typing import Any

import numpy as np
import pandas as pd

from model.clearing.threads import overlapped
from model.errors import CheviotError, InputError
from pipeline.clearing.entrants import ENTRANTS
from pipeline.clearing.failures import UNCLEARED, as_one, failures_in
from pipeline.clearing.gains import Gains
from pipeline.clearing.long_run import LongRun
from pipeline.clearing.operation import Operated, Operation
from pipeline.clearing.progress import Progress
from pipeline.clearing.recording import recorded
from pipeline.clearing.scenarios import Markets
from pipeline.clearing.support import SUPPORT_TABLES
from pipeline.clearing.tabulate import BY_SCENARIO, BY_YEAR
from pipeline.output.workspace import Withdrawn
from pipeline.reading.issues import note
from pipeline.stages import BLOCKS, Asked, Finding, Parts, stage
from pipeline.studies.linking import is_linked
from pipeline.studies.study import Case
from pipeline.system.markets import System
from pipeline.system.security import note_unsecured
from pipeline.system.stores import windows_of

MOST_CELLS = 5_400_000  # periods x places in one part of the year, which keeps memory flat
CELLS_AN_OFFER = 4  # redispatch with stores holds several copies of every offer
WEEK_PERIODS = 336
LEAST_LINKED_WEEKS = 6  # a window is solved on one thread, so a part needs several


def clearing_is_optimal(optimality: pd.DataFrame) -> Finding:
    """Every scenario passed the optimality conditions, tested apart from the solvers."""
    violation = optimality.violation
    detail = f"{len(violation):,} clearings; the worst is {violation.max():.3f} of the tolerance"
    return bool(len(violation) and (violation <= 1).all()), detail


@stage(
    "market",
    *BY_SCENARIO,
    *BY_YEAR,
    *SUPPORT_TABLES,
    "traces",
    "gain_sources",
    ENTRANTS,
    UNCLEARED,
    checks=(clearing_is_optimal,),
)
def clearing(markets: Markets, asked: Asked) -> Parts:
    """Prices, dispatch and flows that maximise welfare under each design, each one verified."""
    system, uncleared, answered = markets.system, [], False
    for case in system.cases:
        long_run = LongRun(markets.setup(case, BLOCKS)) if case.long_run else None
        note_unsecured(case, system.network(case))
        designs = sorted(asked.designs(case), key=lambda name: name != case.reference_design)
        for resolution in asked.resolutions:
            failed = yield from _each_design(markets, case, long_run, resolution, designs)
            if resolution == asked.resolution and len(failed) < len(designs):
                answered = True
            for design, error in failed.items():
                uncleared.append({
                    "variant": case.variant, "resolution": resolution, "design": design,
                    "cause": str(error), "bad_input": isinstance(error, InputError),
                })  # fmt: skip
    if not answered:
        raise as_one(failures_in(pd.DataFrame(uncleared)), "nothing could be cleared.")
    if uncleared:
        yield UNCLEARED, pd.DataFrame(uncleared)


def _each_design(
    markets: Markets, case: Case, long_run: LongRun | None, resolution: str, designs: list[str]
) -> Generator[Any, None, dict[str, CheviotError]]:
    """Yields the tables of the designs that clear, and returns why each of the others did not."""
    periods, gains = markets.periods(case, resolution), Gains(markets.system, case)
    operate = _operator(gains, periods, long_run, resolution)
    failed: dict[str, CheviotError] = {}
    for design in designs:
        labels, parts = {"variant": case.variant, "resolution": resolution, "design": design}, 0
        try:
            _need_reference(case, failed)
            with Progress(f"{case.variant}, {design}", len(periods)) as progress:
                results = operate(design, progress)
                for part in recorded(results, labels, gains, periods, markets.timeline.dated):
                    parts += 1
                    yield part
        except CheviotError as error:
            failed[design] = error.with_traceback(None)  # or it would hold the year in memory
            yield UNCLEARED, Withdrawn(parts)
            note(", ".join(labels.values()), "dropped", f"not cleared: {error}", quiet=True)
    return failed


def _need_reference(case: Case, failed: dict[str, CheviotError]) -> None:
    if case.settings.support.make_whole != "none" and case.reference_design in failed:
        raise InputError(f"support.make_whole needs what plant earns under {case.reference_design}")


def _operator(
    gains: Gains, periods: pd.DataFrame, long_run: LongRun | None, resolution: str
) -> Callable[[str, Progress], Iterator[Operated]]:
    """Clears a design a part of the year at a time. A year in one part is set up only once."""
    system, case = gains.system, gains.case
    parts = [periods] if long_run else _parts(system, case, periods)
    whole = None
    if len(parts) == 1:
        as_built = long_run and resolution == BLOCKS
        whole = Operation(long_run.blocks if long_run and as_built else system.setup(case, periods))

    def operate(design: str, progress: Progress) -> Iterator[Operated]:
        def clear(part: pd.DataFrame) -> Operated:
            operation = whole or Operation(system.setup(case, part), year=periods)
            with progress.part(len(part)):
                result = (
                    long_run.run(operation.setup, design) if long_run else operation.run(design)
                )
                gains.add(design, result)
            return result

        return overlapped(clear, parts) if _may_overlap(system, case, parts) else map(clear, parts)

    return operate


def _may_overlap(system: System, case: Case, parts: list[pd.DataFrame]) -> bool:
    """Only where the workers do the solving, and the least part is not too large to hold two."""
    in_workers = len(parts) > 1 and is_linked(case) and case.settings.solver.engine == "auto"
    return in_workers and LEAST_LINKED_WEEKS * WEEK_PERIODS * _places(system, case) <= MOST_CELLS


def _places(system: System, case: Case) -> int:
    network = system.network(case)
    offers = len(system.fleet[case.variant]) if is_linked(case) else 0
    return len(network.nodes) + len(network.lines) + CELLS_AN_OFFER * offers


def _parts(system: System, case: Case, periods: pd.DataFrame) -> list[pd.DataFrame]:
    """Whole weeks, or whole windows if half-hours are linked."""
    starts, places, least_weeks = np.arange(len(periods)), _places(system, case), 1
    if is_linked(case):
        starts = np.flatnonzero(np.diff(windows_of(case, periods), prepend=-1))
        least_weeks = LEAST_LINKED_WEEKS
    most = max(MOST_CELLS // places // WEEK_PERIODS, least_weeks) * WEEK_PERIODS
    starts = starts[np.unique(starts // most, return_index=True)[1]]
    return [periods.iloc[a:b] for a, b in zip(starts, [*starts[1:], len(periods)], strict=True)]
