"""Recognising a half-hourly file by its columns, and reading it to one row per half-hour."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from pipeline.britain.publishers import forms as publishers
from pipeline.reading.cells import File
from pipeline.reading.issues import Issue
from pipeline.reading.own_series import TIME_HEADING, read_own
from pipeline.reading.repeats import Drop, without_repeats
from pipeline.reading.table import Header, Table, find_header, key, missing_columns

OWN = "own-series"
ELEXON_TIME = "periodstartutc|starttime|settlementdate|settlementperiod"


@dataclass(frozen=True)
class Form:
    """One layout of one dataset. Patterns are matched against the keys of the headings."""

    dataset: str
    needs: tuple[str, ...]
    also_reads: str
    read: Callable[[Table, Drop], pd.DataFrame]

    def fits(self, keys: list[str]) -> bool:
        return all(any(re.fullmatch(need, name) for name in keys) for need in self.needs)

    def keeps(self, name: str) -> bool:
        return bool(re.fullmatch("|".join([*self.needs, self.also_reads]), name))


FORMS = (
    Form(
        "neso-demand",
        ("settlementdate", "settlementperiod", "nd"),
        "|".join(["forecastactualindicator", *map(key, publishers.DEMAND_COLUMNS)]),
        publishers.neso_demand,
    ),
    Form(
        "neso-generation-mix",
        ("datetime", "gas", "nuclear", "wind"),
        "|".join(map(key, publishers.MIX_COLUMNS)),
        publishers.generation_mix,
    ),
    Form(
        "elexon-fuel",
        (ELEXON_TIME, "fueltype", "generation"),
        "publishtime",
        publishers.fuel_by_row,
    ),
    Form(
        "elexon-fuel",
        (ELEXON_TIME, "ccgt", "nuclear", "wind"),
        "|".join([*publishers.FUELS, "int[a-z0-9]{2,6}"]),
        publishers.fuel_by_column,
    ),
    Form(
        "elexon-prices",
        (ELEXON_TIME, ".*dataprovider(id)?", "(marketindex)?price.*", "(marketindex)?volume.*"),
        "",
        publishers.market_index,
    ),
    Form("ons-gas", ("date", "sapactualday"), "", publishers.gas_price),
    Form("neso-limits", ("constraintgroup", "date.*", "limit(mw)?"), "", publishers.limits_by_row),
    Form("neso-limits", ("date(time)?gmtbst", ".+limit"), "", publishers.limits_by_column),
    Form(OWN, (TIME_HEADING.pattern, f"(?!(?:{TIME_HEADING.pattern})$).+"), ".+", read_own),
)


@dataclass(frozen=True, eq=False)
class Publication:
    """One file's observations, indexed by the UTC start of the half-hour."""

    file: File
    dataset: str
    values: pd.DataFrame
    issues: tuple[Issue, ...]
    old_layout: bool  # NESO dropped these columns when it reissued its history


def recognise(file: File) -> tuple[Form, Header] | None:
    """A publisher's layout anywhere in the file wins over a plain series above it."""
    for forms in (FORMS[:-1], FORMS[-1:]):
        header = find_header(file, lambda keys, forms=forms: any(f.fits(keys) for f in forms))  # type: ignore[misc]
        if header:
            return next(form for form in forms if form.fits(header.keys)), header
    return None


def read_series(file: File) -> Publication:
    found = recognise(file)
    if found is None:
        expected = [["SETTLEMENT_DATE", "SETTLEMENT_PERIOD", "ND"], ["timestamp", "value"]]
        raise missing_columns(file, expected)
    return read_recognised(*found)


def read_recognised(form: Form, header: Header) -> Publication:
    file, issues = header.file, []

    def drop(times: pd.Series, reason: str) -> None:
        for _, in_year in times.groupby(pd.DatetimeIndex(times).year):
            issues.extend(Issue.over(pd.Index(in_year), file.label, "dropped", reason))

    table = header.read(form.keeps)
    if table.cells.empty:
        raise file.error("has headings but no rows")
    rows = without_repeats(table, form.read(table, drop), ["start_utc"], drop)
    values = rows.set_index("start_utc").sort_index().dropna(how="all").dropna(axis=1, how="all")
    if values.empty:
        raise file.error("holds no observations")
    values.index = pd.DatetimeIndex(values.index).as_unit("us")
    old_layout = not {"frenchflow", "i014nd"}.isdisjoint(header.keys)
    return Publication(file, form.dataset, values, tuple(issues), old_layout)
