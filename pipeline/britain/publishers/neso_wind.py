"""NESO's metered wind, after curtailment, in Scotland and in England and Wales."""

import pandas as pd

from model.periods.calendar import HALF_HOUR
from pipeline.britain.publishers.licences import NESO
from pipeline.britain.publishers.listings import NESO_HOSTS, NESO_PORTAL, neso_financial_years
from pipeline.britain.publishers.periods import USUAL_MW, blank, period_starts, sudden_zeros
from pipeline.britain.publishers.whole_files import needed
from pipeline.reading.series import Form
from pipeline.reading.table import Table
from pipeline.sources.dataset import Dataset, Item
from pipeline.sources.http import Client

NAME = "neso-metered-wind"
DATE, PERIOD = "sett(lement)?date", "sett(lement)?period"
REGIONS = {
    "scotland_wind_mw": "scot(tish|land)wind(output)?(mw)?",
    "england_wales_wind_mw": "england(and)?waleswind(output)?(mw)?",
}
CALM_MW = 100.0  # only from below this does a region's wind reach zero


def items(client: Client, year: int) -> list[Item]:
    return neso_financial_years(client, "monthly-operational-metered-wind-output", year)


def read(table: Table) -> pd.DataFrame:
    start_utc = period_starts(table, needed(table, DATE), needed(table, PERIOD), HALF_HOUR)
    output_mw = {name: table.numbers(needed(table, h), USUAL_MW) for name, h in REGIONS.items()}
    rows = pd.DataFrame({"start_utc": start_utc, **output_mw})
    rows = rows.sort_values("start_utc", kind="stable")
    for name in REGIONS:
        sudden = sudden_zeros(rows[name], CALM_MW)
        blank(table.file, rows, sudden, [name], f"a sudden zero in {name} is a drop-out")
    return rows


DATASET = Dataset(
    name=NAME,
    title="Monthly Operational Metered Wind Output",
    publisher=NESO,
    by_hand=f"both files of 'Monthly Operational Metered Wind Output' for {{year}} {NESO_PORTAL}",
    stale_after_days=75,
    items=items,
    forms=(Form(NAME, (DATE, PERIOD, *REGIONS.values()), "", read),),
    year_column=DATE,
    optional=True,
    first_year=2018,
    hosts=NESO_HOSTS,
)
