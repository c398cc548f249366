"""Prices, rates, regional wind and constraint costs, in each layout that their publishers use."""

from types import SimpleNamespace

import pandas as pd
import pytest
from pytest import approx

from model.errors import InputError
from model.periods.calendar import Span, to_local
from pipeline.britain.carbon import monthly_prices
from pipeline.britain.neighbours import neighbour_prices
from pipeline.reading.gaps import overlay
from pipeline.reading.issues import collecting
from tests.support import registers
from tests.support.files import read, save
from tests.support.publishers import fuel_rows
from tests.support.registers import carbon_table, ember_country, energy_charts, recognised, zipped

HOURS = pd.date_range("2024-03-01", periods=3, freq="h")
SMARD = {
    "English": (
        "Start date;End date;Norway 2 [€/MWh] Original resolutions;Denmark 2 [€/MWh]",
        "Oct 27, 2024 {}:00 AM;-;{};5.00",
        ["1,010.50", "20.00", "30.00", "-", "50.00"],
    ),
    "German": (
        "Datum von;Datum bis;Norwegen 2 [€/MWh] Originalauflösungen;Dänemark 2 [€/MWh]",
        "27.10.2024 0{}:00;-;{};5,00",
        ["1.010,50", "20,00", "30,00", "-", "50,00"],
    ),
    "German, with the time apart": (
        "Datum;Anfang;Norwegen 2[€/MWh]",
        "27.10.2024;0{}:00;{}",
        ["1.010,50", "20,00", "30,00", "-", "50,00"],
    ),
}


@pytest.mark.parametrize("edition", SMARD)
def test_smard_is_on_the_german_clock_with_the_autumn_hour_twice(tmp_path, edition):
    headings, row, prices = SMARD[edition]
    rows = map(row.format, [1, 2, 2, 3, 4], prices)
    values = recognised(tmp_path / "a.csv", "\n".join([headings, *rows])).values
    assert list(values) == ["no2_eur_per_mwh"]
    assert values.index.strftime("%H:%M").tolist()[::2] == ["23:00", "00:00", "01:00", "03:00"]
    assert values.no2_eur_per_mwh.tolist() == [1010.5, 1010.5, 20, 20, 30, 30, 50, 50]


def test_energy_charts_changes_from_hours_to_quarter_hours(tmp_path):
    start = ["2025-09-30 20:00", "2025-09-30 21:00"]
    start += pd.date_range("2025-09-30 22:00", periods=4, freq="15min").astype(str).tolist()
    reply = energy_charts(start, [None, 80, 10, 20, -5, -7])
    price = recognised(tmp_path / "price_DK1_2025.json", reply).values.dk1_eur_per_mwh
    assert price.index[0] == pd.Timestamp("2025-09-30 21:00")
    assert price.tolist() == [80, 80, 15, -6]


