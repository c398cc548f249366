"""The shipped tables of `gb`'s CfD projects and RO totals, by the code that a run uses."""

import re
from pathlib import Path

import pandas as pd

from pipeline.britain.contracts import cfd, ro
from pipeline.britain.contracts.supply import LCCC, digest_of
from pipeline.britain.publishers import ofgem_ro
from pipeline.derive.tables import Tables
from pipeline.storage.files import write_atomically
from pipeline.studies.inputs import STUDY_TABLES
from pipeline.studies.load import load_study

CONTRACT_DATASETS = (*LCCC, ofgem_ro.NAME)
RO_FROM = "2020-04-01"


def contract_tables(found: cfd.Found) -> Tables:
    """Each of the two whose publisher's files were found."""
    tables = {}
    projects = cfd.published_projects(found, pd.DataFrame(), [])
    if len(projects):
        tables["contracts_cfd"] = projects.sort_values(["technology", "project", "first_day"])
    totals = ro.published_totals(found[ofgem_ro.NAME], pd.DataFrame())
    if len(totals):
        tables["contracts_ro"] = totals[totals.first_day >= RO_FROM]
    return {name: rows[STUDY_TABLES[name].names] for name, rows in tables.items()}


def record_contract_digests(folder: Path, derived: list[str]) -> None:
    """Tables that were just derived are not edits, so a run may go on refreshing them."""
    path, case = folder / "study.toml", load_study(str(folder)).base
    text = path.read_bytes()
    for name in {"contracts_cfd", "contracts_ro"}.intersection(derived):
        line = rf"""(?m)^(\s*{name.removeprefix("contracts_")}_digest\s*=\s*["'])\w+""".encode()
        text = re.sub(line, rb"\g<1>" + digest_of(name, case[name]).encode(), text)
    write_atomically(path, text)
