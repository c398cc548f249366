"""The algebra for large networks, against a linear program and against that for small ones."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from model.clearing import grid, independent, threads
from model.clearing.solve import solve, solve_fast
from model.designs.designs import DESIGNS
from model.designs.rules import Rules
from model.errors import InputError
from model.market.market import consumer_benefit
from tests.support.grids import linear_program, random_grid, total_cost
from tests.support.markets import random_market


@pytest.mark.parametrize(("seed", "rating_mw"), [(0, (150, 500)), (1, (80, 260)), (2, (30, 200))])
def test_costs_and_prices_match_a_linear_program(seed, rating_mw):
    market = random_grid(seed, 60, 40, links=seed, shifters=True, rating_mw=rating_mw)
    outcome = solve_fast(market)
    assert outcome.solved.all()
    for row in (0, 8, 39):
        cost, price = linear_program(market, row)
        assert total_cost(market, outcome)[row] == approx(cost, rel=1e-7)
        assert outcome.price_per_mwh[row] == approx(price, abs=2e-3)


@pytest.mark.parametrize("seed", range(12))
def test_both_kinds_of_algebra_agree(seed, monkeypatch):
    curve = ("fixed", "linear", "constant-elasticity")[seed % 3]
    market = random_market(seed, curve=curve, bids=seed % 2, ties=seed > 8, short=seed % 4 == 1)
    market = replace(market, pooled=seed % 5 == 2)
    dense = solve(market)
    monkeypatch.setattr(grid, "MOST_DENSE_PORTS", 0)
    large = solve_fast(market)
    assert large.solved.all()
    welfare = [
        consumer_benefit(market, outcome).sum(1) - market.offers.value(outcome.output_mw).sum(1)
        for outcome in (large, dense)
    ]
    assert welfare[0] == approx(welfare[1], rel=1e-7)
    assert large.price_per_mwh == approx(dense.price_per_mwh, abs=2e-3)


@pytest.mark.parametrize("prices", [(-50, 0, 0, 40, 70), (-60, -50, -50, -20)])
def test_ties_and_negative_prices_with_losses_pass_the_check(prices):
    market = random_grid(4, 90, 12, losses=True, links=2, sloped=True, prices=prices)
    outcome = solve_fast(market)
    assert outcome.solved.all()
    assert (outcome.price_per_mwh < 0).any()


def test_the_answer_does_not_depend_on_the_threads():
    market, answers = random_grid(6, 45, 70, prices=(10, 30, 50), rating_mw=(150, 500)), []
    for count in (1, 2):
        with threads.at_most(count):
            answers.append(solve_fast(market))
    assert np.array_equal(answers[0].output_mw, answers[1].output_mw)


@pytest.mark.parametrize("zones", [1, 4, 60])
def test_a_schedule_is_redispatched_to_the_least_cost(zones):
    market = random_grid(7, 60, 2, links=2)
    cleared = DESIGNS["zonal"](market, Rules(zone_of_node=np.arange(60) * zones // 60))
    costs = [linear_program(market, row)[0] for row in (0, 1)]
    assert total_cost(market, cleared) == approx(costs, rel=1e-6)


@pytest.mark.parametrize("design", DESIGNS)
def test_every_design_supplies_the_losses_of_its_own_flows(design):
    market = random_grid(8, 45, 2, losses=True, links=2, curve="linear", rating_mw=(150, 400))
    cleared = DESIGNS[design](market, Rules(zone_of_node=np.arange(45) // 15))
    loss_mw = market.network.losses(cleared.flow_mw).sum(axis=1)
    assert cleared.output_mw.sum(axis=1) == approx(cleared.demand_mw.sum(axis=1) + loss_mw)
    assert (np.abs(market.network.monitored(cleared.flow_mw)) < market.upper_limit_mw + 0.01).all()


def test_an_infeasible_large_network_says_where():
    market = random_grid(9, 50, 3)
    market.offers.min_mw[1, 0] = market.offers.max_mw[1, 0] = 3000
    with pytest.raises(InputError, match=r"scenario 1 is infeasible.*nowhere to go"):
        solve(market)


LAGGED, GENTLE, DAMPED = independent.CAUTIOUS
NEAR_TIES = (20, 20.001, 20.002, 60)


@pytest.mark.parametrize(
    ("seed", "retries"),
    [(430, [LAGGED]), (276, [LAGGED, GENTLE]), (134, [DAMPED]), (431, [DAMPED])],
    ids=["with lagged losses", "alone", "damped", "damped, at a limit"],
)
def test_redispatch_that_jams_on_near_ties_is_tried_again(seed, retries, monkeypatch):
    monkeypatch.setattr(independent, "CAUTIOUS", retries)
    monkeypatch.setattr("model.clearing.solve.FALLBACK_S", 0.0)
    market = random_grid(seed, 45, 60, losses=True, links=seed % 3, prices=NEAR_TIES)
    assert DESIGNS["national"](market, Rules()).violation.max() <= 1
