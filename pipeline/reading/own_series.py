"""A user's own series: a time, and one or more columns of values."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from pipeline.reading import numbers, units
from pipeline.reading.cells import File
from pipeline.reading.columns import ERROR_VALUE, MISSING, Table, as_written
from pipeline.reading.issues import note
from pipeline.reading.own_clock import first_of_month, is_about_time, is_dated, periods_of
from pipeline.reading.own_columns import choose, is_named_for, unit_of
from pipeline.reading.repeats import without_repeats
from pipeline.reading.steps import HALF_HOUR, HOUR
from pipeline.reading.table import Header, header_rows
from pipeline.reading.text import as_text, key
from pipeline.reading.times import SERIAL, is_date

NATIONAL_MW = (3_000.0, 200_000.0)  # the usual size of a country's demand
CALENDAR = re.compile(r"(?i)\b(day|week|month|quarter)\b")
SAMPLED = 200  # cells that say whether a column holds numbers


def find_own(file: File, any_heading: bool = False) -> Header | None:
    """A row with a heading for the time and another; or else the row above the first date."""
    for header in header_rows(file):
        dated = any(map(is_dated, header.keys))
        if dated and _could_be_headings(header) and not header.headings[0].startswith("#"):
            return header
    return _above_dates(file, any_heading or bool(file.choices.role))


def value_headings(header: Header) -> list[str]:
    pairs = zip(header.keys, header.headings, strict=True)
    return [heading for name, heading in pairs if name and not is_about_time(name)]


def _could_be_headings(header: Header) -> bool:
    return bool(value_headings(header)) and not any(map(_is_time, header.headings))


def _is_time(cell: str) -> bool:
    return is_date(cell[:200].partition(" - ")[0])


def _above_dates(file: File, any_heading: bool) -> Header | None:
    """As pandas writes an index; or under any heading, in a file that was named as a series."""
    for above, below in pairwise(_with_first_row(file)):
        cells = below.headings
        if any_heading:
            cells = [first_of_month(cell[:20]) or cell for cell in cells]
        dates = [at for at, cell in enumerate(cells) if _is_time(cell)]
        if any_heading and not dates:  # a spreadsheet's serial number is a date only if so headed
            pairs = enumerate(zip(above.headings, cells, strict=False))
            dates = [at for at, (h, c) in pairs if CALENDAR.search(h) and SERIAL.fullmatch(c)]
        if above.layout is not below.layout or not dates or dates[0] >= len(above.headings):
            continue
        heading = above.headings[dates[0]]
        if not (any_heading or not heading or is_about_time(key(heading))):
            continue
        if not is_dated(key(heading)):
            heading = " ".join(["time", *re.findall("(?i)utc|gmt|local|ces?t|end", heading)])
        headings = [*above.headings[: dates[0]], heading, *above.headings[dates[0] + 1 :]]
        if _could_be_headings(replace(above, headings=headings)) and not _is_time(
            above.headings[dates[0]]
        ):
            place = above.layout.sheet, above.layout.separator, above.row
            for fresh in header_rows(file):  # with the rows below it unread
                if (fresh.layout.sheet, fresh.layout.separator, fresh.row) == place:
                    return replace(fresh, headings=headings)
    return None


def _with_first_row(file: File) -> list[Header]:
    rows = list(header_rows(file))
    for header in [row for row in rows if row.layout.parquet]:
        _, cells = next(header.layout.rows, (1, ()))
        rows.append(replace(header, headings=[as_text(cell) for cell in cells]))
    return rows


def read_own(table: Table) -> pd.DataFrame:
    """Half-hourly rows, in MW or per unit wherever a unit is stated."""
    role, headings = table.file.choices.role, numeric_headings(table)
    if role:
        headings = [choose(table.file, headings, role)]
    periods = periods_of(table, has_values(table, headings))
    values = dict(_values(table, heading, periods.length) for heading in headings)
    return half_hourly(table, periods, pd.DataFrame(values))


def numeric_headings(table: Table) -> list[str]:
    headings = [h for name, h in table.headings.items() if _holds_values(table, name)]
    if not headings:
        raise table.file.error("has no column of numbers beside its times")
    return headings


def has_values(table: Table, headings: list[str]) -> pd.Series:
    given = [~table.text(heading).str.lower().isin(MISSING) for heading in headings]
    return pd.concat(given, axis=1).any(axis=1)


def _holds_values(table: Table, name: str) -> bool:
    if name == key(table.file.choices.column):
        return True
    text = table.text(name)
    text = text[text != ""]
    sample = text.iloc[:: len(text) // SAMPLED + 1].tolist()
    sample = [c for c in sample if c.lower() not in MISSING and not ERROR_VALUE.fullmatch(c)]
    return not is_about_time(name) and 2 * sum(map(_is_quantity, sample)) > len(sample)


def _is_quantity(cell: str) -> bool:
    unit = numbers.split(cell)[1]
    return numbers.is_number(cell) and (not unit or units.parse(unit) is not None)


def _values(table: Table, heading: str, length: pd.Series) -> tuple[str, pd.Series]:
    """The column's name, and its values. Energy in a period becomes mean power."""
    choices, seen = table.file.choices, set[str]()
    try:
        unit = choices.unit or unit_of(heading)
    except ValueError as error:
        how = f", or set series.{choices.role}_unit" if choices.role else ""
        raise table.error(f"{error}. Give it in MW{how}", None, heading) from None

    def convert(written: str) -> float:
        seen.add(written or unit or "")
        parsed = units.parse(written or unit or "")
        if not choices.role and (parsed is None or parsed.currency):
            return as_written(written)
        if parsed and parsed.powers and not (parsed.is_a("power") or parsed.is_a("energy")):
            raise ValueError("it is not a power, an energy or a share")
        return parsed.size if parsed else 1.0

    # Only a file that is not parted by commas leaves 28.726 in doubt.
    national = choices.role == "demand" or is_named_for(heading, "demand")
    in_doubt = national and table.separator not in ("", ",") and unit in (None, "MW")
    values = table.numbers(heading, NATIONAL_MW if in_doubt else None, convert)[length.index]
    kinds = {parsed.powers for text in seen if (parsed := units.parse(text))}
    if len(kinds) > 1 or (len(seen) > 1 and "" in seen and any(kinds)):
        cause = f"mixes units ({', '.join(sorted(text or 'none' for text in seen))}). Use one"
        raise table.error(cause, None, heading)
    if kinds == {frozenset({("energy", 1)})}:
        values = values / (length / HOUR)
    _note_units(table, heading, seen)
    in_cells = choices.role and not unit and kinds
    return f"{heading} ({'MW' if any(kinds) else 'pu'})" if in_cells else heading, values


