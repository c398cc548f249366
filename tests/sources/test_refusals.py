"""The publishers' real files on loopback, with one source refused at a time."""

import dagster as dg
import pandas as pd
import pytest

from assets.definitions import defs
from pipeline.britain.publishers import dukes, ecb, ember, lccc_contracts, ofgem_ro, repd, uk_ets
from pipeline.britain.publishers import neso_supply_points as points
from pipeline.britain.publishers.datasets import DATASETS
from pipeline.britain.publishers.neighbour_prices import ZONES, price_column
from pipeline.britain.publishers.ons_gas import ONS_PAGE
from pipeline.output.folder import OutputFolder
from pipeline.runs.job import Job
from pipeline.runs.request import Request
from pipeline.runs.run import Run
from pipeline.sources.wanted import datasets_needed
from tests.support import registers
from tests.support.commands import query

pytestmark = pytest.mark.slow

# A part of each optional source's addresses.
ADDRESSES = {
    "neso-limits": "day-ahead-constraint-flows-and-limits",
    "neso-metered-wind": "monthly-operational-metered-wind-output",
    "neighbour-prices": "/price?",
    "ember-prices": ember.ARCHIVE,
    "ecb-rates": ecb.ARCHIVE,
    "neso-supply-points": points.SLUG,
    "uk-ets-prices": uk_ets.PAGE,
    "dukes-stations": dukes.PAGE,
    "renewable-projects": repd.PAGE,
    "lccc-cfd-daily": lccc_contracts.DAILY_SLUG,
    "lccc-cfd-portfolio": lccc_contracts.PORTFOLIO_SLUG,
    "ofgem-ro": ofgem_ro.PAGE,
    "lccc-day-ahead": "imrp-actuals",
    "elexon-prices": "/MID/",
    "neso-constraint-costs": "constraint-breakdown",
    "neso-wind-bids": "wind-bmu-boa-volumes",
}
# The study has 2024's figures from the others, or they serve only the back-test.
BEAR_ON_THE_ANSWER = list(ADDRESSES)[:6]
FILES = {
    "neso-limits": "neso/day_ahead_constraints_pivoted.parquet",
    "neso-metered-wind": "neso/metered-wind/*-2024*.csv",
    "neso-constraint-costs": "neso/constraint-breakdown-*.csv",
    "lccc-cfd-daily": "lccc/actual_cfd*.csv",
    "lccc-cfd-portfolio": "lccc/cfd-contract-portfolio-status.csv",
    "lccc-day-ahead": "lccc/imrp_actuals.csv",
}
MADE_UP_BIDS = b"""Date,Settlement_Period,Generator_Name,BOA_Volume
2024-04-01,1,SGRWO-1,-50
2024-04-02,2,SGRWO-1,-20
"""
FEW_DAYS = {"blocks.days": 4}


def publish_series(server, data, scratch):
    server.publish_year(2024, (data / "neso/demanddata_2024.csv").read_bytes())
    server.gas = (data / "ons/gas-sap.xlsx").read_bytes()
    fuel = pd.read_csv(data / "elexon/fuelhh_2024.csv")
    server.elexon["FUELHH"] = fuel.rename(
        columns={"period_start_utc": "startTime", "settlement_date": "settlementDate"}
    )

    def values(name):
        return registers.recognised(scratch / "file.csv", (data / name).read_bytes()).values

    index = values("elexon/MID_2024.csv").rename(
        columns={"price_per_mwh": "price", "volume_mwh": "volume"}
    )
    server.elexon["MID"] = index.assign(
        startTime=index.index.strftime("%Y-%m-%dT%H:%M:%SZ"), dataProvider="APXMIDP"
    ).reset_index(drop=True)
    prices = values("neighbours/smard_day_ahead_2023-01_to_2025-03.csv")["2024":"2025-01-01"]
    for zone in ZONES:
        price = prices[price_column(zone)].dropna()
        server.pages[f"/price{zone}"] = registers.energy_charts(price.index, price.tolist())
    ireland = (data / "neighbours/ember_Ireland.csv").read_bytes()
    server.pages[ember.ARCHIVE] = registers.zipped({"Ireland.csv": ireland})
    server.pages[ecb.ARCHIVE] = (data / "neighbours/eurofxref-hist.zip").read_bytes()
    server.publish_carbon({f"2024-{month:02}": 37.0 for month in range(1, 13)})


def publish_files(server, data):
    server.publish(ADDRESSES["neso-wind-bids"], "boa_data_2024_25", MADE_UP_BIDS)
    for dataset, pattern in FILES.items():
        for path in data.glob(pattern):
            name = ADDRESSES[dataset] if dataset == "neso-limits" else path.stem
            server.publish(ADDRESSES[dataset], name, path.read_bytes())
    for slug, name, path in (
        (points.SLUG, "FES 2024 Grid Supply Point Info", "gsp_info_2024.csv"),
        (points.SLUG, "FES 2021 Peak Demand", "gsp_peak_demand_fes2021.csv"),
        (points.LOOKUP_SLUG, "Direct Connect Lookup", "gsp_gnode_directconnect_region_lookup.csv"),
    ):
        server.publish(slug, name, (data / "neso" / path).read_bytes())
    for page, name in ((dukes.PAGE, "DUKES_5.11_2025.xlsx"), (repd.PAGE, "repd-q2-july-2024.csv")):
        server.attach(page, name, (data / "desnz" / name).read_bytes())
    report = "/renewables-obligation-annual-report-2024-25.xlsx"
    server.pages[ofgem_ro.PAGE] = f'<a href="{report}">'.encode()
    server.pages[report] = (data / "ofgem/ro_annual_report_2024-25.xlsx").read_bytes()


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    """Shared, so that only what a refusal changes is done again."""
    return OutputFolder.open(tmp_path_factory.mktemp("refusals"))


