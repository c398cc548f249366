"""Contracts on arrays: hand-worked payments and offers, and the books on random networks."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from model.designs.designs import DESIGNS
from model.designs.rules import Rules
from model.settlement.accounts import generator_revenue, redispatch_cost
from model.support.bills import SharedCosts, bills, making_whole, purchases
from model.support.capacity import Claim, OverCommittedError, layers_of
from model.support.contracts import Contract, Portfolio, Rates, Schedule
from model.support.foresight import with_foresight
from model.support.offers import contract_offers
from tests.support.markets import market, random_market, welfare

CAP = 5000.0


def cfd(strike=100.0, offer=0, **terms):
    return Contract(offer, 1.0, "cfd", strike, **terms)


def half_hours(count):
    return Schedule(np.full(count, 0.5), np.ones((count, 1)), np.arange(count))


def top_ups(contract, prices, schedule=None):
    portfolio = Portfolio((contract,), np.zeros(1, int), schedule or half_hours(len(prices)))
    return Rates(portfolio, np.array(prices, float)[:, None]).top_up_per_mwh(contract)


def settle(plain, contracts, design, six_hour="foresight", national=False, deemed=False):
    """The cleared market, and the first contract's payment per hour."""
    weight = plain.demand.reference_mw if national else None
    portfolio = Portfolio(contracts, plain.offers.node, half_hours(len(plain)), weight, deemed)
    offers, subsidies = contract_offers(portfolio, plain.offers, CAP, six_hour)
    supported = replace(plain, offers=offers, subsidies=subsidies)
    cleared = with_foresight(DESIGNS[design])(supported, Rules())
    rates = Rates(portfolio, cleared.generator_price_per_mwh)
    return cleared, rates.payment(contracts[0], cleared.output_mw, plain.offers.max_mw)


def test_a_cfd_tops_up_to_its_strike_pays_back_above_it_and_never_pays_more():
    assert_allclose(top_ups(cfd(), [60, 130, 0, -20]), [40, -30, 100, 100])


def test_later_rounds_get_nothing_at_any_negative_price_but_are_paid_at_zero():
    later = cfd(negative_price_rule="any-hour")
    assert_allclose(top_ups(later, [60, -0.01, -1e-7, -20]), [40, 0, 100, 0])


def test_six_negative_hours_stop_payment_and_five_and_a_half_do_not():
    prices = [-5] * 11 + [10] + [-5] * 12
    expected = [100] * 11 + [90] + [0] * 12
    assert_allclose(top_ups(cfd(negative_price_rule="six-hours"), prices), expected)


def test_a_run_does_not_cross_a_gap_in_time_and_a_block_lasts_its_hours():
    contract = cfd(negative_price_rule="six-hours")
    apart = replace(half_hours(12), half_hour=np.array([*range(6), *range(50, 56)]))
    assert_allclose(top_ups(contract, [-5] * 12, apart), 100)
    blocks = Schedule(np.array([3.0, 3.0, 200.0]), np.ones((3, 1)))
    assert_allclose(top_ups(contract, [-5] * 3, blocks), [100, 100, 0])


def test_a_baseload_cfd_looks_to_its_season_and_a_roc_to_no_price():
    assert_allclose(top_ups(cfd(baseload=True, reference_price_per_mwh=80), [10, 300]), 20)
    assert_allclose(top_ups(cfd(baseload=True), [10, 50]), 70)
    assert_allclose(top_ups(Contract(0, 1.0, "ro", certificates_per_mwh=130), [-50, 90]), 130)


@pytest.mark.parametrize(
    ("contract", "cost", "offer"),
    [
        (cfd(), 3, -97),
        (cfd(negative_price_rule="six-hours"), 3, -97),
        (cfd(negative_price_rule="any-hour"), 3, 0),
        (cfd(negative_price_rule="any-hour"), -8, -8),
        (cfd(), 120, CAP),
        (cfd(140, baseload=True, reference_price_per_mwh=80), 110, 50),
        (cfd(130, baseload=True, reference_price_per_mwh=400), 110, 380),
        (Contract(0, 1.0, "ro", certificates_per_mwh=65), 110, 45),
        (cfd(shapes_offer=False), 3, 3),
    ],
)
def test_plant_offers_its_cost_less_what_it_would_lose(contract, cost, offer):
    plain = market([10], [(0, 100, cost)])
    portfolio = Portfolio((contract,), plain.offers.node, half_hours(1))
    assert contract_offers(portfolio, plain.offers, CAP)[0].price_per_mwh[0, 0] == offer


# 100 MW of wind behind a 60 MW line; gas at 50 beside 150 MW of demand.
BEHIND_A_LINE = market([0, 150], [(0, 100, 0), (1, 200, 50)], [(0, 1, 60)])


def test_a_constrained_off_cfd_is_paid_the_top_up_that_it_loses():
    cleared, payment = settle(BEHIND_A_LINE, (cfd(120),), "national")
    assert_allclose(cleared.redispatch_payment, [[40 * 70, 40 * 50]], atol=1e-2)
    assert_allclose(payment, 60 * 70, atol=1e-2)
    earned = generator_revenue(BEHIND_A_LINE, cleared)[0, 0] + payment
    assert_allclose(earned, 100 * 120, atol=1e-2)


def test_a_constrained_off_cfd_pays_to_stop_when_the_price_is_above_its_strike():
    cleared, payment = settle(BEHIND_A_LINE, (cfd(30),), "national")
    assert_allclose([cleared.redispatch_payment[0, 0], *payment], [-40 * 20, -60 * 20], atol=1e-2)


