"""The optimality conditions of newton.py at one iterate, and Newton directions from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from model.arrays import Floats, Ints
from model.clearing.batch import Batch, Grid
from model.clearing.newton import Point, PortSystem, PriceStep, dot
from model.clearing.store_system import StoreSystem

AT_BOUND = 1e-8


@dataclass(frozen=True, eq=False)
class Solution:
    fill: Floats
    port_price: Floats
    limit_price: Floats
    stored_value: Floats


class Conditions:
    """The arithmetic is in place where it can be: passes over memory are what takes the time."""

    def __init__(
        self, grid: Grid, batch: Batch, point: Point, stores: StoreSystem | None = None
    ) -> None:
        self.grid, self.batch, self.point, self.stores = grid, batch, point, stores
        amount = batch.width * point.fill
        self.ports = PortSystem(grid, batch, point, amount)
        self.infeasibility = self.ports.infeasibility()
        if stores:
            self.energy_residual = stores.energy_change(amount) + stores.storage.offset
            self.infeasibility += np.abs(self.energy_residual).max(axis=0)
        self.margin = self._by_variable(self.ports.price, point.limit_price, point.stored_value)
        self.rise = batch.rise
        cost = np.multiply(batch.rise, point.fill, out=amount)
        cost += batch.cost
        if len(batch.top_level):
            self._take_chords(cost)
        self.margin -= cost  # pi - c - q s

    @cached_property
    def gap(self) -> Floats:
        """By scenario: the mean of s z and (1 - s) u."""
        point = self.point
        total = dot(point.fill, point.low_dual) + dot(point.slack, point.high_dual)
        return total / (2 * len(point.fill))

    def _by_variable(self, port_price: Floats, limit_price: Floats, value: Floats) -> Floats:
        grid, price = self.grid, np.empty_like(self.point.fill)
        port_price.take(grid.port_of_unit, axis=0, out=price[grid.units], mode="clip")
        price[grid.limits] = limit_price
        if self.stores:
            self.stores.add_prices(price, value)
        return price

    def _take_chords(self, cost: Floats) -> None:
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

    def dual_infeasibility(self) -> Floats:
        residual = self.margin + self.point.low_dual
        residual -= self.point.high_dual
        return np.abs(residual, out=residual).max(axis=0)

    def solution(self, columns: Ints) -> Solution:
        last = self.point.take(columns)
        last.fill[last.fill < np.minimum(AT_BOUND, last.low_dual)] = 0.0
        last.fill[last.slack < np.minimum(AT_BOUND, last.high_dual)] = 1.0
        return Solution(
            last.fill, self.ports.price[:, columns], last.limit_price, last.stored_value
        )

    def factorise(self, regularisation: float) -> None:
        """Regularisation keeps steps finite where offers tie or limits coincide. It is a proximal
        term, so it does not bias the answer."""
        self.z_over_s = self.point.low_dual / self.point.fill
        self.u_over_r = self.point.high_dual / self.point.slack
        theta = self.z_over_s + self.u_over_r
        theta += self.rise
        theta += regularisation
        self.theta = np.reciprocal(theta, out=theta)
        self.sensitivity = self.batch.width * theta
        self.ports.factorise(self.sensitivity, regularisation, with_stores=bool(self.stores))
        if self.stores:
            self.stores.factorise(self.ports, self.sensitivity, regularisation)

    def direction(self, g: Floats) -> tuple[Floats, PriceStep, Floats]:
        """ds, the step in the network's prices, and dv."""
        grid, shift = self.grid, self.sensitivity * g
        if self.stores:
            prices, value = self.stores.solve(self.ports, shift, self.energy_residual)
        else:
            prices = self.ports.solve(grid.gather @ shift[grid.units], shift[grid.limits])
            value = np.zeros_like(self.point.stored_value)
        del shift
        ds = self._by_variable(prices.port, prices.limit, value)
        ds += g
        ds *= self.theta
        return ds, prices, value

    def corrected(self, low: Floats, high: Floats) -> tuple[Floats, PriceStep, Floats]:
        """The direction that aims s z at s x `low`, and (1 - s) u at (1 - s) x `high`.

        Those two become z + dz and u + du, and these conditions are used up.
        """
        self.margin += low
        self.margin -= high
        ds, prices, value = self.direction(self.margin)
        low -= np.multiply(self.z_over_s, ds, out=self.z_over_s)
        high += np.multiply(self.u_over_r, ds, out=self.u_over_r)
        return ds, prices, value


def start(grid: Grid, batch: Batch, stores: StoreSystem | None = None) -> Point:
    """A point on the central path for a typical price, whatever it does to the balance."""
    gap, count = 0.1, batch.cost.shape[1]
    price = np.zeros_like(batch.cost)
    price[grid.units] = np.append(grid.supplies, 1.0)[grid.port_of_unit, None]
    value = np.ones_like(price[grid.levels])
    if stores:
        stores.add_prices(price, value)
    excess = batch.cost + batch.rise / 2 - price
    smaller = 2 * gap / (np.abs(excess) + 2 * gap + np.sqrt(excess**2 + 4 * gap**2))
    fill = np.where(excess > 0, smaller, 1 - smaller)
    steep = np.flatnonzero((batch.rise > 1).any(axis=1))
    rise = batch.rise[steep]
    on_slope = np.clip((price[steep] - batch.cost[steep]) / np.maximum(rise, 1), 0.02, 0.98)
    fill[steep] = np.where(rise > 1, on_slope, fill[steep])
    at_reference = (batch.top_level - 1) / np.maximum(batch.level_span, 1e-12)
    fill[grid.curved] = np.clip(at_reference, 0.02, 0.98)
    slack, limit_price = 1 - fill, np.zeros_like(batch.limit_offset)
    return Point(fill, slack, gap / fill, gap / slack, np.ones(count), limit_price, value)