@pytest.fixture(scope="module")
def server(data, tmp_path_factory):
    with registers.EveryPublisher() as server, pytest.MonkeyPatch.context() as patch:
        for name, address in server.addresses.items():
            patch.setenv(name, address)
        publish_series(server, data, tmp_path_factory.mktemp("scratch"))
        publish_files(server, data)
        yield server


@pytest.fixture
def refuse(server, out):
    """The dataset's index is set aside meanwhile, so that no copy of it is kept."""
    aside = {}

    def refuse(dataset, address):
        server.refused.append(address)
        if (index := out.sources / f"{dataset}.json").exists():
            aside[index] = index.read_bytes()
            index.unlink()

    yield refuse
    server.refused.clear()
    for index, content in aside.items():
        index.write_bytes(content)


def job(out):
    request = Request(
        study="gb", year=2024, variants=["base"], designs=["zonal"], overrides=FEW_DAYS
    )
    return Job.of(request, out)


def test_every_optional_download_is_tried_here(out):
    datasets = (DATASETS[name] for name in datasets_needed(job(out).wanted, DATASETS))
    assert {d.name for d in datasets if d.optional and d.items} == set(ADDRESSES)


@pytest.mark.parametrize("dataset", ADDRESSES)
def test_each_optional_source_is_done_without_and_the_run_says_so(dataset, refuse, out):
    refuse(dataset, ADDRESSES[dataset])
    issues = Run(job(out)).through("period_inputs")["data_issues"]  # the last of the inputs
    [said] = issues.reason[issues.reason.str.startswith("Going on without")]
    assert f"without {dataset} for 2024" in said and "403" in said and "--supply FILE" in said
    lacking = set(issues.lacking.dropna()) - {"neso-limits"}  # this copy of the limits has a hole
    assert lacking == {dataset} & set(BEAR_ON_THE_ANSWER) - {"neso-limits"}
    no_limits = issues.reason[issues.lacking.notna()].str.startswith("no day-ahead limits").any()
    assert no_limits == (dataset == "neso-limits")


def test_a_run_finishes_with_every_optional_source_refused(refuse, out):
    for dataset, address in ADDRESSES.items():
        refuse(dataset, address)
    run = Run(job(out)).through()
    assert run["summary"].generation_cost.iloc[0] > 0
    assert set(run["data_issues"].lacking.dropna()) == set(BEAR_ON_THE_ANSWER) - {"ecb-rates"}


@pytest.mark.usefixtures("without_dagster")
def test_a_refused_required_source_is_supplied_while_the_rest_download(cheviot, refuse, out, data):
    refuse("ons-gas", ONS_PAGE)
    refuse("ember-prices", ember.ARCHIVE)
    command = ["run", "gb", "--year", 2024, "--variant", "base", "--design", "zonal"]
    command += ["--set", "blocks.days=4", "--out", out.root]
    assert "add --supply FILE to the same command" in cheviot(*command, status=1).err

    result = cheviot(*command, "--supply", data / "ons/gas-sap.xlsx")
    assert query("SELECT dataset FROM sources WHERE address IS NULL", out.root) == [("ons-gas",)]
    assert query("SELECT count(DISTINCT dataset) FROM sources", out.root) == [(18,)]
    assert "rests on fallbacks" in result.out
    assert "- ember-prices: prices for IE are missing in 100% of half-hours" in result.out
    [(fallbacks,)] = query("SELECT fallbacks FROM studies", out.root)
    assert {line.split(":")[0] for line in fallbacks.splitlines()} == {
        "ember-prices",
        "neso-limits",
    }


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("nowhere.csv", "no such file or folder"),
        ("origins.csv", "was not recognised as any publisher's data"),
        ("neso/demanddata_2015.csv", "was supplied, but has nothing for"),
    ],
)
def test_a_supplied_file_that_is_of_no_use_is_an_error(cheviot, server, out, data, name, cause):
    command = ["run", "gb-2015", "--year", 2024, "--supply", data / name, "--out", out.root]
    assert cause in cheviot(*command, status=2).err


def test_a_poll_shows_each_check_of_timing_on_its_asset(server, out, monkeypatch):
    monkeypatch.setenv("CHEVIOT_OUT", str(out.root))
    assets = [dg.AssetKey(name) for name in ("neso_demand", "elexon_fuel", "ember_prices")]
    poll = defs.resolve_job_def("refresh_sources")
    result = poll.execute_in_process(partition_key="2024", asset_selection=assets)
    checks = {
        check.asset_key: check
        for check in result.get_asset_check_evaluations()
        if check.check_name == "lines_up_in_time"
    }
    assert [checks[asset].passed for asset in assets] == [True, True, False]
    assert "ie_eur_per_mwh is stamped 24 h late" in checks[assets[2]].description
