"""What consumers pay in all, by node, once the network's accounts and support are passed on.

The network's surplus is the levy and the rents that it takes in, less losses and redispatch. A
bill takes the levy out of the price and passes each of the others on, so nothing counts twice:

    bills = consumers' payments - compensation - network surplus + rent kept + support

Costs are shared equally by each MWh of the year, as Britain's balancing charge and levies nearly
are. A bill is settled after the market, so nothing in it changes demand or dispatch.
"""

from dataclasses import dataclass

import numpy as np

from model.arrays import Flags, Floats, ratio
from model.designs.rules import Cleared
from model.support.contracts import national_price


@dataclass(frozen=True, eq=False)
class Purchases:
    """The year's consumption, by node."""

    demand_mwh: Floats
    at_local_prices: Floats  # without any levy
    at_national_price: Floats  # the same total, at each period's demand-weighted mean price
    above_cheapest: Floats  # the part paid above each period's lowest price
    levy: Floats
    levy_refunded: Floats  # on energy bought and not delivered; the cost of redispatch counts it
    compensation: Floats  # received for being turned down


@dataclass(frozen=True)
class SharedCosts:
    """The year's totals that consumers share. Rents are what is handed back to them."""

    redispatch: float
    losses: float
    congestion_rent: float
    interconnector_rent: float = 0.0
    cfd: float = 0.0
    ro: float = 0.0
    make_whole: float = 0.0


def purchases(cleared: Cleared, hours: Floats) -> Purchases:
    """The levy is the mean gap between the prices that consumers pay and generators get."""
    demand_mw, gap = cleared.demand_mw, cleared.price_per_mwh - cleared.generator_price_per_mwh
    levy_per_mwh = national_price(gap, demand_mw)[:, None]
    price = cleared.price_per_mwh - levy_per_mwh
    # A node of negative demand is a seller, and keeps its own price.
    buying_mw = np.maximum(demand_mw, 0.0)
    averaged = np.where(demand_mw > 0, national_price(price, demand_mw)[:, None], price)
    return Purchases(
        demand_mwh=hours @ demand_mw,
        at_local_prices=hours @ (price * demand_mw),
        at_national_price=hours @ (averaged * demand_mw),
        above_cheapest=hours @ ((price - price.min(axis=1, keepdims=True)) * buying_mw),
        levy=hours @ (levy_per_mwh * demand_mw),
        levy_refunded=hours @ (levy_per_mwh * ratio(cleared.refund, cleared.price_per_mwh)),
        compensation=hours @ cleared.compensation,
    )


def bills(
    bought: Purchases, costs: SharedCosts, one_price: bool = False, rent_to_dear_nodes: bool = False
) -> dict[str, Floats]:
    """Each component, by node."""
    by_demand = _shares(bought.demand_mwh)
    # Where prices barely differ, what is paid above the cheapest is only the solver's noise.
    differ = bought.above_cheapest.sum() > 1e-4 * np.abs(bought.demand_mwh).sum()
    to_dear_nodes = rent_to_dear_nodes and differ and not one_price
    of_rent = _shares(bought.above_cheapest) if to_dear_nodes else by_demand
    return {
        "wholesale": bought.at_national_price if one_price else bought.at_local_prices,
        "redispatch": costs.redispatch * by_demand - bought.compensation,
        "losses": costs.losses * by_demand,
        "rent": -costs.congestion_rent * of_rent - costs.interconnector_rent * by_demand,
        "cfd": costs.cfd * by_demand,
        "ro": costs.ro * by_demand,
        "make_whole": costs.make_whole * by_demand,
    }


def _shares(weight: Floats) -> Floats:
    weight = np.maximum(weight, 0.0)
    return weight / weight.sum() if weight.any() else np.full(len(weight), 1 / len(weight))


def making_whole(
    profit: Floats,
    reference_profit: Floats,
    protected: Flags,
    fund: float = np.inf,
    claw_back: bool = False,
) -> Floats:
    """The payment to each plant: its loss against the reference design, if it is protected.

    With `claw_back`, protected plant that gains pays its gain into the fund. If the fund falls
    short, each loser gets the same share of its loss.
    """
    loss = (reference_profit - profit) * protected
    owed, repaid = np.maximum(loss, 0.0), np.maximum(-loss, 0.0) * claw_back
    affordable = max(fund, 0.0) + repaid.sum()
    return owed * (affordable / owed.sum() if owed.sum() > affordable else 1.0) - repaid
