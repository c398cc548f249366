"""Capacity by node and technology, from DUKES and the Renewable Energy Planning Database."""

from dataclasses import dataclass

import pandas as pd

from pipeline.britain.publishers.dukes import DATASET as DUKES
from pipeline.britain.publishers.repd import DATASET as REPD
from pipeline.britain.shipped import Shipped, carried_over, in_force
from pipeline.britain.stations import EMBEDDED_WIND, WIND, list_year, projects_in, stations_in
from pipeline.reading.issues import note
from pipeline.reading.series import Publication
from pipeline.studies.tables import StudyTable

# Pumped storage is not among them: it is a store, and DUKES gives no energy.
FROM_DUKES = [
    "Biomass",
    "CCGT",
    "Coal",
    "Hydro",
    "Nuclear",
    "OCGT",
    "Oil",
    "Waste and other",
    *WIND,
]
# NESO's demand file has the national capacity of these. The planning database gives their spread.
EMBEDDED_CAPACITY = {
    EMBEDDED_WIND: "embedded_wind_capacity_mw",
    "Solar": "embedded_solar_capacity_mw",
}
SMALLEST_MW = 5.0  # less than this at a node is not worth an offer of its own
SAME_WITHIN = 0.01
LARGEST_LIKELY_FALL = 0.3  # of the whole fleet, from the study's own figure

GENERATORS = Shipped(
    "generators",
    ("generator", "node", "technology", "capacity_mw", "year"),
    lambda rows: rows.technology.isin([*FROM_DUKES, *EMBEDDED_CAPACITY]),
    "DUKES and the Renewable Energy Planning Database",
)


@dataclass(frozen=True)
class Registers:
    """Either may be absent. The study's tables of sites and outlines place what they list."""

    dukes: Publication | None
    repd: Publication | None
    sites: pd.DataFrame | None = None
    outlines: pd.DataFrame | None = None


def fleet_rows(
    own: StudyTable, registers: Registers, demand: pd.DataFrame, year: int
) -> pd.DataFrame:
    """The year's rows of the generators table. What no register gives comes from `own`."""
    old = in_force(own, year)
    old = old[GENERATORS.covers(old)]
    old_mw = _by_node(old)
    major_mw = _major_mw(own, old_mw, registers, year)
    if registers.repd:
        minor_mw = _by_node(projects_in(registers.repd, year, registers.outlines))
        note_early_end(registers.repd, year)
        # DUKES omits small producers and the planning database lags, so each is a lower bound.
        both = pd.concat([major_mw, _of(minor_mw, ["Onshore wind"])])
        major_mw = both.groupby(["technology", "node"]).max()
    else:
        minor_mw = old_mw
        reason = "no planning database was found, so embedded wind and solar keep their places"
        note_own_rows_used(own, old, year, reason)
    embedded_mw = [_embedded_mw(kind, minor_mw, old_mw, demand) for kind in EMBEDDED_CAPACITY]
    rows = pd.concat([major_mw, *embedded_mw]).round(1).sort_index().reset_index()
    rows = rows[rows.capacity_mw >= SMALLEST_MW]
    rows = rows.assign(generator=rows.technology + " " + rows.node, year=year)
    return carried_over(rows, old, "generator")


def note_early_end(repd: Publication, year: int) -> None:
    if repd.edition < f"{year}-06":
        reason = f"ends on {repd.edition}, so projects built from then to mid-{year} are missing"
        note(repd.file.label, "assumed", reason, quiet=True)


def note_own_rows_used(own: StudyTable, rows: pd.DataFrame, year: int, reason: str) -> None:
    """For want of the planning database. The study's rows for the very year came from it."""
    if (rows.year.dropna() == year).all():
        note(own.file.path.name, "assumed", reason, quiet=True)
    else:
        note(own.file.path.name, "assumed", reason, lacking=REPD.name)


def _major_mw(own: StudyTable, old_mw: pd.Series, registers: Registers, year: int) -> pd.Series:
    """From DUKES, unless the study's own rows are nearer the year."""
    dukes, own_year = registers.dukes, in_force(own, year).year.max()
    own_gap = float("inf") if pd.isna(own_year) else abs(own_year - year)
    if dukes is None or abs(list_year(dukes, year) - year) > own_gap:
        name, lack = own.file.path.name, f"no list of stations for {year} was found in DUKES"
        if pd.notna(own_year) and own_year != year:
            reason = f"has no rows for {year}, and {lack}; those for {own_year} are used"
            note(name, "assumed", reason)
            reason = f"the fleet of {own_year} stands in for that of {year}"
            note(name, "assumed", reason, lacking=DUKES.name, quiet=True)
        else:
            note(name, "assumed", f"{lack}, so the study's rows are used", quiet=True)
        return _of(old_mw, FROM_DUKES)

    def listed_mw(in_year: int) -> pd.Series:
        stations = stations_in(dukes, in_year, registers.sites, registers.outlines)
        return _of(_by_node(stations), FROM_DUKES)

    if (used := list_year(dukes, year)) != year:
        reason = f"DUKES has no list of stations for {year}; that for {used} is used"
        note(dukes.file.label, "assumed", reason, lacking=DUKES.name)
    capacity_mw = listed_mw(year)
    if used == year and list_year(dukes, year + 1) == year + 1:
        # Wind grows fast, and a farm generates for months before it is listed.
        wind_mw = _of(capacity_mw, WIND).add(_of(listed_mw(year + 1), WIND), fill_value=0.0) / 2
        capacity_mw = wind_mw.combine_first(capacity_mw)
    if capacity_mw.sum() < (1 - LARGEST_LIKELY_FALL) * (before_mw := _of(old_mw, FROM_DUKES).sum()):
        reason = (
            f"lists {capacity_mw.sum():,.0f} MW for {used}, where the study has {before_mw:,.0f}. "
            "Stations seem to be missing"
        )
        note(dukes.file.label, "doubted", reason)
    return capacity_mw


def _embedded_mw(
    technology: str, spread_mw: pd.Series, old_mw: pd.Series, demand: pd.DataFrame
) -> pd.Series:
    """Scaled to the year's highest national capacity, so that no output is above it."""
    old_mw, spread_mw = _of(old_mw, [technology]), _of(spread_mw, [technology])
    spread_mw = old_mw if spread_mw.empty else spread_mw
    national_mw = demand.reindex(columns=[EMBEDDED_CAPACITY[technology]]).max(axis=None)
    if not national_mw > 0:
        national_mw = old_mw.sum() or spread_mw.sum()
    if abs(spread_mw.sum() - national_mw) <= SAME_WITHIN * national_mw:
        return spread_mw
    return spread_mw * national_mw / spread_mw.sum()


def _by_node(plant: pd.DataFrame) -> pd.Series:
    return plant.groupby(["technology", "node"]).capacity_mw.sum()


def _of(capacity_mw: pd.Series, technologies: list[str]) -> pd.Series:
    return capacity_mw[capacity_mw.index.isin(technologies, level="technology")]
