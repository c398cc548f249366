"""The pricing designs: cases worked by hand, then properties of random meshed networks."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from model.designs.designs import DESIGNS, national, nodal, nodal_generators, uniform, zonal
from model.designs.market_power import Player, best_responses
from model.designs.rules import Rules
from model.designs.surplus import recover_surplus
from model.settlement import accounts
from tests.support.markets import cost, market, profit, random_market, welfare

seeds = pytest.mark.parametrize("seed", range(8))
CURVES = ("fixed", "linear", "constant-elasticity")


def congested(**options):
    """100 MW is wanted at B. A is cheap, but only 60 MW can leave it."""
    return market([0, 100], [(0, 200, 10), (1, 30, 40), (1, 90, 70)], [(0, 1, 60)], **options)


def rules_for(many, seed):
    return Rules(zone_of_node=np.random.default_rng(seed).integers(2, size=len(many.network.nodes)))


def test_national_trades_at_the_unconstrained_price_then_pays_as_offered():
    cleared = national(congested(), Rules())
    assert cleared.price_per_mwh[0] == approx([10, 10])
    assert cleared.redispatch_mw[0] == approx([-40, 30, 10], abs=1e-4)
    assert accounts.redispatch_cost(cleared) == approx([30 * 40 + 10 * 70 - 40 * 10])


def test_mark_ups_raise_the_cost_of_redispatch():
    cleared = national(congested(), Rules(offer_markup_per_mwh=5, bid_markdown_share=0.5))
    assert accounts.redispatch_cost(cleared) == approx([30 * 45 + 10 * 75 - 40 * 5])


def test_pro_rata_moves_plant_in_proportion_to_capacity():
    cleared = national(congested(), Rules(redispatch="pro-rata"))
    assert cleared.redispatch_mw[0] == approx([-40, 10, 30], abs=1e-3)


def test_only_the_plant_that_is_allowed_is_moved():
    cleared = national(congested(), Rules(may_redispatch=np.array([True, False, True])))
    assert cleared.redispatch_mw[0] == approx([-40, 0, 40], abs=1e-4)


def test_a_transfer_limit_splits_the_zones_before_the_line_is_full():
    cleared = zonal(congested(), Rules(np.array([0, 1]), {(0, 1): 50.0}))
    assert cleared.flow_mw[0] == approx([50])
    assert cleared.price_per_mwh[0] == approx([10, 70])


def test_national_does_not_minimise_losses():
    one = market([0, 100], [(0, 200, 20), (1, 200, 20.5)], [(0, 1, np.inf, 5e-4)])
    assert national(one, Rules()).output_mw[0] == approx([105, 0], abs=1e-3)
    assert nodal(one, Rules()).flow_mw[0] == approx([25], abs=1e-3)


def test_uniform_runs_no_plant_above_its_price():
    one = congested(curve="linear", elasticity=-0.5)
    cleared = uniform(one, Rules())
    # The first 90 MW cost at most 40, and demand falls to 90 at a price of 60.
    assert cleared.price_per_mwh[0] == approx([60, 60], abs=1e-3)
    assert cleared.output_mw[0] == approx([60, 30, 0], abs=1e-3)


def test_a_monopolist_marks_up_to_its_best_price():
    """Demand is 200 - 2p and cost 20, so profit is greatest at 60: a mark-up of 3."""
    one, owns = market([100], [(0, 500, 20)], curve="linear", elasticity=-1), np.array([True])
    found = best_responses(
        lambda m, _: nodal(m, Rules()), one, one.offers, [Player(owns, (owns,))], 10
    )
    assert found.markup[0] == approx([3], rel=0.06)
    assert found.settled.all()


@seeds
@pytest.mark.parametrize("design", DESIGNS)
def test_no_design_beats_nodal_and_money_balances(seed, design):
    many = random_market(seed, 4, curve=CURVES[seed % 3], bids=seed > 5, sloped=seed % 2)
    cleared = DESIGNS[design](many, rules_for(many, seed))
    assert (welfare(many, cleared) <= welfare(many, nodal(many, Rules())) + 0.05).all()
    surpluses = accounts.consumer_surplus(cleared).sum(axis=1) + profit(many, cleared).sum(axis=1)
    assert surpluses + accounts.network_surplus(many, cleared) == approx(welfare(many, cleared))
    loss_mw = many.network.losses(cleared.flow_mw).sum(axis=1)
    assert cleared.output_mw.sum(axis=1) == approx(
        cleared.demand_mw.sum(axis=1) + loss_mw, abs=0.01
    )
    assert (np.abs(cleared.flow_mw) <= many.upper_limit_mw + 0.01).all()


@seeds
def test_the_nodal_network_surplus_is_the_rents_of_the_lines(seed):
    many = random_market(seed)
    cleared = nodal(many, Rules())
    rents = (cleared.congestion_rent + cleared.loss_rent).sum(axis=1)
    assert accounts.network_surplus(many, cleared) == approx(rents, abs=0.05)
    by_limits = -many.network.charge_by_line(cleared.shadow_price_per_mwh)
    assert cleared.congestion_per_mwh == approx(by_limits @ many.network.shift_factors, abs=1e-3)


@seeds
def test_least_cost_redispatch_reaches_the_nodal_cost(seed):
    many = random_market(seed, losses=False)
    best = cost(many, nodal(many, Rules()))
    for design in (national, zonal):
        assert cost(many, design(many, rules_for(many, seed))) == approx(best, rel=1e-5)


@seeds
def test_lossless_prices_do_not_depend_on_the_swing_node(seed):
    many = random_market(seed, losses=False)
    moved = replace(many, network=replace(many.network, swing=2))
    assert nodal(moved, Rules()).price_per_mwh == approx(
        nodal(many, Rules()).price_per_mwh, abs=1e-3
    )


@seeds
def test_a_zone_for_each_node_of_a_radial_network_is_nodal(seed):
    many = random_market(seed, meshed=False, losses=False, curve=CURVES[seed % 3])
    cleared = zonal(many, Rules(np.arange(len(many.network.nodes))))
    assert cleared.price_per_mwh == approx(nodal(many, Rules()).price_per_mwh, abs=1e-3)
    assert not cleared.redispatch_mw.any()


@seeds
def test_each_price_is_the_cost_of_one_more_mw(seed):
    one, step_mw = random_market(seed, 1), 0.05
    nodes = len(one.network.nodes)
    nudged = one.take(np.zeros(2 * nodes, int))
    nudged.demand.reference_mw[:] += step_mw * np.vstack([np.eye(nodes), -np.eye(nodes)])
    more, less = cost(nudged, nodal(nudged, Rules())).reshape(2, -1)
    assert (more - less) / (2 * step_mw) == approx(nodal(one, Rules()).price_per_mwh[0], abs=0.02)


@seeds
def test_no_other_single_price_does_better_than_uniform(seed):
    one = random_market(seed, 1, curve="linear", sloped=False)
    prices = np.linspace(5, 240, 95)
    trials = one.take(np.zeros(len(prices), int))
    trials.offers.max_mw[trials.offers.price_per_mwh > prices[:, None]] = 0
    trials = trials.on_terms(floor_per_mwh=prices, ceiling_per_mwh=prices)
    best_tried = welfare(trials, nodal(trials, Rules())).max()
    assert welfare(one, uniform(one, Rules()))[0] >= best_tried - 0.05


@pytest.mark.parametrize("design", [national, nodal_generators])
@pytest.mark.parametrize("curve", CURVES)
def test_a_levy_recovers_the_surplus_asked_for(design, curve):
    many, target = random_market(1, curve=curve), np.full(6, 2500.0)
    cleared = recover_surplus(design, many, Rules(), target)
    assert accounts.network_surplus(many, cleared) == approx(target, abs=0.5)
