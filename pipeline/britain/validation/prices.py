"""The national price, against the market index and the day-ahead auction."""

from collections.abc import Iterator

import pandas as pd

from model.periods.calendar import PERIOD_HOURS
from pipeline.britain.validation.evidence import Evidence
from pipeline.britain.validation.scores import Comparison, Row

INDEX, DAY_AHEAD = "price_per_mwh", "day_ahead_per_mwh"
NEGATIVE_PER_MWH = -0.005  # the auction quotes pence


def price_rows(evidence: Evidence, model: pd.DataFrame) -> Iterator[Row]:
    unit, price = f"{evidence.case.settings.currency}/MWh", model.price_per_mwh
    index, auction = evidence.seen(INDEX), evidence.seen(DAY_AHEAD)
    test = Comparison("price", unit, price, index, evidence.price_baseline(index))
    for part in evidence.held_out(test):
        yield part.mean()
        yield from part.scores()
    if auction.isna().all():
        return
    # The auction is hourly, and every settlement day starts on the hour.
    hourly = pd.Series(price.to_numpy().reshape(-1, 2).mean(axis=1).repeat(2), price.index)
    test = Comparison("day-ahead price", unit, hourly, auction, evidence.price_baseline(auction))
    for part in evidence.held_out(test):
        yield part.mean()
        yield from part.scores()
        negative_hours = PERIOD_HOURS * (part.paired < NEGATIVE_PER_MWH).sum()
        yield part.row("negative_hours", "hours", *negative_hours)
