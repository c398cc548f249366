"""Great Britain's contracts, from LCCC's and Ofgem's files to the fleet."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from model.periods.calendar import Span
from pipeline.britain.contracts import cfd
from pipeline.britain.contracts.supply import contracts_for, digest_of
from pipeline.britain.publishers import ofgem_ro
from pipeline.britain.publishers.datasets import DATASETS
from pipeline.derive.gb_contracts import CONTRACT_DATASETS, contract_tables
from pipeline.reading.cells import File
from pipeline.reading.issues import collecting
from pipeline.sources.glimpse import Glimpse
from pipeline.sources.reading import dataset_of, read_as
from pipeline.studies.load import load_study
from pipeline.studies.tables import StudyTable
from pipeline.system.contracts import split_by_contracts
from pipeline.system.fleet import fleet_of

DAILY = (
    "Settlement_Date,CfD_ID,Name_of_CfD_Unit,Technology,Allocation_round,Reference_Type,"
    "CFD_Payments_GBP,Strike_Price_GBP_Per_MWh,Market_Reference_Price_GBP_Per_MWh\n"
)
PORTFOLIO = (
    "CFD_ID,Name_of_CFD_Unit,Allocation_Round,Technology_Type,Status,Maximum_Contract_Capacity_MW\n"
    "X-1,Seagreen Phase 1,Allocation Round 3,Offshore Wind,Live (Post-FIC),100\n"
    "X-2,Seagreen Phase 2,Allocation Round 3,Offshore Wind,Live (Post-FIC),300\n"
)


@pytest.fixture(scope="module")
def gb():
    return load_study("gb").base


def publications(paths):
    found = {name: [] for name in CONTRACT_DATASETS}
    for file in map(File.at, sorted(paths)):
        if (dataset := dataset_of(Glimpse(file), DATASETS)) and dataset.name in found:
            found[dataset.name].append(read_as(dataset, file))
    return found


def contracts(case, year, found=None):
    files = SimpleNamespace(span=Span.of_year(year), publications=(found or {}).get)
    with collecting() as issues:
        rows = contracts_for(case, files)
    return rows, " ".join(issue.reason for issue in issues)


def with_rows(case, **tables):
    old = case.tables
    new = {
        name: StudyTable.of(old[name].spec, old[name].file, rows) for name, rows in tables.items()
    }
    return replace(case, tables={**old, **new})


def mw_on(rows, day, scheme):
    day = pd.Timestamp(day)
    return rows[(rows.first_day <= day) & (day <= rows.last_day) & (rows.scheme == scheme)]


def made_up_files(folder):
    """Two phases of a farm that the shipped table lacks; the second starts on 1 March."""
    lines = [
        f"{day:%Y-%m-%d},X-{phase},Seagreen Phase {phase},Offshore Wind,Allocation Round 3,IMRP,,"
        f"{strike},70\n"
        for day in pd.date_range("2025-01-01", "2025-03-10")
        for phase, strike in ((1, 60), (2, 80))[: 1 + (day.month == 3)]
    ]
    (folder / "a.csv").write_text(DAILY + "".join(reversed(lines)), encoding="utf-8")
    (folder / "b.csv").write_text(PORTFOLIO, encoding="utf-8")
    return publications(folder.iterdir())


def test_a_new_farm_lands_at_its_site_grows_by_phase_and_is_indexed_past_the_file(gb, tmp_path):
    found = made_up_files(tmp_path)
    rows, said = contracts(gb, 2025, found)
    farm = rows[rows.contract == "Seagreen"]
    assert set(farm.generator) == {"Offshore wind TAY"}
    assert set(farm.negative_price_rule) == {"six-hours"}
    assert list(farm.first_day.dt.month) == [1, 3, 4]
    assert list(farm.capacity_mw) == [100, 400, 400]
    assert list(farm.strike_per_mwh) == [60, 75, 77.25]
    assert "no CfD terms for 296 days from 2025-03-11" in said
    assert cfd.daily_totals(cfd.settled_days(found["lccc-cfd-daily"]), "payment").empty


def test_ofgems_newest_report_is_found_through_its_index():
    newest = "/document/renewables-obligation-annual-report-scheme-year-23-1-april-2024"
    older = "/publications/renewables-obligation-ro-annual-report-2023-24"
    pages = {
        ofgem_ro.PAGE: [older, newest, older + ".pdf"],
        newest: ["/a.pdf", "/SY23_Dataset.xlsx"],
    }

    def get(address, accept):
        links = pages[address.removeprefix("http://ofgem.test")]
        return accept("".join(f'<a href="{link}">' for link in links).encode())

    client = SimpleNamespace(get=get, settings=SimpleNamespace(ofgem_url="http://ofgem.test"))
    [item] = ofgem_ro.items(client, 2024)
    assert item.address == "http://ofgem.test/SY23_Dataset.xlsx"


def test_an_edited_table_wins_over_the_files(gb, tmp_path):
    edited = with_rows(gb, contracts_cfd=gb["contracts_cfd"].assign(strike_per_mwh=99.0))
    rows, said = contracts(edited, 2024, made_up_files(tmp_path))
    assert set(rows.strike_per_mwh.dropna()) == {99.0}
    assert "has been edited" in said


@pytest.mark.slow
def test_contracts_fit_the_same_plant_on_hundreds_of_nodes(gb):
    rng = np.random.default_rng(0)
    old = gb["nodes"].loc[gb["nodes"].index.repeat(15)].reset_index(drop=True)
    nodes = old.assign(
        node=old.node + (old.index % 15).astype(str),
        latitude=old.latitude + rng.uniform(-0.05, 0.05, len(old)),
    )
    plant = gb["generators"].loc[lambda rows: rows.year.eq(2024).fillna(False)]
    plant = plant.merge(pd.Series(range(15), name="k"), "cross")
    plant = plant.assign(
        generator=plant.generator + plant.k.astype(str),
        node=plant.node + plant.k.astype(str),
        capacity_mw=plant.capacity_mw / 15,
    )
    grid = with_rows(gb, nodes=nodes, generators=plant)
    rows, coarse = contracts(grid, 2024)[0], contracts(gb, 2024)[0]
    assert mw_on(rows, "2024-12-01", "cfd").capacity_mw.sum() == pytest.approx(
        mw_on(coarse, "2024-12-01", "cfd").capacity_mw.sum(), rel=0.01
    )
    fleet = fleet_of(grid, 2024)
    split = split_by_contracts(with_rows(grid, contracts=rows), fleet, Span.of_year(2024))
    assert split.installed_mw.sum() == pytest.approx(fleet.installed_mw.sum())


@pytest.mark.slow
def test_the_real_files_give_the_shipped_tables_and_lcccs_totals(gb, data):
    found = publications([*(data / "lccc").iterdir(), *(data / "ofgem").iterdir()])
    derived = with_rows(gb, **contract_tables(found))
    settings = gb.settings.support
    for name, digest in (
        ("contracts_cfd", settings.cfd_digest),
        ("contracts_ro", settings.ro_digest),
    ):
        assert digest_of(name, derived[name]) == digest_of(name, gb[name]) == digest
    paid = cfd.daily_totals(cfd.settled_days(found["lccc-cfd-daily"]), "payment")
    assert list(paid.groupby(paid.index.year).sum().round(-5) / 1e6) == [1393.6, 2360.2]

    rows = contracts(gb, 2024, found)[0]
    winter, summer = (
        mw_on(rows, day, "cfd").set_index("contract") for day in ("2024-02", "2024-06")
    )
    assert "Hornsea Project 2" in summer.index.difference(winter.index)
    assert summer.generator["Beatrice Offshore Wind Farm Limited"] == "Offshore wind NSCO"
    assert set(summer.reference_price_per_mwh.dropna()) == {80.52}
    assert set(mw_on(rows, "2024-02", "ro").roc_value) == {64.96}
    assert "Offshore wind TAY" not in set(rows.generator)  # Seagreen has neither yet


def test_two_investment_contracts_have_the_six_hour_rule(gb):
    rule = gb["contracts_cfd"].groupby("project").negative_price_rule.first()
    assert set(rule.filter(regex="^(Hornsea Offshore|Walney Extension)")) == {"six-hours"}
    assert set(rule.filter(regex="^(Beatrice|Burbo|Dudgeon)")) == {"always-paid"}


def test_ro_support_runs_off_from_april_2027_and_is_gone_after_march_2037(gb):
    def obligation(year):
        rows = contracts(gb, year)[0]
        return rows[rows.scheme == "ro"]

    def supported_mw(rows, day):
        return rows.capacity_mw[(rows.first_day <= day) & (rows.last_day >= day)].sum()

    rows = obligation(2027)
    assert rows.last_day[rows.generator == "Biomass NORT"].max() == pd.Timestamp("2027-03-31")
    whole_mw = supported_mw(obligation(2026), "2026-12-31")
    assert supported_mw(rows, "2027-03-31") == pytest.approx(whole_mw)
    assert 0.6 < supported_mw(rows, "2027-04-01") / whole_mw < 0.9
    rows = obligation(2037)
    assert 0 < supported_mw(rows, "2037-03-31") < 0.3 * whole_mw
    assert rows.last_day.max() == pd.Timestamp("2037-03-31")
    assert obligation(2038).empty
