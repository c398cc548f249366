"""The fast solver: Mehrotra's predictor-corrector method, on many scenarios at once.

It takes Newton steps on the optimality equations with the true quadratic losses. Units are
eliminated first, which leaves one small dense system per scenario, of a row per port. Each
unit's barrier is weighted by its width, so equal offers share their dispatch pro rata.
"""

from dataclasses import dataclass, fields

import numpy as np

from model.arrays import Flags, Floats
from model.clearing.cholesky import factorise, substitute
from model.clearing.program import Batch, Grid

MAX_ITERATIONS = 80
GAP_TOLERANCE = 1e-13
RESIDUAL_TOLERANCE = 1e-9
DAMPING = 1e-9  # keeps steps finite where offers tie or limits coincide; does not bias the answer
AT_BOUND = 1e-8


@dataclass
class Point:
    """An iterate, or a step from one."""

    fill: Floats  # s, by unit and limit
    room: Floats  # 1 - s, kept apart so that it stays exact near zero
    low_dual: Floats
    high_dual: Floats
    energy_price: Floats
    limit_price: Floats

    def take(self, columns: Flags) -> "Point":
        return Point(*(getattr(self, f.name).compress(columns, axis=-1) for f in fields(self)))

    def advance(self, step: "Point", length: Floats) -> None:
        for field in fields(self):
            change = getattr(step, field.name)
            change *= length
            getattr(self, field.name).__iadd__(change)


