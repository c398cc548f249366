"""An iterate of the interior-point method, and where the method begins."""

from dataclasses import dataclass, fields

import numpy as np

from model.arrays import Floats, Ints
from model.clearing import barrier
from model.clearing.problem import LIMIT, LINKED, NEXT, PORT
from model.clearing.program import SAMPLED, Batch, Program
from model.market.market import Outcome

AT_BOUND = 1e-8
RESTART_GAP = 1e-6


@dataclass(frozen=True, eq=False)
class Point:
    state: Floats  # as in barrier.py
    energy_price: Floats  # mu
    multipliers: Floats  # by row; those of the ports follow from the others

    def take(self, columns: Ints) -> "Point":
        return Point(*(getattr(self, f.name).take(columns, axis=-1) for f in fields(self)))

    def put(self, columns: Ints, other: "Point") -> None:
        for field in fields(self):
            getattr(self, field.name)[..., columns] = getattr(other, field.name)

    def answer(self) -> tuple[Floats, Floats, Floats]:
        """The fills, with those that are all but at a bound put on it, and the multipliers."""
        fill, room, low_dual, high_dual = self.state
        fill = np.where(fill < np.minimum(AT_BOUND, low_dual), 0.0, fill)
        fill[room < np.minimum(AT_BOUND, high_dual)] = 1.0
        return fill, self.energy_price, self.multipliers

    def outcome(self, program: Program) -> Outcome:
        return program.outcome(*self.answer())


def start(program: Program, batch: Batch, gap: float) -> Point:
    """A point near the central path, at the one price that would balance a lossless market."""
    pattern = np.zeros(program.terms.shape[0])  # the multipliers, for an energy price of 1
    pattern[program.rows[PORT]] = 1.0
    pattern[: len(program.grid.supplies)] = program.grid.supplies[:, 0]
    supplies = pattern @ program.terms
    for kind in (LINKED, NEXT):
        pattern[program.rows[kind]][: len(program.market.stores)] = 1.0
    faced = pattern @ program.terms

    def fill_at(part: Batch, price: Floats) -> Floats:
        fill = barrier.centre(faced, price, part.width, part.cost, part.rise, gap)
        span = np.maximum(part.most_level - part.least_level, 1e-12)
        fill[program.curved] = ((1 - part.least_level) / span).clip(0.02, 0.98)
        return fill

    part = batch.take(np.arange(0, len(batch.window), SAMPLED)) if program.links else batch
    level = np.zeros(len(part.window))  # the price is its sinh, so halving covers a wide range
    supply = supplies[:, None] * part.width
    for change in 3 * 0.5 ** np.arange(6):
        surplus = part.injection + np.einsum("jt,jt->t", supply, fill_at(part, np.sinh(level)))
        level -= change * np.sign(surplus)
    price = np.sinh(np.full(len(batch.window), np.median(level)) if program.links else level)
    fill = fill_at(batch, price)
    state = np.array([fill, 1 - fill, gap / fill, gap / (1 - fill)])
    return Point(state, price, np.outer(pattern, price))


def restart(program: Program, old: Program, point: Point) -> Point:
    """Take up from a point of another program for the same scenarios, with room to move again.
    The working set may have grown."""
    state = np.empty((4, *program.batch.width.shape))
    state[:2], state[2:] = 0.5, RESTART_GAP**0.5
    _, here, there = np.intersect1d(program.ids, old.ids, return_indices=True)
    state[:, here] = point.state[:, there]
    distances, duals = state[:2], state[2:]
    np.maximum(distances, RESTART_GAP / np.maximum(duals, RESTART_GAP**0.5), out=distances)
    distances /= distances.sum(axis=0)
    np.maximum(duals, RESTART_GAP / distances, out=duals)
    multipliers, limits = np.zeros_like(program.batch.offset), program.rows[LIMIT]
    known = np.isin(program.working.limits, old.working.limits)
    multipliers[limits][known] = point.multipliers[old.rows[LIMIT]]
    multipliers[limits.stop :] = point.multipliers[old.rows[LIMIT].stop :]
    return Point(state, point.energy_price.copy(), multipliers)
