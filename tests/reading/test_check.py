"""cheviot check reports everything at once."""

import pytest

from pipeline.runs.review import review
from pipeline.studies.catalogue import built_in_names
from tests.support.files import study

FAULTY = {
    "toml": "[demand]\npeak_mw = 900\ncurv = 'linear'\nscale = -1\nelasticity = -0.2\n"
    "[losses]\nmethod = 'peak'\npeak_mw = 9\n[variants.v]\nlines.M.capacity_mw = 5\n"
    "[sweep]\nfleet.wind_scal = [1, 2]",
    "nodes": "node,demand_share|A,0.5|B,0.4",
    "lines": "line,from_node,to_node,capacity_mw|L,A,B,lots",
    "generators": "generator,node,technology,capacity_mw,srmc_per_mwh,fuel,efficiency,colour"
    "|a,A,x,-5,1,,,red|b,C,x,five,1,,,|c,A,x,six,1,,,|d,A,x,900,,,,|e,A,x,9,,gas,0.5,"
    "|f,A,x,9,?,,,|g,A,x,9,,,,",
    "fuels": "fuel,price,unit|gas,20,EUR/MWh",
    "boundary": "boundary,lines,capacity_mw|B,L,1",
}
ERRORS = [
    "unknown setting 'demand.curv'",
    "demand.scale is -1",
    "row 2, column capacity_mw: 'lots' is not a number",
    "row 3, column capacity_mw: 'five' is not a number",
    "row 4, column capacity_mw: 'six' is not a number",
    "row 7, column srmc_per_mwh: '?' is not a number",
    "row 2, column capacity_mw: -5 cannot be negative",
    "row 3, column node: unknown node 'C'",
    "the shares sum to 0.9",
    "unknown line 'M'",
    "column relative_resistance: needs a value",
    "row 5: d (x) has no srmc_per_mwh",
    "row 8: g (x) has no srmc_per_mwh",
    "needs the setting costs.exchange_rates.EUR",
    "unknown setting 'fleet.wind_scal'",
]


@pytest.mark.slow
def test_every_error_and_warning_is_reported_once(tmp_path, cheviot):
    result = cheviot("check", study(tmp_path / "s", **FAULTY), status=2)
    assert [result.err.count(error) for error in ERRORS] == [1] * len(ERRORS), result.err
    for warning in ("column colour has no", "elasticity = -0.2 has no", "boundary.csv: this file"):
        assert result.err.count(warning) == 1
    assert f"{len(ERRORS)} errors and 3 warnings" in result.out, result.err


def test_a_table_that_cannot_be_read_is_one_error(tmp_path):
    plant = "generator,node,technology,capacity_mw,srmc_per_mwh|g,A,x,9,1"
    folder = study(tmp_path, nodes="nod,name|A,a", generators=plant)
    (error,) = review(str(folder), {}).errors
    assert "nodes.csv, row 1: has no column node" in error


def test_a_profile_that_does_not_exist(tmp_path):
    plant = "generator,node,technology,capacity_mw,srmc_per_mwh,profile|g,A,x,9,1,sun|h,A,x,9,1,sol"
    toml = "[series]\nkind = 'demand-and-wind'\nprofiles = ['own.csv']"
    own = "timestamp,sun|2015-01-01 00:00,0.5|2015-01-01 01:00,0.5"
    folder = study(tmp_path, toml, nodes="node,demand_share|A,1", generators=plant, own=own)
    (error,) = review(str(folder), {}).errors
    assert "row 3: h (x) has an unknown profile 'sol'" in error


@pytest.mark.slow
@pytest.mark.parametrize("name", built_in_names())
def test_a_built_in_study_is_clean(name):
    found = review(name, {})
    assert (found.errors, found.warnings) == ([], [])
