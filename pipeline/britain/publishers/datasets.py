"""The public datasets, with their licences."""

from collections.abc import Callable
from dataclasses import dataclass

from pipeline.britain.publishers import listings
from pipeline.britain.publishers.listings import Item
from pipeline.sources.http import Client


@dataclass(frozen=True)
class Publisher:
    name: str
    licence: str
    attribution: str  # {year} is the year of retrieval


@dataclass(frozen=True)
class Dataset:
    name: str
    title: str
    publisher: Publisher
    by_hand: str  # what to download, and from where, with no connection
    stale_after_days: int
    items: Callable[[Client, int], list[Item]]


NESO = Publisher(
    "National Energy System Operator",
    "NESO Open Data Licence v1.0, https://www.neso.energy/data-portal/neso-open-licence",
    "Supported by National Energy SO Open Data",
)
ELEXON = Publisher(
    "Elexon",
    "BMRS open data licence",
    "Contains BMRS data © Elexon Limited copyright and database right {year}",
)
ONS = Publisher(
    "Office for National Statistics",
    "Open Government Licence v3.0",
    "Contains public sector information licensed under the Open Government Licence v3.0",
)
_PORTAL = "from https://www.neso.energy/data-portal"
_INSIGHTS = "for {year} from https://bmrs.elexon.co.uk"

DATASETS = {
    dataset.name: dataset
    for dataset in (
        Dataset(
            "neso-demand", "Historic Demand Data and Daily Demand Update", NESO,
            f"'Historic Demand Data {{year}}' (demanddata_{{year}}.csv) {_PORTAL}",
            3, listings.neso_demand,
        ),
        Dataset(
            "neso-generation-mix", "Historic Generation Mix", NESO,
            f"'Historic GB Generation Mix' (df_fuel_ckan.csv) {_PORTAL}",
            3, listings.neso_generation_mix,
        ),
        Dataset(
            "neso-limits", "Day Ahead Constraint Flows and Limits", NESO,
            f"'Day Ahead Constraint Flows and Limits' {_PORTAL}",
            7, listings.neso_limits,
        ),
        Dataset(
            "elexon-fuel", "Half-hourly generation by fuel (FUELHH)", ELEXON,
            f"generation by fuel type (FUELHH) {_INSIGHTS}",
            3, listings.elexon_fuel,
        ),
        Dataset(
            "elexon-prices", "Market index prices (MID)", ELEXON,
            f"market index prices (MID) {_INSIGHTS}",
            3, listings.elexon_prices,
        ),
        Dataset(
            "ons-gas", "System Average Price of gas", ONS,
            f"the latest workbook from https://www.ons.gov.uk{listings.ONS_PAGE}",
            21, listings.ons_gas,
        ),
    )
}  # fmt: skip
