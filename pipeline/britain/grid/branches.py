"""The Ten Year Statement's branches, repaired until they make one network that has a load flow."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.reading.issues import note
from pipeline.reading.series import Publication
from pipeline.studies.topology import islands

ENDS = ["from_node", "to_node"]
RATINGS = ["winter_mw", "summer_mw"]
SITE_LETTERS = 4
KV_OF_DIGIT = {"1": 132, "2": 275, "3": 33, "4": 400, "5": 11, "6": 66, "7": 25, "8": 22}
HVDC, TRANSFORMER = "hvdc", "transformer"
NO_RATING_MW = 9999.0
LEAST_MW_PER_KV = 0.25  # about 145 A, which is less than any transmission conductor carries
LEAST_REACTANCE = 1e-5  # per unit; anything smaller spoils the load flow's precision
COUPLER_REACTANCE = 1e-4  # the workbook's figure for a connection with no length
MOST_DROPPED_SHARE = 0.25


def site_of(nodes: pd.Series) -> pd.Series:
    return nodes.str[:SITE_LETTERS]


def kv_of(nodes: pd.Series) -> pd.Series:
    """From the digit after the site's letters; 0 if there is none."""
    return nodes.str[SITE_LETTERS].map(KV_OF_DIGIT).fillna(0).astype(float)


def at_each_end(branches: pd.DataFrame) -> pd.DataFrame:
    """Each branch twice, as seen from `node` towards `other`."""
    views = (
        dict(zip(ENDS, names, strict=True)) for names in (["node", "other"], ["other", "node"])
    )
    return pd.concat([branches.rename(columns=names) for names in views], ignore_index=True)


@dataclass
class Repairs:
    """The record of what was done to the workbook, naming each branch or node."""

    source: str

    def note(self, action: str, reason: str, names: Iterable[str] | pd.DataFrame) -> None:
        if isinstance(names, pd.DataFrame):
            names = names.from_node + " to " + names.to_node
        if listed := list(names):
            named = ", ".join(dict.fromkeys(listed))
            note(self.source, action, f"{reason} ({len(listed):,}): {named}", quiet=True)

    def without(self, rows: pd.DataFrame, wrong: pd.Series, reason: str) -> pd.DataFrame:
        self.note("dropped", reason, rows[wrong])
        return rows[~wrong]


def repaired(workbook: Publication, year: int, repairs: Repairs) -> pd.DataFrame:
    """Onshore circuits, transformers and HVDC lines, each with a name in `line`."""
    rows = workbook.tables["branches"]
    reason = "offshore branches are left out, since offshore wind joins where it lands"
    rows = repairs.without(rows, rows.owner == "offshore", reason)
    listed = len(rows)
    rows = repairs.without(rows, rows.from_node == rows.to_node, "branches join a node to itself")
    rows = repairs.without(rows, rows.reactance.isna(), "branches have no number for X")
    pair = [*np.sort(rows[ENDS].to_numpy(str), axis=1).T, rows.reactance]
    repeated = rows.owner != rows.owner.groupby(pair).transform("first")
    rows = repairs.without(rows, repeated, "branches are listed again by a second owner")
    rows = _impedances_repaired(rows, repairs)
    rows = _ratings_repaired(pd.concat([rows, _hvdc(workbook, rows, year, repairs)]), repairs)
    island = islands([], rows)
    apart = rows.from_node.map(island) != island.mode().iloc[0] if len(rows) else rows.kind.isna()
    rows = repairs.without(rows, apart, "branches are not connected to the main network")
    if len(rows) <= (1 - MOST_DROPPED_SHARE) * listed or rows.empty:
        raise workbook.file.error(
            f"only {len(rows):,} of its {listed:,} onshore branches make one network. A sheet of "
            "circuits or transformers seems to be missing, or its X is not given as numbers"
        )
    return _named(_couplers_closed(rows, repairs))


