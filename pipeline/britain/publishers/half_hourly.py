"""Demand, output by fuel, market prices, boundary limits and the price of gas."""

from pipeline.britain.publishers import forms, listings
from pipeline.britain.publishers.licences import ELEXON, NESO, ONS
from pipeline.britain.publishers.listings import NESO_HOSTS
from pipeline.reading.series import Form
from pipeline.reading.table import key
from pipeline.sources.dataset import DEMAND, Dataset

ELEXON_TIME = "periodstartutc|starttime|settlementdate|settlementperiod"
ELEXON_DATE = "periodstartutc|starttime|settlementdate"
_PORTAL = "from https://www.neso.energy/data-portal"
_INSIGHTS = "for {year} from https://bmrs.elexon.co.uk"

NESO_DEMAND = Dataset(
    name=DEMAND,
    title="Historic Demand Data and Daily Demand Update",
    publisher=NESO,
    by_hand=f"'Historic Demand Data {{year}}' (demanddata_{{year}}.csv) {_PORTAL}",
    stale_after_days=3,
    items=listings.neso_demand,
    forms=(
        Form(
            DEMAND,
            ("settlementdate", "settlementperiod", "nd"),
            "|".join(["forecastactualindicator", *map(key, forms.DEMAND_COLUMNS)]),
            forms.neso_demand,
            old_columns=("frenchflow", "i014nd"),
        ),
    ),
    year_column="settlementdate",
    poll_hours=0,  # every study waits on it, and asking costs one small listing
    first_year=2001,
    hosts=NESO_HOSTS,
)
GENERATION_MIX = Dataset(
    name="neso-generation-mix",
    title="Historic Generation Mix",
    publisher=NESO,
    by_hand=f"'Historic GB Generation Mix' (df_fuel_ckan.csv) {_PORTAL}",
    stale_after_days=3,
    items=listings.neso_generation_mix,
    forms=(
        Form(
            "neso-generation-mix",
            ("datetime", "gas", "nuclear", "wind"),
            "|".join(map(key, forms.MIX_COLUMNS)),
            forms.generation_mix,
        ),
    ),
    year_column="datetime",
    optional=True,
    first_year=2009,
    hosts=NESO_HOSTS,
)
LIMITS = Dataset(
    name="neso-limits",
    title="Day Ahead Constraint Flows and Limits",
    publisher=NESO,
    by_hand=f"'Day Ahead Constraint Flows and Limits' {_PORTAL}",
    stale_after_days=7,
    items=listings.neso_limits,
    forms=(
        Form("neso-limits", ("constraintgroup", "date.*", "limit(mw)?"), "", forms.limits_by_row),
        Form("neso-limits", ("date(time)?gmtbst", ".+limit"), "", forms.limits_by_column),
    ),
    year_column="date.*",
    optional=True,
    years_back=3,
    hosts=NESO_HOSTS,
)
FUEL = Dataset(
    name="elexon-fuel",
    title="Half-hourly generation by fuel (FUELHH)",
    publisher=ELEXON,
    by_hand=f"generation by fuel type (FUELHH) {_INSIGHTS}",
    stale_after_days=3,
    items=listings.elexon_fuel,
    forms=(
        Form(
            "elexon-fuel",
            (ELEXON_TIME, "fueltype", "generation"),
            "publishtime",
            forms.fuel_by_row,
        ),
        Form(
            "elexon-fuel",
            (ELEXON_TIME, "ccgt", "nuclear", "wind"),
            "|".join([*forms.FUELS, "int[a-z0-9]{2,6}"]),
            forms.fuel_by_column,
        ),
    ),
    year_column=ELEXON_DATE,
    first_year=2016,
    hosts=("elexon_url",),
)
MARKET_INDEX = Dataset(
    name="elexon-prices",
    title="Market index prices (MID)",
    publisher=ELEXON,
    by_hand=f"market index prices (MID) {_INSIGHTS}",
    stale_after_days=3,
    items=listings.elexon_prices,
    forms=(
        Form(
            "elexon-prices",
            (ELEXON_TIME, ".*dataprovider(id)?", "(marketindex)?price.*", "(marketindex)?volume.*"),
            "",
            forms.market_index,
        ),
    ),
    year_column=ELEXON_DATE,
    optional=True,
    first_year=2016,
    hosts=("elexon_url",),
)
GAS = Dataset(
    name="ons-gas",
    title="System Average Price of gas",
    publisher=ONS,
    by_hand=f"the latest workbook from https://www.ons.gov.uk{listings.ONS_PAGE}",
    stale_after_days=21,
    items=listings.ons_gas,
    forms=(Form("ons-gas", ("date", "sapactualday"), "", forms.gas_price),),
    first_year=2018,
    hosts=("ons_url",),
)

DATASETS = (NESO_DEMAND, GENERATION_MIX, LIMITS, FUEL, MARKET_INDEX, GAS)
