"""The stage that builds a future year's generators."""

from dataclasses import dataclass, replace
from typing import Annotated

import pandas as pd

from model.pathways.capacity import HOURS_A_YEAR, with_closures
from model.periods.calendar import Span
from pipeline.britain.future.edits import future_cases, latest_rows, with_cells_set
from pipeline.britain.future.pathway import (
    EMBEDDED,
    GROUP,
    LINKS,
    NUCLEAR,
    OFFSHORE,
    ONSHORE,
    SOLAR,
    STORES,
    is_future,
)
from pipeline.britain.future.placing import SMALLEST_MW, Places
from pipeline.britain.future.weather import PROFILES
from pipeline.reading.issues import note
from pipeline.stages import Cases, Parts, Reads, labelled, stage
from pipeline.studies.study import Case

CLOSING = "Closing reactors"
# These run steadily, at whatever level gives the pathway's output.
STEADY = ("Waste and other", "Biomass with capture", "Other renewables")
USUAL_MOST_NUCLEAR = 0.9
STEADY_PROFILE = "steady_pu"  # always one, in place of a technology's observed output
PLACING = ("future_projects", "nodes")


@dataclass(frozen=True, eq=False)
class Totals:
    """What the pathway and the queue say. A stage takes it as one argument."""

    pathway_supply: pd.DataFrame
    pathway_areas: pd.DataFrame
    queue: pd.DataFrame

    def places(self, case: Case, standing: pd.DataFrame) -> Places:
        supply = self.pathway_supply.set_index("technology")
        return Places(case, standing, supply, self.pathway_areas, self.queue)


@stage(GROUP, "future_fleet", when=is_future)
def future_plant(
    cases: Annotated[Cases, Reads("generators", *PLACING, settings="future")],
    totals: Totals,
    span: Span,
) -> Parts:
    """The pathway's plant at nodes: what stands, then listed projects, then the queue's shares."""
    for case in future_cases(cases):
        table = case.tables["generators"]
        table.refuse(table.rows.node.isna(), "node", "is needed for a future year")
        rows = fleet_rows(totals.places(case, latest_rows(table)), span)
        edited = with_cells_set(table, rows).assign(origin=rows.origin.to_numpy())
        yield "future_fleet", labelled(edited, variant=case.variant)


def fleet_rows(places: Places, span: Span) -> pd.DataFrame:
    year, supply, standing = places.case.settings.future.year, places.supply, places.standing
    parts = [places.wind(year), _nuclear(places, span)]
    for name in supply.index.difference([OFFSHORE, ONSHORE, NUCLEAR, LINKS, *STORES]):
        rows = places.met(name, supply.capacity_mw[name], year)
        if name in STEADY and len(rows):
            mean_mw = supply.output_mwh[name] / HOURS_A_YEAR
            rows = rows.assign(availability=min(mean_mw / supply.capacity_mw[name], 1.0))
        if name == SOLAR:
            rows = _with_rooftops(rows, supply.new_rooftop_mw[SOLAR])
        parts.append(rows)
    # Plant with no year, of a kind that no pathway counts, stays; unless it follows a real flow.
    counted = standing.technology.isin([*supply.index, EMBEDDED])
    parts.append(standing[~counted & standing.year.isna() & standing.profile.isna()])
    rows = pd.concat(parts, ignore_index=True).fillna({"origin": "standing"})
    rows["profile"] = rows.technology.map(PROFILES).fillna(rows.profile)
    rows["closes_on"] = rows.closes_on.where(rows.technology == CLOSING)
    # Unlike today's, new embedded plant is taken to stop when its price is negative.
    responsive = rows.technology.isin([SOLAR, EMBEDDED]) & (rows.origin != "standing")
    return rows.assign(
        offer_per_mwh=rows.offer_per_mwh.mask(responsive, 0.0),
        fixed_offer=rows.fixed_offer.mask(responsive, False),
    )


def _with_rooftops(solar: pd.DataFrame, new_rooftop_mw: float) -> pd.DataFrame:
    """New panels on roofs join what stands, since they have no CfD and answer to no price."""
    old, new = solar.origin == "standing", solar.origin == "shared"
    if not (old.any() and new.any()):
        return solar
    moved_mw = min(max(new_rooftop_mw, 0.0), solar.capacity_mw[new].sum())
    solar = solar.copy()
    solar.loc[old, "capacity_mw"] *= 1 + moved_mw / solar.capacity_mw[old].sum()
    solar.loc[new, "capacity_mw"] *= 1 - moved_mw / solar.capacity_mw[new].sum()
    return solar[solar.capacity_mw >= SMALLEST_MW]


def _nuclear(places: Places, span: Span) -> pd.DataFrame:
    """Stations close whole, so all of them are listed as projects."""
    year, wanted = places.case.settings.future.year, places.supply.loc[NUCLEAR]
    listed = replace(places, standing=places.standing[:0])
    running = listed.met(NUCLEAR, wanted.capacity_mw, year)
    before = listed.met(NUCLEAR, wanted.year_before_mw, year - 1)
    closing = before[~before.generator.isin(running.generator)]
    load_factor, share_of_year = with_closures(
        wanted.output_mwh, wanted.capacity_mw, closing.capacity_mw.sum(), USUAL_MOST_NUCLEAR
    )
    made_mw = load_factor * (wanted.capacity_mw + share_of_year * closing.capacity_mw.sum())
    if (short_mwh := wanted.output_mwh - made_mw * HOURS_A_YEAR) > 0.01 * wanted.output_mwh:
        reason = f"nuclear makes {short_mwh / 1e6:.1f} TWh less than in the pathway, at capacity"
        note("future_projects.csv", "clipped", reason)
    if share_of_year:
        last_day = span.first_day + pd.Timedelta(days=round(364 * share_of_year))
        running = pd.concat([running, closing.assign(technology=CLOSING, closes_on=last_day)])
    return running.assign(availability=load_factor, profile=STEADY_PROFILE)
