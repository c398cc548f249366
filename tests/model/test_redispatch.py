"""Redispatch with shares, premiums and subsidies that differ from offer to offer."""

from dataclasses import replace

import numpy as np
from pytest import approx

from model.designs.designs import national
from model.designs.rules import Rules
from tests.support.markets import market


def congested():
    """100 MW is wanted at B. A is cheap, but only 60 MW can leave it."""
    return market([0, 100], [(0, 200, 10), (1, 30, 40), (1, 90, 70)], [(0, 1, 60)])


def test_the_operator_moves_only_its_share_of_an_offer():
    cleared = national(congested(), Rules(redispatch_share=np.array([1, 0.5, 1])))
    assert cleared.redispatch_mw[0] == approx([-40, 15, 25], abs=1e-4)


def test_a_high_mark_up_changes_who_is_moved_and_is_reported_as_premium():
    rules = Rules(
        offer_markup_per_mwh=np.array([0, 50, 5]), bid_markdown_per_mwh=np.array([3, 0, 0])
    )
    cleared = national(congested(), rules)
    assert cleared.redispatch_payment[0] == approx([-40 * 7, 0, 40 * 75], abs=1e-2)
    assert cleared.redispatch_premium[0] == approx([40 * 3, 0, 40 * 5], abs=1e-2)


def test_mark_ups_may_differ_by_scenario():
    many = congested().take(np.zeros(3, int))
    many.demand.reference_mw[0, 1] = 50
    cleared = national(many, Rules(offer_markup_per_mwh=np.array([[1.0], [2.0], [3.0]])))
    assert cleared.redispatch_premium.sum(axis=1) == approx([0, 80, 120], abs=1e-2)


class TopUpTo100:
    """The first offer loses 100 less the market price for each MWh that it is turned down."""

    def take(self, rows):
        return self

    def in_redispatch(self, offers, generator_price_per_mwh):
        top_up = (100 - generator_price_per_mwh[:, [0]]) * np.array([1, 0, 0])
        return replace(offers, price_per_mwh=offers.price_per_mwh - top_up)


def test_a_subsidy_is_paid_in_redispatch_but_is_not_premium():
    cleared = national(replace(congested(), subsidies=TopUpTo100()), Rules())
    assert cleared.redispatch_payment[0, 0] == approx(40 * 80, abs=1e-2)
    assert not cleared.redispatch_premium.any()
