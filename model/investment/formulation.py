"""The long-run problem as a nonlinear program, solved from one starting point by IPOPT."""

from dataclasses import replace

import casadi as ca
import numpy as np

from model.arrays import Flags, Floats
from model.investment.candidates import Equilibrium, Expansion
from model.market.market import Outcome
from model.market.network import BASE_MVA

FEWEST_LINES = 1e-6  # not quite none, so that a node at the end of a corridor keeps a price
PRICE_UNIT = 10.0
IPOPT: dict = {
    "print_time": False,
    "show_eval_warnings": False,
    "ipopt": {
        "print_level": 0, "sb": "yes", "tol": 1e-11, "acceptable_tol": 1e-9, "max_iter": 1500,
        "bound_relax_factor": 0.0, "mu_strategy": "monotone", "max_wall_time": 300.0,
    },
}  # fmt: skip


class LongRunProgram:
    """Maximise welfare over the year, net of capital. Matrices are scenario x thing."""

    def __init__(self, problem: Expansion, unpriced_loss_mw: Floats) -> None:
        self.problem, self.market = problem, problem.market
        self.unit_mw = self.market.size_mw / 10
        self.weight = problem.hours / problem.hours.mean()
        self.variables: dict[str, tuple[ca.SX, Floats, Floats]] = {}
        self.laws: dict[str, tuple[ca.SX, Floats, Floats]] = {}
        self.add_decisions()
        self.add_capacity_limits()
        self.add_kirchhoff_voltage_law()
        self.add_kirchhoff_current_law(unpriced_loss_mw)
        self.add_transfer_limits()
        program = {
            "x": _stacked(self.variables, 0),
            "g": _stacked(self.laws, 0),
            "f": self.net_cost(),
        }
        self.solver = ca.nlpsol("long_run", "ipopt", program, IPOPT)

    def _variable(
        self, name: str, columns: int, least: Floats | float, most: Floats | float
    ) -> ca.SX:
        shape = (1 if name in ("capacity", "lines") else len(self.market), columns)
        symbol = ca.SX.sym(name, *shape)
        self.variables[name] = symbol, np.broadcast_to(least, shape), np.broadcast_to(most, shape)
        return self.variables[name][0]

    def _law(self, name: str, value: ca.SX, least: Floats | float, most: Floats | float) -> None:
        self.laws[name] = (
            value,
            np.broadcast_to(least, value.shape),
            np.broadcast_to(most, value.shape),
        )

    def _each(self, values: Floats) -> ca.DM:
        return ca.DM(np.broadcast_to(values, (len(self.market), np.shape(values)[-1])))

    def add_decisions(self) -> None:
        market, plants, unit = self.market, self.problem.plants, self.unit_mw
        offers, bids, network = market.offers, market.bids, market.network
        nodes, most_mw = len(network.nodes), offers.max_mw.copy()
        most_mw[:, plants.offer] = np.where(plants.yield_pu * (plants.cap_mw > 0) > 0, np.inf, 0.0)
        self.output = self._variable(
            "output", len(offers.node), offers.min_mw / unit, most_mw / unit
        )
        self.bought = self._variable("bought", len(bids.node), 0.0, bids.max_mw / unit)
        self.unserved = self._variable("unserved", nodes, 0.0, market.sheddable_mw / unit)
        least, most = market.level_range
        self.level = self._variable(
            "level", nodes, least, np.where(market.demand.reference_mw > 0, most, least)
        )
        self.flow = self._variable("flow", len(network.lines), -np.inf, np.inf)
        free = np.full(nodes, np.inf) if self._has_angles else np.zeros(nodes)
        free[network.swing] = 0.0
        self.angle = self._variable("angle", nodes, -free, free)
        self.capacity = self._variable("capacity", len(plants.offer), 0.0, plants.cap_mw / unit)
        floor_lines = np.maximum(self.problem.corridors.floor_lines, FEWEST_LINES)
        cap_lines = np.maximum(self.problem.corridors.cap_lines, FEWEST_LINES)
        self.lines = self._variable("lines", len(cap_lines), floor_lines, cap_lines)

    @property
    def _has_angles(self) -> bool:
        return bool(
            len(self.problem.corridors.from_node) or not self.market.network.controllable.all()
        )

    def add_capacity_limits(self) -> None:
        """output <= yield x capacity"""
        plants = self.problem.plants
        available = self._each(plants.yield_pu) * ca.repmat(self.capacity, len(self.market), 1)
        may_run = plants.yield_pu * (plants.cap_mw > 0) > 0
        excess = self.output[:, plants.offer.tolist()] - available
        self._law("capacity", excess, -np.inf, np.where(may_run, 0.0, np.inf))

    def add_kirchhoff_voltage_law(self) -> None:
        """flow = (angle difference) / reactance + phase shift, on existing lines"""
        network = self.market.network
        lines = np.flatnonzero(~network.controllable)
        admit = network.incidence[lines].toarray().T * BASE_MVA / network.reactance[lines]
        mismatch = self.flow[:, lines.tolist()] - self.angle @ _sparse(admit / self.unit_mw)
        shift = network.shift_mw[lines] / self.unit_mw
        self._law("voltage", mismatch, shift, shift)

    def add_kirchhoff_current_law(self, unpriced_loss_mw: Floats) -> None:
        """generation = demand + what lines and corridors take; the swing supplies lines' losses"""
        market, network, corridors = self.market, self.market.network, self.problem.corridors
        at = np.eye(len(network.nodes))
        self.spread = self.angle @ _sparse((at[corridors.from_node] - at[corridors.to_node]).T)
        lines = ca.repmat(self.lines, len(market), 1) / self.unit_mw
        carried = lines * self._each(corridors.mw_per_rad) * self.spread
        half_loss = lines * self._each(corridors.loss_mw_per_rad2) * self.spread**2 / 2
        loss = self.flow**2 @ _sparse(network.loss_coefficient_per_mw[:, None] * self.unit_mw)
        surplus = (
            self.output @ _sparse(at[market.offers.node])
            + self.unserved
            - self.bought @ _sparse(at[market.bids.node])
            - self._each(market.demand.reference_mw / self.unit_mw) * self.level
            - self.flow @ _sparse(network.incidence.toarray())
            - (half_loss + carried) @ _sparse(at[corridors.from_node])
            - (half_loss - carried) @ _sparse(at[corridors.to_node])
            - (loss + unpriced_loss_mw / self.unit_mw) @ _sparse(at[[network.swing]])
        )
        self._law("balance", surplus, 0.0, 0.0)

    def add_transfer_limits(self) -> None:
        """Existing lines and boundaries by flow; a corridor by the angle that fills each line."""
        market, corridors = self.market, self.problem.corridors
        monitor = market.network.monitored(np.eye(len(market.network.lines)))
        lower, upper = market.lower_limit_mw / self.unit_mw, market.upper_limit_mw / self.unit_mw
        self._law("limit", self.flow @ _sparse(monitor), lower, upper)
        self._law("thermal", self.spread / self._each(corridors.widest_rad), -1.0, 1.0)

    def net_cost(self) -> ca.SX:
        market, demand, offers = self.market, self.market.demand, self.market.offers
        slope = self._each(offers.slope_per_mwh_per_mw * self.unit_mw / 2)
        cost = ca.sum2((self._each(offers.price_per_mwh) + slope * self.output) * self.output)
        cost += demand.lost_load_per_mwh * ca.sum2(self.unserved)
        cost -= ca.sum2(self._each(market.bids.price_per_mwh) * self.bought)
        if demand.elastic:
            worth = self._each(demand.reference_mw * demand.reference_price_per_mwh / self.unit_mw)
            e = demand.elasticity
            if demand.curve == "linear":
                area = self.level + (self.level - 1) ** 2 / (2 * e)
            else:
                area = ca.log(self.level) if e == -1 else self.level ** (1 + 1 / e) / (1 + 1 / e)
            cost -= ca.sum2(worth * area)
        capital = self.capacity @ _sparse(self.problem.plants.capital_per_mw_year[:, None])
        capital += (
            self.lines
            @ _sparse(self.problem.corridors.capital_per_line_year[:, None])
            / self.unit_mw
        )
        return (ca.dot(ca.DM(self.weight), cost) + capital / self.problem.hours.mean()) / PRICE_UNIT

    def solve(self, first_lines: Floats, closed: Flags) -> Equilibrium | None:
        """A closed corridor has no lines, and so no limit on its angle."""
        variables, laws = dict(self.variables), dict(self.laws)
        symbol, least, most = variables["lines"]
        variables["lines"] = symbol, np.where(closed, 0.0, least), np.where(closed, 0.0, most)
        value, least, most = laws["thermal"]
        laws["thermal"] = value, np.where(closed, -np.inf, least), np.where(closed, np.inf, most)
        guess: dict = {"level": 1.0, "lines": first_lines}
        start = [np.clip(guess.get(name, 0.0), lo, hi) for name, (_, lo, hi) in variables.items()]
        found = self.solver(
            x0=np.concatenate([values.ravel("F") for values in start]),
            lbx=_stacked(variables, 1), ubx=_stacked(variables, 2),
            lbg=_stacked(laws, 1), ubg=_stacked(laws, 2),
        )  # fmt: skip
        return self._equilibrium(found) if self.solver.stats()["success"] else None

    def _equilibrium(self, found: dict) -> Equilibrium:
        x, on_bounds = (_unstacked(self.variables, found[name]) for name in ("x", "lam_x"))
        per_mwh = PRICE_UNIT / self.weight[:, None]
        per_year = PRICE_UNIT * self.problem.hours.mean()
        dual, corridors, unit = (
            _unstacked(self.laws, found["lam_g"]),
            self.problem.corridors,
            self.unit_mw,
        )
        outcome = replace(
            Outcome.unsolved(self.market),
            output_mw=x["output"] * unit,
            bought_mw=x["bought"] * unit,
            level=x["level"],
            unserved_mw=x["unserved"] * unit,
            flow_mw=x["flow"] * unit,
            price_per_mwh=-dual["balance"] * per_mwh,
            shadow_price_per_mwh=dual["limit"] * per_mwh,
        )
        widest = corridors.widest_rad
        mw_per_limit = widest * (corridors.mw_per_rad + corridors.loss_mw_per_rad2 * widest)
        mw_per_limit = mw_per_limit * np.maximum(x["lines"], FEWEST_LINES)
        least_rent = np.where(corridors.floor_lines > 0, -np.inf, 0.0)
        return Equilibrium(
            outcome=outcome,
            built_mw=x["capacity"][0] * unit,
            lines_built=x["lines"][0],
            angle_rad=x["angle"],
            corridor_shadow_per_mwh=dual["thermal"] * per_mwh * unit / mw_per_limit,
            rent_per_mw_year=np.maximum(on_bounds["capacity"][0], 0.0) * per_year,
            rent_per_line_year=np.maximum(on_bounds["lines"][0], least_rent) * per_year * unit,
            net_welfare=-float(found["f"]) * per_year * unit,
        )


def _sparse(matrix: Floats) -> ca.DM:
    return ca.sparsify(ca.DM(matrix)) if matrix.size else ca.DM(*matrix.shape)


def _stacked(blocks: dict[str, tuple], part: int) -> ca.SX | Floats:
    if part == 0:
        return ca.densify(ca.vertcat(*(ca.vec(block[0]) for block in blocks.values())))
    return np.concatenate([block[part].ravel("F") for block in blocks.values()])


def _unstacked(blocks: dict[str, tuple], values: ca.DM) -> dict[str, Floats]:
    shapes = {name: block[1].shape for name, block in blocks.items()}
    parts = np.split(np.array(values).ravel(), np.cumsum([np.prod(s) for s in shapes.values()]))
    return {
        name: part.reshape(shapes[name], order="F")
        for name, part in zip(shapes, parts, strict=False)
    }
