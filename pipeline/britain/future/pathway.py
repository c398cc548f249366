"""The stage that reads a pathway's capacity, output and demand for one year."""

from typing import Annotated

import pandas as pd

from model.errors import InputError
from pipeline.britain.future.scenario_tables import Figures
from pipeline.britain.publishers.neso_fes import BLOCKS, DEMAND, SUPPLY
from pipeline.reading.issues import note
from pipeline.sources.pinned import Files
from pipeline.stages import Datasets, Parts, Reads, stage
from pipeline.studies.study import Case
from pipeline.studies.tables import unknown

GROUP = "future"
LAST_CHECKED_YEAR = 2035
OFFSHORE, ONSHORE, EMBEDDED, SOLAR = "Offshore wind", "Onshore wind", "Embedded wind", "Solar"
NUCLEAR, HYDRO, LINKS = "Nuclear", "Hydro", "Interconnectors"
BATTERY, PUMPED, LONG_DURATION = STORES = ("Battery", "Pumped storage", "Long-duration store")
BY_WEATHER = (OFFSHORE, ONSHORE, SOLAR)
# Each technology's subtypes in ES1. Onshore wind includes embedded wind until plant is placed.
SUBTYPES = {
    OFFSHORE: ["Offshore Wind"],
    ONSHORE: ["Onshore Wind"],
    SOLAR: ["Solar PV"],
    NUCLEAR: ["Nuclear - Large", "Nuclear - Small"],
    HYDRO: ["Hydro"],
    "CCGT": ["CCGT", "Gas CCGT CHP"],
    "OCGT": ["OCGT"],
    "Gas engines": ["Gas Reciprocating Engines", "Gas CHP"],
    "Gas with capture": ["CCS Gas"],
    "Hydrogen": ["Hydrogen", "Hydrogen CHP", "Hydrogen Peaking"],
    "Oil": ["Diesel", "Fuel Oil"],
    "Biomass": ["Biomass", "Biomass CHP"],
    "Biomass with capture": ["CCS Biomass"],
    "Waste and other": ["Waste", "Waste CHP"],
    "Other renewables": ["Marine", "Geothermal CHP"],
    BATTERY: ["Battery"],
    PUMPED: ["Pumped Hydro"],
    LONG_DURATION: ["Compressed Air", "Liquid Air"],
    LINKS: ["Interconnectors"],
}
TECHNOLOGY = {subtype: name for name, subtypes in SUBTYPES.items() for subtype in subtypes}
NOT_IN_EVERY_PATHWAY = ("Hydrogen",)
CAPACITY, OUTPUT, STORED = "Capacity (MW)", "Generation (TWh)", "Storage Capacity (GWh)"
TRANSMISSION, MICRO = "Transmission", "Distributed - Micro"
AREAS = {"north": "Direct(SHETL)", "middle": "Direct(SPTL)", "south": "Direct(NGET)"}
BUILDING_BLOCKS = {OFFSHORE: "Gen_BB014", ONSHORE: "Gen_BB015"}
CHARGING = [f"{kind} Electric Vehicles Demand (EVs)" for kind in ("Residential", "Commercial")]
CHOICE = "future.pathway future.year future.edition future.capacity_mw"


def is_future(case: Case) -> bool:
    return bool(case.settings.future.pathway)


@stage(GROUP, "pathway_supply", "pathway_demand", "pathway_areas", when=is_future)
def pathway(
    files: Annotated[Files, Datasets(SUPPLY.name, DEMAND.name, BLOCKS.name)],
    study: Annotated[Case, Reads(settings=f"{CHOICE} series.kind")],
) -> Parts:
    """The year's capacity, output and demand in NESO's Future Energy Scenarios."""
    future = study.settings.future
    if study.settings.series.kind != "outturn":
        raise InputError("future.pathway needs a real year's weather: set series.kind = 'outturn'")
    every = Figures.of_edition(files.require(SUPPLY.name), "ES1", future.edition)
    demand = Figures.of_edition(files.require(DEMAND.name), "ED1", future.edition)
    supply, demand = every.of_pathway(future.pathway), demand.of_pathway(future.pathway)
    for figures in (supply, demand):
        figures.check_year(future.year)
    if future.year > LAST_CHECKED_YEAR:
        reason = (
            f"{future.year} is after {LAST_CHECKED_YEAR}, the last year for which the method was "
            "checked. Today's shape of demand and today's queue say little of it, and gas and "
            "carbon keep their last prices"
        )
        note("future.year", "doubted", reason)
    totals = _with_own_capacities(supply_totals(supply, future.year), future.capacity_mw)
    yield "pathway_supply", totals.reset_index()
    yield "pathway_demand", pd.DataFrame([demand_totals(demand, supply, future.year)])
    editions = [p for p in files.publications(BLOCKS.name) if p.edition == str(future.edition)]
    if editions:
        blocks = Figures.of_edition(editions, "BB1", future.edition)
        yield "pathway_areas", _areas(blocks, every, totals, future.pathway, future.year)
    else:
        reason = (
            "NESO's building blocks were not found, so wind is placed by the TEC register alone, "
            "which puts more in northern Scotland than NESO does"
        )
        note(BLOCKS.name, "assumed", reason, lacking=BLOCKS.name)


