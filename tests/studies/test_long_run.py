"""Plants and corridors chosen together, and paid for by the prices."""

import numpy as np
import pytest
from pytest import approx

from model.errors import InputError
from pipeline import notebook
from tests.support.files import study

GIVEN = '[blocks]\nmethod = "given"\n[investment]\ndiscount_rate = 0\n'
PLANTS = "generator,node,technology,srmc_per_mwh,capital_cost_per_mw,life_years,max_capacity_mw"
CORRIDORS = (
    "line,from_node,to_node,length_km,r_ohm_per_km,x_ohm_per_km,voltage_kv,line_limit_mw,"
    "max_lines,capital_cost_per_km,life_years"
)


def one_node(folder, plants, **more):
    blocks = "season,block,demand_mw,hours|year,peak,100,760|year,mid,80,3000|year,low,50,5000"
    nodes = "node,demand_share|A,1"
    return study(folder, GIVEN, nodes=nodes, blocks=blocks, candidate_plants=plants, **more)


def random_study(folder, seed):
    rng = np.random.default_rng(seed)
    plants = [
        f"P{k},{'ABC'[k % 3]},t{k},{rng.uniform(5, 70)},{rng.uniform(3e5, 2e6)},25,"
        + (f"{rng.uniform(100, 600)}" if k < 4 else "")
        for k in range(6)
    ]
    corridors = [
        f"{a}{b},{a},{b},{rng.uniform(40, 300)},0.03,0.3,330,{rng.uniform(150, 500)},"
        f"{rng.integers(1, 5)},{rng.uniform(1e5, 6e5)},40"
        for a, b in ("AB", "BC", "AC")[: 2 + seed % 2]
    ]
    blocks = [f"year,b{k},{rng.uniform(600, 2000)},{rng.uniform(200, 3000)}" for k in range(5)]
    return study(
        folder,
        GIVEN + f'[demand]\ncurve = "{("linear", "fixed", "constant-elasticity")[seed % 3]}"\n',
        nodes="node,demand_share|A,0.2|B,0.3|C,0.5",
        blocks="|".join(["season,block,demand_mw,hours", *blocks]),
        candidate_plants="|".join([PLANTS, *plants]),
        candidate_corridors="|".join([CORRIDORS, *corridors]),
        lines="line,from_node,to_node,capacity_mw,reactance" + "|old,A,B,80,0.3" * (seed > 5),
    )


def assert_prices_pay_for_everything(tables):
    assets, summary = tables["capacity"], tables["summary"].iloc[0]
    built, unbuilt = assets[assets.built > 0], assets[assets.built == 0]
    costs = built.operating_cost + built.capital_cost + built.rent
    assert built.revenue.to_numpy() == approx(costs.to_numpy(), rel=1e-3)
    assert (assets.built == assets.cap)[assets.rent > 0].all()
    assert not (unbuilt.unit_profit > 1).any()
    hours = tables["scenarios"].set_index("scenario").hours
    flows = tables["flows"]
    rents = (flows.congestion_rent_per_hour + flows.loss_rent_per_hour) @ flows.scenario.map(hours)
    assert summary.revenue == approx(tables["generator_accounts"].revenue.sum() + rents, rel=1e-5)


def test_two_technologies_match_the_screening_curve(tmp_path):
    """Base costs 100,000 + 10 h and peak 20,000 + 50 h. They cross at 2,000 hours, so base
    serves the 80 MW that lasts 3,760 hours, and peak the last 20."""
    folder = one_node(tmp_path, f"{PLANTS}|base,A,base,10,2000000,20,|peak,A,peak,50,400000,20,")
    tables = notebook.load(folder).clear()
    assert list(tables["capacity"].built) == approx([80, 20], abs=1e-3)
    assert set(tables["capacity"].optimum) == {"global"}
    prices = [50 + 20_000 / 760, 10 + (80_000 - 40 * 760) / 3000, 10]
    assert list(tables["prices"].price_per_mwh) == approx(prices, abs=1e-3)


@pytest.mark.parametrize("seed", range(9))
def test_prices_pay_for_what_is_built_in_random_cases(tmp_path, seed):
    assert_prices_pay_for_everything(notebook.load(random_study(tmp_path, seed)).clear())


def test_free_plant_with_no_cap_is_called_unbounded(tmp_path):
    with pytest.raises(InputError, match=r"row 2, column capital_cost_per_mw.*unbounded"):
        notebook.load(one_node(tmp_path, f"{PLANTS}|free,A,free,0,0,20,")).clear()


def test_an_infeasible_set_up_names_its_cause(tmp_path):
    stuck = "node,technology,capacity_mw,min_output_mw,srmc_per_mwh|A,old,70,70,5"
    with pytest.raises(InputError, match=r"low is infeasible.*cannot be turned down"):
        notebook.load(one_node(tmp_path, f"{PLANTS}|new,A,new,9,9,20,", generators=stuck)).clear()


