"""Reading a study's tables to their declarations, and changing their cells."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from model.errors import InputError
from pipeline.declarations import Column, TableSpec
from pipeline.reading.cells import File
from pipeline.reading.table import Table, find_header, key, require_header
from pipeline.studies.inputs import HEADING_REQUIRED, STUDY_TABLES

SUFFIXES = (".csv", ".xlsx", ".parquet", ".tsv", ".txt")
DTYPES = {
    "text": "str", "number": float, "integer": "Int64", "flag": "boolean",
    "date": "datetime64[us]", "time": "datetime64[us]",
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class StudyTable:
    """Every declared column, indexed by row in the file. An absent table has no rows."""

    spec: TableSpec
    file: File
    rows: pd.DataFrame

    @classmethod
    def of(cls, spec: TableSpec, file: File, rows: pd.DataFrame) -> "StudyTable":
        typed = {column.name: DTYPES[column.kind] for column in spec.columns}
        rows = rows.reindex(columns=spec.names).astype(typed)
        if "zone" in rows and "generator" in rows:
            rows["generator"] = rows.generator.fillna(
                rows.technology + " " + rows.zone.fillna(rows.node)
            )
        return cls(spec, file, rows)

    def refuse(self, wrong: pd.Series, column: str, cause: str) -> None:
        """Raise for the first wrong row. In `cause`, {} stands for that row's value."""
        wrong = wrong.fillna(False).astype(bool)
        if wrong.any():
            row, value = wrong.idxmax(), self.rows[column].iloc[wrong.argmax()]
            shown = f"{value:g}" if isinstance(value, float) else str(value)
            raise self.file.error(cause.replace("{}", shown, 1), row, column)

    def refuse_unknown(self, column: str, known: Iterable[str], what: str) -> None:
        values, known = self.rows[column], list(known)
        wrong = values.notna() & ~values.isin(known)
        if wrong.any():
            self.refuse(wrong, column, unknown(what, values.iloc[wrong.argmax()], known))

    def check_values(self) -> None:
        if self.rows.empty:  # most tables of most studies; checking them would double loading
            return
        for column in self.spec.columns:
            values = self.rows[column.name]
            self.refuse(values.isna() & column.required, column.name, "needs a value")
            if column.choices:
                self.refuse_unknown(column.name, column.choices, column.name)
            if column.kind == "number":
                floor = "cannot be negative" if column.least == 0 else f"is below {column.least:g}"
                self.refuse(values < column.least, column.name, "{} " + floor)
                self.refuse(
                    values <= column.above, column.name, f"{{}} must be above {column.above:g}"
                )
                self.refuse(values > column.most, column.name, f"{{}} is above {column.most:g}")
        keys = list(self.spec.keys)
        self.refuse(self.rows.duplicated(keys), keys[0], "'{}' is listed twice")

    def with_cell(self, row_key: str, column: str, value: Any, origin: str) -> "StudyTable":
        """`row_key` is a value of the first key column, or * for every row."""
        if column not in self.spec.names:
            raise InputError(f"{origin}: {unknown('column', column, self.spec.names)}")
        names = self.rows[self.spec.keys[0]]
        chosen = (names == row_key) | (row_key == "*")
        if not chosen.any():
            raise InputError(f"{origin}: {unknown(self.spec.keys[0], row_key, names)}")
        given = pd.DataFrame({key(column): str(value)}, index=[0], dtype="str")
        parsed = _column(
            Table(File(Path(), origin), given, {}, ","), self.spec[column]
        )
        rows = self.rows.copy()
        rows.loc[chosen, column] = parsed.iloc[0]
        return replace(
            self, rows=rows, file=File(self.file.path, f"{self.file.label} with {origin}")
        )


def unknown(what: str, name: str, known: Iterable[str]) -> str:
    known = list(dict.fromkeys(map(str, known)))
    close = difflib.get_close_matches(name, known, 1, 0.75)
    if close and len(known) > 16:
        return f"unknown {what} '{name}'. Did you mean '{close[0]}'?"
    listed = ", ".join(known[:16]) + (", ..." if len(known) > 16 else "")
    return f"unknown {what} '{name}'. " + (f"Choose from: {listed}" if known else "There are none")


def read_study_table(folder: File, spec: TableSpec, file_name: str | None) -> StudyTable:
    names = [file_name] if file_name else [spec.name + suffix for suffix in SUFFIXES]
    present = {path.name.lower(): path.name for path in folder.path.iterdir()}
    found = [file_name] if file_name else [present[name] for name in names if name in present]
    if len(found) > 1:
        raise folder.error(f"has both {found[0]} and {found[1]}; keep one")
    name = (found or names)[0]
    file = File(folder.path / name, str(Path(folder.label) / name))
    if not found:
        return StudyTable.of(spec, file, pd.DataFrame())

    needed = [
        c.name for c in spec.columns if c.required or c.name == HEADING_REQUIRED.get(spec.name)
    ]
    table = require_header(file, needed).read()
    table = replace(table, mark_elsewhere=partial(_mark_of_others, folder, table.separator))
    absent = [name for name in spec.names if name not in table]
    for extra in set(table.cells) - set(map(key, spec.names)):
        if meant := difflib.get_close_matches(extra, [key(name) for name in absent], 1, 0.88):
            name = next(name for name in absent if key(name) == meant[0])
            raise file.error(f"unknown column '{table.headings[extra]}'. Did you mean '{name}'?")
    rows = pd.DataFrame({c.name: _column(table, c) for c in spec.columns if c.name in table})
    return StudyTable.of(spec, file, rows[rows.notna().any(axis=1)])


def _mark_of_others(folder: File, separator: str) -> str | None:
    """Tables with the same separator were saved in the same locale, if they all agree on it."""
    declared = {key(name) for spec in STUDY_TABLES.values() for name in spec.names}
    headers = (
        find_header(File.at(path), lambda keys: len(declared.intersection(keys)) > 1)
        for path in folder.path.glob("*.csv")
    )
    alike = (header for header in headers if header and header.layout.separator == separator)
    marks = {header.read().evident_mark for header in alike} - {None}
    return marks.pop() if len(marks) == 1 else None


def _column(table: Table, column: Column) -> pd.Series:
    name = column.name
    if column.kind == "text":
        text = table.text(name).str.lower() if column.choices else table.text(name)
        # A column of numbered zones with a blank in it comes back from pandas as 1.0, 2.0, ...
        return text.str.replace(r"^(\d+)\.0$", r"\1", regex=True).where(text != "")
    if column.kind == "flag":
        return table.flags(name)
    if column.kind == "date":
        return table.times(name).time
    usual = (0.0, column.most) if column.most <= 180 else None
    values = table.numbers(name, (1900, 2200) if name == "year" else usual)
    if column.kind == "integer" and (broken := values.fillna(0) % 1 != 0).any():
        raise table.error("must be a whole number", broken.idxmax(), name)
    return values
