"""The offers that follow from contracts: plant offers its cost less the support it would lose.

With cost c, strike K and market price p, the offers are

                                     in the market            in redispatch, once p is known
    RO                               c - ROCs x value         the same
    baseload CfD, reference r        c - (K - r)              the same
    intermittent CfD                 c - K                    c - (K - max(p, 0))
    ... unpaid at negative prices    min(c, 0)                c if p < 0
    ... paid on available output     c                        c

An intermittent CfD earns K at any price above zero and K + p below, which is why it runs down to
c - K, and not at all if c > K. A sloped offer is shifted whole, by the rule for its first MW.
Where a study states an offer that is not the cost, c is that offer.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from model.arrays import Flags, Floats, Ints
from model.market.orders import Orders
from model.support.contracts import Contract, Portfolio, Rates

SixHourOffers = Literal["foresight", "as-if-paid", "as-if-unpaid"]

SAME_PER_MWH = 1e-3


@dataclass(frozen=True, eq=False)
class ContractOffers:
    """A market's `subsidies`. Arrays are scenario x the offers in `shaped`."""

    portfolio: Portfolio
    shaped: Ints  # the offers that follow from contracts, in rising order
    discount_per_mwh: Floats  # how far each is below its cost in the market
    six_hour_offers: SixHourOffers = "foresight"

    def take(self, rows: Ints | Flags) -> "ContractOffers":
        return replace(
            self, portfolio=self.portfolio.take(rows), discount_per_mwh=self.discount_per_mwh[rows]
        )

    def in_redispatch(self, offers: Orders, generator_price_per_mwh: Floats) -> Orders:
        """Plant keeps what it sold, so all that a move changes is its cost and its top-up."""
        rates, discount = Rates(self.portfolio, generator_price_per_mwh), self.blank()
        for contract, column in self.shaping():
            discount[:, column] += self.portfolio.cover(contract) * rates.top_up_per_mwh(contract)
        return self.repriced(offers, discount)

    def at_full_support(self, offers: Orders) -> Orders:
        """The lowest that the offers can go: a top-up is greatest at a reference price of zero."""
        discount = self.blank()
        for contract, column in self.shaping():
            most = max(contract.strike_per_mwh, contract.certificates_per_mwh)
            if contract.baseload:
                most -= max(contract.reference_price_per_mwh or 0.0, 0.0)
            discount[:, column] += self.portfolio.cover(contract) * most
        return self.repriced(offers, discount)

    def shaping(self) -> list[tuple[Contract, int]]:
        """Each contract that changes an offer, with that offer's column."""
        return [
            (contract, int(np.searchsorted(self.shaped, contract.offer)))
            for contract in self.portfolio.contracts
            if _shapes(self.portfolio, contract)
        ]

    def blank(self) -> Floats:
        return np.zeros_like(self.discount_per_mwh)

    def repriced(self, offers: Orders, discount_per_mwh: Floats) -> Orders:
        """The market's offers, with these discounts in place of the market's."""
        price = offers.price_per_mwh.copy()
        price[:, self.shaped] += self.discount_per_mwh - discount_per_mwh
        return replace(offers, price_per_mwh=price)


def contract_offers(
    portfolio: Portfolio,
    offers: Orders,
    price_cap_per_mwh: float,
    six_hour_offers: SixHourOffers = "foresight",
) -> tuple[Orders, ContractOffers]:
    """From offers at cost, the market's. Plant that no price would suit offers at the cap."""
    shaped = np.unique([c.offer for c in portfolio.contracts if _shapes(portfolio, c)]).astype(int)
    at_cost = ContractOffers(
        portfolio, shaped, np.zeros((len(offers.max_mw), len(shaped))), six_hour_offers
    )
    discount = at_cost.blank()
    for contract, column in at_cost.shaping():
        cost = offers.price_per_mwh[:, contract.offer]
        offer = _offer_per_mwh(contract, cost, price_cap_per_mwh, six_hour_offers)
        discount[:, column] += portfolio.cover(contract) * (cost - offer)
    return at_cost.repriced(offers, discount), replace(at_cost, discount_per_mwh=discount)


def _shapes(portfolio: Portfolio, contract: Contract) -> bool:
    return contract.shapes_offer and not portfolio.deemed(contract)


def _offer_per_mwh(
    contract: Contract, cost_per_mwh: Floats, cap_per_mwh: float, six_hour_offers: SixHourOffers
) -> Floats:
    if contract.scheme == "ro":
        return cost_per_mwh - contract.certificates_per_mwh
    stated = contract.reference_price_per_mwh if contract.baseload else None
    top_up = contract.strike_per_mwh - max(stated or 0.0, 0.0)
    offer = cost_per_mwh - top_up
    rule = contract.negative_price_rule
    if rule == "any-hour" or (rule == "six-hours" and six_hour_offers == "as-if-unpaid"):
        # Below zero only the price is earned, and at zero the top-up begins.
        offer = np.maximum(offer, np.minimum(cost_per_mwh, 0.0))
    if contract.intermittent:
        offer = np.where(cost_per_mwh > contract.strike_per_mwh, cap_per_mwh, offer)
    return offer
