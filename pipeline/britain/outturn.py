"""Profiles from what happened: some plant's output, wind, gas prices and boundary limits.

Observed prices, and the output of gas, coal and biomass, are never among them.
"""

from typing import Annotated

import numpy as np
import pandas as pd

from model.periods.available_wind import available_wind_mw
from pipeline.britain.limits import limit_profiles
from pipeline.reading.gaps import fill_gaps
from pipeline.reading.issues import Issue, issue_table
from pipeline.series.half_hours import label, whole
from pipeline.sources.pinned import Files
from pipeline.stages import Cases, Datasets, Parts, Reads, stage
from pipeline.studies.settings import Series
from pipeline.studies.study import Case
from pipeline.system.fleet import FLEET_TABLES, fleet_of

FUEL = "elexon-fuel"
FOLLOWED = ("nuclear_mw", "npshyd_mw", "ps_mw")
EMBEDDED = ("embedded_wind_mw", "embedded_solar_mw")
WIND = ("onshore_wind_mw", "offshore_wind_mw")
LINK = r"int[a-z0-9]+_mw"
LONGEST_GAS_GAP_HOURS = 14 * 24  # the ONS publishes weekly, and a little late


def is_outturn(case: Case) -> bool:
    return case.settings.series.kind == "outturn"


@stage("britain", "demand_corrections", when=is_outturn)
def embedded_output(
    files: Annotated[Files, Datasets("demand")], study: Annotated[Case, Reads(settings="series")]
) -> Parts:
    """Metered demand includes losses, which the model adds, and is net of embedded output."""
    series, sources, read = (
        study.settings.series,
        files.publications("demand"),
        files.values("demand", []),
    )
    added_mw = series.station_load_mw + sum(
        whole(series, read, name, sources, []) for name in EMBEDDED
    )
    yield "demand_corrections", pd.DataFrame({"share": 1 - series.loss_share, "added_mw": added_mw})


@stage("britain", "price_profiles", when=is_outturn)
def gas_prices(files: Annotated[Files, Datasets("ons-gas")]) -> Parts:
    """The day's System Average Price of gas."""
    issues: list[Issue] = []
    gas = files.values("ons-gas", issues).reindex(columns=["gas_per_mwh"]).gas_per_mwh
    source = label(files.publications("ons-gas"))
    gas = fill_gaps(gas, "the gas price", source, LONGEST_GAS_GAP_HOURS, issues)
    yield "price_profiles", gas.to_frame()
    yield "data_issues", issue_table(issues)


@stage("britain", "limit_profiles", when=is_outturn)
def boundary_limits(
    files: Annotated[Files, Datasets("neso-limits")], study: Annotated[Case, Reads("boundaries")]
) -> Parts:
    """NESO's day-ahead limit on each boundary."""
    issues: list[Issue] = []
    limits = files.values("neso-limits", issues)
    if limits.columns.empty:
        reason = "no day-ahead limits were found, so the seasonal limits in the study are used"
        issues.append(Issue.announced("boundaries", "assumed", reason))
    yield "limit_profiles", limit_profiles(study, limits, issues)
    yield "data_issues", issue_table(issues)


@stage("britain", "output_profiles", when=is_outturn)
def observed_output(
    files: Annotated[Files, Datasets("demand", FUEL)],
    cases: Annotated[Cases, Reads(*FLEET_TABLES, settings="series fleet", every_variant=True)],
    half_hours: pd.DataFrame,
) -> Parts:
    """Available wind, and the output of the plant and links that follow what they did."""
    series, issues = cases.base.settings.series, list[Issue]()
    fuel, demand = files.values(FUEL, issues), files.values("demand", [])
    fuel_files, demand_files = files.publications(FUEL), files.publications("demand")
    fleets = [fleet_of(case, files.window.year, []) for case in cases]
    profiles = {name: whole(series, fuel, name, fuel_files, issues) for name in FOLLOWED}
    for name in EMBEDDED:
        profiles[name] = whole(series, demand, name, demand_files, issues)
    metered_mw = whole(series, fuel, "wind_mw", fuel_files, issues)
    profiles |= _wind(fleets[0], metered_mw, half_hours.wind_pu)
    placed = pd.concat(fleets).profile.dropna()
    links = _link_flows(series, files, fuel, set(placed[placed.str.fullmatch(LINK)]), issues)
    yield "output_profiles", pd.concat([pd.DataFrame(profiles), links], axis=1)
    yield "data_issues", issue_table(issues)


def _wind(fleet: pd.DataFrame, metered_mw: pd.Series, wind_pu: pd.Series) -> dict[str, pd.Series]:
    """Most embedded wind is onshore, so onshore plant has its weather; offshore has the rest."""
    implied_mw, total_mw = available_wind_mw(metered_mw.to_numpy(), wind_pu.to_numpy())
    onshore, offshore = (fleet.installed_mw[fleet.profile == name].sum() for name in WIND)
    onshore_mw = np.minimum(implied_mw * onshore / (onshore + offshore or 1.0), total_mw)
    parts = zip(WIND, (onshore_mw, total_mw - onshore_mw), strict=True)
    return {name: pd.Series(mw, metered_mw.index) for name, mw in parts}


def _link_flows(
    series: Series, inputs: Files, fuel: pd.DataFrame, placed: set[str], issues: list[Issue]
) -> pd.DataFrame:
    """A link has no rows before it opens. Those that the study lacks are added together."""
    flows = fuel.filter(regex=f"^{LINK}$")
    flows = flows.reindex(columns=sorted(placed | set(flows)))
    out_of_use = flows.isna().mul(fuel.notna().any(axis=1), axis=0)
    unopened = flows.notna().cumsum() == 0
    flows = flows.mask(unopened | out_of_use, 0.0)
    files = inputs.publications(FUEL)
    for name in flows:
        flows[name] = whole(series, flows, name, files, [])
    unplaced = [name for name in flows if name not in placed and flows[name].any()]
    if unplaced:
        reason = f"no generator follows {', '.join(unplaced)}, so that flow joins other_links_mw"
        issues.append(Issue.announced(label(files), "assumed", reason))
    return flows[sorted(placed)].assign(other_links_mw=flows[unplaced].sum(axis=1))


BEFORE_DEMAND = (embedded_output,)
STAGES = (gas_prices, boundary_limits, observed_output)