def supply_totals(supply: Figures, year: int) -> pd.DataFrame:
    """By technology, over every connection to the network."""
    capacity, output, stored = (_plant(supply, year, name) for name in (CAPACITY, OUTPUT, STORED))
    _check_pairs(supply, capacity, output, stored)
    before = _plant(supply, max(year - 1, supply.years[0]), CAPACITY)
    first = _plant(supply, supply.years[0], CAPACITY)

    def summed(rows: pd.DataFrame) -> pd.Series:
        return rows.groupby("technology").value.sum().reindex(list(SUBTYPES), fill_value=0.0)

    curtailed_twh = {
        name: supply.total(year, variable="Curtailment (TWh)", kind=SUBTYPES[name][0])
        for name in BY_WEATHER
    }
    totals = pd.DataFrame(
        {
            "capacity_mw": summed(capacity),
            "year_before_mw": summed(before),
            "transmission_mw": summed(capacity[capacity.connection == TRANSMISSION]),
            "new_rooftop_mw": summed(capacity[capacity.connection == MICRO])
            - summed(first[first.connection == MICRO]),
            "stored_mwh": 1e3 * summed(stored),
            "output_mwh": 1e6 * summed(output),
            "curtailed_mwh": 1e6 * pd.Series(curtailed_twh).reindex(list(SUBTYPES), fill_value=0.0),
        }
    )
    totals.loc[LINKS, "output_mwh"] = 1e6 * supply.total(year, variable="Netflows (TWh)")
    return totals.rename_axis("technology")


def demand_totals(demand: Figures, supply: Figures, year: int) -> dict[str, float]:
    """ED1's financial year stands for the calendar year in which it begins."""

    def energy_mwh(item: str) -> float:
        return 1e3 * demand.total(year, item=item, unit="GWh")

    peak = "GBFES Peak Customer Demand: Total Consumption plus Losses"
    today = _plant(supply, supply.years[0], OUTPUT)
    unseen = (today.connection != TRANSMISSION) & ~today.technology.isin([*BY_WEATHER, *STORES])
    return {
        "total_mwh": energy_mwh("GBFES System Demand: Total"),
        "electrolysis_mwh": energy_mwh("GBFES Customer Demand: Networked Electrolysis"),
        "charging_mwh": sum(map(energy_mwh, CHARGING)),
        "peak_mw": 1e3 * demand.total(year, item=peak, unit="GW"),
        # Small thermal and hydro plant meets this today, so metered demand never shows it.
        "unmetered_mwh": 1e6 * today.value[unseen].sum(),
    }


def _plant(supply: Figures, year: int, variable: str) -> pd.DataFrame:
    rows = supply.select(year, variable=variable)
    rows = rows[rows.connection != "Non-Networked"]
    for row in rows[~rows.kind.isin(TECHNOLOGY)].itertuples():
        cause = f"table ES1 has an {unknown('subtype', str(row.kind), TECHNOLOGY)}"
        raise supply.file.error(cause, int(str(row.row)))
    for row_number in rows.row[rows.value < 0]:
        raise supply.file.error(f"{variable} is negative", row_number, str(year))
    return rows.assign(technology=rows.kind.map(TECHNOLOGY))


def _check_pairs(
    supply: Figures, capacity: pd.DataFrame, output: pd.DataFrame, stored: pd.DataFrame
) -> None:
    """A pathway may omit plant that it never has, but not one of the rows of plant that it has."""
    for name in SUBTYPES:
        if name not in NOT_IN_EVERY_PATHWAY and name not in set(capacity.technology):
            raise supply.lacks(f"{CAPACITY}, {' or '.join(SUBTYPES[name])}")
    plant = capacity[capacity.technology != LINKS]
    for these, variable, those in (
        (output, CAPACITY, capacity),
        (plant, OUTPUT, output),
        (plant[plant.technology.isin(STORES)], STORED, stored),
    ):
        listed = set(zip(those.connection, those.kind, strict=True))
        for row in these[these.value > 0].itertuples():
            if (row.connection, row.kind) not in listed:
                raise supply.lacks(f"{variable}, {row.kind}, {row.connection}")


def _with_own_capacities(totals: pd.DataFrame, capacity_mw: dict[str, float]) -> pd.DataFrame:
    totals = totals.copy()
    for name, own_mw in capacity_mw.items():
        if name not in totals.index:
            raise InputError(f"future.capacity_mw: {unknown('technology', name, totals.index)}")
        if listed_mw := totals.capacity_mw[name]:
            totals.loc[name] *= own_mw / listed_mw
        else:
            raise InputError(
                f"future.capacity_mw: the pathway has no {name} in this year, so nothing gives "
                "its output. Add it to the generators table, with no year"
            )
        reason = f"{name} has {own_mw:,.0f} MW, in place of the pathway's {listed_mw:,.0f}"
        note("future.capacity_mw", "replaced", reason, quiet=True)
    return totals


def _areas(
    blocks: Figures, every: Figures, totals: pd.DataFrame, pathway: str, year: int
) -> pd.DataFrame:
    """Transmission-connected wind in each area, in proportion if the total is not the blocks'."""
    used = pathway if pathway in blocks.pathways else blocks.pathways[0]
    if used != pathway:
        reason = f"has no rows for {pathway}, so wind is shared among the areas as in {used}"
        note(blocks.file.label, "assumed", reason)
    blocks, rows = blocks.of_pathway(used), []
    listed_mw = supply_totals(every.of_pathway(used), year).capacity_mw
    for technology, block in BUILDING_BLOCKS.items():
        scale = totals.capacity_mw[technology] / listed_mw[technology]
        for area, place in AREAS.items():
            rows.append((technology, area, scale * blocks.total(year, block=block, place=place)))
    return pd.DataFrame(rows, columns=["technology", "area", "capacity_mw"])
