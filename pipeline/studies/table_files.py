"""Finding a table's file in a study folder, and matching its headings to the declared columns."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from pipeline.declarations import Column, TableSpec
from pipeline.reading.cells import File
from pipeline.reading.columns import Table
from pipeline.reading.issues import collecting, note
from pipeline.reading.table import Header, find_header, header_rows, missing_columns
from pipeline.reading.text import key
from pipeline.studies.cells import FREE_TEXT, read_column, unit_in_heading
from pipeline.studies.inputs import HEADING_REQUIRED, STUDY_TABLES
from pipeline.studies.problems import report
from pipeline.studies.tables import StudyTable, closest

SUFFIXES = (".csv", ".xlsx", ".parquet", ".tsv", ".txt")
SURELY_MEANT = 0.88  # a heading this like a column that is absent is a slip of the pen

Matched = dict[str, tuple[str, str]]  # by declared column: the heading's key, and its unit


def table_file(folder: File, spec: TableSpec, file_name: str | None) -> tuple[File, bool]:
    """The file, and whether the table is there to be read."""
    names = [file_name] if file_name else [spec.name + suffix for suffix in SUFFIXES]
    present = {path.name.lower(): path.name for path in folder.path.iterdir()}
    found = [file_name] if file_name else [present[name] for name in names if name in present]
    if len(found) > 1:
        raise folder.error(f"has both {found[0]} and {found[1]}; keep one")
    name = (found or names)[0]
    return File(folder.path / name, str(Path(folder.label) / name)), bool(found)


def read_study_table(
    folder: File,
    spec: TableSpec,
    file_name: str | None,
    currency: str | None = None,
    rates: Mapping[str, float] | None = None,
) -> StudyTable:
    file, present = table_file(folder, spec, file_name)
    if not present:
        return StudyTable.of(spec, file, pd.DataFrame())
    with collecting() as issues:
        header, matched = _header(file, spec)
        table = header.read()
        table = replace(table, mark_elsewhere=partial(_mark_of_others, folder, table.separator))
        unknown_columns = _unknown_columns(table, spec, matched)
        parsed = {
            name: read_column(table, heading, spec[name], unit, currency, rates)
            for name, (heading, unit) in matched.items()
        }
        for what in table.passed_over:
            note(file.label, "ignored", what)
        _note_hashed_rows(table)
    rows = pd.DataFrame(
        {name: each.values.array for name, each in parsed.items()}, table.cells.index
    )
    filled = rows.notna().to_numpy().any(axis=1)
    return StudyTable.of(
        spec,
        file,
        rows if filled.all() else rows[filled],
        issues=tuple(issues),
        unknown_columns=unknown_columns,
        units_written={(r, n): u for n, each in parsed.items() for r, u in each.units.items()},
        currencies=frozenset(code for each in parsed.values() for code in each.currencies),
        unreadable=frozenset((r, n) for n, each in parsed.items() for r in each.unreadable),
    )


def _header(file: File, spec: TableSpec) -> tuple[Header, Matched]:
    needed = [
        c.name for c in spec.columns if c.required or c.name == HEADING_REQUIRED.get(spec.name)
    ]
    best: Matched = {}
    for header in header_rows(file):
        matched = _matched(header, spec.columns)
        if matched and matched.keys() >= set(needed):
            return header, matched
        best = max(best, matched, key=len)
    raise missing_columns(file, [[best[n][0] if n in best else n for n in needed]])


def _matched(header: Header, columns: tuple[Column, ...]) -> Matched:
    """A heading that is a column's own name is taken first; then one that differs by a unit."""
    headings = {name: text for name, text in zip(header.keys, header.headings, strict=True) if name}
    exact = {column.name: key(column.name) for column in columns if key(column.name) in headings}
    others = {name: text for name, text in headings.items() if name not in exact.values()}
    matched = {}
    for column in columns:
        own = exact.get(column.name)
        for name, text in ({own: headings[own]} if own else others).items():
            if (unit := unit_in_heading(text, column)) is not None:
                matched[column.name] = name, unit
                others.pop(name, None)
                break
    return matched


def _unknown_columns(table: Table, spec: TableSpec, matched: Matched) -> dict[str, str]:
    absent = [name for name in spec.names if name not in matched]
    found, used = {}, {heading for heading, _ in matched.values()}
    for name, heading in table.headings.items():
        if name in used or name in FREE_TEXT:
            continue
        if meant := closest(name, absent, SURELY_MEANT):
            report(table.file.error(f"unknown column '{heading}'. Did you mean '{meant}'?"))
        elif any(table.text(name).tolist()):
            begun = (n for n in absent if key(n).startswith(name) or name.startswith(key(n)))
            meant = closest(name, absent) or next(begun, None)
            found[heading] = f". Did you mean '{meant}'?" if meant else ""
    return found


def _note_hashed_rows(table: Table) -> None:
    """A row that was meant to be commented out still counts, since #1 could be a name."""
    rows = [row for row, cell in table.cells.iloc[:, 0].items() if cell.startswith("#")]
    reason = "starts with #, but has values, so it is read. To leave it out, delete it"
    for row in rows[:3]:
        note(table.file.label, "doubted", f"row {row} {reason}")


def _mark_of_others(folder: File, separator: str) -> str | None:
    """Tables with the same separator were saved in the same locale, if they all agree on it."""
    declared = {key(name) for spec in STUDY_TABLES.values() for name in spec.names}
    headers = (
        find_header(File.at(path), lambda keys: len(declared.intersection(keys)) > 1)
        for path in folder.path.glob("*.csv")
    )
    alike = (header for header in headers if header and header.layout.separator == separator)
    with collecting():  # each has its own issues recorded when it is read in its turn
        marks = {header.read().evident_mark for header in alike} - {None}
    return marks.pop() if len(marks) == 1 else None
