"""The rows of the contracts table, checked, and cut to the days studied."""

import pandas as pd

from model.periods.calendar import Span
from pipeline.reading.issues import note
from pipeline.series.contract_days import DAY
from pipeline.studies.study import Case
from pipeline.studies.tables import StudyTable

NEEDED = {"cfd": ("strike_per_mwh",), "ro": ("rocs_per_mwh", "roc_value")}


def terms_in_force(case: Case, span: Span | None) -> pd.DataFrame:
    """Rows that hold on some day studied. A date is blank unless the terms change within them.

    The column `position` is the row's place in the table.
    """
    table = case.tables["contracts"]
    _check(table, case)
    rows = _with_last_days(table)
    if span is None:
        return _undated(table, rows)
    last_day = span.end_day - DAY
    rows = rows[~((rows.first_day > last_day) | (rows.last_day < span.first_day))]
    idle = table.rows.contract[~table.rows.contract.isin(rows.contract)].unique().tolist()
    if idle and not case.settings.support.from_publishers:
        more = f" and {len(idle) - 5} more" if len(idle) > 5 else ""
        reason = f"{', '.join(idle[:5])}{more}: has no effect, as it is not in force in {span}"
        note(table.file.label, "ignored", reason)
    return rows.assign(
        first_day=rows.first_day.where(rows.first_day > span.first_day),
        last_day=rows.last_day.where(rows.last_day < last_day),
    )


def _check(table: StudyTable, case: Case) -> None:
    rows = table.rows
    table.refuse(
        rows.generator.isin(case["candidate_plants"].generator),
        "generator",
        "'{}' is a candidate, and only existing plant can have a contract",
    )
    table.refuse_unknown("generator", case["generators"].generator, "generator")
    for scheme, columns in NEEDED.items():
        for column in columns:
            missing = (rows.scheme == scheme) & rows[column].isna()
            table.refuse(missing, column, f"needs a value, as the scheme is '{scheme}'")
    for column in ("generator", "scheme"):
        differs = rows[column] != rows.groupby("contract")[column].transform("first")
        table.refuse(differs, column, "'{}' differs from this contract's first row")
    table.refuse(rows.last_day < rows.first_day, "last_day", "is before first_day")


def _with_last_days(table: StudyTable) -> pd.DataFrame:
    rows = table.rows.assign(
        position=range(len(table.rows)),
        first_day=table.rows.first_day.dt.normalize(),
        last_day=table.rows.last_day.dt.normalize(),
    )
    in_order = rows.sort_values("first_day", na_position="first")
    next_first_day = in_order.groupby("contract").first_day.shift(-1).reindex(rows.index)
    table.refuse(rows.last_day >= next_first_day, "last_day", "overlaps this contract's next row")
    return rows.assign(last_day=rows.last_day.fillna(next_first_day - DAY))


def _undated(table: StudyTable, rows: pd.DataFrame) -> pd.DataFrame:
    if rows.first_day.isna().all() and rows.last_day.isna().all():
        return rows
    day = rows.first_day.max() if rows.first_day.notna().any() else rows.last_day.min()
    reason = f"has dates but the study has no half-hours, so the terms of {day:%Y-%m-%d} are used"
    note(table.file.label, "assumed", reason)
    return rows[~(rows.last_day < day)].assign(first_day=pd.NaT, last_day=pd.NaT)
