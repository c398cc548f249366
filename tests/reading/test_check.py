"""cheviot check reports everything at once."""

import pytest

from model.errors import InputError
from pipeline.notebook import load
from pipeline.runs.review import review
from pipeline.studies.catalogue import built_in_names
from tests.support.files import neso_year, save, study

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
def test_a_built_in_study_is_clean(name, short_years):
    found = review(name, {})
    assert (found.errors, found.warnings) == ([], [])


SMALL = {
    "nodes": "node,demand_share|A,0.5|B,0.5",
    "lines": "line,from_node,to_node,capacity_mw,relative_resistance,published_flow_mw|L,A,B,,1,5",
    "generators": "generator,node,technology,capacity_mw,srmc_per_mwh|g,A,x,9e4,1",
}
STORE = {"storage": "storage,node,power_mw,energy_mwh,round_trip_efficiency|s,A,10,20,0.9"}
PEAK, DAYS = "demand.peak_mw = 5e4\n", "blocks.method = 'days'\nblocks.days = 2\n"
LEVY = "designs = ['national']\nmarket.network_surplus = 5\n"
REFUSED = {
    "3 zones cannot be made of 2 nodes": (PEAK + "designs = ['zonal']\nzones.count = 3", {}),
    "fitting resistances needs": (PEAK + "losses.method = 'fit'", {}),
    "has no row for summer": (
        "blocks.method = 'levels'\nseries.kind = 'demand-and-wind'",
        {"levels": "season,block,level|winter,all,1"},
    ),
    "under the design": (DAYS + "designs = ['uniform']", STORE),
    "demand that responds to price": (
        DAYS + LEVY,
        STORE | {"bids": "bid,node,quantity_mw,price_per_mwh|b,B,10,50"},
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("cause", REFUSED)
def test_what_a_run_refuses_is_found(tmp_path, cause):
    toml, tables = REFUSED[cause]
    folder = study(tmp_path, toml, **SMALL | tables)
    (error,) = review(str(folder), {}).errors
    assert cause in error
    with pytest.raises(InputError, match=cause):
        load(folder).clear()


@pytest.mark.slow
def test_the_runs_own_data_is_checked(tmp_path, cheviot):
    folder = study(tmp_path / "s", **SMALL)
    demand = save(tmp_path / "d.csv", neso_year(2019).iloc[:, :3])
    assert "no errors" in cheviot("check", folder, "--demand", demand).out
    result = cheviot("check", folder, "--demand", demand, "--year", "2017", status=2)
    assert "2017" in result.err
    assert "unknown variant 'v'" in cheviot("check", folder, "--variant", "v", status=2).err


def test_a_folders_name_does_not_hide_one_files_faults_behind_anothers(tmp_path):
    tables = {
        "nodes": "node,demand_share,colour|A,1,red",
        "generators": "generator,node,technology,capacity_mw,srmc_per_mwh,colour|g,Z,x,9,1,red",
        "bids": "bid,node,quantity_mw,price_per_mwh|b,Z,1,1",
    }
    toml = "demand.peak_mw = 5\nvariants.v.generators.g.capacity_mw = 8"
    folder = study(tmp_path / "grid with wind", toml, **tables)
    found = review(str(folder), {})
    unknown = [error.partition(", row")[0] for error in found.errors if "unknown node" in error]
    assert unknown == [str(folder / "generators.csv"), str(folder / "bids.csv")]
    named = [warning.partition(": column colour")[0] for warning in found.warnings]
    assert named == [str(folder / "nodes.csv"), str(folder / "generators.csv")]
