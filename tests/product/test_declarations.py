"""A misspelt name in a declaration is refused, and what is imported is declared."""

import ast
import re
import runpy
import sys
import tomllib
from importlib.metadata import packages_distributions
from typing import Annotated, Literal

import pytest

from model.designs.catalogue import LISTED
from model.designs.designs import DESIGNS
from pipeline.britain.grid.spreading import SPREAD
from pipeline.britain.publishers.datasets import DATASETS
from pipeline.declarations import TableSpec, number, text
from pipeline.declarations import conditions as when
from pipeline.runs.spelling import check_settings, check_stage, check_table
from pipeline.sources.pinned import Files
from pipeline.stages import Datasets, Reads, stage
from pipeline.studies.inputs import STUDY_TABLES
from pipeline.studies.settings.section import Section, setting
from pipeline.studies.supplies import Supply
from tests.support import ROOT

MISSPELT = {
    "setting 'losses.methd'": when.setting_is("losses.methd", "fit"),
    "losses.method 'fitt'": when.HALF_HOURS & when.setting_is("losses.method", "fit", "fitt"),
    "can never be 'true'": when.setting_is("storage.respond", "true") | when.HALF_HOURS,
    "setting 'zones.cont'": when.is_set("zones.cont"),
    "table 'contract'": when.has_rows("contract"),
    "design 'zonel'": when.design_is("zonel"),
    "column 'sise_mw'": when.blank("sise_mw"),
    "colour 'rde'": when.cell_is("colour", "rde"),
    "column 'colour'": when.named_in("colour", "nodes"),
}


def table(condition):
    columns = text("colour", "", choices=("red",)), number("size_mw", "", when=condition)
    return TableSpec("things", "", ("colour",), columns)


@pytest.mark.parametrize("cause", MISSPELT)
def test_a_columns_condition(cause):
    with pytest.raises(TypeError, match=f"table things, column size_mw: .*{cause}"):
        check_table(table(MISSPELT[cause]))


def test_it_is_refused_at_import(monkeypatch):
    monkeypatch.setitem(STUDY_TABLES, "things", table(when.design_is("zonel")))
    with pytest.raises(TypeError, match="zonel"):
        runpy.run_path(str(ROOT / "pipeline/runs/order.py"))


def test_a_stages_datasets_tables_and_settings():
    def gas(files: Annotated[Files, Datasets("demand", "ons-gass")]):
        yield from ()

    with pytest.raises(TypeError, match="stage gas: unknown dataset 'ons-gass'"):
        check_stage(stage("system")(gas), DATASETS)
    with pytest.raises(TypeError, match="unknown table 'fuel'"):
        check_stage(stage("system", supplies=Supply(when.OUTTURN, ("fuel",)))(lambda: ()), DATASETS)
    with pytest.raises(TypeError, match="peak_mv"):
        Reads(settings="demand.peak_mv")
    with pytest.raises(TypeError, match="titel"):
        Reads.all_but(settings="titel")


@pytest.mark.parametrize("name", SPREAD)
def test_what_is_in_mw_mwh_or_money_an_hour_is_shared_when_a_row_is_split(name):
    spec = STUDY_TABLES[name]
    totals = [c.name for c in spec.columns if c.unit in ("MW", "MWh", "money per hour")]
    assert spec.sizes == totals


def test_every_listed_design_has_its_function():
    assert list(DESIGNS) == list(LISTED)


def test_a_settings_default_and_limits():
    class Paint(Section):
        colour: Literal["red", "blue"] = setting("rde", "")

    with pytest.raises(TypeError, match="unknown default 'rde'"):
        check_settings(Paint.model_fields)
    with pytest.raises(TypeError, match="gte"):
        setting(1, "", gte=0)


@pytest.mark.slow
def test_the_dependencies_are_those_that_are_imported():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    own, modules = {"assets", "cheviot", "model", "pipeline"}, set()
    for path in (path for package in own for path in (ROOT / package).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                modules |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                modules.add(node.module.partition(".")[0])
    of_extras, homes = {"distributed", "shapefile", "shapely"}, packages_distributions()
    modules -= own | of_extras | sys.stdlib_module_names
    declared = {re.match(r"[\w-]+", entry)[0] for entry in project["dependencies"]}
    found = {m: {name.lower().replace("_", "-") for name in homes[m]} for m in modules}
    assert [module for module, names in found.items() if not names & declared] == []
    used_otherwise = {"dagster-webserver", "plotly", "pytz", "tzdata"}
    assert declared - set().union(*found.values()) <= used_otherwise
