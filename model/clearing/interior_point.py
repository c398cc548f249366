"""The interior-point method: Mehrotra's predictor and corrector, on many windows at once.

A scenario that nothing links is a window by itself. The method takes Newton steps on the
optimality conditions, with the true quadratic losses. Each variable's barrier is weighted by its
width, so equal offers share their dispatch pro rata.

The usual step is as long as the nearest bound allows, and among a week's 50,000 variables one
always cuts it short. With *projected* steps, prices take the whole step and each variable goes as
far as it can by itself. That has no proof of convergence, so the usual steps stand behind it.
"""

from dataclasses import dataclass

import numpy as np

from model.arrays import Flags, Floats
from model.clearing import barrier
from model.clearing.newton import NewtonSystem, with_pool, without_pool
from model.clearing.point import Point
from model.clearing.problem import LIMIT, LINKED, NEXT, PORT
from model.clearing.program import Batch, Program
from model.clearing.residuals import network_rows, worst_rows

# Tied offers keep stirring a window's metered losses by about this much, and what is held to an
# earlier answer has that answer's error. Prices that are on a step must not chase either.
NOISE = 3e-8
INHERITED_NOISE = 4 * NOISE
IMBALANCE_SHARE = 5e-4  # projected steps keep tau above this share of the mean residual
MOST_CENTRING = 0.4  # but never above this share of the gap
KEPT_SHARE = 0.7  # times sigma: what each value keeps of itself in a projected step
NEARLY_BALANCED = 1e-3
# Once prices are right, what is all but tied slides on slowly, and its losses spoil the balance. So
# while the balance does not improve, the variables' damping rises, to at most so many times.
HARDEST_BRAKE = 1e4
WORTH_DROPPING_SHARE = 0.5  # until so many scenarios have converged, they are carried along


@dataclass(frozen=True)
class Pace:
    """How boldly to step."""

    iterations: int
    first_gap: float
    # Keeps steps finite where offers tie or limits coincide. It is a proximal term, so it does not
    # bias the answer. Links can leave prices all but undetermined, and need more.
    damping: float = 1e-9
    projected: bool = False
    centring: float = 0.16  # sigma, for projected steps
    last_centring: float = 0.02  # the same, once the window is nearly balanced
    length: float = 1.0  # of a projected step
    trust: float = 1.4  # in its predictor, whose second-order terms are cut short by the bounds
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


def minimise(program: Program, batch: Batch, final: Point, pace: Pace, within: Tolerance) -> Floats:
    """Move the point, and give each scenario's imbalance. The caller judges the answers."""
    point, live, imbalance = final, np.arange(len(batch.window)), np.empty(len(batch.window))
    brake, worst = 1.0, np.inf
    with np.errstate(all="ignore"):
        for number in range(pace.iterations + 1):
            now = Conditions(program, batch, point, pace, brake)
            done = now.settled(within) | (number == pace.iterations)
            if done.mean() >= WORTH_DROPPING_SHARE:
                imbalance[live] = now.imbalance
                if point is not final:
                    final.put(live, point)
                if done.all():
                    break
                rest = np.flatnonzero(~done)
                live, batch, point = live[rest], batch.take(rest), point.take(rest)
                now, done = Conditions(program, batch, point, pace, brake), done[rest]
            if not (program.links and now.nearly_priced):
                brake = 1.0
            elif now.imbalance.max() > worst / 2:
                brake = min(10 * brake, HARDEST_BRAKE)
            worst = now.imbalance.max()
            now.advance(least_tau=within.gap / 10, resting=done)
    return imbalance


