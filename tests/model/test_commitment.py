"""Commitment, and stores' wear and spells: cases worked by hand, then seeded mixtures of them."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from model.clearing import windows
from model.clearing.optimality import ONE_WAY, violations, worst_violation
from model.clearing.solve import solve
from model.designs.designs import national, nodal, nodal_generators, uniform, zonal
from model.designs.market_power import Player, best_responses
from model.designs.rules import Rules
from model.designs.surplus import recover_surplus
from model.errors import InputError
from model.security.outages import outages_of
from model.security.post_fault import Security, clear_securely
from model.settlement import accounts
from tests.support.grids import survives
from tests.support.linked import half_hours, least_cost, random_linked, whole_cost
from tests.support.stores import over_time

engines = pytest.mark.parametrize("engine", ["auto", "reference"])
GAS, PEAKER = (0, 200, 50), (0, 200, 300)


@engines
def test_the_peak_pays_for_the_start(engine):
    """A start at 20 a MW, for one half-hour, is 40 a MWh. At the trough it saves as much."""
    many = half_hours([60, 100], [GAS, PEAKER], [(0, 0.8, 10, 20)])
    outcome = solve(replace(many, engine=engine))
    assert outcome.online_mw[:, 0] == approx([75, 100], abs=1e-4)
    assert outcome.started_mw[:, 0] == approx([0, 25], abs=1e-4)
    assert outcome.price_per_mwh[:, 0] == approx([50 + (10 - 40) / 0.8, 50 + 10 + 40], abs=1e-3)


@engines
def test_plant_stays_online_if_that_costs_less_than_a_start(engine):
    many = half_hours([60, 100], [GAS, PEAKER], [(0, 0.5, 10, 20)])
    outcome = solve(replace(many, engine=engine))
    assert outcome.online_mw[:, 0] == approx([100, 100], abs=1e-4)
    assert outcome.price_per_mwh[:, 0] == approx([50, 50 + 2 * 10], abs=1e-3)


@engines
def test_plant_held_at_its_floor_pushes_wind_off(engine):
    many = half_hours([60, 160], [GAS, (0, 60, -5)], [(0, 0.5, 0, 100)])
    outcome = solve(replace(many, engine=engine))
    assert outcome.output_mw == approx(np.array([[50, 10], [100, 60]]), abs=1e-4)
    assert outcome.price_per_mwh[:, 0] == approx([-5, 50 + 0.5 * 55], abs=1e-3)


def test_prices_cover_the_starts_and_no_load_of_marginal_plant():
    many = half_hours([30, 60, 100, 80, 20], [GAS, PEAKER], [(0, 0.5, 10, 20)])
    cleared = nodal(many, Rules())
    margin = accounts.generator_revenue(many, cleared) - many.offers.value(cleared.output_mw)
    assert margin[:, 0].sum() == approx(cleared.commitment_cost.sum(), abs=1e-2)
    assert cleared.started_mw.sum() == approx(60, abs=1e-3)


def test_two_equal_peaks_cannot_both_be_priced_at_the_whole_start():
    outcome = solve(half_hours([100, 100, 10, 10], [GAS, PEAKER], [(0, 0.5, 10, 20)]))
    assert outcome.price_per_mwh[:2].sum() == approx(2 * 60 + 40, abs=1e-3)
    assert (outcome.price_unique[:2, 0] == (outcome.price_per_mwh[:2, 0] > 99.99)).all()
    assert not outcome.price_unique[:2].all()


def behind_a_limit():
    """Wind at A can serve B in the market, but in the second half-hour only 60 MW gets there."""
    offers = [(0, 200, 0), (1, 200, 50)]
    return half_hours([[0, 50], [0, 100]], offers, [(1, 1.0, 10, 20)], [(0, 1, 60)])


@engines
@pytest.mark.parametrize(("dearer", "start_per_mw"), [(0, 20), (0.5, 30)])
def test_the_operator_pays_for_the_plant_that_it_starts(engine, dearer, start_per_mw):
    many = replace(behind_a_limit(), engine=engine)
    cleared = national(many, Rules(unplanned_start_share=dearer))
    if dearer:  # it would now cost the same to run through, so only the total is known
        assert cleared.redispatch_payment[:, 1].sum() == approx(40 * (60 + 2 * start_per_mw))
        return
    assert cleared.started_mw[:, 0] == approx([0, 40], abs=1e-3)
    assert cleared.commitment_cost[:, 0] == approx([0, 40 * (10 + 2 * start_per_mw)], abs=0.1)
    assert cleared.redispatch_payment[1, 1] == approx(40 * (60 + 2 * start_per_mw), abs=0.1)


def test_only_a_start_that_the_market_had_not_planned_is_dearer():
    many = behind_a_limit()
    many.offers.max_mw[1, 0] = 90  # so the market starts 10 MW, and the operator 30 more
    cleared = national(many, Rules(unplanned_start_share=0.25))
    assert cleared.commitment_cost[1, 0] == approx(40 * 10 + 2 * (10 * 20 + 30 * 25), abs=0.1)


def test_plant_that_the_operator_cannot_move_keeps_its_commitment():
    rules = Rules(may_redispatch=np.array([True, False]))
    cleared = national(behind_a_limit(), rules)
    assert cleared.online_mw == approx(0, abs=1e-4)
    assert cleared.unserved_mw[1, 1] == approx(40, abs=1e-3)


@pytest.mark.parametrize(
    "field",
    ["online_mw", "started_mw", "online_value_per_mwh", "floor_value_per_mwh",
     "ceiling_value_per_mwh"],
)  # fmt: skip
def test_the_check_catches_a_wrong_commitment(field):
    many = half_hours([60, 100], [GAS, PEAKER], [(0, 0.8, 10, 20)])
    outcome = solve(many)
    getattr(outcome, field)[1] += 0.05
    assert worst_violation(many, outcome).max() > 1


def test_what_cannot_take_commitment_says_so():
    many, owns = behind_a_limit(), np.array([True, False])
    elastic = replace(many, demand=replace(many.demand, curve="linear"))
    for words, attempt in (
        ("committed under the designs uniform", lambda: uniform(many, Rules())),
        ("nodal-generators", lambda: nodal_generators(many, Rules())),
        ("pro-rata.*committed", lambda: national(many, Rules(redispatch="pro-rata"))),
        ("levy", lambda: recover_surplus(national, elastic, Rules(), np.zeros(2))),
        ("market power", lambda: best_responses(None, many, None, [Player(owns, (owns,))], 2)),
        ("consecutive", lambda: nodal(replace(many, window=None), Rules())),
    ):
        with pytest.raises(InputError, match=words):
            attempt()


def with_store(demand_mw, offers, store, **terms):
    many = over_time(demand_mw, offers, [store])
    return replace(many, stores=replace(many.stores, **terms))


@engines
@pytest.mark.parametrize(("wear", "discharge_mw", "peak"), [(4, 8, 16.5), (40, 0, 50)])
def test_wear_is_part_of_what_a_store_needs(engine, wear, discharge_mw, peak):
    many = with_store([50, 108], [(0, 100, 10), GAS], (0, 40, 99, 0.8), wear_per_mwh=wear)
    outcome = solve(replace(many, engine=engine))
    assert outcome.discharge_mw[1, 0] == approx(discharge_mw, abs=1e-4)
    assert outcome.price_per_mwh[:, 0] == approx([10, peak], abs=1e-3)


@engines
@pytest.mark.parametrize("spell", [1, 2, 4])
def test_a_store_reverses_at_most_once_a_spell(engine, spell):
    many = with_store([50] * 8, [(0, 200, -40)], (0, 10, 99, 0.64), spell_periods=spell)
    outcome = solve(replace(many, engine=engine))
    spells = (outcome.discharge_mw - outcome.charge_mw).reshape(-1, spell)
    assert ((spells > -1e-4).all(axis=1) | (spells < 1e-4).all(axis=1)).all()
    assert outcome.charge_mw.sum() > 30  # it still burns energy, only more slowly


def test_the_check_catches_a_reversal_within_a_spell():
    free = with_store([50, 150], [(0, 100, 10), GAS], (0, 20, 99, 0.81))
    bound = replace(free, stores=replace(free.stores, spell_periods=2))
    failed = [name for name, by in violations(bound, solve(free)).items() if by.max() > 1]
    assert failed == [ONE_WAY]
    assert solve(bound).discharge_mw == approx(0, abs=1e-4)


def secured(many, design, rules=None):
    """After the loss of each of three lines. Gives the result, and the outages and their limits."""
    network = many.network
    lost = [[k] for k in np.flatnonzero(~network.controllable) if survives(network, [k])][:3]
    outages = outages_of(network, {str(k): np.array(k) for k in lost})
    limit_mw = 1.1 * many.upper_limit_mw[:1, : len(network.lines)]
    security = Security(outages, limit_mw, np.zeros(len(many), int))
    cleared, _ = clear_securely(lambda part, _: design(part, rules or Rules()), many, security)
    return cleared, (lost, limit_mw)


SIZES = [2, 3, 5, 9, 16, 30, 60, pytest.param(300, marks=pytest.mark.slow)]


@pytest.fixture(params=["usual", "projected"])
def steps(request, monkeypatch):
    monkeypatch.setattr(windows, "FEW_NUMBERS", 0 if request.param == "projected" else np.inf)


@pytest.mark.parametrize("nodes", SIZES)
def test_a_lossless_mixture_matches_a_linear_program(nodes, steps):
    many = random_linked(nodes, nodes, (8, 5) if nodes < 100 else (4,))
    cleared, security = secured(many, nodal)
    assert (cleared.violation <= 1).all()
    assert not cleared.store_direction.any()
    assert whole_cost(many, cleared) == approx(least_cost(many, *security), rel=1e-6)


@pytest.mark.parametrize("nodes", SIZES)
def test_each_price_is_the_cost_of_one_more_mw(nodes):
    many = random_linked(nodes + 1, nodes, (6,) if nodes < 100 else (3,))
    cleared, security = secured(many, nodal)
    cost, rng, step_mw = least_cost(many, *security), np.random.default_rng(nodes), 0.01
    for at in zip(rng.integers(len(many), size=2), rng.integers(nodes, size=2), strict=True):
        more = many.take(np.arange(len(many)))
        more.demand.reference_mw[at] += step_mw
        difference = (least_cost(more, *security) - cost) / step_mw
        assert cleared.price_per_mwh[at] == approx(difference, abs=0.01)


@pytest.mark.parametrize("nodes", SIZES)
@pytest.mark.parametrize("design", [national, zonal])
def test_perfect_redispatch_reaches_the_nodal_cost(nodes, design):
    many = random_linked(nodes + 2, nodes, (8, 5) if nodes < 100 else (3,))
    cleared, security = secured(many, design, Rules(np.arange(nodes) * 2 // nodes))
    assert whole_cost(many, cleared) == approx(least_cost(many, *security), rel=1e-6)


@pytest.mark.parametrize("nodes", SIZES)
@pytest.mark.parametrize("design", [nodal, zonal])
def test_a_mixture_with_losses_passes_the_check_and_balances(nodes, design, steps):
    many = random_linked(nodes + 3, nodes, (8,), losses=True, cheapest=(5, -30)[nodes % 2])
    many = replace(many, stores=replace(many.stores, spell_periods=1 + nodes % 3))
    rules = Rules(
        np.arange(nodes) * 2 // nodes, offer_markup_per_mwh=5.0, store_redispatch_share=0.5,
        unplanned_start_share=0.5,
    )  # fmt: skip
    cleared, _ = secured(many, design, rules)
    assert (cleared.violation <= 1).all()
    supplied_mw = cleared.output_mw.sum(1) + (cleared.discharge_mw - cleared.charge_mw).sum(1)
    used_mw = cleared.demand_mw.sum(1) + many.network.losses(cleared.flow_mw).sum(1)
    assert supplied_mw == approx(used_mw, rel=1e-5)


@pytest.mark.slow
def test_losses_that_no_answer_has_do_not_spoil_the_start():
    """Fed from the swing node alone, this network would lose over half of its demand."""
    many = random_linked(160, 300, (4,), losses=True)
    network, load_mw = many.network, many.demand.reference_mw
    assert network.losses(network.flows(-load_mw)).sum() > 0.5 * load_mw.sum()
    cleared = national(many, Rules())
    assert (cleared.violation <= 1).all()
    assert network.losses(cleared.flow_mw).sum() < 0.02 * load_mw.sum()


@pytest.mark.parametrize("seed", range(3))
def test_the_reference_agrees(seed):
    many = random_linked(seed, 4, (4,))
    slow = solve(replace(many, engine="reference"))
    assert solve(many).price_per_mwh == approx(slow.price_per_mwh, abs=0.01)
