"""The fast solver: Mehrotra's predictor-corrector method, on many scenarios at once.

It takes Newton steps (newton.py) on the optimality conditions with the true quadratic losses: a
predictor aimed at tau = 0, then a corrector aimed at tau = sigma x gap, with centring parameter
sigma = (predicted gap / gap)^3. See Nocedal and Wright, Numerical Optimization, section 14.2.
Each variable's barrier is weighted by its width, so equal offers share their dispatch pro rata.

Scenarios take steps of their own lengths, unless stores join them. The arithmetic is in place
where it can be, because passes over memory are what takes the time.
"""

from dataclasses import dataclass

import numpy as np

from model.arrays import Flags, Floats
from model.clearing.batch import Batch, Grid, Storage
from model.clearing.newton import Point, PortSystem, PriceStep, dot
from model.clearing.store_system import StoreSystem

AT_BOUND = 1e-8
WORTH_DROPPING_SHARE = 0.25  # of a batch; until so many have converged, they are carried along


@dataclass(frozen=True)
class Tolerances:
    gap: float = 1e-13
    residual: float = 1e-9
    # Keeps steps finite where offers tie or limits coincide. It does not bias the answer.
    regularisation: float = 1e-9
    iterations: int = 80


@dataclass(frozen=True, eq=False)
class Solution:
    fill: Floats
    port_price: Floats
    limit_price: Floats
    stored_value: Floats


class Iteration:
    """The optimality conditions at one point, and the step from it."""

    def __init__(
        self, grid: Grid, batch: Batch, point: Point, stores: StoreSystem | None = None
    ) -> None:
        self.grid, self.batch, self.point, self.stores = grid, batch, point, stores
        amount = batch.width * point.fill
        self.ports = PortSystem(grid, batch, point, amount)
        if stores:
            self.energy_residual = stores.energy_change(amount) + stores.storage.offset
        self.margin = self._by_variable(self.ports.price, point.limit_price, point.stored_value)
        self.rise = batch.rise
        cost = np.multiply(batch.rise, point.fill, out=amount)
        cost += batch.cost
        if len(batch.top_level):
            self._take_chords(cost)
        self.margin -= cost
        self.gap = self._mean(dot(point.fill, point.low_dual) + dot(point.slack, point.high_dual))

    def _mean(self, total: Floats) -> Floats:
        """Over the bounds of each scenario, or of all that stores join."""
        return (total.mean(keepdims=True) if self.stores else total) / (2 * len(self.margin))

    def _largest(self, values: Floats) -> Floats:
        return values.max().reshape(1) if self.stores else values.max(axis=0)

    def _smallest(self, values: Floats) -> Floats:
        return values.min().reshape(1) if self.stores else values.min(axis=0)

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

    def converged(self, within: Tolerances) -> Flags:
        done = self.gap < within.gap
        if done.any():
            done &= self._largest(self.ports.infeasibility()[None]) < within.residual
            if self.stores:
                done &= np.abs(self.energy_residual).max() < within.residual
        if done.any():
            stationarity = self.margin + self.point.low_dual
            stationarity -= self.point.high_dual
            done &= self._largest(np.abs(stationarity, out=stationarity)) < 10 * within.residual
        return done | ~np.isfinite(self.gap)

    def solution(self, columns: Flags) -> Solution:
        last = self.point.take(columns)
        last.fill[last.fill < np.minimum(AT_BOUND, last.low_dual)] = 0.0
        last.fill[last.slack < np.minimum(AT_BOUND, last.high_dual)] = 1.0
        return Solution(
            last.fill, self.ports.price[:, columns], last.limit_price, last.stored_value
        )

    def _direction(self, g: Floats) -> tuple[Floats, PriceStep, Floats]:
        """ds, the step in the network's prices, and dv."""
        grid, shift = self.grid, self.sensitivity * g
        if self.stores:
            prices, value = self.stores.solve(self.ports, shift, self.energy_residual)
        else:
            prices = self.ports.solve(grid.gather @ shift[grid.units], shift[grid.limits])
            value = self.point.stored_value
        del shift
        ds = self._by_variable(prices.port, prices.limit, value)
        ds += g
        ds *= self.theta
        return ds, prices, value

    def advance(self, within: Tolerances) -> None:
        """Move the point by one predictor-corrector step."""
        point = self.point
        s, r, z, u = point.fill, point.slack, point.low_dual, point.high_dual
        z_over_s, u_over_r = z / s, u / r
        theta = z_over_s + u_over_r
        theta += self.rise
        theta += within.regularisation
        self.theta = np.reciprocal(theta, out=theta)
        self.sensitivity = self.batch.width * theta
        self.ports.factorise(self.sensitivity, within.regularisation)
        if self.stores:
            self.stores.factorise(self.ports, self.sensitivity)

        dz, du = self._corrector_terms(within)
        self.margin += dz
        self.margin -= du
        ds, prices, value = self._direction(self.margin)
        dz -= z
        dz -= np.multiply(z_over_s, ds, out=z_over_s)
        du -= u
        du += np.multiply(u_over_r, ds, out=u_over_r)

        # The longest step that keeps s, 1 - s, z and u above zero is 1 / reach.
        reach = self._largest(np.divide(ds, r, out=theta))
        for change, now in ((ds, s), (dz, z), (du, u)):
            reach = np.maximum(reach, -self._smallest(np.divide(change, now, out=theta)))
        to_boundary = np.clip(1 - np.sqrt(self.gap), 0.98, 0.9999)
        self.length = length = 1 / np.maximum(reach / to_boundary, 1.0)
        for change, now in (
            (ds, s), (dz, z), (du, u), (value, point.stored_value),
            (prices.energy, point.energy_price), (prices.limit, point.limit_price),
        ):  # fmt: skip
            change *= length
            now += change
        r -= ds

    def _corrector_terms(self, within: Tolerances) -> tuple[Floats, Floats]:
        """(tau - ds dz) / s and (tau + ds du) / (1 - s), from the predictor's ds, dz and du."""
        point = self.point
        ds, _, _ = self._direction(self.margin)
        low, high = ds / point.fill, ds / point.slack
        reach = np.maximum(np.maximum(-self._smallest(low), self._largest(high)), 1.0)
        reach = np.maximum(reach, 1 + np.maximum(self._largest(low), -self._smallest(high)))
        length = 1 / reach
        low += 1
        low *= point.low_dual  # -dz
        high -= 1
        high *= point.high_dual  # du
        second_order = -self._mean(dot(ds, low) + dot(ds, high))
        predicted = np.clip(1 - length + length**2 * second_order / self.gap, 0.0, 1.0)
        tau = np.maximum(self.gap * predicted**3, within.gap / 10)
        ds *= (
            length  # a poor predictor's second-order terms mislead, so they count as far as it got
        )
        for term, distance in ((low, point.fill), (high, point.slack)):
            term *= ds
            term += tau
            term /= distance
        return low, high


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
    on_slope = np.clip((price - batch.cost) / np.maximum(batch.rise, 1), 0.02, 0.98)
    fill = np.where(batch.rise > 1, on_slope, fill)
    at_reference = (batch.top_level - 1) / np.maximum(batch.level_span, 1e-12)
    fill[grid.curved] = np.clip(at_reference, 0.02, 0.98)
    slack, limit_price = 1 - fill, np.zeros_like(batch.limit_offset)
    return Point(fill, slack, gap / fill, gap / slack, np.ones(count), limit_price, value)


