"""A table's columns, read as text, numbers, flags or times."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from model.errors import InputError
from pipeline.reading import numbers, times, units
from pipeline.reading.cells import File
from pipeline.reading.issues import note
from pipeline.reading.text import key

MISSING = {"", "na", "n/a", "n/e", "nan", "null", "none", "-", "..", "[x]", "[z]"}
# Excel's and LibreOffice's, in any language; and what a column that is too narrow shows.
ERROR_VALUE = re.compile(r"#(N/A|NV|UNCALCULATED|[A-ZÀ-Ý/_0]{3,12}[!?]|#{2,})|Err:\d{3}", re.I)
FLAGS = {
    **dict.fromkeys(["true", "yes", "y", "1", "wahr", "vrai"], True),
    **dict.fromkeys(["false", "no", "n", "0", "falsch", "faux"], False),
}
SAMPLED = 5_000  # distinct cells of a column that are asked about the decimal mark

# What a number is multiplied by, given the unit written beside it ("" for none).
Convert = Callable[[str], float]


def as_written(unit: str) -> float:
    """For a column whose unit is fixed: a currency sign is passed over, and 5% is 0.05."""
    if unit not in ("", "%") and not numbers.SIGN.fullmatch(unit):
        raise ValueError("this column takes no unit")
    return 0.01 if unit == "%" else 1.0


@dataclass(frozen=True)
class Table:
    """Cells as text, indexed by their row in the file, under the keys of their headings."""

    file: File
    cells: pd.DataFrame
    headings: Mapping[str, str]
    separator: str
    typed: pd.DataFrame | None = None  # where the file holds a number, so no mark is in doubt
    mark_elsewhere: Callable[[], str | None] = lambda: None  # asked when this file cannot tell
    passed_over: Sequence[str] = ()  # what the file holds that is not in `cells`

    def __contains__(self, column: str) -> bool:
        return key(column) in self.cells

    def first_of(self, *columns: str) -> str | None:
        return next((column for column in columns if column in self), None)

    def error(self, cause: str, row: int | None, column: str) -> InputError:
        return self.file.error(cause, row, self.headings.get(key(column), column))

    def note(self, action: str, reason: str, column: str | None = None) -> None:
        place = f"column {self.headings.get(key(column), column)}: " if column else ""
        note(self.file.label, action, place + reason)

    def text(self, column: str) -> pd.Series:
        return self.cells[key(column)]

    def given(self, column: str) -> pd.Series:
        """The cells that hold something. An error value holds nothing, and is noted."""
        text = self.text(column)
        given = text[~text.str.lower().isin(MISSING)]
        marked = given[given.str.startswith(("#", "Err:"))]
        errors = [row for row, cell in marked.items() if ERROR_VALUE.fullmatch(cell)]
        if errors:
            reason = f"{rows_text(errors)} a spreadsheet's error value ({given[errors[0]]})"
            self.note("dropped", f"{reason}, which is treated as missing", column)
        return given.drop(errors) if errors else given

    def numbers(
        self, column: str, usual: tuple[float, float] | None = None, convert: Convert = as_written
    ) -> pd.Series:
        """`usual` is the range expected, which can tell 28.726 for thousands from 28.726."""
        text = self.text(column)
        values = self._plain_numbers(column, usual)
        if values is not None:
            return pd.Series(values * convert(""), text.index, name=text.name)
        given = self.given(column)
        typed = np.zeros(len(given), bool)
        if self.typed is not None:
            typed = self.typed[key(column)][given.index].to_numpy()
        with self._placing(given, column):
            parts = {cell: numbers.split(cell) for cell in given[~typed].unique()}
            mark = self._decimal_mark(column, parts, usual)
            written = {cell: _value(cell, *parts[cell], mark, convert) for cell in parts}
            held = {cell: _value(cell, cell, "", ".", convert) for cell in given[typed].unique()}
        pairs = zip(given.tolist(), typed.tolist(), strict=True)
        found = [held[cell] if is_typed else written[cell] for cell, is_typed in pairs]
        return pd.Series(found, given.index, float, text.name).reindex(text.index)

    def _plain_numbers(self, column: str, usual: tuple[float, float] | None) -> np.ndarray | None:
        """All at once, if each cell is blank or a bare number whose mark is in no doubt."""
        cells = pa.array(self.text(column).array)
        if _has_decimal_commas(cells):
            cells = pc.replace_substring(cells, ",", ".")
        try:
            blank = pc.equal(pc.binary_length(cells), 0)
            values = np.asarray(pc.if_else(blank, None, cells).cast(pa.float64()))
        except pa.ArrowException:
            return None
        if not ((np.abs(values) <= numbers.LARGEST) | np.asarray(blank)).all():
            return None
        dotted = cells.filter(pc.match_substring(cells, "."))
        if len(dotted) and not (self.typed is not None and self.typed[key(column)].all()):
            either = pc.match_substring_regex(dotted, f"^\\+?{numbers.EITHER.pattern}$")
            if pc.all(either).as_py():
                return None
        return values

    @cached_property
    def evident_mark(self) -> str | None:
        """The decimal mark that the table shows, if its columns agree."""
        marks = set()
        for name, text in self.cells.items():
            text = text if self.typed is None else text[~self.typed[name]]
            parts = (numbers.split(cell) for cell in text.unique()[:SAMPLED])
            marks.add(numbers.evident_mark(d for d, unit in parts if not unit or units.parse(unit)))
        marks.discard(None)
        return marks.pop() if len(marks) == 1 else None

    def _decimal_mark(
        self, column: str, parts: dict[str, tuple[str, str]], usual: tuple[float, float] | None
    ) -> str:
        """One for the whole column, on the best evidence that there is."""
        digits = [part[0] for part in parts.values()]
        doubtful = {cell: d for cell, (d, _) in parts.items() if numbers.EITHER.fullmatch(d)}
        evident = numbers.evident_mark(d for d in digits if "." in d or "," in d)
        if evident or not doubtful:
            return evident or "."
        (cell, sample), either = next(iter(doubtful.items())), list(doubtful.values())
        by_commas = self.separator in ("", ",")
        for evidence, why in (
            (lambda: self.evident_mark, "the other columns show the decimal mark"),
            (lambda: numbers.plausible_mark(either, usual), "only that size is plausible"),
            (lambda: "." if by_commas else None, "a file like this usually has decimal points"),
            (self.mark_elsewhere, "the study's other tables show the decimal mark"),
            (lambda: numbers.grouping_mark(either, digits), "the column's other numbers are whole"),
        ):
            if mark := evidence():
                ordinary = by_commas and mark == "." and not any("," in d for d in either)
                if not ordinary or numbers.grouping_mark(either, digits):
                    read = numbers.value(sample, mark)
                    self.note("assumed", f"'{cell}' is read as {read:g}, because {why}", column)
                return mark
        large, small = sorted((numbers.value(sample, mark) for mark in ".,"), key=abs, reverse=True)
        raise numbers.UnreadableError(
            cell,
            f"'{cell}' could be {large:g} or {small:g}, and nothing else in the file says which. "
            "Save it without thousands separators, or with another number of decimal places",
        )

    def flags(self, column: str) -> pd.Series:
        given = self.given(column)
        values = given.str.lower().map(FLAGS)
        if values.isna().any():
            row = values.isna().idxmax()
            raise self.error(f"'{given[row]}' is not true or false", row, column)
        return values.astype("boolean").reindex(self.cells.index)

    def times(self, column: str) -> pd.DataFrame:
        """Columns `time` and `zoned`. A time with an offset is moved to UTC and marked zoned."""
        given, order = self.given(column), self.file.choices.date_order
        with self._placing(given, column):
            parsed, guess = times.parse(given, self.cells, order)
        if guess:
            self.note("assumed", guess, column)
        return parsed.reindex(self.cells.index)

    @contextmanager
    def _placing(self, given: pd.Series, column: str) -> Iterator[None]:
        """Turn a parser's complaint about a value into one about its place in the file."""
        try:
            yield
        except numbers.UnreadableError as error:
            value, cause = error.args
            raise self.error(cause, (given == value).idxmax(), column) from None


