"""A study's table, held to its declaration; and changing its cells."""

import difflib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from model.errors import InputError
from pipeline.declarations import Column, TableSpec
from pipeline.reading.cells import File
from pipeline.reading.columns import Table
from pipeline.reading.issues import Issue, collecting
from pipeline.reading.text import key
from pipeline.studies.cells import DTYPES, read_column
from pipeline.studies.problems import report

MOST_REPORTED = 10  # rows with the same fault
Cell = tuple[int, str]  # a row and a column


@dataclass(frozen=True, eq=False)
class StudyTable:
    """Every declared column, indexed by row in the file. An absent table has no rows."""

    spec: TableSpec
    file: File
    rows: pd.DataFrame
    issues: tuple[Issue, ...] = ()  # what was guessed or passed over in reading it
    unknown_columns: Mapping[str, str] = field(default_factory=dict)  # each with any hint
    units_written: Mapping[Cell, str] = field(default_factory=dict)  # where none is declared
    currencies: frozenset[str] = frozenset()  # that its headings and cells state
    unreadable: frozenset[Cell] = frozenset()  # already reported, and left blank
    as_read: pd.DataFrame | None = None  # the rows before any cell was set
    cells_set: tuple[tuple[str, str, Any, str], ...] = ()  # with_cell's arguments, in order

    @classmethod
    def of(cls, spec: TableSpec, file: File, rows: pd.DataFrame, **more: Any) -> "StudyTable":
        if rows.columns.empty and rows.index.empty:
            return cls(spec, file, _no_rows(spec.columns).copy(deep=False), **more)
        rows = _typed(spec.columns, rows)
        if "zone" in rows and "generator" in rows and rows.generator.hasnans:
            rows["generator"] = rows.generator.fillna(
                rows.technology + " " + rows.zone.fillna(rows.node)
            )
        return cls(spec, file, rows, **more)

    def refuse(self, wrong: pd.Series, column: str, cause: str) -> None:
        """Raise for the first wrong row. In `cause`, {} stands for that row's value."""
        if len(wrong):
            self._refuse_at(wrong.to_numpy(bool, na_value=False), column, cause)

    def _refuse_at(self, wrong: Any, column: str, cause: str) -> None:
        for at in np.flatnonzero(wrong)[:MOST_REPORTED]:
            row, value = self.rows.index[at], self.rows[column].iloc[at]
            if (row, column) not in self.unreadable:
                report(self.file.error(cause.replace("{}", shown(value), 1), row, column))

    def refuse_unknown(self, column: str, known: Iterable[str], what: str) -> None:
        if self.rows.empty:
            return
        values = self.rows[column]
        known = known.dropna().tolist() if isinstance(known, pd.Series) else list(known)
        names = set(known)
        strange = [name for name in dict.fromkeys(values.dropna().tolist()) if name not in names]
        for name in strange[:MOST_REPORTED]:
            report(self.file.error(unknown(what, name, known), (values == name).idxmax(), column))

    def check_values(self) -> None:
        if self.rows.empty:
            return
        for column in self.spec.columns:
            if column.required:
                self.refuse(self.rows[column.name].isna(), column.name, "needs a value")
            if column.choices:
                self.refuse_unknown(column.name, column.choices, column.name)
            if column.kind in ("number", "integer"):
                self._check_range(column)
        keys = list(self.spec.keys)
        twice = self.rows.duplicated(keys) & self.rows[keys[0]].notna()
        self.refuse(twice, keys[0], "'{}' is listed twice")

    def _check_range(self, column: Column) -> None:
        name, values = column.name, self.rows[column.name].to_numpy(float, na_value=np.nan)
        floor = "cannot be negative" if column.least == 0 else f"is below {column.least:g}"
        self._refuse_at(values < column.least, name, "{} " + floor)
        self._refuse_at(values <= column.above, name, f"{{}} must be above {column.above:g}")
        hint = ". For per cent, put % in the cell or the heading" if column.most <= 2 else ""
        self._refuse_at(values > column.most, name, f"{{}} is above {column.most:g}{hint}")

    def with_cell(
        self,
        row_key: str,
        column: str,
        value: Any,
        origin: str,
        currency: str | None = None,
        row_may_come: bool = False,
        rates: Mapping[str, float] | None = None,
    ) -> "StudyTable":
        """`row_key` is a value of the first key column, or * for every row."""
        if column not in self.spec.names:
            raise InputError(f"{origin}: {unknown('column', column, self.spec.names)}")
        naming = self.spec[self.spec.keys[0]]
        names = self.rows[naming.name]
        chosen = (names == naming.standard(row_key)) | (row_key == "*")
        if not chosen.any() and not row_may_come:
            raise InputError(f"{origin}: {unknown(naming.name, row_key, names)}")
        if isinstance(value, list):
            raise InputError(f"{origin}: a cell takes one value, not a list")
        given = pd.DataFrame({key(column): str(value)}, index=[0], dtype="str")
        typed = given.notna() if type(value) in (int, float) else None
        table = Table(File(Path(), origin), given, {}, ",", typed)
        with collecting() as issues:
            parsed = read_column(table, key(column), self.spec[column], "", currency, rates)
        if parsed.currencies:  # so that the cell can be set again without the exchange rates
            value = float(parsed.values.iloc[0])
        rows, cells = self.rows.copy(), [(row, column) for row in self.rows.index[chosen]]
        rows.loc[chosen, column] = parsed.values.iloc[0]
        return replace(
            self,
            rows=rows,
            file=self.file.with_change(origin),
            issues=(*self.issues, *issues),
            units_written={**self.units_written, **dict.fromkeys(cells, parsed.units.get(0, ""))},
            currencies=self.currencies | parsed.currencies,
            as_read=self.rows if self.as_read is None else self.as_read,
            cells_set=(*self.cells_set, (row_key, column, value, origin)),
        )


def shown(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def closest(name: str, known: Iterable[str], likeness: float = 0.75) -> str | None:
    by_key = {key(each): each for each in known}
    close = difflib.get_close_matches(key(name)[:200], by_key, 1, likeness)
    return by_key[close[0]] if close else None


def unknown(what: str, name: str, known: Iterable[str]) -> str:
    known = list(dict.fromkeys(map(str, known)))
    if len(known) > 16 and (close := closest(name, known)):
        return f"unknown {what} '{name}'. Did you mean '{close}'?"
    listed = ", ".join(known[:16]) + (", ..." if len(known) > 16 else "")
    return f"unknown {what} '{name}'. " + (f"Choose from: {listed}" if known else "There are none")


def _typed(columns: Iterable[Column], rows: pd.DataFrame) -> pd.DataFrame:
    arrays = {}
    for column in columns:
        blank = _blank(column.kind, len(rows))
        values = rows.get(column.name, blank)
        values = values if values.dtype == blank.dtype else values.astype(blank.dtype)
        arrays[column.name] = values.array
    return pd.DataFrame(arrays, rows.index)


@cache
def _blank(kind: str, length: int) -> pd.Series:
    return pd.Series(index=range(length), dtype=DTYPES[kind])


@cache
def _no_rows(columns: tuple[Column, ...]) -> pd.DataFrame:
    return _typed(columns, pd.DataFrame())
