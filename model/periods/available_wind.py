"""Wind before curtailment, from metered wind and an estimate that is never curtailed."""

import numpy as np
import pandas as pd

from model.arrays import Flags, Floats, ratio

BINS = 20
PASSES = 3  # of choosing the light winds and fitting them; the choice then hardly changes
SEASON_PERIODS = 91 * 48 + 1
CURVE_POINTS = 201


def available_wind_mw(metered_mw: Floats, uncurtailed_pu: Floats) -> tuple[Floats, Floats]:
    """What the estimate alone implies; and metered output plus its mean shortfall in such winds.

    In the lighter half of the year's winds little is curtailed, so those give the MW that go with
    each unit of the estimate. That line, stopped at the highest output ever metered, is what
    stronger winds would yield. Stopping there errs low; the fleet's own saturation errs high.
    """
    light = uncurtailed_pu <= np.median(uncurtailed_pu)
    if light.all() or not uncurtailed_pu[light].any():
        return metered_mw, metered_mw
    mw_per_pu = metered_mw[light] @ uncurtailed_pu[light] / (uncurtailed_pu[light] ** 2).sum()
    implied_mw = np.minimum(mw_per_pu * uncurtailed_pu, metered_mw.max())
    points = pd.DataFrame({"pu": uncurtailed_pu, "short_mw": (implied_mw - metered_mw) * ~light})
    means = points.groupby(pd.qcut(points.pu, BINS, duplicates="drop")).mean().dropna()
    short_mw = np.interp(uncurtailed_pu, means.pu, means.short_mw.clip(lower=0))
    return implied_mw, metered_mw + short_mw


def weather_wind_mw(metered_mw: Floats, signals: Floats, usable: Flags) -> Floats:
    """A region's wind by half-hour as the weather implies it, from signals that are not curtailed.

    w = k(t) X b, where X is half-hour x signal and its first column is a measure of the wind. Least
    squares gives b over the lighter half of the `usable` half-hours, when little is curtailed.
    They are chosen by X b and not by metered output, which would pick out curtailed hours. k is
    metered over implied output in the light winds of the surrounding season, and so follows new
    farms and long outages. Noise in the signals flattens b, so strong winds are underestimated.
    """
    design, implied_mw = np.column_stack([signals, np.ones(len(signals))]), signals[:, 0]
    for _ in range(PASSES):
        light = usable & (implied_mw <= np.median(implied_mw[usable]))
        implied_mw = (design @ np.linalg.lstsq(design[light], metered_mw[light])[0]).clip(0)
    light = usable & (implied_mw <= np.median(implied_mw[usable]))
    return implied_mw * _seasonal_ratio(metered_mw, implied_mw, light)


def unmetered_wind_pu(embedded_pu: Floats, hidden_mw: Floats, national_mw: Floats) -> Floats:
    """The shape of a region's wind, per unit of its capacity, with no meter of its own to fit.

    It is the mean of two measures of embedded wind: the national one, and the region's own from
    its demand, which may have gaps. Neither sees large farms being built or going out of service.
    The national meter does, in light winds, but only about half of that is the region's. So the
    level follows the square root of metered over implied output in the surrounding season.
    """
    own_pu, known = embedded_pu.copy(), ~np.isnan(hidden_mw)
    if hidden_mw[known].sum() > 0:
        own_pu[known] = hidden_mw[known] * embedded_pu[known].sum() / hidden_mw[known].sum()
    wind_pu = ((embedded_pu + own_pu) / 2).clip(0)
    light = wind_pu <= np.median(wind_pu)
    overall = ratio(national_mw[light].sum(keepdims=True), wind_pu[light].sum(keepdims=True))
    level = _seasonal_ratio(national_mw, overall * wind_pu, light)
    return wind_pu * np.sqrt(level)


def carried_level(known_mw: Floats, estimate_mw: Floats, known: Flags) -> Floats:
    """By half-hour, known over estimated output, in the nearest season of half-hours with both."""
    rows = np.flatnonzero(known)
    level = _seasonal_ratio(known_mw[rows], estimate_mw[rows], np.ones(len(rows), bool))
    return np.interp(np.arange(len(known)), rows, level)


def _seasonal_ratio(top: Floats, bottom: Floats, counted: Flags) -> Floats:
    sums = pd.DataFrame({"top": top * counted, "bottom": bottom * counted})
    sums = sums.rolling(SEASON_PERIODS, 1, center=True).sum().round(3)
    return ratio(sums.top.to_numpy(), sums.bottom.to_numpy(), 1.0)


def embedded_wind_in_demand_mw(net_mw: Floats, national_wind_mw: Floats, others: Floats) -> Floats:
    """A region's embedded wind, up to a constant, from the demand that it hides.

    Least squares fits net demand as d = a w + X b, with w the national estimate of embedded wind
    and X whatever else explains demand. The region's own wind is then X b - d.
    """
    design = np.column_stack([national_wind_mw, others])
    return others @ np.linalg.lstsq(design, net_mw)[0][1:] - net_mw


def shared_by_yield_mw(total_mw: Floats, capacity_mw: Floats, exponent: Floats) -> Floats:
    """Half-hour x fleet: a total, shared among fleets that reach full output at different rates.

    Where a fleet of exponent 1 gives x per unit, one of exponent n gives 1 - (1 - x)^n: n times as
    much in light winds, and the same in a gale. A total above all capacity is shared by capacity.
    """
    x = np.linspace(0, 1, CURVE_POINTS)
    curves_mw = capacity_mw * (1 - (1 - x[:, None]) ** exponent)
    parts_mw = np.column_stack([np.interp(total_mw, curves_mw.sum(axis=1), c) for c in curves_mw.T])
    return total_mw[:, None] * ratio(parts_mw, parts_mw.sum(axis=1, keepdims=True))
