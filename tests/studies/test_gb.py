"""`gb` against what happened."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from pipeline.clearing.operation import Operation
from pipeline.runs.job import Job
from pipeline.runs.request import Request
from pipeline.runs.run import Run
from pipeline.series.periods import Timeline
from pipeline.system.markets import System
from tests.support.files import save

pytestmark = pytest.mark.slow

# Each total as NESO, Elexon, LCCC or the Renewable Energy Foundation gives it, and the tolerance.
PUBLISHED = {
    2023: {
        "constraint cost": (980.6, 0.2), "curtailed wind": (4.3, 0.2),
        "ccgt output": (86.7, 0.1), "biomass output": (13.4, 0.15), "cfd payments": (1393.6, 0.15),
    },
    2024: {
        "constraint cost": (1482.5, 0.15), "curtailed wind": (8.3, 0.2),
        "ccgt output": (72.6, 0.1), "biomass output": (18.8, 0.15), "cfd payments": (2360.2, 0.1),
    },
}  # fmt: skip
# Elexon's accepted wind bids from November 2024 to June 2025, in TWh, by way of The Subsidy Clock.
CURTAILED_TWH = {"NSCO": 3.58, "TAY": 2.35, "SSCO": 0.81, "England and Wales": 0.07}
# 2025 is not cleared in full. With nothing to join its half-hours, a year can be sampled.
UNJOINED = {"commitment.enabled": False, "storage.respond": False}
SAMPLE_EVERY = 7


@pytest.fixture(scope="module")
def out(tmp_path_factory, with_files_read):
    """Shared, so that each file is parsed once."""
    return with_files_read(tmp_path_factory.mktemp("gb"))


def run(out, year, data, until=None, **more):
    """The base case under `national`. Its name keeps its tables apart from other runs'."""
    request = Request(
        study="gb", name=f"{data.name}-{year}", year=year, data=str(data), variants=["base"],
        designs=["national"], **more,
    )  # fmt: skip
    return Run(Job.of(request, out)).through(until)


def half_hourly(table):
    return table[table.resolution == "half-hourly"]


def backtest(year):
    rows = year["backtest"]
    rows = rows[rows.resolution == year.job.request.resolution]
    return rows.set_index(["quantity", "statistic"]).sort_index()


def copied(data, folder, *patterns):
    for path in (path for pattern in patterns for path in data.glob(pattern)):
        save(folder / path.name, path.read_bytes())
    return folder


@pytest.fixture(scope="module")
def year_2024(data, out):
    return run(out, 2024, data, resolution="half-hourly")


@pytest.fixture(scope="module")
def year_2023(data, out):
    return run(out, 2023, data, resolution="half-hourly")


@pytest.fixture(scope="module")
def year_2025(data, out):
    return run(out, 2025, data, overrides=UNJOINED)


def set_up(year, rows):
    """Some of a run's half-hours."""
    system = year.inputs.call(System)
    return system.setup(system.cases.base, year.inputs.call(Timeline).rows.iloc[rows])


def test_2024s_prices_are_close_in_the_months_that_were_not_fitted(year_2024):
    rows = backtest(year_2024)
    error = rows.loc["day-ahead price, months not fitted", "mean_absolute_error"]
    assert (error.role, rows.role["day-ahead price", "mean"]) == ("predicted", "fitted")
    assert error.model <= 6.8 < error.baseline
    assert "regression on neighbours' prices" in error.baseline_method
    assert rows.model["day-ahead price", "mean"] == approx(72.52, rel=0.04)
    assert rows.observed["day-ahead price", "negative_hours"] == 155
    assert rows.model["price", "mean"] == approx(71.1, rel=0.04)
    assert rows.model["price", "mean_absolute_error"] <= 12
    assert rows.model["price", "daily_correlation"] >= 0.85


def test_2024s_flows_and_constraints_move_with_those_observed(year_2024):
    model = backtest(year_2024).model
    assert model["constraint cost", "daily_correlation"] >= 0.85
    assert model["net imports", "correlation"] >= 0.65
    assert model["pumped storage's mean day", "correlation"] >= 0.85


