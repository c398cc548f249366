"""Whether a half-hourly series lines up in time with others that move with it, its witnesses.

The series is regressed on the witnesses at each trial shift. All are first ranked, so that a spike
does not decide, and lose their weekly mean, which would fit at any shift.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from model.periods.calendar import HALF_HOUR

DAY_PERIODS = 48
WEEK_PERIODS = 7 * DAY_PERIODS + 1
LEAST_PERIODS = 28 * DAY_PERIODS  # fewer cannot tell one shift from another
SHAPE_DAYS = 29
TRIAL_DAYS = (0, 1, -1, 2, -2)
# How many days' squared error a shift must save to be believed, and a change of shift part-way.
SHIFT_COST_DAYS, CHANGE_COST_DAYS = 5.0, 15.0


def shared_periods(series: pd.Series, witnesses: pd.DataFrame) -> int:
    if witnesses.columns.empty:
        return 0
    return int((series.reindex(witnesses.index).notna() & witnesses.notna().all(axis=1)).sum())


def best_shift(series: pd.Series, witnesses: pd.DataFrame) -> tuple[int, float]:
    """How many half-hours late the series fits best, within six hours, and its correlation."""
    shifts = range(-DAY_PERIODS // 4, DAY_PERIODS // 4 + 1)
    errors = _squared_errors(_swings(series), witnesses.apply(_swings), shifts).mean()
    return int(errors.idxmin()), float(np.sqrt(max(1 - errors.min(), 0.0)))


def days_late(series: pd.Series, witnesses: pd.DataFrame) -> pd.Series:
    """For each of the witnesses' half-hours, how many whole days later the series stamps it.

    That may change part-way, as when a publisher mends only its new rows. So this is the path
    through the days with the least error, at a cost for each change (Viterbi's algorithm).
    """
    shifts = [days * DAY_PERIODS for days in TRIAL_DAYS]
    errors = _squared_errors(_unusual(series), witnesses.apply(_unusual), shifts)
    day = pd.DatetimeIndex(errors.index).normalize()
    daily = errors.where(errors.notna().all(axis=1), 0.0).groupby(day).sum()
    differs = DAY_PERIODS * errors.mean().min() * (1 - np.eye(len(shifts)))
    cost, came_from = SHIFT_COST_DAYS * differs[0], []
    for error in daily.to_numpy():
        options = cost + CHANGE_COST_DAYS * differs
        came_from.append(options.argmin(axis=1))
        cost = options.min(axis=1) + error
    path = [cost.argmin()]
    for before in reversed(came_from[1:]):
        path.append(before[path[-1]])
    late = pd.Series(np.take(TRIAL_DAYS, path[::-1]), daily.index)
    return late.reindex(day).set_axis(errors.index)


def moved_back(series: pd.Series, days: pd.Series) -> pd.Series:
    """On the half-hours of `days`, which is what `days_late` gives."""
    return series.reindex(days.index + pd.to_timedelta(days.to_numpy(), "D")).set_axis(days.index)


def _swings(series: pd.Series) -> pd.Series:
    rank = series.asfreq(HALF_HOUR).rank(pct=True)
    return rank - rank.rolling(WEEK_PERIODS, 1, center=True).mean()


def _unusual(series: pd.Series) -> pd.Series:
    """Without the usual shape of a day, which fits at any whole number of days."""
    swings = _swings(series)
    whole_days = np.pad(swings, (0, -len(swings) % DAY_PERIODS), constant_values=np.nan)
    usual = pd.DataFrame(whole_days.reshape(-1, DAY_PERIODS)).rolling(SHAPE_DAYS, 1, center=True)
    return swings - usual.mean().to_numpy().ravel()[: len(swings)]


def _squared_errors(
    series: pd.Series, witnesses: pd.DataFrame, shifts: Sequence[int]
) -> pd.DataFrame:
    """Half-hour x shift, as shares of the series' variance."""
    terms, errors = witnesses.assign(constant=1.0).to_numpy(float), {}
    witnessed, filled = ~np.isnan(terms).any(axis=1), np.nan_to_num(terms)
    for shift in shifts:
        values = series.reindex(witnesses.index.shift(shift, HALF_HOUR)).to_numpy(float)
        known = witnessed & ~np.isnan(values)
        used = filled.T * known
        fitted = terms @ np.linalg.lstsq(used @ filled, used @ np.nan_to_num(values))[0]
        errors[shift] = (values - fitted) ** 2 / (values[known].var() or np.nan)
    return pd.DataFrame(errors, witnesses.index).fillna(
        {shift: 1.0 for shift in shifts if np.isnan(errors[shift]).all()}  # a flat series
    )
