"""Rows that a series has twice."""

import pandas as pd

from pipeline.reading.cells import File
from pipeline.reading.issues import note
from pipeline.reading.table import Table


def note_dropped(file: File, times: pd.Series, reason: str) -> None:
    """Half-hours that are set aside, by year so that a run lists only its own."""
    for _, in_year in times.groupby(pd.DatetimeIndex(times).year):
        note(file.label, "dropped", reason, over=pd.Index(in_year))


def without_repeats(table: Table, rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    if not rows.duplicated(keys).any():
        return rows
    identical = rows.duplicated()
    note_dropped(
        table.file, rows.start_utc[identical.to_numpy()], "identical rows were counted once"
    )
    rows = rows[~identical.to_numpy()]
    clash = rows[rows.duplicated(keys, keep=False).to_numpy()].sort_values(keys, kind="stable")
    if len(clash):
        cause = f"conflicts with row {clash.index[0]}: both are for {clash.start_utc.iloc[0]} UTC"
        raise table.file.error(f"{cause}, with different values", clash.index[1])
    return rows
