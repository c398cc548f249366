"""Proof that an outcome clears its market.

Nothing here is shared with a solver: there are no shift factors, scaling or objective. The
outcome is tested against the laws of the network and against each trader's own interest. Where
the energy price is not negative the problem is convex, so passing proves a global optimum.
That covers commitment. It covers stores too, except where one is held to a direction
(`Outcome.store_direction`). There, passing proves the optimum for those directions.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from model.arrays import Flags, Floats, ratio, row_max
from model.market.market import Market, Outcome, injection_mw, loss_mw
from model.market.network import Network
from model.market.stores import PERIOD_HOURS, previous_rows

PRICE_TOLERANCE_PER_MWH = 1e-3
POWER_TOLERANCE_SHARE = 1e-6  # of total demand
NO_ARBITRAGE = "no trade across the network would pay"
ONE_WAY = "no store charges and discharges in one spell"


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
    units = market.commitment
    online_worth = outcome.floor_value_per_mwh - outcome.ceiling_value_per_mwh
    margin[:, units.offer] += online_worth[:, units.unit]
    bargain = bids.marginal(outcome.bought_mw) - levy - price[:, bids.node]
    scarcity = price - market.demand.lost_load_per_mwh
    found = {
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
    if len(market.stores):
        found |= _store_violations(market, outcome)
    if len(market.commitment):
        found |= _commitment_violations(market, outcome)
    return found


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
    """With v the value of stored energy: a MWh discharged costs v / efficiency and its wear, one
    charged is worth v x efficiency, and v rises only while the store is full and falls only while
    it is empty."""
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

    def trade(output_mw: Floats, side: np.ufunc, cost_per_mwh: Floats) -> Floats:
        """Charging and discharging are each judged alone, as output on one side of zero."""
        low, high, scheduled = (side(mw, 0.0) for mw in (least_mw, most_mw, may.scheduled_mw))
        gain = price - cost_per_mwh
        more = gain - np.where(output_mw < scheduled - slack, -may.down_per_mwh, may.up_per_mwh)
        last = gain - np.where(output_mw > scheduled + slack, may.up_per_mwh, -may.down_per_mwh)
        return _breach(output_mw - low, high - output_mw, more, last, slack)

    spell = stores.spell_starts(market.window), np.arange(len(stores))
    most_in_mw, most_out_mw = np.zeros_like(charge_mw), np.zeros_like(charge_mw)
    with np.errstate(invalid="ignore"):
        np.maximum.at(most_in_mw, spell, charge_mw)
        np.maximum.at(most_out_mw, spell, discharge_mw)
    return {
        "stores conserve energy": row_max(np.abs(unexplained_mwh)) / (slack * PERIOD_HOURS),
        "stores charge when it pays": trade(-charge_mw, np.minimum, value * stores.efficiency),
        "stores discharge when it pays": trade(
            discharge_mw, np.maximum, value / stores.efficiency + stores.wear_per_mwh
        ),
        "stores hold energy while it gains value": _breach(
            stored_mwh - may.min_mwh, may.max_mwh - stored_mwh, appreciation, appreciation, slack
        ),
        ONE_WAY: row_max(np.minimum(most_in_mw, most_out_mw)) / slack,
    }


def _commitment_violations(market: Market, outcome: Outcome) -> dict[str, Floats]:
    """With v the value of a MW that is online already: plant starts only when v covers the start,
    stops only when v is nil, and is online while that earns its no-load cost and any fall in v."""
    assert market.window is not None
    units, may = market.commitment, market.commitment.running
    slack, before = POWER_TOLERANCE_SHARE * market.size_mw, previous_rows(market.window)
    online_mw, started_mw, value = (
        outcome.online_mw,
        outcome.started_mw,
        outcome.online_value_per_mwh,
    )
    floor, ceiling = outcome.floor_value_per_mwh, outcome.ceiling_value_per_mwh
    output_mw, change_mw = units.output_mw(outcome.output_mw), online_mw - online_mw[before]
    endless = np.full_like(online_mw, np.inf)

    def at_least_zero(quantity_mw: Floats, gain: Floats) -> Floats:
        return _breach(quantity_mw, endless, gain, gain, slack)

    def start_gain(unplanned: Flags) -> Floats:
        return value - (may.start_per_mw + may.unplanned_per_mw * unplanned) / PERIOD_HOURS

    beyond_mw = started_mw - may.planned_start_mw
    earned = ceiling - units.min_stable_share * floor - may.no_load_per_mw_hour
    earned += value[np.argsort(before)] - value
    return {
        "output is at least the stable share of what is online": at_least_zero(
            output_mw - units.min_stable_share * online_mw, -floor
        ),
        "output is at most what is online": at_least_zero(online_mw - output_mw, -ceiling),
        "starts are the rises in what is online": (
            row_max(np.abs(started_mw - np.maximum(change_mw, 0.0))) / slack
        ),
        "plant starts when it pays": _breach(
            started_mw,
            endless,
            start_gain(beyond_mw > -slack),
            start_gain(beyond_mw > slack),
            slack,
        ),
        "plant stops when it pays": at_least_zero(np.maximum(-change_mw, 0.0), -value),
        "plant is online when it pays": _breach(
            online_mw - may.min_online_mw, may.max_online_mw - online_mw, earned, earned, slack
        ),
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
