"""Joining publications into one series, and making it whole."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from model.errors import InputError
from model.periods.calendar import HALF_HOUR, PERIOD_HOURS, Span
from pipeline.reading.issues import Issue, note, note_again
from pipeline.reading.series import Publication

LEAST_OBSERVED_SHARE = 0.95


def overlay(publications: Sequence[Publication], span: Span) -> pd.DataFrame:
    """The span's values. Publications are oldest first, and a later one wins."""
    index = span.index
    merged = pd.DataFrame(index=index)
    for publication in publications:
        values = publication.values.reindex(index)
        shared = merged.columns.intersection(values.columns)
        changed = ((merged[shared] - values[shared]).abs() > 1e-9).any(axis=1)
        reason = "this later publication replaced different values from an earlier one"
        note(publication.file.label, "replaced", reason, over=index[changed])
        note_again(issue for issue in publication.issues if _bears_on(issue, index))
        merged = values.combine_first(merged)
    return merged


def _bears_on(issue: Issue, index: pd.DatetimeIndex) -> bool:
    if issue.first_utc is None or issue.last_utc is None:
        return True
    return issue.last_utc >= index[0] and issue.first_utc <= index[-1]


def runs_of(times: pd.DatetimeIndex) -> list[pd.DatetimeIndex]:
    """Sorted half-hours, split wherever one is skipped."""
    run = (times.to_series().diff() != HALF_HOUR).cumsum()
    return [pd.DatetimeIndex(part.index) for _, part in run.groupby(run)]


def fill_gaps(series: pd.Series, name: str, source: str, max_gap_hours: float) -> pd.Series:
    """Bridge short gaps with a straight line, and refuse long ones."""
    gaps = runs_of(pd.DatetimeIndex(series.index[series.isna()]))
    long = [gap for gap in gaps if len(gap) * PERIOD_HOURS > max_gap_hours]
    if long or series.notna().mean() < LEAST_OBSERVED_SHARE:
        worst = sorted(long or gaps, key=len, reverse=True)
        dates = "; ".join(
            f"{gap[0]:%Y-%m-%d %H:%M} to {gap[-1] + HALF_HOUR:%Y-%m-%d %H:%M}" for gap in worst[:4]
        )
        more = f" and in {len(worst) - 4} more gaps" if len(worst) > 4 else ""
        raise InputError(
            f"{source}: {name} is missing from {dates} UTC{more}, so only "
            f"{np.floor(series.notna().mean() * 1000) / 10:g}% of the year is there. A study needs "
            f"{LEAST_OBSERVED_SHARE:.0%} of a year, with no gap over {max_gap_hours:g} hours "
            "(series.max_gap_hours). Add a file that covers those dates."
        )
    for gap in gaps:
        note(source, "filled", f"{name} was missing, and was interpolated", over=gap)
    return series.interpolate(limit_direction="both")
