"""Stores: cases worked by hand, then random networks against an independent linear program."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from model.clearing import progress, threads, windows
from model.clearing.optimality import ONE_WAY, violations, worst_violation
from model.clearing.reference import solve_reference
from model.clearing.solve import solve
from model.designs.designs import national, nodal, nodal_generators, uniform, zonal
from model.designs.market_power import Player, best_responses
from model.designs.rules import Rules
from model.designs.surplus import recover_surplus
from model.errors import InputError
from model.market.stores import previous_rows
from model.settlement import accounts
from tests.support.stores import least_cost, over_time, random_with_stores, total_cost

engines = pytest.mark.parametrize("engine", ["auto", "reference"])
CURVES = ("fixed", "linear", "constant-elasticity")
TWO_PLANTS = [(0, 100, 10), (0, 200, 50)]


def linear(seed, **options):
    options = {"ties": seed % 3 == 0, "meshed": seed % 4 > 0, "short": seed == 5} | options
    return random_with_stores(seed, losses=False, sloped=False, **options)


def unexplained_mwh(many, result):
    root = np.sqrt(many.stores.round_trip_efficiency)
    gain_mwh = (result.charge_mw * root - result.discharge_mw / root) / 2
    change_mwh = result.stored_mwh - result.stored_mwh[previous_rows(many.window)]
    return np.abs(change_mwh - gain_mwh).max()


@engines
def test_a_store_charges_at_its_rating_and_gives_back_the_round_trip(engine):
    outcome = solve(replace(over_time([50, 150], TWO_PLANTS, [(0, 20, 99, 0.81)]), engine=engine))
    assert outcome.charge_mw[:, 0] == approx([20, 0], abs=1e-4)
    assert outcome.discharge_mw[:, 0] == approx([0, 16.2], abs=1e-4)
    assert -np.diff(outcome.stored_mwh[:, 0]) == approx([20 * 0.9 / 2], abs=1e-4)
    assert outcome.price_per_mwh[:, 0] == approx([10, 50], abs=1e-3)
    assert outcome.stored_value_per_mwh[:, 0] == approx([45, 45], abs=1e-3)


@engines
def test_a_store_fills_to_its_energy_and_may_discharge_first(engine):
    outcome = solve(replace(over_time([150, 50], TWO_PLANTS, [(0, 40, 9, 0.81)]), engine=engine))
    assert outcome.stored_mwh[:, 0] == approx([0, 9], abs=1e-4)
    assert outcome.charge_mw[:, 0] == approx([0, 20], abs=1e-4)


@engines
def test_a_marginal_store_sets_the_peak_price_at_its_cost_of_charging(engine):
    outcome = solve(replace(over_time([50, 108], TWO_PLANTS, [(0, 40, 99, 0.8)]), engine=engine))
    assert outcome.charge_mw[0] == approx([10], abs=1e-4)
    assert outcome.price_per_mwh[:, 0] == approx([10, 12.5], abs=1e-3)


@engines
def test_a_step_is_priced_through_the_store(engine):
    """The cheap plant is exactly used up. One more MW off peak takes 0.8 from the peak."""
    outcome = solve(replace(over_time([90, 108], TWO_PLANTS, [(0, 40, 99, 0.8)]), engine=engine))
    assert outcome.price_per_mwh[:, 0] == approx([40, 50], abs=1e-3)
    assert outcome.price_unique.all()


def test_no_energy_passes_between_windows():
    many = over_time(
        [50, 50, 150, 150, 50], TWO_PLANTS, [(0, 20, 99, 0.81)], window=[0, 0, 1, 2, 2]
    )
    assert solve(many).discharge_mw[:, 0] == approx([0, 0, 0, 16.2, 0], abs=1e-4)


def test_a_store_does_nothing_while_it_is_unavailable():
    many = over_time([50, 150, 150], TWO_PLANTS, [(0, 20, 99, 0.81)])
    stores = replace(many.stores, power_mw=np.array([[20.0], [0.0], [5.0]]))
    assert solve(replace(many, stores=stores)).discharge_mw[:, 0] == approx([0, 0, 5], abs=1e-4)


@pytest.mark.parametrize("store", [(0, 0, 50, 0.8), (0, 20, 0, 0.8), (0, 0, 0, 1)])
@pytest.mark.parametrize("offer", [10, -10])
def test_a_store_with_no_power_or_no_energy_is_idle(store, offer):
    outcome = solve(over_time([50, 150], [(0, 100, offer), (0, 200, 50)], [store]))
    assert outcome.charge_mw + outcome.discharge_mw == approx(0, abs=1e-4)
    assert outcome.price_per_mwh[:, 0] == approx([offer, 50], abs=1e-3)


@engines
def test_at_a_negative_price_a_store_takes_turns_and_says_that_it_was_held(engine):
    many = replace(over_time([50] * 4, [(0, 200, -40)], [(0, 10, 99, 0.64)]), engine=engine)
    outcome = solve(many)
    assert not np.minimum(outcome.charge_mw, outcome.discharge_mw).any()
    assert total_cost(many, outcome) == approx(least_cost(many, one_way=True)[0])
    assert outcome.store_direction.any()
    assert worst_violation(many, replace(outcome, store_direction=np.zeros((4, 1)))).max() > 1


def test_a_surplus_that_only_burning_could_absorb_is_infeasible():
    with pytest.raises(InputError, match=r"t0 is infeasible.*nowhere to go"):
        solve(over_time([50], [(0, 52, 10, 0, 52)], [(0, 20, 99, 0.64)]))


@pytest.mark.parametrize("seed", [6, 8, 34, 42, 70])
def test_directions_cost_between_the_relaxed_program_and_having_no_store(seed):
    many = linear(seed, cheapest=-30)
    outcome, without = solve(many), replace(many, stores=None)
    assert not np.minimum(outcome.charge_mw, outcome.discharge_mw).any()
    assert unexplained_mwh(many, outcome) < 1e-4
    cost = total_cost(many, outcome)
    assert least_cost(many)[0] - 1e-2 <= cost < total_cost(without, solve(without))


@pytest.mark.parametrize("seed", range(10))
def test_cost_and_prices_match_a_linear_program(seed):
    many = linear(seed)
    outcome, (cost, prices) = solve(many), least_cost(many)
    assert total_cost(many, outcome) == approx(cost, rel=1e-7)
    assert outcome.price_per_mwh == approx(prices, abs=1e-3)
    assert unexplained_mwh(many, outcome) < 1e-5
    assert not outcome.store_direction.any()


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("design", [national, zonal])
def test_perfect_redispatch_reaches_the_nodal_cost(seed, design):
    many = linear(seed)
    cleared = design(many, Rules(np.arange(len(many.network.nodes)) % 2))
    assert total_cost(many, cleared) == approx(least_cost(many)[0], rel=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_projected_steps_agree_with_the_usual_ones_with_losses_and_curves(seed, monkeypatch):
    many = random_with_stores(seed, (8,), curve=CURVES[seed % 3], bids=seed > 3)
    usual = solve(many)
    monkeypatch.setattr(windows, "FEW_NUMBERS", 0)
    assert solve(many).price_per_mwh == approx(usual.price_per_mwh, abs=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_the_reference_agrees_with_losses_and_curves(seed):
    many = random_with_stores(seed, (4,), curve=CURVES[seed])
    slow = solve(replace(many, engine="reference"))
    assert solve(many).price_per_mwh == approx(slow.price_per_mwh, abs=0.01)


def test_a_window_that_projected_steps_cannot_prove_takes_the_usual_ones(monkeypatch):
    monkeypatch.setattr(windows, "FEW_NUMBERS", 0)
    for name in ("BRISK", "STEADY"):
        monkeypatch.setattr(windows, name, replace(windows.BRISK, iterations=1))
    many = linear(1)
    assert total_cost(many, solve(many)) == approx(least_cost(many)[0], rel=1e-7)


def behind_a_limit():
    """B wants 40 MW and then 100, and only 60 MW can reach it from A, which is cheap."""
    offers, store = [(0, 200, 10), (1, 200, 70)], (1, 20, 99, 0.8)
    return over_time([[0, 40], [0, 100]], offers, [store], [(0, 1, 60)])


@engines
@pytest.mark.parametrize(("share", "charge_mw"), [(1, 20), (0.25, 5), (0, 0)])
def test_the_operator_moves_its_share_of_a_store_and_pays_the_premium(engine, share, charge_mw):
    rules = Rules(store_redispatch_share=share, store_markup_per_mwh=5, store_markdown_per_mwh=2)
    cleared = national(replace(behind_a_limit(), engine=engine), rules)
    assert cleared.store_redispatch_mw[:, 0] == approx([-charge_mw, 0.8 * charge_mw], abs=1e-3)
    assert cleared.store_redispatch_payment[:, 0] == approx(
        [2 * charge_mw, 4 * charge_mw], abs=1e-2
    )
    assert cleared.output_mw[1] == approx([60, 40 - 0.8 * charge_mw], abs=1e-3)


def test_a_store_whose_premium_exceeds_the_saving_is_left_alone():
    cleared = national(behind_a_limit(), Rules(store_markup_per_mwh=60))
    assert cleared.store_redispatch_mw == approx(0, abs=1e-3)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("design", [nodal, zonal])
def test_energy_and_money_balance(seed, design):
    many = random_with_stores(seed, curve=CURVES[seed % 3], cheapest=(5, -30)[seed % 2])
    zones = np.arange(len(many.network.nodes)) % 2
    cleared = design(many, Rules(zones, store_redispatch_share=0.5, store_markup_per_mwh=3))
    supplied_mw = cleared.output_mw.sum(1) + (cleared.discharge_mw - cleared.charge_mw).sum(1)
    used_mw = cleared.demand_mw.sum(1) + many.network.losses(cleared.flow_mw).sum(1)
    assert supplied_mw == approx(used_mw, abs=0.01)
    assert unexplained_mwh(many, cleared) < 1e-4
    assert (cleared.stored_mwh >= 0).all() and (
        cleared.stored_mwh <= many.stores.energy_mwh + 1e-9
    ).all()
    assert (np.abs(cleared.flow_mw) <= many.upper_limit_mw + 0.01).all()
    if design is nodal:
        rents = (cleared.congestion_rent + cleared.loss_rent).sum(axis=1)
        assert accounts.network_surplus(many, cleared) == approx(rents, abs=0.05)


@pytest.mark.parametrize(
    "field", ["charge_mw", "discharge_mw", "stored_mwh", "stored_value_per_mwh"]
)
def test_the_check_catches_a_wrong_store(field):
    many = over_time([50, 108], TWO_PLANTS, [(0, 40, 99, 0.8)])
    outcome = solve(many)
    getattr(outcome, field)[0] += 0.05
    assert worst_violation(many, outcome).max() > 1


def test_the_check_catches_a_store_that_burns_energy():
    many = over_time([50] * 2, [(0, 200, -40)], [(0, 10, 99, 0.64)])
    burning = solve_reference(many)
    failed = [name for name, by in violations(many, burning).items() if by.max() > 1]
    assert failed == [ONE_WAY]


def test_what_cannot_take_stores_says_so():
    many, owns = behind_a_limit(), np.array([True, False])
    elastic = replace(many, demand=replace(many.demand, curve="linear"))
    for words, attempt in (
        ("uniform", lambda: uniform(many, Rules())),
        ("nodal-generators", lambda: nodal_generators(many, Rules())),
        ("pro-rata", lambda: national(many, Rules(redispatch="pro-rata"))),
        ("levy", lambda: recover_surplus(national, elastic, Rules(), np.zeros(2))),
        ("market power", lambda: best_responses(None, many, None, [Player(owns, (owns,))], 2)),
        ("consecutive", lambda: nodal(replace(many, window=None), Rules())),
    ):
        with pytest.raises(InputError, match=words):
            attempt()


def test_threads_change_nothing_and_progress_reaches_the_end(monkeypatch):
    monkeypatch.setattr(windows, "GROUP_SCENARIOS", 6)
    many, heard = random_with_stores(2, (6, 6, 5)), []
    with threads.at_most(1):
        alone = solve(many)
    with threads.at_most(3), progress.listening(lambda *done: heard.append(done)):
        together = solve(many)
    assert all(np.array_equal(values, vars(together)[name]) for name, values in vars(alone).items())
    assert heard == [(0, 17), (6, 17), (12, 17), (17, 17)]
