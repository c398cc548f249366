"""What each publisher's columns mean. Every function gives rows with `start_utc` and values."""

import re

import pandas as pd

from model.periods.calendar import UK, Window, settlement_calendar
from pipeline.britain.publishers.periods import clock_to_utc, sudden_zeros
from pipeline.reading import clock
from pipeline.reading.repeats import Drop, without_repeats
from pipeline.reading.table import Table, key

NATIONAL_MW = (3_000.0, 200_000.0)
FLEET_MW = (60.0, 60_000.0)
DEMAND_COLUMNS = {
    "embedded_wind_generation": "embedded_wind_mw",
    "embedded_wind_capacity": "embedded_wind_capacity_mw",
    "embedded_solar_generation": "embedded_solar_mw",
    "scottish_transfer": "scottish_transfer_mw",
    "embedded_solar_capacity": "embedded_solar_capacity_mw",
    "england_wales_demand": "england_wales_demand_mw",
    # Imports, under the names that Elexon gives the links.
    "ifa_flow": "intfr_mw",
    "french_flow": "intfr_mw",
    "ifa2_flow": "intifa2_mw",
    "eleclink_flow": "intelec_mw",
    "britned_flow": "intned_mw",
    "nemo_flow": "intnem_mw",
    "nsl_flow": "intnsl_mw",
    "viking_flow": "intvkl_mw",
    "moyle_flow": "intirl_mw",
    "east_west_flow": "intew_mw",
    "greenlink_flow": "intgrnl_mw",
}
FUELS = ("biomass", "ccgt", "coal", "npshyd", "nuclear", "ocgt", "oil", "other", "ps", "wind")
MIX_COLUMNS = ("gas", "coal", "nuclear", "wind", "wind_emb", "hydro", "imports", "biomass", "solar")
LIMIT_PLACEHOLDERS_MW = (0, 9_999, 10_000, 10_001)
LARGEST_REAL_LIMIT_MW = 25_000
CALM_SHARE = 0.02  # of the highest output; only from below this does wind reach zero
LONGEST_BALANCE_PERIODS = 3  # for which a flow of gigawatts could read exactly zero
LARGEST_SCOTTISH_SHARE = 0.25  # of national demand; it is usually under a tenth
# No fleet stops from more than this within a half-hour, and comes back as fast. Wind never stops.
LARGEST_STEP_MW = {
    "wind_mw": 0, "nuclear_mw": 1_300, "ccgt_mw": 900, "biomass_mw": 400, "npshyd_mw": 20,
    "other_mw": 20,
}  # fmt: skip
COLLAPSE_SHARE = 0.7  # of the hours around it; real output never falls so far so briefly


def neso_demand(table: Table, drop: Drop) -> pd.DataFrame:
    rows = pd.DataFrame({"start_utc": clock.from_settlement_periods(table)})
    rows["demand_mw"] = table.numbers("nd", NATIONAL_MW)
    for column, name in DEMAND_COLUMNS.items():
        if column in table:
            rows[name] = table.numbers(column, FLEET_MW)
    if "forecast_actual_indicator" in table:
        forecast = table.text("forecast_actual_indicator").str.upper() == "F"
        drop(rows.start_utc[forecast], "forecast rows are not observations")
        rows = rows[~forecast]
    rows = rows.sort_values("start_utc", kind="stable")
    for name in ("demand_mw", "embedded_wind_capacity_mw"):
        if name in rows:
            _blank(rows, rows[name] <= 0, [name], drop, f"{name} of zero or less is a drop-out")
    if "embedded_wind_mw" in rows:
        sudden = sudden_zeros(rows.embedded_wind_mw, CALM_SHARE * rows.embedded_wind_mw.max())
        _blank(rows, sudden, ["embedded_wind_mw"], drop, "a sudden zero in wind is a drop-out")
    if "scottish_transfer_mw" in rows:
        zero = rows.scottish_transfer_mw == 0
        stuck = zero & (zero.groupby((~zero).cumsum()).transform("sum") > LONGEST_BALANCE_PERIODS)
        why = "hours of exactly zero in the Scottish transfer are a drop-out"
        _blank(rows, stuck, ["scottish_transfer_mw"], drop, why)
    if "england_wales_demand_mw" in rows:
        scottish_share = 1 - rows.england_wales_demand_mw / rows.demand_mw
        wrong = (scottish_share < 0) | (scottish_share > LARGEST_SCOTTISH_SHARE)
        why = "England and Wales's demand does not fit the national figure: a drop-out"
        _blank(rows, wrong, ["england_wales_demand_mw"], drop, why)
    return rows


def generation_mix(table: Table, drop: Drop) -> pd.DataFrame:
    rows = pd.DataFrame({"start_utc": clock.from_timestamps(table, "datetime", "utc")})
    for column in filter(table.__contains__, MIX_COLUMNS):
        rows[f"{column}_mw"] = table.numbers(column, FLEET_MW)
    return rows


def is_fuel(name: str) -> bool:
    return name in FUELS or bool(re.fullmatch("int[a-z0-9]{2,6}", name))


def fuel_by_row(table: Table, drop: Drop) -> pd.DataFrame:
    """As the API gives it: a row for each fuel, with revisions told apart by their publish time."""
    rows = pd.DataFrame(
        {
            "start_utc": _elexon_times(table),
            "name": table.text("fuel_type").str.lower() + "_mw",
            "value": table.numbers("generation", FLEET_MW),
        }
    )
    rows = rows[rows.value.notna() & (rows.name != "_mw")]
    if "publish_time" in table:
        published = table.times("publish_time").time[rows.index]
        superseded = published < published.groupby([rows.start_utc, rows.name]).transform("max")
        drop(rows.start_utc[superseded], "a later publication revised these rows")
        rows = rows[~superseded]
    rows = without_repeats(table, rows, ["start_utc", "name"], drop)
    wide = rows.pivot(index="start_utc", columns="name", values="value")
    return _without_collapses(wide.rename_axis(columns=None).reset_index(), drop)


