"""The European Central Bank's reference rate for the pound."""

import pandas as pd

from pipeline.britain.publishers.licences import ECB
from pipeline.britain.publishers.periods import from_days
from pipeline.britain.publishers.whole_files import members, table_with
from pipeline.reading.cells import File
from pipeline.reading.clock import stated_times
from pipeline.reading.repeats import without_repeats
from pipeline.sources.dataset import Dataset, Item, now_utc
from pipeline.sources.glimpse import Glimpse
from pipeline.sources.http import Client
from pipeline.studies.settings.publishers import usual_address

ARCHIVE = "/stats/eurofxref/eurofxref-hist.zip"
HEADINGS = ("date", "gbp")
FIRST_YEAR = 2015  # of the prices that it converts
POSSIBLE_GBP_PER_EUR = (0.5, 1.1)
LONGEST_CLOSURE_DAYS = 4  # Easter


def items(client: Client, year: int) -> list[Item]:
    return [Item("all", client.settings.ecb_url.rstrip("/") + ARCHIVE, f"{now_utc():%Y-%m-%d}")]


def recognise(glimpse: Glimpse) -> bool:
    heads = (glimpse.member_head(name) for name in glimpse.members[:3] if name.endswith(".csv"))
    zipped = any(
        head.lstrip(b"\xef\xbb\xbf").startswith(b"Date,") and b"GBP" in head for head in heads
    )
    return zipped or glimpse.has_columns(*HEADINGS, "usd")


def read(file: File) -> pd.DataFrame:
    """Rates are set on working days, and each holds until the next."""
    for member in members(file, (".csv",)):
        table = table_with(member, "the ECB's reference rates", HEADINGS)
        rate = table.numbers("gbp", POSSIBLE_GBP_PER_EUR)
        if (wrong := rate.notna() & ~rate.between(*POSSIBLE_GBP_PER_EUR)).any():
            raise table.error(
                f"{rate[wrong].iloc[0]:g} is not pounds a euro", wrong.idxmax(), "gbp"
            )
        rows = pd.DataFrame({"start_utc": stated_times(table, "date").time, "gbp_per_eur": rate})
        rows = without_repeats(table, rows.dropna(), ["start_utc"])
        days = (
            rows.set_index("start_utc").sort_index().asfreq("D").ffill(limit=LONGEST_CLOSURE_DAYS)
        )
        return from_days(days[days.index >= str(FIRST_YEAR)]).set_index("start_utc")
    raise file.error("holds no CSV file of rates")


DATASET = Dataset(
    name="ecb-rates",
    title="Euro foreign exchange reference rates",
    publisher=ECB,
    by_hand=f"{usual_address('ecb_url')}{ARCHIVE}",
    stale_after_days=7,
    items=items,
    recognise=recognise,
    read=read,
    optional=True,
    first_year=FIRST_YEAR,
    hosts=("ecb_url",),
)
