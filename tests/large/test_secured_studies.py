"""Outages, ratings and stored detail, from a study's files to its tables."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from model.errors import InputError
from pipeline import notebook
from pipeline.clearing.detail import KeptFlows
from pipeline.reading.issues import collecting
from pipeline.studies.load import load_study
from pipeline.system.network import limits_mw, lossless_network, post_fault_limits_mw
from pipeline.system.security import named_outages, note_unsecured
from tests.support.files import save
from tests.support.grids import random_grid

FILES = {
    "study.toml": '[blocks]\nmethod = "snapshot"\n[demand]\npeak_mw = 300\n'
    '[network]\nsecurity = "n-1"\npost_fault_scale = 1.2',
    "nodes.csv": "node,demand_share\nNorth,0\nSouth,1\nSpur,0",
    "lines.csv": "line,from_node,to_node,capacity_mw,summer_capacity_mw,post_fault_capacity_mw,"
    "unlimited_post_fault,controllable,min_flow_mw\n"
    "A,North,South,100,90,,,,\nB,North,South,100,,110,,,\nC,North,South,100,,,true,,\n"
    "DC,North,South,20,,,,true,0\nS,South,Spur,,,,,,",
    "generators.csv": "node,technology,capacity_mw,srmc_per_mwh\nNorth,wind,500,10\n"
    "South,gas,500,50",
}


@pytest.fixture
def study(tmp_path):
    def written(outages=""):
        for name, text in FILES.items():
            save(tmp_path / name, text)
        if outages:
            save(tmp_path / "outages.csv", "outage,lines,exclude\n" + outages)
        return str(tmp_path)

    return written


@pytest.mark.slow
@pytest.mark.parametrize(("scale", "cost"), [(1, 22_869.60), (1.3, 20_570.00)])
def test_case5_pjm(data, scale, cost):
    case = notebook.load(data / "pglib" / "pglib_opf_case5_pjm.m")
    tables = case.set({"network.security": "n-1", "network.post_fault_scale": scale}).clear()
    assert tables["summary"].generation_cost[0] == approx(cost, abs=0.005)
    parts = tables["post_fault_limits"].merge(tables["post_fault_factors"], on=["outage", "line"])
    parts["part"] = -np.sign(parts.flow_mw) * parts.shadow_price_per_mwh * parts.shift_factor
    prices = tables["prices"].set_index("node").congestion_per_mwh
    by_node = parts.groupby("node").part.sum().reindex(prices.index).fillna(0)
    assert list(by_node) == approx(list(prices), abs=1e-4)


def test_ratings_by_season_and_after_a_fault(study):
    case = load_study(study()).base
    seasons = pd.DataFrame({"season": ["winter", "summer"]})
    lower_mw, upper_mw = limits_mw(case, lossless_network(case), seasons)
    assert upper_mw.tolist() == [[100, 100, 100, 20, np.inf], [90, 100, 100, 20, np.inf]]
    assert lower_mw[1].tolist() == [-90, -100, -100, 0, -np.inf]
    assert post_fault_limits_mw(case)[:, :3].tolist() == [[120, 110, np.inf], [108, 110, np.inf]]


def test_the_table_adds_and_excludes_outages(study):
    folder = study("tower,A B,\nC,,true\nagain,B;A,\nspur,S,")
    case = load_study(folder).base
    assert list(named_outages(case)) == ["tower", "spur", "A", "B", "DC"]
    assert list(named_outages(load_study(folder, {"network.security": "listed"}).base)) == [
        "tower",
        "spur",
    ]
    with collecting() as issues:
        note_unsecured(case, lossless_network(case))
    [issue] = issues
    assert issue.reason == "1 outage would split the network, and is not secured: spur"


@pytest.mark.parametrize(
    ("outages", "message"),
    [("tower,A Z,", "row 2, column lines: unknown line 'Z'"), ("A,A B,", "a line's name")],
)
def test_a_wrong_outage_is_refused(study, outages, message):
    with pytest.raises(InputError, match=message):
        load_study(study(outages))


@pytest.mark.slow
def test_a_double_circuit_sets_the_price_and_little_else_is_stored(study):
    """Without A and C, B carries all but the DC line's 20 MW, and may carry 110."""
    tables = notebook.load(study("tower,A C,")).set({"network.detail": "compact"}).clear()
    assert tables["summary"].generation_cost[0] == approx(130 * 10 + 170 * 50)
    [limit] = tables["post_fault_limits"].itertuples()
    assert (limit.outage, limit.line, limit.shadow_price_per_mwh) == ("tower", "B", approx(40))
    assert list(tables["flows"].line) == ["B", "DC"]
    assert tables["line_accounts"].congestion_rent.sum() == approx(130 * 40)
    assert tables["data_issues"].reason.str.contains("network.detail=full").any()


def test_a_line_that_binds_late_is_stored_for_the_whole_year():
    network = random_grid(0, 4).network
    flow_mw = np.arange(4.0 * len(network.lines)).reshape(4, -1)
    bound = flow_mw == flow_mw[3, 2]
    with KeptFlows(network) as kept:
        for rows in ([0, 1], [2, 3]):
            kept.add(np.array(rows), {"flow_mw": flow_mw[rows], "at": bound[rows]}, bound[rows])
        (_, lines, first), (_, _, second) = kept.parts()
    assert lines == ["L2"]
    assert np.vstack([first["flow_mw"], second["flow_mw"]]).tolist() == flow_mw[:, [2]].tolist()
    assert [*first["at"].flat, *second["at"].flat] == [False, False, False, True]
