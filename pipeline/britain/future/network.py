"""The stage that gives boundaries their future capabilities, and the weather year's outages."""

from typing import Annotated

import pandas as pd

from model.errors import InputError
from model.pathways.limits import carried_limit_mw
from model.periods.calendar import Span
from pipeline.britain.future.edits import VariantProfiles, future_cases, latest_rows, with_cells_set
from pipeline.britain.future.pathway import GROUP
from pipeline.reading.issues import note
from pipeline.stages import Cases, Parts, Profiles, Reads, labelled, stage, supplied
from pipeline.studies.study import Case
from pipeline.studies.supplies import SUPPLIES


@stage(GROUP, "limit_profiles", supplies=SUPPLIES["future network"])
def future_network(
    cases: Annotated[Cases, Reads("boundaries", "future_boundaries", settings="future")],
    limit_profiles: Profiles,
    span: Span,
) -> Parts:
    """Each boundary's capability in the Ten Year Statement, less the weather year's outages."""
    profiles = VariantProfiles()
    for case in future_cases(cases):
        table = case.tables["boundaries"]
        today = latest_rows(table).reset_index(drop=True)
        then_mw, future_mw = (today.boundary.map(mw) for mw in capabilities_mw(case, span.year))
        known = future_mw.notna()
        if len(unlisted := today.boundary[~known]):
            reason = f"has no rows for {', '.join(unlisted)}, so today's limit is kept"
            note(case.tables["future_boundaries"].file.path.name, "assumed", reason, quiet=True)
        rows = today.assign(
            capacity_mw=future_mw.fillna(today.capacity_mw),
            summer_capacity_mw=today.summer_capacity_mw.mask(known),
            reverse_capacity_mw=today.reverse_capacity_mw * (future_mw / then_mw).fillna(1.0),
        )
        rows = with_cells_set(table, rows)
        for at in rows.index[known & rows.profile.isin(limit_profiles.columns)]:
            limit_mw = carried_limit_mw(
                limit_profiles[rows.profile[at]].to_numpy(),
                then_mw[at],
                rows.capacity_mw[at],
                case.settings.future.outages,
            )
            name = f"future_limit_mw:{rows.boundary[at]}"
            rows.loc[at, "profile"] = profiles.add(name, case.variant, limit_mw)
        yield supplied("boundaries"), labelled(rows, variant=case.variant)
    yield "limit_profiles", pd.DataFrame(profiles.columns)


def capabilities_mw(case: Case, weather_year: int) -> tuple[dict[str, float], dict[str, float]]:
    """By boundary, in the weather year and in the future one. A delay never raises one."""
    future, table = case.settings.future, case.tables["future_boundaries"]
    editions = sorted(table.rows.edition.unique())
    if future.network_edition not in editions:
        raise InputError(
            f"future.network_edition is {future.network_edition}, which {table.file.path.name} "
            f"does not have. Choose from: {', '.join(map(str, editions))}"
        )
    table.refuse_unknown("boundary", case["boundaries"].boundary, "boundary")
    then_mw, future_mw = {}, {}
    for boundary, rows in table.rows.groupby("boundary"):
        edition = future.network_edition
        if edition not in set(rows.edition):
            edition = rows.edition.max()
            reason = (
                f"has no {boundary} in the {future.network_edition} edition; {edition}'s is used"
            )
            note(table.file.path.name, "assumed", reason, quiet=True)
        by_year = rows[rows.edition == edition].set_index("year").capability_mw.sort_index()
        built_by = max(future.year - future.network_delay_years, min(future.year, editions[-1]))
        then_mw[str(boundary)] = _in_year(by_year, weather_year)
        future_mw[str(boundary)] = min(_in_year(by_year, future.year), _in_year(by_year, built_by))
    return then_mw, future_mw


def _in_year(by_year: pd.Series, year: int) -> float:
    return float(by_year[by_year.index <= max(year, by_year.index[0])].iloc[-1])
