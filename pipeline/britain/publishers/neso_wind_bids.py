"""The wind that NESO paid to turn down, by area. It is for the back-test, never an input."""

import pandas as pd

from model.periods.calendar import HALF_HOUR, Span, to_local
from pipeline.britain.publishers.licences import NESO
from pipeline.britain.publishers.listings import NESO_HOSTS, NESO_PORTAL, neso_financial_years
from pipeline.britain.publishers.periods import DAY, period_starts
from pipeline.britain.publishers.whole_files import needed
from pipeline.britain.wind_farms import AREAS, UNPLACED, area_of_unit
from pipeline.reading.repeats import note_dropped
from pipeline.reading.series import Form
from pipeline.reading.table import Table
from pipeline.sources.dataset import Dataset, Item
from pipeline.sources.http import Client

NAME = "neso-wind-bids"
BIDS = "wind_bids_mw:"  # followed by an area
DATE, PERIOD = "(settlement)?date", "settlementperiod"
UNIT, VOLUME = "generatorname", "boavolume(mw)?"
USUAL_UNIT_MW = (0.001, 900.0)


def items(client: Client, year: int) -> list[Item]:
    return neso_financial_years(client, "wind-bmu-boa-volumes", year)


def read(table: Table) -> pd.DataFrame:
    """A bid is a negative MW. A unit may have several in a half-hour, and a calm one has no row."""
    unit, volume = needed(table, UNIT), needed(table, VOLUME)
    start_utc = period_starts(table, needed(table, DATE), needed(table, PERIOD), HALF_HOUR)
    down_mw = -table.numbers(volume, USUAL_UNIT_MW)
    rows = pd.DataFrame({"start_utc": start_utc, "unit": table.text(unit), "down_mw": down_mw})
    if down_mw.sum() <= 0:
        raise table.error("holds no bids, whose volumes are negative", rows.index[0], volume)
    for unused, reason in (
        (rows.duplicated(), "identical rows were counted once"),
        (down_mw.isna(), "a bid with no volume"),
        (down_mw < 0, "a positive volume is an offer, not a bid"),
    ):
        note_dropped(table.file, start_utc[unused], reason)
    bids = rows[down_mw > 0].drop_duplicates()
    by_area = bids.groupby([bids.start_utc, area_of_unit(bids.unit)]).down_mw.sum().unstack()
    days = to_local(pd.DatetimeIndex(start_utc)).normalize()
    by_area = by_area.reindex(Span(days.min(), days.max() + DAY).index, columns=[*AREAS, UNPLACED])
    by_area = by_area.fillna(0.0).add_prefix(BIDS)
    return by_area.rename_axis(index="start_utc", columns=None).reset_index()


DATASET = Dataset(
    name=NAME,
    title="Wind BMU BOA Volumes",
    publisher=NESO,
    by_hand=f"both files of 'Wind BMU BOA Volumes' for {{year}} {NESO_PORTAL}",
    stale_after_days=75,
    items=items,
    forms=(Form(NAME, (DATE, PERIOD, UNIT, VOLUME), "", read),),
    optional=True,
    first_year=2018,
    hosts=NESO_HOSTS,
)
