"""Finding a table's header in a file, and reading the rows below it."""

import difflib
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from model.errors import InputError
from pipeline.reading.body import Body, read_body
from pipeline.reading.cells import MAX_ROWS, File, Layout, layouts, whole_text
from pipeline.reading.columns import ERROR_VALUE, Table, rows_text
from pipeline.reading.text import as_text, doubtful_word, first_few, key

HEADER_SEARCH_ROWS = 60
TEXT = pd.StringDtype("pyarrow", np.nan)


@dataclass(frozen=True)
class Header:
    """A header that was found, with the rows below it still unread."""

    file: File
    layout: Layout
    row: int
    headings: Sequence[str]
    rows_above: Sequence[int] = ()  # those that hold anything

    @property
    def keys(self) -> list[str]:
        return [key(heading) for heading in self.headings]

    def read(self, keep: Callable[[str], bool] = bool) -> Table:
        keys, kept = self.keys, dict[str, int]()
        for position, name in enumerate(keys):
            if name and keep(name) and kept.setdefault(name, position) != position:
                raise self.file.error(f"has two columns named {self.headings[position]}", self.row)
        headings = {name: self.headings[position] for name, position in kept.items()}
        body = read_body(self.file, self.layout, self.row, keys, list(kept.values()))
        wanted, comments = _rows_of_data(body, list(headings.values()))
        index = pd.Index(body.rows[wanted])
        columns = [column if wanted.all() else column.filter(wanted) for column in body.columns]
        text = {name: pd.array(column, TEXT) for name, column in zip(kept, columns, strict=True)}
        typed = None
        if body.typed:
            flags = zip(kept, body.typed, strict=True)
            typed = pd.DataFrame({name: each[wanted] for name, each in flags}, index)
        table = Table(
            self.file,
            pd.DataFrame(text, index, copy=False),
            headings,
            self.layout.separator,
            typed,
            passed_over=list(self._passed_over(body, comments)),
        )
        if body.guessed:
            _note_code_page(table, body.guessed)
        return table

    def _passed_over(self, body: Body, comments: list[int]) -> Iterator[str]:
        short = sorted(set(body.short_rows) - set(comments))
        for rows, one, many, what in (
            (self.rows_above, "is", "are", "above the headings, and passed over"),
            (comments, "starts", "start", "with #, and so passed over as comment"),
            (body.unheaded_rows, "has", "have", "a cell under no heading, which has no effect"),
            (short, "has", "have", "fewer cells than headings; the last are taken as blank"),
        ):
            if rows:
                yield f"{rows_text(rows, one, many)} {what}"
        if self.layout.other_sheets:
            others = ", ".join(self.layout.other_sheets)
            yield f"only the sheet {self.layout.sheet} is read, and not {others}"


def _rows_of_data(body: Body, headings: list[str]) -> tuple[np.ndarray, list[int]]:
    """Which rows are not empty, comments or the header again; and the comments' numbers."""
    if not body.columns:
        return np.zeros(len(body.rows), bool), []
    first = body.columns[0]
    filled = sum(np.asarray(pc.binary_length(column)) > 0 for column in body.columns)
    wanted, comments = np.asarray(filled > 0), []
    for at in np.flatnonzero(np.asarray(pc.starts_with(first, "#")) & (filled == 1)):
        if not ERROR_VALUE.fullmatch(cell := first[at].as_py()) or not cell.strip("#"):
            wanted[at] = False
            comments.append(int(body.rows[at]))
    for at in np.flatnonzero(np.asarray(pc.equal(first, headings[0]))):
        wanted[at] &= [column[at].as_py() for column in body.columns] != headings
    return wanted, comments


def _note_code_page(table: Table, guessed: set[str]) -> None:
    for name, cells in table.cells.items():
        if word := doubtful_word(" ".join([table.headings[name], *cells.unique()]), guessed):
            table.note(
                "assumed",
                f"is not in UTF-8, and its code page cannot be told, so Windows-1252 is assumed. "
                f"If '{word}' is misspelt, save the file as CSV UTF-8",
            )
            return


def has_all(keys: Sequence[str], patterns: Iterable[str]) -> bool:
    """Whether each pattern matches the whole of some heading's key."""
    return all(any(re.fullmatch(pattern, name) for name in keys) for pattern in patterns)


def header_rows(file: File, sheet: str = "") -> Iterator[Header]:
    """Each row that could be a header, in any sheet and with any separator."""
    for layout in layouts(file):
        if sheet and layout.sheet != sheet:
            continue
        above: list[int] = []
        for row, cells in islice(layout.rows, 1 if layout.parquet else HEADER_SEARCH_ROWS):
            headings = [as_text(cell) for cell in cells]
            if any(headings) and not headings[0].startswith("sep="):
                yield Header(file, layout, row, headings, tuple(above))
                above.append(row)


def find_header(file: File, fits: Callable[[list[str]], Any], sheet: str = "") -> Header | None:
    """The first row whose headings' keys fit."""
    return next((header for header in header_rows(file, sheet) if fits(header.keys)), None)


def require_header(file: File, columns: Iterable[str], sheet: str = "") -> Header:
    wanted = {key(column): column for column in columns}
    header = find_header(file, lambda keys: wanted.keys() <= set(keys), sheet)
    if header is None:
        raise missing_columns(file, [list(wanted.values())])
    return header


def missing_columns(file: File, choices: Sequence[Sequence[str]]) -> InputError:
    """Say what the row most like a header lacks, against the closest of the accepted layouts."""
    best: tuple[tuple[int, int, int], int, list[str], list[str]] = ((0, -99, 0), 0, [], [])
    for header in header_rows(file):
        found, keys = [name[:200] for name in header.headings if name], set(header.keys)
        for wanted in choices:
            lacking = [name for name in wanted if key(name) not in keys]
            score = len(wanted) - len(lacking), -len(lacking), len(found)
            best = max(best, (score, header.row, found, lacking), key=lambda entry: entry[0])
    _, row, found, lacking = best
    if not found:
        if file.path.stat().st_size > MAX_ROWS and next(layouts(file)).separator:
            whole_text(file)  # says so, if it has too many rows
        return file.error("is empty")
    close = difflib.get_close_matches(lacking[0], found, 1, 0.8) if lacking else []
    shown = first_few([name[:40] for name in found], 12)
    hint = f" Is '{close[0]}' meant to be it?" if close else ""
    return file.error(f"has no column {' or '.join(lacking)}. Its columns are: {shown}.{hint}", row)
