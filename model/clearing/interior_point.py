"""The interior-point method: Mehrotra's predictor and corrector, on many windows at once.

A scenario that nothing links is a window by itself. The method takes Newton steps on the
optimality conditions, with the true quadratic losses. Each variable's barrier is weighted by its
width, so equal offers share their dispatch pro rata.

The usual step is as long as the nearest bound allows, and among a week's 50,000 variables one
always cuts it short. With *projected* steps, prices take the whole step and each variable goes as
far as it can by itself. That has no proof of convergence, so the usual steps stand behind it.
"""

from dataclasses import dataclass, fields

import numpy as np

from model.arrays import Flags, Floats, Ints
from model.clearing import barrier
from model.clearing.algebra.own_rows import Links
from model.clearing.newton import NewtonSystem, with_pool, without_pool
from model.clearing.problem import LIMIT, LINKED, NEXT, PORT
from model.clearing.program import Batch, Program
from model.market.market import Outcome
from model.market.stores import previous_rows, window_starts

AT_BOUND = 1e-8
RESTART_GAP = 1e-5
# In a window whose losses are metered, tied offers keep stirring them by about this much. Prices
# that are on a step, as they are wherever redispatch keeps to the schedule, must not chase that.
NOISE = 1e-8
IMBALANCE_SHARE = 1e-3  # projected steps keep tau above this share of the mean residual
WORTH_DROPPING_SHARE = 0.25  # until so many scenarios have converged, they are carried along


@dataclass(frozen=True)
class Pace:
    """How boldly to step."""

    iterations: int
    first_gap: float
    # Keeps steps finite where offers tie or limits coincide. It is a proximal term, so it does not
    # bias the answer. Links can leave prices all but undetermined, and need more.
    damping: float = 1e-9
    projected: bool = False
    centring: float = 0.1  # sigma, for projected steps, which also keep this share of each value
    length: float = 1.0  # of a projected step
    weak_coupling: float = 0.1  # as in `LimitSystem`
    # The gap is kept above this share of the error in prices. That is slower, but at a negative
    # energy price, where prices move as output does, it stops output from settling too soon.
    mispricing_share: float = 0.0
    # Metered losses are taken as they stand, as they always are in a window. Where two marginal
    # offers differ little but in their losses, their slope can turn a step against a bound.
    lagged_losses: bool = False


@dataclass(frozen=True)
class Tolerance:
    gap: float
    imbalance: float
    mispricing: float


@dataclass(frozen=True, eq=False)
class Point:
    state: Floats  # as in barrier.py
    energy_price: Floats  # mu
    multipliers: Floats  # by row; those of the ports and of `next` follow from the others

    def take(self, columns: Ints) -> "Point":
        return Point(*(getattr(self, f.name).take(columns, axis=-1) for f in fields(self)))

    def put(self, columns: Ints, other: "Point") -> None:
        for field in fields(self):
            getattr(self, field.name)[..., columns] = getattr(other, field.name)

    @classmethod
    def joined(cls, parts: list["Point"]) -> "Point":
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts], -1) for f in fields(cls)))

    def outcome(self, program: Program) -> Outcome:
        fill, room, low_dual, high_dual = self.state
        fill = np.where(fill < np.minimum(AT_BOUND, low_dual), 0.0, fill)
        fill[room < np.minimum(AT_BOUND, high_dual)] = 1.0
        with np.errstate(all="ignore"):
            return program.outcome(fill, self.energy_price, self.multipliers)


def minimise(program: Program, batch: Batch, point: Point, pace: Pace, within: Tolerance) -> Floats:
    """Move the point, and give each scenario's imbalance. The caller judges the answers."""
    links = Links(program) if program.market.linked else None
    final, imbalance = point, np.empty(len(batch.window))
    live, finished = np.arange(len(imbalance)), np.zeros(len(imbalance), bool)
    point = final.take(live)
    with np.errstate(all="ignore"):
        for number in range(pace.iterations + 1):
            now = Conditions(program, batch, point, pace)
            done = (now.settled(within) | (number == pace.iterations)) & ~finished
            if done.any():
                final.put(live[done], point.take(np.flatnonzero(done)))
                imbalance[live[done]], finished = now.imbalance[done], finished | done
                if finished.all():
                    break
                if finished.mean() >= WORTH_DROPPING_SHARE:
                    rest = np.flatnonzero(~finished)
                    live, finished = live[rest], finished[rest]
                    batch, point = batch.take(rest), point.take(rest)
                    now = Conditions(program, batch, point, pace)
            now.advance(links, least_tau=within.gap / 10)
    return imbalance


