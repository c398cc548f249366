"""The days on which contracts' terms change, as profiles, so that blocks can average them."""

from collections.abc import Iterable

import pandas as pd

from model.periods.calendar import to_local
from pipeline.studies.study import Case

UNTIL = "until_pu:"  # followed by a day
DAY = pd.Timedelta(days=1)


def until_profile(last_day: pd.Timestamp) -> str:
    return f"{UNTIL}{last_day:%Y-%m-%d}"


def contract_profiles(cases: Iterable[Case], index: pd.DatetimeIndex) -> pd.DataFrame:
    """For each day after which some terms change: one until that day ends, and then zero."""
    days, ends = to_local(index).normalize(), set[pd.Timestamp]()
    for case in cases:
        rows = case["contracts"]
        ends.update(rows.last_day.dropna().dt.normalize())
        ends.update(rows.first_day.dropna().dt.normalize() - DAY)
    within = sorted(day for day in ends if days[0] <= day < days[-1])
    return pd.DataFrame({until_profile(day): (days <= day).astype(float) for day in within}, index)