def _impedances_repaired(rows: pd.DataFrame, repairs: Repairs) -> pd.DataFrame:
    capacitor = rows.kind.str.contains("capacitor") & (rows.reactance > 0)
    repairs.note("replaced", "series capacitors' X is made negative", rows[capacitor])
    unusable = ~(rows.resistance >= 0)
    repairs.note("replaced", "branches with no usable R are given none", rows[unusable])
    shifter = (rows.kind == TRANSFORMER) & (kv_of(rows.from_node) == kv_of(rows.to_node))
    repairs.note("assumed", "phase shifters stay at their neutral tap", rows[shifter])
    return rows.assign(
        reactance=rows.reactance.mask(capacitor, -rows.reactance),
        resistance=rows.resistance.mask(unusable, 0.0),
    )


def _hvdc(workbook: Publication, ac: pd.DataFrame, year: int, repairs: Repairs) -> pd.DataFrame:
    """A terminal that is not an AC node joins its site. One with no site is a DC junction."""
    if "hvdc" not in workbook.tables:
        reason = "has no sheet of HVDC links, so the Western Link and others are missing"
        note(repairs.source, "dropped", reason)
        return ac[:0]
    links = workbook.tables["hvdc"]
    links = repairs.without(
        links, ~(links.from_year <= year), f"HVDC links are not built by {year}"
    )
    links = repairs.without(links, ~(links.winter_mw > 0), "HVDC links have no rating")
    nodes = at_each_end(ac).node
    highest = nodes.groupby(site_of(nodes)).agg(lambda own: own[kv_of(own).idxmax()])
    for end in ENDS:
        moved = site_of(links[end]).map(highest).where(kv_of(links[end]) > 0)
        moved = moved.mask(links[end].isin(nodes)).dropna()
        repairs.note("replaced", "HVDC terminals join another node of their site", moved)
        links[end] = moved.combine_first(links[end].str.replace(r"\s+", "_", regex=True))
    return links.drop(columns="from_year").assign(kind=HVDC, owner="")


def _ratings_repaired(rows: pd.DataFrame, repairs: Repairs) -> pd.DataFrame:
    rows = rows.reset_index(drop=True)
    least_mw = rows[RATINGS].min(axis=1)
    unrated = ~(rows.winter_mw < NO_RATING_MW) | ~(least_mw > 0)
    circuit = ~rows.kind.isin([TRANSFORMER, HVDC])
    too_low = circuit & ~unrated & (least_mw < LEAST_MW_PER_KV * kv_of(rows.from_node))
    repairs.note("replaced", "branches rated 9999, 0 or not at all have no limit", rows[unrated])
    repairs.note("replaced", "circuits rated too low to be believed have no limit", rows[too_low])
    rows.loc[unrated | too_low, RATINGS] = np.nan
    return rows


def _couplers_closed(rows: pd.DataFrame, repairs: Repairs) -> pd.DataFrame:
    """Sections of a busbar that nothing parts become one node."""
    size = rows.reactance.abs()
    same_bus = rows.from_node.str[: SITE_LETTERS + 1] == rows.to_node.str[: SITE_LETTERS + 1]
    negligible = (size < LEAST_REACTANCE) | (rows.winter_mw.isna() & (size <= COUPLER_REACTANCE))
    couplers = rows[same_bus & negligible]
    repairs.note("replaced", "bus sections with no impedance between them are merged", couplers)
    merged = islands([], couplers)
    merged = merged.index.to_series().groupby(merged).transform("min")
    rows = rows.assign(
        **{end: rows[end].map(merged).astype("str").fillna(rows[end]) for end in ENDS}
    )
    rows = rows.drop(couplers.index)
    rows = repairs.without(rows, rows.from_node == rows.to_node, "branches lie in a merged node")
    tiny = rows.reactance.abs() < LEAST_REACTANCE
    repairs.note("replaced", f"X is raised to {LEAST_REACTANCE:g} per unit", rows[tiny])
    return rows.assign(reactance=rows.reactance.mask(tiny, LEAST_REACTANCE))


def _named(rows: pd.DataFrame) -> pd.DataFrame:
    """Such as `HARK41:HUTT41`, and `HARK41:HUTT41:2` for a second branch beside it."""
    name = rows.from_node + ":" + rows.to_node
    number = name.groupby(name).cumcount() + 1
    line = name.mask(number > 1, name + ":" + number.astype("str"))
    return rows.assign(line=line).reset_index(drop=True)
