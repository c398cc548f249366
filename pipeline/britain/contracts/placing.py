"""Putting CfD projects and the RO's totals on the generators of whatever fleet the study has."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from pipeline.britain.contracts.landing import OFFSHORE, farms_under_the_ro, landed
from pipeline.britain.contracts.ro import ENGLAND_AND_WALES, KEYS, SCOTLAND
from pipeline.britain.places import distances_km, node_at
from pipeline.britain.stations import EMBEDDED_WIND
from pipeline.reading.issues import note

SCOTTISH_REGIONS = ("NSCO", "TAY", "SSCO")
ONSHORE = "Onshore wind"
OTHER_REGION_KM, OTHER_CONNECTION_KM = 1_000.0, 50.0  # how much further such plant seems
SMALLEST_MW = 0.1
# A generator this close to being all under contract is taken to be so, since DUKES and
# LCCC measure a farm a little differently, and the sliver would be an offer of its own.
SLIVER_SHARE, SLIVER_MW = 0.02, 5.0


class Placer:
    """Keeps count of each generator's capacity that is not yet under a contract."""

    def __init__(self, plant: pd.DataFrame, sites: pd.DataFrame, outlines: pd.DataFrame) -> None:
        """`plant` has generator, node, technology, capacity_mw, and its node's place."""
        self.plant, self.sites, self.outlines = plant.reset_index(drop=True), sites, outlines
        self.free_mw = self.plant.capacity_mw.to_numpy(float).copy()
        self.promised_mw = np.zeros(len(plant))  # to CfDs that have yet to start
        # A node that is named for a region is that region, wherever its centre is.
        regions = node_at(self.plant.longitude, self.plant.latitude, outlines)
        self.region = np.where(self.plant.node.isin(outlines.node), self.plant.node, regions)

    def cfds(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Each project goes to the nearest plant of its kind, and what does not fit to the next."""
        placed, misfits = [], dict[str, list[str]]()
        largest = rows.sort_values("capacity_mw", ascending=False).drop_duplicates("project")
        for project, order in self._nearest_first(landed(largest, self.sites, self.outlines)):
            order = order[self.free_mw[order] >= SMALLEST_MW]
            before_mw = np.cumsum(self.free_mw[order]) - self.free_mw[order]
            taken_mw = np.clip(project.capacity_mw - before_mw, 0.0, self.free_mw[order])
            if len(order) and taken_mw[0] >= (1 - SLIVER_SHARE) * project.capacity_mw:
                taken_mw[1:] = 0.0
            order, taken_mw = order[taken_mw >= SMALLEST_MW], taken_mw[taken_mw >= SMALLEST_MW]
            self.free_mw[order] -= taken_mw
            own = rows[rows.project == project.project]
            for generator, mw in zip(self.plant.generator[order], taken_mw, strict=True):
                name = project.project + (f" on {generator}" if len(order) > 1 else "")
                share_mw = own.capacity_mw * mw / project.capacity_mw
                placed.append(own.assign(contract=name, generator=generator, capacity_mw=share_mw))
            away_mw = taken_mw[self.region[order] != project.region].sum()
            for what, mw in (
                ("left out", project.capacity_mw - taken_mw.sum()),
                ("put on plant elsewhere" if project.region else "placed by guess", away_mw),
            ):
                if mw > SLIVER_SHARE * project.capacity_mw:
                    misfits.setdefault(what, []).append(f"{project.project} ({mw:,.0f} MW)")
        for what, names in misfits.items():
            reason = (
                f"CfDs with no place, or no room in the fleet there, {what}: {'; '.join(names)}"
            )
            if what == "left out":
                note("contracts", "dropped", reason)
            else:
                note("contracts", "assumed", reason, quiet=True)
        return pd.concat(placed).assign(scheme="cfd") if placed else pd.DataFrame()

    def promise(self, projects: pd.DataFrame) -> None:
        """Plant that is running before its CfD starts is merchant, not under the RO."""
        for project, order in self._nearest_first(landed(projects, self.sites, self.outlines)):
            if project.region:
                self.promised_mw[order[:1]] += project.capacity_mw

    def obligation(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Each total is spread in proportion to the capacity that has no CfD."""
        placed, short = [], []
        area = np.where(np.isin(self.region, SCOTTISH_REGIONS), SCOTLAND, ENGLAND_AND_WALES)
        for (technology, within), own in rows.groupby(KEYS):
            total_mw, eligible = own.capacity_mw.max(), self._of_kind(str(technology))
            if technology == OFFSHORE:
                eligible = eligible & self._with_older_farms()
            free_mw = self.free_mw * (eligible & (area == within))
            held_mw = np.minimum(self.promised_mw, free_mw)
            taken_mw = _spread(total_mw, free_mw - held_mw)
            taken_mw += _spread(total_mw - taken_mw.sum(), held_mw)
            sliver_mw = np.minimum(np.maximum(SLIVER_SHARE * free_mw, SLIVER_MW), taken_mw / 4)
            taken_mw = np.where(free_mw - taken_mw < sliver_mw, free_mw, taken_mw)
            self.free_mw -= taken_mw
            used = taken_mw >= SMALLEST_MW
            names = self.plant.generator[used]
            on = pd.DataFrame(
                {"contract": "RO " + names, "generator": names, "capacity_mw": taken_mw[used]}
            )
            terms = own.assign(share=own.capacity_mw / total_mw).drop(columns="capacity_mw")
            spans = on.merge(terms, how="cross")
            placed.append(spans.assign(capacity_mw=spans.capacity_mw * spans.share))
            if taken_mw.sum() < (1 - SLIVER_SHARE) * total_mw:
                short.append(f"{technology} in {within} ({total_mw - taken_mw.sum():,.0f} MW)")
        if short:
            reason = f"RO capacity beyond what the fleet has is left out: {'; '.join(short)}"
            note("contracts", "dropped", reason, quiet=True)
        return pd.concat(placed).assign(scheme="ro") if placed else pd.DataFrame()

    def _of_kind(self, technology: str) -> np.ndarray:
        kinds = [ONSHORE, EMBEDDED_WIND] if technology == ONSHORE else [technology]
        return self.plant.technology.isin(kinds).to_numpy()

    def _nearest_first(self, projects: pd.DataFrame) -> Iterator[tuple[Any, np.ndarray]]:
        """Each with the plant of its kind. With no place, those with most room come first."""
        far_km = np.nan_to_num(distances_km(projects, self.plant), nan=OTHER_REGION_KM)
        embedded = (self.plant.technology == EMBEDDED_WIND).to_numpy()
        for project, km in zip(projects.itertuples(), far_km, strict=True):
            able = np.flatnonzero(self._of_kind(str(project.technology)))
            km += OTHER_REGION_KM * (self.region != project.region)
            km += OTHER_CONNECTION_KM * (embedded != (project.connection == "distribution"))
            rank = km if project.region else -self.free_mw
            yield project, able[np.argsort(rank[able], kind="stable")]

    def _with_older_farms(self) -> np.ndarray:
        farms = farms_under_the_ro(self.sites, self.outlines)
        found = np.full(len(self.plant), farms.empty)
        for _, order in self._nearest_first(farms):
            found[order[:1]] = True
        return found


def _spread(total_mw: float, room_mw: np.ndarray) -> np.ndarray:
    return room_mw * min(max(total_mw, 0.0) / room_mw.sum(), 1.0) if room_mw.any() else room_mw * 0
