"""Contracts and bills through whole studies, worked by hand and on random networks."""

import duckdb
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from model.errors import InputError
from pipeline import notebook
from pipeline.output.schema.views import VIEWS
from pipeline.studies.load import load_study
from pipeline.system.contracts import split_by_contracts
from pipeline.system.fleet import fleet_of

HEADING = (
    "contract,generator,scheme,capacity_mw,strike_per_mwh,rocs_per_mwh,roc_value,"
    "first_day,last_day\n"
)
# 100 MW of wind in the north, where demand is 10 MW; gas at 50 in the south, where it is 140 MW.
TABLES = {
    "nodes": "node,demand_share\nN,0.0666666666667\nS,0.9333333333333\n",
    "lines": "line,from_node,to_node,capacity_mw,reactance\nL,N,S,50,1\n",
    "generators": "generator,node,technology,capacity_mw,srmc_per_mwh\n"
    "farm,N,wind,100,0\ngas,S,gas,200,50\n",
    "contracts": HEADING + "A,farm,cfd,40,120,,,,\nB,farm,ro,40,,1,60,,\n",
}
SNAPSHOT = """designs = ["nodal", "national"]
blocks.method = "snapshot"
demand.peak_mw = 150
"""
POLICIES = """[variants]
all.support = {make_whole = "all", make_whole_from = "consumers"}
contracted.support = {make_whole = "contracted", make_whole_from = "consumers"}
from-rent.support.make_whole = "all"
dear.support.rent_to = "dear-nodes"
averaged.support.consumer_price = "national"
levied.market.network_surplus = 0
"""
RANDOM = """designs = ["nodal", "zonal", "nodal-generators", "national"]
blocks.method = "snapshot"
demand.peak_mw = 600
"""
MIXED_POLICIES = """[variants.a]
support = {make_whole = "all", claw_back = true, rent_to = "dear-nodes", cfd_reference = "national"}
redispatch.offer_markup_per_mwh = 9
[variants.b]
support = {make_whole = "contracted", make_whole_from = "consumers", rent_to = "network"}
demand.curve = "linear"
redispatch.demand = true
market.network_surplus = 500
"""

pytestmark = pytest.mark.slow


def study(folder, settings=SNAPSHOT, **tables):
    (folder / "study.toml").write_text(settings, encoding="utf-8")
    for name, text in (TABLES | tables).items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return notebook.load(folder)


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return study(tmp_path_factory.mktemp("farm"), SNAPSHOT + POLICIES).clear()


def amounts(result, design, variant="base", by="component"):
    bills = result["bills"].query("design == @design and variant == @variant")
    return bills.groupby(by).amount.sum().round(1).loc[lambda sums: sums != 0].to_dict()


def test_a_farm_with_two_contracts_worked_by_hand(result):
    """The line takes 60 MW of the farm. Its 20 merchant MW stop first, and then 20 under the RO."""
    # National: the price is 50. Gas adds 40 MW at 50, and the RO is paid 60 to stop.
    assert amounts(result, "national") == {
        "wholesale": 150 * 50,
        "redispatch": 40 * 50 + 20 * 60,
        "cfd": 40 * (120 - 50),
        "ro": 20 * 60,
    }
    # Nodal: the RO sets -60 in the north, where the CfD gets its whole strike and no more.
    assert amounts(result, "nodal") == {
        "wholesale": 10 * -60 + 140 * 50,
        "rent": -50 * 110,
        "cfd": 40 * 120,
        "ro": 20 * 60,
    }
    north = result["bills"].query("variant == 'base' and design == 'nodal' and region == 'N'")
    assert north.household_amount.sum() == pytest.approx(2.7 * (-60 + 500 / 150), abs=1e-2)
    support = (
        result["support"].query("variant == 'base' and design == 'nodal'").set_index("contract")
    )
    assert support.generation_mwh.round(3).to_dict() == {"A": 40, "B": 20}


