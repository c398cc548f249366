"""Stores, interconnectors and the sources of gain, in cases small enough to work by hand."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from model.errors import InputError
from pipeline import notebook
from tests.support.files import save, study

HOURS = pd.date_range("2019", "2020", freq="h", inclusive="left")
BY_DAY = np.asarray(HOURS.hour >= 12)
TWO_NODES = {
    "nodes": "node,demand_share|North,0|South,1",
    "lines": "line,from_node,to_node,capacity_mw|L,North,South,100",
    "generators": "generator,node,technology,capacity_mw,srmc_per_mwh"
    "|wind,North,wind,300,0|gas,South,gas,1000,80",
}
LINK = "interconnector,node,neighbour,import_mw,export_mw,loss_share,price_per_mwh"
STORE = "storage,node,technology,power_mw,energy_mwh,round_trip_efficiency"


def one_node(tmp_path, link, toml="", price=50):
    folder = study(
        tmp_path / "s",
        f"demand.peak_mw = 500\n{toml}",
        nodes="node,demand_share|A,1",
        generators=f"generator,node,technology,capacity_mw,srmc_per_mwh|gas,A,gas,2000,{price}",
        interconnectors=f"{LINK}|{link}",
    )
    return notebook.load(folder).clear()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("neighbour", "import_mw", "rent"),
    [
        (40, 100, 100 * 50 - 100 / 0.9 * 40),  # 111.1 MW are bought for 100 to land
        (46, 0, 0),  # 46 / 0.9 is over 50
        (55, 0, 0),  # 55 x 0.9 is under 50
        (70, -200, 200 * 0.9 * 70 - 200 * 50),
    ],
)
def test_a_link_flows_when_the_spread_covers_its_losses(tmp_path, neighbour, import_mw, rent):
    tables = one_node(
        tmp_path, f"X,A,FR,100,200,0.1,{neighbour}", "interconnectors.rent_share = 0.5"
    )
    flow, summary = tables["interconnector_flows"].iloc[0], tables["summary"].iloc[0]
    assert (flow.import_mw, flow.rent_per_hour) == approx((import_mw, rent), abs=1e-3)
    assert summary.network_surplus == approx(rent / 2, abs=1e-3)
    assert summary.generation_cost == approx(500 * 50 - rent / 2, abs=1e-3)


def test_the_neighbours_price_answers_to_the_flow(tmp_path):
    tables = one_node(
        tmp_path, "X,A,FR,100,100,0,45", "interconnectors.price_response_per_mwh = 20"
    )
    flow = tables["interconnector_flows"].iloc[0]
    assert (flow.import_mw, flow.neighbour_price_per_mwh) == approx((25, 50), abs=1e-3)


def test_a_link_does_not_flow_both_ways_to_burn_energy(tmp_path):
    tables = one_node(tmp_path, "X,A,FR,100,200,0.1,-20", price=-19)
    assert tables["interconnector_flows"].import_mw[0] == approx(100)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "parts"),
    [
        # One price of 80 draws 100 MW in behind a full line; nodal prices send 100 MW out at 30.
        ("interconnector_share = 0", {"links": 200 * 30}),
        ("interconnector_share = 0.25", {"links": 150 * 30}),
        ("perfect = true", {}),
        # The whole import is cut, but only a tenth of the export is added.
        ("interconnector_share = 0.1\nstop_imports = true", {"links": 90 * 30}),
        ("interconnector_share = 0\nstop_imports = true", {"links": 200 * 30}),
        # Gas is turned up by 300 MW, and half of its mark-up of 10 is a real cost.
        (
            "interconnector_share = 0\noffer_markup_per_mwh = 10\nmarkup_cost_share = 0.5",
            {"links": 200 * 30, "redispatch": 300 * 5},
        ),
    ],
)
def test_the_gain_comes_from_what_redispatch_cannot_move(tmp_path, settings, parts):
    toml = f'designs = ["nodal", "national"]\ndemand.peak_mw = 600\n[redispatch]\n{settings}'
    folder = study(
        tmp_path / "s", toml, **TWO_NODES, interconnectors=f"{LINK}|X,North,NO,100,100,0,30"
    )
    tables = notebook.load(folder).clear()
    sources = tables["gain_sources"].set_index("source").welfare_gain
    if "0.25" in settings:  # a quarter of the import is cut, and a quarter of the export is added
        assert tables["interconnector_flows"].query(
            "design == 'national'"
        ).import_mw.item() == approx(50)
    assert dict(sources) == approx(dict.fromkeys(sources.index, 0) | parts, abs=0.05)
    welfare = tables["summary"].set_index("design").welfare
    assert sources.sum() == approx(welfare["nodal"] - welfare["national"], abs=1e-6)


def days_and_nights(tmp_path, toml="", **tables):
    """Demand of 100 MW by night and 300 by day, met at 10 up to 200 MW and at 100 beyond."""
    demand = pd.DataFrame({"timestamp_utc": HOURS, "demand_mw": 100 + 200 * BY_DAY})
    folder = study(
        tmp_path / "s",
        toml,
        nodes="node,demand_share|A,1",
        generators="generator,node,technology,capacity_mw,srmc_per_mwh"
        "|base,A,base,200,10|peak,A,peak,500,100",
        **tables,
    )
    return notebook.load(folder, demand=save(tmp_path / "demand.csv", demand))


@pytest.mark.slow
def test_a_store_moves_a_load_of_energy_every_day(tmp_path):
    model = days_and_nights(tmp_path, "blocks.days = 2", storage=f"{STORE}|S,A,battery,50,90,0.81")
    tables = model.clear(resolution="half-hourly")
    # Each day 100 MWh are bought at 10, 90 are held, and 81 are sold at 100.
    year = tables["storage_accounts"].set_index("resolution").loc["half-hourly"]
    assert (year.charge_mwh, year.discharge_mwh) == approx((36_500, 365 * 81))
    assert year.profit == approx(365 * (8100 - 1000))
    rows = tables["storage_dispatch"].query("resolution == 'half-hourly'").sort_values("scenario")
    for _, week in rows.groupby(np.arange(len(rows)) // 336):
        gain_mwh = (0.9 * week.charge_mw - week.discharge_mw / 0.9) / 2
        assert np.allclose(week.stored_mwh - np.roll(week.stored_mwh, 1), gain_mwh, atol=1e-3)
    error = tables["aggregation_error"].set_index("measure").relative_error
    assert abs(error["storage_profit"]) < 0.01
    assert tables["data_issues"].reason.str.contains("representative days").any()


@pytest.mark.slow
def test_a_link_follows_its_observed_flow_only_where_it_has_no_price(tmp_path):
    save(
        tmp_path / "s" / "link.csv",
        pd.DataFrame({"timestamp_utc": HOURS, "FR": 50.0, "seen_mw": -30.0}),
    )
    links = "interconnector,node,neighbour,import_mw,profile|X,A,FR,20,seen_mw|Y,A,IE,40,seen_mw"
    model = days_and_nights(tmp_path, 'series.profiles = ["link.csv"]', interconnectors=links)
    tables = model.set({"blocks.method": "bands", "blocks.band_mw": 50}).clear()
    flows = tables["interconnector_flows"].groupby("interconnector").import_mw
    assert [sorted(mw.round(3)) for _, mw in flows] == [[-20, 20], [-30, -30]]
    assert tables["data_issues"].reason.str.contains("no price for IE in 17,520").any()


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"storage": f"{STORE}|S,North,battery,50,90,0.81"}, "stores need half-hours"),
        ({"storage": f"{STORE}|S,North,battery,50,90,81"}, "round_trip_efficiency"),
        ({"interconnectors": f"{LINK}|X,North,FR,1,1,0,"}, "row 2: X has no price for 'FR'"),
    ],
)
def test_what_cannot_be_cleared_is_refused(tmp_path, tables, message):
    folder = study(tmp_path / "s", "demand.peak_mw = 500", **TWO_NODES, **tables)
    with pytest.raises(InputError, match=message):
        notebook.load(folder).clear()


@pytest.mark.slow
@pytest.mark.usefixtures("without_dagster")
def test_rent_that_goes_abroad_is_shown_apart_and_explains_a_negative_low_end(cheviot, tmp_path):
    """The link sells 100 MW abroad at 90. It buys them at 80 under one price and at 0 under two,
    so its rent rises by 8,000, and half of that leaves."""
    toml = (
        'designs = ["nodal", "national"]\ndemand.peak_mw = 600\ninterconnectors.rent_share = 0.5\n'
        "[variants.low]\nredispatch.perfect = true\ngains = { bound = true, explain = false }"
    )
    study(tmp_path / "s", toml, **TWO_NODES, interconnectors=f"{LINK}|X,North,NO,100,100,0,90")
    said = " ".join(cheviot("run", "s").out.split())
    assert "Welfare falls by £4,000" in said and ": rent that goes abroad -£4,000." in said
    assert "The low end is after £4,000 more of the links' rent goes abroad." in said


@pytest.mark.slow
@pytest.mark.usefixtures("without_dagster")
def test_a_study_says_its_own_resolution_unless_the_command_does(cheviot, tmp_path):
    days_and_nights(tmp_path, 'resolution = "half-hourly"')
    command = "run", "s", "--demand", "demand.csv"
    assert "(half-hourly)" in cheviot(*command).out
    assert "(blocks)" in cheviot(*command, "--resolution", "blocks").out
    assert "(blocks)" in cheviot(*command, "--set", "blocks.method=joint").out


@pytest.mark.slow
def test_a_band_keeps_the_seasons_apart_for_a_lines_summer_rating(tmp_path):
    lines = "line,from_node,to_node,capacity_mw,summer_capacity_mw|L,North,South,100,60"
    settings = 'demand.peak_mw = 5000\nblocks.method = "bands"\nblocks.band_mw = 9000'
    tables = notebook.load(study(tmp_path / "s", settings, **TWO_NODES | {"lines": lines})).clear()
    assert sorted(tables["flows"].flow_mw) == approx([60, 100])


def test_a_link_to_a_known_neighbour_needs_a_price_if_there_are_no_half_hours(tmp_path):
    for name, text in {
        "study.toml": "demand.peak_mw = 600",
        "nodes.csv": "node,demand_share\nA,1",
        "generators.csv": "node,technology,capacity_mw,srmc_per_mwh\nA,gas,1000,80",
        "interconnectors.csv": "interconnector,node,neighbour,import_mw\nX,A,FR,100",
    }.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match="X has no price for 'FR'"):
        notebook.load(tmp_path).clear()
