"""MATPOWER cases with rounded costs, and with a DC line that makes energy."""

import numpy as np
import pytest
from pytest import approx

from model.errors import InputError
from pipeline.notebook import load
from pipeline.studies.load import load_study
from tests.support.files import save


def case(folder, loads_mw, plant, dcline=""):
    """Each plant is its bus, PMAX, PMIN and cost. A branch joins the last two buses."""
    count = len(loads_mw)
    types = [3] * (count - 1) + [1]
    matrices = {
        "bus": [f"{n + 1} {types[n]} {mw} 0 0 0 1 1 0 230 1 1 1" for n, mw in enumerate(loads_mw)],
        "gen": [f"{bus} 0 0 0 0 1 100 1 {most} {least}" for bus, most, least, _ in plant],
        "gencost": [cost for *_, cost in plant],
        "branch": [f"{count - 1} {count} 0 0.2 0 0 0 0 0 0 1"],
        "dcline": [dcline],
    }
    text = "".join(f"mpc.{name} = [{'; '.join(rows)}];\n" for name, rows in matrices.items())
    return str(save(folder / "case.m", f"mpc.baseMVA = 100;\n{text}"))


def piecewise(points_mw, totals, decimals):
    pairs = (f"{x:.{decimals}f} {y:.{decimals}f}" for x, y in zip(points_mw, totals, strict=True))
    return f"1 0 0 {len(totals)} {' '.join(pairs)}"


def reasons(path, action):
    return " ".join(issue.reason for issue in load_study(path).issues if issue.action == action)


@pytest.mark.slow
def test_a_straight_line_that_was_rounded(tmp_path):
    points_mw = np.linspace(100, 102, 4)
    path = case(tmp_path, [0, 101], [(1, 102, 100, piecewise(points_mw, 9 * points_mw, 5))])
    assert "convex only to within their rounding" in reasons(path, "replaced")
    assert load(path).clear()["summary"].generation_cost[0] == approx(909, abs=1e-3)


def test_straight_lines_are_accepted_however_they_are_rounded(tmp_path):
    random, plant, slopes = np.random.default_rng(0), [], []
    for decimals in [1, 2, 3, 4, 5] * 8:
        points_mw, slope = np.linspace(20, random.uniform(80, 600), 5), random.uniform(5, 90)
        plant.append((1, 80, 0, piecewise(points_mw, 100 + slope * points_mw, decimals)))
        slopes.append(slope)
    steps = load_study(case(tmp_path, [0, 50], plant)).base["generators"]
    prices = steps.srmc_per_mwh.to_numpy().reshape(-1, 4)
    assert prices == approx(np.repeat(slopes, 4).reshape(-1, 4), rel=0.01)
    assert np.diff(prices).min() > -1e-9


@pytest.mark.parametrize("points", ["0 0 1 20 2 30", "0 0 50.001 500.1 100.002 1000.02"])
def test_a_bend_that_rounding_cannot_explain_is_refused(tmp_path, points):
    with pytest.raises(InputError, match="not convex"):
        load_study(case(tmp_path, [0, 1], [(1, 2, 0, f"1 0 0 3 {points}")]))


@pytest.mark.slow
def test_a_lossy_dc_line_that_runs_backwards_is_warned_of(tmp_path):
    plant = [(1, 500, 0, "2 0 0 2 50 0"), (2, 500, 0, "2 0 0 2 10 0")]
    line = "1 2 1 0 0 0 0 1 1 {} 100 0 0 0 0 0 0.1"
    path = case(tmp_path, [150, 0, 10], plant, line.format(-100))
    assert "makes energy" in reasons(path, "doubted")
    # 90 MW is taken at bus 2 for the 100 that reach bus 1, so 150 MW serves 160.
    output_mw = load(path).clear()["dispatch"].set_index("generator").output_mw
    assert list(output_mw[["G1", "G2"]]) == approx([50, 100])
    assert not reasons(case(tmp_path / "one way", [150, 0, 10], plant, line.format(0)), "doubted")