@pytest.mark.parametrize(
    ("variant", "components", "north"),
    [
        # The farm's parts lose 2,400 (CfD), 4,400 (RO) and 1,000 (merchant). The rent is 5,500.
        ("all", {"make_whole": 7800}, -46.7),
        ("contracted", {"make_whole": 6800}, -113.3),
        ("from-rent", {"rent": 0}, -200),
        ("dear", {}, -200),
        ("averaged", {}, 460),
    ],
)
def test_each_policy_moves_the_bill_as_worked_by_hand(result, variant, components, north):
    expected = {"wholesale": 6400, "rent": -5500, "cfd": 4800, "ro": 1200} | components
    assert amounts(result, "nodal", variant) == {k: value for k, value in expected.items() if value}
    assert amounts(result, "nodal", variant, "region")["N"] == north


def test_a_levy_that_recovers_redispatch_is_not_counted_twice(result):
    levied = result["summary"].query("variant == 'levied' and design == 'national'")
    assert levied.revenue.item() == pytest.approx(7500 + 3200, abs=0.1)
    assert amounts(result, "national", "levied") == amounts(result, "national")


def test_the_views_give_the_gains_after_support(result):
    with duckdb.connect() as database:
        for name, table in result.items():
            database.register(name, table)
        database.register(
            "variants",
            result["summary"][["study", "variant"]]
            .drop_duplicates()
            .assign(reference_design="national"),
        )
        views = {spec.name: (spec.names, query) for spec, query in VIEWS}

        def view(name):
            names, query = views[name]
            rows = database.sql(query).df().set_axis(names, axis=1)
            return rows.query("design == 'nodal' and variant == 'base'").round(1)

        gains = view("design_gains").iloc[0]
        assert (gains.consumer_gain, gains.consumer_gain_after_support) == (1100, 7800)
        assert (gains.consumer_gain_if_made_whole, gains.household_saving) == (0, 140.4)
        wind = view("scheme_gains").query("technology == 'wind'").set_index("scheme")
        assert wind.gain_after_support.to_dict() == {"cfd": -2400, "ro": -4400, "merchant": -1000}
        everyone = view("winners_and_losers").query("grouped_by == 'node'")
        assert everyone.gain_after_support.sum() == pytest.approx(0, abs=0.2)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,frm,cfd,40,120,,,,", "row 2.*unknown generator 'frm'"),
        ("A,farm,cfd,40,,,,,", "row 2.*strike_per_mwh.*needs a value"),
        ("A,farm,ro,40,,1,,,", "roc_value.*needs a value"),
        ("A,farm,cfd,70,120,,,,\nB,farm,cfd,40,90,,,,", "row 3.*10 MW more than its 100 MW"),
        ("A,farm,cfd,9,9,,,2024-01-01,2024-06-01\nA,farm,cfd,9,9,,,2024-04-01,", "overlaps"),
        ("A,farm,cfd,9,9,,,2024-01-01,\nA,gas,cfd,9,9,,,2024-04-01,", "row 3.*differs"),
    ],
)
def test_a_wrong_contract_is_refused_with_its_place(tmp_path, rows, message):
    with pytest.raises(InputError, match=f"contracts.csv.*{message}"):
        study(tmp_path, contracts=HEADING + rows)
        case = load_study(str(tmp_path)).base
        split_by_contracts(case, fleet_of(case, None), None)


