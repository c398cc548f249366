"""Proof of a long-run equilibrium, from its prices and quantities alone."""

from dataclasses import replace

import numpy as np

from model.arrays import Floats, ratio, row_max, sum_by
from model.clearing import optimality
from model.investment.candidates import Equilibrium, Expansion
from model.market.market import Market
from model.market.network import BASE_MVA
from model.market.orders import Orders

PROFIT_TOLERANCE_SHARE = 1e-4  # of the capital charge
UNBUILT_LINES = 1e-4
UNBUILT_SHARE = 1e-6  # of total demand


def built_market(problem: Expansion, found: Equilibrium) -> Market:
    market = problem.market
    return replace(market, offers=problem.plants.installed_in(market.offers, found.built_mw))


def unit_profits(problem: Expansion, found: Equilibrium) -> tuple[Floats, Floats]:
    """What one more MW of each plant, and one more line on each corridor, would earn in a year.

    A first line that today's angles would overload cannot be added at the margin: that is NaN.
    """
    plants, corridors, price = problem.plants, problem.corridors, found.outcome.price_per_mwh
    offers = problem.market.offers
    margin = (price[:, offers.node] - offers.price_per_mwh)[:, plants.offer]
    per_mw = (
        problem.hours @ (np.maximum(margin, 0.0) * plants.yield_pu) - plants.capital_per_mw_year
    )
    per_line = problem.hours @ corridors.surplus_per_line(found.angle_rad, price)
    overloaded = (
        np.abs(corridors.spread_rad(found.angle_rad)) > 1.0001 * corridors.widest_rad
    ).any(axis=0)
    return per_mw, np.where(overloaded, np.nan, per_line - corridors.capital_per_line_year)


def investment_violation(problem: Expansion, found: Equilibrium) -> float:
    """Nothing below its cap would gain by growing, or above its floor by shrinking."""
    plants, corridors, size_mw = problem.plants, problem.corridors, problem.market.size_mw
    worst = 0.0
    for profit, built, cap, capital, floor, none in zip(
        unit_profits(problem, found),
        (found.built_mw, found.lines_built),
        (plants.cap_mw, corridors.cap_lines),
        (plants.capital_per_mw_year, corridors.capital_per_line_year),
        (0.0, corridors.floor_lines),
        (UNBUILT_SHARE * size_mw, UNBUILT_LINES),
        strict=True,
    ):
        share = np.nan_to_num(profit, nan=-np.inf) / (PROFIT_TOLERANCE_SHARE * capital + 1.0)
        worst = max([worst, *share[built < cap - none], *-share[built > floor + none]])
    return worst


def operating_violation(problem: Expansion, found: Equilibrium, unpriced_loss_mw: Floats) -> Floats:
    """The short-run conditions, with each corridor's ends as fixed loads and its own law."""
    market, corridors, outcome = built_market(problem, found), problem.corridors, found.outcome
    taken_mw = [*(end * found.lines_built for end in corridors.taken_mw(found.angle_rad))]
    fixed_mw = -np.hstack([*taken_mw, unpriced_loss_mw[:, None]])
    ends = np.concatenate([corridors.from_node, corridors.to_node, [market.network.swing]])
    loads = replace(Orders.steps(ends, fixed_mw, np.zeros(1)), min_mw=fixed_mw)
    breaches = optimality.violations(
        replace(market, offers=market.offers.beside(loads)),
        replace(outcome, output_mw=np.hstack([outcome.output_mw, fixed_mw])),
    )
    if len(corridors.from_node):
        breaches[optimality.NO_ARBITRAGE] = _corridor_violation(problem, found)
    return np.max(list(breaches.values()), axis=0)


def _corridor_violation(problem: Expansion, found: Equilibrium) -> Floats:
    """No node's angle could move with gain, lines share the angles, and only limits are priced."""
    network, corridors, price = (
        problem.market.network,
        problem.corridors,
        found.outcome.price_per_mwh,
    )
    spread, shadow = corridors.spread_rad(found.angle_rad), found.corridor_shadow_per_mwh
    y, g = corridors.mw_per_rad * found.lines_built, corridors.loss_mw_per_rad2 * found.lines_built
    gain = (y - g * spread) * price[:, corridors.to_node] - (y + g * spread) * price[
        :, corridors.from_node
    ]
    gain -= shadow * (y + g * np.abs(spread))
    nodes, admit = len(network.nodes), BASE_MVA / network.reactance
    at_node = sum_by(gain, corridors.from_node, nodes) - sum_by(gain, corridors.to_node, nodes)
    at_node += (optimality.gain_by_line(network, found.outcome) * admit) @ network.incidence
    ends = np.concatenate([corridors.from_node, corridors.to_node])
    weight = sum_by(np.tile(y + UNBUILT_LINES * corridors.mw_per_rad, 2)[None], ends, nodes)
    weight += np.abs(admit) @ abs(network.incidence)
    tolerance = optimality.PRICE_TOLERANCE_PER_MWH
    built = found.lines_built > UNBUILT_LINES
    loading = spread / corridors.widest_rad
    unfilled = np.minimum(np.abs(shadow) / tolerance, (1 - np.sign(shadow) * loading) / 1e-5)
    driven_mw = (found.angle_rad @ network.incidence.T) * admit + network.shift_mw
    slack_mw = optimality.POWER_TOLERANCE_SHARE * problem.market.size_mw
    return row_max(
        np.hstack([
            np.abs(ratio(at_node, weight)) / tolerance,
            np.maximum(unfilled, (np.abs(loading) - 1) / 1e-5) * built,
            np.abs(driven_mw - found.outcome.flow_mw) / slack_mw,
        ])
    )  # fmt: skip


def loss_factors(problem: Expansion, found: Equilibrium) -> Floats:
    """Scenario x node: the extra loss from one more MW of demand, met at the swing node."""
    network, corridors = problem.market.network, problem.corridors
    at, lines = np.eye(len(network.nodes)), network.incidence.toarray()
    route = at[corridors.from_node] - at[corridors.to_node]
    admit, others = BASE_MVA / network.reactance, np.delete(np.arange(len(at)), network.swing)
    factors = np.zeros_like(found.angle_rad)
    for t, spread in enumerate(corridors.spread_rad(found.angle_rad)):
        y, bend = corridors.mw_per_rad, corridors.loss_mw_per_rad2 * spread
        taken = (
            at[corridors.from_node].T * (bend + y) + at[corridors.to_node].T * (bend - y)
        ) * found.lines_built
        jacobian = taken @ route + (lines.T * admit) @ lines
        jacobian[network.swing] += (
            2 * network.loss_coefficient_per_mw * found.outcome.flow_mw[t] * admit
        ) @ lines
        relative_price = np.linalg.solve(
            jacobian[np.ix_(others, others)].T, -jacobian[network.swing, others]
        )
        factors[t, others] = relative_price - 1
    return factors