class Conditions:
    """The optimality conditions at one point, and the step from it."""

    def __init__(self, program: Program, batch: Batch, point: Point, pace: Pace) -> None:
        self.program, self.batch, self.point, self.pace = program, batch, point, pace
        grid, rows, multipliers = program.grid, program.rows, point.multipliers
        self.starts, previous = window_starts(batch.window), previous_rows(batch.window)
        self.lengths = np.diff(self.starts, append=len(previous))
        self.residual = program.terms @ (batch.width * point.state[0]) + batch.offset
        injection = without_pool(self.residual[rows[PORT]], batch.pool_share)
        self.surplus = batch.surplus + grid.supplies[:, 0] @ injection
        self.earns = np.broadcast_to(grid.supplies, injection.shape)
        self.unpriced_loss = None  # by port: the slope of losses that are only metered
        if grid.lossy:
            gradient = grid.curvature @ injection + batch.loss_gradient
            self.surplus -= np.einsum("pt,pt->t", injection, gradient + batch.loss_gradient)
            if grid.prices_losses:
                self.earns = grid.supplies - 2 * gradient
            elif not (pace.lagged_losses or program.market.linked):
                self.unpriced_loss = with_pool(2 * gradient, batch.pool_share)
        self.residual[rows[LIMIT]] -= grid.factors @ injection
        self.residual[rows[LINKED]] += self.residual[rows[NEXT]][:, previous]
        self.residual[rows[PORT]] = self.residual[rows[NEXT]] = 0.0
        self.worst_row = np.maximum(np.abs(self.residual).max(axis=0), np.abs(self.surplus))
        if program.market.linked and program.market.metered is not None:
            self.residual -= np.clip(self.residual, -NOISE, NOISE)
            self.surplus -= np.clip(self.surplus, -NOISE, NOISE)
            self.worst_row = np.maximum(self.worst_row - 10 * NOISE, 0.0)
        self.imbalance = self._over_window(np.maximum, self.worst_row)

        port_price = point.energy_price * self.earns - grid.factors.T @ multipliers[rows[LIMIT]]
        multipliers[rows[PORT]] = with_pool(port_price, batch.pool_share)
        self.margin = program.faces @ multipliers
        cost, rise = _with_chords(program, batch, point.state[0], self.margin)
        self.give, self.response, gap, worst = barrier.measure(
            point.state, self.margin, batch.width, cost, rise, pace.damping, pace.projected
        )
        self.mispricing = self._over_window(np.maximum, worst)
        weight = batch.total_width if pace.projected else np.full_like(gap, len(cost))
        self.bounds = self._over_window(np.add, 2 * weight)
        self.gap = self._over_window(np.add, gap) / self.bounds

    def _over_window(self, combine: np.ufunc, values: Floats) -> Floats:
        if len(self.starts) == len(values):
            return values
        return np.repeat(combine.reduceat(values, self.starts), self.lengths)

    def settled(self, within: Tolerance) -> Flags:
        """Converged, or past hope."""
        close = (self.gap < within.gap) & (self.imbalance < within.imbalance)
        highest = self._over_window(np.maximum, np.abs(self.point.multipliers).max(axis=0))
        hopeless = ~(highest + self.gap < self.program.runaway_price)
        return (close & (self.mispricing < within.mispricing)) | hopeless

    def system(self, links: Links | None) -> NewtonSystem:
        return NewtonSystem(
            self.program, self.batch, links, self.response, self.earns, self.point.energy_price,
            self.pace.damping, self.pace.weak_coupling,
        )  # fmt: skip

    def advance(self, links: Links | None, least_tau: float) -> None:
        point, pace, state = self.point, self.pace, self.point.state
        system = self.system(links)
        if self.unpriced_loss is not None:
            system.supply_losses(self.unpriced_loss)
        fill_step, _, _ = self._direction(system)
        tau, trust = self._centring(fill_step)
        tau = np.maximum(tau, least_tau)
        targets = barrier.aim(state, fill_step, tau, trust, pace.projected, self.margin)
        fill_step, energy_step, step = self._direction(system)
        length, kept = np.full_like(tau, pace.length), pace.centring
        if not pace.projected:
            reach = self._over_window(np.maximum, barrier.longest(state, fill_step, targets))
            inside = np.clip(1 - np.sqrt(self.gap), 0.98, 0.9999)
            length, kept = 1 / np.maximum(reach / inside, 1.0), 0.0
        barrier.advance(state, fill_step, targets, length, kept)
        point.energy_price[:] += length * energy_step
        point.multipliers[:] += length * step

    def _direction(self, system: NewtonSystem) -> tuple[Floats, Floats, Floats]:
        """ds, dmu, and the step in each row's multiplier."""
        drift = self.program.terms @ (self.response * self.margin)
        energy_step, step = system.solve(self.residual + drift, self.surplus)
        fill_step = self.program.faces @ step
        fill_step += self.margin
        fill_step *= self.give
        return fill_step, energy_step, step

    def _centring(self, fill_step: Floats) -> tuple[Floats, Floats]:
        """tau, and how far to trust the predictor's second-order terms: as far as it got."""
        pace, gap = self.pace, self.gap
        if pace.projected:
            unsettled = self._over_window(np.add, np.clip(self.worst_row - NOISE, 0.0, 1.0))
            least = IMBALANCE_SHARE * unsettled / np.repeat(self.lengths, self.lengths)
            return np.maximum(pace.centring * gap, least), np.ones_like(gap)
        reach, second_order = barrier.predicted(self.point.state, fill_step)
        length = 1 / self._over_window(np.maximum, reach)
        second_order = self._over_window(np.add, second_order) / self.bounds
        sigma = np.clip(1 - length + length**2 * second_order / gap, 0.0, 1.0) ** 3
        least = np.minimum(pace.mispricing_share * self.mispricing, 2 * gap)
        return np.maximum(sigma * gap, least), length


