"""`gb-future` against NESO's own tables, and what it refuses."""

from dataclasses import replace

import pandas as pd
import pytest
from pytest import approx

from model.errors import InputError
from model.periods.calendar import Span
from pipeline.britain.future.edits import latest_rows
from pipeline.britain.future.links import COUNTRIES, europe_in, growth
from pipeline.britain.future.network import capabilities_mw
from pipeline.britain.future.pathway import demand_totals, supply_totals
from pipeline.britain.future.placing import Places
from pipeline.britain.future.plant import fleet_rows
from pipeline.britain.future.prices import listed_prices
from pipeline.britain.future.scenario_tables import Figures
from pipeline.britain.future.weather import DEMAND, sample
from pipeline.britain.publishers import neso_fes
from pipeline.reading.cells import File
from pipeline.reading.series import Publication
from pipeline.runs.job import Job
from pipeline.runs.request import Request
from pipeline.runs.run import Run
from pipeline.studies.load import load_study

HOLISTIC = "Holistic Transition"
PATHWAYS = [
    HOLISTIC, "Electric Engagement", "Hydrogen Evolution", "Falling Behind", "Ten Year Forecast",
]  # fmt: skip
TYPES_IN_ES1 = {
    "Offshore Wind": ["Offshore wind"], "Onshore Wind": ["Onshore wind", "Embedded wind"],
    "Solar PV": ["Solar"], "Gas": ["CCGT", "OCGT", "Gas engines"], "Nuclear": ["Nuclear"],
    "CCS Gas": ["Gas with capture"], "CCS Biomass": ["Biomass with capture"], "Hydro": ["Hydro"],
    "Hydrogen": ["Hydrogen"], "Biomass": ["Biomass"], "Waste": ["Waste and other"],
    "Other Thermal": ["Oil"], "Other Renewable": ["Other renewables"],
}  # fmt: skip


def figures(path, dataset=neso_fes.SUPPLY, edition=2025):
    file = File.at(path)
    read = dataset.read(file)
    found = Publication(file, dataset.name, pd.DataFrame(), (), False, read.tables, read.edition)
    return Figures.of_edition([found], "ES1", edition)


@pytest.fixture(scope="module")
def es1(data):
    return data / "neso" / "fes" / "fes2025_es1_v006.csv"


@pytest.fixture(scope="module")
def supply(es1):
    return figures(es1)


@pytest.fixture(scope="module")
def base():
    return load_study("gb-future").base


def with_future(case, **changes):
    future = case.settings.future.model_copy(update=changes)
    return replace(case, settings=case.settings.model_copy(update={"future": future}))


@pytest.mark.parametrize("year", [2030, 2035])
@pytest.mark.parametrize("pathway", PATHWAYS)
def test_capacity_by_technology_is_that_of_es1(es1, supply, base, pathway, year):
    totals, none = supply_totals(supply.of_pathway(pathway), year), pd.DataFrame()
    standing = latest_rows(base.tables["generators"])
    places = Places(with_future(base, year=year), standing, totals, none, none)
    placed_mw = fleet_rows(places, Span.of_year(2024)).groupby("technology").capacity_mw.sum()
    rows = pd.read_csv(es1).query(
        "Pathway == @pathway and Variable == 'Capacity (MW)' and Connection != 'Non-Networked'"
    )
    for kind, technologies in TYPES_IN_ES1.items():
        listed_mw = rows[str(year)][rows.Type == kind].sum()
        assert placed_mw.reindex(technologies).sum() == approx(listed_mw, rel=0.001), kind


def test_the_same_accounting_gives_real_demand(es1, supply, base):
    """ED1 for 2024, less what small plant meets unseen, against what was metered."""
    demand = figures(es1.with_name("fes2025_ed1_v006.csv"), neso_fes.DEMAND)
    totals = demand_totals(demand.of_pathway(HOLISTIC), supply.of_pathway(HOLISTIC), 2024)
    real = pd.read_csv(es1.parents[1] / "demanddata_2024.csv")
    real_mw = real.ND + real.EMBEDDED_WIND_GENERATION + real.EMBEDDED_SOLAR_GENERATION
    assert totals["total_mwh"] - totals["unmetered_mwh"] == approx(real_mw.sum() / 2, rel=0.02)
    assert sample(base, DEMAND).mean() == approx(real_mw.mean(), rel=0.02)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (
            lambda rows, at: rows[~at],
            r"no row for Holistic .*Capacity \(MW\), Offshore Wind, Trans",
        ),
        (lambda rows, at: rows.assign(**{"2030": rows["2030"].mask(at)}), "2030.*has no figure"),
        (lambda rows, at: pd.concat([rows, rows[at]]), "has this row twice"),
        (lambda rows, at: rows.assign(SubType=rows.SubType.mask(at, "Kites")), "subtype 'Kites'"),
        (lambda rows, at: rows.replace("Capacity (MW)", "Capacity (GW)"), r"no row .*\(MW\)"),
        (lambda rows, at: rows.drop(columns="Connection"), "headings of NESO's table ES1"),
    ],
)
def test_a_spoilt_table_is_refused_by_name(es1, tmp_path, spoil, message):
    rows = pd.read_csv(es1).query("Pathway == @HOLISTIC")
    at = (rows.Connection == "Transmission") & (rows.SubType == "Offshore Wind")
    spoil(rows, at & (rows.Variable == "Capacity (MW)")).to_csv(tmp_path / es1.name, index=False)
    with pytest.raises(InputError, match=f"{es1.name}.*{message}"):
        supply_totals(figures(tmp_path / es1.name).of_pathway(HOLISTIC), 2030)


