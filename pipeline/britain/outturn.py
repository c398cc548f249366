"""Profiles from what happened: some plant's output, wind, gas prices and boundary limits.

Observed prices in Great Britain, constraint costs, curtailment and the output of gas, coal and
biomass are never among them.
"""

from typing import Annotated

import numpy as np
import pandas as pd

from model.errors import InputError
from model.periods.available_wind import available_wind_mw
from model.periods.calendar import PERIOD_HOURS
from pipeline.britain.limits import LIMIT, limit_profiles
from pipeline.britain.links import neighbours_prices, observed_links
from pipeline.britain.observed import EMBEDDED, FUEL, WIND, is_outturn
from pipeline.britain.publishers.neso_limits import limits_alone
from pipeline.britain.regions.demand import regional_demand
from pipeline.britain.regions.names import has_regions
from pipeline.britain.regions.wind import available_wind_by_region
from pipeline.britain.timing import time_alignment
from pipeline.reading.gaps import fill_gaps
from pipeline.reading.issues import note
from pipeline.series.half_hours import label, whole
from pipeline.sources.pinned import Files
from pipeline.stages import Datasets, Parts, Reads, stage
from pipeline.studies.study import Case
from pipeline.studies.tables import unknown
from pipeline.system.fleet import FLEET_TABLES, fleet_of

FOLLOWED = ("nuclear_mw", "npshyd_mw", "ps_mw")
LONGEST_GAS_GAP_HOURS = 14 * 24  # the ONS publishes weekly, and a little late
LIMITS = Reads(
    "boundaries", "dated_limits", settings="outturn.limit_scale outturn.limit_window_hours"
)

Settings = Annotated[Case, Reads(settings="series")]


@stage("britain", "demand_corrections", when=is_outturn)
def embedded_output(files: Annotated[Files, Datasets("demand")], study: Settings) -> Parts:
    """Metered demand includes losses, which the model adds, and is net of embedded output."""
    series = study.settings.series
    sources, read = files.publications("demand"), files.values("demand")
    added_mw = series.station_load_mw + sum(whole(series, read, name, sources) for name in EMBEDDED)
    yield "demand_corrections", pd.DataFrame({"share": 1 - series.loss_share, "added_mw": added_mw})


@stage("britain", "price_profiles", when=is_outturn)
def gas_prices(files: Annotated[Files, Datasets("ons-gas")]) -> Parts:
    """The day's System Average Price of gas."""
    gas = files.values("ons-gas").reindex(columns=["gas_per_mwh"]).gas_per_mwh
    source = label(files.publications("ons-gas"))
    gas = fill_gaps(gas, "the gas price", source, LONGEST_GAS_GAP_HOURS)
    yield "price_profiles", gas.to_frame()


@stage("britain", "limit_profiles", when=is_outturn)
def boundary_limits(
    files: Annotated[Files, Datasets("neso-limits")], study: Annotated[Case, LIMITS]
) -> Parts:
    """NESO's day-ahead limit on each boundary."""
    settings = study.settings.outturn
    published = limits_alone(files.values("neso-limits"))
    limits = limit_profiles(study, published)

    def note_change(setting: str, boundary: str, change: str) -> None:
        if boundary not in (known := list(study["boundaries"].boundary)):
            raise InputError(f"outturn.{setting}: {unknown('boundary', boundary, known)}")
        if LIMIT + boundary in limits:
            note(f"{boundary} limit", "assumed", f"{change} (outturn.{setting})", quiet=True)
        else:
            reason = f"has no effect on {boundary}, which has no constraint_groups"
            note(f"outturn.{setting}", "ignored", reason)

    for boundary, hours in settings.limit_window_hours.items():
        note_change("limit_window_hours", boundary, f"the highest in {hours:g} hours is used")
        if (name := LIMIT + boundary) in limits:
            periods = 2 * round(hours / PERIOD_HOURS / 2) + 1
            limits[name] = limits[name].rolling(periods, 1, center=True).max()
    for boundary, scale in settings.limit_scale.items():
        note_change("limit_scale", boundary, f"it is multiplied by {scale:g}")
        if (name := LIMIT + boundary) in limits:
            limits[name] *= scale
    yield "limit_profiles", limits


@stage("britain", "output_profiles", when=is_outturn)
def observed_output(files: Annotated[Files, Datasets("demand", FUEL)], study: Settings) -> Parts:
    """The output of nuclear, hydro, pumped storage, and embedded wind and solar."""
    series, profiles = study.settings.series, dict[str, pd.Series]()
    for dataset, names in ((FUEL, FOLLOWED), ("demand", EMBEDDED)):
        read, sources = files.values(dataset), files.publications(dataset)
        profiles |= {name: whole(series, read, name, sources) for name in names}
    yield "output_profiles", pd.DataFrame(profiles)


@stage("britain", "output_profiles", when=lambda case: is_outturn(case) and not has_regions(case))
def available_wind(
    files: Annotated[Files, Datasets(FUEL)],
    study: Annotated[Case, Reads(*FLEET_TABLES, settings="series fleet")],
    half_hours: pd.DataFrame,
) -> Parts:
    """National wind before curtailment, for a study whose nodes have no regions.

    Most embedded wind is onshore, so onshore plant has its weather; offshore has the rest.
    """
    fleet = fleet_of(study, files.span.year)
    fuel, sources = files.values(FUEL), files.publications(FUEL)
    metered_mw = whole(study.settings.series, fuel, "wind_mw", sources)
    implied_mw, total_mw = available_wind_mw(metered_mw.to_numpy(), half_hours.wind_pu.to_numpy())
    onshore, offshore = (fleet.installed_mw[fleet.profile == name].sum() for name in WIND)
    onshore_mw = np.minimum(implied_mw * onshore / (onshore + offshore or 1.0), total_mw)
    parts = dict(zip(WIND, (onshore_mw, total_mw - onshore_mw), strict=True))
    yield "output_profiles", pd.DataFrame(parts)


BEFORE_DEMAND = (embedded_output,)
STAGES = (
    time_alignment, gas_prices, neighbours_prices, boundary_limits, observed_output,
    observed_links, available_wind, available_wind_by_region, regional_demand,
)  # fmt: skip
