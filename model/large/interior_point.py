"""Mehrotra's predictor-corrector method for large networks, on many scenarios at once.

As on small networks, it takes Newton steps with the true quadratic losses, and weights each
unit's barrier by its width, so that equal offers share their dispatch pro rata.
"""

from dataclasses import dataclass, fields

import numpy as np

from model.arrays import ByScenario, Flags, Floats
from model.large.newton import DAMPING, NewtonSystem
from model.large.program import Batch, Grid

GAP_TOLERANCE = 1e-13
RESIDUAL_TOLERANCE = 1e-9
AT_BOUND = 1e-8


@dataclass(frozen=True)
class Pace:
    """How boldly to step."""

    iterations: int
    first_gap: float
    weak_coupling: float  # as in `NewtonSystem`
    # The gap is kept above this share of the error in prices. That is slower, but at a negative
    # energy price, where prices move as units do, it stops units from settling too soon.
    mispricing_share: float
    # Metered losses are taken as they stand, without their slope. Where two marginal units differ
    # little but in their losses, that slope can turn the step against a bound, and stall it.
    lagged_losses: bool = False


BRISK = Pace(iterations=80, first_gap=0.3, weak_coupling=0.1, mispricing_share=0.0)
CAUTIOUS = Pace(200, 1.0, 0.02, 1e-2, lagged_losses=True), Pace(400, 10.0, 0.002, 1e-1)


@dataclass(frozen=True, eq=False)
class Point(ByScenario):
    """An iterate, or a step from one."""

    fill: Floats  # s, by unit and limit
    room: Floats  # 1 - s, kept apart so that it stays exact near zero
    low_dual: Floats
    high_dual: Floats
    prices: Floats  # of energy, then of each limit

    def advance(self, step: "Point", length: Floats) -> None:
        for field in fields(self):
            change = getattr(step, field.name)
            change *= length
            getattr(self, field.name).__iadd__(change)


@dataclass(frozen=True, eq=False)
class Residuals(ByScenario):
    """How far a point is from the optimality equations, and their slopes there."""

    surplus: Floats
    overflow: Floats  # by limit
    margin: Floats  # by unit and limit: its price less its marginal cost
    rise: Floats
    delivers: Floats  # by port: what is left of one more MW after losses
    gap: Floats
    mispricing: Floats

    @property
    def imbalance(self) -> Floats:
        return np.maximum(np.abs(self.surplus), np.abs(self.overflow).max(axis=1, initial=0.0))

    @property
    def converged(self) -> Flags:
        priced = self.mispricing < 10 * RESIDUAL_TOLERANCE
        return priced & (self.gap < GAP_TOLERANCE) & (self.imbalance < RESIDUAL_TOLERANCE)


def _dot(a: Floats, b: Floats) -> Floats:
    return np.einsum("tj,tj->t", a, b)


def _by_port(grid: Grid, by_unit: Floats) -> Floats:
    return np.ascontiguousarray((grid.gather @ by_unit[:, : len(grid.port_of_unit)].T).T)


def _by_unit(grid: Grid, port_price: Floats, prices: Floats) -> Floats:
    return np.hstack([port_price.take(grid.port_of_unit, axis=1), prices[:, 1:]])


def _earns(grid: Grid, delivers: Floats) -> Floats:
    if grid.local_curvature is None:
        return np.broadcast_to(grid.supplies, delivers.shape)
    return delivers


def _residuals(grid: Grid, batch: Batch, point: Point) -> Residuals:
    factors, amount = batch.factors(grid), batch.width * point.fill
    injection = _by_port(grid, amount)
    surplus = batch.surplus + injection @ grid.supplies
    delivers = np.broadcast_to(grid.supplies, injection.shape)
    if grid.curvature is not None:
        gradient = injection @ grid.curvature + batch.loss_gradient
        if batch.pool_curvature.size:
            gradient[:, :-1] += batch.pool_curvature[:, :-1] * injection[:, -1:]
            gradient[:, -1] += _dot(batch.pool_curvature, injection)
        surplus -= _dot(injection, gradient + batch.loss_gradient)
        delivers = grid.supplies - 2 * gradient
    overflow = factors.times(injection)[:, : grid.limits] + batch.limit_offset
    overflow -= amount[:, len(grid.port_of_unit) :]
    port_price = point.prices[:, :1] * _earns(grid, delivers)
    port_price -= factors.transposed_times(point.prices[:, 1:])
    margin = _by_unit(grid, port_price, point.prices)
    cost, rise = batch.cost + batch.rise * point.fill, batch.rise
    if batch.top_level.size:
        rise = rise.copy()
        cost[:, grid.curved], rise[:, grid.curved] = _chord(grid, batch, point, margin)
    margin -= cost
    margin *= batch.width > 0  # a unit with no width this time must not hold back a step
    gap = _dot(point.fill, point.low_dual) + _dot(point.room, point.high_dual)
    mispricing = np.abs(margin + point.low_dual - point.high_dual).max(axis=1)
    return Residuals(
        surplus, overflow, margin, rise, delivers, gap / (2 * margin.shape[1]), mispricing
    )


def _chord(grid: Grid, batch: Batch, point: Point, price: Floats) -> tuple[Floats, Floats]:
    """Each constant-elasticity curve's height here, and its chord from here to today's price."""
    reference, levy = np.hsplit(batch.curve_prices, 2)
    top, span, power = batch.top_level, batch.level_span, 1 / grid.elasticity
    level = top - span * point.fill[:, grid.curved]
    worth = reference * level**power
    ends = reference * top**power, reference * (top - span) ** power
    log_ratio = np.log(np.clip(price[:, grid.curved] + levy, *ends) / worth)
    log_ratio[np.abs(log_ratio) < 1e-9] = 1e-9
    chord = -worth * np.expm1(log_ratio) / (level * np.expm1(grid.elasticity * log_ratio))
    return worth - levy, chord * span


