"""Listings on loopback, and what a new edition makes a run do again."""

import json

import pandas as pd
import pytest
from pytest import approx

from pipeline.britain.publishers import dukes, ecb, ember, neso_supply_points, repd
from pipeline.britain.publishers.datasets import DATASETS
from pipeline.britain.publishers.neighbour_prices import ZONES
from pipeline.britain.publishers.ons_gas import ONS_PAGE
from pipeline.output.folder import OutputFolder
from pipeline.runs.job import Job
from pipeline.runs.request import Request
from pipeline.runs.run import Run
from pipeline.sources.downloads import refresh
from pipeline.sources.http import Client
from pipeline.sources.library import Library
from pipeline.studies.catalogue import copy_built_in
from pipeline.studies.settings.sources import SourcesSettings
from tests.support import registers
from tests.support.files import as_csv, neso_year
from tests.support.registers import GLASGOW, LEEDS, OXFORD, dukes_workbook, station

HOURS = pd.date_range("2024-03-01", periods=3, freq="h")
FEW_BLOCKS = {"blocks.method": "joint", "blocks.count": 12, "published.storage": ""}


@pytest.fixture
def server(monkeypatch):
    with registers.EveryPublisher() as server:
        for name, address in server.addresses.items():
            monkeypatch.setenv(name, address)
        yield server


@pytest.fixture
def fetch(server, tmp_path):
    library = Library(OutputFolder.open(tmp_path / "out"), DATASETS)

    def fetch(dataset, year=2024):
        refresh(library, Client(SourcesSettings()), dataset, year)
        return [library.read_edition(edition) for edition in library.current(dataset, year)]

    return fetch


def test_each_zone_is_asked_for_by_name_even_if_the_replies_are_alike(server, fetch):
    server.pages |= {f"/price{zone}": registers.energy_charts(HOURS, [1, 2, 3]) for zone in ZONES}
    columns = [name for found in fetch("neighbour-prices") for name in found.values]
    assert sorted(columns) == sorted(f"{zone.lower()}_eur_per_mwh" for zone in ZONES)
    assert "/price?bzn=NO2&start=2024-01-01&end=2025-01-01" in server.requests


def test_archives_are_downloaded_once(server, fetch):
    ireland = registers.ember_country("Ireland", HOURS, 90)
    server.pages[ember.ARCHIVE] = registers.zipped({"hourly/Ireland.csv": ireland})
    server.pages[ecb.ARCHIVE] = registers.zipped({"a.csv": "Date,USD,GBP\n2024-03-01,1.1,0.85"})
    for _ in range(2):
        assert fetch("ember-prices")[0].values.ie_eur_per_mwh.mean() == 90
        assert fetch("ecb-rates")[0].values.gbp_per_eur.max() == 0.85
    assert server.requests == [ember.ARCHIVE, ecb.ARCHIVE]


def test_a_year_takes_the_two_financial_years_that_it_spans(server, fetch):
    for year, day in {2022: "2023-01-05", 2023: "2024-01-05", 2024: "2024-06-05"}.items():
        rows = pd.DataFrame({"Date": [day], "Thermal constraints cost": year})
        server.publish("constraint-breakdown", f"Breakdown {year}-{year + 1}", as_csv(rows))
    costs = [found.values.thermal_cost_per_day.max() for found in fetch("neso-constraint-costs")]
    assert (costs, len(server.downloads)) == ([2023, 2024], 2)


def test_lcccs_datastore_serves_when_its_file_is_refused(server, fetch):
    resource = {"id": "abc", "name": "IMRP", "format": "CSV", "url": f"{server.base}/refused"}
    store = {"id": "def", "name": "IMRP", "format": "JSON", "datastore_active": True, "url": ""}
    terms = {**store, "id": "ghi", "name": "Data Type Definitions", "format": "CSV", "url": "/x"}
    listing = {"result": {"resources": [resource, store, terms]}}
    server.pages["/api/3/action/package_show"] = json.dumps(listing).encode()
    rows = b"_id,IMRP_Date,Settlement_Period,IMRP_Amount\n1,2024-01-01T00:00:00,1,47.5"
    server.pages["/datastore/dump/def"] = rows
    assert fetch("lccc-day-ahead")[0].values.day_ahead_per_mwh.tolist() == [47.5, 47.5]
    assert server.requests[1:] == ["/refused", "/datastore/dump/def"]


def test_the_ons_s_other_links_stand_in_until_its_first_works(server, fetch):
    def gas(days):
        dates = pd.date_range("2024-01-01", periods=days)
        return as_csv(pd.DataFrame({"Date": dates, "SAP actual day": 3.0}))

    def days_kept(*links):
        server.pages[ONS_PAGE] = "".join(f'<a href="/{n}.xlsx">' for n in links).encode()
        return len(fetch("ons-gas")[-1].values) / 48

    server.pages["/old.xlsx"] = gas(10)
    assert days_kept("new", "broken", "old") == 10
    server.pages["/new.xlsx"] = gas(20)
    assert days_kept("new", "broken", "old") == 20
    assert days_kept("newer", "old") == 20


