"""NESO's national demand, with its estimates of embedded output and the flows that it meters."""

import pandas as pd

from pipeline.britain.publishers.licences import NESO
from pipeline.britain.publishers.listings import NESO_HOSTS, NESO_PORTAL, neso_files
from pipeline.britain.publishers.periods import DAY, USUAL_MW, blank, sudden_zeros
from pipeline.reading import clock
from pipeline.reading.own_series import NATIONAL_MW
from pipeline.reading.repeats import note_dropped
from pipeline.reading.series import Form
from pipeline.reading.table import Table, key
from pipeline.sources.dataset import Dataset, Item, now_utc
from pipeline.sources.http import Client

DEMAND = "neso-demand"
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
CALM_SHARE = 0.02  # of the highest output; only from below this does wind reach zero
LONGEST_BALANCE_PERIODS = 3  # for which a flow of gigawatts could read exactly zero
LARGEST_SCOTTISH_SHARE = 0.25  # of national demand; it is usually under a tenth
NESO_HISTORY_LAG = pd.Timedelta(days=45)


def items(client: Client, year: int) -> list[Item]:
    start, end = pd.Timestamp(year, 1, 1), pd.Timestamp(year + 1, 1, 1)
    recent = now_utc() < end + NESO_HISTORY_LAG
    reach = None if recent else end - DAY
    items = [
        file.item(f"historic-{year}", year=year, span=(start, end), must_reach=reach)
        for file in neso_files(client, "historic-demand-data", f"historicdemanddata{year}")
    ]
    if recent:
        daily = neso_files(client, "daily-demand-update", "demanddataupdate")
        items += [file.item("daily") for file in daily]
    return items


def read(table: Table) -> pd.DataFrame:
    rows = pd.DataFrame({"start_utc": clock.from_settlement_periods(table)})
    rows["demand_mw"] = table.numbers("nd", NATIONAL_MW)
    for column, name in DEMAND_COLUMNS.items():
        if column in table:
            rows[name] = table.numbers(column, USUAL_MW)
    if "forecast_actual_indicator" in table:
        forecast = table.text("forecast_actual_indicator").str.upper() == "F"
        note_dropped(table.file, rows.start_utc[forecast], "forecast rows are not observations")
        rows = rows[~forecast]
    rows = rows.sort_values("start_utc", kind="stable")
    for name in ("demand_mw", "embedded_wind_capacity_mw"):
        if name in rows:
            blank(
                table.file, rows, rows[name] <= 0, [name], f"{name} of zero or less is a drop-out"
            )
    if "embedded_wind_mw" in rows:
        sudden = sudden_zeros(rows.embedded_wind_mw, CALM_SHARE * rows.embedded_wind_mw.max())
        blank(table.file, rows, sudden, ["embedded_wind_mw"], "a sudden zero in wind is a drop-out")
    if "scottish_transfer_mw" in rows:
        zero = rows.scottish_transfer_mw == 0
        stuck = zero & (zero.groupby((~zero).cumsum()).transform("sum") > LONGEST_BALANCE_PERIODS)
        why = "hours of exactly zero in the Scottish transfer are a drop-out"
        blank(table.file, rows, stuck, ["scottish_transfer_mw"], why)
    if "england_wales_demand_mw" in rows:
        scottish_share = 1 - rows.england_wales_demand_mw / rows.demand_mw
        wrong = (scottish_share < 0) | (scottish_share > LARGEST_SCOTTISH_SHARE)
        why = "England and Wales's demand does not fit the national figure: a drop-out"
        blank(table.file, rows, wrong, ["england_wales_demand_mw"], why)
    return rows


DATASET = Dataset(
    name=DEMAND,
    title="Historic Demand Data and Daily Demand Update",
    publisher=NESO,
    by_hand=f"'Historic Demand Data {{year}}' (demanddata_{{year}}.csv) {NESO_PORTAL}",
    stale_after_days=3,
    items=items,
    forms=(
        Form(
            DEMAND,
            ("settlementdate", "settlementperiod", "nd"),
            "|".join(["forecastactualindicator", *map(key, DEMAND_COLUMNS)]),
            read,
            old_columns=("frenchflow", "i014nd"),
            telltales=("settlementdate", "tsd"),
            shown=("SETTLEMENT_DATE", "SETTLEMENT_PERIOD", "ND"),
        ),
    ),
    gives_demand=True,
    year_column="settlementdate",
    poll_hours=0,  # every study waits on it, and asking costs one small listing
    first_year=2001,
    hosts=NESO_HOSTS,
)
