"""Slips in a study. Each gives the right number, a warning or an error, and never silence."""

import io

import openpyxl
import pytest

from model.costs.marginal import money_per_mwh_factor
from model.errors import InputError
from pipeline import notebook
from pipeline.studies.catalogue import built_in_names
from pipeline.studies.load import load_study
from tests.support.files import edit, save, study

PEAK = "[demand]\npeak_mw = 1000\n"
STATED = "generator,node,technology,capacity_mw,srmc_per_mwh"
BURNER = "generator,node,technology,capacity_mw,fuel,efficiency|g,A,ccgt,2000,gas,0.5"
FUELS = "fuel,price,unit,emission_t_per_mwh|gas,20,GBP/MWh,0.2"
TWO_NODES = {
    "nodes": "node,demand_share|A,0|B,1",
    "lines": "line,from_node,to_node,capacity_mw|L,A,B,2000",
}


def folder(tmp_path, toml=PEAK, **tables):
    usual = {"nodes": "node,demand_share|A,1", "generators": f"{STATED}|g,A,gas,2000,60"}
    return str(study(tmp_path / "s", toml, **(usual | tables)))


def warnings(path, overrides=None, **asked):
    issues = load_study(path, overrides, **asked).issues
    return "\n".join(f"{issue.source}: {issue.reason}" for issue in issues)


def with_column(heading, cell):
    return {"generators": f"{STATED},{heading}|g,A,gas,2000,60,{cell}"}


@pytest.mark.parametrize(
    ("tables", "price"),
    [
        ({"generators": f'{STATED}|w,A,wind,"2,005",0.5|g,A,gas,1500,60.5'}, 0.5),
        ({"generators": BURNER, "fuels": f"{FUELS}|Carbon,50,GBP/t,"}, (20 + 0.2 * 50) / 0.5),
        ({"generators": BURNER, "fuels": f"{FUELS}|CO2,50,£/tCO2,"}, 60),
        ({"generators": BURNER, "fuels": FUELS.replace("20,GBP/MWh", "63,GBp/therm")}, 42.993),
    ],
)
def test_the_price_that_a_slip_once_changed(tmp_path, tables, price):
    prices = notebook.load(folder(tmp_path, **tables)).clear()["prices"]
    assert prices.price_per_mwh.tolist() == pytest.approx([price], abs=1e-3)


@pytest.mark.parametrize(
    ("heading", "cell", "column", "value"),
    [
        ("availability (%)", "85", "availability", 0.85),
        ("availability_pct", "85", "availability", 0.85),
        ("availability", "85%", "availability", 0.85),
        ("availability (%)", "85 %", "availability", 0.85),
        ("min_output_gw", "0.3", "min_output_mw", 300),
        ("Min output (MW)", "300", "min_output_mw", 300),
        ("min_output_mw [kW]", "300", "min_output_mw", 0.3),
        ("min_output_mw", "0.3 GW", "min_output_mw", 300),
        ("offer (p/kWh)", "4.5", "offer_per_mwh", 45),
        ("offer_per_kwh", "0.045", "offer_per_mwh", 45),
        ("offer_per_mwh", "-£45", "offer_per_mwh", -45),
        ("Fixed cost (£k/h)", "£2", "fixed_cost_per_hour", 2000),
    ],
)
def test_a_unit_is_honoured(tmp_path, heading, cell, column, value):
    loaded = load_study(folder(tmp_path, **with_column(heading, cell)))
    assert loaded.base["generators"][column].tolist() == pytest.approx([value])
    assert not loaded.issues


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (with_column("availability", "85"), "row 2, column availability: 85 is above 2.*per cent"),
        (with_column("availability (%)", "0.85"), "per cent, but no value is above 1"),
        (with_column("offer_per_mwh", "€45"), "in EUR, but the study's currency is GBP"),
        (with_column("offer (EUR/MWh)", "45"), "the study's currency is GBP"),
        (with_column("min_output_mw", "300 MWh"), "cannot be turned into MW"),
        (with_column("min_output_mw", "30%"), "cannot be turned into MW"),
        (with_column("availability", "#N/A"), "row 2, column availability.*error value"),
        (with_column("owner", "#REF!"), "error value"),
        (with_column("source", '"A report|h,A,gas,9,9,x'), "row 2.*unclosed quotation mark"),
        ({"generators": BURNER, "fuels": f"{FUELS}|carbon,0.05,GBP/kg,"}, "not per tonne"),
        ({"generators": BURNER, "fuels": FUELS.replace(",20,", ",€20,")}, "unit is GBP/MWh"),
        ({"generators": BURNER, "fuels": f"{FUELS}|UKA,40,GBP/t,|CO2,9,GBP/t,"}, "listed twice"),
        ({"generators": f"{STATED}|g,A,gas,2,005,60"}, "has 6 cells under 5 headings"),
        ({"generators": f"{STATED}|w,A,x,2,005,1|g,A,y,1500,2".replace("2,005", "2@005")
          .replace(",", ";").replace("@", ",")}, "could be 2005 or 2.005"),
        ({"toml": "[demand]\npeak_mw = true"}, "is true, but it is not a switch"),
        ({"toml": PEAK + "currency = 'EUR'"}, "wrong section"),
        ({"toml": PEAK + "[variants.v]\non_request = 'yes'"}, "must be true or false"),
        ({"toml": PEAK + "[series]\ntime_zone = 'Lundon'"}, "such as UTC or Europe/London"),
    ],
)  # fmt: skip
def test_a_slip_is_refused(tmp_path, tables, message):
    with pytest.raises(InputError, match=message):
        load_study(folder(tmp_path, **tables))


