"""The stage that supplies a future year's generators, with their support contracts."""

from typing import Annotated

import pandas as pd

from model.periods.calendar import Span
from pipeline.britain.contracts import dates
from pipeline.britain.contracts.supply import LCCC, READS, known_terms, placed_contracts
from pipeline.britain.future.edits import future_cases
from pipeline.britain.future.pathway import GROUP
from pipeline.britain.publishers import ofgem_ro
from pipeline.reading.issues import collecting
from pipeline.series.contract_days import DAY
from pipeline.sources.pinned import Files
from pipeline.stages import ByVariant, Cases, Datasets, Parts, Reads, labelled, stage, supplied
from pipeline.studies.study import Case
from pipeline.studies.supplies import SUPPLIES

TERM = pd.DateOffset(years=15)
CONVERSIONS, CONVERSIONS_END = ("Drax", "Lynemouth"), pd.Timestamp("2027-03-31")
SUPPORT = Reads(
    *(name for name in READS.tables if name != "generators"), "future_projects", "future_strikes",
    settings=" ".join([*READS.settings, "future.year future.money_year"]),
)  # fmt: skip


@stage(GROUP, supplies=SUPPLIES["future plant"])
def future_contracts(
    cases: Annotated[Cases, SUPPORT],
    files: Annotated[Files, Datasets(*LCCC, ofgem_ro.NAME)],
    future_fleet: ByVariant,
) -> Parts:
    """Today's contracts until they end, and CfDs for new plant, in the money of one year."""
    made: dict[str, pd.DataFrame] = {}
    for case in future_cases(cases):
        fleet = future_fleet[case.variant]
        yield supplied("generators"), labelled(fleet.drop(columns="origin"), variant=case.variant)
        if case.tables["contracts"].file.path.is_file():
            continue  # the study's own are used
        same = str(SUPPORT.contents(case)[1:]) + fleet.to_csv()
        if case.settings.support.from_publishers:
            if same not in made:
                old = _old_contracts(case, files, fleet[fleet.origin == "standing"])
                made[same] = pd.concat([old, _new_contracts(case, fleet)])
            yield supplied("contracts"), labelled(made[same], variant=case.variant)


def with_ends(projects: pd.DataFrame) -> pd.DataFrame:
    """A CfD lasts 15 years from its start, but the coal stations' conversions end together."""
    start = projects.started.fillna(projects.first_day).groupby(projects.project).transform("min")
    end = (start + TERM - DAY).mask(projects.project.str.startswith(CONVERSIONS), CONVERSIONS_END)
    return projects.assign(started=start, last_day=projects.last_day.fillna(end))


def _old_contracts(case: Case, files: Files, standing: pd.DataFrame) -> pd.DataFrame:
    """With their days moved to the weather year's calendar."""
    future = case.settings.future
    projects, totals = known_terms(case, files)
    with collecting():  # that no terms are published for a future year is no news
        rows = placed_contracts(
            case, standing, with_ends(projects), totals, Span.of_year(future.year)
        )
    if rows.empty:
        return rows
    money_day = pd.Series(pd.Timestamp(future.money_year, 7, 1), rows.index)
    factor = dates.indexation(rows.first_day, money_day)
    back = pd.DateOffset(years=future.year - files.span.year)
    return rows.assign(
        strike_per_mwh=(rows.strike_per_mwh * factor).round(1),
        roc_value=(rows.roc_value * factor).round(1),
        first_day=rows.first_day - back,
        last_day=rows.last_day + DAY - back - DAY,
    )


def _new_contracts(case: Case, fleet: pd.DataFrame) -> pd.DataFrame:
    """Nothing is paid at a negative price."""
    money_year = case.settings.future.money_year

    def strikes(table: str, name: str) -> pd.Series:
        rows = case[table].set_index(name)
        years = money_year - rows.strike_year.fillna(money_year).astype(float)
        return (rows.strike_per_mwh * (1 + dates.INDEXATION_RATE) ** years).round(1)

    listed = fleet.generator.map(strikes("future_projects", "project"))
    usual = fleet.technology.map(strikes("future_strikes", "technology"))
    strike = listed.where(fleet.origin == "project", usual.where(fleet.origin == "shared"))
    rows = pd.DataFrame(
        {
            "contract": "CfD " + fleet.generator,
            "generator": fleet.generator,
            "scheme": "cfd",
            "strike_per_mwh": strike,
            "reference": "intermittent",
            "negative_price_rule": "any-hour",
            "source": "future_projects.csv or future_strikes.csv",
        }
    )
    return rows[strike.notna()]
