"""Gas's share, emissions, and what one more MW would earn, from a study's files."""

import pandas as pd
import pytest
from pytest import approx

from model.errors import InputError
from pipeline import notebook
from tests.support.files import study

SNAPSHOT = '[blocks]\nmethod = "snapshot"\n[demand]\npeak_mw = 100\n'


def test_gas_and_emissions_by_hand(tmp_path):
    """All but the last plant run in full. Unabated gas makes 10 + 30 MWh of the 100."""
    folder = study(
        tmp_path,
        SNAPSHOT,
        nodes="node,demand_share|A,1",
        fuels="fuel,price,unit,emission_t_per_mwh|Natural gas,20,GBP/MWh,0.2"
        "|biogas,1,GBP/MWh,0|gas,1,GBP/MWh,0.02",
        generators="node,technology,capacity_mw,srmc_per_mwh,fuel,efficiency,low_carbon,gas"
        "|A,atom,25,1,,,true,|A,chp,10,2,,,,true|A,digester,15,,biogas,0.5,true,"
        "|A,capture,20,,gas,0.4,true,|A,ccgt,90,,Natural gas,0.5,,",
    )
    year = notebook.load(folder).clear()["summary"].iloc[0]
    assert [year.gas_mwh, year.gas_share, year.unrated_mwh] == approx([40, 0.4, 10])
    assert [year.emissions_t, year.emissions_t_per_mwh] == approx([20 * 0.05 + 30 * 0.4, 0.13])


def windy(folder):
    """The north's 80 MW of wind is behind a line of 40 MW; gas in the south sets 50."""
    return study(
        folder,
        f"designs = ['nodal', 'national']\n{SNAPSHOT}",
        nodes="node,demand_share,profile_region|N,0,north|M,0,north|S,1,south",
        lines="line,from_node,to_node,capacity_mw|NM,N,M,999|MS,M,S,40",
        generators="node,technology,capacity_mw,srmc_per_mwh,availability,wind"
        "|N,wind,160,0,0.5,true|S,wind,40,0,0.25,true|S,Solar PV,50,5,0.1,|S,ccgt,200,50,,",
    )


def test_a_study_with_no_fuels_cannot_say_what_it_burns(tmp_path):
    summary = notebook.load(windy(tmp_path)).clear("nodal")["summary"]
    assert summary[["gas_mwh", "gas_share", "emissions_t_per_mwh"]].isna().all(axis=None)


def test_one_more_mw_has_the_weather_of_the_nearest_plant_of_its_kind(tmp_path):
    rows = notebook.load(windy(tmp_path)).clear()["entrant_earnings"]
    rows = rows.set_index(["technology", "design", "node"]).sort_index()
    wind, solar = rows.loc["wind"], rows.loc["Solar PV"]
    assert list(wind.yield_from["nodal"]) == ["region", "node", "node"]  # M, N and S
    assert list(wind.earnings) == approx([25, 25, 12.5, 0, 0, 12.5], abs=1e-3)
    assert list(wind.curtailment_payment) == approx([25, 25, 0, 0, 0, 0], abs=1e-3)
    assert list(solar.yield_from["nodal"]) == ["everywhere", "everywhere", "node"]
    assert list(solar.earnings) == approx([4.5, 4.5, 4.5, 0, 0, 4.5], abs=1e-3)
    assert "Battery" not in rows.index  # one snapshot has no order in time


def test_pro_rata_redispatch_does_not_say_who_is_turned_down(tmp_path):
    model = notebook.load(windy(tmp_path)).set({"redispatch.method": "pro-rata"})
    wind = model.clear("national")["entrant_earnings"].query("technology == 'wind'")
    assert list(wind.earnings) == approx([25, 25, 12.5], abs=1e-3)
    assert pd.isna(wind.curtailment_payment).all()


def test_a_kind_of_plant_that_the_study_lacks_is_refused(tmp_path):
    model = notebook.load(windy(tmp_path)).set({"entrants.technologies": ["wnid"]})
    with pytest.raises(InputError, match=r"entrants.technologies: .*wnid.*wind"):
        model.clear("nodal")
