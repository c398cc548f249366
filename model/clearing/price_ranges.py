"""How far prices could move while every trader stayed content with an outcome.

Prices at the ports are p = mu a - F' lambda (newton.py), over the limits that are reached. A
trader between its bounds pins its port's price, and one at a bound confines it on one side. What
the pins leave free is a null space, which is nearly always empty.
"""

from dataclasses import dataclass

import numpy as np

from model.arrays import Flags, Floats, Ints, ratio
from model.clearing import problem
from model.clearing.directions import held
from model.clearing.interior_point import Conditions, Pace
from model.clearing.optimality import PRICE_TOLERANCE_PER_MWH
from model.clearing.point import Point
from model.clearing.problem import CEILING, FLOOR, LIMIT, LINKED, NEXT, PORT, WorkingSet
from model.clearing.program import Program
from model.market.market import Market, Outcome
from model.market.stores import PERIOD_HOURS, previous_rows

AT_BOUND_SHARE = 1e-8  # of total demand
SINGULAR = 1e-13
NO_EFFECT = 1e-7
PROBE_DAMPING, FIRM_RESPONSE = 1e-9, 1e5


@dataclass(frozen=True, eq=False)
class Range:
    """The least and the most that something may change by. Zero is always within it."""

    fall: Floats
    rise: Floats

    @classmethod
    def content(cls, above_least: Floats, below_most: Floats, gain: Floats, eps: float) -> "Range":
        """For the price facing a trader, who would gain `gain` from one more unit."""
        could_add = (below_most > eps) & (gain < PRICE_TOLERANCE_PER_MWH)
        could_cut = (above_least > eps) & (gain > -PRICE_TOLERANCE_PER_MWH)
        gain = gain * ~(could_add & could_cut)
        fall = np.where(could_cut, np.minimum(-gain, 0.0), -np.inf)
        return cls(fall, np.where(could_add, np.maximum(-gain, 0.0), np.inf))

    @property
    def pinned(self) -> Flags:
        return self.rise - self.fall < 1e-7


@dataclass(frozen=True, eq=False)
class Firm:
    """The multipliers of a window that are known to have only one value, with the scenario first.

    Stores and committed plant carry a pinned price from one half-hour to others, which the ranges
    of one scenario cannot show.
    """

    scenarios: Flags  # where all the network's multipliers are
    ports: Flags
    own: dict[str, Flags]


def firm_prices(program: Program, point: Point, pace: Pace) -> Firm:
    """At the optimum, disturb every row at random. A multiplier that nothing pins is held only by
    the damping, and moves by thousands of times as much as any other."""
    rng, rows = np.random.default_rng(0), program.rows
    with np.errstate(all="ignore"):
        system = Conditions(program, program.batch, point, pace).system(PROBE_DAMPING)
        disturbance = rng.uniform(0.5, 1.5, point.multipliers.shape)
        energy, step = system.solve(disturbance, disturbance[0])
    firm = (np.abs(step) < FIRM_RESPONSE).T
    ports = np.zeros((len(firm), program.all_ports), bool)
    ports[:, program.grid.ports] = firm[:, rows[PORT]]
    scenarios = (np.abs(energy) < FIRM_RESPONSE) & firm[:, rows[LIMIT]].all(axis=1)
    return Firm(scenarios, ports, {kind: firm[:, rows[kind]] for kind in (LINKED, FLOOR, CEILING)})