def test_paid_on_available_output_it_asks_nothing_to_stop():
    cleared, payment = settle(BEHIND_A_LINE, (cfd(120),), "national", deemed=True)
    assert_allclose([cleared.redispatch_payment[0, 0], *payment], [0, 100 * 70], atol=1e-2)


@pytest.mark.parametrize(("national", "price", "top_up"), [(False, -120, 120), (True, -70, 70)])
def test_under_nodal_it_bids_its_price_down_by_the_top_up(national, price, top_up):
    cleared, payment = settle(BEHIND_A_LINE, (cfd(120),), "nodal", national=national)
    assert_allclose(cleared.price_per_mwh, [[price, 50]], atol=1e-3)
    assert_allclose(payment, 60 * top_up, atol=1e-2)


@pytest.mark.parametrize(
    ("mode", "short_mw", "long_mw"),
    [("foresight", 40, 0), ("as-if-paid", 40, 40), ("as-if-unpaid", 0, 0)],
)
def test_six_hour_plant_runs_through_a_short_negative_run_and_stops_for_a_long_one(
    mode, short_mw, long_mw
):
    day = market([80], [(0, 40, 0), (0, 100, -30), (0, 200, 50)]).take(np.zeros(24, int))
    day.demand.reference_mw[11] = 200
    cleared, payment = settle(day, (cfd(negative_price_rule="six-hours"),), "national", mode)
    assert_allclose(cleared.output_mw[:, 0], [short_mw] * 11 + [40] + [long_mw] * 12, atol=1e-3)
    assert_allclose(payment, [short_mw * 100] * 11 + [40 * 50] + [0] * 12, atol=1e-1)


def test_a_baseload_cfd_on_the_mean_price_runs_when_price_and_top_up_cover_its_cost():
    day = market([50], [(0, 10, 90), (0, 100, 20), (0, 100, 80)]).take(np.zeros(2, int))
    day.demand.reference_mw[1] = 150
    cleared, payment = settle(day, (cfd(100, baseload=True),), "nodal")
    assert_allclose(cleared.output_mw[:, 0], [0, 10], atol=1e-3)  # it offers 90 - (100 - 50)
    assert_allclose(payment, [0, 500], atol=1e-1)


@pytest.mark.parametrize("design", ["national", "zonal", "nodal"])
@pytest.mark.parametrize("seed", range(5))
def test_on_random_networks_bills_are_what_plant_receives(seed, design):
    """The bills are built from the lines' rents and the operator's costs, not from revenues."""
    plain = random_market(seed)
    contracts = (
        cfd(130, negative_price_rule="six-hours"),
        cfd(90, 1, baseload=True),
        Contract(2, 1.0, "ro", certificates_per_mwh=60),
    )
    rules = Rules(np.arange(len(plain.network.nodes)) % 2, offer_markup_per_mwh=7)
    weight = plain.demand.reference_mw if seed % 2 else None
    portfolio = Portfolio(contracts, plain.offers.node, half_hours(len(plain)), weight)
    offers, subsidies = contract_offers(portfolio, plain.offers, CAP)
    supported = replace(plain, offers=offers, subsidies=subsidies)
    cleared = with_foresight(DESIGNS[design])(supported, rules)
    rates = Rates(portfolio, cleared.generator_price_per_mwh)
    paid = sum(rates.payment(c, cleared.output_mw, offers.max_mw).sum() for c in contracts)

    costs = SharedCosts(
        redispatch_cost(cleared).sum(),
        -cleared.loss_rent.sum(),
        cleared.congestion_rent.sum(),
        cfd=paid,
    )
    billed = np.sum(list(bills(purchases(cleared, np.ones(len(plain))), costs).values()))
    received = generator_revenue(plain, cleared).sum() + paid
    assert billed == pytest.approx(received, rel=1e-6)
    profit = received - plain.offers.value(cleared.output_mw).sum()
    assert cleared.benefit.sum() - billed + profit == pytest.approx(welfare(plain, cleared).sum())


def test_making_whole_pays_losses_as_far_as_the_fund_goes():
    profit, before = np.array([10.0, 40, 70, 0]), np.array([40.0, 50, 60, 99])
    protected = np.array([True, True, True, False])
    assert_allclose(making_whole(profit, before, protected), [30, 10, 0, 0])
    assert_allclose(making_whole(profit, before, protected, 20), [15, 5, 0, 0])
    assert_allclose(making_whole(profit, before, protected, 20, True), [22.5, 7.5, -10, 0])
    assert_allclose(making_whole(profit, before, protected, -5), 0)


@pytest.mark.parametrize("seed", range(30))
def test_contracts_fit_a_generator_exactly_when_no_day_has_too_many(seed):
    rng = np.random.default_rng(seed)
    days = np.sort(rng.integers(0, 12, (6, 2)))
    claims = [Claim(str(k % 3), rng.uniform(5, 50), *span) for k, span in enumerate(days)]
    peak_mw = max(sum(c.capacity_mw for c in claims if c.first <= d <= c.last) for d in range(12))
    with pytest.raises(OverCommittedError):
        layers_of(0.99 * peak_mw, claims)
    layers = layers_of(peak_mw, claims)
    assert sum(layer.capacity_mw for layer in layers) == pytest.approx(peak_mw)
    for k, claim in enumerate(claims):
        held_mw = sum(layer.capacity_mw for layer in layers if k in layer.claims)
        assert held_mw == pytest.approx(claim.capacity_mw)
