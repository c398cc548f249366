"""Sweeps on local cores and on a Dask cluster."""

import sys
from pathlib import Path

import pytest

from model.errors import InputError
from pipeline.output.folder import OutputFolder
from pipeline.output.schema.tables import TABLES
from pipeline.runs.job import Job
from pipeline.runs.records import job_from
from pipeline.studies.load import load_study
from pipeline.sweeps.points import plan
from tests.support.commands import free_port, query, running
from tests.support.files import neso_year, one_market, save

SWEEP = """
[sweep]
year = [2018, 2019]
"fuels.carbon.price" = [29, 80]
"""
RUN = ("run", "mine", "--data", "data", "--year", 2019, "--design", "nodal", "--variant", "base")
OF_THE_MOMENT = {"studies", "sources"}  # these hold the time of the run


@pytest.mark.slow
@pytest.mark.starts_first
def test_a_cluster_gives_the_same_tables_as_local_cores_and_sweeps_resume(cheviot):
    toml = one_market(Path("mine")) / "study.toml"
    save(toml, toml.read_text(encoding="utf-8") + SWEEP)
    for year in (2018, 2019):
        save(Path(f"data/{year}.csv"), neso_year(year, seed=year))
    cheviot(*RUN, "--out", "local")
    prices = query(
        "SELECT mean_price_per_mwh FROM summary WHERE study <> 'mine' ORDER BY variant", "local"
    )
    assert len(set(prices)) == 4
    assert max(prices[:2]) < min(prices[2:])

    port, dask = free_port(), [sys.executable, "-m", "dask"]
    here = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with (
        running(*dask, "scheduler", "--port", port, *here),
        running(*dask, "worker", f"127.0.0.1:{port}", "--no-nanny", "--nthreads", 1, *here),
    ):
        cheviot(*RUN, "--out", "cluster", "--set", f"compute.dask_scheduler=127.0.0.1:{port}")
    for table in set(TABLES) - OF_THE_MOMENT:
        sql = f"FROM {table} ORDER BY ALL"
        assert query(sql, "cluster") == query(sql, "local"), table
    points = "SELECT year, count(*) FROM sweep_results GROUP BY year ORDER BY year"
    assert query(points, "cluster") == [("2018", 2), ("2019", 2)]

    again = cheviot(*RUN, "--out", "local", "--set", "sweep.fuels.carbon.price=[29, 50, 80]").err
    assert (again.count("sweep "), again.count("(done earlier)")) == (6, 4)


@pytest.mark.parametrize("change", [{"future.weather_year": 2023}, {"future.pathway": "Other"}])
def test_a_variant_cannot_have_weather_or_a_pathway_of_its_own(change):
    with pytest.raises(InputError, match="all variants share the half-hours"):
        load_study("gb-future", {f"variants.own.{key}": value for key, value in change.items()})


@pytest.mark.slow
def test_a_swept_year_setting_wins_over_the_commands_year(tmp_path):
    for year in (2018, 2019):
        save(tmp_path / f"data/{year}.csv", neso_year(year))
    options = {"study": "gb-2015", "data": str(tmp_path / "data"), "year": "2019"}
    out = OutputFolder.open(tmp_path / "out")
    [point] = plan(job_from(options | {"set": ["sweep.series.year=[2018]"]}, out))
    assert Job.of(point.request, out).pinned.span.year == 2018
