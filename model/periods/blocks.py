"""Ways to group half-hours into blocks. Each returns every half-hour's block name.

A block is later given the mean of its half-hours, so every method conserves energy.
"""

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from model.arrays import Floats, Ints
from model.errors import InputError
from model.periods.calendar import periods_in_day, time_of_day

ANNUAL_PEAK = "annual-peak"


def by_time_of_day(half_hours: pd.DataFrame, k: int, seed: int) -> pd.Series:
    """Di Castelnuovo's method: in each season, k-means on the 48 times of day.

    Each time of day is a point with one coordinate per day. The two clock-change days take no
    part in the clustering; their half-hours join the group of their time on the clock.
    """
    slot = time_of_day(pd.DatetimeIndex(half_hours.start_utc))
    whole_day = periods_in_day(pd.DatetimeIndex(half_hours.settlement_date)) == 48
    names = np.array(_time_of_day_names(k))
    block = pd.Series("", index=half_hours.index)
    for _, rows in half_hours.assign(slot=slot, whole_day=whole_day).groupby("season"):
        days = rows[rows.whole_day].pivot(
            index="slot", columns="settlement_date", values="demand_mw"
        )
        group = _k_means(days.to_numpy(), k, seed, starts=50)
        block[rows.index] = names[_rank(group, days.mean(axis=1).to_numpy())[rows.slot]]
    block[half_hours.demand_mw.idxmax()] = ANNUAL_PEAK
    return block


def jointly(half_hours: pd.DataFrame, features: Floats, count: int, seed: int) -> pd.Series:
    """K-means on whole half-hours, within seasons, making at most `count` blocks.

    Columns of `features` must already be on a common scale. Three extremes stay as blocks of
    their own: the highest demand, and the hardest and easiest half-hours for the network's
    other plant, taken as the highest and lowest standardised demand less wind.
    """
    demand_mw, wind_pu = half_hours.demand_mw, half_hours.wind_pu
    strain = standardised(demand_mw.to_numpy()) - standardised(wind_pu.to_numpy())
    extremes = {
        half_hours.index[strain.argmin()]: "windy-trough",
        half_hours.index[strain.argmax()]: "calm-peak",
        demand_mw.idxmax(): ANNUAL_PEAK,
    }
    block = pd.Series(extremes).reindex(half_hours.index)
    ordinary = half_hours[block.isna()]
    spare = count - len(extremes)
    for _, rows in ordinary.groupby("season"):
        k = max(1, spare * len(rows) // len(ordinary))
        points = features[half_hours.index.get_indexer(rows.index)]
        rank = _rank(_k_means(points, k, seed, starts=3), -rows.demand_mw.to_numpy())
        block[rows.index] = _numbered("cluster", rank)
    return block


def by_days(half_hours: pd.DataFrame, features: Floats, count: int, seed: int) -> pd.Series:
    """K-means on whole days, within seasons: a block is one time of day on one kind of day.

    Names sort in order of time, so a store can be scheduled over each representative day.
    """
    slot = time_of_day(pd.DatetimeIndex(half_hours.start_utc))
    day, days = pd.factorize(half_hours.settlement_date)
    points = np.zeros((len(days), 48, features.shape[1]))
    points[:] = pd.DataFrame(features).groupby(day).mean().to_numpy()[:, None]  # for a lost hour
    points[day, slot] = features
    by_day = half_hours.groupby(day).agg(season=("season", "first"), mw=("demand_mw", "mean"))
    kind = pd.Series("", by_day.index)
    for _, rows in by_day.groupby("season"):
        k = max(1, round(count * len(rows) / len(days)))
        group = _k_means(points[rows.index].reshape(len(rows), -1), k, seed, starts=5)
        kind[rows.index] = _numbered("day", _rank(group, -rows.mw.to_numpy()))
    clock = np.array([f" {n // 2:02}:{n % 2 * 30:02}" for n in range(48)], object)
    return pd.Series(kind.to_numpy(object)[day] + clock[slot], half_hours.index, "str")


def by_bands(load_mw: pd.Series, band_mw: float) -> pd.Series:
    """Salerian, Gregan and Stevens' method: slices of equal height off a load-duration curve."""
    band = ((load_mw.max() - load_mw) // band_mw).to_numpy()
    return pd.Series(_numbered("band", np.unique(band, return_inverse=True)[1]), load_mw.index)


def by_levels(half_hours: pd.DataFrame, levels: pd.DataFrame) -> pd.Series:
    """Green's method: given points on each season's curve, as shares of that season's peak."""
    block = pd.Series("", index=half_hours.index)
    for season, rows in half_hours.groupby("season"):
        points = levels[levels.season == season]
        if points.empty:
            raise InputError(f"the table of levels has no row for {season}")
        share = (rows.demand_mw / rows.demand_mw.max()).to_numpy()
        nearest = np.abs(share[:, None] - points.level.to_numpy()).argmin(axis=1)
        block[rows.index] = points.block.to_numpy()[nearest]
    return block


def standardised(values: Floats) -> Floats:
    spread = values.std(axis=0)
    return (values - values.mean(axis=0)) / np.where(spread > 1e-12, spread, np.inf)


def _k_means(points: Floats, k: int, seed: int, starts: int) -> Ints:
    from sklearn.cluster import KMeans  # slow to import, and many runs never need it

    k = min(k, len(np.unique(points, axis=0)))
    with threadpool_limits(1):  # sums taken in another order could change a label
        return KMeans(k, n_init=starts, random_state=seed).fit_predict(points)


def _rank(group: Ints, size: Floats) -> Ints:
    """Renumber groups in order of their mean size, so that names do not depend on the seed."""
    order = pd.Series(size).groupby(group).mean().rank(method="first").astype(int) - 1
    return order[group].to_numpy()


def _numbered(stem: str, rank: Ints) -> list[str]:
    digits = max(2, len(str(rank.max() + 1)))
    return [f"{stem}-{number + 1:0{digits}}" for number in rank]


def _time_of_day_names(k: int) -> list[str]:
    if k == 1:
        return ["all-day"]
    middle = ["mid-peak"] if k == 3 else [f"mid-peak-{number}" for number in range(1, k - 1)]
    return ["off-peak", *middle, "on-peak"]