def _step(
    grid: Grid, batch: Batch, point: Point, at: Residuals, pace: Pace
) -> tuple[Point, Floats]:
    units = len(grid.port_of_unit)
    low_ratio, high_ratio = point.low_dual / point.fill, point.high_dual / point.room
    give = (batch.width > 0) / (low_ratio + high_ratio + at.rise + DAMPING)
    response = batch.width * give
    system = NewtonSystem(
        batch.factors(grid),
        _earns(grid, at.delivers),
        _earns(grid, at.delivers) if pace.lagged_losses else at.delivers,
        _by_port(grid, response) + 1e-30,
        response[:, units:],
        # At a negative price losses are a gain, and their curvature would turn the step uphill.
        2 * np.maximum(point.prices[:, 0], 0.0),
        grid.local_curvature,
        pace.weak_coupling,
    )

    def direction(pull: Floats) -> tuple[Floats, Floats]:
        drift = response * pull
        excess = at.overflow - drift[:, units:]
        port_price, prices = system.solve(_by_port(grid, drift), at.surplus, excess)
        fill = _by_unit(grid, port_price, prices)
        fill += pull
        fill *= give
        return fill, prices

    fill, _ = direction(at.margin)
    low, high = fill / point.fill, fill / point.room
    reach = np.maximum(np.maximum(-low.min(axis=1), high.max(axis=1)), 1.0)
    length = 1 / np.maximum(reach, 1 + np.maximum(low.max(axis=1), -high.min(axis=1)))
    low = fill * point.low_dual * (1 + low)  # the second-order terms of the predictor
    high = fill * point.high_dual * (high - 1)
    second_order = -(low.sum(axis=1) + high.sum(axis=1)) / (2 * fill.shape[1])
    predicted = np.clip(1 - length + length**2 * second_order / at.gap, 0.0, 1.0)
    least = np.minimum(pace.mispricing_share * at.mispricing, 2 * at.gap)
    target = np.maximum(at.gap * predicted**3, np.maximum(least, GAP_TOLERANCE / 10))
    # A poor predictor's second-order terms mislead, so they count as far as it got.
    for term, slack in ((low, point.fill), (high, point.room)):
        term *= length[:, None]
        term += target[:, None]
        term /= slack
    fill, prices = direction(at.margin + low - high)
    low -= point.low_dual + low_ratio * fill
    high -= point.high_dual - high_ratio * fill
    step = Point(fill, -fill, low, high, prices)
    reach = np.zeros_like(length)
    for name in ("fill", "room", "low_dual", "high_dual"):
        reach = np.maximum(reach, -(getattr(step, name) / getattr(point, name)).min(axis=1))
    keep_inside = np.clip(1 - np.sqrt(at.gap), 0.98, 0.9999)
    return step, 1 / np.maximum(reach / keep_inside, 1.0)[:, None]


def _start(grid: Grid, batch: Batch, gap: float) -> Point:
    """A point near the central path, at the one price that would balance a lossless market."""
    supplies = np.append(grid.supplies[grid.port_of_unit], np.zeros(grid.limits))
    supply, moves = batch.width * supplies, batch.width > 0
    middle, steep = batch.cost + batch.rise / 2, batch.rise > 10 * gap
    at_reference = (batch.top_level - 1) / np.maximum(batch.level_span, 1e-12)

    def fill_at(price: Floats) -> Floats:
        margin = (price[:, None] * supplies - middle) * moves
        fill = 0.5 + margin / (4 * gap + np.sqrt(4 * margin**2 + 16 * gap**2))
        if steep.any():
            fill[steep] = np.clip(0.5 + margin[steep] / batch.rise[steep], 0.02, 0.98)
        fill[:, grid.curved] = np.clip(at_reference, 0.02, 0.98)
        return fill

    level = np.zeros(len(supply))  # the price is its sinh, so that halving covers a wide range
    for change in 3 * 0.5 ** np.arange(7):
        level -= change * np.sign(_dot(supply, fill_at(np.sinh(level))) - batch.shortfall)
    fill, prices = fill_at(np.sinh(level)), np.zeros((len(level), 1 + grid.limits))
    prices[:, 0] = np.sinh(level)
    return Point(fill, 1 - fill, gap / fill, gap / (1 - fill), prices)


def minimise(grid: Grid, batch: Batch, pace: Pace) -> tuple[Floats, Floats, Flags]:
    """Fills; the prices of energy and of the limits; and which scenarios balance.

    The caller judges whether they are good enough.
    """
    point, live = _start(grid, batch, pace.first_gap), np.arange(len(batch.width))
    fill, prices = np.empty_like(point.fill), np.empty_like(point.prices)
    balanced = np.zeros(len(live), bool)
    with np.errstate(all="ignore"):
        for iteration in range(pace.iterations + 1):
            at = _residuals(grid, batch, point)
            hopeless = ~(np.abs(point.prices).max(axis=1) + at.gap < grid.runaway_price)
            done = at.converged | hopeless | (iteration == pace.iterations)
            if done.any():
                last = point.take(done)
                last.fill[last.fill < np.minimum(AT_BOUND, last.low_dual)] = 0.0
                last.fill[last.room < np.minimum(AT_BOUND, last.high_dual)] = 1.0
                fill[live[done]], prices[live[done]] = last.fill, last.prices
                balanced[live[done]] = at.imbalance[done] < 1e3 * RESIDUAL_TOLERANCE
                if done.all():
                    break
                live, at = live[~done], at.take(~done)
                batch, point = batch.take(~done), point.take(~done)
            point.advance(*_step(grid, batch, point, at, pace))
    return fill, prices, balanced
