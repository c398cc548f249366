"""The evidence on where congestion is: NESO's forecasts and wind bids, and Scotland's wind."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from model.errors import InputError
from model.periods.available_wind import carried_level, unmetered_wind_pu
from pipeline.britain.publishers.neso_limits import limits_alone
from pipeline.britain.regions.yields import wind_profiles
from pipeline.britain.validation.congestion import forecast
from pipeline.britain.validation.evidence import by_day
from pipeline.studies.load import load_study
from tests.support.files import read, save

BIDS = "Date,Settlement_Period,Generator_Name,Generator_Full_Name,BOA_Volume\n"


def test_bids_add_up_by_area_and_a_repeated_row_counts_once(tmp_path):
    rows = [
        "2025-06-02,3,SGRWO-1,Seagreen 1,-100",
        "2025-06-02,3,SGRWO-1,Seagreen 1,-100",
        "2025-06-02,3,SGRWO-1,Seagreen 1,-20",
        "2025-06-02,3,T_VKNGW-2,Viking 2,-50",
        "2025-06-02,3,WHILW-1,Whitelee,30",
        "2025-06-04,48,NEWWF-1,A new farm,-7",
    ]
    found = read(save(tmp_path / "bids.csv", BIDS + "\n".join(rows)))
    assert (found.dataset, len(found.values)) == ("neso-wind-bids", 3 * 48)
    assert found.values.loc["2025-06-02 00:00"].tolist() == [50, 120, 0, 0, 0]
    assert found.values.sum().tolist() == [50, 120, 0, 0, 7]
    assert len(found.issues) == 2


def test_bids_with_the_wrong_sign_are_refused(tmp_path):
    with pytest.raises(InputError, match="holds no bids, whose volumes are negative"):
        read(save(tmp_path / "bids.csv", BIDS + "2025-06-02,3,SGRWO-1,Seagreen 1,100"))


@pytest.mark.slow
def test_nesos_bids_come_to_elexons_in_each_area(data):
    """April to June 2025, in GWh, from The Subsidy Clock's copy of Elexon's accepted bids."""
    bids_mw = read(data / "neso/curtailment/boa_data_2025_26.csv").values
    assert list(bids_mw.sum() / 2000) == approx([1150, 507, 230, 56, 0], abs=2)


def test_forecasts_count_from_22_april_2024_on_tuesdays_to_saturdays(tmp_path):
    days = pd.date_range("2024-04-19 12:00", "2024-04-28 12:00")
    rows = pd.DataFrame({"Constraint Group": "SCOTEX", "Date_ Time GMT_BST": days})
    rows = rows.assign(Limit_MW=3000, Flow_MW=[*range(3100, 3105), "tbc", *range(3106, 3110)])
    found = read(save(tmp_path / "limits.csv", rows))
    assert limits_alone(found.values).SCOTEX.tolist() == [3000] * 10
    trusted = forecast(by_day(found.values, found.values.index), "SSHARN SCOTEX").dropna()
    assert trusted.flow_mw.tolist() == [3104, 3106, 3107, 3108]
    assert ["not a likely number" in issue.reason for issue in found.issues] == [True]


def test_a_higher_yield_moves_light_winds_north_and_keeps_the_total():
    wind = pd.DataFrame({"Scotland": [500.0, 4000.0], "England and Wales": 0.0, "weather_mw": 0.0})
    even, uneven = (
        wind_profiles(wind, load_study("gb", {"outturn.wind_yield_ratio": ratios}).base, 2024)
        for ratios in ({"NSCO": 1, "TAY": 1}, {"NSCO": 2, "TAY": 2})
    )
    assert list(uneven.filter(like=":node:").sum(axis=1)) == approx([500, 4000])
    even, uneven = (
        profiles["onshore_wind_mw:node:NSCO"] / profiles["onshore_wind_mw:node:SSCO"]
        for profiles in (even, uneven)
    )
    assert (uneven / even)[0] == approx(2, rel=0.02)
    assert 1 < (uneven / even)[1] < 1.9
    with pytest.raises(InputError, match=r"wind_yield_ratio: .*NORTH"):
        wind_profiles(wind, load_study("gb", {"outturn.wind_yield_ratio.NORTH": 2}).base, 2024)


def test_with_no_meter_a_regions_wind_follows_its_own_demand_where_that_is_known():
    embedded_pu, hidden_mw = np.array([0.2, 0.4, 0.6]), np.array([800.0, 400.0, np.nan])
    assert list(unmetered_wind_pu(embedded_pu, hidden_mw, np.ones(3))) == approx([0.3, 0.3, 0.6])


def test_a_level_is_carried_from_the_nearest_metered_season():
    known_mw = np.repeat([1.0, 3.0, np.nan], 200 * 48)
    level = carried_level(known_mw, np.full(len(known_mw), 2.0), ~np.isnan(known_mw))
    assert (level[0], level[-1]) == (0.5, 1.5)
