"""The interior-point method for scenarios that stores join.

A window has some 50,000 variables, and the usual step, as long as the nearest bound allows, is
always cut short by one of them. Here prices take the whole Newton step, and each variable and
each bound's multiplier goes as far as it can by itself: it is projected back inside its bounds.
That takes well under half the iterations. It has no proof of convergence, so answers are checked.
"""

from dataclasses import dataclass

import numpy as np

from model.arrays import Floats
from model.clearing.conditions import Conditions
from model.clearing.newton import Point

REGULARISATION = 1e-8
RESTART_GAP = 1e-5


@dataclass(frozen=True)
class Pace:
    centring: float  # sigma
    kept: float  # the share of its distance from a bound that a step must leave
    length: float  # of the Newton step
    iterations: int


BRISK, CAUTIOUS = Pace(0.1, 0.1, 1.0, 40), Pace(0.3, 0.3, 0.7, 80)


@dataclass(frozen=True)
class Tolerance:
    gap: float
    residual: float


def converge(now: Conditions, pace: Pace, within: Tolerance) -> tuple[Conditions, bool]:
    """The conditions at the last iterate, and whether they hold."""
    with np.errstate(all="ignore"):
        for _ in range(pace.iterations):
            gap = _gap(now)
            if not np.isfinite(gap):
                break
            close = gap < within.gap and now.infeasibility.max() < within.residual
            if close and _mispricing(now) < 30 * within.residual:
                return now, True
            _advance(now, pace, max(pace.centring * gap, within.gap / 10))
            now = Conditions(now.grid, now.batch, now.point, now.stores)
    return now, False


def _gap(now: Conditions) -> float:
    """Weighted by width: the narrowest variables are the last to settle, and matter least."""
    point, width = now.point, now.batch.width
    low = np.vdot(width * point.fill, point.low_dual)
    return float((low + np.vdot(width * point.slack, point.high_dual)) / (2 * width.sum()))


def _mispricing(now: Conditions) -> float:
    """The worst variable's margin, or its distance from the bound that the margin calls for."""
    distance = np.where(now.margin > 0, now.point.slack, now.point.fill)
    distance *= now.batch.width
    return float(np.minimum(distance, np.abs(now.margin), out=distance).max())


def back_from_bounds(point: Point) -> None:
    """Make room to move again, after the program has changed."""
    least = np.sqrt(RESTART_GAP)
    for distance, dual in ((point.fill, point.low_dual), (point.slack, point.high_dual)):
        np.maximum(distance, RESTART_GAP / np.maximum(dual, least), out=distance)
    total = point.fill + point.slack
    for distance, dual in ((point.fill, point.low_dual), (point.slack, point.high_dual)):
        distance /= total
        np.maximum(dual, RESTART_GAP / distance, out=dual)


def _advance(now: Conditions, pace: Pace, tau: float) -> None:
    point = now.point
    now.factorise(REGULARISATION)
    z, u = _corrector_targets(now, tau)
    ds, prices, value = now.corrected(z, u)
    if pace.length < 1:
        ds *= pace.length
        z += (1 - pace.length) * (point.low_dual - z)
        u += (1 - pace.length) * (point.high_dual - u)
    point.energy_price += pace.length * prices.energy
    point.limit_price += pace.length * prices.limit
    point.stored_value += pace.length * value
    np.maximum(ds, np.multiply(point.fill, pace.kept - 1, out=now.theta), out=ds)
    np.minimum(ds, np.multiply(point.slack, 1 - pace.kept, out=now.theta), out=ds)
    point.fill += ds
    point.slack -= ds
    for dual, stepped in ((point.low_dual, z), (point.high_dual, u)):
        dual *= pace.kept
        np.maximum(dual, stepped, out=dual)


def _corrector_targets(now: Conditions, tau: float) -> tuple[Floats, Floats]:
    """(tau - ds dz) / s and (tau + ds du) / (1 - s), from a predictor projected on the bounds."""
    point = now.point
    ds, _, _ = now.direction(now.margin)
    low, high = ds / point.fill, ds / point.slack
    np.minimum(ds, point.slack, out=ds)
    np.maximum(ds, -point.fill, out=ds)
    np.minimum(low, 0.0, out=low)
    low += 1
    low *= point.low_dual  # -dz
    np.maximum(high, 0.0, out=high)
    high -= 1
    high *= point.high_dual  # du
    for term, distance in ((low, point.fill), (high, point.slack)):
        term *= ds
        term += tau
        term /= distance
    return low, high
