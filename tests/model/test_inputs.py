"""Calendars, blocks, wind, costs and resistances."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from model.calibration.resistances import fit_to_flows, scale_to_loss
from model.clearing.solve import solve
from model.costs.capital import annuity_factor
from model.costs.marginal import money_per_mwh_factor, srmc_per_mwh
from model.market.market import injection_mw
from model.periods import blocks
from model.periods.available_wind import available_wind_mw
from model.periods.calendar import Span, settlement_calendar
from model.periods.wind_states import state_of
from tests.support.markets import random_market


@pytest.mark.parametrize(
    ("day", "start", "periods"),
    [
        ("2024-03-31", "2024-03-31 00:00", 46),
        ("2024-10-27", "2024-10-26 23:00", 50),
        ("2024-07-01", "2024-06-30 23:00", 48),
    ],
)
def test_settlement_days(day, start, periods):
    rows = settlement_calendar(Span.of_year(2024).index)
    rows = rows[rows.settlement_date == day]
    assert rows.start_utc.iloc[0] == pd.Timestamp(start)
    assert list(rows.settlement_period) == list(range(1, periods + 1))


def test_years_and_seasons():
    assert [len(Span.of_year(year).index) for year in (2015, 2024)] == [17_520, 17_568]
    summer = settlement_calendar(Span.of_year(2015).index).query("season == 'summer'")
    assert summer.settlement_date.nunique() == 211


def test_the_latest_twelve_whole_months():
    assert str(Span.twelve_months_to(pd.Timestamp("2026-08-19"))) == "2025-08-01 to 2026-07-31"
    last_of_july = pd.Timestamp("2026-07-31 22:30")
    assert str(Span.twelve_months_to(last_of_july)) == "2025-08-01 to 2026-07-31"


def test_wind_stands_at_the_middle_of_its_bin():
    states = state_of(pd.Series([0, 0.099, 0.1, 0.49, 0.5, 1]), [0.1, 0.5])
    assert list(states) == [0.05, 0.05, 0.3, 0.3, 0.75, 0.75]


def test_bands_and_levels():
    load_mw = pd.Series([1000, 950, 899, 500.0])
    assert list(blocks.by_bands(load_mw, 100)) == ["band-01", "band-01", "band-02", "band-03"]
    levels = pd.DataFrame({"season": "winter", "block": ["top", "low"], "level": [1, 0.6]})
    half_hours = pd.DataFrame({"season": "winter", "demand_mw": load_mw})
    assert list(blocks.by_levels(half_hours, levels)) == ["top", "top", "top", "low"]


def test_curtailment_hidden_in_metered_wind_is_added_back():
    pu = np.random.default_rng(0).uniform(0, 0.8, 20_000)
    true_mw = 20_000 * pu
    curtailed_mw = np.maximum(true_mw - 10_000, 0) * (np.arange(len(pu)) % 2)  # half of the time
    available_mw = available_wind_mw(true_mw - curtailed_mw, pu)[1]
    assert available_mw.sum() - (true_mw - curtailed_mw).sum() == approx(curtailed_mw.sum(), 0.03)
    assert available_wind_mw(true_mw, pu)[1] == approx(true_mw)


def test_trade_units_and_the_worked_ccgt_cost():
    assert 63 * money_per_mwh_factor("p/therm", None, "GBP", {}) == approx(21.4965, abs=1e-3)
    assert 80 * money_per_mwh_factor("$/t", 6.25, "GBP", {"USD": 1.6}) == approx(8)
    assert srmc_per_mwh(28.67, 0.18253, 37.18 + 18, 0.4893) == approx(79.2, abs=0.05)
    assert annuity_factor(0.08, 30) == approx(0.088827, abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_only_the_fixed_point_hits_the_loss_target(seed):
    one = random_market(seed, 1, losses=False, curve="linear")

    def loss_mw(single_pass):
        r = scale_to_loss(one, one.network.reactance, 15.0, single_pass)
        network = one.network.with_losses(r)
        return network.losses(solve(replace(one, network=network)).flow_mw).sum()

    assert loss_mw(False) == approx(15, rel=1e-4)
    assert loss_mw(True) != approx(15, rel=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_a_fit_returns_the_flows_and_marginal_losses_it_was_given(seed):
    one = random_market(seed, 1, losses=False)
    r = one.network.loss_coefficient_per_mw + one.network.reactance * 1e-3
    true = replace(one.network, reactance=r, loss_coefficient_per_mw=r)
    net_mw = injection_mw(one, solve(one))
    flow_mw = true.flows(net_mw)
    found = fit_to_flows(
        replace(true, reactance=np.ones(len(r))), flow_mw[0], -true.marginal_losses(flow_mw)[0]
    )
    fitted = replace(true, reactance=found, loss_coefficient_per_mw=found)
    assert fitted.flows(net_mw) == approx(flow_mw, abs=1)
    assert fitted.marginal_losses(flow_mw) == approx(true.marginal_losses(flow_mw), abs=1e-3)