def test_terms_change_on_their_days_in_blocks_and_in_half_hours(tmp_path):
    """The whole farm moves from the RO to a CfD on 1 February, whose strike rises on 1 March."""
    starts = pd.date_range("2023-01-01", "2024-01-01", freq="30min", inclusive="left", tz="UTC")
    demand_mw = 150 + 20 * np.sin(np.arange(len(starts)) / 7)
    pd.DataFrame({"time": starts, "demand_mw": demand_mw}).to_csv(tmp_path / "d.txt", index=False)
    folder = tmp_path / "study"
    folder.mkdir()
    rows = (
        "B,farm,ro,,,1,60,,2023-01-31\nA,farm,cfd,,70,,,2023-02-01,\nA,farm,cfd,,80,,,2023-03-01,"
    )
    settings = 'designs = ["national"]\n[blocks]\nmethod = "bands"\nband_mw = 10\n'
    study(folder, settings, contracts=HEADING + rows, lines=TABLES["lines"].replace("50", "500"))
    result = notebook.load(folder, demand=tmp_path / "d.txt").clear(resolution="half-hourly")
    paid = result["support"].pivot(index="contract", columns="resolution", values="payment")
    by_hand = [[2400 * (28 * 20 + 306 * 30)] * 2, [2400 * 31 * 60] * 2]
    assert_allclose(paid, by_hand, rtol=1e-6)


def random_study(folder, seed, more_settings):
    rng = np.random.default_rng(seed)
    nodes = pd.DataFrame({"node": list("ABCDE"), "demand_share": rng.dirichlet([3] * 5)})
    lines = pd.DataFrame({"line": list("uvwxyz"), "from_node": list("ABCDEA")}).assign(
        to_node=list("BCDEAC"),
        capacity_mw=rng.uniform(30, 120, 6),
        reactance=rng.uniform(0.1, 0.4, 6),
        loss_coefficient_per_mw=1e-4,
    )
    plant = pd.DataFrame({"generator": [f"G{k}" for k in range(13)]}).assign(
        node=[*rng.choice(nodes.node, 8), *nodes.node],
        technology="plant",
        capacity_mw=[*rng.uniform(80, 250, 8), *[600] * 5],
        srmc_per_mwh=[*rng.uniform(0, 60, 8), *rng.uniform(80, 120, 5)],
    )
    contracts = pd.DataFrame(
        {"contract": list("abcdef"), "scheme": ["cfd", "cfd", "ro"] * 2}
    ).assign(generator=["G0", "G0", "G0", "G1", "G2", "G3"], capacity_mw=rng.uniform(5, 25, 6))
    ro = contracts.scheme == "ro"
    contracts.loc[~ro, "strike_per_mwh"] = rng.uniform(65, 150, 4)
    contracts.loc[ro, ["rocs_per_mwh", "roc_value"]] = 1.5, 60
    tables = {
        "nodes": nodes.assign(region=list("XXYYY")),
        "lines": lines,
        "generators": plant,
        "contracts": contracts,
        "price_zones": nodes[["node"]].assign(price_zone=list("PPQQQ")),
    }
    settings = RANDOM + more_settings
    return study(folder, settings, **{name: t.to_csv(index=False) for name, t in tables.items()})


def test_every_pound_paid_is_received(tmp_path):
    result = random_study(tmp_path, 3, MIXED_POLICIES).clear(variants=["a", "b"])

    def total(table, column):
        return result[table].groupby(["variant", "design"])[column].sum()

    received = (
        total("generator_accounts", "revenue")
        + total("support", "payment")
        + total("scheme_accounts", "make_whole_payment")
        + total("support_summary", "network_surplus_after_support")
    )
    assert_allclose(total("bills", "amount"), received, rtol=1e-7)
    parties = ("consumer", "producer", "network")
    after = sum(total("support_summary", f"{party}_surplus_after_support") for party in parties)
    assert_allclose(after, total("summary", "welfare"), rtol=1e-8)
    national = result["bills"].query("design == 'national' and component == 'rent'")
    assert_allclose(national.amount, 0, atol=1e-2)


def test_support_that_changes_no_offer_changes_no_welfare(tmp_path):
    fixed = 'support.fixed_offer_technologies = ["plant"]'
    supported = random_study(tmp_path, 1, fixed).clear("national")
    (tmp_path / "contracts.csv").unlink()
    plain = notebook.load(tmp_path).clear("national")
    assert supported["support"].payment.abs().sum() > 1000
    pd.testing.assert_frame_equal(supported["summary"], plain["summary"])
