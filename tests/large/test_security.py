"""N-1 security, against a linear program that rebuilds the network for each outage."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from model.designs.designs import DESIGNS
from model.designs.rules import Rules
from model.errors import InputError
from model.market.stores import Stores
from model.security.outages import outages_of
from model.security.post_fault import Security, clear_securely
from model.settlement.accounts import network_surplus
from tests.support.grids import linear_program, random_grid, survives, total_cost
from tests.support.markets import market as small_market


def secured(market, scale=1.0, design="nodal", doubles=(), rules=None):
    network = market.network
    lost = {line: np.array([k]) for k, line in enumerate(network.lines)}
    lost |= {str(pair): np.array(pair) for pair in doubles}
    limit_mw = scale * market.upper_limit_mw[:1, : len(network.lines)]
    security = Security(outages_of(network, lost), limit_mw, np.zeros(len(market), int))
    cleared, binding = clear_securely(
        lambda part, _: DESIGNS[design](part, rules or Rules()), market, security
    )
    return cleared, binding, security, [tuple(k) for k in lost.values() if survives(network, k)]


def flows_without(network, lost, flow_mw):
    """A fresh load flow, with the same injections and the same flows on controllable lines."""
    ends = network.incidence.toarray()
    left = np.ones(len(network.lines))
    left[list(lost)] = 0
    susceptance = np.nan_to_num(left / network.reactance)
    fixed_mw = left * np.where(np.isnan(network.reactance), flow_mw, network.shift_mw)
    angles = (flow_mw - fixed_mw) @ ends @ np.linalg.pinv(ends.T * susceptance @ ends)
    return angles @ ends.T * susceptance + fixed_mw


@pytest.mark.parametrize("seed", range(10))
def test_costs_and_prices_match_a_rebuilt_network(seed):
    market = random_grid(seed, 8 + seed, 2, links=seed % 3, shifters=seed % 2, rating_mw=(50, 150))
    doubles, scale = [(1, len(market.network.lines) - 3), (2, 5), (0, 3, 9)], 1 + seed % 2 * 0.2
    cleared, binding, security, outages = secured(market, scale, doubles=doubles)
    assert len(security.outages) == len(outages)
    assert binding.shadow_price_per_mwh.any()
    for row in range(len(market)):
        cost, price = linear_program(market, row, outages, security.limit_mw[0])
        assert total_cost(market, cleared)[row] == approx(cost, rel=1e-7)
        assert cleared.price_per_mwh[row] == approx(price, abs=2e-3)


@pytest.mark.slow
def test_a_large_network_with_two_seasons():
    market = random_grid(1, 44, 40, links=1, rating_mw=(120, 400))
    _, _, security, outages = secured(market.take(np.arange(1)))
    seasons = security.limit_mw * [[1.3], [1.1]]
    security = replace(security, limit_mw=seasons, ratings=np.arange(40) % 2)
    cleared, _ = clear_securely(lambda part, _: DESIGNS["nodal"](part, Rules()), market, security)
    for row in (8, 39):
        cost, price = linear_program(market, row, outages, seasons[row % 2])
        assert total_cost(market, cleared)[row] == approx(cost, rel=1e-7)
        assert cleared.price_per_mwh[row] == approx(price, abs=2e-3)
    for lost in outages:
        after_mw = flows_without(market.network, lost, cleared.flow_mw)
        assert (np.abs(after_mw) <= seasons[security.ratings] + 1e-3).all()


def test_a_double_circuit_carries_what_one_line_can():
    market = small_market([0, 150], [(0, 500, 10), (1, 500, 50)], [(0, 1, 100), (0, 1, 120)])
    cleared, binding, security, _ = secured(market, doubles=[(0, 1)])
    assert cleared.output_mw[0] == approx([100, 50])
    assert (list(binding.outage), list(binding.line)) == ([1], [0])
    assert (binding.flow_mw, binding.shadow_price_per_mwh) == (approx([100]), approx([40]))
    assert cleared.congestion_rent[0] == approx([2000, 2000])
    assert security.outages.splitting == ("(0, 1)",)


@pytest.mark.parametrize("design", DESIGNS)
def test_every_design_is_secure_and_its_money_adds_up(design):
    market = random_grid(4, 9, 3, losses=True, links=1, sloped=True, rating_mw=(60, 160))
    rules = Rules(zone_of_node=np.arange(9) // 3)
    cleared, binding, security, outages = secured(market, design=design, rules=rules)
    assert len(binding.scenario) and (cleared.violation <= 1).all()
    for lost in outages:
        after_mw = flows_without(market.network, lost, cleared.flow_mw)
        assert (np.abs(after_mw) <= security.limit_mw + 1e-3).all()
    loss_mw = market.network.losses(cleared.flow_mw).sum(axis=1)
    assert cleared.output_mw.sum(axis=1) == approx(cleared.demand_mw.sum(axis=1) + loss_mw)
    if design == "nodal":
        rent = (cleared.congestion_rent + cleared.loss_rent).sum(axis=1)
        assert network_surplus(market, cleared) == approx(rent, rel=1e-6)
    if design in ("national", "zonal"):
        unsecured = DESIGNS[design](market, rules)
        assert cleared.price_per_mwh == approx(unsecured.price_per_mwh, abs=1e-3)


def test_redispatch_reaches_the_secure_least_cost():
    market = random_grid(5, 10, 2)
    cleared, _, security, outages = secured(market, design="national")
    costs = [linear_program(market, row, outages, security.limit_mw[0])[0] for row in (0, 1)]
    assert total_cost(market, cleared) == approx(costs, rel=1e-6)


def test_plant_that_cannot_be_turned_down_names_the_outage():
    market = small_market([0, 150], [(0, 500, 10, 0, 140)], [(0, 1, 100), (0, 1, 100)])
    with pytest.raises(InputError, match=r"infeasible.*L. after the loss of L."):
        secured(market)


@pytest.mark.parametrize("design", ["nodal", "national"])
def test_a_store_behind_a_secured_double_circuit(design):
    """Only 100 MW is secure, so the store carries 40 MW from the first half-hour to the second."""
    one = small_market([0, 0], [(0, 500, 10), (1, 500, 50)], [(0, 1, 100), (0, 1, 100)])
    store = Stores(np.array([1]), np.array([60.0]), np.array([100.0]), np.array([1.0]))
    market = replace(one.take(np.zeros(4, int)), stores=store, window=np.array([0, 0, 1, 1]))
    market.demand.reference_mw[:, 1] = [60, 150, 30, 40]
    cleared, binding, _, _ = secured(market, design=design)
    assert cleared.output_mw[:2] == approx(np.array([[100, 0], [100, 10]]), abs=1e-3)
    assert cleared.output_mw[2:].sum(axis=0) == approx([70, 0], abs=1e-3)
    assert {0, 1} <= set(binding.scenario)