def minimise(grid: Grid, batch: Batch) -> Solution:
    """Independent scenarios. The caller judges whether the answers are good enough."""
    within, point, count = Tolerances(), start(grid, batch), batch.width.shape[1]
    heights = len(point.fill), len(grid.gather), len(point.limit_price), 0
    found = Solution(*(np.empty((height, count)) for height in heights))
    scenario, finished = np.arange(count), np.zeros(count, bool)
    with np.errstate(all="ignore"):
        for number in range(within.iterations + 1):
            iteration = Iteration(grid, batch, point)
            done = (iteration.converged(within) | (number == within.iterations)) & ~finished
            if done.any():
                for name, values in vars(iteration.solution(done)).items():
                    getattr(found, name)[:, scenario[done]] = values
                finished |= done
            if finished.all():
                break
            if finished.mean() >= WORTH_DROPPING_SHARE:
                live = ~finished
                scenario, finished = scenario[live], finished[live]
                batch, point = batch.take(live), point.take(live)
                iteration = Iteration(grid, batch, point)
            iteration.advance(within)
    return found


def minimise_joined(grid: Grid, batch: Batch, storage: Storage, within: Tolerances) -> Solution:
    """Scenarios that stores join."""
    stores = StoreSystem(grid, storage)
    point = start(grid, batch, stores)
    with np.errstate(all="ignore"):
        for number in range(within.iterations + 1):
            iteration = Iteration(grid, batch, point, stores)
            if iteration.converged(within).all() or number == within.iterations:
                break
            iteration.advance(within)
    return iteration.solution(np.ones(batch.width.shape[1], bool))
