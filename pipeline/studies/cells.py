"""One column of a study's table, read to its declaration, in its declared unit."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from model.errors import InputError
from pipeline.declarations import Column
from pipeline.reading import numbers, units
from pipeline.reading.columns import ERROR_VALUE, MISSING, Table, rows_text
from pipeline.reading.text import key
from pipeline.studies.problems import report

DTYPES = {
    "text": "str", "number": float, "integer": "Int64", "flag": "boolean",
    "date": "datetime64[us]", "time": "datetime64[us]",
}  # fmt: skip
MOST_UNREADABLE = 10  # cells of one column that are reported
WHOLE_DECIMAL = re.compile(r"(\d+)\.0")
FREE_TEXT = {"source", "note", "notes", "comment", "comments"}


@dataclass(frozen=True)
class ParsedCells:
    values: pd.Series
    units: dict[int, str]  # by row, where the row itself says what the unit should be
    unreadable: list[int]
    currencies: frozenset[str] = frozenset()  # those that are written


def unit_in_heading(heading: str, column: Column) -> str | None:
    """The unit that a heading for this column adds, or "". None if it is for something else.

    `capacity_mw` may be headed Capacity (MW), capacity_gw or capacity_mw [GW].
    """
    if column.kind == "number":
        for name in (column.name, column.stem):
            start = re.match(r"[\s_\-.(\[]*".join(name.split("_")), heading, re.IGNORECASE)
            rest = heading[start.end() :] if name and start else None
            if rest is not None and not rest[:1].isalnum():
                rest = rest.strip(" _-.,/()[]") if name == column.name else rest.strip(" _-.,()[]")
                if units.parse(rest) and (name == column.name or _converts(rest, column)):
                    return rest
                if rest and name == column.name and column.unit_of_row and "/" in rest:
                    return rest
    if key(heading) != key(column.name):
        return None
    return "".join(re.findall("[%£$€¥₹]", heading)) if column.kind == "number" else ""


def _converts(unit: str, column: Column) -> bool:
    try:
        return bool(units.factor(unit, column.symbol))
    except ValueError:
        return False


def read_column(
    table: Table,
    name: str,
    column: Column,
    unit: str,
    currency: str | None,
    rates: Mapping[str, float] | None = None,
) -> ParsedCells:
    """`name` is the heading's key, and `unit` is the heading's."""
    cells = dict(zip(table.cells.index.tolist(), table.text(name).tolist(), strict=True))
    unreadable = [row for row, cell in cells.items() if ERROR_VALUE.fullmatch(cell)]
    if column.name in FREE_TEXT:
        unreadable = []
    for row in unreadable[:MOST_UNREADABLE]:
        cause = f"holds a spreadsheet's error value, {cells[row]}. Mend its formula, or clear it"
        report(table.error(cause, row, name))
    if column.kind == "text":
        return ParsedCells(_names(table, name, column, cells), {}, unreadable)
    if absent := [row for row, cell in cells.items() if cell and cell.lower() in MISSING]:
        reason = f"{rows_text(absent)} '{cells[absent[0]]}', which is read as blank, not as 0"
        table.note("assumed", reason, name)
    while True:  # more than once only while errors are being gathered
        try:
            values = _values(_without(table, name, unreadable), name, column, unit, currency, rates)
            break
        except InputError as error:
            report(error)
            place = re.search(r", row (\d+), column ", str(error))
            more = place and int(place[1]) not in unreadable and len(unreadable) < MOST_UNREADABLE
            if not (place and more):
                blank = pd.Series(index=table.cells.index, dtype=DTYPES[column.kind])
                return ParsedCells(blank, {}, list(cells))
            unreadable.append(int(place[1]))
    written = {}
    if column.unit_of_row:
        written = {row: numbers.split(cells[row])[1] or unit for row in values.dropna().index}
        return ParsedCells(values, written, unreadable)
    stated = {unit, *(numbers.split(cell)[1] for cell in set(cells.values()))}
    return ParsedCells(values, written, unreadable, frozenset(filter(None, map(_currency, stated))))


def _currency(unit: str) -> str | None:
    parsed = units.parse(unit)
    return parsed.currency if parsed else None


def _without(table: Table, name: str, rows: list[int]) -> Table:
    if not rows:
        return table
    blanked = table.text(name).mask(table.cells.index.isin(rows), "")
    return replace(table, cells=table.cells.assign(**{name: blanked}))


def _names(table: Table, name: str, column: Column, cells: dict[int, str]) -> pd.Series:
    tidy: dict[str, str | None] = {"": None}
    for cell in filter(None, dict.fromkeys(cells.values())):
        # A column of numbered zones with a blank in it comes back from pandas as 1.0, 2.0, ...
        whole = WHOLE_DECIMAL.fullmatch(cell)
        text = whole[1] if whole else cell.lower() if column.choices else cell
        tidy[cell] = column.standard(text)
        if tidy[cell] != text:
            table.note("inferred", f"'{cell}' is read as '{tidy[cell]}'", name)
    return pd.Series([tidy[cell] for cell in cells.values()], table.cells.index, "str")


def _values(
    table: Table,
    name: str,
    column: Column,
    unit: str,
    currency: str | None,
    rates: Mapping[str, float] | None,
) -> pd.Series:
    if column.kind == "flag":
        return table.flags(name)
    if column.kind in ("date", "time"):
        return table.times(name).time

    def convert(written: str) -> float:
        """A cell's own unit wins, but a bare £ adds nothing to a heading's £m."""
        if column.unit_of_row or not (written or unit):
            return 1.0
        if not written:
            return units.factor(unit, column.symbol, currency, rates)
        own = units.factor(written, column.symbol, currency, rates)
        if not (unit and numbers.SIGN.fullmatch(written)):
            return own
        headed = _currency(unit)
        if headed is None:
            return own * units.factor(unit, column.symbol)
        if own != units.factor(headed, column.symbol, currency, rates):
            raise ValueError(f"its heading says {unit}")
        return units.factor(unit, column.symbol, currency, rates)

    try:
        scale = convert("")
    except ValueError as error:
        raise table.error(str(error), None, name) from None
    low, high = column.plausible
    values = table.numbers(name, (low / scale, high / scale), convert)
    if scale == 0.01 and "%" not in "".join(table.text(name)) and 0 < values.max() <= 0.01:
        cause = (
            f"is headed per cent, but no value is above 1. Is {100 * values.max():g} that many per "
            "cent, or a share? Put % in the cells, or take it out of the heading"
        )
        raise table.error(cause, None, name)
    if column.kind == "integer":
        broken = (values.fillna(0) % 1 != 0) | (values.abs() > np.iinfo(np.int32).max)
        if broken.any():
            raise table.error("must be a whole number", broken.idxmax(), name)
    return values
