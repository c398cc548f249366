"""Prices where demand ends exactly on a step, so that a range of them clears.

The cost of one more MW at a node is the highest price there that clears. A small linear program
raises prices as far as they go together, weighted by demand. Where that leaves a node short of
its own highest, no one set of prices follows the rule, and the node is marked as not unique.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from model.arrays import Flags, Floats, Ints, ratio
from model.clearing.optimality import PRICE_TOLERANCE_PER_MWH, worst_violation
from model.clearing.price_ranges import NO_EFFECT, PriceRanges
from model.market.market import Market, Outcome
from model.market.stores import whole_windows

LEAST_WEIGHT = 1e-4  # of a node with no demand
NOTICEABLE_PER_MWH = 1e-6


def priced_for_one_more_mw(market: Market, outcome: Outcome) -> Outcome:
    """For a market whose every scenario is solved."""
    ranges = PriceRanges(market, outcome)
    rows, basis, settled = ranges.freedom()
    if not len(rows):
        return outcome
    program = _Program(ranges, rows, basis, settled)
    wanted_mw = np.abs(market.demand.reference_mw) + market.by_node(market.bids, market.bids.max_mw)
    weight = ratio(wanted_mw, wanted_mw.sum(axis=1, keepdims=True))[rows] + LEAST_WEIGHT
    best = program.maximise(np.where(program.above_lost_load, -weight, weight))
    repriced, failed = outcome, np.isin(np.arange(len(market)), rows)
    if best is not None:
        repriced = program.applied(best)
        repriced.price_unique[rows] = ~program.short_of_highest(best)
        checked = np.arange(len(market)) if len(market.stores) else rows
        repriced.violation[checked] = worst_violation(market.take(checked), repriced.take(checked))
        failed = ~repriced.solved
    if market.window is not None and len(market.stores):
        failed = whole_windows(market.window, failed)
    repriced.put(failed, outcome.take(failed))
    repriced.price_unique[rows] &= ~(failed[rows, None] & program.loose)
    return repriced


class _Program:
    """Its variables are moves along each direction of freedom, then in each unpinned value."""

    def __init__(self, ranges: PriceRanges, rows: Ints, basis: Floats, settled: Flags) -> None:
        self.ranges, self.rows = ranges, rows
        market, nodes = ranges.market, len(ranges.market.network.nodes)
        self.real = basis.any(axis=2)
        self.columns = int(self.real.sum() + (~settled).sum())
        self.effect = basis @ ranges.effect[rows]
        self.effect *= np.abs(self.effect) > NO_EFFECT / 100
        self.effect *= ~ranges.ports.pinned[rows, None]
        self.loose = (np.abs(self.effect[..., :nodes]) > NO_EFFECT).any(axis=1)
        self.prices = self._matrix(self.effect[..., :nodes])
        self.shadow_prices = self._matrix(basis[..., 1:] * (np.abs(basis[..., 1:]) > 1e-12))

        # One more MW can always be left unserved, even where none is wanted now.
        to_lost_load = market.demand.lost_load_per_mwh - ranges.outcome.price_per_mwh[rows]
        self.above_lost_load = to_lost_load < -PRICE_TOLERANCE_PER_MWH
        fall, rise = ranges.ports.fall[rows], ranges.ports.rise[rows]
        np.minimum(rise[:, :nodes], np.maximum(to_lost_load, 0.0), out=rise[:, :nodes])
        floor = np.where(self.above_lost_load, to_lost_load, -np.inf)
        np.maximum(fall[:, :nodes], floor, out=fall[:, :nodes])
        self.ceiling = rise[:, :nodes]
        parts = [
            (self._matrix(self.effect), fall, rise),
            (self.shadow_prices, ranges.limits.fall[rows], ranges.limits.rise[rows]),
        ]
        if len(market.stores):
            parts += self._store_constraints(settled)
        matrix = sparse.vstack([part[0] for part in parts], format="csr")
        low, high = (np.concatenate([part[side].ravel() for part in parts]) for side in (1, 2))
        matrix.eliminate_zeros()
        kept = (np.diff(matrix.indptr) > 0) & (np.isfinite(low) | np.isfinite(high))
        self.constraints = matrix[np.flatnonzero(kept)], low[kept], high[kept]

    def _matrix(self, effect: Floats) -> sparse.csr_array:
        """From scenario x direction x quantity, to (scenario, quantity) x variable."""
        scenario, width = np.nonzero(self.real)[0], effect.shape[2]
        column, quantity = np.nonzero(effect[self.real])
        at = scenario[column] * width + quantity, column
        shape = len(effect) * width, self.columns
        return sparse.csr_array((effect[self.real][column, quantity], at), shape=shape)

    def _store_constraints(self, settled: Flags) -> list[tuple[sparse.csr_array, Floats, Floats]]:
        ranges, legs, count = self.ranges, self.ranges.legs, len(self.ranges.market)
        free = ~settled[ranges.stretch.ravel()]
        column = (self.real.sum() + np.cumsum(~settled) - 1)[ranges.stretch.ravel()]
        entries = np.ones(free.sum()), (np.flatnonzero(free), column[free])
        self.values = sparse.csr_array(entries, shape=(len(free), self.columns))
        at = np.arange(len(free)).reshape(count, -1)
        nodes = self.loose.shape[1]
        # Scenarios with pinned prices take a row of zeros, which is put after the others.
        padded = sparse.vstack([self.prices, sparse.csr_array((nodes, self.columns))], format="csr")
        place = np.full(count, len(self.rows))
        place[self.rows] = np.arange(len(self.rows))
        margin = padded[(place[:, None] * nodes + legs.offers.node).ravel()]
        drawn = sparse.diags_array(legs.drawn_per_mwh.ravel())
        margin -= drawn @ self.values[at[:, legs.store].ravel()]
        appreciation = self.values[at[ranges.following].ravel()] - self.values
        return [
            (margin, ranges.leg_margins.fall, ranges.leg_margins.rise),
            (appreciation, ranges.appreciation.fall, ranges.appreciation.rise),
        ]

    def maximise(self, weight: Floats) -> Floats | None:
        """The moves that most raise a weighted sum of the prices."""
        import highspy

        (matrix, low, high), free = self.constraints, np.full(self.columns, np.inf)
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.addVars(self.columns, -free, free)
        highs.changeColsCost(self.columns, np.arange(self.columns), -(weight.ravel() @ self.prices))
        highs.addRows(len(low), low, high, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        return np.array(highs.getSolution().col_value)

    def _price_change(self, moves: Floats) -> Floats:
        return (self.prices @ moves).reshape(self.loose.shape)

    def short_of_highest(self, best: Floats) -> Flags:
        """Scenario x node. Each pass tries one node of every scenario, which also settles the
        nodes whose prices move in proportion to its own."""
        reached, every = self._price_change(best), np.arange(len(self.rows))
        effect = self.effect[..., : reached.shape[1]]
        heading = ratio(effect, np.linalg.norm(effect, axis=1, keepdims=True))
        untried, short = self.loose & ~self.above_lost_load, np.zeros_like(self.loose)

        def alike(node: Ints) -> Flags:
            return (heading[every, :, node][:, None] @ heading)[:, 0] > 1 - 1e-14

        at_ceiling = untried & (reached > self.ceiling - NOTICEABLE_PER_MWH)
        while untried.any():
            node = np.argmax(untried * (1 + at_ceiling), axis=1)
            weight = np.zeros_like(reached)
            weight[every, node] = (untried & ~at_ceiling)[every, node]
            if weight.any():
                moves = self.maximise(weight)
                higher = weight > 0
                if moves is not None:
                    higher = self._price_change(moves) > reached + PRICE_TOLERANCE_PER_MWH
                short |= higher & ~self.above_lost_load
            untried &= ~(short | alike(node))
        return short

    def applied(self, moves: Floats) -> Outcome:
        ranges, rows = self.ranges, self.rows
        outcome = ranges.outcome.take(np.arange(len(ranges.market)))
        outcome.price_per_mwh[rows] += self._price_change(moves)
        change = (self.shadow_prices @ moves).reshape(len(rows), -1)
        outcome.shadow_price_per_mwh[rows[:, None], ranges.limit[rows]] += change
        if not len(ranges.market.stores):
            return outcome
        value = outcome.stored_value_per_mwh
        return replace(
            outcome, stored_value_per_mwh=value + (self.values @ moves).reshape(value.shape)
        )
