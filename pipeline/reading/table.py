"""Finding a table's header in a file, and reading its columns as text, numbers, flags or times."""

import difflib
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any

import pandas as pd

from model.errors import InputError
from pipeline.reading import numbers, times
from pipeline.reading.cells import File, Layout, layouts
from pipeline.reading.issues import Issue

HEADER_SEARCH_ROWS = 60
MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "..", "[x]", "[z]"}
FLAGS = {
    **dict.fromkeys(["true", "yes", "y", "1", "wahr", "vrai"], True),
    **dict.fromkeys(["false", "no", "n", "0", "falsch", "faux"], False),
}


def key(heading: Any) -> str:
    """A heading with case, spacing and punctuation removed."""
    return re.sub(r"[\W_]+", "", str(heading or "").casefold())


def as_text(cell: Any) -> str:
    if isinstance(cell, str):
        cell = cell.strip()
        if cell.isascii() and not cell.startswith(("=", "'")):
            return cell
        guarded = re.fullmatch(r'="(.*)"|\'([-+=@\d].*)', cell)  # Excel's ways to keep text
        cell = (guarded[1] or guarded[2] or "") if guarded else cell
        return unicodedata.normalize("NFC", cell.replace("\xa0", " ").replace("\u200b", "")).strip()
    if cell is None or (isinstance(cell, float) and math.isnan(cell)):
        return ""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


@dataclass(frozen=True)
class Table:
    """Cells as text, indexed by their row in the file, under the keys of their headings."""

    file: File
    cells: pd.DataFrame
    headings: Mapping[str, str]
    separator: str
    typed: pd.DataFrame  # where the file itself holds a number, so that no mark is in doubt
    mark_elsewhere: Callable[[], str | None] = lambda: None  # asked when this file cannot tell
    notes: list[Issue] = field(default_factory=list)  # each guess made in reading it

    def __contains__(self, column: str) -> bool:
        return key(column) in self.cells

    def first_of(self, *columns: str) -> str | None:
        return next((column for column in columns if column in self), None)

    def error(self, cause: str, row: int | None, column: str) -> InputError:
        return self.file.error(cause, row, self.headings.get(key(column), column))

    def text(self, column: str) -> pd.Series:
        return self.cells[key(column)]

    def _given(self, column: str) -> pd.Series:
        text = self.text(column)
        return text[~text.str.lower().isin(MISSING)]

    def numbers(self, column: str, usual: tuple[float, float] | None = None) -> pd.Series:
        """`usual` is the range expected, which tells 28.726 for thousands from 28.726."""
        given = self._given(column)
        typed = self.typed[key(column)][given.index]
        with self._placing(given, column):
            written = numbers.parse(given[~typed], usual, self._decimal_mark)
        values = pd.concat([written, given[typed].astype(float)])
        return values.reindex(self.cells.index)

    @cached_property
    def evident_mark(self) -> str | None:
        columns = (self.cells[name][~self.typed[name]] for name in self.cells)
        marks = {numbers.evident_mark(column) for column in columns} - {None}
        return marks.pop() if len(marks) == 1 else None

    def _decimal_mark(self) -> str | None:
        return self.evident_mark or ("." if self.separator in ("", ",") else self.mark_elsewhere())

    def flags(self, column: str) -> pd.Series:
        given = self._given(column)
        values = given.str.lower().map(FLAGS)
        if values.isna().any():
            row = values.isna().idxmax()
            raise self.error(f"'{given[row]}' is not true or false", row, column)
        return values.astype("boolean").reindex(self.cells.index)

    def times(self, column: str) -> pd.DataFrame:
        """Columns `time` and `zoned`. A time with an offset is moved to UTC and marked zoned."""
        given = self._given(column)
        with self._placing(given, column):
            return times.parse(given, self.cells).reindex(self.cells.index)

    @contextmanager
    def _placing(self, given: pd.Series, column: str) -> Iterator[None]:
        """Turn a parser's complaint about a value into one about its place in the file."""
        try:
            yield
        except numbers.UnreadableError as error:
            value, cause = error.args
            raise self.error(cause, (given == value).idxmax(), column) from None


