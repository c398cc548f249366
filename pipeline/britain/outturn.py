"""Profiles from what happened: some plant's output, wind, gas prices and boundary limits.

Observed prices, and the output of gas, coal and biomass, are never among them.
"""

import numpy as np
import pandas as pd

from model.periods.available_wind import available_wind_mw
from pipeline.britain.limits import limit_profiles
from pipeline.reading.gaps import fill_gaps
from pipeline.reading.issues import Issue
from pipeline.runs.request import Job
from pipeline.series.half_hours import label, whole
from pipeline.sources.source_files import DEMAND, Inputs
from pipeline.system.fleet import fleet_of

FUEL = "elexon-fuel"
FOLLOWED = ("nuclear_mw", "npshyd_mw", "ps_mw")
WIND = ("onshore_wind_mw", "offshore_wind_mw")
LINK = r"int[a-z0-9]+_mw"
LONGEST_GAS_GAP_HOURS = 14 * 24  # the ONS publishes weekly, and a little late


def outturn_profiles(job: Job, inputs: Inputs, issues: list[Issue]) -> pd.DataFrame:
    fuel, demand = inputs.values(FUEL, issues), inputs.values(DEMAND, [])
    fuel_files, demand_files = inputs.publications(FUEL), inputs.publications("demand", DEMAND)
    fleets = [fleet_of(case, inputs.window.year, []) for case in job.study.cases.values()]
    profiles = {name: whole(job, fuel, name, fuel_files, issues) for name in FOLLOWED}
    for name in ("embedded_wind_mw", "embedded_solar_mw"):
        profiles[name] = whole(job, demand, name, demand_files, issues)

    metered_mw = whole(job, fuel, "wind_mw", fuel_files, issues)
    profiles |= _wind(fleets[0], metered_mw, job.tables["half_hours"].wind_pu)

    gas = inputs.values("ons-gas", issues).reindex(columns=["gas_per_mwh"]).gas_per_mwh
    source = label(inputs.publications("ons-gas"))
    profiles["gas_per_mwh"] = fill_gaps(gas, "the gas price", source, LONGEST_GAS_GAP_HOURS, issues)

    placed = pd.concat(fleets).profile.dropna()
    links = _link_flows(job, inputs, fuel, set(placed[placed.str.fullmatch(LINK)]), issues)
    limits = inputs.values("neso-limits", issues)
    if limits.columns.empty:
        reason = "no day-ahead limits were found, so the seasonal limits in the study are used"
        issues.append(Issue.announced("boundaries", "assumed", reason))
    limits = limit_profiles(job.study.base, limits, issues)
    return pd.concat([pd.DataFrame(profiles), links, limits], axis=1)


def _wind(fleet: pd.DataFrame, metered_mw: pd.Series, wind_pu: pd.Series) -> dict[str, pd.Series]:
    """Most embedded wind is onshore, so onshore plant has its weather; offshore has the rest."""
    implied_mw, total_mw = available_wind_mw(metered_mw.to_numpy(), wind_pu.to_numpy())
    onshore, offshore = (fleet.installed_mw[fleet.profile == name].sum() for name in WIND)
    onshore_mw = np.minimum(implied_mw * onshore / (onshore + offshore or 1.0), total_mw)
    parts = zip(WIND, (onshore_mw, total_mw - onshore_mw), strict=True)
    return {name: pd.Series(mw, metered_mw.index) for name, mw in parts}


def _link_flows(
    job: Job, inputs: Inputs, fuel: pd.DataFrame, placed: set[str], issues: list[Issue]
) -> pd.DataFrame:
    """A link has no rows before it opens. Those that the study lacks are added together."""
    flows = fuel.filter(regex=f"^{LINK}$")
    flows = flows.reindex(columns=sorted(placed | set(flows)))
    out_of_use = flows.isna().mul(fuel.notna().any(axis=1), axis=0)
    unopened = flows.notna().cumsum() == 0
    flows = flows.mask(unopened | out_of_use, 0.0)
    files = inputs.publications(FUEL)
    for name in flows:
        flows[name] = whole(job, flows, name, files, [])
    unplaced = [name for name in flows if name not in placed and flows[name].any()]
    if unplaced:
        reason = f"no generator follows {', '.join(unplaced)}, so that flow joins other_links_mw"
        issues.append(Issue.announced(label(files), "assumed", reason))
    return flows[sorted(placed)].assign(other_links_mw=flows[unplaced].sum(axis=1))
