"""`gb` on years that its tables do not cover, and on what it downloads."""

import pandas as pd
import pytest
from pytest import approx

from model.periods.calendar import Span, settlement_calendar
from pipeline import notebook
from tests.support.files import as_csv, read, save
from tests.support.publishers import fuel_rows

pytestmark = pytest.mark.slow


def moved(values, year):
    """One year's values on the calendar of another."""
    index = Span.of_year(year).index
    return values[: len(index)].set_axis(index)


def files_for(year, data, folder):
    """2024's weather and plant under a later date, with a link that the study has never seen."""
    span = Span.of_year(2024).index
    demand = moved(read(data / "neso" / "demanddata_2024.csv").values, year)
    calendar = settlement_calendar(demand.index).set_axis(demand.index)
    names = {
        "demand_mw": "ND",
        "embedded_wind_mw": "EMBEDDED_WIND_GENERATION",
        "embedded_wind_capacity_mw": "EMBEDDED_WIND_CAPACITY",
        "embedded_solar_mw": "EMBEDDED_SOLAR_GENERATION",
    }
    save(folder / "a.csv", calendar.iloc[:, 1:3].join(demand[list(names)].rename(columns=names)))
    fuel = moved(read(data / "elexon" / "fuelhh_2024.csv").values.reindex(span), year)
    fuel = fuel.rename(columns=lambda name: name[:-3]).assign(intneu=fuel.nuclear_mw * 0 + 700)
    save(folder / "b.csv", fuel.reset_index(names="period_start_utc"))
    days = pd.date_range(f"{year}-01-01", f"{year}-12-31")
    save(folder / "c.csv", pd.DataFrame({"Date": days, "SAP actual day": 3.1}))
    return folder


def test_a_later_year_needs_only_its_files(data, tmp_path, caplog):
    study = notebook.load("gb", year=2031, data=files_for(2031, data, tmp_path))
    tables = study.set({"blocks.days": 2}).clear(variants="base")
    for warning in (
        "generators.csv: has no rows for 2031",
        "no carbon (allowance) price",
        "intneu",
        "demand in England and Wales is missing",
        "metered wind by region is missing",
        "no price for FR",
    ):
        assert warning in caplog.text
    later = tables["generator_accounts"].query("generator == 'Later links'")
    assert list(later.output_mwh) == approx([700 * 8760] * 3, rel=1e-3)
    assert set(tables["backtest"].query("quantity == 'net imports'").role) == {"input"}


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
    options = [
        "--year",
        2023,
        "--variant",
        "base",
        "--design",
        "national",
        "--set",
        "blocks.days=4",
    ]
    assert "no observed prices" in cheviot("run", "gb", *options).err
    sql = (
        "SELECT DISTINCT value FROM profiles "
        "WHERE profile = 'limit_mw:B6' AND start_utc < '2023-01-30'"
    )
    assert cheviot("query", sql, "--format", "csv").out.split() == ["value", "4321.0"]
    credits = cheviot("query", "SELECT DISTINCT attribution FROM sources", "--format", "csv").out
    assert "Supported by National Energy SO Open Data" in credits
    assert "Contains BMRS data © Elexon Limited" in credits
