"""Proof that an outcome clears its market.

Nothing here is shared with a solver: there are no shift factors, scaling or objective. The
outcome is tested against the laws of the network and against each trader's own interest. Where
the energy price is not negative the problem is convex, so passing proves a global optimum.
That covers stores, except where one is held to a direction (`Outcome.store_direction`) so that it
cannot charge and discharge at once. There, passing proves the optimum for those directions.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from model.arrays import Floats, ratio, row_max
from model.market.market import Market, Outcome, injection_mw, loss_mw
from model.market.network import Network
from model.market.stores import PERIOD_HOURS, previous_rows

PRICE_TOLERANCE_PER_MWH = 1e-3
POWER_TOLERANCE_SHARE = 1e-6  # of total demand
NO_ARBITRAGE = "no trade across the network would pay"
ONE_WAY = "no store charges and discharges at once"


def violations(market: Market, outcome: Outcome) -> dict[str, Floats]:
    """Each condition's worst breach in each scenario, in units of its tolerance."""
    network, offers, bids = market.network, market.offers, market.bids
    price, levy = outcome.price_per_mwh, market.terms.levy_per_mwh
    slack_mw = POWER_TOLERANCE_SHARE * market.size_mw

    def choice(quantity: Floats, least: Floats | float, most: Floats, gain: Floats) -> Floats:
        return _breach(quantity - least, most - quantity, gain, gain, slack_mw)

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
    } | (_store_violations(market, outcome) if len(market.stores) else {})


def worst_violation(market: Market, outcome: Outcome, ignoring: str = "") -> Floats:
    found = violations(market, outcome)
    worst = np.max([breach for name, breach in found.items() if name != ignoring], axis=0)
    return np.where(np.isnan(worst), np.inf, worst)


def _breach(
    above_least: Floats, below_most: Floats, gain: Floats, last_gain: Floats, slack: float
) -> Floats:
    """A quantity is within its range, and at the top if one more unit would gain, or at the
    bottom if the last unit lost. The two gains differ only at a kink."""
    scale = slack / PRICE_TOLERANCE_PER_MWH
    wants_more = row_max(np.minimum(gain * scale, below_most))
    wants_less = row_max(np.minimum(last_gain * -scale, above_least))
    outside = -np.minimum(above_least, below_most).min(axis=1, initial=0.0)
    return np.maximum(outside, np.maximum(wants_more, wants_less)) / slack


def _store_violations(market: Market, outcome: Outcome) -> dict[str, Floats]:
    """With v the value of stored energy: a MWh discharged costs v / efficiency, one charged is
    worth v x efficiency, and v rises only while the store is full and falls only while empty."""
    assert market.window is not None
    stores, may = market.stores, market.stores.latitude(len(market))
    slack, before = POWER_TOLERANCE_SHARE * market.size_mw, previous_rows(market.window)
    charge_mw, discharge_mw = outcome.charge_mw, outcome.discharge_mw
    stored_mwh, value = outcome.stored_mwh, outcome.stored_value_per_mwh
    unexplained_mwh = stored_mwh - stored_mwh[before] - stores.gain_mwh(charge_mw, discharge_mw)
    appreciation = value[np.argsort(before)] - value

    price = outcome.price_per_mwh[:, stores.node]
    least_mw = np.where(outcome.store_direction > 0, np.maximum(may.min_mw, 0.0), may.min_mw)
    most_mw = np.where(outcome.store_direction < 0, np.minimum(may.max_mw, 0.0), may.max_mw)

    def trade(output_mw: Floats, side: np.ufunc, drawn_per_mwh: Floats) -> Floats:
        """Charging and discharging are each judged alone, as output on one side of zero."""
        low, high, scheduled = (side(mw, 0.0) for mw in (least_mw, most_mw, may.scheduled_mw))
        gain = price - value * drawn_per_mwh
        more = gain - np.where(output_mw < scheduled - slack, -may.down_per_mwh, may.up_per_mwh)
        last = gain - np.where(output_mw > scheduled + slack, may.up_per_mwh, -may.down_per_mwh)
        return _breach(output_mw - low, high - output_mw, more, last, slack)

    return {
        "stores conserve energy": row_max(np.abs(unexplained_mwh)) / (slack * PERIOD_HOURS),
        "stores charge when it pays": trade(-charge_mw, np.minimum, stores.efficiency),
        "stores discharge when it pays": trade(discharge_mw, np.maximum, 1 / stores.efficiency),
        "stores hold energy while it gains value": _breach(
            stored_mwh - may.min_mwh, may.max_mwh - stored_mwh, appreciation, appreciation, slack
        ),
        ONE_WAY: row_max(np.minimum(charge_mw, discharge_mw)) / slack,
    }


def _imbalance_mw(market: Market, outcome: Outcome) -> Floats:
    network, net_mw = market.network, injection_mw(market, outcome)
    net_mw[:, network.swing] -= loss_mw(market, outcome.flow_mw, net_mw)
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
