"""The command line, as a user meets it."""

import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from pipeline import notebook
from pipeline.clearing import recording
from tests.support.commands import query
from tests.support.files import edit, neso_year, save


def test_help_loads_nothing_heavy():
    code = "import sys, pipeline.cli.main as m; m.parser(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], encoding="utf-8").split()
    assert not {"dagster", "pandas", "numpy", "duckdb"} & set(loaded)


def test_settings_load_no_solver():
    code = "import sys, pipeline.studies.settings; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], encoding="utf-8").split()
    assert not {"model.clearing", "numba", "dagster"} & set(loaded)


@pytest.mark.slow
def test_the_default_run_says_that_it_is_generated_and_how_to_use_real_data(cheviot):
    result = cheviot("run")
    for words in ("GENERATED", "--year 2015", "wind profit", "welfare", "cheviot.duckdb"):
        assert words in result.out
    assert "clearing" in result.err
    assert "Generated data." in Path("cheviot-output/report.html").read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.usefixtures("without_dagster")
def test_query_formats_and_mistakes(cheviot):
    assert "no results yet" in cheviot("query", "SELECT 1", status=2).err
    cheviot("run", "two-zone", "--design", "nodal")
    sql = "SELECT node, price_per_mwh FROM prices ORDER BY 1"
    assert (
        cheviot("query", sql, "--format", "csv").out == "node,price_per_mwh\nEast,34.0\nWest,37.5\n"
    )
    assert json.loads(cheviot("query", sql, "--format", "json").out)[0]["price_per_mwh"] == 34
    assert "37.5" in cheviot("query", sql).out
    assert "nope" in cheviot("query", "FROM nope", status=2).err
    assert "read-only" in cheviot("query", "DELETE FROM prices", status=2).err


@pytest.mark.slow
@pytest.mark.usefixtures("without_dagster")
def test_a_change_made_in_a_spreadsheet_shows_in_the_report(cheviot):
    def report():
        cheviot("run", "mine", "--variant", "base")
        [(price,)] = query("SELECT mean_price_per_mwh FROM summary WHERE design = 'nodal'")
        assert f"{price:.2f}" in Path("cheviot-output/report.html").read_text(encoding="utf-8")
        return price

    cheviot("init", "gb-2015-published", "mine")
    before = report()
    edit(Path("mine/fuels.csv"), "carbon,29", "carbon,60")
    pd.read_csv("mine/lines.csv").replace(4400, 2000).to_excel("mine/lines.xlsx", index=False)
    Path("mine/lines.csv").unlink()
    assert report() > before + 10
    assert query("SELECT round(max(flow_mw), 3) FROM flows WHERE line = 'TB6'") == [(2000,)]
    assert "not empty" in cheviot("init", "gb", "mine", status=2).err


BAD_ARGUMENTS = [
    (["nowhere"], "unknown study 'nowhere'"),
    (["--demand", "gone.csv"], "gone.csv: no such file"),
    (["--data", "gone"], "gone: no such folder"),
    (["--set", "demand.elastisity=-1"], "unknown setting 'demand.elastisity'"),
    (["--set", "blocks.k=0"], "blocks.k is 0"),
    (["--set", "network.swing_node=N99"], "unknown node 'N99'"),
    (["--set", "lines.TB99.capacity_mw=1"], "unknown line 'TB99'"),
    (["--design", "postal"], "unknown design 'postal'"),
    (["--variant", "nope"], "unknown variant 'nope'"),
    (["--year", "soon"], "is not a year"),
    (["two-zone", "--resolution", "half-hourly"], "has no half-hours"),
]
BAD_EDITS = [
    ("lines.csv", "capacity_mw", "rating", "lines.csv, row 1: has no column capacity_mw"),
    ("lines.csv", "N1,N2", "N1,N20", "lines.csv, row 2, column to_node: unknown node 'N20'"),
    ("lines.csv", "TB1,N1,N2,1676,101\n", "", "the network is in 2 pieces: no line connects N1 "),
    ("generators.csv", "Wind,2005", "Wind,-5", "column capacity_mw: -5 cannot be negative"),
    ("generators.csv", "N1,1,Wind", "N1,99,Wind", "column zone: unknown zone '99'"),
    ("zone_nodes.csv", ",0.0", ",0.5", "column demand_share: the shares sum to"),
    ("study.toml", "k = 3", "k = ", "study.toml: Invalid value (at line"),
]


@pytest.mark.slow
def test_bad_input_exits_2_with_one_message_and_loses_nothing(cheviot):
    cheviot("run", "two-zone")
    before = {path: path.read_bytes() for path in Path("cheviot-output").glob("*.*")}
    cases = list(BAD_ARGUMENTS)
    for number, (name, old, new, message) in enumerate(BAD_EDITS):
        cheviot("init", "gb-2015", f"bad{number}")
        edit(Path(f"bad{number}") / name, old, new)
        cases.append(([f"bad{number}"], message))
    for arguments, message in cases:
        result = cheviot("run", *arguments, status=2)
        assert message in result.err
        assert (result.out, result.err.count("Error:")) == ("", 1)
    assert {path: path.read_bytes() for path in before} == before


@pytest.mark.slow
def test_a_failed_check_blocks_publishing(cheviot, monkeypatch):
    tabulate = recording.tabulate

    def unproven(result, *labels):
        return tabulate(replace(result, traded=replace(result.traded, violation=[7.0])), *labels)

    monkeypatch.setattr(recording, "tabulate", unproven)
    assert "clearing_is_optimal failed" in cheviot("run", "two-zone", status=1).err
    assert not Path("cheviot-output/cheviot.duckdb").exists()


@pytest.mark.slow
@pytest.mark.parametrize("resolution", ["blocks", "half-hourly"])
def test_nodes_can_have_their_own_demand_and_wind(cheviot, resolution, short_years):
    hours = pd.date_range("2019", "2020", freq="h", inclusive="left")
    shapes = {"timestamp_utc": hours, "nights": 1 + 2.0 * (hours.hour < 6), "gale_pu": 0.9}
    cheviot("init", "gb-2015", "mine")
    save(Path("mine/shapes.csv"), pd.DataFrame(shapes))
    study = notebook.load("mine", demand=save(Path("d.csv"), neso_year(2019))).set(
        {
            "series.profiles": ["shapes.csv"],
            "nodes.N1.demand_profile": "nights",
            "generators.Wind N15.profile": "gale_pu",
            "demand.curve": "fixed",
        }
    )
    tables = study.clear("nodal", "base", resolution)
    wind = tables["dispatch"].query("generator == 'Wind N15' and resolution == @resolution")
    assert set(wind.output_mw.round(1)) == {1016.1}
    used = tables["consumption"].query("resolution == @resolution")
    used_mw = used.pivot(index="scenario", columns="node", values="demand_mw")
    assert (used_mw.N1 / used_mw.N2).max() > 2 * (used_mw.N1 / used_mw.N2).min()
