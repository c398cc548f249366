"""Prices where demand ends exactly on a step."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from model.clearing.solve import solve
from model.designs.designs import national
from model.designs.rules import Rules
from tests.support.markets import market
from tests.support.stores import over_time, total_cost

engines = pytest.mark.parametrize("engine", ["auto", "reference"])


def cost_of_one_more_mw(many, step_mw=0.01):
    before, found = total_cost(many, solve(many)), np.zeros_like(many.demand.reference_mw)
    for at in np.ndindex(found.shape):
        more = many.take(np.arange(len(many)))
        more.demand.reference_mw[at] += step_mw
        found[at] = (total_cost(more, solve(more)) - before) / step_mw
    return found


@engines
@pytest.mark.parametrize(("slope", "price"), [(0.1, 95), (0, 90)])
def test_a_full_line_beside_a_full_plant_leaves_one_price(engine, slope, price):
    offers = [(0, 200, 10), (1, 500, 90, slope), (1, 500, 90, slope)]
    outcome = solve(replace(market([150, 150], offers, [(0, 1, 50)]), engine=engine))
    assert outcome.price_per_mwh[0] == approx([price, price], abs=1e-4)
    assert outcome.shadow_price_per_mwh[0] == approx([0], abs=1e-4)
    assert outcome.price_unique.all()


@engines
@pytest.mark.parametrize(("demand_mw", "price"), [(0, 10), (100, 50), (300, 6000)])
def test_the_next_offer_sets_the_price(engine, demand_mw, price):
    one = replace(market([demand_mw], [(0, 100, 10), (0, 200, 50)]), engine=engine)
    assert solve(one).price_per_mwh[0] == approx([price], abs=1e-4)
    assert national(one, Rules()).price_per_mwh[0] == approx([price], abs=1e-4)


@engines
@pytest.mark.parametrize("cut_off_mw", [0, 20])
def test_a_node_that_cannot_be_supplied_is_priced_at_lost_load(engine, cut_off_mw):
    one = replace(market([50, cut_off_mw], [(0, 100, 10)], [(0, 1, 0)]), engine=engine)
    assert solve(one).price_per_mwh[0] == approx([10, 6000], abs=1e-4)


@engines
def test_where_no_one_set_of_prices_follows_the_rule_the_node_is_marked(engine):
    """C's exports to B just fill A-B. Pricing B at its next offer drives A below its own."""
    lines = [(0, 1, 60), (1, 2, np.inf), (0, 2, np.inf)]
    one = replace(market([0, 180, 0], [(2, 500, 10), (1, 500, 15)], lines), engine=engine)
    outcome = solve(one)
    assert cost_of_one_more_mw(one)[0] == approx([10, 15, 10], abs=0.01)
    assert outcome.price_per_mwh[0] == approx([5, 15, 10], abs=1e-4)
    assert outcome.price_unique[0].tolist() == [False, True, True]


def round_numbers(seed, half_hours):
    rng = np.random.default_rng(seed)
    ends = [(0, 1), (1, 2), (2, 3), (0, 2), (1, 3)][: rng.integers(3, 6)]
    lines = [(*pair, 10 * rng.integers(1, 4)) for pair in ends]
    offers = [(rng.integers(4), 10 * rng.integers(1, 4), rng.integers(5, 60)) for _ in range(7)]
    demand_mw = 10 * rng.integers(0, 4, (half_hours, 4))
    return over_time(demand_mw, offers, [(rng.integers(4), 10, 5, 1)], lines)


@pytest.mark.parametrize("seed", range(12))
def test_each_price_is_the_cost_of_one_more_mw_or_is_marked(seed):
    many = round_numbers(seed, 1 + seed // 9)
    many = many if len(many) > 1 else replace(many, stores=None)
    wanted = cost_of_one_more_mw(many)
    for engine in ("auto", "reference"):
        outcome = solve(replace(many, engine=engine))
        assert (outcome.price_unique == (np.abs(outcome.price_per_mwh - wanted) < 0.05)).all()


def test_an_offer_too_small_to_matter_does_not_stop_the_solver():
    offers = [(0, 33_000, -100), (0, 600, 19.4, 0.0017), (0, 1e-6, 20.44), (0, 1500, -63, 0.0556)]
    outcome = solve(market([35_099.9], [*offers, (0, 5000, 70)]))
    assert outcome.price_per_mwh[0, 0] == approx(19.4 + 0.0017 * 599.9, abs=1e-3)
