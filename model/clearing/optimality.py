"""Proof that an outcome clears its market.

Nothing here is shared with a solver: there are no shift factors, scaling or objective. The
outcome is tested against the laws of the network and against each trader's own interest. Where
the energy price is not negative the problem is convex, so passing proves a global optimum.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from model.arrays import Floats, ratio, row_max
from model.market.market import Market, Outcome, injection_mw
from model.market.network import Network

PRICE_TOLERANCE_PER_MWH = 1e-3
POWER_TOLERANCE_SHARE = 1e-6  # of total demand
NO_ARBITRAGE = "no trade across the network would pay"


def violations(market: Market, outcome: Outcome) -> dict[str, Floats]:
    """Each condition's worst breach in each scenario, in units of its tolerance."""
    network, offers, bids = market.network, market.offers, market.bids
    price, levy = outcome.price_per_mwh, market.terms.levy_per_mwh
    slack_mw = POWER_TOLERANCE_SHARE * market.size_mw

    def choice(quantity: Floats, least: Floats | float, most: Floats, gain: Floats) -> Floats:
        """Within its range, and at the end of it wherever one more MW would gain or lose."""
        outside = np.maximum(least - quantity, quantity - most) / slack_mw
        wants_more = np.minimum(gain / PRICE_TOLERANCE_PER_MWH, (most - quantity) / slack_mw)
        wants_less = np.minimum(-gain / PRICE_TOLERANCE_PER_MWH, (quantity - least) / slack_mw)
        return row_max(np.maximum(outside, np.maximum(wants_more, wants_less)))

    reference_mw = market.demand.reference_mw
    least, most = market.level_range
    demand_gain = market.demand.price(outcome.level) - levy - price
    if market.pooled:
        total_mw = reference_mw.sum(axis=1, keepdims=True)
        demand_gain = ratio((demand_gain * reference_mw).sum(axis=1, keepdims=True), total_mw)
    margin = price[:, offers.node] - offers.marginal(outcome.output_mw)
    bargain = bids.marginal(outcome.bought_mw) - levy - price[:, bids.node]
    scarcity = price - market.demand.lost_load_per_mwh
    return {
        "power balances at each node": _imbalance_mw(market, outcome) / slack_mw,
        "flows obey Kirchhoff's voltage law": _loop_error_mw(network, outcome.flow_mw) / slack_mw,
        "limits hold, and have a price only when reached": choice(
            network.monitored(outcome.flow_mw),
            market.lower_limit_mw,
            market.upper_limit_mw,
            outcome.shadow_price_per_mwh,
        ),
        "generators run when it pays": choice(
            outcome.output_mw, offers.min_mw, offers.max_mw, margin
        ),
        "bids are met when it pays": choice(outcome.bought_mw, bids.min_mw, bids.max_mw, bargain),
        "demand is on its curve": choice(
            reference_mw * outcome.level, reference_mw * least, reference_mw * most, demand_gain
        ),
        "pooled demand moves together": market.pooled * np.ptp(outcome.level, axis=1) / 1e-9,
        "load is shed only at its value": choice(
            outcome.unserved_mw, 0.0, market.sheddable_mw, scarcity
        ),
        NO_ARBITRAGE: _arbitrage_per_mwh(network, outcome) / PRICE_TOLERANCE_PER_MWH,
    }


def worst_violation(market: Market, outcome: Outcome) -> Floats:
    worst = np.max(list(violations(market, outcome).values()), axis=0)
    return np.where(np.isnan(worst), np.inf, worst)


def _imbalance_mw(market: Market, outcome: Outcome) -> Floats:
    network, net_mw = market.network, injection_mw(market, outcome)
    if market.metered is None:
        loss_mw = network.losses(outcome.flow_mw)
    else:
        loss_mw = market.metered.losses(market.metered.flows(net_mw))
    net_mw[:, network.swing] -= loss_mw.sum(axis=1)
    return row_max(np.abs(net_mw - outcome.flow_mw @ network.incidence))


def _loop_error_mw(network: Network, flow_mw: Floats) -> Floats:
    """How far the flows are from any that a set of voltage angles could drive."""
    lines = np.flatnonzero(~network.controllable)
    one_per_island = np.unique(network.islands(~network.controllable), return_index=True)[1]
    free = np.delete(np.arange(len(network.nodes)), one_per_island)
    if len(lines) == len(free):
        return np.zeros(len(flow_mw))
    incidence = network.incidence[lines][:, free]
    admit = sparse.diags_array(1 / network.reactance[lines]) @ incidence
    driven_mw = (flow_mw - network.shift_mw)[:, lines].T
    angles = splu((incidence.T @ admit).tocsc()).solve(incidence.T @ driven_mw)
    return row_max(np.abs(admit @ angles - driven_mw).T)


def gain_by_line(network: Network, outcome: Outcome) -> Floats:
    """What one more MW on each line would gain, net of its losses and its limits' prices."""
    price = outcome.price_per_mwh
    marginal_loss = 2 * network.loss_coefficient_per_mw * outcome.flow_mw
    gain = price[:, network.to_node] - price[:, network.from_node]
    gain -= price[:, [network.swing]] * marginal_loss
    return gain - network.charge_by_line(outcome.shadow_price_per_mwh)


def _arbitrage_per_mwh(network: Network, outcome: Outcome) -> Floats:
    """The gain from changing any one node's angle, or any controllable line's flow."""
    gain = gain_by_line(network, outcome)
    susceptance = np.where(network.controllable, 0.0, 1 / network.reactance)
    at_node = ratio(
        (gain * susceptance) @ network.incidence, np.abs(susceptance) @ abs(network.incidence)
    )
    return row_max(np.abs(np.hstack([at_node, gain[:, network.controllable]])))
