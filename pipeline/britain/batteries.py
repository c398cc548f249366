"""Batteries by node, from the Renewable Energy Planning Database.

The database gives no energy and falls a third short of the market's own count of power. So it gives
only the batteries' spread and growth, and the study's rows give the national totals.
"""

import pandas as pd

from pipeline.britain.fleet import note_early_end, note_own_rows_used
from pipeline.britain.shipped import Shipped, carried_over, in_force
from pipeline.britain.stations import projects_in
from pipeline.reading.issues import note
from pipeline.reading.series import Publication
from pipeline.studies.tables import StudyTable

BATTERY = "Battery"
# Every store slows the solver, so batteries are gathered between the boundaries that most bind.
GATHERED_AT = {
    "NSCO": "TAY", "BORD": "NORT", "TEES": "NORT", "MIDS": "CENT", "EANG": "CENT", "SWAL": "CENT",
    "SWES": "CENT", "LOND": "SEAS", "KENT": "SEAS",
}  # fmt: skip

BATTERIES = Shipped(
    "storage",
    ("storage", "node", "power_mw", "energy_mwh", "year"),
    lambda rows: rows.technology == BATTERY,
    "the Renewable Energy Planning Database",
)


def battery_rows(
    own: StudyTable,
    repd: Publication | None,
    outlines: pd.DataFrame,
    year: int,
) -> pd.DataFrame | None:
    """The year's rows of the storage table for batteries, or None if the study's must serve."""
    old = in_force(own, year)
    old = old[BATTERIES.covers(old)]
    if old.empty:
        return None
    own_year = int(old.year.fillna(year).max())
    listed_mw = _listed_mw(repd, year, outlines) if repd else pd.Series(dtype=float)
    then_mw = _listed_mw(repd, own_year, outlines).sum() if repd else 0.0
    if repd is None or listed_mw.empty or not then_mw:
        reason = f"no planning database lists batteries for {year}, so the study's rows are used"
        note_own_rows_used(own, old, year, reason)
        return None
    note_early_end(repd, year)
    if own_year != year:
        reason = (
            f"has no batteries for {year}, so those for {own_year} are multiplied by "
            f"{listed_mw.sum() / then_mw:.2f}, as in the planning database"
        )
        note(own.file.path.name, "assumed", reason)
    share = (listed_mw / then_mw).to_numpy()
    rows = pd.DataFrame(
        {
            "storage": "Batteries " + listed_mw.index,
            "node": listed_mw.index,
            "technology": BATTERY,
            "power_mw": (share * round(old.power_mw.sum())).round(1),
            "energy_mwh": (share * round(old.energy_mwh.sum())).round(1),
            "year": year,
        }
    )
    return carried_over(rows[rows.power_mw > 0], old, "storage")


def _listed_mw(repd: Publication, year: int, outlines: pd.DataFrame) -> pd.Series:
    projects = projects_in(repd, year, outlines)
    batteries = projects[projects.technology == BATTERY]
    return batteries.capacity_mw.groupby(batteries.node.replace(GATHERED_AT)).sum()
