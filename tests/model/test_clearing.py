"""The solvers, against hand-worked cases, each other and SciPy."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

from model.clearing.optimality import worst_violation
from model.clearing.solve import solve, solve_fast
from model.errors import InputError
from model.market.market import injection_mw
from tests.support.markets import market, random_market

INF = np.inf
engines = pytest.mark.parametrize("engine", ["auto", "reference"])
LOSS = 5 / 100**2  # 105 MW sent for 100 delivered


@engines
def test_greens_lossy_line_prices_the_far_end_at_22(engine):
    one = market([0, 100], [(0, 500, 20)], [(0, 1, INF, LOSS)])
    outcome = solve(replace(one, engine=engine))
    assert outcome.output_mw[0] == approx([105], abs=1e-3)
    assert outcome.price_per_mwh[0] == approx([20, 22], abs=1e-3)


@engines
def test_greens_full_line_is_worth_8(engine):
    one = market([0, 150], [(0, 500, 20), (1, 500, 30)], [(0, 1, 100, LOSS)])
    outcome = solve(replace(one, engine=engine))
    assert outcome.price_per_mwh[0] == approx([20, 30], abs=1e-3)
    assert outcome.shadow_price_per_mwh[0] == approx([8], abs=1e-3)


@engines
def test_greens_triangle_prices_demand_above_every_offer(engine):
    lines = [(0, 1, INF), (1, 2, INF), (0, 2, 50)]
    outcome = solve(
        replace(market([0, 0, 100], [(0, 500, 20), (1, 500, 30)], lines), engine=engine)
    )
    assert outcome.price_per_mwh[0] == approx([20, 30, 40], abs=1e-3)
    assert outcome.shadow_price_per_mwh[0] == approx([0, 0, 30], abs=1e-3)


@engines
@pytest.mark.parametrize(
    ("curve", "demand_mw"), [("linear", 100 * (1 - 0.25)), ("constant-elasticity", 100 * 2**-0.25)]
)
def test_demand_is_on_its_curve_at_twice_the_reference_price(engine, curve, demand_mw):
    outcome = solve(replace(market([100], [(0, 500, 100)], curve=curve), engine=engine))
    assert outcome.output_mw[0] == approx([demand_mw], abs=1e-3)


@engines
def test_slopes_and_minimum_outputs(engine):
    outcome = solve(replace(market([100], [(0, 200, 0, 0.5), (0, 50, 90, 0, 20)]), engine=engine))
    assert outcome.output_mw[0] == approx([80, 20], abs=1e-3)
    assert outcome.price_per_mwh[0] == approx([40], abs=1e-3)


@engines
def test_a_shortfall_is_unserved_demand_at_its_stated_price(engine):
    outcome = solve(replace(market([0, 100], [(0, 500, 20)], [(0, 1, 70)]), engine=engine))
    assert outcome.unserved_mw[0] == approx([0, 30], abs=1e-3)
    assert outcome.price_per_mwh[0] == approx([20, 6000], abs=1e-3)


@engines
@pytest.mark.parametrize("offer", [0, -50])
def test_a_surplus_is_curtailed_not_burnt_in_a_line(engine, offer):
    outcome = solve(
        replace(market([0, 100], [(0, 500, offer)], [(0, 1, INF, LOSS)]), engine=engine)
    )
    assert outcome.output_mw[0] == approx([105], abs=1e-3)


def test_output_that_cannot_be_placed_is_named():
    with pytest.raises(InputError, match=r"30\.0 MW of output that cannot be turned down.*at A"):
        solve(market([0, 100], [(0, 80, 20, 0, 80), (1, 100, 30)], [(0, 1, 50)]))


def test_equal_offers_share_by_capacity():
    assert solve(market([90], [(0, 100, 20), (0, 200, 20)])).output_mw[0] == approx([30, 60], 1e-4)


@pytest.mark.parametrize("seed", range(12))
def test_the_fast_solver_matches_the_reference(seed):
    curve = ("fixed", "linear", "constant-elasticity")[seed % 3]
    many = random_market(seed, 17, meshed=seed % 2, curve=curve, bids=seed > 8, ties=seed % 4 == 3)
    fast, slow = solve_fast(many), solve(replace(many, engine="reference"))
    assert fast.solved.all()
    assert fast.price_per_mwh == approx(slow.price_per_mwh, abs=0.01)


@pytest.mark.parametrize("seed", range(4))
def test_ties_never_need_the_fallback(seed):
    assert solve_fast(random_market(seed, 400, ties=True, losses=seed % 2, cheapest=0)).solved.all()


@pytest.mark.parametrize("curve", ["linear", "constant-elasticity"])
@pytest.mark.parametrize("pooled", [False, True])
def test_very_flat_demand_never_needs_the_fallback(curve, pooled):
    many = random_market(1, 50, curve=curve, cheapest=-30)
    many.demand.reference_price_per_mwh[:] = np.geomspace(1, 500, 50)[:, None]
    flat = replace(many, pooled=pooled, demand=replace(many.demand, elasticity=-2))
    assert solve_fast(flat).solved.all()


@pytest.mark.parametrize("seed", range(8))
def test_cost_matches_a_linear_program_in_angles(seed):
    one = random_market(seed, 1, losses=False, sloped=False)
    network, offers = one.network, one.offers
    by_angle = network.incidence.toarray() / network.reactance[:, None]
    at_node = np.eye(len(network.nodes))[:, offers.node]
    flows = np.hstack([np.zeros((len(by_angle), len(offers.node))), by_angle])
    best = linprog(
        np.append(offers.price_per_mwh, np.zeros(len(at_node))),
        A_ub=np.vstack([flows, -flows]),
        b_ub=np.tile(one.upper_limit_mw[0], 2),
        A_eq=np.hstack([at_node, -network.incidence.T @ by_angle]),
        b_eq=one.demand.reference_mw[0],
        bounds=[(0, most) for most in offers.max_mw[0]] + [(None, None)] * len(at_node),
    )
    assert offers.value(solve(one).output_mw).sum() == approx(best.fun, rel=1e-7)


@pytest.mark.parametrize("seed", range(6))
def test_what_is_injected_is_exactly_what_is_lost(seed):
    many = random_market(seed, cheapest=-30)
    outcome = solve(many)
    loss_mw = many.network.losses(outcome.flow_mw)
    assert injection_mw(many, outcome).sum(axis=1) == approx(loss_mw.sum(axis=1), abs=2e-3)


@pytest.mark.parametrize("field", ["output_mw", "flow_mw", "price_per_mwh", "level"])
def test_the_check_catches_a_wrong_answer(field):
    many = random_market(3, curve="linear")
    outcome = solve(many)
    getattr(outcome, field)[:, 0] += 0.05
    assert (worst_violation(many, outcome) > 1).all()
