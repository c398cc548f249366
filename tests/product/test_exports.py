"""Exports, and text that must stay text."""

from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

from tests.support.commands import query
from tests.support.files import study

FIXED_AND_LOSSLESS = ("--set", "demand.curve=fixed", "--set", "losses.method=none")
# PyPSA minimises what is offered, so for the same cost every offer must be a flat cost.
OFFERS = (
    "offer_per_mwh", "bid_per_mwh", "offer_ramps", "srmc_at_capacity_per_mwh", "efficiency_spread",
    "inflexible_share",
)  # fmt: skip
SUPPORTED = ["Onshore wind", "Offshore wind", "Embedded wind", "Solar", "Hydro", "Biomass"]
GB_AT_COST = [
    *(f"technologies.*.{column}=" for column in OFFERS),
    f"support.fixed_offer_technologies={[*SUPPORTED, 'Waste and other']}",
    "interconnectors.price_response_per_mwh=0",
    "interconnectors.rent_share=1",
    "commitment.enabled=false",
    "storage.*.min_direction_hours=",
    "blocks.days=2",
]
pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore:::pypsa"),
    pytest.mark.usefixtures("without_dagster"),
]
NAMES = ["=1+1", "<b>bold</b>", "x'); DROP TABLE prices; --"]


def pypsa_cost(folder, **options):
    import pypsa

    pypsa.options.general.allow_network_requests = False
    network = pypsa.Network(folder)
    options |= {"log_to_console": False, "include_objective_constant": False}
    windows, cost = Path(folder) / "windows.csv", 0
    window = pd.read_csv(windows).window if windows.exists() else [0] * len(network.snapshots)
    for _, snapshots in network.snapshots.to_series().groupby(np.array(window)):
        assert network.optimize(snapshots.index, solver_name="highs", **options)[1] == "optimal"
        cost += network.objective
    return cost


@pytest.mark.parametrize("name", ["gb-2015", "gb", "case1354_pegase"])
def test_pypsa_finds_the_same_cost(cheviot, data, name, with_files_read):
    if name == "gb":
        with_files_read("cheviot-output")
    arguments = {
        "gb-2015": ["gb-2015", "--demand", data / "neso" / "demanddata_2015.csv"],
        "gb": ["gb", "--year", 2024, "--data", data, *(f"--set={text}" for text in GB_AT_COST)],
        "case1354_pegase": [data / "pglib" / "pglib_opf_case1354_pegase.m"],
    }[name]
    cheviot("run", *arguments, "--design", "nodal", "--variant", "base", *FIXED_AND_LOSSLESS)
    cheviot("export", "pypsa", "network")
    [(cost,)] = query("SELECT generation_cost + 6000 * unserved_mwh FROM summary")
    assert pypsa_cost("network") == approx(cost, rel=1e-6)


def test_pypsa_commits_plant_at_the_same_cost(cheviot, short_years):
    """The days end at the peak, with all the gas online, which is how PyPSA begins."""
    hours = pd.date_range("2019-03-15", "2019-04-12", freq="h", inclusive="left")
    demand_mw = np.where(hours.hour >= 12, 100, 30)
    pd.DataFrame({"time_utc": hours, "demand_mw": demand_mw}).to_csv("d.csv", index=False)
    study(
        Path("s"),
        "blocks.days = 2",
        nodes="node,demand_share|A,1",
        generators="generator,node,technology,capacity_mw,srmc_per_mwh,min_stable_share,"
        "no_load_cost_per_mw_hour,start_cost_per_mw|gas,A,x,100,50,0.5,1,30|dear,A,x,50,300,,,",
    )
    cheviot("run", "s", "--demand", "d.csv", "--resolution", "half-hourly")
    assert "linearized_unit_commitment" in cheviot("export", "pypsa", "network").err
    [(cost,)] = query("SELECT generation_cost FROM summary WHERE resolution = 'half-hourly'")
    assert cost == approx(28 * (12 * (130 * 50 + 160) + 40 * 30) - 100 * 51)  # a short day
    assert pypsa_cost("network", linearized_unit_commitment=True) == approx(cost, rel=1e-6)


@pytest.mark.parametrize("meshed", [False, True])
def test_pypsa_is_given_constant_costs_and_unequal_limits_or_warned_of_them(cheviot, meshed):
    study(
        Path("s"),
        "demand.peak_mw = 100",
        nodes="node,demand_share|A,1|B,0",
        lines="line,from_node,to_node,capacity_mw,reactance,min_angle_deg,max_angle_deg"
        "|L,A,B,,0.1,-2,30" + "|M,A,B,,0.1,," * meshed,
        generators="generator,node,technology,capacity_mw,srmc_per_mwh,fixed_cost_per_hour"
        "|dear,A,x,200,50,7|cheap,B,x,200,10,0",
    )
    cheviot("run", "s")
    warned = "will not enforce" in cheviot("export", "pypsa", "network").err
    assert warned == meshed
    assert pypsa_cost("network") == approx(1007 if meshed else 3603.74 + 7, abs=0.01)


def test_names_stay_text_in_every_output(cheviot):
    a, b, c = NAMES
    study(
        Path("it's [odd]"),
        'title = "<script>alert(1)</script>"\ndesigns = ["nodal", "national"]\ndemand.peak_mw = 50',
        nodes=f"node,demand_share|{a},0|{b},1",
        lines=f"line,from_node,to_node,capacity_mw|{c},{a},{b},20",
        generators=f"generator,node,technology,capacity_mw,srmc_per_mwh|{a},{a},{b},99,5|{c},{b},$x$,99,9",
    )
    cheviot("run", "it's [odd]", "--out", "o[1]*" if Path("/").anchor == "/" else "o[1]")
    out = next(Path().glob("o*"))
    assert query("SELECT node FROM nodes", out) == [(a,), (b,)]
    page = (out / "report.html").read_text(encoding="utf-8")
    assert "<script>" not in page
    assert "<b>" not in page

    for form in ("csv", "parquet", "xlsx", "pypsa"):
        cheviot("export", form, form, "--out", out)
    assert list(pd.read_csv("csv/nodes.csv").node) == [f"'{a}", b]
    assert list(pd.read_csv("pypsa/buses.csv").name) == [f"'{a}", b]
    assert list(pd.read_parquet("parquet/nodes.parquet").node) == [a, b]
    cell = openpyxl.load_workbook("xlsx/cheviot.xlsx")["nodes"]["B2"]
    assert (cell.value, cell.data_type) == (a, "s")
    assert f"'{a}" in cheviot("query", "FROM nodes", "--format", "csv", "--out", out).out
    assert pypsa_cost("pypsa") == approx(20 * 5 + 30 * 9)
    exported = pd.read_parquet("parquet/summary.parquet")
    assert sorted(exported.revenue) == approx([50 * 5, 50 * 9])
