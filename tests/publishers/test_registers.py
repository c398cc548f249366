"""From the registers to rows of a study's tables, unless the user has edited those."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from model.periods.calendar import Span
from pipeline.britain.batteries import BATTERIES, battery_rows
from pipeline.britain.carbon import ALLOWANCES, allowance_rows
from pipeline.britain.demand_shares import NODES, node_rows, supply_points
from pipeline.britain.fleet import GENERATORS, Registers, fleet_rows
from pipeline.britain.places import node_at, shipped_table
from pipeline.britain.stations import stations_in
from pipeline.reading.issues import collecting, keeping
from pipeline.studies.catalogue import copy_built_in
from pipeline.studies.load import load_study
from tests.support.files import edit
from tests.support.registers import (
    GLASGOW,
    INVERNESS,
    LEEDS,
    OXFORD,
    carbon_table,
    dukes_workbook,
    planning_database,
    project,
    recognised,
    station,
)

NO_DEMAND = pd.DataFrame()
TOWNS = {
    "NSCO": (57.48, -4.22), "TAY": (56.40, -3.43), "SSCO": (55.86, -4.25), "BORD": (54.98, -1.61),
    "NORT": (53.80, -1.55), "MIDS": (52.95, -1.15), "EANG": (52.63, 1.30), "SWAL": (51.62, -3.94),
    "SWES": (50.38, -4.14), "LOND": (51.51, -0.13), "KENT": (51.28, 1.08), "CENT": (51.75, -1.26),
}  # fmt: skip


@cache
def gb():
    return load_study("gb").base


def capacities(rows):
    return rows.set_index("generator").capacity_mw


@pytest.fixture(scope="module")
def dukes(tmp_path_factory):
    both = [
        station("Gas", "gas", 30_000, LEEDS),
        station("Beatrice Offshore", "offshore", 600, (344074, 911416), country="Scotland"),
        station("Small", "onshore", 20, GLASGOW, "LV", "Scotland"),
        station("Large for the north", "onshore", 20, INVERNESS, "LV", "Scotland"),
        station("Over the water", "gas", 500, (150000, 550000), country="Northern Ireland"),
    ]
    lists = {
        2026: [*both, station("Atom", "nuclear", 20_000, ("", ""))],
        2027: [
            *both,
            station("Atom", "nuclear", 21_000, OXFORD),
            station("New", "onshore", 400, GLASGOW),
        ],
    }
    return recognised(tmp_path_factory.mktemp("dukes") / "a.xlsx", dukes_workbook(lists))


def test_towns_are_at_their_nodes():
    latitude, longitude = np.array(list(TOWNS.values())).T
    assert node_at(longitude, latitude).tolist() == list(TOWNS)


def test_placing_agrees_with_a_geometry_library():
    shapely = pytest.importorskip("shapely")
    x, y = np.random.default_rng(1).uniform((-6, 50), (2, 59), (2000, 2)).T
    rings = dict(list(shipped_table("outlines").groupby("node", sort=False)))
    areas = [shapely.Polygon(ring[["longitude", "latitude"]]) for ring in rings.values()]
    expected = np.select([shapely.contains_xy(area, x, y) for area in areas], list(rings), "")
    assert (node_at(x, y) == expected).all()


def test_stations_are_classed_and_placed(dukes):
    stations = stations_in(dukes, 2026).set_index("site")
    assert (stations.technology + " " + stations.node).to_dict() == {
        "Gas": "CCGT NORT",
        "Beatrice Offshore": "Offshore wind NSCO",
        "Small": "Embedded wind SSCO",
        "Large for the north": "Onshore wind NSCO",
        "Atom": "Nuclear CENT",  # by the next year's list
    }
    assert stations.loc["Gas", ["latitude", "longitude"]].tolist() == approx(
        TOWNS["NORT"], abs=0.01
    )
    assert stations.longitude["Beatrice Offshore"] == -2.95  # where it lands


def test_the_fleet_is_dukes_with_embedded_plant_from_the_planning_database(dukes, tmp_path):
    projects = planning_database(
        project("Solar Photovoltaics", 30, OXFORD),
        project("Solar Photovoltaics", 10, LEEDS),
        project("Solar Photovoltaics", 99, LEEDS, since="02/08/2026"),
        project("Solar Photovoltaics", 99, LEEDS, status="Awaiting Construction"),
        project("Wind Onshore", 29, GLASGOW),
        project("Wind Onshore", 75, INVERNESS),
    )
    registers = Registers(dukes, recognised(tmp_path / "a.csv", projects))
    demand = pd.DataFrame(
        {"embedded_solar_capacity_mw": [19e3, 20e3], "embedded_wind_capacity_mw": 7e3}
    )
    rows = fleet_rows(gb().tables["generators"], registers, demand, 2026)
    assert capacities(rows).to_dict() == {
        "CCGT NORT": 30_000,
        "Nuclear CENT": 20_000,
        "Offshore wind NSCO": 600,
        "Onshore wind NSCO": 75,  # more than DUKES's 20
        "Onshore wind SSCO": 200,  # built between the two lists
        "Embedded wind SSCO": 7_000,
        "Solar CENT": 15_000,
        "Solar NORT": 5_000,
    }


@pytest.mark.parametrize("has_dukes", [False, True])
def test_the_shipped_rows_serve_a_year_that_no_register_has(dukes, has_dukes):
    own = gb().tables["generators"]
    with collecting() as issues:
        rows = fleet_rows(own, Registers(dukes if has_dukes else None, None), NO_DEMAND, 2024)
    shipped = own.rows[(own.rows.year == 2024).fillna(False)]
    assert capacities(rows).to_dict() == capacities(shipped).to_dict()
    assert rows.set_index("generator").closes_on["Coal MIDS"] == pd.Timestamp("2024-09-30")
    assert "for 2024 was found in DUKES, so the study's rows are used" in next(iter(issues)).reason


def test_a_list_that_has_lost_stations_is_doubted(tmp_path, caplog):
    few = recognised(tmp_path / "a.xlsx", dukes_workbook({2026: [station("A", "gas", 900, LEEDS)]}))
    fleet_rows(gb().tables["generators"], Registers(few, None), NO_DEMAND, 2026)
    assert "Stations seem to be missing" in caplog.text


def refreshed(study, dukes, overrides=None):
    def refresh(own):
        return fleet_rows(own, Registers(dukes, None), NO_DEMAND, 2027)

    cases = load_study(str(study), overrides).cases.values()
    with keeping() as issues:
        parts = list(GENERATORS.refreshed(cases, 2027, refresh))
    return {rows.variant.iloc[0]: rows for rows in parts}, issues


def test_the_shipped_tables_match_their_digests():
    for shipped in (GENERATORS, BATTERIES, NODES, ALLOWANCES):
        recorded = getattr(gb().settings.published, shipped.table)
        assert shipped.digest(gb()[shipped.table]) == recorded, "run `cheviot derive gb`"


@pytest.mark.slow
def test_a_table_saved_again_is_refreshed_but_an_edited_one_stands(dukes, tmp_path, caplog):
    copy_built_in("gb", tmp_path / "own")
    path = tmp_path / "own" / "generators.csv"
    rows = pd.read_csv(path)[::-1].assign(owner="Me")
    rows.to_csv(path, index=False, sep=";", decimal=",")
    rows = refreshed(path.parent, dukes)[0]["base"]
    assert capacities(rows)["CCGT NORT"] == 30_000
    assert "Reserve CENT" in capacities(rows)
    assert (rows.owner == "Me").all()

    edit(path, "NSCO;CCGT;1180", "NSCO;CCGT;1181")
    assert refreshed(path.parent, dukes)[0] == {}
    assert "generators.csv: has been edited, so it is used as it stands" in caplog.text


@pytest.mark.slow
def test_cells_that_are_set_are_laid_over_the_published_fleet(dukes):
    overrides = {
        "generators.CCGT NSCO.capacity_mw": 1180,  # as shipped, and gone from this DUKES
        "variants.less.generators.CCGT NORT.capacity_mw": 5,
    }
    rows, issues = refreshed("gb", dukes, overrides)
    wanted = ["CCGT NSCO", "CCGT NORT", "Nuclear CENT"]
    assert capacities(rows["base"])[wanted].tolist() == [1180, 30_000, 21_000]
    assert capacities(rows["less"])[wanted].tolist() == [1180, 5, 21_000]
    assert len({issue.source for issue in issues if issue.action == "replaced"}) == 2


def test_batteries_keep_the_studys_total_and_grow_with_the_planning_database(tmp_path):
    projects = planning_database(
        project("Battery", 30, GLASGOW),
        project("Battery", 10, LEEDS),
        project("Battery", 40, LEEDS, since="01/03/2026"),
    )
    own, repd = gb().tables["storage"], recognised(tmp_path / "a.csv", projects)
    total = own.rows[own.rows.year.isin([2025])][["power_mw", "energy_mwh"]].sum()
    for year, shares in {2025: [0.25, 0.75], 2026: [1.25, 0.75]}.items():
        rows = battery_rows(own, repd, gb()["outlines"], year).set_index("node")
        assert rows.index.tolist() == ["NORT", "SSCO"]
        assert rows[total.index].to_numpy() == approx(np.outer(shares, total), abs=0.5)
        assert rows.round_trip_efficiency.notna().all()


def test_demand_is_shared_by_the_peaks_of_supply_points(tmp_path, caplog):
    nodes = gb()["nodes"].assign(id=lambda rows: rows.node.str.ljust(4, "X"))
    places = pd.DataFrame(
        {"GSP ID": nodes.id + "_1", "Latitude": nodes.latitude, "Longitude": nodes.longitude}
    )
    places.loc[nodes.node == "TEES", ["Latitude", "Longitude"]] = 54.05, -2.8
    peaks = [
        (scenario, point + "_2", mw * (7 if point == "LOND" and year == 24 else 1), kind, year)
        for point in nodes.id
        for scenario, mw in (("HT", 40), ("EE", 60))
        for kind in "RC"
        for year in (23, 24)
    ]
    peaks = pd.DataFrame(peaks, columns=["scenario", "GSP", "DemandPk", "type", "year"])
    found = [recognised(tmp_path / "a.csv", places), recognised(tmp_path / "b.csv", peaks)]
    share = node_rows(gb().tables["nodes"], found, gb()["outlines"], 2030).set_index("node")
    assert share.demand_share.to_dict() == dict.fromkeys(nodes.node, 0.05) | {"LOND": 0.35}

    found[0] = recognised(tmp_path / "c.csv", places[:5])
    assert node_rows(gb().tables["nodes"], found, gb()["outlines"], 2024) is None
    assert "reach 5 of 14 nodes" in caplog.text


def test_direct_customers_are_placed_by_the_lookup_or_their_sites_letters(tmp_path):
    places = "GSP ID,Latitude,Longitude\nBARK_1,51.53,0.1\nINVE_P,57.48,-4.2"
    lookup = "gsp_name,dc_name,dc_lat,dc_lon\nBARK_1,,,\n,T__NXXXX001,55.86,-4.25"
    rows = [
        "HT,BARK_1,100,0,0,R,24", "EE,BARK_1,100,0,0,R,24", "HT,T_INVED-1,40,0,0,T,24",
        "HT,T__NXXXX001,30,0,0,T,24", "EE,T__NXXXX001,50,0,0,T,24", "EE,B_EXTRA_1,8,0,0,T,24",
    ]  # fmt: skip
    peaks = "\n".join(["scenario,GSP,DemandPk,DemandAM,DemandPM,type,year", *rows])
    found = [recognised(tmp_path / f"{n}.csv", t) for n, t in enumerate([places, lookup, peaks])]
    points = supply_points(found, 2024).fillna({"node": "nowhere"})
    peak_mw = points.groupby("node").peak_mw.sum().to_dict()
    assert peak_mw == {"LOND": 100, "NSCO": 20, "SSCO": 40, "nowhere": 4}


def test_carbon_prices_replace_only_the_months_that_are_published(tmp_path):
    table = carbon_table({"2021-02": 10, "2021-03": 20, "2022-01": 99})
    own = gb().tables["dated_prices"]
    with collecting() as issues:
        rows = allowance_rows(own, [recognised(tmp_path / "a.html", table)], Span.of_year(2021))
    spans = rows.first_day.dt.strftime("%m%d") + rows.last_day.dt.strftime("-%m%d")
    assert list(zip(spans, rows.price, strict=True))[:4] == [
        ("0101-0131", 52), ("0201-0228", 10), ("0301-0331", 20), ("0401-0630", 52),
    ]  # fmt: skip
    assert 99 not in rows.price.tolist()
    assert "for 2021-01, 2021-04, 2021-05" in next(iter(issues)).reason
