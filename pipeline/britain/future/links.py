"""The stage that builds a future year's interconnectors, and the prices at their far ends."""

from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
import pandas as pd

from model.arrays import Floats
from model.costs.marginal import srmc_per_mwh
from model.errors import InputError
from model.pathways.capacity import in_turn_mw
from model.pathways.neighbours import future_price_per_mwh
from pipeline.britain.future.edits import VariantProfiles, future_cases, latest_rows, with_cells_set
from pipeline.britain.future.pathway import EMBEDDED, GROUP, LINKS, SOLAR
from pipeline.britain.future.prices import GAS_PROFILE
from pipeline.britain.future.scenario_tables import Figures
from pipeline.britain.future.weather import PROFILES
from pipeline.britain.publishers import neso_interconnectors
from pipeline.britain.publishers.neso_fes import EUROPE
from pipeline.reading.issues import note
from pipeline.reading.series import Publication
from pipeline.reading.text import key
from pipeline.series.dated_prices import PRICE
from pipeline.sources.pinned import Files
from pipeline.stages import Cases, Datasets, Parts, Profiles, Reads, labelled, stage, supplied
from pipeline.studies.inputs.columns import CARBON
from pipeline.studies.study import Case
from pipeline.studies.supplies import SUPPLIES
from pipeline.system.interconnectors import NEIGHBOUR_PRICE
from pipeline.system.plant import fuel_price

REGISTER = neso_interconnectors.DATASET.name
FIRMEST_FIRST = ("Under Construction/Commissioning", "Consents Approved", "Awaiting Consents")
AVAILABILITY, NEW_LOSS_SHARE = 0.9, 0.03  # assumed
SMALLEST_LINK_MW = 200.0  # less is a difference in how today's links are counted
COUNTRIES = {
    "FR": "France", "NL": "Netherlands", "BE": "Belgium", "NO2": "Norway", "DK1": "Denmark",
    "IE": "SEM",
}  # fmt: skip
PATHWAY_IN_ES2 = {"Ten Year Forecast": "10YF"}
GAS_PLANT_EFFICIENCY, GAS_T_PER_MWH = 0.5, 0.183
READS = Reads("interconnectors", "future_links", "fuels", "nodes", settings="future costs currency")


@dataclass(frozen=True, eq=False)
class WeatherYear:
    """What neighbours' prices went with. A stage takes it as one argument."""

    price_profiles: Profiles
    weather: pd.DataFrame

    def price_per_mwh(self, neighbour: str) -> Floats:
        """A gap takes the mean of the other neighbours' prices, or else the year's mean."""
        every = self.price_profiles.filter(like=NEIGHBOUR_PRICE)
        own = every.get(NEIGHBOUR_PRICE + neighbour)
        if own is None or own.isna().all():
            raise InputError(
                f"no price was found for {neighbour} in the weather year, and a future year has "
                "no real flow to follow. Supply its prices, or give its links a price_per_mwh"
            )
        if own.hasnans:
            reason = (
                f"has no price in {own.isna().sum():,} half-hours of the weather year, so the mean "
                "of the other neighbours' is used, or else its own mean"
            )
            note(neighbour, "assumed", reason, quiet=own.isna().mean() < 0.01)
        return own.fillna(every.mean(axis=1)).fillna(own.mean()).to_numpy()

    def future_per_mwh(self, case: Case, neighbour: str, growth: Floats) -> Floats:
        prices = self.price_profiles
        then = prices[GAS_PROFILE].to_numpy(), prices[PRICE + CARBON].to_numpy()
        future = (fuel_price(case, name, prices)[:, 0] for name in ("gas", CARBON))
        return case.settings.future.neighbour_price_scale * future_price_per_mwh(
            self.price_per_mwh(neighbour),
            _gas_plant_per_mwh(*then),
            _gas_plant_per_mwh(*future),
            self.weather[[PROFILES[EMBEDDED], PROFILES[SOLAR]]].to_numpy(),
            growth,
        )


