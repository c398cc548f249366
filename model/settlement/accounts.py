"""Money flows of a cleared market, per hour of each scenario."""

import numpy as np

from model.arrays import Floats
from model.designs.rules import Cleared
from model.market.market import Market


def consumer_payment(cleared: Cleared) -> Floats:
    """Scenario x node."""
    return cleared.price_per_mwh * cleared.demand_mw


def consumer_surplus(cleared: Cleared) -> Floats:
    """Scenario x node."""
    return cleared.benefit - consumer_payment(cleared) + cleared.compensation


def generator_revenue(market: Market, cleared: Cleared) -> Floats:
    """Scenario x offer: the schedule at the market price, plus redispatch as offered."""
    scheduled_mw = cleared.output_mw - cleared.redispatch_mw
    price = cleared.generator_price_per_mwh[:, market.offers.node]
    return price * scheduled_mw + cleared.redispatch_payment


def store_revenue(market: Market, cleared: Cleared) -> Floats:
    """Scenario x store: sales less purchases at the market price, plus redispatch."""
    scheduled_mw = cleared.discharge_mw - cleared.charge_mw - cleared.store_redispatch_mw
    price = cleared.generator_price_per_mwh[:, market.stores.node]
    return price * scheduled_mw + cleared.store_redispatch_payment


def redispatch_cost(cleared: Cleared) -> Floats:
    """What the system operator pays, net, to move away from the schedule."""
    to_consumers = cleared.compensation + cleared.refund
    paid = (cleared.redispatch_payment, cleared.store_redispatch_payment, to_consumers)
    return np.hstack(paid).sum(axis=1)


def network_surplus(market: Market, cleared: Cleared) -> Floats:
    """What is left of consumers' payments once everyone else is paid."""
    received = (consumer_payment(cleared) - cleared.compensation).sum(axis=1)
    paid = (generator_revenue(market, cleared), store_revenue(market, cleared))
    return received - np.hstack(paid).sum(axis=1)
