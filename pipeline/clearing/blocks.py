"""Demand blocks and wind states, and the scenarios that they make."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
import pandas as pd

from model.periods import blocks as methods
from model.periods.calendar import to_local
from model.periods.wind_states import state_of
from pipeline.series.contract_days import UNTIL
from pipeline.series.loads import loads_mw
from pipeline.series.periods import (
    OF_VARIANT,
    Timeline,
    block_scenario,
    crossed_with_wind,
    profile_names,
)
from pipeline.stages import ByVariant, Cases, Reads
from pipeline.studies.linking import is_linked
from pipeline.studies.settings.blocks import BlocksSettings

# Profiles other than demand and wind together weigh this much in joint clustering, against 1 each.
OTHER_PROFILES_WEIGHT = 1.0


BLOCK_INPUTS = Reads(
    "nodes", "zone_nodes", "levels", "lines", "boundaries", "technologies", "generators",
    "candidate_plants", "storage", settings="blocks commitment storage.respond", every_variant=True,
)  # fmt: skip
SEASONAL_COLUMNS = (
    ("nodes", "summer_demand_share"),
    ("lines", "summer_capacity_mw"),
    ("lines", "summer_post_fault_capacity_mw"),
    ("boundaries", "summer_capacity_mw"),
    ("technologies", "summer_availability"),
    ("generators", "summer_availability"),
    ("candidate_plants", "summer_availability"),
)


@dataclass(frozen=True, eq=False)
class Blocking:
    """How the half-hours are grouped for all variants. A stage takes it as one argument."""

    cases: Annotated[Cases, BLOCK_INPUTS]
    timeline: Timeline

    @property
    def settings(self) -> BlocksSettings:
        return self.cases.base.settings.blocks

    @property
    def method(self) -> str:
        """Only days keep the order that stores and commitment need. Blocks that a study gives
        cannot describe a user's year, so it is cut into bands."""
        if any(map(is_linked, self.cases)):
            return "days"
        return "bands" if self.settings.method in ("given", "snapshot") else self.settings.method

    def members(self, count: int) -> pd.DataFrame:
        """Each half-hour's season and block."""
        settings, case, periods = self.settings, self.cases.base, self.timeline.rows
        season = periods.season
        dated = periods.assign(
            settlement_date=to_local(pd.DatetimeIndex(periods.start_utc)).normalize()
        )
        if self.method == "time-of-day":
            block = methods.by_time_of_day(dated, settings.k, settings.seed)
        elif self.method == "days":
            block = methods.by_days(dated, _features(periods), settings.days, settings.seed)
        elif self.method == "joint":
            block = methods.jointly(periods, _features(periods), count, settings.seed)
        elif self.method == "levels":
            block = methods.by_levels(periods, case["levels"])
        else:
            load_mw = periods.demand_mw
            if settings.band_node:
                by_node = pd.DataFrame(loads_mw(case, periods), columns=list(case["nodes"].node))
                load_mw = by_node[settings.band_node]
            block = methods.by_bands(load_mw, settings.band_mw)
            # A band may span the seasons only if nothing else in the study tells them apart.
            if not any(c[t][n].notna().any() for c in self.cases for t, n in SEASONAL_COLUMNS):
                season = pd.Series("year", periods.index)
        return pd.DataFrame({"start_utc": periods.start_utc, "season": season, "block": block})

    def scenarios(
        self, members: pd.DataFrame, wind_states: pd.DataFrame, fleet: ByVariant
    ) -> tuple[pd.DataFrame, pd.Series]:
        """The block scenarios, and the one that stands for each half-hour."""
        periods = self.timeline.rows
        blocks = block_means(periods, members)
        if self.method != "time-of-day":
            blocks = blocks.assign(scenario=block_scenario(blocks))
            return blocks.reindex(columns=periods.columns), block_scenario(members)
        state = state_of(periods.wind_pu, self.settings.wind_edges_pu)
        crossed = crossed_with_wind(blocks.drop(columns="wind_pu"), wind_states)
        # A wind farm's own profile goes with the wind state, not with the time of day.
        plant = pd.concat(fleet.values())
        windy = [name for name in profile_names(periods) if name in set(plant.profile[plant.wind])]
        by_state = periods.groupby([periods.season, state])[windy].mean()
        crossed = crossed.drop(columns=windy).join(by_state, on=["season", "wind_pu"])
        stands_for = block_scenario(members) + "/" + state.map("{:g}".format)
        return crossed.reindex(columns=periods.columns), stands_for


def _features(periods: pd.DataFrame) -> np.ndarray:
    main = methods.standardised(periods[["demand_mw", "wind_pu"]].to_numpy())
    names = [n for n in profile_names(periods) if not n.startswith(UNTIL) and OF_VARIANT not in n]
    others = periods[names].astype(float)
    others = methods.standardised(others.fillna(others.mean()).fillna(0.0).to_numpy())
    others = others[:, others.any(axis=0)]
    return np.hstack([main, others * OTHER_PROFILES_WEIGHT / np.sqrt(max(others.shape[1], 1))])


def block_means(periods: pd.DataFrame, members: pd.DataFrame) -> pd.DataFrame:
    """Every input averaged over each block's half-hours, so that loads stay coincident."""
    grouped = periods.groupby([members.season, members.block])
    means = grouped[["demand_mw", "wind_pu", *profile_names(periods)]].mean()
    return means.assign(hours=grouped.hours.sum()).reset_index()
