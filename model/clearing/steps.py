"""Prices where demand ends exactly on a step, so that a range of them clears.

The cost of one more MW at a node is the highest price there that clears. A small linear program
raises prices as far as they go together, weighted by demand. Where that leaves a node short of
its own highest, no one set of prices follows the rule, and the node is marked as not unique.
"""

import highspy
import numpy as np
from scipy import sparse

from model.arrays import Flags, Floats, Ints, ratio
from model.clearing.optimality import PRICE_TOLERANCE_PER_MWH, worst_violation
from model.clearing.price_ranges import NO_EFFECT, Firm, PriceRanges
from model.clearing.problem import LINKED, NEXT, PORT, own_values, with_own_values
from model.market.market import Market, Outcome

LEAST_WEIGHT = 1e-4  # of a node with no demand
NOTICEABLE_PER_MWH = 1e-6


def priced_for_one_more_mw(market: Market, outcome: Outcome, firm: Firm | None = None) -> Outcome:
    """For a market whose every scenario is solved."""
    if market.any_prices or (firm and firm.scenarios.all()):
        return outcome
    ranges = PriceRanges(market, outcome)
    rows, basis = ranges.freedom(firm)
    if not len(rows):
        return outcome
    program = _Program(ranges, rows, basis, firm)
    wanted_mw = np.abs(market.demand.reference_mw) + market.by_node(market.bids, market.bids.max_mw)
    weight = ratio(wanted_mw, wanted_mw.sum(axis=1, keepdims=True))[rows] + LEAST_WEIGHT
    best = program.maximise(np.where(program.above_lost_load, -weight, weight))
    repriced, failed = outcome, np.isin(np.arange(len(market)), rows)
    if best is not None:
        repriced = program.applied(best)
        if not market.held:  # its prices are never published
            repriced.price_unique[rows] = ~program.short_of_highest(best)
        checked = np.arange(len(market)) if market.linked else rows
        repriced.violation[checked] = worst_violation(market.take(checked), repriced.take(checked))
        failed = ~repriced.solved
    failed = market.with_linked(failed)
    repriced.put(failed, outcome.take(failed))
    repriced.price_unique[rows] &= ~(failed[rows, None] & program.loose)
    return repriced


class _Program:
    """Its variables are moves along each direction of freedom, then in each unpinned value."""

    def __init__(self, ranges: PriceRanges, rows: Ints, basis: Floats, firm: Firm | None) -> None:
        self.ranges, self.rows = ranges, rows
        market, nodes = ranges.market, len(ranges.market.network.nodes)
        self.real = basis.any(axis=2)
        values = own_values(ranges.outcome)
        self.free: dict[str, Flags] = {kind: np.ones(values[kind].shape, bool) for kind in values}
        if firm:
            self.free = {kind: ~firm.own[kind] for kind in values}
        self.columns = int(self.real.sum() + sum(free.sum() for free in self.free.values()))
        self.effect = basis @ ranges.effect(rows)
        self.effect *= np.abs(self.effect) > NO_EFFECT / 100
        self.effect *= ~ranges.ports.pinned[rows, None]
        self.loose = np.abs(self.effect[..., :nodes]).max(axis=1, initial=0.0) > NO_EFFECT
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
        self.values = self._value_matrices()
        parts += self._own_constraints()
        matrix = sparse.vstack([part[0] for part in parts], format="csr")
        low, high = (np.concatenate([part[side].ravel() for part in parts]) for side in (1, 2))
        matrix.eliminate_zeros()
        kept = (np.diff(matrix.indptr) > 0) & (np.isfinite(low) | np.isfinite(high))
        matrix, unbounded = matrix[np.flatnonzero(kept)], np.full(self.columns, np.inf)
        self.highs = highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        self.highs.addVars(self.columns, -unbounded, unbounded)
        entries = matrix.nnz, matrix.indptr, matrix.indices, matrix.data
        self.highs.addRows(kept.sum(), low[kept], high[kept], *entries)

    def _matrix(self, effect: Floats) -> sparse.csr_array:
        """From scenario x direction x quantity, to (scenario, quantity) x variable."""
        scenario, width = np.nonzero(self.real)[0], effect.shape[2]
        column, quantity = np.nonzero(effect[self.real])
        at = scenario[column] * width + quantity, column
        shape = len(effect) * width, self.columns
        return sparse.csr_array((effect[self.real][column, quantity], at), shape=shape)

    def _value_matrices(self) -> dict[str, sparse.csr_array]:
        """For each kind of own row, (scenario, row) x variable."""
        matrices, first = {}, self.real.sum()
        for kind, free in self.free.items():
            at = np.flatnonzero(free), first + np.arange(free.sum())
            matrices[kind] = sparse.csr_array((np.ones(free.sum()), at), (free.size, self.columns))
            first += free.sum()
        return matrices

    def _own_constraints(self) -> list[tuple[sparse.csr_array, Floats, Floats]]:
        ranges, nodes = self.ranges, self.loose.shape[1]
        every = np.arange(len(ranges.market))
        # Scenarios with pinned prices take rows of zeros, which are put after the others.
        padded = sparse.vstack([self.prices, sparse.csr_array((nodes, self.columns))], format="csr")
        place = np.full(len(every), len(self.rows))
        place[self.rows] = np.arange(len(self.rows))

        def change(kind: str, at: Ints, weight: Floats | float) -> sparse.csr_array:
            """(Scenario, variable of the market) x variable, through one of its terms."""
            matrix, when, height = padded, place, nodes
            if kind != PORT:
                when, kind = (ranges.following, LINKED) if kind == NEXT else (every, kind)
                matrix, height = self.values[kind], self.free[kind].shape[1]
            weights = sparse.diags_array(np.tile(weight, len(every)))
            return weights @ matrix[(when[:, None] * height + at).ravel()]

        return [
            (sum(change(kind, *term) for kind, term in terms.items()), allowed.fall, allowed.rise)
            for terms, allowed in ranges.tied
        ]

    def maximise(self, weight: Floats) -> Floats | None:
        """The moves that most raise a weighted sum of the prices."""
        highs = self.highs
        highs.changeColsCost(self.columns, np.arange(self.columns), -(weight.ravel() @ self.prices))
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        return np.array(highs.getSolution().col_value)

    def _price_change(self, moves: Floats) -> Floats:
        return (self.prices @ moves).reshape(self.loose.shape)

    def short_of_highest(self, best: Floats) -> Flags:
        """Scenario x node. Linked scenarios can compete, as two equal peaks do for one start. So
        they are also tried in halves, by each binary digit of their place, to part every pair."""
        reached, place = self._price_change(best), np.arange(len(self.rows))[:, None]
        short = self._short_among(reached, self.loose)
        for digit in range((len(place) - 1).bit_length() if self.ranges.market.linked else 0):
            for half in (0, 1):
                short |= self._short_among(
                    reached, self.loose & ~short & np.equal(place >> digit & 1, half)
                )
        return short

    def _short_among(self, reached: Floats, chosen: Flags) -> Flags:
        """Each pass tries one node of every scenario, which also settles the nodes whose prices
        move in proportion to its own."""
        effect, every = self.effect[..., : reached.shape[1]], np.arange(len(self.rows))
        heading = ratio(effect, np.linalg.norm(effect, axis=1, keepdims=True))
        untried, short = chosen & ~self.above_lost_load, np.zeros_like(self.loose)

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
        values = {
            kind: value + (self.values[kind] @ moves).reshape(value.shape)
            for kind, value in own_values(outcome).items()
        }
        return with_own_values(outcome, values)
