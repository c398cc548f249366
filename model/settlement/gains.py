"""Where a design's gain over the reference design comes from.

The market is cleared again along a path from the reference's outcome to the design's. At first
links, demand and stores keep to what they did under the reference; then each is set free in turn.
A source's part is the change in welfare at its step, so the parts sum to the whole. Where two
sources can do the same work, the one that is freed first is credited with it.
What the step `redispatch` saves in starts and no-load is shown apart, as `commitment`.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from model.arrays import ByScenario, Floats
from model.designs.catalogue import REDISPATCHED
from model.market.interconnectors import following
from model.market.market import Market
from model.market.orders import Orders
from model.market.stores import Stores
from model.settlement.ledgers import Books, Ledgers

SOURCES = ("redispatch", "losses", "links", "demand", "storage")
COMMITMENT = "commitment"


@dataclass(frozen=True, eq=False)
class Conduct(ByScenario):
    """What links, stores and consumers did under the reference design, and the welfare it gave."""

    import_mw: Floats
    store_output_mw: Floats
    paid_per_mwh: Floats  # no columns if demand is fixed
    surplus_per_hour: Floats
    commitment_cost_per_hour: Floats

    @classmethod
    def of(cls, market: Market, ledgers: Ledgers, paid_per_mwh: Floats) -> "Conduct":
        output_mw = ledgers.stores.discharge_mw - ledgers.stores.charge_mw
        paid = paid_per_mwh if _responds(market) else np.zeros((len(market), 0))
        committed = ledgers.committed.cost_per_hour.sum(axis=1)
        return cls(ledgers.links.import_mw, output_mw, paid, ledgers.surplus_per_hour, committed)


@dataclass(frozen=True)
class Step:
    source: str
    design: str
    prices_losses: bool = True
    frees_links: bool = False
    frees_demand: bool = False


def path(market: Market, books: Books, design: str, reference: str) -> list[Step]:
    """The last step is the design itself, and needs no clearing."""
    by = design if design in REDISPATCHED else "nodal"
    steps = [Step("redispatch", by)]
    lossy = market.network.loss_coefficient_per_mw.any()
    if lossy and (design in REDISPATCHED) != (reference in REDISPATCHED):
        # A design that redispatches takes no account of losses in its market.
        first, second = "redispatch", "losses"
        if design in REDISPATCHED:
            first, second = "losses", "redispatch"
        steps = [Step(first, "nodal", prices_losses=False), Step(second, by)]
    if len(books.links):
        steps.append(Step("links", by, frees_links=True))
    if _responds(market):
        steps.append(Step("demand", by, frees_links=True, frees_demand=True))
    if len(market.stores):
        steps.append(Step("storage", by))
    return steps


def surplus_along(
    steps: list[Step],
    market: Market,
    books: Books,
    conduct: Conduct,
    clear: Callable[[str, Market], Ledgers],
    last: Conduct,
) -> dict[str, Floats]:
    """By source and scenario: the welfare that each adds, per hour. `last` is the design's own."""
    surplus, committed = [conduct.surplus_per_hour], [conduct.commitment_cost_per_hour]
    for step in steps[:-1]:
        held, extra_benefit = _held(market, books, conduct, step), np.zeros(1)
        if _responds(market) and not step.frees_demand:
            held, extra_benefit = _with_fixed_demand(held, conduct.paid_per_mwh)
        ledgers = clear(step.design, held)
        surplus.append(ledgers.surplus_per_hour + extra_benefit)
        committed.append(ledgers.committed.cost_per_hour.sum(axis=1))
    sources = [step.source for step in steps]
    added = dict(zip(sources, np.diff([*surplus, last.surplus_per_hour], axis=0), strict=True))
    if len(market.commitment):
        saved = -np.diff([*committed, last.commitment_cost_per_hour], axis=0)
        saved = saved[sources.index("redispatch")]
        added = {COMMITMENT: saved} | added | {"redispatch": added["redispatch"] - saved}
    return added


def _responds(market: Market) -> bool:
    return market.demand.elastic or bool(len(market.bids.node))


def _held(market: Market, books: Books, conduct: Conduct, step: Step) -> Market:
    """Stores that answer to prices join the offers, after those that already follow."""
    offers, first, count = market.offers, len(books.costs.node), len(market.stores)
    if not step.frees_links:
        legs = slice(first, first + 2 * len(books.links))
        flow_mw = np.hstack(
            [np.maximum(conduct.import_mw, 0.0), np.minimum(conduct.import_mw, 0.0)]
        )
        offers = _fixed(offers, legs, flow_mw)
    output_mw = conduct.store_output_mw[:, :count]
    lowest = offers.price_per_mwh[:, :first].min(axis=1, initial=0.0)
    stores = following(market.stores.node, output_mw, market.demand.lost_load_per_mwh, lowest)
    market = replace(market, offers=offers.beside(stores), stores=Stores.none(), held=True)
    if step.design not in REDISPATCHED:  # or its prices would set the bids in redispatch
        market = replace(market, any_prices=True)
    if not step.prices_losses:
        metered = market.network.in_ac_emulation
        market = replace(market, network=market.network.lossless(), metered=metered)
    return market


def _with_fixed_demand(market: Market, paid_per_mwh: Floats) -> tuple[Market, Floats]:
    """Demand as it was at those prices, and what turns its benefit back into the curve's."""
    curve, bids, level = market.demand, market.bids, market.demand.level(paid_per_mwh)
    fixed = replace(curve, reference_mw=curve.reference_mw * level, curve="fixed")
    bargain = bids.price_per_mwh - paid_per_mwh[:, bids.node]
    least_mw, most_mw = (bids.max_mw * (bargain > edge) for edge in (1e-6, -1e-6))
    held = replace(market, demand=fixed, bids=replace(bids, min_mw=least_mw, max_mw=most_mw))
    return held, (curve.benefit(level) - fixed.benefit(np.ones_like(level))).sum(axis=1)


def _fixed(offers: Orders, columns: slice, output_mw: Floats) -> Orders:
    least_mw, most_mw = offers.min_mw.copy(), offers.max_mw.copy()
    least_mw[:, columns] = most_mw[:, columns] = output_mw
    return replace(offers, min_mw=least_mw, max_mw=most_mw)
