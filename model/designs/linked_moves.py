"""What the system operator may do with stores and committed plant, and what it pays for that."""

from dataclasses import replace

import numpy as np

from model.arrays import Flags, Floats
from model.designs.rules import Cleared, Rules
from model.market.commitment import Commitment, Running
from model.market.market import Market, Outcome
from model.market.orders import Orders
from model.market.stores import Latitude, Stores

FRICTION_PER_MWH = 1e-4  # so that equal offers are not swapped for no reason


def movable_stores(market: Market, rules: Rules) -> Flags:
    share = rules.store_redispatch_share + np.zeros((1, len(market.stores)))
    return share.max(axis=0) > 0


def stores_as_scheduled(market: Market, schedule: Outcome, rules: Rules) -> Orders:
    """Those that cannot be moved."""
    which = ~movable_stores(market, rules)
    output_mw = (schedule.discharge_mw - schedule.charge_mw)[:, which]
    fixed = Orders.steps(market.stores.node[which], output_mw, np.zeros(1))
    return replace(fixed, min_mw=output_mw)


def stores_within_reach(market: Market, schedule: Outcome, rules: Rules) -> Stores:
    """The operator has its share of each store's power and energy; the rest keeps its schedule."""
    stores, share, which = (
        market.stores,
        rules.store_redispatch_share,
        movable_stores(market, rules),
    )
    rated, output_mw = stores.latitude(len(market)), schedule.discharge_mw - schedule.charge_mw
    latitude = (
        share * rated.min_mw + (1 - share) * output_mw,
        share * rated.max_mw + (1 - share) * output_mw,
        share * rated.min_mwh + (1 - share) * schedule.stored_mwh,
        share * rated.max_mwh + (1 - share) * schedule.stored_mwh,
        output_mw,
        rated.up_per_mwh + rules.store_markup_per_mwh + FRICTION_PER_MWH,
        rated.down_per_mwh + rules.store_markdown_per_mwh + FRICTION_PER_MWH,
    )
    return Stores(
        stores.node[which],
        rated.max_mw[:, which],
        rated.max_mwh[:, which],
        stores.round_trip_efficiency[which],
        Latitude(*(part[:, which] for part in latitude)),
        np.broadcast_to(stores.wear_per_mwh, len(stores))[which],
        np.broadcast_to(stores.spell_periods, len(stores))[which],
    )


def with_stores_moved(market: Market, before: Cleared, outcome: Outcome, rules: Rules) -> Cleared:
    names = "charge_mw", "discharge_mw", "stored_mwh", "store_direction"
    after = {name: getattr(before, name).copy() for name in names}
    for name, values in after.items():
        values[:, movable_stores(market, rules)] = getattr(outcome, name)
    held = after["store_direction"]
    after["store_direction"] = np.where(held == 0, before.store_direction, held)
    moved = replace(before, **after)
    change_mw = (moved.discharge_mw - moved.charge_mw) - (before.discharge_mw - before.charge_mw)
    rate = np.where(change_mw > 0, rules.store_markup_per_mwh, rules.store_markdown_per_mwh)
    wear = market.stores.wear_per_mwh * (moved.discharge_mw - before.discharge_mw)
    return replace(
        moved,
        store_redispatch_mw=change_mw,
        store_redispatch_payment=rate * np.abs(change_mw) + wear,
        store_redispatch_premium=rate * np.abs(change_mw),
    )


def _unit_shares(market: Market, rules: Rules) -> Floats:
    """In the market, each committed offer is one unit, in order."""
    share = rules.open_share + np.zeros((1, len(market.offers.node)))
    return share[:, market.commitment.offer]


def movable_units(market: Market, rules: Rules) -> Flags:
    return _unit_shares(market, rules).max(axis=0) > 0


def units_within_reach(market: Market, schedule: Outcome, rules: Rules) -> Commitment:
    """For a market whose offers are what is kept of each schedule, and then what is added to it."""
    units, share, which = (
        market.commitment,
        _unit_shares(market, rules),
        movable_units(market, rules),
    )
    may, offer = units.running, units.offer[which]
    running = replace(
        may,
        min_online_mw=share * may.min_online_mw + (1 - share) * schedule.online_mw,
        max_online_mw=share * may.max_online_mw + (1 - share) * schedule.online_mw,
        planned_start_mw=schedule.started_mw * (rules.unplanned_start_share > 0),
        unplanned_per_mw=may.start_per_mw * rules.unplanned_start_share,
    )
    return Commitment(
        offer=np.append(offer, offer + len(market.offers.node)),
        unit=np.tile(np.arange(len(offer)), 2),
        min_stable_share=units.min_stable_share[which],
        running=Running(*(part[:, which] for part in vars(running).values())),
    )


def with_units_moved(
    market: Market, before: Cleared, moved: Commitment, outcome: Outcome, rules: Rules
) -> Cleared:
    which, payment = movable_units(market, rules), before.redispatch_payment.copy()
    online_mw, started_mw = before.online_mw.copy(), before.started_mw.copy()
    online_mw[:, which], started_mw[:, which] = outcome.online_mw, outcome.started_mw
    cost = before.commitment_cost.copy()
    cost[:, which] = moved.cost_per_hour(outcome.online_mw, outcome.started_mw)
    payment[:, market.commitment.offer] += cost - before.commitment_cost
    return replace(
        before,
        online_mw=online_mw,
        started_mw=started_mw,
        commitment_cost=cost,
        redispatch_payment=payment,
    )
