"""Windows with stores as one sparse quadratic program, for PIQP.

This takes the windows that the fast solver cannot prove. As in the reference, losses and curved
demand are expanded about the last answer until it passes the optimality check.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from model.arrays import Floats, Ints, ratio
from model.clearing.legs import Legs
from model.clearing.optimality import ONE_WAY, worst_violation
from model.market.market import Market, Outcome, injection_mw, loss_mw
from model.market.orders import Orders
from model.market.stores import PERIOD_HOURS, previous_rows

MAX_EXPANSIONS = 20
CLOSE_ENOUGH = 0.5  # of the optimality tolerances
INERTIA_PER_MWH = 0.01
DEMAND_IN_UNITS = 30.0  # power is scaled so that total demand is about this


def solve_sparse(market: Market) -> Outcome:
    """The best answer found, in which stores may charge and discharge at once."""
    best, about = Outcome.unsolved(market), None
    for _ in range(MAX_EXPANSIONS):
        program = SparseProgram(market, about)
        answer = program.solve()
        if answer is None:
            break
        about = program.outcome(*answer)
        about.violation[:] = worst_violation(market, about, ignoring=ONE_WAY)
        best = about if about.violation.max() < best.violation.max() else best
        if best.violation.max() <= CLOSE_ENOUGH:
            break
    return best


@dataclass(frozen=True, eq=False)
class Matrices:
    """Minimise cost x + curvature x^2 / 2, with equations x = right and lower <= x <= upper."""

    cost: Floats
    curvature: Floats
    equations: sparse.csc_array
    right: Floats
    lower: Floats
    upper: Floats


class SparseProgram:
    """Each scenario's columns are orders, flows, boundary flows, angles and levels.

    Its rows are the balance of each node, the voltage law on each line that obeys it, the sum
    that defines each boundary's flow, and the energy balance of each store.
    """

    def __init__(self, market: Market, about: Outcome | None) -> None:
        self.market, self.about, self.legs = market, about, Legs.of(market)
        self.unit_mw = market.size_mw / DEMAND_IN_UNITS
        network, nodes = market.network, np.arange(len(market.network.nodes))
        bids, worth = market.bids, market.bids.price_per_mwh - market.terms.levy_per_mwh
        kinds = [
            self.legs.offers,
            market.offers,
            Orders(bids.node, -bids.max_mw, -bids.min_mw, worth, np.zeros_like(worth)),
            Orders.steps(nodes, market.sheddable_mw, np.array(market.demand.lost_load_per_mwh)),
            self._demand(nodes),
        ]
        self.orders = kinds[0]
        for kind in kinds[1:]:
            self.orders = self.orders.beside(kind)
        self.passive = np.flatnonzero(~network.controllable)
        widths = [len(network.lines), len(network.boundaries), len(nodes), len(market.stores)]
        self.ends = np.cumsum([len(kind.node) for kind in kinds] + widths)
        self.height = len(nodes) + len(self.passive) + widths[1] + widths[3]

    def _demand(self, nodes: Ints) -> Orders:
        """Demand as negative output. A curve is its chord from the last level to the last price."""
        market, demand, levy = self.market, self.market.demand, self.market.terms.levy_per_mwh
        (least, most), reference_mw = market.level_range, demand.reference_mw
        here = there = np.ones_like(reference_mw)
        if self.about is not None:
            here = self.about.level
            there = np.clip(demand.level(self.about.price_per_mwh + levy), least, most)
        there = np.where(np.abs(there - here) < 1e-6, here + 1e-6, there)
        slope = ratio(demand.price(here) - demand.price(there), reference_mw * (there - here))
        at_zero = demand.price(here) - levy + slope * reference_mw * here
        return Orders(nodes, -reference_mw * most, -reference_mw * least, at_zero, slope)

    def matrices(self) -> Matrices:
        market, network, orders = self.market, self.market.network, self.orders
        cost, curvature = np.zeros((2, len(market), self.ends[-1]))
        cost[:, : self.ends[4]] = orders.price_per_mwh
        curvature[:, : self.ends[4]] = orders.slope_per_mwh_per_mw
        right = np.zeros((len(market), self.height))
        right[:, len(network.nodes) :][:, : len(self.passive)] = network.shift_mw[self.passive]
        flow_mw = np.zeros((len(market), len(network.lines)))
        if self.about is not None:
            flow_mw, flows = self.about.flow_mw, slice(*self.ends[4:6])
            energy = np.maximum(self.about.price_per_mwh[:, [network.swing]], 0.0)
            curvature[:, flows] = 2 * energy * network.loss_coefficient_per_mw
            cost[:, flows] = -curvature[:, flows] * flow_mw
            right[:, network.swing] = -network.losses(flow_mw).sum(axis=1)
            if market.metered is not None and market.metered.loss_coefficient_per_mw.any():
                right[:, network.swing] = loss_mw(market, flow_mw, injection_mw(market, self.about))
                # With losses unpriced, equal offers could swap on every pass and never settle.
                offers, inertia = slice(*self.ends[:2]), INERTIA_PER_MWH / market.size_mw
                curvature[:, offers] += inertia
                cost[:, offers] -= inertia * self.about.output_mw
        angle = np.full((len(market), len(network.nodes)), np.inf)
        angle[:, np.unique(network.islands(~network.controllable), return_index=True)[1]] = 0.0
        lower_mw = np.maximum(market.lower_limit_mw, -market.ample_mw)
        upper_mw = np.minimum(market.upper_limit_mw, market.ample_mw)
        lower = np.hstack([orders.min_mw, lower_mw, -angle, self.legs.min_mwh])
        upper = np.hstack([orders.max_mw, upper_mw, angle, self.legs.max_mwh])
        right, lower, upper = (part.ravel() / self.unit_mw for part in (right, lower, upper))
        equations = self._same_each_period() + self._varying(flow_mw)
        return Matrices(
            cost.ravel(), curvature.ravel() * self.unit_mw, equations.tocsc(), right, lower, upper
        )

    def _same_each_period(self) -> sparse.csr_array:
        network, eye = self.market.network, sparse.eye_array
        reactance = network.reactance[self.passive]
        typical = np.median(np.abs(reactance)) if len(reactance) else 1.0
        driven = sparse.diags_array(typical / reactance) @ network.incidence[self.passive]
        at_node = eye(len(network.nodes), format="csc")[:, self.orders.node]
        own = eye(len(network.lines), format="csr")[self.passive]
        signs = sparse.csr_array(network.boundary_signs)
        period = sparse.block_array([
            [at_node, -network.incidence.T, None, None, None],
            [None, own, None, -driven, None],
            [None, signs, -eye(len(network.boundaries)), None, None],
            [None, None, None, None, -eye(len(self.market.stores))],
        ])  # fmt: skip
        return sparse.kron(eye(len(self.market)), period, format="csr")

    def _varying(self, flow_mw: Floats) -> sparse.csr_array:
        """The tangent to the losses, what each leg draws, and the level that is carried over."""
        market, legs, width = self.market, self.legs, self.ends[-1]
        assert market.window is not None
        now, stores = np.arange(len(market))[:, None], np.arange(len(market.stores))
        first = self.height - len(stores)
        tangent = -2 * market.network.loss_coefficient_per_mw * flow_mw
        entries: list[tuple] = [  # value, row, the column's scenario, and column
            (tangent, market.network.swing, now, np.arange(*self.ends[4:6])),
            (-legs.drawn_per_mwh * PERIOD_HOURS, first + legs.store, now, np.arange(self.ends[0])),
            (1.0, first + stores, previous_rows(market.window)[:, None], self.ends[-2] + stores),
        ]
        triples = [
            np.broadcast_arrays(value, now * self.height + row, then * width + column)
            for value, row, then, column in entries
        ]
        values, *at = (np.hstack(part).ravel() for part in zip(*triples, strict=True))
        shape = len(market) * self.height, len(market) * width
        return sparse.csr_array((values, tuple(at)), shape=shape)

    def solve(self) -> tuple[Floats, Floats, Floats] | None:
        """The columns' values, the rows' prices and the columns' reduced costs."""
        import piqp

        whole = self.matrices()
        free = np.flatnonzero(whole.upper > whole.lower)
        x = np.where(whole.upper > whole.lower, 0.0, whole.lower)
        solver = piqp.SparseSolver()
        solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = 1e-8
        solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = 1e-12
        solver.settings.max_iter = 100
        solver.setup(
            P=sparse.csc_matrix(sparse.diags_array(whole.curvature[free])),
            c=whole.cost[free],
            A=sparse.csc_matrix(whole.equations[:, free]),
            b=whole.right - whole.equations @ x,
            x_l=whole.lower[free],
            x_u=whole.upper[free],
        )
        solver.solve()
        x[free], prices = solver.result.x, -solver.result.y
        # Whatever the status, a balanced answer is worth checking or expanding about.
        if not np.abs(whole.equations @ x - whole.right).max() < 1e-4:
            return None
        x = np.clip(x, whole.lower, whole.upper)
        return x, prices, whole.cost + whole.curvature * x - whole.equations.T @ prices

    def outcome(self, x: Floats, prices: Floats, reduced_cost: Floats) -> Outcome:
        market, count = self.market, len(self.market)
        leg_mw, output_mw, sold_mw, unserved_mw, curve_mw, flow_mw, _, _, stored_mwh = np.hsplit(
            x.reshape(count, -1) * self.unit_mw, self.ends[:-1]
        )
        prices = prices.reshape(count, -1)
        level = ratio(-curve_mw, market.demand.reference_mw, 1.0)
        outcome = replace(
            Outcome.unsolved(market),
            output_mw=output_mw,
            bought_mw=-sold_mw,
            level=np.clip(level, *market.level_range),
            unserved_mw=unserved_mw,
            flow_mw=flow_mw,
            price_per_mwh=prices[:, : len(market.network.nodes)],
            shadow_price_per_mwh=-reduced_cost.reshape(count, -1)[:, self.ends[4] : self.ends[6]],
        )
        value = prices[:, -len(market.stores) :] * PERIOD_HOURS  # the objective is per hour
        return self.legs.added_to(outcome, leg_mw, stored_mwh, value)
