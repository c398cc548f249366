"""`two-zone`, `green-1996` and MATPOWER cases, against their publications."""

import pytest
from pytest import approx

from model.errors import InputError
from pipeline import notebook
from pipeline.studies.load import load_study
from tests.support.files import save, study


@pytest.mark.parametrize("design", ["zonal", "nodal"])
def test_two_zones(design):
    tables = notebook.load("two-zone").clear(design)
    assert dict(tables["prices"][["node", "price_per_mwh"]].values) == {"West": 37.5, "East": 34}
    output_mw = tables["dispatch"].set_index("generator").output_mw
    assert list(output_mw[["G8", "G6"]]) == approx([75, 30])
    assert tables["summary"].demand_mwh[0] == approx(995)
    assert tables["line_accounts"].congestion_rent[0] == approx(140)


@pytest.fixture(scope="module")
def green():
    return notebook.load("green-1996").clear(variants="base")


@pytest.mark.slow
def test_green_predicts_demand_losses_and_revenue(green):
    for measure, share in (("demand_mwh", 0.01), ("loss_mwh", 0.1), ("revenue", 0.05)):
        rows = green["comparison"][green["comparison"].measure == measure]
        assert len(rows) == 3
        assert list(rows.model) == approx(list(rows.published), rel=share)


@pytest.mark.slow
def test_green_ranks_the_designs_and_leaves_the_network_the_same(green):
    summary = green["summary"].set_index("design")
    ranked = summary.welfare.sort_values(ascending=False).index
    assert list(ranked) == ["nodal", "nodal-generators", "national"]
    assert list(summary.network_surplus) == approx([summary.network_surplus["nodal"]] * 3, rel=1e-4)


def test_a_national_price_too_low_for_a_demand_curve_is_recorded():
    cheap = {"demand.scale": 0.9, "market.network_surplus": "unset"}
    tables = notebook.load("green-1996").set(cheap).clear("nodal", "base")
    floored = (tables["scenarios"].reference_price_per_mwh == 1).sum()
    assert 0 < floored < 20
    assert f"in {floored} scenarios" in tables["data_issues"].reason.item()


def test_greens_consumer_surplus_bears_the_cost_of_losses_once_more():
    """With constant elasticity e, a change in consumer surplus is exactly -1 / (1 + e) times the
    change in what consumers pay. His imply more than his revenue, by about the losses' value."""
    cases = load_study("green-1996").cases
    his = cases["base"]["published"].pivot_table("value", ["variant", "design"], "measure")
    rows = his.dropna(subset="consumer_surplus_change")
    assert len(rows) == 16
    for (variant, design), row in rows.iterrows():
        elasticity = cases[variant].settings.demand.elasticity
        paid = -(1 + elasticity) * row.consumer_surplus_change
        unexplained = paid - (row.revenue - his.revenue[variant, "nodal"])
        without_market_power_2004 = (
            "low-elasticity-2004",
            "high-elasticity",
            "high-elasticity-2004",
        )
        if design == "nodal-generators" and variant in without_market_power_2004:
            assert unexplained == approx(0, abs=2e6)
        else:
            assert unexplained == approx(row.loss_mwh * row.revenue / row.demand_mwh, rel=0.1)


@pytest.mark.slow
def test_a_change_is_measured_from_the_reference_design(green):
    welfare = green["summary"].set_index("design").welfare
    rows = green["comparison"].query("measure == 'welfare_change'").set_index("design")
    assert rows.published.to_dict() == {"nodal-generators": -93e6, "national": -100e6}
    assert rows.model["national"] == approx(welfare["national"] - welfare["nodal"])


@pytest.fixture(scope="module")
def strategic():
    from_cost = notebook.load("green-1996").set({"market_power.starts": 1})
    return from_cost.clear(["nodal", "national"], ["market-power", "market-power-2004"])


@pytest.mark.slow
def test_national_revenue_with_market_power_is_near_greens_in_both_papers(strategic):
    revenue = strategic["summary"].query("design == 'national'").set_index("variant").revenue
    wanted = {"market-power": 12_198e6, "market-power-2004": 8_947e6}
    assert revenue.to_dict() == approx(wanted, rel=0.03)


