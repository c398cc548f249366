"""Assembling a case, its equipment, its network and some periods into a market."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated

import numpy as np
import pandas as pd

from model.arrays import Floats, ratio
from model.designs.rules import Rules
from model.market.demand import Demand
from model.market.interconnectors import Interconnectors, following
from model.market.market import Market, Terms
from model.market.network import Network
from model.market.orders import Orders
from model.market.stores import PERIOD_HOURS
from model.settlement.ledgers import Books
from model.support.offers import ContractOffers
from pipeline.series.loads import loads_mw
from pipeline.stages import ByVariant, Cases, Reads
from pipeline.studies.study import Case
from pipeline.system.commitment import commitment_of, online_emissions, with_commitment
from pipeline.system.contracts import supported_offers
from pipeline.system.interconnectors import interconnectors_of
from pipeline.system.network import limits_mw, lossless_network
from pipeline.system.plant import cost_curves, emission_rates, offer_curves, yields_pu
from pipeline.system.rules import rules_of
from pipeline.system.stores import followed_output_mw, stores_of, windows_of

# All that can bear on a market, once its periods are given.
MARKET = Reads.all_but(
    "published", settings="title description assumptions tables sources compute series blocks"
)


@dataclass(frozen=True, eq=False)
class Setup:
    """A market that is ready to clear, and what is needed to settle it."""

    case: Case
    fleet: pd.DataFrame
    stores: pd.DataFrame
    links: pd.DataFrame
    periods: pd.DataFrame
    market: Market  # whose offers are the plant's
    costs: Orders
    yield_pu: Floats
    interconnectors: Interconnectors
    other_offers: Orders  # of the links, then of the stores that follow a profile
    rules: Rules  # for `traded`

    @property
    def hours(self) -> Floats:
        return self.periods.hours.to_numpy()

    @cached_property
    def traded(self) -> Market:
        """The market with every offer in it: this is what is cleared."""
        if not len(self.other_offers.node):
            return self.market
        return replace(self.market, offers=self.market.offers.beside(self.other_offers))

    @cached_property
    def books(self) -> Books:
        settings = self.case.settings
        return Books(
            costs=self.costs,
            fixed_cost_per_hour=self.fleet.fixed_cost_per_hour.to_numpy(),
            wind=self.fleet.wind.to_numpy(),
            emission_t_per_mwh=emission_rates(self.case, self.fleet).to_numpy(),
            links=self.interconnectors,
            store_node=pd.Index(self.market.network.nodes).get_indexer(self.stores.node),
            markup_cost_share=settings.redispatch.markup_cost_share,
            rent_share=settings.interconnectors.rent_share,
            store_wear_per_mwh=self.stores.wear_cost_per_mwh.fillna(0.0).to_numpy(float),
            online_emissions=online_emissions(self.case, self.fleet),
        )


@dataclass(frozen=True, eq=False)
class Equipment:
    """The plant, stores and links of each variant. A stage takes it as one argument."""

    cases: Annotated[Cases, MARKET]
    fleet: ByVariant
    stores: ByVariant
    links: ByVariant

    def setup(self, case: Case, network: Network, periods: pd.DataFrame) -> Setup:
        stores = self.stores.get(case.variant, case["storage"][:0])
        links = self.links.get(case.variant, case["interconnectors"][:0])
        return set_up(case, self.fleet[case.variant], stores, links, network, periods)


@dataclass(frozen=True, eq=False)
class System:
    """The equipment on its calibrated network. A stage takes it as one argument."""

    equipment: Equipment
    impedances: ByVariant

    @property
    def cases(self) -> Cases:
        return self.equipment.cases

    @property
    def fleet(self) -> ByVariant:
        return self.equipment.fleet

    @cached_property
    def _networks(self) -> dict[str, Network]:
        return {}

    def network(self, case: Case) -> Network:
        """One for each variant, since a network keeps its factorisations."""
        if case.variant not in self._networks:
            lines = self.impedances.get(case.variant, pd.DataFrame())  # one node has no lines
            known = {str(name): values.to_numpy(float) for name, values in lines.items()}
            self._networks[case.variant] = replace(lossless_network(case), **known)
        return self._networks[case.variant]

    def setup(self, case: Case, periods: pd.DataFrame) -> Setup:
        return self.equipment.setup(case, self.network(case), periods)


def set_up(
    case: Case,
    fleet: pd.DataFrame,
    stores: pd.DataFrame,
    links: pd.DataFrame,
    network: Network,
    periods: pd.DataFrame,
) -> Setup:
    fleet = with_commitment(case, fleet)
    yield_pu = yields_pu(case, fleet, periods)
    costs = cost_curves(case, fleet, periods, yield_pu)
    offers, subsidies = supported_offers(case, fleet, periods, offer_curves(fleet, costs))
    bids, nodes, demand = case["bids"], pd.Index(network.nodes), _demand(case, periods)
    scheduled = len(stores) if case.settings.storage.respond else 0
    lower_mw, upper_mw = limits_mw(case, network, periods)
    market = Market(
        scenarios=periods.scenario.to_numpy(object),
        network=network,
        lower_limit_mw=lower_mw,
        upper_limit_mw=upper_mw,
        offers=offers,
        subsidies=subsidies,
        bids=Orders.steps(
            nodes.get_indexer(bids.node),
            np.tile(bids.quantity_mw.to_numpy(), (len(periods), 1)),
            bids.price_per_mwh.to_numpy(),
        ),
        demand=demand,
        terms=Terms.free(len(periods)),
        engine=case.settings.solver.engine,
        stores=stores_of(case, stores[:scheduled]),
        commitment=commitment_of(case, fleet, periods, costs),
        window=windows_of(case, periods) if scheduled or fleet.committed.any() else None,
    )
    trade, followed = interconnectors_of(case, links, periods), stores[scheduled:]
    output_mw = followed_output_mw(case, followed, periods)
    rules = rules_of(case, fleet, links, stores[:scheduled], len(followed))
    lowest = _lowest_bid_per_mwh(market, trade, rules)
    other_offers = trade.offers(demand.lost_load_per_mwh, lowest).beside(
        following(nodes.get_indexer(followed.node), output_mw, demand.lost_load_per_mwh, lowest)
    )
    return Setup(
        case, fleet, stores, links, periods, market, costs, yield_pu, trade, other_offers, rules
    )


def _lowest_bid_per_mwh(market: Market, trade: Interconnectors, rules: Rules) -> Floats:
    """By period: no plant or link is turned down at less, in the market or in redispatch."""
    price = market.offers.price_per_mwh
    if isinstance(market.subsidies, ContractOffers):
        price = market.subsidies.at_full_support(market.offers).price_per_mwh
    prices, units = [price, trade.price_per_mwh], market.commitment
    if len(units):  # plant at its floor would pay to stay online, rather than start again
        start = units.running.start_per_mw * (1 + rules.unplanned_start_share) / PERIOD_HOURS
        prices.append(price[:, units.offer] - ratio(start, units.min_stable_share))
    lowest = np.hstack(prices).min(axis=1, initial=0.0)
    markdown = np.max(rules.bid_markdown_per_mwh, initial=0.0)
    return lowest * (1 + rules.bid_markdown_share) - markdown


def _demand(case: Case, periods: pd.DataFrame) -> Demand:
    """Until a reference price of `national` has been worked out, demand is held fixed."""
    settings, price = case.settings.demand, periods.reference_price_per_mwh.astype(float)
    if settings.reference_price_per_mwh != "national":
        price = price.fillna(settings.reference_price_per_mwh)
    return Demand(
        reference_mw=loads_mw(case, periods) * settings.scale,
        reference_price_per_mwh=price.fillna(1.0).to_numpy()[:, None],
        curve="fixed" if price.isna().any() else settings.curve,
        elasticity=settings.elasticity,
        lost_load_per_mwh=settings.lost_load_per_mwh,
    )
