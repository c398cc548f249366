"""All of a study's errors and warnings, found without fetching data or clearing its designs.

Each variant's market is assembled by the code that a run uses, over the study's own blocks, or
over one period that stands in for the half-hours. That finds many faults at once. If it finds none,
the run's own stages are rehearsed up to clearing, which finds any other.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from model.errors import InputError
from pipeline.clearing.refusals import refusals
from pipeline.clearing.zones import check_zone_counts
from pipeline.reading.issues import collecting, note, note_again
from pipeline.results.comparison import MEASURES
from pipeline.runs.rehearsal import rehearse
from pipeline.runs.request import Request, parse_year
from pipeline.series.dated_prices import dated_price_profiles, rows_for_year
from pipeline.series.loads import shaped_loads
from pipeline.series.periods import described, given_periods, profile_names
from pipeline.stages import Asked
from pipeline.studies.facts import Additions, CaseFacts
from pipeline.studies.linking import committing_table, is_linked
from pipeline.studies.load import is_shared, load_study
from pipeline.studies.problems import attempt, gathering, report
from pipeline.studies.stray_files import named_profiles
from pipeline.studies.study import BASE, Case, Study
from pipeline.studies.tables import MOST_REPORTED
from pipeline.system.candidates import expansion_of
from pipeline.system.contracts import split_by_contracts
from pipeline.system.fleet import fleet_of
from pipeline.system.interconnectors import with_defaults
from pipeline.system.markets import set_up
from pipeline.system.network import limits_mw, lossless_network
from pipeline.system.plant import cost_curves, yields_pu


@dataclass(frozen=True)
class Review:
    errors: list[str]
    warnings: list[str]
    unchecked: list[str]  # what only a run, with its data, can show


def review(name: str, overrides: Mapping[str, Any], asked: Request | None = None) -> Review:
    """`asked` holds the run's other arguments, such as its data and designs."""
    request = (asked or Request()).changed(study=name, overrides=dict(overrides))
    added = Additions(bool(request.demand or request.wind), tuple(request.designs), request.year)
    unchecked: list[str] = []
    with collecting() as issues, gathering() as errors:
        study = load_study(
            name, overrides, half_hours=added.half_hours, designs=added.designs, year=added.year
        )
        note_again(study.issues)
        own = _own_profiles(study)
        for case in study.cases.values():
            if not request.variants or case.variant in request.variants:
                for refusal in refusals(case, Asked(tuple(request.designs), request.resolution)):
                    report(refusal)
            with attempt():
                unchecked += _assemble(CaseFacts(case, added), own)
        _try_sweep(name, overrides, study)
        if not errors:
            left = rehearse(request)
            if not (left and unchecked):  # else the list already says more
                unchecked = left
    warnings = dict.fromkeys(str(issue) for issue in issues if issue.is_warning)
    return Review(list(map(str, errors)), list(warnings), sorted(set(unchecked)))


def _own_profiles(study: Study) -> dict[str, float] | None:
    """The largest value of each; or None, if some file or profile has been refused."""
    for each in study.profile_files:
        note_again(each.publication.issues)
    read = {name for each in study.profile_files for name in each.units}
    unread = len(study.profile_files) < len(study.base.settings.series.profiles)
    if unread or read != set(study.base.profiles):
        return None
    return {name: profile.values.max() for name, profile in study.base.profiles.items()}


def _assemble(facts: CaseFacts, own: dict[str, float] | None) -> list[str]:
    case = facts.case
    _check_needs(facts)
    lacking = [
        name for name in ("nodes", "generators") if case[name].empty and facts.supplied(name)
    ]
    if lacking:
        return [f"the {name} that are built from public sources" for name in lacking]
    periods = _stand_in(facts, own or {}, any_profile=own is None)
    if not facts.half_hours:
        with attempt():
            periods = described(given_periods(case))
    with attempt():
        limits_mw(case, lossless_network(case), periods)
    years = case["generators"].year.dropna().unique().tolist() if facts.half_hours else []
    years = sorted(years)[0 if case.variant == BASE else -1 :]  # a variant shares most of its rows
    for year in [facts.year] if facts.year else years or [None]:
        with attempt():
            _assemble_year(case, year, periods, facts.half_hours)
    if facts.setting("series.kind") == "outturn":
        return ["the names of profiles that come from public data"]
    return []


