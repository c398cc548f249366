"""Joining publications into one series, and making it whole."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from model.errors import InputError
from model.periods.calendar import HALF_HOUR, PERIOD_HOURS, Span
from pipeline.reading.issues import Issue, runs_of
from pipeline.reading.series import Publication

LEAST_OBSERVED_SHARE = 0.95


def overlay(publications: Sequence[Publication], span: Span, issues: list[Issue]) -> pd.DataFrame:
    """The span's values. Publications are oldest first, and a later one wins."""
    index = span.index
    merged = pd.DataFrame(index=index)
    for publication in publications:
        values = publication.values.reindex(index)
        shared = merged.columns.intersection(values.columns)
        changed = ((merged[shared] - values[shared]).abs() > 1e-9).any(axis=1)
        reason = "this later publication replaced different values from an earlier one"
        issues += Issue.over(index[changed], publication.file.label, "replaced", reason)
        own = [
            issue
            for issue in publication.issues
            if pd.isna(issue.first_utc)
            or (issue.last_utc >= index[0] and issue.first_utc <= index[-1])
        ]
        issues += [
            issue.announce() if pd.isna(issue.first_utc) or issue.action == "doubted" else issue
            for issue in own
        ]
        merged = values.combine_first(merged)
    return merged


def fill_gaps(
    series: pd.Series, name: str, source: str, max_gap_hours: float, issues: list[Issue]
) -> pd.Series:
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
        issues += Issue.over(gap, source, "filled", f"{name} was missing, and was interpolated")
    return series.interpolate(limit_direction="both")