def fuel_by_column(table: Table, drop: Drop) -> pd.DataFrame:
    rows = pd.DataFrame({"start_utc": _elexon_times(table)})
    for column in filter(is_fuel, table.cells):
        rows[f"{column}_mw"] = table.numbers(column, FLEET_MW)
    return _without_collapses(rows.sort_values("start_utc", kind="stable"), drop)


def _without_collapses(rows: pd.DataFrame, drop: Drop) -> pd.DataFrame:
    """When meters drop out the feed shows zeros or fractions; nuclear, being steady, shows it."""
    domestic = rows.filter([f"{fuel}_mw" for fuel in FUELS if fuel != "ps"])
    collapsed = domestic.sum(axis=1) <= 0
    for series in (domestic.sum(axis=1), domestic.filter(["nuclear_mw"]).sum(axis=1)):
        collapsed |= series < COLLAPSE_SHARE * series.rolling(13, 1, center=True).median()
    _blank(rows, collapsed, list(rows.columns[1:]), drop, "metered output collapsed: a drop-out")
    for name in rows.columns.intersection(list(LARGEST_STEP_MW)):
        sudden = sudden_zeros(rows[name], LARGEST_STEP_MW[name])
        _blank(rows, sudden, [name], drop, f"a sudden zero in {name} is a drop-out")
    return rows


def market_index(table: Table, drop: Drop) -> pd.DataFrame:
    """The providers' prices, weighted by volume. With no volume there is no price."""

    def column(word: str) -> str:
        return next(name for name in table.cells if word in name)

    rows = pd.DataFrame(
        {
            "start_utc": _elexon_times(table),
            "provider": table.text(column("provider")),
            "price": table.numbers(column("price"), (3.0, 3_000.0)),
            "volume": table.numbers(column("volume"), (20.0, 20_000.0)),
        }
    )
    rows = without_repeats(table, rows.dropna(), ["start_utc", "provider"], drop)
    totals = (
        rows.assign(paid=rows.price * rows.volume).groupby("start_utc")[["paid", "volume"]].sum()
    )
    drop(totals.index[totals.volume <= 0].to_series(), "no volume was traded, so there is no price")
    totals = totals[totals.volume > 0]
    prices = {"price_per_mwh": totals.paid / totals.volume, "volume_mwh": totals.volume}
    return pd.DataFrame(prices).reset_index()


def gas_price(table: Table, drop: Drop) -> pd.DataFrame:
    """Pence per kWh by day, as GBP per MWh in each half-hour of that settlement day."""
    days = pd.DataFrame({"start_utc": table.times("date").time})
    days["gas_per_mwh"] = 10 * table.numbers("sap_actual_day", (0.05, 50.0))
    days = without_repeats(table, days.dropna(), ["start_utc"], drop).set_index("start_utc")
    if days.empty:
        return days.reset_index()
    index = Window(days.index.min(), days.index.max() + pd.Timedelta(days=1)).index
    values = days.reindex(settlement_calendar(index).settlement_date)
    return values.set_axis(index.rename("start_utc")).dropna().reset_index()


def group_key(name: str) -> str:
    """NESO has written one group as SSEN-S and as SSEN_S, and another with a plus sign."""
    return key(name).upper()


def limits_by_row(table: Table, drop: Drop) -> pd.DataFrame:
    limit = next(name for name in table.cells if name.startswith("limit"))
    names = table.text("constraint_group").map(group_key)
    return _limits(table, names.to_frame("name").assign(value=table.numbers(limit, FLEET_MW)), drop)


def limits_by_column(table: Table, drop: Drop) -> pd.DataFrame:
    groups = [
        table.numbers(name, FLEET_MW)
        .to_frame("value")
        .assign(name=group_key(name.removesuffix("limit")))
        for name in table.cells
        if name.endswith("limit")
    ]
    return _limits(table, pd.concat(groups), drop)


def _limits(table: Table, rows: pd.DataFrame, drop: Drop) -> pd.DataFrame:
    """NESO repeats a group's row when it changes a limit, with no order; the tighter is kept."""
    date = next(name for name in table.cells if name.startswith("date"))
    stated = clock.stated_times(table, date).loc[rows.index].reset_index(drop=True)
    rows = rows.reset_index(drop=True)
    start_utc = stated.time.where(stated.zoned, clock_to_utc(stated.time, UK, rows.name))
    rows = rows.assign(start_utc=start_utc)[rows.name != ""].dropna()
    unreal = rows.value.isin(LIMIT_PLACEHOLDERS_MW) | ~rows.value.between(0, LARGEST_REAL_LIMIT_MW)
    drop(rows.start_utc[unreal], "placeholders such as 0, 10000 and 99999 are not limits")
    by_key = rows[~unreal].groupby(["start_utc", "name"]).value
    differing = by_key.max() > by_key.min()
    drop(differing[differing].reset_index().start_utc, "of two limits for one group, the looser")
    return by_key.min().unstack().rename_axis(columns=None).reset_index()


def _elexon_times(table: Table) -> pd.Series:
    """The start time is trusted first: until July 2022 a day's last period had the wrong date."""
    start = table.first_of("period_start_utc", "start_time")
    return (
        clock.from_timestamps(table, start, "utc")
        if start
        else clock.from_settlement_periods(table)
    )


def _blank(rows: pd.DataFrame, where: pd.Series, columns: list[str], drop: Drop, why: str) -> None:
    drop(rows.start_utc[where], why)
    rows.loc[where, columns] = float("nan")
