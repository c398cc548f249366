"""One scenario of the reference formulation, as a Pyomo block."""

import numpy as np
import pyomo.environ as pyo

from model.arrays import Floats
from model.market.market import Market, Outcome, injection_mw, loss_mw

INERTIA_PER_MWH = 0.1


class Period:
    """One scenario on a DC network, expanded `about` the last answer if there is one."""

    def __init__(
        self,
        block: pyo.Block,
        market: Market,
        about: Outcome | None,
        unit_mw: float,
        store_outputs: list[pyo.Expression],
    ) -> None:
        self.model, self.market, self.network, self.about = block, market, market.network, about
        self.unit_mw, self.store_outputs = unit_mw, store_outputs
        self.last_flow = np.zeros(len(self.network.lines))
        if about is not None:
            self.last_flow = about.flow_mw[0] / self.unit_mw
        self.resistance = self.network.loss_coefficient_per_mw * self.unit_mw
        self.add_decisions()
        self.add_kirchhoff_voltage_law()
        self.add_kirchhoff_current_law()
        self.add_transfer_limits()

    def net_cost(self) -> pyo.Expression:
        true_cost = self.generation_cost() - self.consumer_benefit()
        return true_cost + self.loss_curvature() + self.inertia()

    def add_decisions(self) -> None:
        model, market = self.model, self.market
        offers, bids, nodes = market.offers, market.bids, len(self.network.nodes)
        model.output = self._between(offers.min_mw[0], offers.max_mw[0])
        model.bought = self._between(bids.min_mw[0], bids.max_mw[0])
        model.unserved = self._between(np.zeros(nodes), market.sheddable_mw[0])
        least, most = (np.broadcast_to(bound[0], nodes) for bound in market.level_range)
        levels = range(1 if market.pooled else nodes)
        model.level = pyo.Var(levels, bounds=lambda _, n: (least[n], most[n]))
        self.level = [model.level[0 if market.pooled else n] for n in range(nodes)]
        # Never reached, but HiGHS's QP method fails on a loop of flows with no bounds.
        ample_mw = np.full(len(self.network.lines), market.ample_mw.item())
        model.flow = self._between(-ample_mw, ample_mw)
        model.angle = pyo.Var(range(nodes))
        model.angle[self.network.swing].fix(0.0)

    def _between(self, least_mw: Floats, most_mw: Floats) -> pyo.Var:
        bounds = list(zip(least_mw / self.unit_mw, most_mw / self.unit_mw, strict=True))
        return pyo.Var(range(len(bounds)), bounds=lambda _, i: bounds[i])

    def add_kirchhoff_voltage_law(self) -> None:
        """flow = (angle difference) / reactance + phase shift"""
        model, network = self.model, self.network
        model.voltage_law = pyo.ConstraintList()
        lines = np.flatnonzero(~network.controllable).tolist()
        typical = np.median(np.abs(network.reactance[lines])) if lines else 1.0
        for k in lines:
            drop = model.angle[network.from_node[k]] - model.angle[network.to_node[k]]
            driven = drop * (typical / network.reactance[k])
            model.voltage_law.add(model.flow[k] - driven == network.shift_mw[k] / self.unit_mw)

    def add_kirchhoff_current_law(self) -> None:
        """generation + imports = demand + exports, and the swing node supplies the losses"""
        model, market, network = self.model, self.market, self.network
        reference = market.demand.reference_mw[0] / self.unit_mw
        terms = [[model.unserved[n], -d * self.level[n]] for n, d in enumerate(reference)]
        for g, node in enumerate(market.offers.node):
            terms[node].append(model.output[g])
        for output, node in zip(self.store_outputs, market.stores.node, strict=True):
            terms[node].append(output)
        for b, node in enumerate(market.bids.node):
            terms[node].append(-model.bought[b])
        for k, (start, end) in enumerate(zip(network.from_node, network.to_node, strict=True)):
            terms[start].append(-model.flow[k])
            terms[end].append(model.flow[k])
        terms[network.swing].append(-self.losses())
        model.balance = pyo.Constraint(range(len(terms)), rule=lambda _, n: sum(terms[n]) == 0)

    def losses(self) -> pyo.Expression | float:
        """The tangent to the sum of r z^2 at the last flows."""
        if self.market.metered is not None and self.about is not None:
            net_mw = injection_mw(self.market, self.about)
            return loss_mw(self.market, self.about.flow_mw, net_mw).item() / self.unit_mw
        pairs = enumerate(zip(self.resistance, self.last_flow, strict=True))
        return sum(r * z * (2 * self.model.flow[k] - z) for k, (r, z) in pairs if r * z)

    def loss_curvature(self) -> pyo.Expression | float:
        """What the tangent leaves out, at the last energy price. Zero once flows settle."""
        if self.about is None:
            return 0.0
        price = max(self.about.price_per_mwh[0, self.network.swing], 0.0)
        pairs = enumerate(zip(price * self.resistance, self.last_flow, strict=True))
        return sum(weight * (self.model.flow[k] - z) ** 2 for k, (weight, z) in pairs if weight)

    def inertia(self) -> pyo.Expression | float:
        """With losses unpriced, equal offers could swap on every pass and never let them settle."""
        if self.about is None or self.market.metered is None:
            return 0.0
        last = self.about.output_mw[0] / self.unit_mw
        weight = INERTIA_PER_MWH * self.unit_mw / self.market.size_mw
        stores = (self.about.discharge_mw - self.about.charge_mw)[0] / self.unit_mw
        pairs = zip(
            [*self.model.output.values(), *self.store_outputs], [*last, *stores], strict=True
        )
        return sum(weight * (x - before) ** 2 for x, before in pairs)

    def add_transfer_limits(self) -> None:
        """lower limit <= a line's flow, or a boundary's signed sum of flows <= upper limit"""
        model, market = self.model, self.market
        flows = list(model.flow.values())
        for signs in self.network.boundary_signs:
            flows.append(sum(signs[k] * model.flow[k] for k in np.flatnonzero(signs)))
        lower, upper = market.lower_limit_mw[0], market.upper_limit_mw[0]
        model.limit = pyo.Constraint(
            np.flatnonzero(np.isfinite(lower) | np.isfinite(upper)).tolist(),
            rule=lambda _, k: (lower[k] / self.unit_mw, flows[k], upper[k] / self.unit_mw),
        )

    def generation_cost(self) -> pyo.Expression:
        offers = self.market.offers
        price, slope = offers.price_per_mwh[0], offers.slope_per_mwh_per_mw[0] * self.unit_mw
        output = self.model.output.items()
        return sum(price[g] * x + (slope[g] / 2 * x**2 if slope[g] else 0) for g, x in output)

    def consumer_benefit(self) -> pyo.Expression:
        """Net of any levy. A curve is its chord from the last level to the last price."""
        model, market, demand = self.model, self.market, self.market.demand
        levy = market.terms.levy_per_mwh.item()
        bid = market.bids.price_per_mwh[0] - levy
        benefit = sum(bid[b] * x for b, x in model.bought.items())
        benefit -= demand.lost_load_per_mwh * sum(model.unserved.values())
        if not demand.elastic:
            return benefit
        here = there = np.ones_like(demand.reference_mw)
        if self.about is not None:
            here, price = self.about.level, self.about.price_per_mwh
            if market.pooled and demand.reference_mw.any():
                price = np.average(price, weights=demand.reference_mw) + 0 * price
            there = np.clip(demand.level(price + levy), *market.level_range)
        there = np.where(np.abs(there - here) < 1e-6, here + 1e-6, there)
        worth = demand.price(here)[0]
        slope = (demand.price(there)[0] - worth) / (there - here)[0]
        for n in np.flatnonzero(demand.reference_mw[0]):
            change = self.level[n] - here[0, n]
            area = (worth[n] - levy) * change + slope[n] / 2 * change**2
            benefit += demand.reference_mw[0, n] / self.unit_mw * area
        return benefit

    def read(self, duals: dict, outcome: Outcome, row: int) -> None:
        model = self.model
        for target, variable in (
            (outcome.output_mw, model.output),
            (outcome.bought_mw, model.bought),
            (outcome.unserved_mw, model.unserved),
            (outcome.flow_mw, model.flow),
        ):
            target[row] = [x.value * self.unit_mw for x in variable.values()]
        outcome.level[row] = [x.ub if x.value is None else x.value for x in self.level]
        outcome.price_per_mwh[row] = [duals[balance] for balance in model.balance.values()]
        outcome.shadow_price_per_mwh[row] = 0.0
        for k, limit in model.limit.items():
            outcome.shadow_price_per_mwh[row, k] = -duals[limit]
