"""Available wind, links' outages and the replay, against cases whose answers are known."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import linprog

from model.periods.available_wind import (
    embedded_wind_in_demand_mw,
    shared_by_yield_mw,
    weather_wind_mw,
)
from model.periods.replay import Metered, least_overload_mw
from pipeline.britain.links import available_mw
from pipeline.britain.validation.scores import INPUT, Comparison, constant, regression


def test_wind_cut_off_at_a_limit_is_recovered_even_as_the_fleet_grows():
    weather = np.random.default_rng(0).beta(1.5, 2.5, 17_520)
    true_mw = weather * np.linspace(8_000, 10_000, len(weather))
    metered_mw = np.minimum(true_mw, 4_500)
    found_mw = weather_wind_mw(metered_mw, weather[:, None], np.ones(len(weather), bool))
    assert metered_mw.sum() < 0.9 * true_mw.sum()
    assert found_mw[2_200:-2_200] == approx(true_mw[2_200:-2_200], rel=0.02, abs=20)


def test_a_regions_own_embedded_wind_is_read_from_its_demand():
    elsewhere, own, use = np.random.default_rng(0).uniform(0, [[3e3], [1e3], [2e4]], (3, 5_000))
    others = np.column_stack([use, np.ones(len(use))])
    found_mw = embedded_wind_in_demand_mw(0.1 * use - own, elsewhere + own, others)
    assert found_mw - found_mw.mean() == approx(own - own.mean(), abs=25)


def test_fleets_share_a_total_by_their_yields():
    """At half of its capacity onshore, a fleet of exponent 2 gives three quarters of its own."""
    parts_mw = shared_by_yield_mw(
        np.array([0, 50 + 150, 300, 600.0]), np.array([100, 200.0]), np.array([1, 2.0])
    )
    assert parts_mw == approx(np.array([[0, 0], [50, 150], [100, 200], [200, 400]]))


@pytest.mark.parametrize("seed", range(5))
def test_the_least_overload_of_nested_boundaries_is_that_of_a_linear_program(seed):
    random, factors = np.random.default_rng(seed), np.tril(np.ones((3, 4)))
    most_mw, limit_mw = random.uniform(1, 9, (2, 1, 4)), random.uniform(0, 5, 3)
    groups = [Metered(0.8 * mw.sum(axis=1), mw, mw) for mw in most_mw]
    excess_mw = sum(group.pro_rata_mw for group in groups) @ factors.T - limit_mw
    best = linprog(
        [0] * 8 + [1],
        np.hstack([factors, factors, -np.ones((3, 1))]),
        limit_mw,
        np.hstack([np.kron(np.eye(2), np.ones(4)), np.zeros((2, 1))]),
        [group.total_mw[0] for group in groups],
        [(0, mw) for mw in [*most_mw.ravel(), None]],
    )
    assert least_overload_mw(excess_mw, factors, groups) == approx([best.fun])


def test_a_long_outage_is_found_to_the_half_hour_and_an_idle_day_is_not_one():
    flow_mw = pd.Series(np.resize([1000.0, -1000.0], 48 * 60))
    flow_mw[480:528], flow_mw[1_000:1_500] = 0.0, flow_mw[1_000:1_500] / 2
    expected_mw = np.where((flow_mw.index >= 1_000) & (flow_mw.index < 1_500), 500, 1000)
    assert list(available_mw(flow_mw)) == list(expected_mw)


def test_the_baseline_never_sees_the_month_that_it_predicts():
    days = pd.date_range("2024-01-01", "2024-12-31")
    term = pd.DataFrame({"x": np.random.default_rng(0).normal(size=len(days))}, days)
    seen = 2 * term.x + 10 * (days.month % 2)
    error = regression(seen, term, "x").values - seen
    assert error.to_numpy() == approx(np.where(days.month % 2, -10, 10))


def test_fitted_months_are_scored_apart_and_inputs_are_not_scored():
    days = pd.date_range("2024-01-01", "2024-02-29")
    seen = pd.Series(np.arange(60.0), days)
    model = seen + np.where(days.month == 1, 1, 4)
    whole, rest = Comparison("x", "MW", model, seen, constant(seen)).held_out(["2024-01"])
    errors = [(part.role, next(part.scores()).model) for part in (whole, rest)]
    assert errors == [("fitted", approx((31 + 4 * 29) / 60)), ("predicted", 4)]
    assert not list(Comparison("x", "MW", model, seen, constant(seen), INPUT).scores())
