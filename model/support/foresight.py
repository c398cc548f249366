"""Offers that depend on prices which the market has yet to find.

Three things are unknown when a contract's offer is made: whether a negative price will last six
hours, a national reference where it differs from the local price, and a baseload reference that
is the mean price. The market is cleared once, plant takes those prices as its forecast, and the
scenarios in which some plant would then regret its schedule are cleared once more. There need be
no fixed point, since plant that withdraws from a run of negative prices can end it.
"""

from dataclasses import replace

import numpy as np

from model.arrays import Flags, Floats
from model.clearing.optimality import POWER_TOLERANCE_SHARE
from model.designs.designs import Design
from model.designs.rules import Cleared, Rules
from model.market.market import Market
from model.support.contracts import Contract, Rates
from model.support.offers import SAME_PER_MWH, ContractOffers


def with_foresight(design: Design) -> Design:
    """The design, with the second clearing where the market's contracts need it."""

    def clear(market: Market, rules: Rules) -> Cleared:
        cleared, subsidies = design(market, rules), market.subsidies
        if not isinstance(subsidies, ContractOffers):
            return cleared
        rates = Rates(subsidies.portfolio, cleared.generator_price_per_mwh)
        revised = _revised(subsidies, rates)
        changed = np.abs(revised.discount_per_mwh - subsidies.discount_per_mwh) > SAME_PER_MWH
        if not len(altered := np.flatnonzero(changed.any(axis=1))):
            return cleared
        offers = subsidies.repriced(market.offers, revised.discount_per_mwh)
        second = replace(market, offers=offers, subsidies=revised)
        off_offer = _off_its_offer(second.take(altered), cleared.take(altered))[:, subsidies.shaped]
        regretted = np.zeros(len(market), bool)
        regretted[altered] = (changed[altered] & off_offer).any(axis=1)
        if regretted.any():
            rows = np.flatnonzero(_with_linked_scenarios(regretted, market, rates))
            cleared.put(rows, design(second.take(rows), rules.take(rows)))
        return cleared

    return clear


def _revised(subsidies: ContractOffers, rates: Rates) -> ContractOffers:
    """With the top-up at the forecast prices as the discount, where that could not be known."""
    portfolio = subsidies.portfolio
    discount, unknown = subsidies.blank(), subsidies.blank().astype(bool)
    for contract, column in subsidies.shaping():
        cover = portfolio.cover(contract)
        discount[:, column] += cover * rates.top_up_per_mwh(contract)
        unknown[:, column] |= (cover > 0) & _unforeseen(contract, subsidies, rates)
    # The second clearing sees only some scenarios, so a mean over all of them is settled here.
    contracts = tuple(
        replace(c, reference_price_per_mwh=rates.baseload_reference_per_mwh(c)) if c.baseload else c
        for c in portfolio.contracts
    )
    return replace(
        subsidies,
        portfolio=replace(portfolio, contracts=contracts),
        discount_per_mwh=np.where(unknown, discount, subsidies.discount_per_mwh),
    )


def _unforeseen(contract: Contract, subsidies: ContractOffers, rates: Rates) -> Flags | bool:
    if contract.scheme == "ro":
        return False
    if contract.baseload and contract.reference_price_per_mwh is None:
        return True
    apart: Floats = np.abs(rates.index_per_mwh(contract) - rates.local_per_mwh(contract))
    if contract.negative_price_rule == "six-hours" and subsidies.six_hour_offers == "foresight":
        return (apart > SAME_PER_MWH) | rates.unpaid(contract)
    return apart > SAME_PER_MWH


def _off_its_offer(market: Market, cleared: Cleared) -> Flags:
    """Scenario x offer: where the schedule is not what the offer asks for at the market's price."""
    offers, slack_mw = market.offers, POWER_TOLERANCE_SHARE * market.size_mw
    scheduled_mw = cleared.output_mw - cleared.redispatch_mw
    margin = cleared.generator_price_per_mwh[:, offers.node] - offers.marginal(scheduled_mw)
    margin[:, market.commitment.offer] += cleared.online_worth_per_mwh[:, market.commitment.unit]
    too_much = (margin < -SAME_PER_MWH) & (scheduled_mw > offers.min_mw + slack_mw)
    return too_much | ((margin > SAME_PER_MWH) & (scheduled_mw < offers.max_mw - slack_mw))


def _with_linked_scenarios(chosen: Flags, market: Market, rates: Rates) -> Flags:
    """A window, and a long run of negative prices, can only be cleared whole."""
    in_run = np.zeros(len(market), bool)
    for contract in rates.portfolio.contracts:
        if contract.negative_price_rule == "six-hours":
            in_run |= rates.unpaid(contract)
    run = rates.portfolio.schedule.run_of(in_run)
    while True:
        wider = market.with_linked(np.isin(run, run[chosen]))
        if (wider == chosen).all():
            return chosen
        chosen = wider