@pytest.mark.parametrize(
    ("boundary", "mean_mw", "percent_over"),
    [("B2", 1885, 47), ("B4", 2176, 55), ("B6", 3047, 40), ("B7", 3966, 44), ("B7a", 6262, 45)],
)
def test_each_northern_boundary_is_loaded_as_neso_forecast(
    year_2024, boundary, mean_mw, percent_over
):
    rows = backtest(year_2024).loc[f"flow before redispatch on {boundary}"]
    assert rows.observed["mean"] == approx(mean_mw, rel=0.02)
    assert rows.model["mean"] == approx(mean_mw, rel=0.15)
    assert rows.observed["time_over_limit"] == approx(percent_over, abs=1.5)
    assert rows.model["time_over_limit"] == approx(rows.observed["time_over_limit"], abs=10)


def test_wind_is_curtailed_where_it_really_was(year_2024, year_2025):
    setup = set_up(year_2025, slice(0, 181 * 48, SAMPLE_EVERY))
    curtailed_mw = Operation(setup).run("national").ledgers.plant.curtailed_mw
    later_mwh = pd.Series(curtailed_mw.sum(axis=0) * SAMPLE_EVERY / 2, setup.fleet.node)
    rows = half_hourly(year_2024["dispatch"])
    rows = rows[rows.curtailed_mw > 0]
    rows = rows[rows.scenario.astype(str) >= "2024-11"]
    node = rows.generator.astype(str).map(year_2024["generators"].set_index("generator").node)
    by_node = pd.concat([(rows.curtailed_mw / 2).groupby(node).sum(), later_mwh])
    area = by_node.index.where(by_node.index.isin(CURTAILED_TWH), "England and Wales")
    model, real = by_node.groupby(area).sum() / 1e6, pd.Series(CURTAILED_TWH)
    assert model.sum() == approx(real.sum(), rel=0.15)
    assert dict(model / model.sum()) == approx(dict(real / real.sum()), abs=0.1)


def test_blocks_are_tested_on_totals_and_shares_but_not_scored_by_the_half_hour(year_2025):
    rows = backtest(year_2025).query("not quantity.str.startswith('replay')")
    assert set(rows.index.get_level_values("statistic")) == {
        "mean", "total", "share", "time_over_limit",
    }  # fmt: skip
    shares = rows.xs("share", level="statistic")
    assert list(shares.observed) == approx([26, 12, 59, 3], abs=0.5)
    assert shares.model.sum() == approx(100)
    assert list(shares.model.argsort()) == list(shares.observed.argsort())


def test_winds_premium_is_a_transfer_and_pumped_stations_do_not_chatter(year_2024):
    """In two weeks that have more than the usual share of the year's congestion."""
    weeks = np.r_[7 * 336 : 8 * 336, 42 * 336 : 43 * 336]
    setup = set_up(year_2024, weeks)
    markdown = setup.rules.bid_markdown_per_mwh.copy()
    markdown[np.flatnonzero(setup.fleet.wind)] *= 2
    dearer = replace(setup, rules=replace(setup.rules, bid_markdown_per_mwh=markdown))
    national, nodal = map(Operation(setup).run, ("national", "nodal"))
    usual, doubled = (r.year.summary() for r in (national, Operation(dearer).run("national")))
    to_year = backtest(year_2024).model["constraint cost", "total"] / usual["redispatch_cost"]
    assert (doubled["redispatch_cost"] - usual["redispatch_cost"]) * to_year > 100
    assert abs(doubled["welfare"] - usual["welfare"]) * to_year < 30

    def reversals(result, store):
        stores = result.ledgers.stores
        way = np.sign((stores.discharge_mw - stores.charge_mw)[:, store].round())
        return np.count_nonzero(np.diff(way[way != 0]))

    for store in np.flatnonzero(setup.stores.technology == "Pumped storage"):
        assert 0 < reversals(nodal, store) <= 2 * reversals(national, store)


