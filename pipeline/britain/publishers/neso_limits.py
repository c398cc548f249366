"""NESO's day-ahead limits and forecast flows, with a column of each for each constraint group.

The flows are for the back-test, never an input.
"""

import pandas as pd

from model.periods.calendar import HALF_HOUR, UK
from pipeline.britain.publishers.licences import NESO
from pipeline.britain.publishers.listings import NESO_HOSTS, NESO_PORTAL, neso_files
from pipeline.britain.publishers.periods import USUAL_MW, clock_to_utc
from pipeline.britain.publishers.whole_files import column, loose_numbers
from pipeline.reading import clock
from pipeline.reading.cells import File
from pipeline.reading.repeats import note_dropped
from pipeline.reading.series import Form
from pipeline.reading.table import Table, key
from pipeline.sources.dataset import Dataset, Item
from pipeline.sources.http import Client

LIMIT_PLACEHOLDERS_MW = (0, 9_999, 10_000, 10_001)
LARGEST_REAL_LIMIT_MW = 25_000
FORECAST = "forecast_mw:"  # followed by a group
FORECASTS_FROM_UTC = pd.Timestamp("2024-04-21 23:00")  # earlier flows allow for NESO's actions
FLOW = "flow(mw)?"


def items(client: Client, year: int) -> list[Item]:
    slug = "day-ahead-constraint-flows-and-limits"
    return [file.item("all") for file in neso_files(client, slug, key(slug))]


def group_key(name: str) -> str:
    """NESO has written one group as SSEN-S and as SSEN_S, and another with a plus sign."""
    return key(name).upper()


def limits_alone(values: pd.DataFrame) -> pd.DataFrame:
    return values[[name for name in values.columns if not name.startswith(FORECAST)]]


def limits_by_row(table: Table) -> pd.DataFrame:
    limit = next(name for name in table.cells if name.startswith("limit"))
    written = table.text("constraint_group")
    names = written.map({name: group_key(name) for name in written.unique()})
    rows = pd.DataFrame({"start_utc": _start_utc(table, names), "name": names.where(names != "")})
    return _by_group(table.file, _with_values(table, rows, limit, column(table, FLOW)))


def limits_by_column(table: Table) -> pd.DataFrame:
    times, groups = pd.DataFrame({"start_utc": _start_utc(table)}), []
    for limit in (name for name in table.cells if name.endswith("limit")):
        group = limit.removesuffix("limit")
        rows = times.assign(name=group_key(group))
        groups.append(_with_values(table, rows, limit, column(table, f"{group}flow")))
    return _by_group(table.file, pd.concat(groups, ignore_index=True))


def _with_values(table: Table, rows: pd.DataFrame, limit: str, flow: str | None) -> pd.DataFrame:
    """A flow that cannot be read is left blank, so that it never costs a run its limits."""
    rows = rows.assign(value=table.numbers(limit, USUAL_MW)).dropna()
    if flow is None:
        return rows.assign(flow_mw=float("nan"))
    written = table.text(flow)[rows.index[rows.start_utc >= FORECASTS_FROM_UTC]]
    flow_mw = loose_numbers(written)
    unread = written.index[(written != "") & ~(flow_mw.abs() <= LARGEST_REAL_LIMIT_MW)]
    note_dropped(table.file, rows.start_utc[unread], "a forecast flow that is not a likely number")
    return rows.assign(flow_mw=flow_mw.drop(unread))


def _by_group(file: File, rows: pd.DataFrame) -> pd.DataFrame:
    flows = rows.dropna().groupby(["start_utc", "name"]).flow_mw.mean().unstack()
    both = _tightest(file, rows).join(flows.add_prefix(FORECAST))
    return both.rename_axis(columns=None).reset_index()


def _start_utc(table: Table, groups: pd.Series | None = None) -> pd.Series:
    date = next(name for name in table.cells if name.startswith("date"))
    stated = clock.stated_times(table, date)
    if (off_grid := stated.time != stated.time.dt.floor(HALF_HOUR)).any():
        row = off_grid.idxmax()
        raise table.error(f"{stated.time[row]} is not on the hour or half-hour", row, date)
    return stated.time.where(stated.zoned, clock_to_utc(stated.time, UK, groups))


def _tightest(file: File, rows: pd.DataFrame) -> pd.DataFrame:
    """If a group has two limits for one half-hour, nothing says which came later."""
    unreal = rows.value.isin(LIMIT_PLACEHOLDERS_MW) | ~rows.value.between(0, LARGEST_REAL_LIMIT_MW)
    reason = "placeholders such as 0, 10000 and 99999 are not limits"
    note_dropped(file, rows.start_utc[unreal], reason)
    by_key = rows[~unreal].groupby(["start_utc", "name"]).value
    least = by_key.min()
    differing = by_key.max() > least
    times = differing[differing].reset_index().start_utc
    note_dropped(file, times, "of two limits for one group, the looser")
    return least.unstack()


DATASET = Dataset(
    name="neso-limits",
    title="Day Ahead Constraint Flows and Limits",
    publisher=NESO,
    by_hand=f"'Day Ahead Constraint Flows and Limits' {NESO_PORTAL}",
    stale_after_days=7,
    items=items,
    forms=(
        Form("neso-limits", ("constraintgroup", "date.*", "limit(mw)?"), FLOW, limits_by_row),
        Form("neso-limits", ("date(time)?gmtbst", ".+limit"), ".+flow", limits_by_column),
    ),
    year_column="date.*",
    optional=True,
    years_back=3,
    hosts=NESO_HOSTS,
)
