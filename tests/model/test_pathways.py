"""The arithmetic of a future year, on cases worked by hand."""

import numpy as np
import pytest
from pytest import approx

from model.pathways.capacity import met_mw, with_closures, without_slivers_mw
from model.pathways.limits import carried_limit_mw
from model.pathways.neighbours import future_price_per_mwh
from model.pathways.shapes import demand_stretch, equal_slices, lifted_pu, lifting_exponent


@pytest.mark.parametrize(
    ("wanted_mw", "expected"),
    [
        (50, [[30, 20], [0, 0], [0, 0]]),
        (140, [[60, 40], [30, 10], [0, 0]]),
        (250, [[60, 40], [30, 20], [25, 75]]),
    ],
)
def test_capacity_is_kept_then_added_then_shared(wanted_mw, expected):
    parts = met_mw(wanted_mw, np.array([60.0, 40]), np.array([30.0, 20]), np.array([1.0, 3]))
    assert np.array(parts) == approx(np.array(expected))


def test_slivers_go_to_the_rest():
    assert without_slivers_mw(np.array([10.0, 60, 30]), 20) == approx([0, 200 / 3, 100 / 3])
    assert without_slivers_mw(np.array([1.0, 2]), 20) == approx([0, 3])


@pytest.mark.parametrize(
    ("mean_mw", "closing_mw", "expected"),
    [(80, 50, (0.8, 0)), (108, 50, (0.9, 0.4)), (142.5, 50, (0.95, 1)), (121, 0, (1, 1))],
)
def test_closing_plant_makes_what_capacity_cannot(mean_mw, closing_mw, expected):
    assert with_closures(mean_mw * 8760, 100, closing_mw, 0.9) == approx(expected)


@pytest.mark.parametrize("load_factor", [0.2, 0.45, 0.6])
def test_one_scale_meets_the_mean_and_a_calm_year_stays_calm(load_factor):
    random = np.random.default_rng(1)
    calm, windy = random.beta(1, 2.4, 17_520), random.beta(1, 1.8, 17_520)
    sample = equal_slices(np.concatenate([calm, windy]), 20)
    exponent = lifting_exponent(sample[None], np.ones(1), load_factor)
    calm, windy = lifted_pu(calm, exponent), lifted_pu(windy, exponent)
    assert (calm.mean() + windy.mean()) / 2 == approx(load_factor, rel=0.005)
    assert calm.mean() < 0.95 * windy.mean()
    assert windy.max() <= 1


@pytest.mark.parametrize("peak_mw", [55, 75, 95])
def test_demand_meets_energy_and_peak_in_the_same_order(peak_mw):
    demand_mw = np.sort(np.random.default_rng(2).uniform(20, 45, 5_000))
    stretch = demand_stretch(equal_slices(demand_mw, 20), demand_mw.max(), 50, peak_mw, 3)
    future_mw = stretch.of(demand_mw)
    assert (future_mw.mean(), future_mw.max()) == approx((50, peak_mw), rel=0.005)
    assert (np.diff(future_mw) >= 0).all()


def test_an_outage_takes_a_share_or_an_amount():
    limit_mw = np.array([2000.0, 4000, 4100])
    assert carried_limit_mw(limit_mw, 4000, 8000, "share") == approx([4000, 8000, 8100])
    assert carried_limit_mw(limit_mw, 4000, 8000, "fixed") == approx([6000, 8000, 8100])


def test_a_neighbours_price_follows_gas_and_falls_further_with_wind():
    wind_pu, gas = np.array([[0.0], [0.25], [0.5], [1]]), np.full(4, 80.0)
    price = 80 - 60 * wind_pu[:, 0]
    assert future_price_per_mwh(price, gas, gas, wind_pu, np.ones(1)) == approx(price)
    halved = future_price_per_mwh(price, gas, gas / 2, wind_pu, np.array([2.0]))
    assert halved == approx([40, 25, 10, 0])