@stage(GROUP, "price_profiles", supplies=SUPPLIES["future links"])
def future_interconnectors(
    cases: Annotated[Cases, READS],
    files: Annotated[Files, Datasets(REGISTER, EUROPE.name)],
    pathway_supply: pd.DataFrame,
    real: WeatherYear,
) -> Parts:
    """Today's links and the register's firmest, facing the weather year's prices, rescaled."""
    future, profiles = cases.base.settings.future, VariantProfiles()
    every = Figures.of_edition(files.require(EUROPE.name), "ES2", future.edition)
    europe = europe_in(every, future.pathway)
    wanted_mw = pathway_supply.set_index("technology").capacity_mw[LINKS]
    register, growths = files.require(REGISTER)[-1], dict[str, Floats]()
    for case in future_cases(cases):
        rows = with_cells_set(case.tables["interconnectors"], link_rows(case, register, wanted_mw))
        unpriced = rows[rows.price_per_mwh.isna() & rows.price_profile.isna()]
        for neighbour, links in unpriced[unpriced.neighbour.isin(COUNTRIES)].groupby("neighbour"):
            zone = str(neighbour)
            if zone not in growths:
                growths[zone] = growth(europe, COUNTRIES[zone], files.span.year, future.year)
            price = real.future_per_mwh(case, zone, growths[zone])
            name = profiles.add(f"future_per_mwh:{zone}", case.variant, price)
            rows.loc[links.index, "price_profile"] = name
        yield supplied("interconnectors"), labelled(rows, variant=case.variant)
    yield "price_profiles", pd.DataFrame(profiles.columns)


def link_rows(case: Case, register: Publication, wanted_mw: float) -> pd.DataFrame:
    today = latest_rows(case.tables["interconnectors"])
    planned = _planned(case, register.tables["links"], today)
    added_mw = in_turn_mw(planned.added_mw.to_numpy(), wanted_mw - today.import_mw.sum())
    # The operator is taken to trade on a new link as it does on others to the same market.
    shares = today.drop_duplicates("neighbour").set_index("neighbour").redispatch_share
    new = planned[["interconnector", "node", "neighbour"]].assign(
        import_mw=added_mw,
        loss_share=NEW_LOSS_SHARE,
        redispatch_share=planned.neighbour.map(shares),
    )
    rows = pd.concat([today, new[new.import_mw >= SMALLEST_LINK_MW]], ignore_index=True)
    scale = wanted_mw / rows.import_mw.sum()
    if wanted_mw - rows.import_mw.sum() > SMALLEST_LINK_MW:
        reason = f"has too few links for the pathway, so each is multiplied by {scale:.2f}"
        note(register.file.label, "assumed", reason)
    return rows.assign(
        import_mw=scale * rows.import_mw,
        export_mw=scale * rows.export_mw,
        availability=rows.availability.fillna(AVAILABILITY),
        **dict.fromkeys(["import_profile", "export_profile", "profile"]),
    )


def _planned(case: Case, links: pd.DataFrame, today: pd.DataFrame) -> pd.DataFrame:
    """The register's unbuilt links whose ends are known: the firmest first, then the soonest."""
    table = case.tables["future_links"]
    table.refuse_unknown("node", case["nodes"].node, "node")
    table.refuse_unknown("neighbour", today.neighbour.unique(), "neighbour")
    links = links[(links.status != "Built") & (links.added_mw > 0)]
    pairs = links.merge(table.rows[~table.rows.interconnector.isin(today.interconnector)], "cross")
    named = [
        key(project).startswith(key(name))
        for project, name in zip(pairs.project, pairs.interconnector, strict=True)
    ]
    pairs = pairs.loc[named]
    if unknown := sorted(set(links.project) - set(pairs.project)):
        reason = f"does not give the ends of {', '.join(unknown)}, so they are never built"
        note(table.file.path.name, "dropped", reason, quiet=True)
    rank = pairs.status.map({status: at for at, status in enumerate(FIRMEST_FIRST)})
    pairs = pairs.assign(rank=rank).sort_values(["rank", "year", "interconnector"])
    return pairs.drop_duplicates("interconnector")


def europe_in(every: Figures, pathway: str) -> Figures:
    """ES2 names several pathways in one cell."""
    own = every.rows.pathway.str.contains(PATHWAY_IN_ES2.get(pathway, pathway), regex=False)
    return replace(every, pathway=pathway, rows=every.rows[own])


def growth(europe: Figures, country: str, weather_year: int, year: int) -> Floats:
    """Of a country's wind and of its solar, each as a share of its demand."""

    def shares(in_year: int) -> Floats:
        def capacity_mw(kind: str) -> float:
            return europe.total(in_year, country=country, variable="Capacity (MW)", kind=kind)

        wind_mw = capacity_mw("Onshore Wind") + capacity_mw("Offshore Wind")
        demand_twh = europe.total(in_year, country=country, variable="Demand (TWh)")
        return np.array([wind_mw, capacity_mw("Solar")]) / demand_twh

    if not europe.years:
        raise europe.lacks(country)
    then = shares(max(weather_year, europe.years[0]))
    return np.divide(shares(year), then, out=np.ones(2), where=then > 0)


def _gas_plant_per_mwh(gas_per_mwh: Floats, carbon_per_t: Floats) -> Floats:
    factor, efficiency = np.array(GAS_T_PER_MWH), np.array(GAS_PLANT_EFFICIENCY)
    return srmc_per_mwh(gas_per_mwh, factor, carbon_per_t, efficiency)
