"""`gb-2015` on real years, as blocks and as half-hours."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from model.clearing.solve import solve, solve_fast
from model.periods.calendar import periods_in_day, time_of_day
from pipeline import notebook
from pipeline.output.folder import OutputFolder
from pipeline.runs.job import Job
from pipeline.runs.request import Request
from pipeline.runs.run import Run
from pipeline.series.periods import Timeline
from pipeline.system.markets import System
from tests.support.files import neso_year, save


def year_of(data, year):
    return notebook.load("gb-2015", demand=data / "neso" / f"demanddata_{year}.csv")


def test_2015_is_read_whole_and_grouped_as_the_method_says(data):
    tables = year_of(data, 2015).clear("nodal", "base")
    half_hours, blocks = tables["half_hours"], tables["demand_blocks"]
    assert (len(half_hours), half_hours.demand_mw.sum() / 2) == (17_520, 282_276_459.5)
    assert blocks.hours.sum() == 8760
    assert blocks.demand_mw @ blocks.hours == approx(half_hours.scaled_demand_mw.sum() / 2, 1e-12)
    assert blocks.query("block == 'annual-peak'")[["demand_mw", "hours"]].values == approx(
        np.array([[62_438, 0.5]])
    )
    rows = half_hours.merge(tables["half_hour_blocks"]).replace("annual-peak", "on-peak")
    rows = rows[periods_in_day(pd.DatetimeIndex(rows.settlement_date)) == 48]
    groups = rows.assign(slot=time_of_day(pd.DatetimeIndex(rows.start_utc))).groupby(
        ["season", "block"]
    )
    found = groups.agg(n=("slot", "nunique"), mw=("demand_mw", "mean")).sort_values(
        ["season", "mw"]
    )
    assert list(found.n) == [14, 5, 29, 17, 22, 9]
    assert list(found.mw.round()) == [22_868, 28_721, 33_051, 27_950, 38_561, 43_730]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("year", "twh"), [(2009, 314.6), (2017, 266.1), (2023, 228.2), (2024, 230.9)]
)
def test_other_years_run(data, year, twh):
    tables = year_of(data, year).clear(variants="base")
    assert tables["half_hours"].demand_mw.sum() / 2e6 == approx(twh, abs=0.05)
    assert tables["scenarios"].hours.sum() == approx(8784 if year == 2024 else 8760)


@pytest.mark.slow
@pytest.mark.parametrize("year", [2015, 2024])
def test_a_hundred_joint_blocks_get_the_welfare_gain(data, year):
    study = year_of(data, year).set({"blocks.method": "joint"})
    tables = study.clear(variants="base", resolution="half-hourly")
    assert len(tables["demand_blocks"]) <= 100
    gain = tables["aggregation_error"].query("measure == 'welfare_gain'").iloc[0]
    welfare = tables["summary"].query("resolution == 'half-hourly'").set_index("design").welfare
    assert gain.full_year == approx(welfare["nodal"] - welfare["uniform"])
    assert abs(gain.relative_error) <= 0.05


@pytest.mark.slow
def test_200_half_hours_match_the_reference(data, tmp_path):
    request = Request(demand=[str(data / "neso" / "demanddata_2015.csv")])
    inputs = Run(Job.of(request, OutputFolder.open(tmp_path))).through("line_resistances").inputs
    system, periods = inputs.call(System), inputs.call(Timeline).rows
    market = system.setup(system.cases.base, periods.sample(200, random_state=0)).market
    fast, slow = solve_fast(market), solve(replace(market, engine="reference"))
    assert fast.solved.all()
    assert fast.price_per_mwh == approx(slow.price_per_mwh, abs=0.01)


@pytest.mark.slow
def test_blocks_are_added_until_the_error_is_met():
    settings = {"blocks.method": "joint", "blocks.count": 6, "blocks.target_error": 0.004}
    tables = notebook.load().set(settings).clear("nodal", "base", "half-hourly")
    prices = tables["aggregation_error"].query("measure == 'mean_price_per_mwh'")
    assert prices.relative_error.abs().max() <= 0.004
    assert len(tables["demand_blocks"]) > 6


@pytest.mark.slow
@pytest.mark.parametrize("design", ["national", "zonal", "nodal-generators"])
def test_the_other_designs_run_and_lose_to_nodal(design):
    welfare = notebook.load().clear(["nodal", design], "base")["summary"].welfare
    assert welfare[0] > welfare[1]


@pytest.mark.slow
def test_a_generated_year_is_marked_and_repeatable():
    first, second = (notebook.load().clear("nodal", "base") for _ in range(2))
    assert set(first["half_hours"].quality) == {"generated"}
    assert first["summary"].equals(second["summary"])


@pytest.mark.slow
def test_a_users_own_wind_replaces_the_embedded_estimate(tmp_path):
    hours = pd.date_range("2019", "2020", freq="h", inclusive="left")
    wind = save(tmp_path / "w.csv", pd.DataFrame({"timestamp": hours, "value": hours.hour / 40}))
    study = notebook.load(demand=save(tmp_path / "d.csv", neso_year(2019)), wind=wind)
    assert list(study.clear("nodal", "base")["half_hours"].wind_pu[:4]) == [0, 0, 0.025, 0.025]
