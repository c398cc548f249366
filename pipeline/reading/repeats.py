"""Rows that a series has twice."""

from collections.abc import Callable

import pandas as pd

from pipeline.reading.cells import File
from pipeline.reading.issues import Issue
from pipeline.reading.table import Table

# Records the half-hours that were set aside, and why.
Drop = Callable[[pd.Series, str], None]


def recording(file: File, issues: list[Issue]) -> Drop:
    """Records half-hours that are set aside, by year so that a run lists only its own."""

    def drop(times: pd.Series, reason: str) -> None:
        for _, in_year in times.groupby(pd.DatetimeIndex(times).year):
            issues.extend(Issue.over(pd.Index(in_year), file.label, "dropped", reason))

    return drop


def without_repeats(table: Table, rows: pd.DataFrame, keys: list[str], drop: Drop) -> pd.DataFrame:
    identical = rows.duplicated()
    drop(rows.start_utc[identical.to_numpy()], "identical rows were counted once")
    rows = rows[~identical.to_numpy()]
    clash = rows[rows.duplicated(keys, keep=False).to_numpy()].sort_values(keys, kind="stable")
    if len(clash):
        cause = f"conflicts with row {clash.index[0]}: both are for {clash.start_utc.iloc[0]} UTC"
        raise table.file.error(f"{cause}, with different values", clash.index[1])
    return rows
