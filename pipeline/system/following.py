"""What is said when a link or a store cannot do as its profile asks."""

import numpy as np
import pandas as pd

from model.arrays import Floats
from model.periods.calendar import PERIOD_HOURS
from pipeline.reading.issues import note

ROUNDING_MW = 1e-3
WARNED_SHARE = 0.01  # of the energy asked for; less is only recorded, as meters read a little over


def note_cuts(names: pd.Series, asked_mw: Floats, held_mw: Floats, periods: pd.DataFrame) -> None:
    """The arrays are half-hour x link or store, and `held_mw` is NaN where nothing is followed."""
    cut_mw = np.nan_to_num(np.abs(asked_mw - held_mw))
    for at, name in enumerate(names):
        times = pd.DatetimeIndex(periods.start_utc[cut_mw[:, at] > ROUNDING_MW])
        if times.empty:
            continue
        reason = (
            f"its profile asks for more than its rating and availability allow in {len(times):,} "
            f"half-hours, so it is cut, by {cut_mw[:, at].sum() * PERIOD_HOURS:,.0f} MWh in all"
        )
        if cut_mw[:, at].sum() > WARNED_SHARE * np.nansum(np.abs(asked_mw[:, at])):
            note(name, "assumed", reason)
        else:
            note(name, "clipped", reason, over=times)
