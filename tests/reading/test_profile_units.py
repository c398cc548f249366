"""Every column that takes a profile, with a wrong unit, sign and scale."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from model.errors import InputError
from pipeline.reading.profile_units import stated_unit
from pipeline.studies.inputs import STUDY_TABLES
from pipeline.studies.load import load_study
from pipeline.studies.profile_values import price_factor
from tests.support.profiles import GAS, HOURS, LINK, stamped, with_profiles

PLANT = "generator,node,technology,capacity_mw"
BURNER = f"{PLANT},fuel,efficiency|g,S,gas,500,gas,0.5"
TWO_NODES = {
    "nodes": "node,demand_share|S,1|N,0",
    "lines": "line,from_node,to_node,capacity_mw|L,N,S,",
}
STORE = "storage,node,power_mw,energy_mwh,round_trip_efficiency,profile|b,S,50,200,0.9,{}"
CANDIDATE = "generator,node,technology,capital_cost_per_mw,life_years,srmc_per_mwh,profile"
# By column: a right heading, its largest value, and tables in which {} stands for the heading.
COLUMNS = {
    "nodes.demand_profile": ("x (MW)", 80, {"nodes": "node,demand_share,demand_profile|S,1,{}"}),
    "generators.profile": ("x", 0.9, {"generators": PLANT + ",srmc_per_mwh,profile|g,S,a,50,1,{}"}),
    "generators.profile in MW": (
        "x (MW)", 45, {"generators": PLANT + ",srmc_per_mwh,profile|g,S,a,50,1,{}"}),
    "technologies.profile": ("x (%)", 90, {"technologies": "technology,profile|gas,{}"}),
    "candidate_plants.profile": ("x", 0.9, {"candidate_plants": CANDIDATE + "|c,S,a,1e6,20,0,{}"}),
    "fuels.profile": (
        "x", 90, {"generators": BURNER, "fuels": "fuel,unit,profile|gas,p/therm,{}"}),
    "fuels.profile for carbon": ("x", 60, {"generators": BURNER, "fuels":
        "fuel,unit,price,emission_t_per_mwh,profile|gas,p/therm,90,0.18,|carbon,GBP/t,,,{}"}),
    "boundaries.profile": (
        "x", 60, TWO_NODES | {"boundaries": "boundary,lines,capacity_mw,profile|B,L,60,{}"}),
    "boundaries.profile with no capacity": (
        "x", 60, TWO_NODES | {"boundaries": "boundary,lines,capacity_mw,profile|B,L,,{}"}),
    "storage.profile": ("x", 40, {"storage": STORE}),
    "interconnectors.neighbour": ("x", 70, {"interconnectors": LINK + "|X,S,{},50"}),
    "interconnectors.price_profile": (
        "x", 70, {"interconnectors": LINK + ",price_profile|X,S,FR,50,{}"}),
    **{
        f"interconnectors.{name}": (
            "x", 50, {"interconnectors": f"{LINK},price_per_mwh,{name}|X,S,FR,50,5,{{}}"})
        for name in ("import_profile", "export_profile", "profile")
    },
}  # fmt: skip
SHAPE = np.linspace(0.5, 1, 24)


def complaints(folder, column, heading=None, times=1.0):
    """The error, or else the warnings."""
    right, largest, tables = COLUMNS[column]
    heading = heading or right
    profiles = stamped({heading: times * largest * SHAPE}, HOURS[:24])
    with_profiles(folder, profiles, **{name: rows.format(heading) for name, rows in tables.items()})
    try:
        issues = load_study(str(folder)).issues
    except InputError as error:
        return [str(error)]
    return [f"{i.source} {i.reason}" for i in issues if i.action != "inferred"]


def test_every_column_that_takes_a_profile_is_tried():
    columns = [(name, column) for name, spec in STUDY_TABLES.items() for column in spec.columns]
    declared = {f"{name}.{column.name}" for name, column in columns if column.takes}
    named = {f"{name}.{column.name}" for name, column in columns if column.name.endswith("profile")}
    assert declared == {column.split()[0] for column in COLUMNS}
    assert named - declared == {"sites.profile"}  # it names one of the publishers' series


@pytest.mark.parametrize("column", COLUMNS)
def test_a_right_profile_draws_no_complaint(tmp_path, column):
    assert complaints(tmp_path, column) == []


@pytest.mark.parametrize("slip", ["unit", "other unit", "sign", "too large", "too small"])
@pytest.mark.parametrize("column", COLUMNS)
def test_no_slip_is_silent(tmp_path, column, slip):
    priced = "fuels" in column or column.endswith(("neighbour", "price_profile"))
    heading = {"unit": "x (MW)" if priced else "x (GBP/MWh)", "other unit": "x (m/s)"}.get(slip)
    times = {"sign": -1, "too large": 1000, "too small": 0.001}.get(slip, 1)
    found = complaints(tmp_path, column, heading, times)
    if column == "nodes.demand_profile" and slip.startswith("too"):
        found = [f"{issue.source} {issue.reason}" for issue in load_study(str(tmp_path)).issues]
        assert "its size has no effect" in found[0]
    assert len(found) == 1
    assert "p.csv" in found[0]
    assert column.split()[0].split(".")[1] in found[0]


@pytest.mark.parametrize(
    ("heading", "factor"),
    [
        ("price", 1), ("fr_baseload_mwh", 1), ("Price [EUR/MWh]", 0.8), ("price_eur_mwh", 0.8),
        ("FR (€)", 0.8), ("price (p/kWh)", 10), ("price_p_per_kwh", 10), ("DE (ct/kWh)", 8),
        ("c€/kWh", 8), ("price_per_kwh", 1000), ("£k/GWh", 1), ("$/MWh", 0.5), ("p", 1),
        ("price (ZAR/MWh)", 0.05), ("NO2", 1), ("euros per MWh", 0.8), ("GBp/kWh", 10),
    ],
)  # fmt: skip
def test_a_price_is_converted_as_its_heading_says(tmp_path, heading, factor):
    toml = "costs.exchange_rates = {EUR = 1.25, USD = 2, ZAR = 20}"
    link = f"{LINK},price_profile|X,S,FR,50,{heading}"
    with_profiles(tmp_path, stamped({heading: 50}, HOURS[:24]), toml, interconnectors=link)
    assert price_factor(load_study(str(tmp_path)).base, heading) == approx(factor)


@pytest.mark.parametrize(
    ("heading", "cell", "unit", "factor"),
    [
        ("gas", "90", "p/therm", 0.341214), ("gas (p/th)", "90", "GBP/MWh", 0.341214),
        ("TTF (EUR/MWh)", "30", "p/therm", 0.8), ("gas", "€30", "GBP/MWh", 0.8),
        ("gas", "3 p/kWh", "GBP/MWh", 10), ("coal (EUR/t)", "90", "GBP/t", 0.8 / 7),
    ],
)  # fmt: skip
def test_a_fuels_profile_beats_its_rows_unit(tmp_path, heading, cell, unit, factor):
    fuels = f"fuel,unit,mwh_per_unit,profile|gas,{unit},7,{heading}"
    profiles, toml = stamped({heading: cell}, HOURS[:24]), "costs.exchange_rates.EUR = 1.25"
    case = load_study(str(with_profiles(tmp_path, profiles, toml, generators=BURNER, fuels=fuels)))
    assert price_factor(case.base, heading, unit, 7) == approx(factor, rel=1e-5)


@pytest.mark.parametrize(
    ("heading", "kind", "size"),
    [
        ("Output (GW)", "power", 1000), ("P (MW)", "power", 1), ("wind_mw:North", "power", 1),
        ("Moray 950 MW", "", 1), ("Farm (A)", "", 1), ("wind_cad_mw", "power", 1),
        ("flow (MWh/h)", "power", 1), ("flow_kwh", "energy", 0.001), ("Wind (North)", "", 1),
        ("available (per cent)", "share", 0.01), ("load factor", "share", 1),
        ("wind (MW/MW)", "share", 1), ("air (°C)", "other", 1), ("grid (gCO2/kWh)", "other", 1),
    ],
)  # fmt: skip
def test_headings_of_quantities(heading, kind, size):
    unit = stated_unit(heading, False)
    assert (unit.kind, unit.size) == (kind, approx(size))


@pytest.mark.parametrize(
    ("heading", "cells"),
    [("x (GBP/MWh)", ["€5", "€6"]), ("x", ["€5", "£6"]), ("x_mw", ["5%", "6%"])],
)
def test_units_that_disagree_are_refused(tmp_path, heading, cells):
    with_profiles(tmp_path, stamped({heading: cells}, HOURS[:2]))
    with pytest.raises(InputError, match=r"p\.csv.*(heading says|mixes units)"):
        load_study(str(tmp_path))


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("srmc (EUR/MWh)", "50"), ("srmc_per_mwh", "€50"), ("srmc (EUR/MWh)", "€50")],
)
def test_a_tables_money_takes_each_variants_rate(tmp_path, heading, cell):
    plant = f"{PLANT},{heading}|g,S,gas,500,{cell}"
    with pytest.raises(InputError, match=r"generators.csv.*costs.exchange_rates.EUR"):
        load_study(str(with_profiles(tmp_path, generators=plant)))
    toml = "costs.exchange_rates.EUR = 1.25\nvariants.strong.costs.exchange_rates.EUR = 2"
    study = load_study(str(with_profiles(tmp_path, toml=toml, generators=plant)))
    costs = pd.concat(case["generators"].srmc_per_mwh for case in study.cases.values())
    assert costs.tolist() == approx([40, 25])
    assert study.issues == ()


def test_a_rate_that_is_upside_down(tmp_path):
    with_profiles(tmp_path, toml="costs.exchange_rates.EUR = 0.8", generators=GAS + " EUR")
    (issue,) = load_study(str(tmp_path)).issues
    assert "Did you mean 1.25?" in issue.reason