class PriceRanges:
    """Multipliers are mu, then the limits that each scenario reaches, padded with unused places."""

    def __init__(self, market: Market, outcome: Outcome) -> None:
        self.market, self.outcome = market, outcome
        self.eps = AT_BOUND_SHARE * market.size_mw
        nodes, links = len(market.network.nodes), len(market.network.free_links)
        everywhere = WorkingSet(shedding=np.arange(nodes))
        groups = problem.variables_of(held(market, outcome.store_direction), everywhere)
        price = np.pad(outcome.price_per_mwh, ((0, 0), (0, links + market.pooled)))
        if market.pooled:
            price[:, -1] = (outcome.price_per_mwh * self._pool_share).sum(axis=1)
        values = {PORT: price, **problem.own_values(outcome)}
        if market.linked and market.window is not None:
            self.following = np.argsort(previous_rows(market.window))
            values[NEXT] = values[LINKED][self.following]

        self.ports = Range(np.full(price.shape, -np.inf), np.full(price.shape, np.inf))
        self.ports.fall[:, nodes : nodes + links] = self.ports.rise[:, nodes : nodes + links] = 0.0
        # The variables that are in a store's or a unit's own rows, and the range of each one's gain
        self.tied: list[tuple[dict[str, problem.Term], Range]] = []
        for name, amount_mw in _amounts_mw(market, outcome).items():
            group = groups[name]
            gain = -group.cost_per_mwh - group.slope_per_mwh_per_mw * amount_mw
            if name == "demand":
                gain = self._on_curve(group.place)
            tied = np.zeros(len(group), bool)
            for kind, (at, weight) in group.terms.items():
                if np.any(weight):
                    gain = gain + weight * values[kind][:, at]
                    tied |= (kind != PORT) & (weight != 0)
            ends_mw = amount_mw - group.least_mw, group.most_mw - amount_mw
            allowed = Range.content(*ends_mw, gain, self.eps)
            if tied.any():
                self.tied.append(
                    ({k: (at, w * tied) for k, (at, w) in group.terms.items()}, allowed)
                )
            if not tied.all():
                self._confine(*group.terms[PORT], allowed, np.flatnonzero(~tied))
        self._find_multipliers()

    def _on_curve(self, ports: Ints) -> Floats:
        """What one more MWh is worth after any levy, on the curve itself and not on its chord."""
        worth = self.market.demand.price(self.outcome.level) - self.market.terms.levy_per_mwh
        return worth[:, :1] if self.market.pooled else worth[:, ports]

    def _confine(self, port: Ints, sign: Floats | float, allowed: Range, left: Ints) -> None:
        fall, rise = allowed.fall, allowed.rise
        if np.any(np.less(sign, 0)):  # a buyer gains as the price falls
            fall, rise = -rise, -fall
        while len(left):  # one trader from each port at a time
            at, first = np.unique(port[left], return_index=True)
            self.ports.fall[:, at] = np.maximum(self.ports.fall[:, at], fall[:, left[first]])
            self.ports.rise[:, at] = np.minimum(self.ports.rise[:, at], rise[:, left[first]])
            left = np.delete(left, first)

    @property
    def _pool_share(self) -> Floats:
        reference_mw = self.market.demand.reference_mw
        return ratio(reference_mw, reference_mw.sum(axis=1, keepdims=True))

    def _find_multipliers(self) -> None:
        market, network, shadow = (
            self.market,
            self.market.network,
            self.outcome.shadow_price_per_mwh,
        )
        flow_mw = network.monitored(self.outcome.flow_mw)
        priced = np.abs(shadow) > PRICE_TOLERANCE_PER_MWH
        at_upper = (market.upper_limit_mw - flow_mw < 3 * self.eps) | (priced & (shadow > 0))
        at_lower = (flow_mw - market.lower_limit_mw < 3 * self.eps) | (priced & (shadow < 0))
        reached = at_upper | at_lower
        places = reached.sum(axis=1).max()
        self.limit: Ints = np.argsort(~reached, axis=1, kind="stable")[:, :places]
        at = np.arange(len(market))[:, None], self.limit
        used, shadow, at_upper, at_lower = reached[at], shadow[at], at_upper[at], at_lower[at]
        self.limits = Range(
            np.where(at_lower, -np.inf, np.minimum(-shadow, 0.0)),
            np.where(at_upper, np.inf, np.maximum(-shadow, 0.0)),
        )
        self.used = np.hstack([np.ones((len(market), 1), bool), used])
        distinct, which = np.unique(self.limit * used, return_inverse=True)
        self._by_limit = -network.port_factors(network.limit_weights(distinct))
        self._which = which.reshape(used.shape)
        self._delivery = np.zeros((len(market), self._by_limit.shape[1]))
        self._delivery[:, : len(network.nodes)] = 1.0
        if network.loss_coefficient_per_mw.any():
            by_line = 2 * network.loss_coefficient_per_mw * self.outcome.flow_mw
            self._delivery -= network.port_factors(by_line)

    def effect(self, rows: Ints, ports: Ints | slice = slice(None)) -> Floats:
        """Scenario x multiplier x port. Pooled demand comes after these ports, and needs all."""
        by_limit = self._by_limit[:, ports][self._which[rows]] * self.used[rows, 1:, None]
        effect = np.hstack([self._delivery[:, None, ports][rows], by_limit])
        if not self.market.pooled:
            return effect
        share = self._pool_share[rows, :, None]
        return np.dstack([effect, effect[..., : share.shape[1]] @ share])

    def freedom(self, firm: Firm | None) -> tuple[Ints, Floats]:
        """The scenarios whose prices are not pinned, and a basis for how their multipliers may move
        together, as scenario x direction x multiplier."""
        rows, pinned = np.arange(len(self.market)), self.ports.pinned
        if firm:
            rows, pinned = rows[~firm.scenarios], pinned | firm.ports
        basis, nodes = self._null_space(rows, pinned[rows]), len(self.market.network.nodes)
        free = basis.any(axis=(1, 2))
        rows, basis = rows[free], basis[free]
        loose = (np.abs(basis @ self.effect(rows)[..., :nodes]) > NO_EFFECT).any(axis=(1, 2))
        return rows[loose], basis[loose]

    def _null_space(self, rows: Ints, pinned: Flags) -> Floats:
        ports = slice(None) if self.market.pooled else np.flatnonzero(pinned.any(axis=0))
        at_pins = self.effect(rows, ports) * pinned[:, None, ports]
        gram = at_pins @ at_pins.transpose(0, 2, 1)
        diagonal = np.arange(gram.shape[1])
        gram[:, diagonal, diagonal] += ~self.used[rows]
        basis = np.zeros_like(gram)
        size = np.maximum(np.trace(gram, axis1=1, axis2=2), 1.0)[:, None]
        # The determinant is cheap, and over this it shows that no eigenvalue is near zero.
        doubtful = ~(np.linalg.det(gram / size[..., None]) > SINGULAR)
        values, vectors = np.linalg.eigh(gram[doubtful])
        basis[doubtful] = (
            vectors.transpose(0, 2, 1) * (values < SINGULAR * size[doubtful])[..., None]
        )
        # Eigenvalues rise, so the directions of freedom come first, and they are few.
        return basis[:, : max(basis.any(axis=2).sum(axis=1).max(initial=0), 1)]


def _amounts_mw(market: Market, outcome: Outcome) -> dict[str, Floats]:
    """The outcome as the variables of problem.py, but for flows."""
    ports, reference_mw, _, _ = problem.demand_curves(market)
    amounts = {
        "output": outcome.output_mw,
        "bought": outcome.bought_mw,
        "demand": reference_mw
        * (outcome.level[:, :1] if market.pooled else outcome.level[:, ports]),
        "unserved": outcome.unserved_mw,
    }
    if len(market.stores):
        amounts["stored"] = outcome.stored_mwh / PERIOD_HOURS
        amounts |= {"charge": outcome.charge_mw, "discharge": outcome.discharge_mw}
    if len(units := market.commitment) and market.window is not None:
        online_mw, output_mw = outcome.online_mw, units.output_mw(outcome.output_mw)
        amounts |= {
            "online": online_mw,
            "started": outcome.started_mw,
            "stopped": online_mw[previous_rows(market.window)] + outcome.started_mw - online_mw,
            "above floor": output_mw - units.min_stable_share * online_mw,
            "headroom": online_mw - output_mw,
        }
    return amounts
