"""Clearing every variant, resolution and design that was asked for."""

from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing
from typing import Any

import pandas as pd

from model.errors import CheviotError, InputError
from pipeline.clearing.entrants import ENTRANTS
from pipeline.clearing.failures import UNCLEARED, as_one, failures_in
from pipeline.clearing.gains import Gains
from pipeline.clearing.long_run import LongRun
from pipeline.clearing.operation import Operated
from pipeline.clearing.progress import Progress
from pipeline.clearing.recording import recorded
from pipeline.clearing.scenarios import Markets
from pipeline.clearing.support import SUPPORT_TABLES
from pipeline.clearing.tabulate import BY_SCENARIO, BY_YEAR
from pipeline.clearing.year_parts import YearInParts
from pipeline.output.workspace import Withdrawn
from pipeline.reading.issues import note
from pipeline.stages import BLOCKS, Asked, Finding, Parts, stage
from pipeline.studies.study import Case
from pipeline.system.security import note_unsecured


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
    year = YearInParts(markets.system, case, periods, resolution, long_run, gains)
    failed: dict[str, CheviotError] = {}
    with ExitStack() as streams:
        stream = streams.enter_context(closing(year.cleared(designs)))
        for done, design in enumerate(designs, 1):
            labels, parts = {"variant": case.variant, "resolution": resolution, "design": design}, 0
            try:
                _need_reference(case, failed)
                with Progress(f"{case.variant}, {design}", len(periods)) as progress:
                    results = _one_year(stream, year, progress)
                    for part in recorded(results, labels, gains, periods, markets.timeline.dated):
                        parts += 1
                        yield part
            except CheviotError as error:
                failed[design] = error.with_traceback(None)  # or it would hold the year in memory
                stream.close()
                stream = streams.enter_context(closing(year.cleared(designs[done:])))
                yield UNCLEARED, Withdrawn(parts)
                note(", ".join(labels.values()), "dropped", f"not cleared: {error}", quiet=True)
    return failed


def _need_reference(case: Case, failed: dict[str, CheviotError]) -> None:
    if case.settings.support.make_whole != "none" and case.reference_design in failed:
        raise InputError(f"support.make_whole needs what plant earns under {case.reference_design}")


def _one_year(
    stream: Iterator[Operated], year: YearInParts, progress: Progress
) -> Iterator[Operated]:
    for part in year.parts:
        with progress.part(len(part)):
            result = next(stream)
        yield result
