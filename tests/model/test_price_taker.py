"""What one more MW would earn: by hand, against a linear program, and by adding the MW."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

from model.designs.designs import DESIGNS
from model.designs.rules import Rules
from model.investment.price_taker import plant_earnings, store_earnings
from model.settlement.accounts import store_revenue
from tests.support.markets import cost, market, profit
from tests.support.stores import over_time, total_cost


def battery(prices, duration_hours=1, efficiency=1.0, wear=0.0, window=None, hours=0.5):
    prices = np.array(prices, float).reshape(len(prices), -1)
    window = np.zeros(len(prices), int) if window is None else np.array(window)
    hours = hours + np.zeros(len(prices))
    return store_earnings(prices, window, hours, duration_hours, efficiency, wear)


def test_a_battery_by_hand():
    # It buys 0.5 MWh at 10, and sells the 0.32 that is left at 100, less wear of 5.
    assert battery([10, 100], efficiency=0.64, wear=5) == approx(0.32 * 95 - 5)
    assert battery([100, 10], efficiency=0.64) == approx(27)  # the window is a circle
    assert battery([10, 10, 10, 90, 90, 90]) == approx(80)  # it holds only 1 MWh
    assert battery([10, 12], efficiency=0.64) == approx(0)
    assert battery([10, 10, 90, 90], window=[0, 0, 1, 1]) == approx(0)
    assert battery([10, 90, 20, 30], window=[0, 0, 1, 1], hours=[5, 5, 1, 1]) == approx(400 + 10)


def test_a_battery_is_paid_to_charge_but_never_to_burn_energy():
    assert battery([-50] * 4, efficiency=0.64) == approx(0)
    assert battery([-50, 100], efficiency=0.64) == approx(25 + 32)


@pytest.mark.parametrize("seed", range(12))
def test_a_battery_earns_what_a_linear_program_finds(seed):
    rng = np.random.default_rng(seed)
    count, efficiency, wear = rng.integers(3, 60), rng.uniform(0.5, 1), rng.choice([0, 7])
    duration_hours, prices = rng.choice([0.2, 1, 2.3, 24]), rng.uniform(0, 99, (count, 2)).round(-1)
    one, root = np.eye(count), np.sqrt(efficiency)
    balance = np.hstack([-0.5 * root * one, 0.5 / root * one, one - np.roll(one, 1, axis=0)])
    bounds = [(0, 1)] * (2 * count) + [(0, duration_hours)] * count
    costs = (0.5 * np.concatenate([p, wear - p, 0 * p]) for p in prices.T)
    best = [-linprog(c, A_eq=balance, b_eq=np.zeros(count), bounds=bounds).fun for c in costs]
    assert battery(prices, duration_hours, efficiency, wear) == approx(best, abs=1e-5)


def test_a_small_battery_in_the_market_earns_and_saves_as_much():
    demand_mw = np.random.default_rng(0).uniform(10, 90, (12, 2))
    offers, lines = [(0, 300, 10, 0.1), (1, 300, 30, 0.5)], [(0, 1, 30)]
    without = over_time(demand_mw, offers, [(0, 5, 5, 0.8)], lines)
    before = DESIGNS["nodal"](without, Rules())
    expected = battery(before.generator_price_per_mwh, 2, 0.87)
    for node in (0, 1):
        added = over_time(demand_mw, offers, [(0, 5, 5, 0.8), (node, 0.01, 0.02, 0.87)], lines)
        after = DESIGNS["nodal"](added, Rules())
        saved = total_cost(without, before) - total_cost(added, after)
        earned = store_revenue(added, after)[:, 1].sum()
        assert [0.5 * saved / 0.01, 0.5 * earned / 0.01] == approx([expected[node]] * 2, rel=0.01)


# 100 MW is wanted at node 1, behind a line of 40 MW from 70 MW of wind that offers -20.
PLANT, LINES, HALF = [(0, 70, -20), (1, 200, 50)], [(0, 1, 40)], np.full((1, 2), 0.5)
BY_HAND = {  # over 10 hours, at half its capacity: earnings, curtailment payment and output
    "national": ([250, 250], [250, 0], [0, 5]),
    "uniform": ([0, 250], [0, 0], [0, 5]),
    "nodal": ([0, 250], [0, 0], [0, 5]),
}


@pytest.mark.parametrize("design", BY_HAND)
def test_wind_by_hand_and_by_adding_some(design):
    without, hours = market([0, 100], PLANT, LINES), np.array([10.0])
    before = DESIGNS[design](without, Rules())
    prices = before.generator_price_per_mwh, before.local_value_per_mwh
    found = plant_earnings(*prices, HALF, 0 * HALF, hours, firm=design == "national")
    figures = [found.earnings, found.curtailment_payment, found.output_mwh]
    assert np.array(figures) == approx(np.array(BY_HAND[design]), abs=0.01)
    for node in (0, 1):
        added = market([0, 100], [*PLANT, (node, 0.5, 0)], LINES)
        after = DESIGNS[design](added, Rules())
        assert hours @ profit(added, after)[:, 2] == approx(found.earnings[node], abs=0.01)
        assert hours @ after.output_mw[:, 2] == approx(found.output_mwh[node], abs=0.01)


def test_at_nodal_prices_wind_earns_what_it_saves_with_losses_too():
    offers, lines = [(0, 300, 10, 0.1), (1, 300, 30, 0.5)], [(0, 1, 500, 5e-4)]
    without = market([20, 200], offers, lines)
    before = DESIGNS["nodal"](without, Rules())
    prices = before.generator_price_per_mwh, before.local_value_per_mwh
    found = plant_earnings(*prices, HALF, 0 * HALF + 3, np.ones(1), firm=False)
    for node in (0, 1):
        added = market([20, 200], [*offers, (node, 0.05, 3)], lines)
        saved = cost(without, before) - cost(added, DESIGNS["nodal"](added, Rules()))
        assert saved / 0.1 == approx(found.earnings[node], rel=1e-3)


def test_it_is_not_turned_down_in_a_half_hour_whose_schedule_fits():
    """The store ties the two half-hours together, but only the first overloads the line."""
    many = over_time([[0, 100], [0, 10]], PLANT, [(1, 1, 1, 0.8)], LINES)
    cleared = DESIGNS["national"](many, Rules(offer_markup_per_mwh=30, bid_markdown_per_mwh=10))
    assert cleared.local_value_per_mwh == approx(np.array([[-30, 80], [-20, -20]]), abs=0.01)
