"""The fast solver: Mehrotra's predictor-corrector method, on many independent scenarios at once.

It takes Newton steps (newton.py) on the optimality conditions with the true quadratic losses: a
predictor aimed at tau = 0, then a corrector aimed at tau = sigma x gap, with centring parameter
sigma = (predicted gap / gap)^3. Each scenario takes the longest step that keeps it interior.
Each variable's barrier is weighted by its width, so equal offers share their dispatch pro rata.
"""

import numpy as np

from model.arrays import Flags, Floats
from model.clearing.batch import Batch, Grid
from model.clearing.conditions import Conditions, Solution, start
from model.clearing.newton import dot

MAX_ITERATIONS = 80
GAP_TOLERANCE = 1e-13
RESIDUAL_TOLERANCE = 1e-9
REGULARISATION = 1e-9
WORTH_DROPPING_SHARE = 0.25  # until so many scenarios have converged, they are carried along


def minimise(grid: Grid, batch: Batch) -> Solution:
    """The caller judges whether the answers are good enough."""
    point, (variables, count) = start(grid, batch), batch.width.shape
    heights = variables, len(grid.gather), len(grid.limit_factors), 0
    found = Solution(*(np.empty((height, count)) for height in heights))
    scenario, finished = np.arange(count), np.zeros(count, bool)
    with np.errstate(all="ignore"):
        for number in range(MAX_ITERATIONS + 1):
            now = Conditions(grid, batch, point)
            done = (_converged(now) | (number == MAX_ITERATIONS)) & ~finished
            if done.any():
                for name, values in vars(now.solution(np.flatnonzero(done))).items():
                    getattr(found, name)[:, scenario[done]] = values
                finished |= done
            if finished.all():
                break
            if finished.mean() >= WORTH_DROPPING_SHARE:
                live = np.flatnonzero(~finished)
                scenario, finished = scenario[live], finished[live]
                batch, point = batch.take(live), point.take(live)
                now = Conditions(grid, batch, point)
            _advance(now)
    return found


def _converged(now: Conditions) -> Flags:
    done = (now.gap < GAP_TOLERANCE) & (now.infeasibility < RESIDUAL_TOLERANCE)
    if done.any():
        done &= now.dual_infeasibility() < 10 * RESIDUAL_TOLERANCE
    return done | ~np.isfinite(now.gap)


def _advance(now: Conditions) -> None:
    """Move the point by one predictor-corrector step."""
    point = now.point
    s, r, z, u = point.fill, point.slack, point.low_dual, point.high_dual
    to_boundary = np.clip(1 - np.sqrt(now.gap), 0.98, 0.9999)
    now.factorise(REGULARISATION)
    dz, du = _corrector_targets(now)
    ds, prices, _ = now.corrected(dz, du)
    dz -= z
    du -= u
    # The longest step that keeps s, 1 - s, z and u above zero is 1 / reach.
    reach = np.divide(ds, r, out=now.theta).max(axis=0)
    for change, value in ((ds, s), (dz, z), (du, u)):
        reach = np.maximum(reach, -np.divide(change, value, out=now.theta).min(axis=0))
    length = 1 / np.maximum(reach / to_boundary, 1.0)
    prices_too = (prices.energy, point.energy_price), (prices.limit, point.limit_price)
    for change, value in ((ds, s), (dz, z), (du, u), *prices_too):
        change *= length
        value += change
    r -= ds


def _corrector_targets(now: Conditions) -> tuple[Floats, Floats]:
    """(tau - ds dz) / s and (tau + ds du) / (1 - s), from the predictor's ds, dz and du."""
    point = now.point
    ds, _, _ = now.direction(now.margin)
    low, high = ds / point.fill, ds / point.slack
    reach = np.maximum(np.maximum(-low.min(axis=0), high.max(axis=0)), 1.0)
    length = 1 / np.maximum(reach, 1 + np.maximum(low.max(axis=0), -high.min(axis=0)))
    low += 1
    low *= point.low_dual  # -dz
    high -= 1
    high *= point.high_dual  # du
    second_order = -(dot(ds, low) + dot(ds, high)) / (2 * len(ds))
    predicted = np.clip(1 - length + length**2 * second_order / now.gap, 0.0, 1.0)
    tau = np.maximum(now.gap * predicted**3, GAP_TOLERANCE / 10)
    ds *= length  # a poor predictor's second-order terms mislead, so they count as far as it got
    for term, distance in ((low, point.fill), (high, point.slack)):
        term *= ds
        term += tau
        term /= distance
    return low, high
