"""`gb` against what happened, and on years that its tables do not cover."""

import pandas as pd
import pytest
from pytest import approx

from model.periods.calendar import Window, settlement_calendar
from pipeline import notebook
from pipeline.britain.publishers.elexon_fuel import is_fuel
from tests.support.files import as_csv, read, save


def fuel_rows(path):
    """FUELHH as the API gives it."""
    wide = pd.read_csv(path).rename(
        columns={"period_start_utc": "startTime", "settlement_date": "settlementDate"}
    )
    fuels = [name for name in wide if is_fuel(name.lower())]
    return wide.melt(["startTime", "settlementDate"], fuels, "fuelType", "generation").dropna()


def moved(values, year):
    """One year's values on the calendar of another."""
    index = Window.of_year(year).index
    return values[: len(index)].set_axis(index)


def files_for(year, data, folder):
    """2024's weather and plant under a later date, with a link that the study has never seen."""
    window = Window.of_year(2024).index
    demand = moved(read(data / "neso" / "demanddata_2024.csv").values, year)
    calendar = settlement_calendar(demand.index).set_axis(demand.index)
    names = {
        "demand_mw": "ND",
        "embedded_wind_mw": "EMBEDDED_WIND_GENERATION",
        "embedded_wind_capacity_mw": "EMBEDDED_WIND_CAPACITY",
        "embedded_solar_mw": "EMBEDDED_SOLAR_GENERATION",
    }
    save(folder / "a.csv", calendar.iloc[:, 1:3].join(demand[list(names)].rename(columns=names)))
    fuel = moved(read(data / "elexon" / "fuelhh_2024.csv").values.reindex(window), year)
    fuel = fuel.rename(columns=lambda name: name[:-3]).assign(intneu=fuel.nuclear_mw * 0 + 700)
    save(folder / "b.csv", fuel.reset_index(names="period_start_utc"))
    days = pd.date_range(f"{year}-01-01", f"{year}-12-31")
    save(folder / "c.csv", pd.DataFrame({"Date": days, "SAP actual day": 3.1}))
    return folder


@pytest.fixture(scope="module")
def year_2024(data):
    return notebook.load("gb", year=2024, data=data).clear("national", "base", "half-hourly")


def test_2024_is_close_to_what_happened(year_2024):
    rows = year_2024["backtest"].query("resolution == 'half-hourly'")
    model = rows.set_index(["quantity", "statistic"]).model
    assert model["price", "mean"] == approx(71.1, rel=0.07)
    assert model["price", "mean_absolute_error"] <= 16
    assert model["price", "daily_correlation"] >= 0.78
    assert model["ccgt output", "total"] == approx(72.6, rel=0.1)
    assert model["curtailed wind", "total"] == approx(8.3, rel=0.35)
    curtailed = year_2024["generator_accounts"].groupby("node").curtailed_mwh.sum()
    assert curtailed[["NSCO", "TAY", "SSCO"]].sum() > 0.8 * curtailed.sum()


def test_losses_and_embedded_output_are_counted_once(year_2024):
    """What the transmission system generated and imported is metered demand plus station load."""
    plant = year_2024["generator_accounts"].query("resolution == 'half-hourly'")
    metered_mwh = plant.output_mwh[~plant.technology.isin(["Solar", "Embedded wind"])].sum()
    assert metered_mwh == approx(230.9e6 + 600 * 8784, rel=0.005)


def test_coal_stops_when_it_closes_and_gaps_in_limits_are_flagged(year_2024):
    coal = year_2024["dispatch"].query("generator == 'Coal MIDS' and resolution == 'half-hourly'")
    assert coal.scenario[coal.output_mw > 1].max() < "2024-10"
    filled = year_2024["data_issues"].query("source == 'B6 limit' and action == 'filled'")
    assert filled.first_utc.min() == pd.Timestamp("2024-01-01")


def test_prices_and_gas_output_are_not_inputs(data, tmp_path, year_2024):
    for name in (
        "ons/gas-sap.xlsx",
        "neso/demanddata_2024.csv",
        "neso/day_ahead_constraints_pivoted.parquet",
    ):
        save(tmp_path / name, (data / name).read_bytes())
    fuel = pd.read_csv(data / "elexon" / "fuelhh_2024.csv")
    save(tmp_path / "fuel.csv", fuel.assign(CCGT=fuel.CCGT + 200 * (fuel.CCGT > 0)))
    tables = notebook.load("gb", year=2024, data=tmp_path).clear("national", "base")
    before = year_2024["prices"].query("resolution == 'blocks'").price_per_mwh
    assert list(tables["prices"].price_per_mwh) == approx(list(before))
    assert tables["data_issues"].reason.str.contains("no observed prices").any()


def test_a_week_of_prices_is_not_scored_as_the_year(data, caplog):
    study = notebook.load("gb", year=2023, data=data).set({"blocks.count": 6})
    prices = study.clear("national", "base")["backtest"].query("quantity == 'price'")
    assert "no observed prices for 2023-01-01 to 2023-12-31 beyond" in caplog.text
    assert prices.observed.isna().tolist() == [True]


def test_a_later_year_needs_only_its_files(data, tmp_path, caplog):
    tables = notebook.load("gb", year=2031, data=files_for(2031, data, tmp_path)).clear(
        variants="base"
    )
    for warning in (
        "generators.csv: has no rows for 2031",
        "no carbon (allowance) price",
        "intneu",
    ):
        assert warning in caplog.text
    later = tables["generator_accounts"].query("generator == 'Later links'")
    assert list(later.output_mwh) == approx([700 * 8760] * 3, rel=1e-3)


def test_with_no_data_it_downloads_what_it_needs(data, publishers, cheviot):
    publishers.publish_year(2023, (data / "neso" / "demanddata_2023.csv").read_bytes())
    publishers.gas = (data / "ons" / "gas-sap.xlsx").read_bytes()
    publishers.elexon["FUELHH"] = fuel_rows(data / "elexon" / "fuelhh_2023.csv")
    limit = {"Constraint Group": "SCOTEX", "Limit_MW": 4321, "Flow_MW": 0}
    times = pd.date_range("2023-01-01", "2023-02-01", freq="30min").strftime("%Y-%m-%dT%H:%M")
    publishers.publish(
        "day-ahead-constraint-flows-and-limits",
        "Day Ahead Constraint Flows and Limits",
        as_csv(pd.DataFrame({**limit, "Date_ Time GMT_BST": times})),
    )
    assert "no observed prices" in cheviot("run", "gb", "--year", 2023, "--variant", "base").err
    sql = (
        "SELECT DISTINCT value FROM profiles WHERE profile = 'limit_mw:B6' AND month(start_utc) = 1"
    )
    assert cheviot("query", sql, "--format", "csv").out.split() == ["value", "4321.0"]
    credits = cheviot("query", "SELECT DISTINCT attribution FROM sources", "--format", "csv").out
    assert "Supported by National Energy SO Open Data" in credits
    assert "Contains BMRS data © Elexon Limited" in credits


def test_both_layouts_of_fuelhh_read_the_same(data, tmp_path):
    rows = fuel_rows(data / "elexon" / "fuelhh_2024.csv").query("settlementDate < '2024-02-03'")
    by_row = read(save(tmp_path / "api.json", rows.to_json(orient="records"))).values
    by_column = read(data / "elexon" / "fuelhh_2024.csv").values
    pd.testing.assert_frame_equal(by_row, by_column.loc[: by_row.index[-1], by_row.columns])
