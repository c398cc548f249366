"""Zones found from prices, and controllable lines where no price steers them."""

import numpy as np
import pytest

from model.designs.clustering import clustered_zones
from model.market.network import Network
from tests.support.commands import query


def joined(start, end, reactance=None, loss=None):
    start, end, none = np.array(start), np.array(end), np.zeros(len(start))
    return Network(
        tuple(map(str, range(max(*start, *end) + 1))), tuple(map(str, range(len(start)))),
        start, end, none + 1 if reactance is None else np.array(reactance), none,
        none if loss is None else np.array(loss), 0, (), np.zeros((0, len(start))),
    )  # fmt: skip


def test_like_prices_share_a_zone_only_if_they_touch():
    price = np.array([[10.0, 10, 80, 80, 11, 11]])
    found = clustered_zones(joined(range(5), range(1, 6)), price, 0 * price, np.ones(1), [1, 3])
    assert list(found[3]) == [0, 0, 2, 2, 1, 1]
    assert not found[1].any()


@pytest.mark.parametrize("seed", range(5))
def test_zones_are_contiguous_and_nested(seed):
    random = np.random.default_rng(seed)
    end = np.r_[1:30, 20:30]
    network, price = joined(random.integers(0, end), end), random.normal(50, 20, (8, 30))
    found = clustered_zones(network, price, 0 * price, random.uniform(1, 9, 8), [3, 7, 30])
    for count, zone in found.items():
        within = zone[network.from_node] == zone[network.to_node]
        assert len(set(zone)) == len(set(network.islands(within))) == count
    assert len(set(zip(found[3], found[7], strict=True))) == 7


def test_a_link_in_ac_emulation_shares_flow_so_as_to_lose_least():
    """Losses of 1e-4 a^2 + 3e-4 b^2, with a + b = 100, are least at a = 75."""
    network = joined([1, 1], [0, 0], [0.5, np.nan], [1e-4, 3e-4])
    assert network.in_ac_emulation.flows(np.array([[-100.0, 100]]))[0] == pytest.approx([75, 25])
    assert (lossless := network.lossless()).in_ac_emulation is lossless


def write(folder, **files):
    folder.mkdir()
    for name, text in files.items():
        suffix = "toml" if name == "study" else "csv"
        (folder / f"{name}.{suffix}").write_text(text, encoding="utf-8")


SNAPSHOT = '[blocks]\nmethod = "snapshot"\n[demand]\npeak_mw = 100\n'


@pytest.mark.slow
@pytest.mark.usefixtures("without_dagster")
def test_two_zones_at_the_one_constraint_capture_the_whole_gain(cheviot, tmp_path):
    """Redispatch turns up 60 MW at a real premium of 5, which zones split at B-C do not need."""
    write(
        tmp_path / "row",
        study=f'designs = ["zonal"]\n{SNAPSHOT}[zones]\ncount = 2\ncompare = [1, 2]\n'
        "[redispatch]\noffer_markup_per_mwh = 5\nmarkup_cost_share = 1",
        nodes="node,demand_share\nA,0\nB,0\nC,0\nD,1",
        lines="line,from_node,to_node,capacity_mw\nAB,A,B,\nBC,B,C,40\nCD,C,D,",
        generators="node,technology,capacity_mw,srmc_per_mwh\nA,wind,500,10\nC,gas,500,50",
    )
    cheviot("run", "row")
    zones = [zone for (zone,) in query("SELECT price_zone FROM price_zones ORDER BY node")]
    assert zones == ["Zone 1", "Zone 1", "Zone 2", "Zone 2"]
    assert query("SELECT price_per_mwh FROM prices WHERE node = 'A'") == [(pytest.approx(10),)]
    found = query("SELECT zones, welfare_gain, captured_share FROM zone_gains ORDER BY zones")
    assert np.array(found) == pytest.approx(np.array([[1, 0, 0], [2, 300, 1]]), abs=1e-3)
    assert "9 zones cannot" in cheviot("run", "row", "--set", "zones.count=9", status=2).err


@pytest.mark.slow
@pytest.mark.usefixtures("without_dagster")
def test_the_operator_shares_flow_with_a_link_until_a_limit_needs_more(cheviot, tmp_path):
    write(
        tmp_path / "pair",
        study=f'designs = ["national"]\n{SNAPSHOT}[losses]\nmethod = "given"\n'
        "[variants.tight]\nlines.AC.capacity_mw = 60",
        nodes="node,demand_share\nSouth,1\nNorth,0",
        lines="line,from_node,to_node,capacity_mw,loss_coefficient_per_mw,controllable\n"
        "AC,North,South,200,0.0001,\nDC,North,South,30,0.0003,true",
        generators="node,technology,capacity_mw,srmc_per_mwh\nNorth,wind,500,10\nSouth,gas,500,50",
    )
    cheviot("run", "pair")
    ac, dc, *tight = (mw for (mw,) in query("SELECT flow_mw FROM flows ORDER BY variant, line"))
    assert ac == pytest.approx(3 * dc, rel=1e-5)
    assert ac + dc - 1e-4 * ac**2 - 3e-4 * dc**2 == pytest.approx(100, rel=1e-5)
    assert tight == pytest.approx([60, 30], abs=1e-3)