def _note_units(table: Table, heading: str, seen: set[str]) -> None:
    choices = table.file.choices
    for unit in sorted(seen - {"", "MW", "pu"}):
        parsed = units.parse(unit)
        if not (parsed and parsed.currency):
            into = "MW" if parsed and parsed.powers else "a share of 1"
            row = " in each row" if parsed and parsed.is_a("energy") else ""
            table.note("inferred", f"values are {unit}{row}, and are turned into {into}", heading)
    if choices.unit and (headed := _heading_unit(heading)) not in (None, choices.unit):
        reason = f"is headed {headed}, but series.{choices.role}_unit says {choices.unit}, and wins"
        table.note("doubted", reason, heading)


def _heading_unit(heading: str) -> str | None:
    try:
        return unit_of(heading)
    except ValueError:
        return None


def half_hourly(table: Table, periods: pd.DataFrame, values: pd.DataFrame) -> pd.DataFrame:
    """A longer row's value stands for each of its half-hours, and finer ones are averaged."""
    rows = periods.join(values.add_prefix(":"))  # a column may be named `length`
    rows = without_repeats(table, rows, ["start_utc"])
    length = rows.pop("length")
    later = rows.iloc[np.repeat(np.arange(len(rows)), (length // HALF_HOUR - 1).clip(lower=0))]
    offset = (later.groupby(level=0).cumcount() + 1).to_numpy() * HALF_HOUR
    later = later.assign(start_utc=later.start_utc + offset)
    if (length < HALF_HOUR).any():
        half_hour = rows.start_utc.dt.round("min").dt.floor(HALF_HOUR)
        observed = rows.drop(columns="start_utc").notna().all(axis=1)
        covered = length[observed].groupby(half_hour).sum()
        reason = "some rows of these half-hours are missing, so the rest were averaged"
        part = covered.index[covered < HALF_HOUR]
        note(table.file.label, "filled", reason, over=part)
        minutes = length.min() / pd.Timedelta(minutes=1)
        table.note("inferred", f"rows of {minutes:g} minutes are averaged over each half-hour")
        rows = rows.drop(columns="start_utc").groupby(half_hour).mean().reset_index()
    rows = pd.concat([rows, later[~later.start_utc.isin(rows.start_utc)]])
    return rows.rename(columns=lambda name: name.removeprefix(":"))