def _has_decimal_commas(cells: pa.Array) -> bool:
    """No cell has a point, and some cell has a comma that cannot part thousands."""
    commas = cells.filter(pc.match_substring(cells, ","))
    if not pc.any(pc.match_substring_regex(commas, r"^-?\d+,\d\d?$")).as_py():
        return False
    return not pc.any(pc.match_substring(cells, ".")).as_py()


def _value(cell: str, digits: str, unit: str, mark: str, convert: Convert) -> float:
    if unit and not units.parse(unit) and "/" not in unit.lstrip("/0123456789"):
        raise numbers.UnreadableError(cell, f"'{cell[:60]}' is not a number")
    number = numbers.checked_value(cell, digits, mark)
    try:
        scale = convert(unit)
    except ValueError as error:
        raise numbers.UnreadableError(cell, f"'{cell[:60]}' cannot be used: {error}") from None
    return number / 100 if scale == 0.01 else number * scale  # so that 7% is exactly 0.07


def rows_text(rows: Sequence[int], one: str = "holds", many: str = "hold") -> str:
    """Such as 'row 3 holds', or 'rows 3, 4, 9 and 20 more hold'."""
    listed = ", ".join(map(str, rows[:3]))
    if len(rows) > 3:
        listed += f" and {len(rows) - 3:,} more"
    return (f"row {listed} {one}" if len(rows) == 1 else f"rows {listed} {many}").strip()
