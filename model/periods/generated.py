"""A made-up year that looks like Great Britain's, for running with no data. It is not data."""

import numpy as np
import pandas as pd
from scipy.special import expit

from model.arrays import Floats
from model.periods.calendar import time_of_day, to_local


def generated_demand_mw(start_utc: pd.DatetimeIndex, seed: int) -> Floats:
    """A night trough, a working day, a winter evening peak, quiet weekends and slow weather."""
    local, hour = to_local(start_utc), time_of_day(start_utc) / 2
    winter = _winterness(start_utc)
    holiday = ((local.month == 12) & (local.day >= 24)) | (local.day_of_year == 1)
    resting = np.asarray((local.day_of_week >= 5) | holiday)
    awake = expit((hour - 6.6 - 1.6 * resting) / 0.7) * expit((22.6 - hour) / 1.1)
    evening = np.exp(-(((hour - 19 + 1.4 * winter) / 1.7) ** 2))
    night_mw = 21_000 + 6_500 * winter
    day_mw = (11_000 + 3_000 * winter) * (1 - 0.35 * resting) * awake
    weather = _persistent(np.random.default_rng([seed, 0]), len(local), hours=90)
    shape_mw = night_mw + day_mw + (1_200 + 5_800 * winter) * evening
    return np.round(shape_mw * (1 + (0.02 + 0.025 * winter) * weather))


def generated_wind_pu(start_utc: pd.DatetimeIndex, seed: int) -> Floats:
    """Weather systems that last a day or two, stronger in winter."""
    weather = _persistent(np.random.default_rng([seed, 1]), len(start_utc), hours=36)
    return np.round(0.92 * expit(-1.35 + 1.2 * _winterness(start_utc) + 1.1 * weather), 4)


def _winterness(start_utc: pd.DatetimeIndex) -> Floats:
    """One in mid-January and zero in mid-July."""
    return (1 + np.cos(2 * np.pi * (np.asarray(start_utc.day_of_year) - 18) / 365.25)) / 2


def _persistent(rng: np.random.Generator, count: int, hours: float) -> Floats:
    """Smooth noise of unit spread that forgets itself over about `hours`."""
    noise, forgetting = pd.Series(rng.standard_normal(count + 1000)), -np.expm1(-1 / hours)
    twice = noise.ewm(alpha=forgetting).mean().ewm(alpha=forgetting).mean().to_numpy()[1000:]
    return (twice - twice.mean()) / twice.std()
