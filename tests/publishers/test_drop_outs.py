"""Faults in NESO's and Elexon's series."""

import numpy as np
import pandas as pd
import pytest

from pipeline.britain.limits import limit_profiles
from pipeline.britain.link_flows import observed_link_flows
from pipeline.output.folder import OutputFolder
from pipeline.reading.issues import collecting
from pipeline.runs.job import Job
from pipeline.runs.request import Request
from pipeline.runs.run import Run
from pipeline.studies.load import load_study
from tests.support.files import neso_rows
from tests.support.registers import recognised

WEEK = pd.date_range("2024-02-05", periods=7 * 48, freq="30min", unit="us")
WEDNESDAY = WEEK.day == 7
STEADY = {"CCGT": 9000, "NUCLEAR": 4500, "WIND": 6000, "NPSHYD": 400, "COAL": 500, "INTFR": 1500}


def fuel_with(path, **on_wednesday):
    rows = pd.DataFrame(STEADY, WEEK.rename("period_start_utc"), dtype=float)
    rows.loc[WEDNESDAY, list(on_wednesday)] = list(on_wednesday.values())
    return recognised(path / "fuel.csv", rows.reset_index())


@pytest.mark.parametrize("fuel", ["WIND", "NUCLEAR", "CCGT", "NPSHYD"])
def test_a_day_of_zeros_in_one_fuel_is_a_gap_in_that_fuel_alone(tmp_path, fuel):
    read = fuel_with(tmp_path, **{fuel: 0})
    assert read.values.isna().sum().loc[lambda n: n > 0].to_dict() == {f"{fuel.lower()}_mw": 48}
    assert [(issue.first_utc, issue.periods) for issue in read.issues] == [(WEEK[96], 48)]


def test_plant_and_links_that_do_stop_are_left_at_zero(tmp_path):
    read = fuel_with(tmp_path, COAL=0, INTFR=0)
    with collecting() as issues:
        flows = observed_link_flows(read.values, pd.DataFrame(), [], "fuel")
    assert (read.values.coal_mw[WEDNESDAY] == 0).all()
    assert (flows.intfr_mw[WEDNESDAY] == 0).all()
    assert not [*issues, *read.issues]


def test_a_blank_link_is_a_gap_unless_neso_has_the_flow(tmp_path):
    fuel = fuel_with(tmp_path, INTFR=np.nan).values
    neso = pd.DataFrame({"intfr_mw": -700.0}, WEEK)
    with collecting() as issues:
        alone = observed_link_flows(fuel, pd.DataFrame(), ["intgrnl_mw"], "fuel")
        helped = observed_link_flows(fuel, neso, [], "fuel")
    assert alone.intfr_mw.isna().tolist() == WEDNESDAY.tolist()
    assert (alone.intgrnl_mw == 0).all()  # it opened in 2025
    assert helped.intfr_mw.tolist() == np.where(WEDNESDAY, -700, 1500).tolist()
    assert [(issue.action, issue.periods) for issue in issues] == [("filled", 48)]


def test_a_blank_in_the_middle_of_an_outage_is_no_flow():
    fuel = pd.DataFrame({"wind_mw": 1.0, "intfr_mw": [900, 0, np.nan, np.nan, 0, 900]}, WEEK[:6])
    flows = observed_link_flows(fuel, pd.DataFrame(), [], "fuel")
    assert flows.intfr_mw.tolist() == [900, 0, 0, 0, 0, 900]


def test_regional_demand_and_the_scottish_transfer_lose_only_their_drop_outs(tmp_path):
    rows = neso_rows("2024-02-05", "2024-02-06")
    rows = rows.assign(ENGLAND_WALES_DEMAND=rows.ND - 2500, SCOTTISH_TRANSFER=900, NSL_FLOW=-40)
    rows.loc[3, ["ENGLAND_WALES_DEMAND", "SCOTTISH_TRANSFER"]] = 0
    rows.loc[20:29, "SCOTTISH_TRANSFER"] = 0
    values = recognised(tmp_path / "demand.csv", rows).values.reset_index(drop=True)
    assert values.index[values.england_wales_demand_mw.isna()].tolist() == [3]
    assert values.index[values.scottish_transfer_mw.isna()].tolist() == list(range(20, 30))
    assert (values.intnsl_mw == -40).all()


@pytest.mark.slow
def test_2011_runs_and_its_drop_out_of_wind_is_recorded_as_filled(data, tmp_path):
    request = Request(study="gb-2015", demand=[str(data / "neso" / "demanddata_2011.csv")])
    study = Run(Job.of(request, OutputFolder.open(tmp_path))).through("half_hourly_wind")
    filled = study["data_issues"].query("action == 'filled' and periods == 19")
    assert filled.first_utc.unique().tolist() == [pd.Timestamp("2011-01-11")]
    half_hours = study["half_hours"].set_index("start_utc")["2011-01-11 00:00":"2011-01-11 09:00"]
    assert (half_hours.quality == "filled").all()
    assert half_hours.wind_pu.between(1347 / 1730, 1685 / 1730).all()


def autumn_limits(path, group, order=1):
    clock = ["00:30", "01:00", "01:00", "01:30", "01:30", "02:00"]
    rows = pd.DataFrame(
        {
            "Constraint Group": group,
            "Date_ Time GMT_BST": [f"2024-10-27T{time}:00" for time in clock],
            "Limit_MW": [2100, 2200, 2400, 2300, 2500, 2600],
        }
    )
    return recognised(path / "limits.csv", rows[::order]).values


@pytest.mark.parametrize(("group", "order"), [("SSEN_S", 1), ("ssen-s", 1), ("SSEN+S", -1)])
def test_a_group_is_matched_however_spelt_and_its_second_autumn_hour_is_gmt(tmp_path, group, order):
    limits = autumn_limits(tmp_path, group, order)
    with collecting() as issues:
        profiles = limit_profiles(load_study("gb").base, limits)
    assert limits.index[0] == pd.Timestamp("2024-10-26 23:30")
    assert profiles["limit_mw:B2"].tolist() == [2100, 2200, 2300, 2400, 2500, 2600]
    assert not [issue for issue in issues if issue.source == "B2 limit"]


def test_a_boundary_that_matches_no_group_is_warned_of(tmp_path, caplog):
    limit_profiles(load_study("gb").base, autumn_limits(tmp_path, "SSEN_SOUTH"))
    assert "B2 limit: no constraint group named SSEN-S" in caplog.text
    assert "SSENSOUTH" in caplog.text
