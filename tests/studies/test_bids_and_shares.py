"""What each bid buys, the renewable and low-carbon shares, and the shift factors."""

import pytest
from pytest import approx

from pipeline import notebook
from pipeline.results import shift_factors
from tests.support.files import study

SNAPSHOT = '[blocks]\nmethod = "snapshot"\n[demand]\npeak_mw = 100\n'
PLANT = "node,technology,capacity_mw,srmc_per_mwh|A,wind,20,0|A,hydro,10,1|A,atom,30,2|A,gas,90,50"


@pytest.mark.parametrize("design", ["zonal", "national"])
def test_bids_add_up_to_their_nodes(design):
    tables = notebook.load("two-zone").clear(design)
    bids = tables["bid_accounts"].groupby("node")[["bought_mwh", "payment", "surplus"]].sum()
    nodes = tables["node_accounts"].set_index("node").loc[bids.index]
    assert bids.to_numpy() == approx(nodes[["demand_mwh", "payment", "consumer_surplus"]])


def test_bids_pay_what_pinson_says():
    tables = notebook.load("two-zone").clear("zonal")
    paid = tables["bid_purchases"].set_index("bid").payment_per_hour
    assert list(paid[["D1", "D2", "D9", "D10"]]) == approx([9375, 10200, 1125, 0], abs=0.01)


@pytest.mark.parametrize("turned_down", [False, True])
def test_a_bid_pays_only_for_what_the_network_delivers(tmp_path, turned_down):
    folder = study(
        tmp_path,
        f'[blocks]\nmethod = "snapshot"\n[redispatch]\ndemand = {str(turned_down).lower()}\n',
        nodes="node|A|B",
        lines="line,from_node,to_node,capacity_mw|AB,A,B,60",
        generators="node,technology,capacity_mw,srmc_per_mwh|A,gas,500,10",
        bids="bid,node,quantity_mw,price_per_mwh|high,B,50,90|low,B,50,40",
    )
    bids = notebook.load(folder).clear("national")["bid_accounts"]
    bought_mwh = [50, 10] if turned_down else [30, 30]
    assert list(bids.bought_mwh) == approx(bought_mwh, abs=1e-3)
    assert list(bids.payment) == approx([10 * mwh for mwh in bought_mwh], abs=0.01)


def year_of(folder, technologies):
    tables = {"nodes": "node,demand_share|A,1", "generators": PLANT, "technologies": technologies}
    return notebook.load(study(folder, SNAPSHOT, **tables)).clear()["summary"].iloc[0]


def test_wind_is_renewable_and_renewables_are_low_carbon(tmp_path):
    marks = "technology,wind,renewable,low_carbon|wind,true,,|hydro,,true,|atom,,,true|gas,,,"
    year = year_of(tmp_path, marks)
    assert [year.renewable_share, year.low_carbon_share] == approx([0.3, 0.6])
    assert [year.renewable_mwh, year.other_renewable_mwh] == approx([30, 10])


def test_a_study_that_marks_nothing_has_no_shares(tmp_path):
    year = year_of(tmp_path, "technology,wind|wind,true|hydro,|atom,|gas,")
    assert year[["renewable_share", "low_carbon_share"]].isna().all()


def triangle(folder):
    return study(
        folder,
        SNAPSHOT + '[network]\nswing_node = "C"\n',
        nodes="node,demand_share|A,0|B,0|C,1",
        lines="line,from_node,to_node,capacity_mw|AB,A,B,|BC,B,C,|AC,A,C,50",
        generators="node,technology,capacity_mw,srmc_per_mwh|A,coal,200,20|B,gas,200,30",
    )


def test_two_thirds_take_the_direct_side_of_a_triangle(tmp_path):
    factors = notebook.load(triangle(tmp_path)).clear()["shift_factors"]
    thirds = 3 * factors.pivot(index="line", columns="node", values="shift_factor")
    assert thirds.loc[["AB", "BC", "AC"]].to_numpy().ravel() == approx([1, -1, 0, 1, 2, 0, 2, 1, 0])


def test_a_large_network_gives_only_its_congested_lines(tmp_path, monkeypatch):
    monkeypatch.setattr(shift_factors, "MOST_FACTORS", 6)
    factors = notebook.load(triangle(tmp_path)).clear()["shift_factors"]
    assert list(factors.line) == ["AC"] * 3