class Newton:
    """The optimality equations, linearised at one point."""

    def __init__(self, grid: Grid, batch: Batch, point: Point) -> None:
        self.grid, self.batch, self.point = grid, batch, point
        self.units = units = len(grid.port_of_unit)
        amount = batch.width * point.fill
        injection = self._to_nodes(grid.gather @ amount[:units] + batch.base)
        root_loss = grid.loss_factors @ injection + batch.loss_offset
        self.surplus = (grid.supplies * injection).sum(axis=0) - _dot(root_loss, root_loss)
        self.overflow = grid.limit_factors @ injection + batch.limit_offset - amount[units:]
        self.delivers = self._to_ports(grid.supplies - 2 * grid.loss_factors.T @ root_loss)
        self.earns = self.delivers
        if not grid.losses_priced:
            self.earns = self._to_ports(grid.supplies + np.zeros_like(injection))
        congestion = self._to_ports(grid.limit_factors.T @ point.limit_price)
        self.port_price = point.energy_price * self.earns - congestion

        self.margin = self._seen_by_units(self.port_price, point.limit_price)
        self.rise = batch.rise
        cost = batch.cost + batch.rise * point.fill
        if len(batch.top_level):
            self._bend(cost)
        self.margin -= cost
        self.gap = _dot(point.fill, point.low_dual) + _dot(point.room, point.high_dual)
        self.gap /= 2 * len(point.fill)

    def _bend(self, cost: Floats) -> None:
        """Replace each constant-elasticity curve by its chord from here to today's price."""
        rows, elasticity = self.grid.curved, self.grid.elasticity
        reference, levy = self.batch.curve_prices
        top, span = self.batch.top_level, self.batch.level_span
        level = top - span * self.point.fill[rows]
        worth = reference * level ** (1 / elasticity)
        ends = reference * top ** (1 / elasticity), reference * (top - span) ** (1 / elasticity)
        log_ratio = np.log(np.clip(self.margin[rows] + levy, *ends) / worth)
        log_ratio[np.abs(log_ratio) < 1e-9] = 1e-9
        chord = -worth * np.expm1(log_ratio) / (level * np.expm1(elasticity * log_ratio))
        moves = self.batch.width[rows] > 0
        self.rise = self.rise.copy()
        self.rise[rows] = chord * span * moves
        cost[rows] = np.where(moves, worth - levy, cost[rows])

    def _to_nodes(self, by_port: Floats) -> Floats:
        share = self.batch.pool_share
        return by_port[:-1] + share * by_port[-1] if len(share) else by_port

    def _to_ports(self, by_node: Floats) -> Floats:
        share = self.batch.pool_share
        if not len(share):
            return by_node
        return np.concatenate([by_node, np.einsum("n...t,nt->...t", by_node, share)[None]])

    def _seen_by_units(self, port_price: Floats, limit_price: Floats) -> Floats:
        return np.concatenate([port_price[self.grid.port_of_unit], limit_price])

    def imbalance(self) -> Floats:
        return np.maximum(np.abs(self.surplus), np.abs(self.overflow).max(axis=0, initial=0.0))

    def converged(self) -> Flags:
        done = (self.gap < GAP_TOLERANCE) & (self.imbalance() < RESIDUAL_TOLERANCE)
        if done.any():
            mispricing = np.abs(self.margin + self.point.low_dual - self.point.high_dual)
            done &= mispricing.max(axis=0) < 10 * RESIDUAL_TOLERANCE
        return done | ~np.isfinite(self.gap)

    def prepare(self, products: Floats) -> None:
        grid, point, units = self.grid, self.point, self.units
        self.low_ratio = point.low_dual / point.fill
        self.high_ratio = point.high_dual / point.room
        self.give = 1 / (self.low_ratio + self.high_ratio + self.rise + DAMPING)
        self.response = self.batch.width * self.give
        self.port_response = grid.gather @ self.response[:units] + 1e-30
        self.stiffness = 1 / (self.response[units:] + DAMPING)
        # At a negative price losses are a gain, and their curvature would turn the step uphill.
        self.loss_weight = 2 * np.maximum(point.energy_price, 0.0) * grid.losses_priced
        size = len(grid.supplies)
        matrix = (products @ np.vstack([self.stiffness, self.loss_weight])).reshape(size, size, -1)
        if len(self.batch.pool_share):
            matrix = self._to_ports(self._to_ports(matrix).transpose(1, 0, 2))
        diagonal = np.arange(len(matrix))
        matrix[diagonal, diagonal] += 1 / self.port_response
        self.factor = factorise(matrix)
        self.per_price = substitute(self.factor, self.earns)

    def direction(self, pull: Floats) -> tuple[Floats, Floats, Floats]:
        """Changes in fill, energy price and limit prices, given the net pull on each unit."""
        grid, units = self.grid, self.units
        drift = self.response * pull
        port_drift = grid.gather @ drift[:units]
        excess = self.overflow - drift[units:]
        pushback = self._to_ports(grid.limit_factors.T @ (self.stiffness * excess))
        move = substitute(self.factor, port_drift / self.port_response - pushback)
        energy = -(self.surplus + _dot(self.delivers, move))
        energy /= _dot(self.delivers, self.per_price) + DAMPING**2
        move += energy * self.per_price
        at_nodes = self._to_nodes(move)
        limit = self.stiffness * (grid.limit_factors @ at_nodes + excess)
        loss = self.loss_weight * (grid.loss_factors.T @ (grid.loss_factors @ at_nodes))
        by_network = energy * self.earns - self._to_ports(grid.limit_factors.T @ limit + loss)
        # The two are equal; each loses its digits where the other keeps them.
        by_units = (move - port_drift) / self.port_response
        fill = self._seen_by_units(np.where(self.port_response > 1, by_units, by_network), limit)
        fill += pull
        fill *= self.give
        return fill, energy, limit

    def step(self) -> tuple[Point, Floats]:
        point = self.point
        fill, _, _ = self.direction(self.margin)
        low, high = fill / point.fill, fill / point.room
        reach = np.maximum(np.maximum(-low.min(axis=0), high.max(axis=0)), 1.0)
        reach = np.maximum(reach, 1 + np.maximum(low.max(axis=0), -high.min(axis=0)))
        length = 1 / reach
        low = fill * point.low_dual * (1 + low)  # the second-order terms of the predictor
        high = fill * point.high_dual * (high - 1)
        second_order = -(low.sum(axis=0) + high.sum(axis=0)) / (2 * len(fill))
        predicted = np.maximum(1 - length + length**2 * second_order / self.gap, 0.0)
        target = np.maximum(self.gap * np.minimum(predicted, 1.0) ** 3, GAP_TOLERANCE / 10)
        # A poor predictor's second-order terms mislead, so they count as far as it got.
        for term, slack in ((low, point.fill), (high, point.room)):
            term *= length
            term += target
            term /= slack
        fill, energy, limit = self.direction(self.margin + low - high)
        low -= point.low_dual + self.low_ratio * fill
        high -= point.high_dual - self.high_ratio * fill
        step = Point(fill, -fill, low, high, energy, limit)
        reach = np.zeros_like(length)
        for name in ("fill", "room", "low_dual", "high_dual"):
            reach = np.maximum(reach, -(getattr(step, name) / getattr(point, name)).min(axis=0))
        keep_inside = np.clip(1 - np.sqrt(self.gap), 0.98, 0.9999)
        return step, 1 / np.maximum(reach / keep_inside, 1.0)


