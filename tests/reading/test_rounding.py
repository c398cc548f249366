"""A number that was rounded for print is not a reason to refuse a file."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from model.errors import InputError
from pipeline.notebook import load
from pipeline.reading.issues import collecting
from pipeline.studies.load import load_study
from pipeline.studies.sums import sums_to_one
from pipeline.system.contracts import split_by_contracts
from pipeline.system.fleet import fleet_of
from tests.support.files import read, save, study

PLANT = "generator,node,technology,capacity_mw,srmc_per_mwh,min_output_mw|g,A,x,200,10,"
THIRDS = {
    "toml": "blocks.method = 'given'",
    "nodes": "node,demand_share|A,33%|B,33%|C,33%",
    "lines": "line,from_node,to_node,capacity_mw|L,A,B,|M,B,C,",
    "generators": PLANT + "|h,A,x,33.3,20,33.33",
    "blocks": "season,block,demand_mw,hours|year,all,100,8760",
    "wind_states": "season,wind_pu,frequency|year,0,0.17|year,0.5,0.67|year,1,0.17",
}
LOADS = "block,node,demand_mw|all,A,33|all,B,33|all,C,{}"


def test_shares_are_accepted_however_they_are_rounded():
    random = np.random.default_rng(0)
    for _ in range(300):
        shares = random.dirichlet(np.ones(random.integers(2, 30)))
        assert sums_to_one(pd.Series(shares.round(random.integers(2, 6))))


@pytest.mark.parametrize("shares", [[0.5, 0.4], [0.333, 0.333, 0.33], [0.5, 0.48], [0.01] * 90])
def test_shares_that_rounding_cannot_explain(shares):
    assert not sums_to_one(pd.Series(shares))


@pytest.mark.slow
def test_the_totals_are_kept_and_each_repair_is_said(tmp_path):
    tables = load(study(tmp_path, **THIRDS, block_loads=LOADS.format(33))).clear()
    summary = tables["summary"].iloc[0]
    assert summary.demand_mwh == approx(876_000)
    assert summary.generation_cost == approx(8760 * (33.3 * 20 + 66.7 * 10))
    said = " ".join(tables["data_issues"].reason)
    for repair in ("share sums to 0.99", "year sums to 1.01", "loads of all", "output of h"):
        assert repair in said


@pytest.mark.parametrize(
    ("cause", "table"),
    [
        ("not the sum", {"block_loads": LOADS.format(31)}),
        ("above capacity", {"generators": PLANT + "|h,A,x,33.3,20,33.4"}),
    ],
)
def test_a_larger_gap_is_refused(tmp_path, cause, table):
    with pytest.raises(InputError, match=cause):
        load_study(str(study(tmp_path, **THIRDS | table)))


def test_contracts_that_pass_a_generators_capacity(tmp_path):
    def split(each_mw):
        rows = "".join(f"|c{n},g,cfd,{each_mw},{50 + n}" for n in range(3))
        contracts = f"contract,generator,scheme,capacity_mw,strike_per_mwh{rows}"
        folder = study(tmp_path / str(each_mw), **THIRDS, contracts=contracts)
        case = load_study(str(folder)).base
        return split_by_contracts(case, fleet_of(case, None), None)

    with collecting() as issues:
        assert split(66.7).capacity_mw.sum() == approx(233.3)
    assert any("c2 is cut by 0.1 MW" in issue.reason for issue in issues)
    with pytest.raises(InputError, match=r"1\.3 MW more"):
        split(67.1)


def test_a_spreadsheets_times_printed_to_three_places(tmp_path):
    times = pd.date_range("2023-01-01", periods=96, freq="30min")
    days = (times - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)
    rows = pd.DataFrame({"time_utc": days.to_numpy().round(3), "demand_mw": 30_000 + times.hour})
    assert list(read(save(tmp_path / "d.csv", rows)).values.index) == list(times)
