"""Redispatch: the system operator's trades to make a schedule fit the network."""

from dataclasses import replace

import numpy as np

from model.arrays import Flags, Floats, Ints, ratio
from model.clearing import progress
from model.clearing.optimality import POWER_TOLERANCE_SHARE
from model.clearing.processes import in_worker
from model.clearing.solve import solve
from model.clearing.windows import groups
from model.designs.linked_moves import (
    FRICTION_PER_MWH,
    movable_stores,
    movable_units,
    stores_as_scheduled,
    stores_within_reach,
    units_within_reach,
    with_stores_moved,
    with_units_moved,
)
from model.designs.rules import Cleared, Rules
from model.errors import InputError
from model.market.market import Market, Outcome, Terms, consumer_benefit, injection_mw, served_mw
from model.market.network import Network
from model.market.orders import Orders

# Under pro rata these only rank the moves: the first costs 0 to 1, the last resort 10 to 11.
LAST_RESORT = 10.0


def redispatch(market: Market, schedule: Outcome, cleared: Cleared, rules: Rules) -> None:
    """Update `cleared` in the scenarios where its flows break a limit.

    Losses are supplied but not minimised: an operator who traded to cut losses would be running
    a nodal market. Each move is paid as offered, with any change in wear, starts and no-load cost.
    Where stores or committed plant may move, the whole of a window is redispatched together. Stores
    get their energy back within it, and are not paid for that.
    """
    broken = _overloaded(market, cleared.flow_mw)
    stores_move, units_move = movable_stores(market, rules), movable_units(market, rules)
    if rules.redispatch == "pro-rata" and stores_move.any():
        raise InputError(
            "pro-rata redispatch cannot move stores, whose energy ties one half-hour to the "
            "next. Use least-cost redispatch, or set the stores' share in redispatch to 0."
        )
    if rules.redispatch == "pro-rata" and units_move.any():
        raise InputError(
            "pro-rata redispatch cannot move committed plant, whose starts tie one half-hour to "
            "the next. Use least-cost redispatch, or set commitment.enabled to false."
        )
    linked = stores_move.any() or units_move.any()
    if linked:
        broken = market.with_linked(broken)
    rows = np.flatnonzero(broken)
    if not len(rows):
        return
    if market.subsidies is not None:
        offers = market.subsidies.in_redispatch(market.offers, cleared.generator_price_per_mwh)
        market = replace(market, offers=offers, subsidies=None)
    relieve = in_worker(_relieve, market) if linked else _relieve

    def relieved(part: Ints) -> Cleared:
        return relieve(market.take(part), schedule.take(part), cleared.take(part), rules.take(part))

    if linked and market.window is not None:
        parts = [rows[group] for group in groups(market.window[rows])]
        for part, answer in progress.through(relieved, parts):
            cleared.put(part, answer)
    else:
        cleared.put(rows, relieved(rows))


def _relieve(market: Market, schedule: Outcome, before: Cleared, rules: Rules) -> Cleared:
    marginal = np.abs(market.offers.marginal(schedule.output_mw))
    markdown = rules.bid_markdown_per_mwh + rules.bid_markdown_share * marginal
    markup = rules.offer_markup_per_mwh + rules.offer_markup_share * marginal
    down, up = _moves(market.offers, schedule.output_mw, rules)
    down, up = _repriced(down, -markdown), _repriced(up, markup)
    ranked = _pro_rata(market.offers, down, up, rules) if rules.redispatch == "pro-rata" else None
    by_cost = _repriced(down, -FRICTION_PER_MWH), _repriced(up, FRICTION_PER_MWH)
    down_order, up_order = ranked or by_cost
    offers = down_order.beside(up_order).beside(stores_as_scheduled(market, schedule, rules))
    balancing = replace(
        _with_demand_as_scheduled(market, schedule, before.price_per_mwh, rules.redispatch_demand),
        network=market.network.lossless(),
        metered=market.network,
        offers=offers,
        stores=stores_within_reach(market, schedule, rules),
        commitment=units_within_reach(market, schedule, rules),
        balancing=True,
    )
    outcome = _balanced(balancing, market.network)
    kept_mw, added_mw, _ = np.hsplit(outcome.output_mw, [len(down.node), 2 * len(down.node)])
    output_mw = kept_mw + added_mw
    change_mw = output_mw - schedule.output_mw
    payment = up.value(np.maximum(change_mw, 0.0))
    payment += down.value(np.minimum(output_mw, schedule.output_mw)) - down.value(
        schedule.output_mw
    )

    demand_mw, benefit = served_mw(market, outcome), consumer_benefit(market, outcome)
    shed_mw = outcome.unserved_mw - schedule.unserved_mw
    refund = before.price_per_mwh * (before.demand_mw - demand_mw)
    lost_surplus = before.benefit - benefit - refund
    involuntary = (market.demand.lost_load_per_mwh - before.price_per_mwh) * shed_mw
    # Where the schedule fits, a limit that it just reaches has a range of multipliers.
    priced = _overloaded(market, before.flow_mw)[:, None] & (ranked is None)
    moved = replace(
        with_stores_moved(market, before, outcome, rules),
        demand_mw=demand_mw,
        unserved_mw=outcome.unserved_mw,
        bought_mw=outcome.bought_mw,
        benefit=benefit,
        compensation=(lost_surplus - involuntary) * rules.redispatch_demand,
        refund=refund,
        output_mw=output_mw,
        redispatch_mw=change_mw,
        redispatch_payment=payment,
        redispatch_premium=np.where(change_mw > 0, markup, -markdown) * change_mw,
        flow_mw=outcome.flow_mw,
        # Pro-rata moves are not chosen by cost, so their multipliers are not prices.
        shadow_price_per_mwh=outcome.shadow_price_per_mwh * (ranked is None),
        local_value_per_mwh=np.where(priced, outcome.price_per_mwh, before.local_value_per_mwh),
        violation=np.maximum(before.violation, outcome.violation),
    )
    return with_units_moved(market, moved, balancing.commitment, outcome, rules)