class Conditions:
    """The optimality conditions at one point, and the step from it."""

    def __init__(
        self, program: Program, batch: Batch, point: Point, pace: Pace, brake: float = 1.0
    ) -> None:
        self.program, self.batch, self.point, self.pace = program, batch, point, pace
        self._find_residuals()
        cost, rise = _with_chords(program, batch, point)
        self.margins, self.thetas, self.responses = found = program.scratch(len(batch.window))
        self.drift, gap, worst = barrier.measure(
            program.faces, program.products, point.state, point.multipliers, batch.width, cost,
            rise, pace.damping * brake, pace.projected, found,
        )  # fmt: skip
        self.mispricing = batch.over_window(np.maximum, worst)
        weight = batch.total_width if pace.projected else np.full_like(gap, len(cost))
        self.bounds = batch.over_window(np.add, 2 * weight)
        self.gap = batch.over_window(np.add, gap) / self.bounds

    def _find_residuals(self) -> None:
        program, batch = self.program, self.batch
        grid, rows, residual = program.grid, program.rows, batch.offset.copy()
        barrier.add_amounts(program.faces, batch.width, self.point.state[0], residual)
        multipliers, limits = self.point.multipliers, rows[LIMIT]
        curvature = grid.curvature if grid.lossy else np.zeros((0, 0))
        self.surplus, self.earns, slope, price = network_rows(
            without_pool(residual[rows[PORT]], batch.pool_share), grid.supplies, grid.factors,
            curvature, grid.prices_losses, batch.loss_gradient, batch.injection - batch.loss,
            self.point.energy_price, multipliers[limits], residual[limits],
        )  # fmt: skip
        multipliers[rows[PORT]] = with_pool(price, batch.pool_share)
        self.unpriced_loss = None  # by port: the slope of losses that are only metered
        if grid.lossy and not (grid.prices_losses or self.pace.lagged_losses or program.links):
            self.unpriced_loss = with_pool(slope, batch.pool_share)
        market = program.market
        noise = NOISE if market.linked and (market.metered is not None or market.held) else 0.0
        inherits = noise and grid.lossy and (market.balancing or market.held)
        left_alone = INHERITED_NOISE if inherits else noise
        self.worst_row = worst_rows(
            residual, self.surplus, rows[PORT].stop, rows[LINKED].start, rows[NEXT].start,
            batch.previous, noise, left_alone,
        )  # fmt: skip
        self.residual, self.imbalance = residual, batch.over_window(np.maximum, self.worst_row)

    @property
    def nearly_priced(self) -> bool:
        return bool(self.gap.max() < 1e-8 and self.mispricing.max() < 1e-5)

    def settled(self, within: Tolerance) -> Flags:
        """Converged, or past hope."""
        close = (self.gap < within.gap) & (self.imbalance < within.imbalance)
        highest = self.batch.over_window(np.maximum, np.abs(self.point.multipliers).max(axis=0))
        hopeless = ~(highest + self.gap < self.program.runaway_price)
        return (close & (self.mispricing < within.mispricing)) | hopeless

    def system(self, damping: float) -> NewtonSystem:
        system = NewtonSystem(
            self.program, self.batch, self.responses, self.earns, self.point.energy_price,
            damping, self.pace.weak_coupling,
        )  # fmt: skip
        if self.unpriced_loss is not None:
            system.supply_losses(self.unpriced_loss)
        return system

    def advance(self, least_tau: float, resting: Flags) -> None:
        """Take one step, which uses these conditions up."""
        point, pace, system = self.point, self.pace, self.system(self.pace.damping)
        _, step = system.solve(self.residual + self.drift, self.surplus)
        tau, trust, kept = self._projected() if pace.projected else self._mehrotra(step)
        aimed = barrier.Aim(
            self.program.faces, point.state, self.margins, self.thetas, step,
            np.maximum(tau, least_tau), trust, pace.projected,
        )  # fmt: skip
        barrier.add_drift(aimed, self.batch.width, self.residual)
        energy_step, step = system.solve(self.residual, self.surplus)
        length = np.full_like(tau, pace.length)
        if not pace.projected:
            inside = (1 - np.sqrt(self.gap)).clip(0.98, 0.9999)
            reach = self.batch.over_window(np.maximum, barrier.reach_of(aimed, step))
            length = 1 / np.maximum(reach / inside, 1.0)
        length[resting] = 0.0
        barrier.advance(aimed, step, length, kept)
        point.energy_price[:] += length * energy_step
        point.multipliers[:] += length * step

    def _projected(self) -> tuple[Floats, Floats, Floats]:
        """tau; the trust in the predictor's second-order terms; and the share of each value kept.

        tau waits for the residuals, but stays below the gap. Tied offers move with it and so stir
        the losses, and a tau that answered to that would feed its own cause.
        """
        gap, batch, pace = self.gap, self.batch, self.pace
        sigma = np.where(self.imbalance < NEARLY_BALANCED, pace.last_centring, pace.centring)
        unsettled = batch.over_window(np.add, (self.worst_row - NOISE).clip(0.0, 1.0))
        least = IMBALANCE_SHARE * unsettled / batch.window_size
        tau = np.clip(least, sigma * gap, MOST_CENTRING * gap)
        return tau, np.full_like(gap, pace.trust), KEPT_SHARE * sigma

    def _mehrotra(self, step: Floats) -> tuple[Floats, Floats, Floats]:
        """The same three for the usual steps. The predictor is trusted as far as it got."""
        pace, gap, batch = self.pace, self.gap, self.batch
        reach, second_order = barrier.predicted(
            self.program.faces, self.point.state, step, self.margins, self.thetas
        )
        length = 1 / batch.over_window(np.maximum, reach)
        second_order = batch.over_window(np.add, second_order) / self.bounds
        sigma = (1 - length + length**2 * second_order / gap).clip(0.0, 1.0) ** 3
        least = np.minimum(pace.mispricing_share * self.mispricing, 2 * gap)
        return np.maximum(sigma * gap, least), length, np.zeros_like(gap)


def _with_chords(program: Program, batch: Batch, point: Point) -> tuple[Floats, Floats]:
    """c and q, with each constant-elasticity curve as its chord from here to today's price."""
    rows, least, most = program.curved, batch.least_level, batch.most_level
    if not len(least):
        return batch.cost, batch.rise
    elasticity, (reference, levy) = program.market.demand.elasticity, batch.curve_prices
    fill, price = point.state[0, rows], point.multipliers[program.curved_ports]
    level = least + (most - least) * fill
    worth, lowest, highest = (reference * at ** (1 / elasticity) for at in (level, most, least))
    log_ratio = np.log(np.clip(price + levy, lowest, highest) / worth)
    log_ratio[np.abs(log_ratio) < 1e-9] = 1e-9
    chord = -worth * np.expm1(log_ratio) / (level * np.expm1(elasticity * log_ratio))
    cost, rise = batch.cost.copy(), batch.rise.copy()
    rise[rows] = chord * (most - least)
    cost[rows] = levy - worth - rise[rows] * fill
    return cost, rise