def two_nodes(folder, min_lines):
    """100 MW crosses on one line, whose 100 km cost 1m a year and lose nothing."""
    return study(
        folder,
        GIVEN,
        nodes="node,demand_share|A,0|B,1",
        blocks="season,block,demand_mw,hours|year,all,100,8760",
        candidate_plants=f"{PLANTS}|P,A,gas,10,1000000,20,",
        candidate_corridors=f"{CORRIDORS},min_lines|AB,A,B,100,0,0.3,330,100,4,400000,40,{min_lines}",
    )


@pytest.mark.parametrize(("min_lines", "built", "rent"), [(0.5, 1, 0), (3, 3, -3e6), (4, 4, -4e6)])
def test_lines_that_a_floor_forces_earn_a_negative_rent(tmp_path, min_lines, built, rent):
    corridor = notebook.load(two_nodes(tmp_path, min_lines)).clear()["capacity"].iloc[-1]
    assert corridor.built == approx(built, abs=1e-4)
    assert corridor.rent == approx(rent, abs=100)
    assert corridor.revenue == approx(corridor.capital_cost + corridor.rent, abs=100)


def test_a_floor_above_the_cap_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"row 2, column min_lines: 5 is above max_lines"):
        notebook.load(two_nodes(tmp_path, 5)).clear()


@pytest.fixture(scope="module")
def four_node():
    """One start, so that all else is found by leaving corridors out."""
    tables = notebook.load("four-node").set({"investment.starts": 1}).clear()
    return {
        variant: {
            name: table[table.variant == variant]
            for name, table in tables.items()
            if "variant" in table
        }
        for variant in ("base", "paper")
    }


@pytest.mark.slow
def test_the_variant_paper_builds_what_the_paper_builds(four_node):
    tables = four_node["paper"]
    assert_prices_pay_for_everything(tables)
    figures = tables["comparison"].set_index(["measure", "asset"]).sort_index()
    assets = tables["capacity"].set_index("asset")
    assert len(assets) == 17
    for asset, kind in assets.kind.items():
        row, slack = figures.loc["built", asset], 5 if kind == "plant" else 0
        assert row.model == approx(row.published, rel=0.03, abs=slack), asset
    assert list(assets.rent[["N1-N3", "N2-N3"]]) == approx([92.19e6, 15.97e6], rel=0.01)
    assert assets.built["N1-N2"] > 1.26  # so its floor does not bind
    assert tables["summary"].revenue.item() == approx(2330.28e6, rel=1e-3)
    flows = tables["flows"]
    assert (flows.congestion_rent_per_hour + flows.loss_rent_per_hour).min() < -1
    assert set(assets.optimum) == {"local"}


@pytest.mark.slow
def test_a_radial_network_beats_the_papers(four_node):
    base, paper = four_node["base"], four_node["paper"]
    assert_prices_pay_for_everything(base)
    corridors = base["capacity"].query("kind == 'corridor'")
    assert list(corridors.asset[corridors.built == 0]) == ["N1-N2", "N3-N4"]
    gain = base["summary"].net_welfare.item() - paper["summary"].net_welfare.item()
    assert gain == approx(19.7e6, abs=0.2e6)


@pytest.mark.slow
def test_the_distinct_optima_are_listed_best_first(four_node):
    optima, capacity = four_node["base"]["optima"], four_node["base"]["capacity"]
    assert list(optima.query("rank == 1").built) == approx(list(capacity.built), abs=0.01)
    shortfall = optima.groupby("rank").welfare_shortfall.first()
    assert len(shortfall) > 2
    assert shortfall[1] == 0
    assert (shortfall.diff().dropna() > 1e4).all()


def test_four_node_takes_a_users_year_as_bands(data):
    study = notebook.load("four-node", demand=data / "neso" / "demanddata_2024.csv")
    tables = study.set({"investment.starts": 1}).clear(variants="base")
    assert tables["demand_blocks"].hours.sum() == 8784
    assert tables["demand_blocks"].block.str.startswith("band").all()
    assert_prices_pay_for_everything(tables)


@pytest.mark.slow
def test_one_price_sends_more_new_wind_to_scotland_at_a_cost():
    tables = notebook.load("gb-2015").clear(variants="wind-siting")
    scottish = tables["capacity"].query("asset.str.contains(' N[1-6]$')").groupby("design").built
    assert scottish.sum()["national"] > 2 * scottish.sum()["nodal"]
    net_welfare = tables["summary"].set_index("design").net_welfare
    assert net_welfare["nodal"] > net_welfare["national"]