def _dot(a: Floats, b: Floats) -> Floats:
    return np.einsum("jt,jt->t", a, b)


def _start(grid: Grid, batch: Batch) -> Point:
    """A point on the central path for a typical price, whatever it does to the balance."""
    units, gap = len(grid.port_of_unit), 0.1
    price = np.zeros_like(batch.cost)
    price[:units] = np.append(grid.supplies, 1.0)[grid.port_of_unit, None]
    excess = batch.cost + batch.rise / 2 - price
    smaller = 2 * gap / (np.abs(excess) + 2 * gap + np.sqrt(excess**2 + 4 * gap**2))
    fill = np.where(excess > 0, smaller, 1 - smaller)
    sloped = batch.rise > 1
    on_slope = np.clip((price - batch.cost) / np.maximum(batch.rise, 1), 0.02, 0.98)
    fill = np.where(sloped, on_slope, fill)
    at_reference = (batch.top_level - 1) / np.maximum(batch.level_span, 1e-12)
    fill[grid.curved] = np.clip(at_reference, 0.02, 0.98)
    room = 1 - fill
    return Point(fill, room, gap / fill, gap / room, np.ones(fill.shape[1]), price[units:].copy())


def minimise(grid: Grid, batch: Batch) -> tuple[Floats, Floats, Floats]:
    """Fills, port prices and limit prices. The caller judges whether they are good enough."""
    count, size = batch.width.shape[1], len(grid.supplies)
    outer = np.einsum("ki,kj->ijk", grid.limit_factors, grid.limit_factors)
    losses = grid.loss_factors.T @ grid.loss_factors
    products = np.dstack([outer, losses]).reshape(size * size, -1)
    point, live = _start(grid, batch), np.arange(count)
    fill, limit_price = np.empty_like(point.fill), np.empty_like(point.limit_price)
    port_price = np.empty((len(grid.gather), count))
    with np.errstate(all="ignore"):
        for iteration in range(MAX_ITERATIONS + 1):
            newton = Newton(grid, batch, point)
            done = newton.converged() | (iteration == MAX_ITERATIONS)
            if done.any():
                last = point.take(done)
                last.fill[last.fill < np.minimum(AT_BOUND, last.low_dual)] = 0.0
                last.fill[last.room < np.minimum(AT_BOUND, last.high_dual)] = 1.0
                fill[:, live[done]], limit_price[:, live[done]] = last.fill, last.limit_price
                port_price[:, live[done]] = newton.port_price[:, done]
                if done.all():
                    break
                live, batch, point = live[~done], batch.take(~done), point.take(~done)
                newton = Newton(grid, batch, point)
            newton.prepare(products)
            point.advance(*newton.step())
    return fill, port_price, limit_price
