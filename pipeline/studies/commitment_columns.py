"""The columns that commit plant."""

import pandas as pd

from pipeline.declarations import Column, number
from pipeline.declarations.conditions import Facts, When, blank

BURNS = When("srmc_per_mwh is blank, for its technology too", blank("srmc_per_mwh").holds)

COMMITMENT: tuple[Column, ...] = (
    number("min_stable_share", "The least output, as a share of the capacity that is online",
           least=0, most=1),
    number("no_load_cost_per_mw_hour", "Of the capacity that is online, whatever its output",
           least=0),
    number("start_cost_per_mw", "Of each rise in the capacity that is online", least=0,
           usual=(1, 1_000)),
    number("no_load_fuel_mwh_per_mw_hour",
           "Fuel for being online. `efficiency` is then that of each further MWh", least=0,
           when=BURNS),
    number("no_load_fuel_share",
           "The same, as a share of the fuel at full load. `efficiency` is then that at full load",
           least=0, most=0.9, usual=(0, 0.4), when=BURNS),
    number("start_fuel_mwh_per_mw", "Fuel for each rise in the capacity that is online", least=0,
           when=BURNS),
)  # fmt: skip
NAMES = [column.name for column in COMMITMENT]


def is_committed(plant: pd.DataFrame) -> pd.Series:
    return plant[NAMES].notna().any(axis=1)


def _commits(facts: Facts) -> bool:
    return bool(is_committed(facts.table("generators")).any())


COMMITS = When("some plant has a column of commitment, such as start_cost_per_mw", _commits)
