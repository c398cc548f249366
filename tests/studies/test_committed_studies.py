"""Studies with commitment, whose every day is 12 hours at 60 MW and then 12 at 100 MW."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from model.clearing import threads
from model.errors import InputError
from model.periods.calendar import Span
from pipeline import notebook
from pipeline.clearing import year_parts
from pipeline.runs.review import review
from tests.support.files import save, study

pytestmark = pytest.mark.slow

HOURS = pd.date_range("2019-01-01", "2019-01-15", freq="h", inclusive="left")
DAYS = 14
GAS = "generator,node,technology,capacity_mw,srmc_per_mwh,min_stable_share,start_cost_per_mw"
ONE_NODE = {"nodes": "node,demand_share|A,1"}


@pytest.fixture
def demand(tmp_path, monkeypatch):
    """The year is cut to this fortnight."""
    fortnight = Span(HOURS[0], HOURS[-1].ceil("D"))
    monkeypatch.setattr(Span, "of_year", staticmethod(lambda year: fortnight))
    monkeypatch.setattr("pipeline.series.half_hours.DAYS_IN_YEAR", (DAYS,))
    demand_mw = np.where(HOURS.hour >= 12, 100, 60)
    return save(tmp_path / "demand.csv", pd.DataFrame({"time_utc": HOURS, "demand_mw": demand_mw}))


def cleared(folder, demand, resolution="half-hourly", **overrides):
    model = notebook.load(folder, demand=demand).set(overrides)
    return model.clear(resolution=resolution)


def test_the_cost_is_that_of_energy_no_load_and_a_start_a_day(tmp_path, demand):
    generators = f"{GAS},no_load_cost_per_mw_hour|gas,A,gas,200,50,0.5,30,10"
    tables = cleared(study(tmp_path / "s", generators=generators, **ONE_NODE), demand)
    for summary in tables["summary"].itertuples():  # by the half-hour, and on representative days
        assert summary.generation_cost == approx(DAYS * (12 * 160 * 60 + 40 * 30), rel=1e-6)
    rows = tables["commitment"].query("resolution == 'half-hourly'")
    assert rows.started_mw.sum() == approx(DAYS * 40, abs=1e-2)
    assert sorted(set(rows.online_mw.round(2))) == [60, 100]


FUELLED = {
    **ONE_NODE,
    "fuels": "fuel,price,unit,emission_t_per_mwh|gas,20,GBP/MWh,0.2|carbon,50,GBP/t,",
    "generators": "generator,node,technology,capacity_mw|g,A,CCGT,200",
}


@pytest.mark.parametrize(
    "technology",
    [
        "efficiency,no_load_fuel_share,start_fuel_mwh_per_mw|CCGT,gas,0.4,0.2,1",
        "efficiency,no_load_fuel_mwh_per_mw_hour,start_fuel_mwh_per_mw|CCGT,gas,0.5,0.5,1",
    ],
)
def test_costs_stated_as_fuel_follow_gas_and_carbon(tmp_path, demand, technology):
    folder = study(tmp_path / "s", technologies=f"technology,fuel,{technology}", **FUELLED)
    for enabled, starts_mwh in ((True, 40), (False, 0)):
        summary = cleared(folder, demand, **{"commitment.enabled": enabled})["summary"].iloc[-1]
        fuel_mwh = DAYS * (12 * 160 / 0.4 + starts_mwh)
        assert summary.generation_cost == approx(fuel_mwh * (20 + 0.2 * 50), rel=1e-6)
        assert summary.emissions_t == approx(fuel_mwh * 0.2, rel=1e-6)


def test_a_dearer_unplanned_start_is_the_gain_from_commitment(tmp_path, demand):
    """The market plans on wind alone, so the operator starts 40 MW each day."""
    folder = study(
        tmp_path / "s",
        "designs = ['nodal', 'national']\nredispatch.unplanned_start_markup_share = 0.5",
        nodes="node,demand_share|North,0|South,1",
        lines="line,from_node,to_node,capacity_mw|L,North,South,60",
        generators=f"{GAS}|wind,North,wind,200,0,,|gas,South,gas,200,50,0.5,30",
    )
    tables = cleared(folder, demand)
    gains = tables["gain_sources"].query("resolution == 'half-hourly'").set_index("source")
    assert gains.welfare_gain["commitment"] == approx(DAYS * 40 * 15, rel=1e-4)
    assert gains.welfare_gain.drop("commitment").to_numpy() == approx(0, abs=1)
    summary = tables["summary"].query("resolution == 'half-hourly' and design == 'national'")
    assert summary.redispatch_cost.item() == approx(DAYS * 40 * (12 * 50 + 45), rel=1e-5)


@pytest.mark.parametrize("movable", ["['wind', 'gas']", "['gas']"], ids=["all clear", "one fails"])
def test_parts_that_overlap_give_the_same_tables(tmp_path, demand, monkeypatch, movable):
    """A week a part. Unless wind may be turned down, `national` fails, between the other two."""
    folder = study(
        tmp_path / "s",
        "designs = ['nodal', 'national', 'zonal']\nreference_design = 'nodal'\n"
        f"redispatch.technologies = {movable}",
        nodes="node,demand_share|North,0|South,1",
        lines="line,from_node,to_node,capacity_mw|L,North,South,60",
        generators=f"{GAS}|wind,North,wind,200,0,,|gas,South,gas,200,50,0.5,30",
    )
    monkeypatch.setattr(year_parts, "LEAST_LINKED_WEEKS", 1)
    monkeypatch.setattr(year_parts, "MOST_CELLS", 336 * 11)
    streams, found = [], []
    monkeypatch.setattr(
        year_parts, "overlapped", lambda *a: streams.append(len(a[1])) or threads.overlapped(*a)
    )
    for count in (1, 2):
        with threads.at_most(count):
            model = notebook.load(folder, demand=demand)
            found.append(model.clear(resolution="half-hourly", partial=True))
    alone, together = found
    assert streams[0] == 2 * 3
    summary = together["summary"].query("resolution == 'half-hourly'").set_index("design")
    cleared = ["nodal", "national", "zonal"] if "wind" in movable else ["nodal", "zonal"]
    cost = DAYS * 40 * (12 * 50 + 30)
    assert summary.generation_cost.to_dict() == approx(dict.fromkeys(cleared, cost), rel=1e-5)
    for name, table in alone.items():
        if name != "sources":  # which says when each file was read
            pd.testing.assert_frame_equal(together[name], table, obj=name)


def test_wear_is_a_cost_of_the_store(tmp_path, demand):
    folder = study(
        tmp_path / "s",
        generators="generator,node,technology,capacity_mw,srmc_per_mwh|a,A,x,80,10|b,A,x,80,50",
        storage="storage,node,power_mw,energy_mwh,round_trip_efficiency,wear_cost_per_mwh,"
        "min_direction_hours|s,A,10,50,1,4,2",
        **ONE_NODE,
    )
    store = cleared(folder, demand)["storage_accounts"].iloc[-1]
    assert (store.cost, store.profit) == approx((DAYS * 50 * 4, DAYS * 50 * 36), rel=1e-4)


@pytest.mark.parametrize(
    ("toml", "cause"),
    [
        ("designs = ['uniform']", "cannot be committed under the design uniform"),
        ("designs = ['national']\nredispatch.method = 'pro-rata'", "under pro-rata redispatch"),
    ],
)
def test_check_names_what_cannot_take_commitment(tmp_path, toml, cause):
    toml += "\nblocks.method = 'days'\ndemand.peak_mw = 100"
    folder = study(tmp_path, toml, generators=f"{GAS}|gas,A,gas,200,50,0.5,30", **ONE_NODE)
    (error,) = review(str(folder), {}).errors
    assert "generators.csv" in error and cause in error


def test_a_study_of_blocks_is_refused_unless_commitment_is_off(tmp_path):
    folder = study(
        tmp_path, "demand.peak_mw = 100", generators=f"{GAS}|gas,A,gas,200,50,0.5,30", **ONE_NODE
    )
    with pytest.raises(InputError, match=r"generators.csv.*needs half-hours in order"):
        notebook.load(folder).clear()
    off = notebook.load(folder).set({"commitment.enabled": False}).clear()
    assert off["summary"].generation_cost.item() == approx(100 * 50)


CASE = """function mpc = one
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [1 3 100 0 0 0 1 1 0 230 1 1.1 0.9];
mpc.gen = [1 0 0 0 0 1 100 1 200 50];
mpc.branch = [];
mpc.gencost = [{}];
"""


@pytest.mark.parametrize(
    "cost", ["2 5000 1000 2 50 2000", "1 5000 1000 3 50 4500 99 6000 200 12000"]
)
def test_a_matpower_cases_start_costs_are_used_only_if_asked_for(tmp_path, demand, cost):
    case = save(tmp_path / "one.m", CASE.format(cost))
    assert "commitment" not in cleared(case, demand)
    summary = cleared(case, demand, **{"commitment.from_matpower": True})["summary"].iloc[-1]
    assert summary.generation_cost == approx(DAYS * (12 * 160 * 60 + 40 * 30), rel=1e-6)
