"""Great Britain's day-ahead price: the Intermittent Market Reference Price of the CfD scheme."""

import pandas as pd

from model.periods.calendar import HALF_HOUR
from pipeline.britain.publishers.licences import LCCC
from pipeline.britain.publishers.listings import lccc_file
from pipeline.britain.publishers.periods import HOUR, from_auction_periods, period_starts
from pipeline.britain.publishers.whole_files import needed
from pipeline.reading.repeats import without_repeats
from pipeline.reading.series import Form
from pipeline.reading.table import Table
from pipeline.sources.dataset import Dataset, Item
from pipeline.sources.http import Client
from pipeline.studies.settings.publishers import usual_address

NAME = "lccc-day-ahead"
DATE, PERIOD, PRICE = "(imrp|settlement)date", "settlementperiod", "imrp(amount|price)?(gbp)?(mwh)?"
MOST_HOURS_IN_A_DAY = 25


def items(client: Client, year: int) -> list[Item]:
    return lccc_file(client, "imrp-actuals")


def read(table: Table) -> pd.DataFrame:
    """LCCC calls them settlement periods, but they are hours, unless most days have more."""
    date = needed(table, DATE)
    last_period = table.numbers(PERIOD).groupby(table.text(date)).max()
    length = HALF_HOUR if last_period.median() > MOST_HOURS_IN_A_DAY else HOUR
    rows = pd.DataFrame(
        {
            "start_utc": period_starts(table, date, PERIOD, length),
            "day_ahead_per_mwh": table.numbers(needed(table, PRICE), (3.0, 3_000.0)),
        }
    )
    return from_auction_periods(without_repeats(table, rows, ["start_utc"]))


DATASET = Dataset(
    name=NAME,
    title="Intermittent Market Reference Price (IMRP) actuals",
    publisher=LCCC,
    by_hand=f"'IMRP actuals' from {usual_address('lccc_url')}/dataset/imrp-actuals",
    stale_after_days=21,
    items=items,
    forms=(Form(NAME, (DATE, PERIOD, PRICE), "", read),),
    optional=True,
    first_year=2016,
    hosts=("lccc_url",),
)