@pytest.mark.parametrize(
    ("name", "reply", "cause"),
    [
        ("prices.json", energy_charts(HOURS, [1, 2, 3]), "does not say whose prices"),
        ("NO1.json", energy_charts(HOURS, [1, 2, 3]), "does not say whose prices"),
        ("FR.json", energy_charts(HOURS, [1, 2, 3], "GBP/MWh"), "not EUR/MWh"),
        ("FR.json", energy_charts(HOURS, [1, 2]), "not a whole reply"),
        ("FR.json", energy_charts(HOURS, [1, 2, 3])[:-30], "not a whole reply"),
        ("a.csv", "Start date;France [€/MWh]\nJan 1, 2024;5\nJan 2, 2024;6", "each day"),
        ("a.csv", "Date,USD,GBP\n2024-01-02,1.1,86.6", "row 2, column GBP: 86.6 is not pounds"),
        ("a.csv", "IMRP_Date,Settlement_Period,IMRP_Amount\n2024-03-31,24,5", "periods 1 to 23"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_a_file_that_would_have_to_be_guessed_at_is_refused(tmp_path, name, reply, cause):
    with pytest.raises(InputError, match=cause):
        recognised(tmp_path / name, reply)


def test_ember_gives_only_countries_that_are_one_zone(tmp_path):
    countries = {"Ireland": 100, "France": 60, "Norway": 30, "Denmark": 70}
    members = {f"all/{name}.csv": ember_country(name, HOURS, p) for name, p in countries.items()}
    values = recognised(tmp_path / "a.zip", zipped(members)).values
    assert values.mean().to_dict() == {"ie_eur_per_mwh": 100, "fr_eur_per_mwh": 60}
    assert len(values) == 6
    assert recognised(tmp_path / "b.csv", members["all/Norway.csv"]).values.empty


def files_of(*publications):
    span = Span(pd.Timestamp("2024-03-01"), pd.Timestamp("2024-03-05"))

    def of(name):
        return [p for p in publications if p.dataset == name]

    return SimpleNamespace(
        span=span,
        publications=of,
        values=lambda name: overlay(of(name), span),
    )


def test_prices_are_converted_at_the_last_working_days_rate(tmp_path, caplog):
    hours = pd.date_range("2024-03-01", periods=96, freq="h")  # Friday to Monday
    continent = recognised(tmp_path / "FR.json", energy_charts(hours[:72], [100] * 72))
    ember = recognised(tmp_path / "e.csv", ember_country("France", hours, 200))
    rates = "Date,USD,GBP,\n2024-03-04,1.1,0.9,\n2024-03-01,1.1,0.8,\n"
    ecb = recognised(tmp_path / "r.zip", zipped({"eurofxref-hist.csv": rates}))
    with collecting() as issues:
        prices = neighbour_prices(files_of(continent, ember, ecb))
    assert prices.FR.resample("D").mean().tolist() == approx([80, 80, 80, 180])
    assert prices.NO2.isna().all()
    assert [issue.periods for issue in issues if issue.action == "filled"] == [48]
    assert neighbour_prices(files_of(continent)).FR.max() == approx(86)
    assert "no exchange rate was found" in caplog.text


def test_lcccs_periods_are_hours_from_local_midnight(tmp_path):
    rows = pd.DataFrame(
        {"IMRP_Date": "2024-10-27 00:00:00.0000000", "Settlement_Period": range(1, 26)}
    )
    price = recognised(tmp_path / "a.csv", rows.assign(IMRP_Amount=range(25))).values
    assert price.index[0] == pd.Timestamp("2024-10-26 23:00")
    assert price.day_ahead_per_mwh.tolist() == [hour // 2 for hour in range(50)]


@pytest.mark.parametrize("heading", ["England/Wales", "England Wales", "England and Wales"])
def test_metered_wind_is_read_under_each_heading(tmp_path, heading):
    text = f"Sett_Date,Sett_Period,Scottish Wind Output,{heading} Wind Output,Total\n"
    values = recognised(tmp_path / "a.csv", text + "2025-07-01,1,900.5,2000,2900.5").values
    assert values.loc["2025-06-30 23:00"].to_dict() == {
        "scotland_wind_mw": 900.5,
        "england_wales_wind_mw": 2000,
    }


SIX_MONTHS = dict(
    zip(pd.period_range("2024-09", periods=6, freq="M").astype(str), range(41, 47), strict=True)
)
IN_POUNDS = "".join(f"<td>£{price}.00</td>" for price in SIX_MONTHS.values())
NUMBERED = "".join(f"<th>Month {n} average price</th>" for n in range(1, 7))
CARBON_LAYOUTS = {
    "as published": carbon_table(SIX_MONTHS),
    "three months, then six": carbon_table(dict(list(SIX_MONTHS.items())[:3]), 3)
    + carbon_table(dict(list(SIX_MONTHS.items())[3:])),
    "months not named": f"<table><tr><th>Month</th>{NUMBERED}</tr>"
    f"<tr><th>Mar-25</th>{IN_POUNDS}</tr></table>",
    "a span of months": f"<table><tr><th>Monitoring period</th>{NUMBERED}</tr>"
    f"<tr><td>September 2024 to February 2025</td>{IN_POUNDS}</tr></table>",
    "a row a month": "<table><tr><th>Month</th><th>Average price</th></tr>"
    + "".join(
        f"<tr><td>{pd.Period(month).strftime('%B %Y')}</td><td>&pound;{price}</td></tr>"
        for month, price in SIX_MONTHS.items()
    )
    + "</table>",
}


@pytest.mark.parametrize("layout", CARBON_LAYOUTS)
def test_each_carbon_price_goes_to_the_month_that_was_monitored(tmp_path, layout):
    body = "<h1>UK ETS</h1>" + CARBON_LAYOUTS[layout]
    for name, content in {"a.json": registers.content_item(body=body), "a.html": body}.items():
        price = monthly_prices([recognised(tmp_path / name, content)])
        assert dict(zip(price.index.astype(str), price, strict=True)) == SIX_MONTHS


@pytest.mark.slow
def test_the_real_files_give_the_published_figures_for_2024(data, tmp_path):
    def year_of(pattern):
        found = [recognised(tmp_path / p.name, p.read_bytes()) for p in data.glob(pattern)]
        return overlay(found, Span.of_year(2024))

    means = year_of("neighbours/*").mean()
    assert means.gbp_per_eur == approx(0.84662, abs=2e-4)
    published = {"fr": 58.02, "nl": 77.29, "be": 70.32, "no2": 50.13, "dk1": 70.64, "ie": 108.89}
    assert {zone: means[f"{zone}_eur_per_mwh"] for zone in published} == approx(published, abs=0.02)
    day_ahead = year_of("lccc/imrp*").day_ahead_per_mwh
    assert (day_ahead.mean(), (day_ahead < 0).sum() / 2) == approx((72.52, 155), abs=0.01)
    wind_twh = year_of("neso/metered-wind/*").sum() / 2e6
    assert (wind_twh.scotland_wind_mw, wind_twh.england_wales_wind_mw) == approx(
        (23.95, 41.67), abs=0.01
    )
    cost = year_of("neso/constraint-breakdown*").thermal_cost_per_day
    assert cost.groupby(to_local(cost.index).date).first().sum() == approx(1482.5e6, rel=1e-4)


@pytest.mark.slow
def test_both_layouts_of_fuelhh_read_the_same(data, tmp_path):
    rows = fuel_rows(data / "elexon" / "fuelhh_2024.csv").query("settlementDate < '2024-02-03'")
    by_row = read(save(tmp_path / "api.json", rows.to_json(orient="records"))).values
    by_column = read(data / "elexon" / "fuelhh_2024.csv").values
    pd.testing.assert_frame_equal(by_row, by_column.loc[: by_row.index[-1], by_row.columns])
