"""Small studies whose right answers can be worked by hand."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from model.errors import InputError
from pipeline import notebook
from pipeline.britain.publishers.datasets import DATASETS
from pipeline.output.folder import OutputFolder
from pipeline.runs.job import Job
from pipeline.runs.request import Request
from pipeline.runs.review import review
from pipeline.sources.find import with_own_years
from pipeline.sources.wanted import datasets_needed, years_needed
from pipeline.studies.load import load_study
from tests.support.files import save, study
from tests.support.profiles import GAS, HOURS, LINK, cleared, said, stamped, with_profiles

PRICED = LINK + ",price_profile|X,S,FR,50,{}"
FOLLOWED = LINK + ",price_per_mwh,availability,profile|X,S,FR,50,40,{},flow_mw"
FOLLOW = "interconnectors.respond = false\n"
STORE = "storage,node,power_mw,energy_mwh,round_trip_efficiency"
HALVES = HOURS.union(HOURS + pd.Timedelta("30min"))
QUARTERS = pd.date_range("2023-09-30 22:00", "2023-12-31 23:45", freq="15min")


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "mine"


def link_flow(tables, link="X"):
    """The one flow, and the one price abroad, that every scenario has."""
    rows = tables["interconnector_flows"].query("interconnector == @link")
    rows = rows[["import_mw", "neighbour_price_per_mwh"]].round(2)
    (only,) = rows.drop_duplicates().itertuples(index=False, name=None)
    return only


@pytest.fixture(scope="module")
def priced(tmp_path_factory):
    """One run, with a link for each way of giving a price."""
    folder = tmp_path_factory.mktemp("priced") / "mine"
    prices = {"Price [EUR/MWh]": 54, "price (p/kWh)": 8, "fr_baseload_mwh": 30, "FR": 30}
    save(folder / "p.csv", stamped(prices, HALVES))
    save(folder / "q.csv", stamped({"stepped": 30}, HOURS.union(QUARTERS)))
    links = (
        f"{LINK},price_profile|euros,S,DE,50,Price [EUR/MWh]|pence,S,DE,50,price (p/kWh)"
        "|like energy,S,DE,20,fr_baseload_mwh|stepped,S,DE,20,stepped|by name,S,FR,20,"
    )
    toml = f"costs.exchange_rates.EUR = {1 / 0.86}\nseries.profiles = ['p.csv', 'q.csv']"
    return cleared(
        with_profiles(folder, None, toml, interconnectors=links),
        stamped({"demand_mw": 200 + HOURS.hour}),
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("link", "flow"),
    [
        ("euros", (50, 46.44)), ("pence", (-50, 80)), ("like energy", (20, 30)),
        ("stepped", (20, 30)), ("by name", (20, 30)),
    ],
)  # fmt: skip
def test_a_neighbours_price(priced, link, flow):
    assert link_flow(priced, link) == flow


def test_euros_with_no_rate_are_refused(folder):
    with_profiles(folder, {"FR (EUR/MWh)": 54}, interconnectors=PRICED.format("FR (EUR/MWh)"))
    (error,) = review(str(folder), {}).errors
    assert "row 2, column price_profile" in error
    assert "costs.exchange_rates.EUR" in error
    with pytest.raises(InputError, match="it is in EUR"):
        cleared(folder)
    rated = notebook.load(folder).set({"costs.exchange_rates.EUR": 1.2})  # it may come later
    assert rated.settings.costs.exchange_rates == {"EUR": 1.2}


@pytest.mark.slow
def test_shares_are_of_the_rating(folder):
    tables = cleared(
        with_profiles(
            folder,
            {"available (%)": 100, "open": "25%", "Output (GW)": 0.03},
            nodes="node,demand_share|S,1|N,0",
            lines="line,from_node,to_node,capacity_mw|L,N,S,",
            boundaries="boundary,lines,capacity_mw,profile|B,L,40,open",
            generators=GAS.replace("|", ",profile|") + ",|far,N,a,90,1,|near,S,a,40,2,Output (GW)",
            interconnectors=LINK + ",price_per_mwh,import_profile|X,S,FR,50,5,available (%)",
        )
    )
    assert link_flow(tables) == (50, 5)
    output_mw = tables["dispatch"].groupby("generator", observed=True).output_mw.mean()
    assert (output_mw["far"], output_mw["near"]) == approx((10, 30), abs=1e-3)


@pytest.mark.slow
def test_each_file_keeps_its_own_clock(folder):
    prices = pd.DataFrame({"time (UTC+1)": HALVES + pd.Timedelta("1h"), "price": HALVES.hour})
    toml = "series.time_zone = 'UTC'\nseries.files = [{file = 'gone.csv', time_zone = 'UTC'}]"
    with_profiles(folder, prices, toml, interconnectors=PRICED.format("price"))
    tables = cleared(folder, pd.DataFrame({"time": HOURS, "demand_mw": 100 + HOURS.hour}))
    price = tables["profiles"].query("profile == 'price'").set_index("start_utc").value
    assert price["2023-06-01 10:00"] == 10
    assert "gone.csv has no effect" in said(tables)


@pytest.mark.slow
def test_a_daily_price_holds_over_the_weekend(folder):
    days = pd.bdate_range("2023-01-03", "2023-12-29")
    with_profiles(
        folder,
        pd.DataFrame({"date": days, "TTF (EUR/MWh)": 20 + days.day_of_week}),
        "costs.exchange_rates.EUR = 1.25\n"
        "series.files = [{file = 'demand.csv', time_zone = 'UTC'}]",
        generators="generator,node,technology,capacity_mw,fuel,efficiency|g,S,gas,500,gas,0.5",
        fuels="fuel,unit,profile|gas,p/therm,TTF (EUR/MWh)",
    )
    tables = cleared(folder, pd.DataFrame({"time": HOURS, "demand_mw": 100 + HOURS.hour}))
    price = tables["profiles"].set_index("start_utc").value
    assert price[["2023-01-01 12:00", "2023-06-04 12:00", "2023-06-05 12:00"]].tolist() == [
        21,
        24,
        20,
    ]
    assert tables["generators"].srmc_per_mwh.item() == approx(price.mean() / 1.25 / 0.5)


@pytest.mark.slow
def test_the_six_hour_rule_on_representative_days(folder):
    negative = {"base": [0, 1], "noon": [8, 9, 10, 11, 12, 13], "night": [21, 22, 23, 0, 1, 2]}
    variants = [
        f"variants.{name}.generators.other.profile = '{name}'" for name in ("noon", "night")
    ]
    local = HOURS.tz_localize("UTC").tz_convert("Europe/London")
    with_profiles(
        folder,
        {name: local.hour.isin(hours).astype(int) for name, hours in negative.items()},
        "\n".join(variants),
        generators=GAS.replace("|", ",profile|") + ",|farm,S,wind,50,0,|other,S,a,500,-5,base",
        contracts="contract,generator,scheme,strike_per_mwh,negative_price_rule"
        "|K,farm,cfd,100,six-hours",
    )
    paid = cleared(folder)["support"].groupby("variant", observed=True).payment.sum()
    # 50 MW is topped up by 50 while gas sets the price, and by 100 in a short negative run.
    assert paid["base"] == approx(365 * 50 * (22 * 50 + 2 * 100), rel=1e-6)
    assert paid["noon"] == approx(365 * 50 * 18 * 50, rel=1e-6)
    assert paid["night"] == approx(365 * 50 * 18 * 50, rel=1e-6)  # the run goes through midnight


@pytest.mark.slow
def test_a_followed_link_keeps_to_its_rating(folder):
    links = FOLLOWED.format(0) + "|Y,S,FR,50,40,0.5,flow_mw"
    tables = cleared(with_profiles(folder, {"flow_mw": 40}, FOLLOW, interconnectors=links))
    assert (link_flow(tables)[0], link_flow(tables, "Y")[0]) == (0, 25)
    assert f"cut, by {15 * 8760:,} MWh" in said(tables)


@pytest.mark.slow
def test_a_followed_link_is_cut_after_supported_plant(folder):
    with_profiles(
        folder,
        {"flow_mw": 50},
        FOLLOW + "redispatch.bid_markdown_per_mwh = 30",
        nodes="node,demand_share|S,0.6|N,0.4",
        lines="line,from_node,to_node,capacity_mw|L,S,N,10",
        interconnectors=FOLLOWED.format(1),
        generators=GAS.replace(",S,", ",N,") + "|tide,S,tidal,200,0",
        contracts="contract,generator,scheme,rocs_per_mwh,roc_value|K,tide,ro,5,60",
    )
    assert link_flow(cleared(folder, design=["nodal", "national"]))[0] == 50


@pytest.mark.slow
def test_a_followed_store_keeps_to_its_power_and_says_what_energy_it_lacks(folder):
    stores = f"{STORE},availability,profile|a,S,40,40,0.81,0.5,net|b,S,40,40,0.81,0,net"
    profiles = {"net": np.where(HOURS.hour < 12, -30, 30)}
    tables = cleared(with_profiles(folder, profiles, "storage.respond = false", storage=stores))
    most_mw = tables["storage_dispatch"].groupby("storage", observed=True).discharge_mw.max()
    assert most_mw.tolist() == approx([20, 0], abs=1e-3)
    assert "cut, by 87,600 MWh" in said(tables)
    assert "MWh of store, and it has 20" in said(tables)
    assert "more than its efficiency allows" in said(tables)


def job_of(folder):
    demand = save(folder.parent / "demand.csv", stamped({"demand_mw": 100}))
    request = Request(study=str(folder), demand=[str(demand)])
    return Job.of(request, OutputFolder.open(folder.parent / "out"))


def test_neighbours_prices_are_sought_for_the_year_of_the_demand(folder):
    job = job_of(with_profiles(folder, interconnectors=LINK + "|X,S,FR,50"))
    assert years_needed(with_own_years(job.wanted, job.library)) == [2023]


def test_a_profile_named_for_the_neighbour_is_its_price(folder):
    with_profiles(folder, {"FR": 30}, interconnectors=LINK + "|X,S,FR,50")
    assert review(str(folder), {}).warnings == []
    assert datasets_needed(job_of(folder).wanted, DATASETS) == []


@pytest.mark.slow
def test_block_loads_need_no_shares(folder):
    study(
        folder,
        "blocks.method = 'given'",
        nodes="node|N|S",
        lines="line,from_node,to_node,capacity_mw|A,N,S,50",
        generators=GAS + "|wind,N,wind,100,0",
        blocks="season,block,demand_mw,hours|year,all,150,8760",
        block_loads="block,node,demand_mw|all,S,150",
    )
    cost = notebook.load(folder).clear("nodal")["summary"].generation_cost.item()
    assert cost == approx(100 * 50 * 8760)


def test_a_store_that_lasts_seconds(folder):
    (issue,) = load_study(str(with_profiles(folder, storage=STORE + "|b,S,400,2,0.85"))).issues
    assert "Are power_mw and energy_mwh swapped?" in issue.reason


@pytest.mark.slow
def test_a_contract_outside_the_year(folder, caplog):
    contracts = "contract,generator,scheme,strike_per_mwh,first_day|K,gas,cfd,100,2032-01-01"
    assert "K: has no effect" in said(cleared(with_profiles(folder, contracts=contracts)))
    assert "K: has no effect" in caplog.text
