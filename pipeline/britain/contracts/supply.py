"""The stage that supplies Great Britain's `contracts`, for the fleet and the days studied."""

from typing import Annotated

import pandas as pd

from model.periods.calendar import Span
from pipeline.britain.contracts import cfd, dates, ro
from pipeline.britain.contracts.placing import Placer
from pipeline.britain.places import shipped_table
from pipeline.britain.publishers import lccc_contracts, ofgem_ro
from pipeline.britain.shipped import Shipped
from pipeline.britain.stations import PLACE
from pipeline.reading.issues import note
from pipeline.series.dated_prices import rows_for_year
from pipeline.sources.pinned import Files
from pipeline.stages import Cases, Datasets, Parts, Reads, labelled, stage, supplied
from pipeline.studies.inputs import STUDY_TABLES
from pipeline.studies.study import Case
from pipeline.studies.supplies import SUPPLIES

LCCC = (lccc_contracts.DAILY, lccc_contracts.PORTFOLIO, lccc_contracts.REGISTER)
READS = Reads(
    "contracts", "contracts_cfd", "contracts_ro", "contracts_ro_ends", "generators", "nodes",
    "zone_nodes", "sites", "outlines",
    settings="support.from_publishers support.cfd_digest support.ro_digest future.pathway",
)  # fmt: skip
SOURCES = {"cfd": "LCCC; placed by Cheviot", "ro": "Ofgem's totals; spread by Cheviot"}


def digest_of(name: str, rows: pd.DataFrame) -> str:
    every_row = Shipped(name, tuple(STUDY_TABLES[name].names), lambda r: r.technology.notna(), "")
    return every_row.digest(rows)


@stage(
    "britain", supplies=SUPPLIES["contracts"], when=lambda case: not case.settings.future.pathway
)
def british_contracts(
    cases: Annotated[Cases, READS], files: Annotated[Files, Datasets(*LCCC, ofgem_ro.NAME)]
) -> Parts:
    """CfDs from LCCC and the Renewables Obligation from Ofgem, on the year's generators."""
    made: dict[str, pd.DataFrame] = {}
    for case in filter(british_contracts.applies_to, cases.with_base):
        own = case.tables["contracts"]
        if own.file.path.is_file():
            reason = "is the study's own, so it is used in place of LCCC's and Ofgem's contracts"
            note(own.file.path.name, "assumed", reason, quiet=True)
            continue
        same = str(READS.contents(case)[1:])  # most variants differ in nothing that is read here
        if same not in made:
            made[same] = contracts_for(case, files)
        yield supplied("contracts"), labelled(made[same], variant=case.variant)


def contracts_for(case: Case, files: Files) -> pd.DataFrame:
    generators = rows_for_year(case.tables["generators"], files.span.year)
    return placed_contracts(case, generators, *known_terms(case, files), files.span)


def known_terms(case: Case, files: Files) -> tuple[pd.DataFrame, pd.DataFrame]:
    """CfD projects and the RO's totals: the study's, under the publishers' unless edited."""
    settings = case.settings.support
    projects, totals = case["contracts_cfd"], case["contracts_ro"]
    if _refreshed(case, "contracts_cfd", settings.cfd_digest, files, lccc_contracts.DAILY):
        found = {name: files.publications(name) for name in LCCC}
        projects = cfd.published_projects(found, projects)
    if _refreshed(case, "contracts_ro", settings.ro_digest, files, ofgem_ro.NAME):
        totals = ro.published_totals(files.publications(ofgem_ro.NAME), totals)
    return projects, totals


def placed_contracts(
    case: Case, generators: pd.DataFrame, projects: pd.DataFrame, totals: pd.DataFrame, span: Span
) -> pd.DataFrame:
    days = dates.days_between(span.first_day, span.end_day)
    sites, outlines, ends = (
        case[name] if len(case[name]) else shipped_table(name)
        for name in ("sites", "outlines", "contracts_ro_ends")
    )
    placer = Placer(_plant(case, generators), sites[sites.profile.isna()], outlines)
    current = cfd.projects_on(projects, days)
    placed = [placer.cfds(current)]
    later = projects[~projects.project.isin(current.project) & (projects.first_day > days[-1])]
    placer.promise(later.drop_duplicates("project", keep="last"))
    placed.append(placer.obligation(ro.totals_on(totals, ends, days)))
    rows = pd.concat(placed, ignore_index=True).reindex(columns=STUDY_TABLES["contracts"].names)
    return rows.assign(source=rows.scheme.map(SOURCES))


def _refreshed(case: Case, name: str, digest: str, files: Files, dataset: str) -> bool:
    """Whether the publisher's files are laid over this table. They are not if it was edited."""
    label = case.tables[name].file.path.name
    if not files.publications(dataset):
        reason = f"no file of {dataset} was found, so this table is used as it stands"
        note(label, "assumed", reason, quiet=True)
        return False
    if len(case[name]) and digest_of(name, case[name]) != digest:
        reason = f"has been edited, so it is used as it stands, and not refreshed from {dataset}"
        note(label, "assumed", reason, quiet=not digest)
        return False
    return True


def _plant(case: Case, rows: pd.DataFrame) -> pd.DataFrame:
    node = rows.node.fillna(rows.zone.map(case["zone_nodes"].set_index("zone").node))
    plant = rows[["generator", "technology", "capacity_mw"]].assign(node=node)
    return plant.join(case["nodes"].set_index("node")[PLACE], on="node")


STAGES = (british_contracts,)
