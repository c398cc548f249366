"""What Green does not publish, fitted to two of his results. All his others stay predictions.

One number stretches the winter levels into summer ones, and is fitted to national demand. The
other cuts every boundary's rating, and is fitted to the cost of counter-trading.
"""

import logging
from pathlib import Path

import pandas as pd
from scipy.optimize import brentq

from model.errors import InputError
from pipeline import notebook
from pipeline.derive.tables import Tables, as_written, trial_copy, write_tables

NATIONAL_DEMAND_MWH = 285.4e6
COUNTER_TRADING = 142e6
WINTER_SHARE_OF_CUT = 0.5  # he says only that summer is cut more
DEEPEST_CUT = 0.6

progress = logging.getLogger("cheviot.derive")


def derive(folder: Path, data: str | None) -> Tables:
    levels, boundaries = (
        _summer_levels(folder),
        as_written(folder / "boundaries.csv", "published_rating_mw"),
    )
    with trial_copy(folder) as trial:

        def excess(cut: float) -> float:
            write_tables(trial, {"levels": levels, "boundaries": _cut(boundaries, cut)})
            cost = notebook.load(trial).clear("national", "base")["summary"].redispatch_cost[0]
            progress.info("A cut of %.2f%% gives counter-trading of %.1fm", 100 * cut, cost / 1e6)
            return cost - COUNTER_TRADING

        try:
            cut = brentq(excess, 0.0, DEEPEST_CUT, xtol=1e-4)
        except ValueError:
            raise InputError(f"{folder}: no cut in ratings gives Green's counter-trading") from None
    return {"levels": levels, "boundaries": _cut(boundaries, round(cut, 4))}


def _summer_levels(folder: Path) -> pd.DataFrame:
    """Summer level = 1 - k (1 - winter level). Under `national`, demand is its reference."""
    study = notebook.load(folder)
    demand, winter = study.settings.demand, study.table("levels").query("season == 'winter'")
    summer_mwh = NATIONAL_DEMAND_MWH - demand.peak_mw * (winter.level @ winter.hours)
    full_hours = summer_mwh / (demand.summer_peak_mw or demand.peak_mw)
    k = (winter.hours.sum() - full_hours) / ((1 - winter.level) @ winter.hours)
    summer = winter.assign(
        season="summer",
        level=(1 - k * (1 - winter.level)).round(5),
        source=f"Fitted: 1 - {k:.4f} x (1 - the winter level). Hours assumed",
    )
    return pd.concat([winter.assign(source="Green (2007). Hours assumed"), summer])


def _cut(boundaries: pd.DataFrame, cut: float) -> pd.DataFrame:
    rating_mw, winter_cut = boundaries.published_rating_mw.astype(float), WINTER_SHARE_OF_CUT * cut
    return boundaries.assign(
        capacity_mw=(rating_mw * (1 - winter_cut)).round(1),
        summer_capacity_mw=(rating_mw * (1 - cut)).round(1),
        source=f"Fitted: Green's rating less {winter_cut:.2%} in winter and {cut:.2%} in summer",
    )