def test_a_price_per_kg_beside_the_energy_in_a_tonne():
    with pytest.raises(InputError, match=r"no kg of fuel holds 6\.978 MWh"):
        money_per_mwh_factor("GBP/kg", 6.978, "GBP", {})
    assert money_per_mwh_factor("GBP/kg", 0.04, "GBP", {}) == 25


GIVEN = {"toml": '[blocks]\nmethod = "given"', "blocks": "season,block,demand_mw,hours|year,a,9e2,"}
WARNED = {
    "this file has no effect: nothing reads it. Did you mean boundaries.csv?":
        {**TWO_NODES, "boundary": "boundary,lines,capacity_mw|B1,L,10"},
    "column avail has no effect": with_column("avail", 0.5),
    "demand.peak_mw = 1000 has no effect":
        {"toml": PEAK + GIVEN["toml"], "blocks": GIVEN["blocks"] + "8760"},
    "17000 is unlikely": {**GIVEN, "blocks": GIVEN["blocks"] + "17000"},
    "hours sum to 17,520": {**GIVEN, "blocks": GIVEN["blocks"] + "8760|year,b,800,8760"},
    "blocks.csv: this table has no effect": {"blocks": GIVEN["blocks"] + "8760"},
    "demand.elasticity = -0.3 has no effect": {"toml": PEAK + "elasticity = -0.3"},
    "demand.elasticity = -0.5 has no effect":
        {"toml": PEAK + "[variants.v]\ndemand.elasticity = -0.5"},
    "column demand_share has no effect": {"toml": ""},
    "column efficiency has no effect": with_column("efficiency", 0.5),
    "column must_run has no effect": with_column("must_run", "yes"),
    "column closes_on has no effect": with_column("closes_on", "2024-09-30"),
    "'01/02/2024' is read day first": with_column("closes_on", "01/02/2024"),
    "technologies.csv: column srmc_per_mwh has no effect":
        {"technologies": "technology,srmc_per_mwh|gas,75"},
    "technologies.csv: row 3 has no effect": {"technologies": "technology,wind|gas,|coal,"},
    "fuels.csv: row 3 has no effect": {"generators": BURNER, "fuels": f"{FUELS}|CPS,18,GBP/t,"},
    "gas has no emission_t_per_mwh":
        {"generators": BURNER, "fuels": "fuel,price,unit|gas,20,GBP/MWh|carbon,50,GBP/t"},
    "63, or 2150 GBP/MWh, is unlikely":
        {"generators": BURNER, "fuels": FUELS.replace("20,GBP/MWh", "63,GBP/therm")},
    "183 is unlikely": {"generators": BURNER, "fuels": FUELS.replace("0.2", "183")},
    "generators.csv: row 2 has no effect":
        {"generators": f"{STATED},year|old,A,gas,900,60,1995|new,A,gas,900,50,2016"},
    "row 3 starts with #, and so passed over": {"generators": f"{STATED}|g,A,gas,2000,60|#h"},
    "row 3 starts with #, but has values": {"generators": f"{STATED}|g,A,x,2000,60|#h,A,x,9,1"},
    "row 1 is above the headings": {"generators": f"Capacity in GW|{STATED}|g,A,gas,2000,60"},
    "row 2 has fewer cells": {"generators": f"{STATED},availability|g,A,gas,2000,0.9"},
    "row 2 has a cell under no heading": with_column("", 0.9),
    "'-', which is read as blank": with_column("availability", "-"),
    "Is one in GW?": {"generators": f"{STATED}|g,A,gas,2,60"},
    "demand.scale is 110, which is unlikely": {"toml": PEAK + "scale = 110"},
    'losses.method = "peak" has no effect': {"toml": PEAK + '[losses]\nmethod = "peak"'},
    "fleet.wind_scale = 2 has no effect": {"toml": PEAK + "[fleet]\nwind_scale = 2"},
    "exchange_rates.USD = 1.3 has no effect": {"toml": PEAK + "[costs]\nexchange_rates.USD = 1.3"},
    "price_zones.csv: this table has no effect": {"price_zones": "node,price_zone|A,North"},
    "own.csv: column wnd has no effect": {
        "toml": "[series]\nkind = 'demand-and-wind'\nprofiles = ['own.csv']",
        "own": "timestamp,wnd|2015-01-01 00:00,0.5|2015-01-01 01:00,0.5",
    },
}  # fmt: skip


