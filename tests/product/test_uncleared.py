"""A design that cannot be cleared does not take the others' results with it."""

from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from model.errors import InputError
from pipeline.clearing.operation import Operation
from pipeline.notebook import load
from tests.support.commands import query
from tests.support.files import edit, stuck

pytestmark = pytest.mark.slow


def test_the_others_are_published_and_the_command_fails(cheviot):
    folder = stuck(Path("s"))
    for _ in range(2):  # running it again is no success either
        result = cheviot("run", folder, status=2)
        assert "base, blocks, national: scenario snapshot is infeasible" in result.err
        assert "Under nodal" in result.out
    assert query("SELECT design, generation_cost FROM summary") == [("nodal", approx(3400))]
    assert query("SELECT design, bad_input FROM uncleared") == [("national", True)]
    assert "not cleared" in query("SELECT string_agg(reason) FROM data_issues")[0][0]
    assert Path("cheviot-output/report.html").exists()

    result = cheviot("run", folder, "--design", "national", "--set", "title=Other", status=2)
    assert "nothing could be cleared" in result.err
    assert query("SELECT design FROM summary") == [("nodal",)]


def test_a_sweep_publishes_the_points_that_clear(cheviot):
    toml = "demand.peak_mw = 30\ncompute.workers = 1\nsweep.demand.scale = [2, 0.5]"
    result = cheviot("run", stuck(Path("s"), toml), status=2)
    assert "sweep point demand.scale=2: demand.scale=2, blocks, national" in result.err
    assert query("SELECT count(*) FROM summary") == [(5,)]


def test_a_point_that_fails_on_new_inputs_leaves_the_sweep(cheviot):
    toml = "demand.peak_mw = 30\ncompute.workers = 1\nsweep.demand.peak_mw = [20, 35]"
    toml += "\ndemand.elasticity = -0.2"  # which has no effect, and is warned of
    command = "run", stuck(Path("s"), toml), "--design", "national"
    points = "SELECT study FROM sweep_results ORDER BY 1"
    warned = [line for line in cheviot(*command).err.splitlines() if "has no effect" in line]
    assert {line.split(": ")[1] for line in warned} == {str(Path("s/study.toml"))}
    assert query(points) == [("s@demand.peak_mw=20",), ("s@demand.peak_mw=35",)]

    edit(Path("s/lines.csv"), "40", "32")
    assert "sweep point demand.peak_mw=35" in cheviot(*command, status=2).err
    assert query(points) == [("s@demand.peak_mw=20",)]
    assert query("SELECT count(*) FROM summary WHERE study LIKE '%=35'") == [(1,)]


def test_python_raises_unless_a_part_will_do(tmp_path):
    model = load(stuck(tmp_path))
    with pytest.raises(InputError, match=r"national: .* is infeasible"):
        model.clear()
    assert list(model.clear(partial=True)["summary"].design) == ["nodal"]
    with pytest.raises(InputError, match=r"nodal: support\.make_whole needs"):
        model.set({"support.make_whole": "all"}).clear(partial=True)
    compared = model.set({"zones.compare": [1]}).clear("nodal", partial=True)
    assert list(compared["uncleared"].design) == ["zones.compare"]


def test_other_starts_of_market_power_pass_over_a_design_that_did_not_clear(tmp_path):
    players = {"generators.*.owner": "A", "market_power.players": [{"owner": "A"}]}
    tables = load(stuck(tmp_path)).set(players | {"market_power.starts": 2}).clear(partial=True)
    assert list(tables["uncleared"].design) == ["national"]
    assert list(tables["equilibria"].design) == ["nodal", "nodal"]


def test_a_design_that_fails_late_in_the_year_leaves_no_rows(tmp_path, monkeypatch):
    half_a_year = 3 * 336 * 26
    monkeypatch.setattr("pipeline.clearing.year_parts.MOST_CELLS", half_a_year)
    times = pd.date_range("2023-01-01", "2024-01-01", freq="30min", inclusive="left")
    demand = pd.DataFrame({"time_utc": times, "demand_mw": 36 + times.hour / 10})
    demand.loc[10_000, "demand_mw"] = 41  # the mean of its block still fits the line
    demand.to_csv(tmp_path / "demand.csv", index=False)
    folder = stuck(tmp_path / "s", "blocks.method = 'bands'\nblocks.band_mw = 100")
    parts, run = [], Operation.run
    monkeypatch.setattr(Operation, "run", lambda o, design: parts.append(design) or run(o, design))
    model = load(folder, demand=tmp_path / "demand.csv")
    tables = model.clear(resolution="half-hourly", partial=True)
    assert parts.count("national") == 3  # the blocks, a part that clears, and one that does not
    prices = tables["prices"]
    assert set(prices.design[prices.resolution == "half-hourly"]) == {"nodal"}
    assert set(prices.design[prices.resolution == "blocks"]) == {"nodal", "national"}
    assert set(tables["aggregation_error"].design) == {"nodal"}
