"""A stage runs again only when something that it reads has changed."""

import re
from pathlib import Path
from typing import Annotated

import pandas as pd
import pytest
from pytest import approx

from pipeline.output.folder import OutputFolder
from pipeline.runs.job import Job, datasets_of
from pipeline.runs.order import STAGES
from pipeline.runs.publishing import publish_run
from pipeline.runs.request import Request
from pipeline.runs.run import Run
from pipeline.stages import Reads, stage
from pipeline.stages.graph import Graph
from pipeline.studies.load import load_study
from pipeline.studies.study import Case
from tests.support.commands import query
from tests.support.files import edit, neso_year, save, study

TOML = 'title = "First"\ndesigns = ["nodal"]\nblocks.method = "bands"\nblocks.band_mw = 9000'
PRICES = "SELECT min(price_per_mwh), count(*) FROM prices"


def ran(result):
    return set(re.findall(r"^\[\d+/\d+\] ([a-z ]+)$", result.err, re.MULTILINE))


@pytest.mark.slow
def test_only_what_depends_on_a_change_is_run_again(cheviot, monkeypatch):
    study(
        Path("s"),
        TOML,
        nodes="node,demand_share|A,1",
        generators="generator,node,technology,capacity_mw,fuel,efficiency,avail|g,A,ccgt,9e4,gas,0.5,1",
        fuels="fuel,price,unit,emission_t_per_mwh|gas,20,GBP/MWh,0.2|carbon,50,GBP/t,",
    )
    arguments = "run", "s", "--demand", save(Path("d.csv"), neso_year(2019).iloc[:, :3])
    assert {"half hourly demand", "clearing"} <= ran(cheviot(*arguments))
    [(price, count)] = query(PRICES)
    assert price == approx(60)
    assert not list(Path("cheviot-output/work").rglob("prices.*"))  # the database has the only copy

    again = cheviot(*arguments)
    assert not ran(again)
    assert "clearing (reused)" in again.err
    assert again.err.count("column avail has no effect") == 1
    assert again.err.count("so it is GENERATED") == 1  # what a stage warned of still is

    edit(Path("s/study.toml"), "First", "Second")
    assert not ran(cheviot(*arguments))
    assert query("SELECT title FROM studies") == [("Second",)]
    assert query(PRICES) == [(price, count)]

    with monkeypatch.context() as patch:
        patch.setattr("pipeline.sources.pinned.Files.publications", None)
        edit(Path("s/fuels.csv"), "carbon,50", "carbon,100")
        stages = ran(cheviot(*arguments))
    assert {"marginal costs", "clearing"} <= stages
    assert not stages & {"half hourly demand", "half hourly wind", "demand blocks"}
    assert query(PRICES) == [(approx(80), count)]

    Path("cheviot-output/cheviot.duckdb").unlink()
    assert ran(cheviot(*arguments)) == {"clearing"}
    assert query(PRICES) == [(approx(80), count)]


def upstream(name):
    needs = STAGES.needs(STAGES.stages[name])
    return set(datasets_of(STAGES.stages[name])).union(*(upstream(s.name) for s in needs))


def test_lineage_follows_what_is_read():
    assert "ons-gas" in upstream("marginal_costs")
    assert "neso-limits" in upstream("line_resistances") - upstream("available_wind_by_region")
    assert "elexon-prices" in upstream("backtest") - upstream("clearing")


def test_a_stage_cannot_read_what_it_has_not_declared():
    seen = Reads("nodes", settings="demand.peak_mw").view(load_study("gb-2015").base)
    assert (len(seen["nodes"]), seen.settings.demand.peak_mw) == (16, 62438)
    with pytest.raises(KeyError, match="lines"):
        seen["lines"]
    with pytest.raises(AttributeError, match="elasticity"):
        _ = seen.settings.demand.elasticity

    @stage("system", "costs")
    def costs(fleet: pd.DataFrame, case: Annotated[Case, Reads("fuels")]):
        yield "costs", fleet

    with pytest.raises(TypeError, match="costs reads fleet, which no earlier stage makes"):
        Graph(costs)


@stage("market", "dearest")
def dearest(prices: pd.DataFrame, case: Annotated[Case, Reads(settings="title")]):
    yield "dearest", pd.DataFrame({"price": [prices.price_per_mwh.max()]})


def one_node(folder, cost, **asked):
    plant = f"generator,node,technology,capacity_mw,srmc_per_mwh|g,A,x,20,{cost}"
    study(folder / "s", "demand.peak_mw = 10", nodes="node,demand_share|A,1", generators=plant)
    return Run(Job.of(Request(study=str(folder / "s"), **asked), OutputFolder.open(folder / "out")))


@pytest.mark.slow
def test_a_stage_that_reads_a_large_table_follows_it(tmp_path, monkeypatch):
    monkeypatch.setitem(STAGES.stages, "dearest", dearest)
    for cost, title in ((30, "First"), (40.5, "First"), (40.5, "Only the last stage runs")):
        run = one_node(tmp_path, cost, overrides={"title": title}).through()
        assert run["dearest"].price[0] == approx(cost)
        publish_run(run)


@pytest.mark.slow
def test_results_of_other_code_are_neither_reused_nor_kept(tmp_path, monkeypatch):
    publish_run(one_node(tmp_path, 30, designs=["national"]).through())
    for module in ("job", "run"):
        monkeypatch.setattr(f"pipeline.runs.{module}.code_fingerprint", lambda: "other")
    run = one_node(tmp_path, 30, designs=["nodal"])
    assert {run.make(stage) for stage in run.job.stages} == {False}
    publish_run(run)
    assert query("SELECT design FROM summary", tmp_path / "out") == [("nodal",)]