@pytest.mark.parametrize("warning", WARNED)
def test_a_slip_is_warned_of_once(tmp_path, warning):
    assert warnings(folder(tmp_path, **WARNED[warning])).count(warning) == 1


def test_what_a_variant_or_the_command_uses_is_not_warned_of(tmp_path):
    elastic = PEAK + "elasticity = -0.3\n[variants.v]\ndemand.curve = 'linear'"
    path = folder(tmp_path, elastic, price_zones="node,price_zone|A,North")
    assert warnings(path, designs=["zonal"]) == ""


def test_what_is_kept_for_reference_is_warned_of_only_if_it_is_set(tmp_path):
    listed = "for_reference = ['extra.csv', 'generators.colour', 'demand.elasticity']\n"
    toml = listed + PEAK + "elasticity = -0.3"
    path = folder(tmp_path, toml, extra="a|1", **with_column("colour", "red"))
    assert warnings(path) == ""
    assert warnings(path, {"demand.elasticity": -0.2}).startswith("--set demand.elasticity")


def test_a_cell_that_is_set_to_no_effect_is_warned_of(tmp_path):
    found = warnings(folder(tmp_path), {"generators.g.variable_cost_per_mwh": 5})
    assert found.startswith("--set generators.g.variable_cost_per_mwh: it has no effect")


def test_a_code_page_that_cannot_be_told(tmp_path):
    path = folder(tmp_path)
    save(tmp_path / "s/nodes.csv", "node,name,demand_share\nA,Gdańsk,1".encode("cp1250"))
    assert "If 'Gdañsk' is misspelt" in warnings(path)


@pytest.mark.parametrize("cell", ["#DIV/0!", "=1/2"])
def test_a_workbooks_error_is_not_a_blank(tmp_path, cell):
    path, book, content = folder(tmp_path, **TWO_NODES), openpyxl.Workbook(), io.BytesIO()
    book.active.append(["line", "from_node", "to_node", "capacity_mw"])
    book.active.append(["L", "A", "B", cell])
    book.save(content)
    save(tmp_path / "s/lines.csv", content.getvalue())
    with pytest.raises(InputError, match=r"row 2, column capacity_mw.*error value"):
        load_study(path)


def test_a_study_that_is_edited_is_read_again(tmp_path):
    path = folder(tmp_path)
    assert load_study(path).base["generators"].srmc_per_mwh.tolist() == [60]
    edit(tmp_path / "s/generators.csv", ",60", ",70")
    assert load_study(path).base["generators"].srmc_per_mwh.tolist() == [70]


@pytest.mark.parametrize("name", built_in_names())
def test_a_built_in_study_has_nothing_to_be_warned_of(name):
    assert warnings(name) == ""
