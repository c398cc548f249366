"""Columns that several study tables share, and conditions that several declarations share."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from pipeline.declarations import text
from pipeline.declarations.conditions import Facts, When
from pipeline.reading.text import key

SOURCE = text("source", "Where the figures come from, and whether they are assumed or inferred")
ENDS = (
    text("from_node", "Flow from this node is positive", True),
    text("to_node", "The other end", True),
)

CARBON = "carbon"
CARBON_NAMES = re.compile(
    r"(carbon(dioxide)?|co[2₂](e|eq)?|emissions?|(uk|eu)?ets|uka|eua)"
    r"(emissions?)?(price|cost|tax|allowances?|permits?)?"
)
PLANT_TABLES = ("generators", "candidate_plants")
LEAST_FLEET_SHARE = 0.5  # of the rows of the fullest year; fewer are not a whole year's fleet


def standard_fuel(name: str) -> str:
    return CARBON if CARBON_NAMES.fullmatch(key(name)) else name


FUEL = replace(text("fuel", "Identifier", True), standard=standard_fuel)


def burning(facts: Facts, column: str, lacking: str = "srmc_per_mwh") -> set[str]:
    """That column's values, for plant whose cost comes from its fuel and that lacks `lacking`."""
    found, tables = set(), list(PLANT_TABLES)
    if facts.supplied("generators"):
        tables.append("technologies")
    for name in tables:
        if len(plant := facts.table(name)):
            chosen = plant.srmc_per_mwh.array.isna() & plant[lacking].array.isna()
            found.update(plant[column].array[chosen].dropna().unique())
    return found


def burnt_fuels(facts: Facts) -> set[str]:
    """With carbon, if any of them emits."""
    burnt, fuels = burning(facts, "fuel"), facts.table("fuels")
    emitting = fuels.fuel.array[fuels.emission_t_per_mwh.to_numpy() > 0]
    return burnt if burnt.isdisjoint(emitting) else burnt | {CARBON}


def _has_summer(facts: Facts) -> bool:
    method = facts.setting("blocks.method")
    blocks = facts.table("levels" if method == "levels" else "blocks")
    return facts.half_hours or (method != "snapshot" and "summer" in blocks.season.tolist())


def _year_in_use(facts: Facts) -> object:
    """One year's rows stand in for another's. Years of commissioning would be a misreading."""
    years, names = facts.rows.year.fillna(0).tolist(), defaultdict[int, set[str]](set)
    for year, name in zip(years, facts.rows.iloc[:, 0].tolist(), strict=True):
        names[year].add(name)
    names.pop(0, None)
    if len(names) < 2:
        return True
    used = {max((year for year in names if year <= (facts.year or year)), default=min(names))}
    fullest = max(names.values(), key=len)
    fleets = {y for y in names if len(names[y] & fullest) >= LEAST_FLEET_SHARE * len(fullest)}
    if facts.half_hours and len(fleets) > 1:  # a fleet for each year is the table's purpose
        used = fleets
    return np.isin(years, [0, *used])


SUMMER = When("some period is in summer", _has_summer)
BURNT = When(
    "some plant with no srmc_per_mwh burns that fuel (for carbon, a fuel that emits)",
    lambda facts: facts.rows.fuel.isin(burnt_fuels(facts)),
)
YEAR_IN_USE = When(
    "its year is blank, or is the latest that is not after the year studied. A year's rows are "
    "the whole fleet in that year, and replace those of other years",
    _year_in_use,
)
