"""A user's own series: a time, and one or more columns of values."""

import re

import pandas as pd

from model.periods.calendar import HALF_HOUR
from pipeline.reading import clock
from pipeline.reading.cells import File
from pipeline.reading.repeats import Drop
from pipeline.reading.table import Header, Table, find_header

TIME_HEADING = re.compile(r"(timestamp|datetime|time|date|start(time)?)(utc|gmt|local|gmtbst)?")
NATIONAL_MW = (3_000.0, 200_000.0)


def find_own(file: File) -> Header | None:
    return find_header(
        file, lambda keys: {bool(TIME_HEADING.fullmatch(k)) for k in keys if k} == {True, False}
    )


def value_headings(header: Header) -> list[str]:
    pairs = zip(header.keys, header.headings, strict=True)
    return [heading for name, heading in pairs if name and not TIME_HEADING.fullmatch(name)]


def read_own(table: Table, drop: Drop) -> pd.DataFrame:
    times = [name for name in table.cells if TIME_HEADING.fullmatch(name)]
    if {"date", "time"} == set(times):
        table.cells["date"] += " " + table.cells.pop("time")
        times = ["date"]
    return own_series(table, max(times, key=lambda name: ("utc" in name, len(name))), drop)


def own_series(table: Table, time: str, drop: Drop) -> pd.DataFrame:
    """A user's times and values. An hourly value stands for both of its half-hours."""
    rows = pd.DataFrame({"start_utc": clock.from_timestamps(table, time)})
    for name in table.cells.columns.drop(time):
        numeric = table.text(name).str.fullmatch(r"[-+(]?[\d.,' ]+([eE][-+]?\d+)?[%)]?")
        if numeric.mean() > 0.5:
            is_demand = re.search("demand|load", name)
            rows[table.headings[name]] = table.numbers(name, NATIONAL_MW if is_demand else None)
    if (rows.start_utc.dt.minute == 0).all():
        if (rows.start_utc.dt.hour == rows.start_utc.dt.hour.max()).all():
            raise table.error("has one value a day; it must be hourly or half-hourly", None, time)
        rows = pd.concat([rows, rows.assign(start_utc=rows.start_utc + HALF_HOUR)])
    return rows