@pytest.mark.parametrize("year", PUBLISHED)
def test_each_years_totals_are_close_to_those_published(year, request):
    rows = backtest(request.getfixturevalue(f"year_{year}"))
    for quantity, (value, tolerance) in PUBLISHED[year].items():
        row = rows.loc[quantity, "total"]
        assert row.observed == approx(value, rel=0.01), quantity
        assert row.model == approx(value, rel=tolerance), quantity
    for quantity in ("scottish transfer", "replay's scottish transfer"):
        assert rows.model[quantity, "mean"] == approx(rows.observed[quantity, "mean"], abs=250)
    assert rows.model["replay's curtailment", "total"] < 0.5


@pytest.mark.parametrize(
    "year", [pytest.param(2023, marks=pytest.mark.xfail(reason="a third too little")), 2024]
)
def test_net_imports_are_close_to_those_observed(year, request):
    rows = backtest(request.getfixturevalue(f"year_{year}"))
    assert rows.observed["net imports", "total"] == approx({2023: 23.4, 2024: 33.3}[year], rel=0.01)
    assert rows.model["net imports", "total"] == approx(
        rows.observed["net imports", "total"], rel=0.15
    )
    links = rows.query("quantity.str.startswith('net imports over') and statistic == 'total'")
    assert len(links) == 9
    assert list(links.model) == approx(list(links.observed), abs=1.5)


def test_the_irish_links_follow_prices_whether_or_not_ember_mends_its_dates(
    year_2024, data, out, tmp_path
):
    model = backtest(year_2024).model
    assert model["net imports over Moyle", "correlation"] >= 0.5
    assert model["net imports over East West", "correlation"] >= 0.5
    assert year_2024["data_issues"].reason.str.contains("is stamped 24 h late").sum() == 1
    assert year_2024["alignment"].lines_up.tolist() == [True] * 13

    rows = pd.read_csv(data / "neighbours" / "ember_Ireland.csv")
    rows["Price (EUR/MWhe)"] = rows["Price (EUR/MWhe)"].shift(-24)
    mended = save(tmp_path / "Ireland.csv", rows.dropna())
    request = year_2024.job.request.changed(name="mended", supply=[str(mended)])
    again = Run(Job.of(request, out)).through("neighbours_prices")
    assert not again["data_issues"].reason.str.contains("is stamped").any()
    name = "neighbour_per_mwh:IE"
    assert again["price_profiles"][name].dropna().equals(year_2024["price_profiles"][name].dropna())


def test_a_month_that_ember_drew_a_line_across_is_not_taken_for_prices(year_2023):
    issues = year_2023["data_issues"]
    [line] = issues[issues.reason.str.contains("is a straight line, drawn")].itertuples()
    assert (f"{line.first_utc:%Y-%m}", round(line.periods / 48)) == ("2023-07", 31)
    assert "ember-prices" in set(issues.lacking)


def test_inputs_are_marked_and_not_scored(year_2024):
    inputs = backtest(year_2024).query("role == 'input'")
    assert list(inputs.index) == [("nuclear output", "total"), ("wind output", "total")]


def test_losses_and_embedded_output_are_counted_once(year_2024):
    """What the transmission system took in, less what it stored, is demand plus station load."""
    plant = half_hourly(year_2024["generator_accounts"])
    metered_mwh = plant.output_mwh[~plant.technology.isin(["Solar", "Embedded wind"])].sum()
    stores = half_hourly(year_2024["storage_dispatch"])
    traded_mw = half_hourly(year_2024["interconnector_flows"]).import_mw.sum()
    traded_mw += (stores.discharge_mw - stores.charge_mw).sum()
    assert metered_mwh + traded_mw / 2 == approx(230.9e6 + 600 * 8784, rel=0.005)


def test_coal_stops_when_it_closes_and_gaps_in_limits_are_flagged(year_2024):
    coal = half_hourly(year_2024["dispatch"]).query("generator == 'Coal MIDS'")
    assert coal.scenario[coal.output_mw > 1].astype(str).max() < "2024-10"
    filled = year_2024["data_issues"].query("source == 'B4 limit' and action == 'filled'")
    assert filled.first_utc.min() == pd.Timestamp("2024-01-01")


