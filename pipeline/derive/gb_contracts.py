"""The shipped tables of `gb`'s CfD projects and RO totals, by the code that a run uses."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from pipeline.britain.contracts import cfd, ro
from pipeline.britain.contracts.supply import LCCC, digest_of
from pipeline.britain.publishers import ofgem_ro
from pipeline.derive.tables import Tables
from pipeline.output.files import write_atomically
from pipeline.studies.inputs import STUDY_TABLES
from pipeline.studies.load import load_study

CONTRACT_DATASETS = (*LCCC, ofgem_ro.NAME)
RO_FROM = "2020-04-01"
AS_IN_THE_RO = {"Small Hydro": "Hydro", "Large Hydro": "Hydro", "Biomass (dedicated)": "Biomass"}


def contract_tables(found: cfd.Found) -> Tables:
    """Each of the two whose publisher's files were found."""
    tables = {}
    projects = cfd.published_projects(found, pd.DataFrame())
    if len(projects):
        tables["contracts_cfd"] = projects.sort_values(["technology", "project", "first_day"])
    totals = ro.published_totals(found[ofgem_ro.NAME], pd.DataFrame())
    if len(totals):
        tables["contracts_ro"] = totals[totals.first_day >= RO_FROM]
    return {name: rows[STUDY_TABLES[name].names] for name, rows in tables.items()}


def ro_ends(projects: pd.DataFrame, totals: pd.DataFrame) -> pd.DataFrame:
    """The share of each RO total that is left after each 31 March.

    Ofgem's list of stations is not public, so a total is taken to be the planning database's
    oldest projects of its kind. Each one's support ends on the 31 March nearest to its 20th year.
    """
    projects = projects.dropna(subset="operational_from").sort_values("operational_from")
    technology = projects.technology.replace(AS_IN_THE_RO)
    area = np.where(projects.country == "Scotland", ro.SCOTLAND, ro.ENGLAND_AND_WALES)
    nearest_march = projects.operational_from.dt.year + (projects.operational_from.dt.month > 9)
    last_year = (nearest_march + ro.SUPPORT_YEARS).clip(ro.FIRST_END.year, ro.LAST_END.year)
    rows = []
    for (kind, within), total_mw in totals.groupby(ro.KEYS).capacity_mw.max().items():
        own_mw = projects.capacity_mw[(technology == kind) & (area == within)]
        built_mw = own_mw.cumsum().clip(upper=total_mw).groupby(last_year).max().dropna()
        left = 1 - built_mw / built_mw.max()
        if (kind, within) == ("Biomass", ro.ENGLAND_AND_WALES):  # the fleet's are conversions
            left = pd.Series({ro.FIRST_END.year: 0.0})
        for year, share in left.round(3).drop_duplicates().items():
            rows.append((kind, within, f"{year:.0f}-03-31", share))
    return pd.DataFrame(rows, columns=STUDY_TABLES["contracts_ro_ends"].names)


def record_contract_digests(folder: Path, derived: list[str]) -> None:
    """Tables that were just derived are not edits, so a run may go on refreshing them."""
    path, case = folder / "study.toml", load_study(str(folder)).base
    text = path.read_bytes()
    for name in {"contracts_cfd", "contracts_ro"}.intersection(derived):
        line = rf"""(?m)^(\s*{name.removeprefix("contracts_")}_digest\s*=\s*["'])\w+""".encode()
        text = re.sub(line, rb"\g<1>" + digest_of(name, case[name]).encode(), text)
    write_atomically(path, text)