def _stand_in(facts: CaseFacts, own: dict[str, float], any_profile: bool) -> pd.DataFrame:
    case, profiles = facts.case, {}
    if any_profile or facts.setting("series.kind") == "outturn":
        named = (case[table][column].dropna() for table, column in named_profiles(facts))
        neighbours = case["interconnectors"].neighbour
        profiles = dict.fromkeys(pd.concat([neighbours, *named]).tolist(), 1.0)
    start = case["dated_prices"].first_day.max() if len(case["dated_prices"]) else None
    index = pd.DatetimeIndex([start or "2020-01-01"])
    if facts.half_hours:
        with attempt(), collecting():  # which days have prices depends on the year
            profiles |= dated_price_profiles(case, index).iloc[0].to_dict()
    period = {"scenario": "any", "season": "winter", "start_utc": index[0], "hours": 1.0}
    period |= {"wind_pu": 1.0, "demand_mw": float(facts.half_hours), **profiles, **own}
    periods = described(pd.DataFrame([period]))
    if facts.half_hours:
        with attempt():
            shaped_loads(case, periods, profile_names(periods))
    return periods


def _assemble_year(case: Case, year: int | None, periods: pd.DataFrame, dated: bool) -> None:
    with collecting():
        fleet = fleet_of(case, year)
    if not _costs_are_known(case, fleet, periods):
        return
    with collecting():
        fleet = split_by_contracts(case, fleet, None)
    stores, links = (
        rows_for_year(case.tables[name], year).rename_axis("row").reset_index()
        for name in ("storage", "interconnectors")
    )
    links = with_defaults(links)
    setup = set_up(
        case, fleet, stores if dated else stores[:0], links, lossless_network(case), periods
    )
    if case.long_run:
        expansion_of(setup)


def _costs_are_known(case: Case, fleet: pd.DataFrame, periods: pd.DataFrame) -> bool:
    """The first fault stops the code that a run uses, so it is asked again of each half."""
    parts, faults = [fleet], 0
    while parts and faults < 3 * MOST_REPORTED:
        plant = parts.pop().reset_index(drop=True)
        try:
            cost_curves(case, plant, periods, yields_pu(case, plant, periods))
        except InputError as error:
            if len(plant) > 1:
                parts += [plant[len(plant) // 2 :], plant[: len(plant) // 2]]
                continue
            faults += 1
            if not _was_unreadable(case, plant.iloc[0]):
                report(error)
    return not faults


def _was_unreadable(case: Case, plant: pd.Series) -> bool:
    """A cost that could not be read has been reported, and is not missing as well."""
    table = case.tables["candidate_plants" if plant.candidate else "generators"]
    kinds = case.tables["technologies"]
    of_kind = {kinds.rows.technology.get(row) for row, _ in kinds.unreadable}
    return plant.technology in of_kind or any(row == plant.row for row, _ in table.unreadable)


def _check_needs(facts: CaseFacts) -> None:
    """What later stages need, which assembling a market does not show."""
    case, settings = facts.case, facts.case.settings
    lines, method = case.tables["lines"], settings.losses.method
    if method in ("fit", "peak", "annual"):
        needed = "published_flow_mw" if method == "fit" else "relative_resistance"
        cause = f"needs a value: losses.method is '{method}'"
        lines.refuse(lines.rows[needed].isna(), needed, cause)
    if len(case["storage"]) and not facts.half_hours:
        reason = "stores need half-hours, so a run needs --demand or --year"
        note(case.tables["storage"].file.label, "doubted", reason)
    if (table := committing_table(case)) and not facts.half_hours:
        reason = "committed plant needs half-hours, so a run needs --demand or --year"
        note(table.file.label, "doubted", reason)
    joint = settings.blocks.method == "joint" and not is_linked(case)
    if settings.blocks.target_error and not joint and facts.half_hours:
        needs = "blocks.method to be 'joint', and no stores or commitment"
        report(InputError(f"blocks.target_error needs {needs}"))
    with attempt():
        check_zone_counts(case, nodes_are_known=not facts.supplied("nodes"))
    case.tables["published"].refuse_unknown("measure", MEASURES, "measure")


def _try_sweep(name: str, overrides: Mapping[str, Any], study: Study) -> None:
    """Each key at its first and last values, since the whole grid may be large."""
    for key, values in study.sweep.items():
        for value in (values[0], values[-1]):
            with attempt():
                if key == "year":
                    parse_year(str(value))
                    continue
                shared, own = ({key: value}, {}) if is_shared(key) else ({}, {key: value})
                note_again(load_study(name, {**overrides, **shared}, own).issues)