def test_prices_costs_flows_bids_and_gas_output_are_not_inputs(data, out, tmp_path, year_2024):
    copied(data, tmp_path, "ons/*", "neso/metered-wind/*", "neighbours/*", "neso/*update.csv")
    limits = pd.read_parquet(data / "neso/day_ahead_constraints_pivoted.parquet")
    limits = limits[limits.iloc[:, 0].between("2023-12-31", "2025-01-02")]
    limits.filter(regex="Date|Limit").to_parquet(tmp_path / "day_ahead_constraints_pivoted.parquet")
    limits = pd.read_csv(data / "neso/day_ahead_limits_two_groups.csv").drop(columns="Flow_MW")
    save(tmp_path / "day_ahead_limits_two_groups.csv", limits)
    fuel = pd.read_csv(data / "elexon" / "fuelhh_2024.csv")
    save(tmp_path / "fuel.csv", fuel.assign(CCGT=fuel.CCGT + 200 * (fuel.CCGT > 0)))
    demand = pd.read_csv(data / "neso" / "demanddata_2024.csv")
    save(tmp_path / "demand.csv", demand.drop(columns="SCOTTISH_TRANSFER"))
    blind = run(out, 2024, tmp_path, "period_inputs").inputs.call(Timeline).rows
    pd.testing.assert_frame_equal(blind, year_2024.inputs.call(Timeline).rows)


def test_a_week_of_prices_is_not_scored_as_the_year(year_2023):
    said = "no observed prices for 2023-01-01 to 2023-12-31 beyond"
    assert year_2023["data_issues"].reason.str.contains(said).any()
    assert backtest(year_2023).loc["price"].observed.isna().tolist() == [True]


def test_constraint_cost_hardly_depends_on_scotlands_meter(data, out, tmp_path):
    copied(data, tmp_path, "ons/*", "neso/demanddata_2024.csv", "elexon/fuelhh_2024.csv")
    copied(data, tmp_path, "neso/day_ahead*")
    costs = []
    for added in ([], ["neso/metered-wind/*2024*"]):
        year = run(
            out, 2024, copied(data, tmp_path, *added), "line_resistances", overrides=UNJOINED
        )
        setup = set_up(year, slice(None, None, SAMPLE_EVERY))
        cost = Operation(setup).run("national").ledgers.redispatch_cost_per_hour
        costs.append(pd.Series(cost).groupby(setup.periods.start_utc.dt.month.to_numpy()).sum())
    hidden, metered = costs
    assert hidden.sum() == approx(metered.sum(), rel=0.15)
    assert 0.05 < (hidden / metered - 1).abs().max() < 0.3


def test_wind_falls_back_for_just_the_dates_that_are_missing(data, out, tmp_path, year_2024):
    """Wind by region ends with March, and FUELHH's wind reads zero for a day in February."""
    copied(data, tmp_path, "ons/*", "neso/demanddata_2024.csv", "neso/metered-wind/*2023-2024*")
    fuel = pd.read_csv(data / "elexon" / "fuelhh_2024.csv")
    save(tmp_path / "f.csv", fuel.assign(WIND=fuel.WIND * (fuel.settlement_date != "2024-02-05")))
    part = run(out, 2024, tmp_path, "available_wind_by_region")
    found, whole = (r["regional_wind"].Scotland for r in (part, year_2024))
    assert found[: 90 * 48].to_numpy() == approx(whole[: 90 * 48].to_numpy(), rel=0.1, abs=20)
    assert found[91 * 48 :].mean() == approx(whole[91 * 48 :].mean(), rel=0.2)
    first_utc = part["data_issues"].set_index("reason").first_utc
    assert list(first_utc.filter(like="no metered wind")) == [pd.Timestamp("2024-03-31 23:00")]
    assert pd.Timestamp("2024-02-05") in list(first_utc.filter(like="NESO's two regions"))