def _with_chords(
    program: Program, batch: Batch, fill: Floats, price: Floats
) -> tuple[Floats, Floats]:
    """c and q, with each constant-elasticity curve as its chord from here to today's price."""
    rows, least, most = program.curved, batch.least_level, batch.most_level
    if not len(least):
        return batch.cost, batch.rise
    elasticity, (reference, levy) = program.market.demand.elasticity, batch.curve_prices
    level = least + (most - least) * fill[rows]
    worth, lowest, highest = (reference * at ** (1 / elasticity) for at in (level, most, least))
    log_ratio = np.log(np.clip(levy - price[rows], lowest, highest) / worth)
    log_ratio[np.abs(log_ratio) < 1e-9] = 1e-9
    chord = -worth * np.expm1(log_ratio) / (level * np.expm1(elasticity * log_ratio))
    cost, rise = batch.cost.copy(), batch.rise.copy()
    rise[rows] = chord * (most - least)
    cost[rows] = levy - worth - rise[rows] * fill[rows]
    return cost, rise


def start(program: Program, batch: Batch, gap: float) -> Point:
    """A point near the central path, at the one price that would balance a lossless market."""
    rows, stores = program.rows, len(program.market.stores)
    pattern = np.zeros(program.terms.shape[0])  # the multipliers, for an energy price of 1
    pattern[rows[PORT]] = 1.0
    pattern[: len(program.grid.supplies)] = program.grid.supplies[:, 0]
    supply = (program.faces @ pattern)[:, None] * batch.width
    pattern[rows[LINKED]][:stores] = pattern[rows[NEXT]][:stores] = 1.0
    faced, middle = program.faces @ pattern, batch.cost + batch.rise / 2
    at_reference = (1 - batch.least_level) / np.maximum(batch.most_level - batch.least_level, 1e-12)

    def fill_at(price: Floats) -> Floats:
        fill = barrier.centre(np.outer(faced, price) - middle, batch.rise, batch.width, gap)
        fill[program.curved] = np.clip(at_reference, 0.02, 0.98)
        return fill

    level = np.zeros(len(batch.window))  # the price is its sinh, so halving covers a wide range
    for change in 3 * 0.5 ** np.arange(7):
        surplus = batch.surplus + np.einsum("jt,jt->t", supply, fill_at(np.sinh(level)))
        level -= change * np.sign(surplus)
    price = np.sinh(level)
    if program.market.linked:
        price[:] = np.median(price)
    fill = fill_at(price)
    state = np.array([fill, 1 - fill, gap / fill, gap / (1 - fill)])
    return Point(state, price, np.outer(pattern, price))


def restart(program: Program, old: Program, point: Point) -> Point:
    """Take up from a point of another program for the same scenarios, with room to move again."""
    fresh = start(program, program.batch, RESTART_GAP**0.5)
    _, here, there = np.intersect1d(program.ids, old.ids, return_indices=True)
    fresh.state[:, here], fresh.energy_price[:] = point.state[:, there], point.energy_price
    own, limits = program.rows[LIMIT].stop, np.isin(program.working.limits, old.working.limits)
    fresh.multipliers[own:] = point.multipliers[old.rows[LIMIT].stop :]
    fresh.multipliers[program.rows[LIMIT]][limits] = point.multipliers[old.rows[LIMIT]]
    distances, duals = fresh.state[:2], fresh.state[2:]
    np.maximum(distances, RESTART_GAP / np.maximum(duals, RESTART_GAP**0.5), out=distances)
    distances /= distances.sum(axis=0)
    np.maximum(duals, RESTART_GAP / distances, out=duals)
    return fresh