def test_what_does_not_exist_is_refused_with_the_choices(es1, supply, base):
    for ask, choices in (
        (lambda: figures(es1, edition=2031), "Choose from: 2025"),
        (lambda: supply.of_pathway("Leading the Way"), "Electric Engagement, Falling Behind"),
        (lambda: supply.of_pathway("Ten Year Forecast").check_year(2040), "2024 to 2035"),
        (lambda: capabilities_mw(with_future(base, network_edition=2019), 2024), "2024, 2025"),
        (lambda: listed_prices(with_future(base, prices="free")), "central"),
    ):
        with pytest.raises(InputError, match=choices):
            ask()


def test_gb_points_here_for_a_year_to_come(cheviot, data):
    for files in ([], ["--demand", data / "neso" / "demanddata_2024.csv"]):
        said = cheviot("run", "gb", "--year", 2045, *files, status=2).err
        assert "cheviot run gb-future --year 2045" in said


def test_the_network_can_be_late_or_of_another_edition(base):
    def capability_mw(boundary, **changes):
        return capabilities_mw(with_future(base, **changes), 2024)[1][boundary]

    assert capability_mw("B6") == 15_354
    assert capability_mw("B6", network_edition=2024) == 10_200
    assert capability_mw("B6", network_delay_years=3) == 9_610
    assert capability_mw("B6", network_delay_years=30) == 6_700
    assert capability_mw("B8", network_delay_years=1) == capability_mw("B8")  # never better


def test_carbon_price_support_ends_in_april_2028(base):
    assert listed_prices(with_future(base, year=2027))[1] == approx(68)
    assert listed_prices(with_future(base, year=2028))[1] == approx(50 + 18 * 91 / 366)
    assert listed_prices(base) == approx((71 / 2.93071, 50), abs=0.01)


@pytest.mark.slow
@pytest.mark.usefixtures("short_years")
def test_a_year_is_built_with_its_places_contracts_and_edits(data, tmp_path, with_files_read):
    request = Request(
        study="gb-future", year=2035, data=str(data), variants=["base", "late-network"],
        overrides={"generators.Sofia.capacity_mw": 1000, "future.pathway": "Falling Behind"},
    )  # fmt: skip
    run = Run(Job.of(request, with_files_read(tmp_path))).through("stores_and_links")
    fleet, links, stores, contracts = (
        run[name].query("variant == 'base'")
        for name in ("future_fleet", "links", "stores", "supplied_contracts")
    )
    assert fleet.capacity_mw[fleet.generator == "Sofia"].tolist() == [1000]
    assert links.import_mw.sum() == approx(12_950)
    assert "NeuConnect" in set(links.interconnector)
    listed_mw = run["pathway_supply"].set_index("technology").capacity_mw
    assert stores.power_mw[stores.technology == "Battery"].sum() == approx(listed_mw["Battery"])
    north = fleet[(fleet.technology == "Offshore wind") & fleet.node.isin(["NSCO", "TAY"])]
    assert north.capacity_mw.sum() / listed_mw["Offshore wind"] == approx(20.6 / 86.1, rel=0.01)
    names = " ".join(contracts.contract)
    assert "Triton Knoll" in names  # began in 2021
    assert "Hornsea Offshore" not in names  # began in 2019
    assert "Drax" not in names
    assert set(contracts.negative_price_rule[contracts.generator == "Sofia"]) == {"any-hour"}
    limits = run["limit_profiles"].mean()
    assert limits["future_limit_mw:B4:variant:late-network"] < limits["future_limit_mw:B4"]


@pytest.fixture(scope="module")
def es2(es1):
    return replace(figures(es1.with_name("fes2025_es2_v006.csv"), neso_fes.EUROPE), code="ES2")


@pytest.mark.parametrize("pathway", PATHWAYS)
def test_every_neighbour_has_a_growth_in_every_pathway(es2, pathway):
    europe = europe_in(es2, pathway)
    for country in COUNTRIES.values():
        assert growth(europe, country, 2025, 2025) == approx([1, 1])
        assert (growth(europe, country, 2023, 2035) > 0.5).all()
    if pathway == HOLISTIC:  # 58 GW of solar for 547 TWh, from 21 GW for 465
        assert growth(europe, "France", 2024, 2030)[1] == approx(2.376, abs=0.001)