@dataclass(frozen=True)
class Header:
    """A header that was found, with the rows below it still unread."""

    file: File
    layout: Layout
    row: int
    headings: Sequence[str]

    @property
    def keys(self) -> list[str]:
        return [key(heading) for heading in self.headings]

    def read(self, keep: Callable[[str], bool] = bool) -> Table:
        keys, separator = self.keys, self.layout.separator
        kept = [i for i, name in enumerate(keys) if name and keep(name)]
        for i in kept:
            if keys.index(keys[i]) != i:
                raise self.file.error(f"has two columns named {self.headings[i]}", self.row)
        width = max(i for i, name in enumerate(keys) if name) + 1
        index, body = [], []
        for row, cells in self.layout.rows:
            if separator and len(cells) > len(keys) and any(c.strip() for c in cells[width:]):
                raise self.file.error(
                    f"has {len(cells)} cells under {width} headings. Put quotation marks round "
                    f"any cell that holds '{separator}'",
                    row,
                )
            if len(cells) < width:
                cells = [*cells, *[""] * (width - len(cells))]
            index.append(row)
            body.append([cells[i] for i in kept])
        raw = pd.DataFrame(body, index=index, columns=[keys[i] for i in kept], dtype=object)
        text = pd.DataFrame(
            {name: _column_text(raw[name]) for name in raw}, index=index, dtype="str"
        )
        typed = pd.DataFrame(False, index=raw.index, columns=raw.columns)
        if not separator:
            typed = raw.map(type).isin([int, float])
        filled = (text != "").sum(axis=1)
        first = text.iloc[:, 0]
        comment = first.str.startswith("#") & (filled == 1)
        header_again = (text == [self.headings[i] for i in kept]).all(axis=1)
        wanted = (filled > 0) & ~comment & ~header_again
        headings = {keys[i]: self.headings[i] for i in kept}
        return Table(self.file, text[wanted], headings, separator, typed[wanted])


def _column_text(cells: pd.Series) -> list[str]:
    """Each distinct cell is converted once. True equals 1, and a list has no hash."""
    values = cells.tolist()
    if not set(map(type, values)).isdisjoint((list, dict, bool)):
        return list(map(as_text, values))
    known = {cell: as_text(cell) for cell in set(values)}
    return list(map(known.__getitem__, values))


def find_header(file: File, fits: Callable[[list[str]], Any], sheet: str = "") -> Header | None:
    """The first row, in any sheet and with any separator, whose headings' keys fit."""
    for layout in layouts(file):
        if sheet and layout.sheet != sheet:
            continue
        for row, cells in islice(layout.rows, HEADER_SEARCH_ROWS):
            if fits([key(cell) for cell in cells]):
                return Header(file, layout, row, [as_text(cell) for cell in cells])
    return None


def require_header(file: File, columns: Iterable[str], sheet: str = "") -> Header:
    wanted = {key(column): column for column in columns}
    header = find_header(file, lambda keys: wanted.keys() <= set(keys), sheet)
    if header is None:
        raise missing_columns(file, [list(wanted.values())])
    return header


def missing_columns(file: File, choices: Sequence[Sequence[str]]) -> InputError:
    """Say what the row most like a header lacks, against the closest of the accepted layouts."""
    best: tuple[tuple[int, int, int], int, list[str], list[str]] = ((0, -99, 0), 0, [], [])
    for layout in layouts(file):
        for row, cells in islice(layout.rows, HEADER_SEARCH_ROWS):
            found = [as_text(cell) for cell in cells if as_text(cell)]
            for wanted in choices if found else []:
                lacking = [name for name in wanted if key(name) not in map(key, found)]
                score = len(wanted) - len(lacking), -len(lacking), len(found)
                best = max(best, (score, row, found, lacking), key=lambda entry: entry[0])
    _, row, found, lacking = best
    if not found:
        return file.error("is empty")
    close = difflib.get_close_matches(lacking[0], found, 1, 0.8) if lacking else []
    shown = ", ".join(name[:40] for name in found[:12]) + (", ..." if len(found) > 12 else "")
    hint = f" Is '{close[0]}' meant to be it?" if close else ""
    return file.error(f"has no column {' or '.join(lacking)}. Its columns are: {shown}.{hint}", row)
