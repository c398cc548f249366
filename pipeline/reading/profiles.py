"""A file of a study's own profiles: each column's values, and the unit that they are in."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import pandas as pd

from pipeline.reading.cells import File
from pipeline.reading.columns import Table, rows_text
from pipeline.reading.outliers import far_beyond
from pipeline.reading.own_clock import is_about_time, periods_of
from pipeline.reading.own_series import find_own, half_hourly, has_values, numeric_headings
from pipeline.reading.profile_units import ProfileUnit, stated_unit
from pipeline.reading.series import OWN_FORM, Publication, read_recognised
from pipeline.reading.steps import DAY, HOUR
from pipeline.reading.table import missing_columns

SENTINEL = r"-?(9{3,}|9{1,3}([,. ]999)+)([.,](9+|0+))?"


@dataclass(frozen=True, eq=False)
class ProfileFile:
    """Power is in MW, and shares are of 1. Money is as it was written."""

    publication: Publication
    units: dict[str, ProfileUnit]
    daily: bool


def read_profiles(file: File, prices: Collection[str] = ()) -> ProfileFile:
    """`prices` are the columns that the study uses as prices."""
    header = find_own(file, any_heading=True)
    if header is None:
        raise missing_columns(file, [["timestamp", "value"]])
    units, daily = dict[str, ProfileUnit](), False

    def read(table: Table) -> pd.DataFrame:
        nonlocal daily
        headings = numeric_headings(table)
        for name, heading in table.headings.items():
            if heading not in headings and not is_about_time(name):
                table.note("ignored", "does not hold numbers, so it is not read", name)
        periods = periods_of(table, has_values(table, headings), allow_long=True)
        daily, values = bool((periods.length == DAY).any()), {}
        for heading in headings:
            values[heading], units[heading] = _column(
                table, heading, periods.length, heading in prices
            )
        return half_hourly(table, periods, pd.DataFrame(values))

    publication = read_recognised(replace(OWN_FORM, read=read), header)
    return ProfileFile(publication, {name: units[name] for name in publication.values}, daily)


def _column(
    table: Table, heading: str, length: pd.Series, is_price: bool
) -> tuple[pd.Series, ProfileUnit]:
    try:
        headed = stated_unit(heading, is_price)
    except ValueError as error:
        raise table.error(f"{error}. Give it in MW", None, heading) from None
    seen: dict[str, ProfileUnit] = {}

    def convert(written: str) -> float:
        if written not in seen:
            seen[written] = _with_cell_unit(headed, written, is_price) if written else headed
        return 1.0 if seen[written].kind == "price" else seen[written].size

    values = table.numbers(heading, None, convert)[length.index]
    stated = [unit for unit in seen.values() if unit.kind]
    unit = max(stated, key=lambda unit: bool(unit.currency) + bool(unit.per), default=headed)
    bare = len(stated) < len(seen) and unit.kind in ("power", "energy")
    if bare or not all(_agree(unit, other) for other in stated):
        listed = ", ".join(sorted(text or "none" for text in seen))
        raise table.error(f"mixes units ({listed}). Use one", None, heading)
    if unit.kind == "energy":
        values = values / (length / HOUR)
        table.note("inferred", f"values are {unit.written} in each row, and become MW", heading)
        unit = replace(unit, kind="power")
    elif unit.kind != "price" and unit.size != 1:
        into = "MW" if unit.kind == "power" else "a share of 1"
        table.note("inferred", f"values are {unit.written}, and are turned into {into}", heading)
    return _without_sentinels(table, heading, values), unit


def _agree(one: ProfileUnit, other: ProfileUnit) -> bool:
    """Prices are not converted cell by cell, so whatever both state must be the same."""
    if one.kind != "price" or other.kind != "price":
        return one.kind == other.kind
    currencies = {one.currency, other.currency}
    dollars = "$" in currencies and all(code.endswith(("$", "D")) for code in currencies)
    same_money = (len(currencies) == 1 or dollars) and one.size == other.size
    return ("" in currencies or same_money) and len({one.per, other.per} - {""}) < 2


def _with_cell_unit(headed: ProfileUnit, written: str, is_price: bool) -> ProfileUnit:
    own = stated_unit(f"({written})", is_price)
    if not own.kind:
        own = ProfileUnit("other", written)
    if headed.kind and not _agree(headed, own):
        raise ValueError(f"its heading says {headed.written}")
    if own.kind != "price":
        return own
    return replace(headed if headed.currency else own, per=own.per or headed.per)


def _without_sentinels(table: Table, heading: str, values: pd.Series) -> pd.Series:
    """A row of nines, far from the rest, is a code. If negative it stands for a missing value;
    if positive it may mean that there is no limit, so it is kept."""
    nines = table.text(heading)[values.index].str.fullmatch(SENTINEL)
    rest = values[~nines].dropna()
    low = nines & (values < 0) & ~(values >= 2 * rest.min())
    high = nines & (values > 0) & ~(values <= 2 * rest.max())
    missing = low & (len(rest) > 0 and not table.file.choices.keep_spikes)
    for where, done in (
        (missing, "so it is treated as missing (series.spikes)"),
        ((low | high) & ~missing, "but it is kept"),
    ):
        if where.any():
            rows = values.index[where].tolist()
            code = f"{rows_text(rows)} {table.text(heading)[rows[0]]}"
            table.note("doubted", f"{code}, which looks like a code for no value, {done}", heading)
    if (far := far_beyond(values.mask(low | high))).any():
        reason = f"{values[far].iloc[0]:g}, in row {far.idxmax()}, is far beyond all the rest"
        table.note("doubted", reason, heading)
    return values.mask(missing)