@pytest.mark.slow
def test_market_power_congests_boundary_6_and_games_redispatch(green, strategic):
    tables = {
        name: strategic[name].query("variant == 'market-power'")
        for name in ("boundary_flows", "markups", "summary")
    }
    full = "boundary == '6' and design == 'nodal' and at_limit"
    assert green["boundary_flows"].query(full).empty
    assert "summer/level-01" in set(tables["boundary_flows"].query(full).scenario)
    in_zone_1 = tables["markups"].query("nodes == '1'").groupby("design").markup
    assert in_zone_1.max()["national"] <= 0.1 < 1 <= in_zone_1.min()["nodal"]
    before, after = (t["summary"].set_index("design").welfare for t in (green, tables))
    assert after["nodal"] - after["national"] > before["nodal"] - before["national"]


def duopoly(folder, more=""):
    """Two firms, either of which can meet all demand, below a fringe at 100."""
    players = '[market_power]\nplayers = [{ owner = "a" }, { owner = "b" }]\nstarts = 2\n'
    return study(
        folder,
        f'[blocks]\nmethod = "snapshot"\n[demand]\npeak_mw = 100\n{players}{more}',
        nodes="node,demand_share|A,1",
        generators="generator,node,technology,capacity_mw,srmc_per_mwh,owner"
        "|a,A,gas,150,10,a|b,A,gas,150,10,b|fringe,A,oil,150,100,",
    )


def test_the_spread_between_starts_is_reported(tmp_path):
    """Undercutting by one step of the grid a turn, they cannot get down to cost from tenfold."""
    tables = notebook.load(duopoly(tmp_path)).clear()
    revenue = tables["equilibria"].set_index("start_markup").revenue
    assert revenue[1] == tables["summary"].revenue.item() == approx(1000, rel=0.11)
    assert revenue[10] > 1.05 * revenue[1]
    reasons = tables["data_issues"].reason
    [spread] = reasons[~reasons.str.startswith("best responses did not settle")]
    assert "depends on where the search starts" in spread


def test_no_search_starts_above_the_price_cap(tmp_path):
    tables = notebook.load(duopoly(tmp_path, "price_cap_per_mwh = 50\n")).clear()
    assert tables["equilibria"].revenue.nunique() == 1
    assert tables["data_issues"].empty


@pytest.mark.parametrize(
    ("case", "cost"),
    [
        ("5_pjm", 17_479.90),
        ("14_ieee", 2_051.53),
        ("30_ieee", 7_504.44),
        ("118_ieee", 93_132.68),
        ("1354_pegase", 1_218_096.86),
    ],
)
def test_pglib(data, case, cost):
    tables = notebook.load(data / "pglib" / f"pglib_opf_case{case}.m").clear()
    assert tables["summary"].generation_cost[0] == approx(cost, rel=1e-5)
    if case == "5_pjm":
        assert list(tables["prices"].price_per_mwh) == approx(
            [16.977, 26.384, 30, 39.943, 10], abs=0.01
        )


CASE = """function mpc = tiny
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0; 2 1 90 0 10];  % the shunt is load
mpc.gen = [1 0 0 0 0 1 100 1 200 0; 2 0 0 0 0 1 100 1 200 0; 2 0 0 0 0 1 100 0 200 0];
mpc.branch = [1 2 0.01 0.1 0 60 0 0 0 0 1];
mpc.gencost = [2 0 0 3 0.1 10 5 0 0 0; 1 0 0 3 0 0 20 600 200 9600; 2 0 0 2 1 0 0 0 0 0];
"""


def test_quadratic_and_piecewise_costs(tmp_path):
    tables = notebook.load(save(tmp_path / "tiny.m", CASE)).clear()
    assert list(tables["prices"].price_per_mwh) == approx([22, 50])
    assert tables["summary"].generation_cost[0] == approx(0.1 * 60**2 + 605 + 600 + 20 * 50)


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ("mpc.dcline = [1 2 1];", r"mpc.dcline \(DC lines\) is not supported"),
        ("mpc.bus(:, 3) = 0;", "row 8.*parsed, never run"),
        ("mpc.baseMVA = -1;", "must be a positive number"),
    ],
)
def test_what_a_case_cannot_hold_is_named(tmp_path, extra, message):
    with pytest.raises(InputError, match=message):
        notebook.load(save(tmp_path / "tiny.m", CASE + extra))
