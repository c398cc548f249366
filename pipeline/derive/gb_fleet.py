"""The tables of generators and storage of `gb`, with rows for every year that DUKES can place."""

import logging

import numpy as np
import pandas as pd

from pipeline.britain.batteries import BATTERIES, battery_rows
from pipeline.britain.fleet import EMBEDDED_CAPACITY, GENERATORS, Registers, fleet_rows
from pipeline.britain.stations import stations_in
from pipeline.reading.issues import collecting
from pipeline.reading.series import Publication
from pipeline.studies.tables import StudyTable

RESERVE, RESERVE_MW = "Reserve", 3000.0
# At the end of 2024: DUKES 5.8, and 5.11.A for major producers' offshore wind.
NATIONAL_CAPACITY_MW = {
    "CCGT": 29_796,
    "Nuclear": 5_883,
    "Pumped storage": 2_744,
    "Offshore wind": 16_798,
}
CHECKED_LIST = 2025
TOTAL_TOLERANCE = 0.07

log = logging.getLogger("cheviot.derive")


def generators(
    own: StudyTable, registers: Registers, demand: pd.DataFrame, nodes: pd.DataFrame
) -> pd.DataFrame:
    """Reserve follows demand. Other rows that no register gives, such as links, are kept."""
    assert registers.dukes is not None
    _check_totals(registers.dukes, registers)
    with collecting() as issues:
        years = [
            fleet_rows(own, registers, _embedded_capacity(demand, year), year)
            for year in registers.dukes.tables["stations"].year.unique()
        ]
    for issue in issues:
        log.info("%s", issue)
    others = own.rows[~GENERATORS.covers(own.rows)].copy()
    reserve = others.technology == RESERVE
    share = others.node[reserve].map(nodes.set_index("node").demand_share)
    others.loc[reserve, "capacity_mw"] = (RESERVE_MW * share).round(1)
    rows = pd.concat([*years, others])
    named_by_default = rows.generator == rows.technology + " " + rows.node
    return _as_table(own, rows.assign(generator=rows.generator.mask(named_by_default)))


def storage(own: StudyTable, repd: Publication, outlines: pd.DataFrame) -> pd.DataFrame:
    """Each year's national totals for batteries are kept, and spread afresh."""
    batteries, years = BATTERIES.covers(own.rows), []
    for year, old in own.rows[batteries].groupby("year"):
        rows = battery_rows(own, repd, outlines, int(str(year)))
        years.append(old if rows is None else rows)
    return _as_table(own, pd.concat([own.rows[~batteries | own.rows.year.isna()], *years]))


def _as_table(own: StudyTable, rows: pd.DataFrame) -> pd.DataFrame:
    return rows.reindex(columns=own.spec.names).dropna(axis=1, how="all")


def _embedded_capacity(demand: pd.DataFrame, year: int) -> pd.DataFrame:
    """The year's highest. For a year with no file, on a line between the years that have one."""
    capacity_mw = demand[list(EMBEDDED_CAPACITY.values())].dropna()
    by_year = capacity_mw.groupby(pd.DatetimeIndex(capacity_mw.index).year).max()
    return pd.DataFrame({name: [np.interp(year, by_year.index, by_year[name])] for name in by_year})


def _check_totals(dukes: Publication, registers: Registers) -> None:
    stations = stations_in(dukes, CHECKED_LIST, registers.sites, registers.outlines)
    if stations.year.iloc[0] != CHECKED_LIST:
        return
    totals_mw = stations.groupby("technology").capacity_mw.sum()
    for technology, national_mw in NATIONAL_CAPACITY_MW.items():
        found_mw = totals_mw.get(technology, 0.0)
        detail = f"{technology} sums to {found_mw:,.0f} MW; the total for 2024 is {national_mw:,}"
        if found_mw < (1 - TOTAL_TOLERANCE) * national_mw:
            raise dukes.file.error(f"{detail}. Stations seem to be missing.")
        log.info("%s", detail)
