"""`gb-2015-published` against the thesis's printed results."""

import shutil

import pandas as pd
import pytest
from pytest import approx

from pipeline import notebook
from pipeline.studies.catalogue import BUILT_IN
from tests.support import ROOT
from tests.support.commands import query

pytestmark = pytest.mark.slow

WORKED = "design == 'nodal' and variant == 'base' and scenario == 'winter/annual-peak/0.75'"


def printed(name):
    return pd.read_csv(ROOT / "tests" / "published" / f"thesis_{name}.csv")


@pytest.fixture(scope="module")
def tables():
    return notebook.load("gb-2015-published").clear()


def test_it_clears_84_cases(tables):
    assert len(tables["optimality"]) == 84


def test_the_worked_example(tables):
    nodes = printed("worked_nodes").set_index("node").price_per_mwh.dropna()
    ours = tables["prices"].query(WORKED).set_index("node").price_per_mwh
    assert list(ours[nodes.index]) == approx(list(nodes), abs=0.05)
    flows = tables["flows"].query(WORKED)
    assert list(flows.flow_mw) == approx(list(printed("worked_flows").flow_mw), abs=5)
    assert flows.loss_mw.sum() == approx(1026, rel=1e-3)


@pytest.mark.parametrize(
    ("variant", "name"), [("base", "prices"), ("high-elasticity", "high_elasticity_prices")]
)
def test_the_price_tables(tables, variant, name):
    ours = tables["prices"].query("variant == @variant").merge(tables["scenarios"])
    keys = ["design", "season", "block", "wind_pu"]
    theirs = printed(name)
    nodal = theirs.query("design == 'nodal'").merge(ours, on=[*keys, "node"])
    uniform = theirs.query("design == 'uniform'").merge(ours, on=[*keys, "node"])
    assert (len(nodal), len(uniform)) == (294, 294)
    assert (uniform.price_per_mwh_x - uniform.price_per_mwh_y).abs().max() <= 0.05
    assert ((nodal.price_per_mwh_x - nodal.price_per_mwh_y).abs() <= 0.10).mean() >= 0.9


def test_the_annual_figures(tables):
    theirs = printed("annual").set_index("design").rename(columns=lambda name: name[:-2])
    ours = tables["summary"].query("variant == 'base'").set_index("design").loc[theirs.index]
    for measure in theirs:
        within = {"abs": 40} if measure.endswith("surplus") else {"rel": 0.005}
        assert list(ours[measure] / 1e6) == approx(list(theirs[measure]), **within)
    assert ours.welfare["nodal"] - ours.welfare["uniform"] == approx(128e6, abs=5e6)


def test_the_four_generation_costs(tables):
    costs = tables["comparison"].query("measure == 'generation_cost'").sort_values("published")
    assert list(costs.model / 1e6) == approx([13_829, 14_293, 14_557, 15_172], abs=5)


def test_the_annual_figures_at_high_elasticity(tables):
    rows = tables["comparison"].query("variant == 'high-elasticity'")
    rows = rows.query("not (design == 'uniform' and measure == 'wind_profit')")
    assert len(rows) == 15
    assert list(rows.model) == approx(list(rows.published), abs=5e6)


def test_wind_profit_at_high_elasticity_follows_the_thesis_own_prices(tables):
    """The thesis prints 2,044m, which its price table does not give."""
    case = "variant == 'high-elasticity'"
    wind_mw = tables["generators"].query(f"{case} and wind").capacity_mw.sum()
    prices = printed("high_elasticity_prices").query("design == 'uniform' and node == 'N1'")
    prices = prices.merge(tables["scenarios"].query(case))
    implied = wind_mw * (prices.price_per_mwh * prices.wind_pu) @ prices.hours
    ours = tables["summary"].query(f"{case} and design == 'uniform'").wind_profit.item()
    assert ours == approx(implied, abs=1e6)


def test_demand_and_congestion_in_section_4_1_1(tables):
    year = tables["summary"].query("variant == 'base'").set_index("design")
    assert year.demand_mwh["nodal"] / year.demand_mwh["uniform"] == approx(1.022, abs=5e-4)
    assert year.congested_hours["nodal"] / 8760 == approx(0.58, abs=0.005)
    line_9 = tables["flows"].query("variant == 'base' and design == 'nodal' and line == 'TB9'")
    assert line_9.at_limit.mean() == approx(0.24, abs=0.005)


def test_the_sweep_of_ratings_is_set_beside_table_21(cheviot):
    cheviot("run", "gb-2015-ratings", "--set", "compute.workers=1")
    rows = query("SELECT published / 1e6, model / 1e6 FROM comparison ORDER BY 1 DESC")
    assert [published for published, _ in rows] == [2470, 128, 31, 9]
    assert [model for _, model in rows] == approx([246, 127, 94, 20], abs=2)


def test_parts_sum_to_their_wholes(tables):
    prices, summary = tables["prices"], tables["summary"]
    parts = prices.energy_per_mwh + prices.loss_per_mwh + prices.congestion_per_mwh
    assert list(parts) == approx(list(prices.price_per_mwh), abs=1e-6)
    surpluses = summary.consumer_surplus + summary.producer_surplus + summary.network_surplus
    assert list(surpluses) == approx(list(summary.welfare), rel=1e-10)


def test_a_price_does_not_depend_on_its_hours(tables):
    changed = notebook.load("gb-2015-published").set({"blocks.on-peak.hours": 0.001}).clear()
    assert list(changed["prices"].price_per_mwh) == approx(list(tables["prices"].price_per_mwh))


def test_the_reference_solver_gives_the_same_prices(tables):
    slow = notebook.load("gb-2015-published").set({"solver.engine": "reference"})
    theirs = slow.clear(variants="base")["prices"].price_per_mwh
    ours = tables["prices"].query("variant == 'base'").price_per_mwh
    assert list(ours) == approx(list(theirs), abs=0.01)


def test_losing_the_wind_states_is_not_silent(tables, tmp_path):
    folder = shutil.copytree(BUILT_IN / "gb-2015-published", tmp_path / "mine")
    (folder / "wind_states.csv").unlink()
    [reason] = notebook.load(folder).clear("nodal", "base")["data_issues"].reason
    assert "wind runs at full capacity" in reason
    assert tables["data_issues"].empty
