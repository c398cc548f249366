"""One row for each period, with every input that varies: what markets are built from.

The periods are the half-hours if there are any, and otherwise the study's own blocks.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np
import pandas as pd

from model.errors import InputError
from model.periods.calendar import PERIOD_HOURS, Span
from pipeline.reading.gaps import overlay, runs_of
from pipeline.reading.issues import note
from pipeline.series.contract_days import contract_profiles
from pipeline.series.dated_prices import closure_profiles
from pipeline.series.half_hours import label, whole
from pipeline.series.loads import LOAD, shaped_loads
from pipeline.stages import Cases, Parts, Profiles, Reads, stage
from pipeline.stages.arguments import Origin
from pipeline.studies.study import Case

# The columns that every table of periods has. Any other is a profile.
DESCRIBING = [
    "scenario", "season", "block", "start_utc", "wind_pu", "demand_mw", "hours",
    "reference_price_per_mwh",
]  # fmt: skip
OF_VARIANT = ":variant:"  # between a profile and a variant that has its own
LONGEST_CLOSURE_HOURS = 4 * 24 + 1  # Easter, when the clocks may change too
GIVEN_PERIODS = Reads(
    "nodes", "zone_nodes", "blocks", "block_loads", "levels", "wind_states",
    settings="blocks.method demand.peak_mw demand.summer_peak_mw",
)  # fmt: skip


@stage("time_series", "own_profiles", when=lambda case: bool(case.settings.series.profiles))
def study_profiles(
    origin: Origin, span: Span | None, study: Annotated[Case, Reads(settings="series")]
) -> Parts:
    """The half-hourly profiles in the study's own files."""
    if span:
        files = origin.profile_files
        read = overlay([each.publication for each in files], span)
        for name in read:
            holding = [each for each in files if name in each.units]
            sources = [each.publication for each in holding]
            if any(each.daily for each in holding):
                read[name] = _over_closed_days(read[name], label(sources))
            read[name] = whole(study.settings.series, read, name, sources)
        yield "own_profiles", read


def _over_closed_days(values: pd.Series, source: str) -> pd.Series:
    """A daily series often has no rows for weekends and holidays."""
    short = pd.Series(False, values.index)
    for gap in runs_of(pd.DatetimeIndex(values.index[values.isna()])):
        short[gap] = len(gap) * PERIOD_HOURS <= LONGEST_CLOSURE_HOURS
    reason = f"{values.name} has no value on some days, so the last is kept, or else the next"
    note(source, "filled", reason, over=values.index[short])
    return values.mask(short, values.ffill().bfill())


@stage("time_series", "periods")
def period_inputs(
    half_hours: pd.DataFrame,
    own_profiles: Profiles,
    output_profiles: Profiles,
    cases: Annotated[Cases, Reads("generators", "contracts", every_variant=True)],
    study: Annotated[Case, GIVEN_PERIODS],
) -> Parts:
    """Demand by node, wind, and what each kind of plant can produce, in each period."""
    if half_hours.empty:
        yield "periods", described(given_periods(study))
        return
    index = pd.DatetimeIndex(half_hours.start_utc)
    year = pd.DataFrame(
        {
            "scenario": np.char.add(np.datetime_as_string(index, "m"), "Z"),
            "season": half_hours.season,
            "start_utc": index,
            "wind_pu": half_hours.wind_pu,
            "demand_mw": half_hours.scaled_demand_mw,
            "hours": PERIOD_HOURS,
        }
    )
    dates = pd.concat([closure_profiles(cases, index), contract_profiles(cases, index)], axis=1)
    dates = dates.reset_index(drop=True)
    periods = _side_by_side(described(year), own_profiles, dates, output_profiles)
    yield "periods", _side_by_side(periods, shaped_loads(study, periods, profile_names(periods)))


@dataclass(frozen=True, eq=False)
class Timeline:
    """Every input that varies by period. A stage takes it as one argument."""

    periods: pd.DataFrame
    price_profiles: Profiles
    limit_profiles: Profiles
    store_profiles: Profiles

    @cached_property
    def rows(self) -> pd.DataFrame:
        profiles = self.price_profiles, self.limit_profiles, self.store_profiles
        return _side_by_side(self.periods, *profiles)

    @property
    def dated(self) -> bool:
        """Whether the periods are half-hours, not the study's own blocks."""
        return bool(self.periods.start_utc.notna().all())


def _side_by_side(*tables: pd.DataFrame) -> pd.DataFrame:
    periods = pd.concat([table for table in tables if len(table.columns)], axis=1)
    for name in periods.columns[periods.columns.duplicated()]:
        raise InputError(f"series.profiles: the name '{name}' is already in use; choose another")
    return periods


def profile_names(periods: pd.DataFrame) -> list[str]:
    return [name for name in periods.columns if name not in DESCRIBING]


def long_profiles(periods: pd.DataFrame, key: str) -> pd.DataFrame:
    names = pd.Index(profile_names(periods), dtype="str")
    profile, period = np.divmod(np.arange(len(names) * len(periods)), len(periods))
    return pd.DataFrame(
        {
            "profile": pd.Categorical.from_codes(profile, names),
            key: periods[key].array[period],
            "value": periods[names].to_numpy(float).ravel("F"),
        }
    )


def crossed_with_wind(blocks: pd.DataFrame, states: pd.DataFrame) -> pd.DataFrame:
    """Each block in each of its season's wind states, for its share of the hours."""
    share = states.frequency / states.groupby("season").frequency.transform("sum")
    pairs = blocks.merge(states.assign(frequency=share)[share > 0], on="season")
    pairs = pairs.assign(hours=pairs.hours * pairs.pop("frequency"))
    return pairs.assign(scenario=block_scenario(pairs) + "/" + pairs.wind_pu.map("{:g}".format))


def block_scenario(blocks: pd.DataFrame) -> pd.Series:
    return (blocks.season + "/" + blocks.block).str.removeprefix("year/")


def described(periods: pd.DataFrame) -> pd.DataFrame:
    return periods.reindex(columns=[*DESCRIBING, *profile_names(periods)])


def given_periods(case: Case) -> pd.DataFrame:
    settings, method = case.settings, case.settings.blocks.method
    peak_mw = settings.demand.peak_mw or 0.0
    table = case.tables["levels" if method == "levels" else "blocks"]
    blocks = table.rows.drop(columns="source")
    if method == "snapshot":
        blocks = pd.DataFrame(
            [{"season": "year", "block": "snapshot", "demand_mw": peak_mw, "hours": 1.0}]
        )
    elif blocks.empty:
        raise table.file.error(f"is missing or has no rows, but blocks.method is '{method}'")
    elif method == "levels":
        table.refuse(blocks.hours.isna(), "hours", "needs a value, as there is no half-hourly data")
        if not peak_mw:
            raise table.file.error("levels are shares of a peak, so demand.peak_mw must be set")
        peaks_mw = np.where(
            blocks.season == "summer", settings.demand.summer_peak_mw or peak_mw, peak_mw
        )
        blocks["demand_mw"] = blocks.pop("level") * peaks_mw
    if method == "given" and len(case["block_loads"]):
        loads = case["block_loads"].pivot(index="block", columns="node", values="demand_mw")
        blocks = blocks.join(loads.fillna(0.0).add_prefix(LOAD), on="block")
    if len(case["wind_states"]) and method != "snapshot":
        return crossed_with_wind(blocks, case["wind_states"])
    return blocks.assign(scenario=block_scenario(blocks), wind_pu=1.0).reset_index(drop=True)