def test_registers_are_found_through_their_listings(server, fetch):
    projects = registers.planning_database(registers.project("Battery", 50, LEEDS))
    server.attach(repd.PAGE, "REPD_Publication_Q2_2026.csv", projects)
    assert fetch("renewable-projects")[0].tables["projects"].capacity_mw.tolist() == [50]
    for year in (2024, 2021):  # the older was uploaded later
        places = f"GSP ID,Latitude,Longitude\nFROM_{year},52,-1".encode()
        peaks = f"scenario,GSP,DemandPk,type,year\nHT,FROM_{year},5,R,{year % 100}".encode()
        server.publish(neso_supply_points.SLUG, f"FES {year} Grid Supply Point Info", places)
        server.publish(neso_supply_points.SLUG, f"{year} FES: Demand (Active Power)", peaks)
    tables = [rows for found in fetch("neso-supply-points") for rows in found.tables.values()]
    assert [rows.point.tolist() for rows in tables] == [["FROM_2024"]] * 2


def quick_copy_of_gb(folder):
    """With no variants, stores, links or contracts."""
    copy_built_in("gb", folder)
    settings = (folder / "study.toml").read_text(encoding="utf-8").partition("[support]")[0]
    (folder / "study.toml").write_text(settings.partition("[variants.")[0], encoding="utf-8")
    for name in ("storage", "interconnectors", "contracts_cfd", "contracts_ro"):
        (folder / f"{name}.csv").unlink()
    return folder


def publish_a_plain_year(server):
    server.publish_year(2024, as_csv(neso_year(2024).assign(EMBEDDED_SOLAR_GENERATION=0)))
    start = pd.date_range("2023-12-31", "2025-01-02", freq="30min")
    times = {
        "startTime": start.strftime("%Y-%m-%dT%H:%M:%SZ"),
        "settlementDate": start.strftime("%Y-%m-%d"),
    }
    output_mw = {"CCGT": 15_000, "NUCLEAR": 4_000, "WIND": 2_000, "NPSHYD": 0, "PS": 0}
    server.elexon["FUELHH"] = pd.DataFrame(times | output_mw)
    days = pd.date_range("2024-01-01", "2024-12-31")
    server.gas = as_csv(pd.DataFrame({"Date": days, "SAP actual day": 3.0}))


def publish_dukes(server, nuclear_at, latest):
    stations = [
        station("North gas", "gas", 30_000, LEEDS),
        station("South gas", "gas", 30_000, OXFORD),
        station("Atom", "nuclear", 5_000, nuclear_at),
        station("Hill", "onshore", 4_000, GLASGOW),
        station("Hornsea", "offshore", 4_000, LEEDS),
    ]
    lists = dict.fromkeys(range(2024, latest + 1), stations)
    server.attach(dukes.PAGE, f"DUKES_5.11_{latest}.xlsx", dukes_workbook(lists))


@pytest.mark.slow
def test_a_new_dukes_and_a_new_month_of_carbon_each_rerun_what_depends_on_them(server, tmp_path):
    study = quick_copy_of_gb(tmp_path / "gb")

    def run():
        """The stages that were not reused, and the run."""
        request = Request(study=str(study), year=2024, designs=["nodal"], overrides=FEW_BLOCKS)
        run = Run(Job.of(request, OutputFolder.open(tmp_path / "out")))
        return {stage.name for stage in run.job.stages if not run.make(stage)}, run

    def nuclear_nodes(run):
        return run["generators"].query("technology == 'Nuclear'").node.tolist()

    carbon = {f"2024-{month:02}": 30.0 for month in range(1, 12)}
    publish_a_plain_year(server)
    publish_dukes(server, OXFORD, 2024)
    server.publish_carbon(carbon)
    _, first = run()
    before = first["summary"].iloc[0]
    assert nuclear_nodes(first) == ["CENT"]
    assert first["data_issues"].reason.str.contains("carbon price was found for 2024-12,").any()
    untouched = {"half_hourly_demand", "half_hourly_wind", "published_demand_shares"}

    publish_dukes(server, GLASGOW, 2025)
    rerun, second = run()
    after = second["summary"].iloc[0]
    assert {"published_fleet", "fleet_by_node", "clearing"} <= rerun
    assert rerun.isdisjoint({*untouched, "published_carbon_prices", "dated_prices"})
    assert nuclear_nodes(second) == ["SSCO"]
    assert after.generation_cost != approx(before.generation_cost, rel=1e-4)

    server.publish_carbon(carbon | {"2024-12": 130.0})
    rerun, third = run()
    assert {"published_carbon_prices", "dated_prices", "clearing"} <= rerun
    assert rerun.isdisjoint({*untouched, "published_fleet", "fleet_by_node"})
    price = third["profiles"].query("profile == 'price:carbon'").value
    assert (price.iloc[0], price.iloc[-1]) == (30 + 18, 130 + 18)
    assert third["summary"].generation_cost.iloc[0] > 1.02 * after.generation_cost

    server.publish_carbon(carbon | {"2024-12": 130.0, "2025-01": 1.0})
    assert run()[0] <= {"source_files", "published_carbon_prices"}