def _balanced(balancing: Market, network: Network) -> Outcome:
    """Controllable lines cost nothing to move, so least cost alone would leave their flows, and the
    losses, arbitrary. They stay in AC emulation wherever that breaks no limit."""
    usual = network.in_ac_emulation
    outcome = solve(replace(balancing, metered=usual))
    if usual is not network:
        outcome.flow_mw[:] = usual.flows(injection_mw(balancing, outcome))
        steered = balancing.with_linked(_overloaded(balancing, outcome.flow_mw))
        if len(rows := np.flatnonzero(steered)):
            outcome.put(rows, solve(balancing.take(rows)))
    return outcome


def _overloaded(market: Market, flow_mw: Floats) -> Flags:
    flow_mw = market.network.monitored(flow_mw)
    excess_mw = np.maximum(flow_mw - market.upper_limit_mw, market.lower_limit_mw - flow_mw)
    return np.asarray((excess_mw > POWER_TOLERANCE_SHARE * market.size_mw).any(axis=1))


def _with_demand_as_scheduled(
    market: Market, schedule: Outcome, paid_per_mwh: Floats, may_fall: bool
) -> Market:
    """Consumers take no more than they bought, and no less unless they may be turned down."""
    terms = replace(
        Terms.free(len(market)),
        floor_per_mwh=paid_per_mwh,
        ceiling_per_mwh=np.full_like(paid_per_mwh, np.inf) if may_fall else paid_per_mwh,
    )
    least_mw = market.bids.min_mw if may_fall else schedule.bought_mw
    bids = replace(market.bids, min_mw=least_mw, max_mw=schedule.bought_mw)
    return replace(market, terms=terms, bids=bids)


def _moves(offers: Orders, scheduled_mw: Floats, rules: Rules) -> tuple[Orders, Orders]:
    """Each offer as two: keeping what was scheduled, and adding to it."""
    share = rules.open_share
    least_mw = share * offers.min_mw + (1 - share) * scheduled_mw
    if rules.may_stop is not None:
        least_mw = np.where(rules.may_stop, offers.min_mw, least_mw)
    least_mw = np.minimum(least_mw, scheduled_mw)
    down = replace(offers, min_mw=least_mw, max_mw=scheduled_mw)
    up = replace(
        offers,
        min_mw=np.zeros_like(scheduled_mw),
        max_mw=np.maximum(offers.max_mw - scheduled_mw, 0.0) * share,
        price_per_mwh=offers.marginal(scheduled_mw),
    )
    return down, up


def _repriced(orders: Orders, change_per_mwh: Floats | float) -> Orders:
    return replace(orders, price_per_mwh=orders.price_per_mwh + change_per_mwh)


def _pro_rata(offers: Orders, down: Orders, up: Orders, rules: Rules) -> tuple[Orders, Orders]:
    """Minimising the sum of move^2 / capacity shares each side's move in proportion to capacity."""
    slope = ratio(np.ones(1), offers.max_mw - offers.min_mw)
    reluctance = FRICTION_PER_MWH + np.zeros_like(slope)
    if rules.moved_last is not None:
        reluctance += LAST_RESORT * rules.moved_last
    return (
        replace(down, price_per_mwh=-reluctance - slope * down.max_mw, slope_per_mwh_per_mw=slope),
        replace(up, price_per_mwh=reluctance, slope_per_mwh_per_mw=slope),
    )
