"""Where a pathway's capacity goes: what stands, then listed projects, then the queue's shares."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from model.pathways.capacity import met_mw, without_slivers_mw
from pipeline.britain.future.pathway import AREAS, EMBEDDED, OFFSHORE, ONSHORE, SUBTYPES
from pipeline.britain.future.queue import queued_mw
from pipeline.studies.study import Case

AREA_OF_NODE = {"NSCO": "north", "TAY": "north", "SSCO": "middle"}  # divided by B4 and B6
QUEUED_AS = {"Gas with capture": "CCGT", "Hydrogen": "CCGT"}
NEW = " (new)"
SMALLEST_MW = 0.01
SLIVER_MW = 50.0  # less new plant than this at a node is not worth an offer of its own


@dataclass(frozen=True, eq=False)
class Places:
    """Each method gives rows with a generator, node, technology, capacity_mw and origin."""

    case: Case
    standing: pd.DataFrame
    supply: pd.DataFrame  # by technology
    areas: pd.DataFrame
    queue: pd.DataFrame

    @property
    def nodes(self) -> pd.Index:
        return pd.Index(self.case["nodes"].node)

    def projects(self, technology: str, year: int) -> pd.DataFrame:
        table = self.case.tables["future_projects"]
        table.refuse_unknown("node", self.nodes, "node")
        table.refuse_unknown("technology", list(SUBTYPES), "technology")
        rows = table.rows[table.rows.technology == technology]
        running = (rows.first_year.fillna(year) <= year) & (rows.last_year.fillna(year) >= year)
        rows = rows[running].rename(columns={"project": "generator"})
        return rows[["generator", "node", "technology", "capacity_mw"]]

    def met(
        self, technology: str, wanted_mw: float, year: int, nodes: pd.Index | None = None
    ) -> pd.DataFrame:
        nodes = self.nodes if nodes is None else nodes
        standing, projects = (
            rows[rows.node.isin(nodes)]
            for rows in (self._standing(technology), self.projects(technology, year))
        )
        weights = self._weights(technology, wanted_mw, standing, projects, nodes)
        kept_mw, added_mw, shared_mw = met_mw(
            wanted_mw,
            standing.capacity_mw.to_numpy(),
            projects.capacity_mw.to_numpy(),
            weights.to_numpy(),
        )
        shared_mw = without_slivers_mw(shared_mw, SLIVER_MW)
        shared = pd.DataFrame({"node": nodes, "technology": technology, "capacity_mw": shared_mw})
        rows = pd.concat(
            [
                standing.assign(capacity_mw=kept_mw, origin="standing"),
                projects.assign(capacity_mw=added_mw, origin="project"),
                shared.assign(generator=technology + " " + shared.node + NEW, origin="shared"),
            ],
            ignore_index=True,
        )
        return rows[rows.capacity_mw >= SMALLEST_MW]

    def wind(self, year: int) -> pd.DataFrame:
        """Held to NESO's total for each area. Onshore wind that those leave over is embedded."""
        total_mw = self.supply.capacity_mw
        if self.areas.empty:
            offshore = self.met(OFFSHORE, total_mw[OFFSHORE], year)
            onshore = self.met(ONSHORE, self.supply.transmission_mw[ONSHORE], year)
        else:
            offshore_mw, onshore_mw = (self._area_mw(name) for name in (OFFSHORE, ONSHORE))
            offshore_mw["south"] += max(total_mw[OFFSHORE] - offshore_mw.sum(), 0.0)
            offshore = self._by_area(OFFSHORE, offshore_mw, year)
            onshore = self._by_area(ONSHORE, onshore_mw, year)
        embedded = self.met(EMBEDDED, total_mw[ONSHORE] - onshore.capacity_mw.sum(), year)
        return pd.concat([offshore, onshore, embedded])

    def _standing(self, technology: str) -> pd.DataFrame:
        return self.standing[self.standing.technology == technology]

    def _area_mw(self, technology: str) -> pd.Series:
        """NESO's, or what stands if that is more."""
        standing = self._standing(technology)
        standing_mw = standing.capacity_mw.groupby(_area(standing.node)).sum()
        listed_mw = self.areas[self.areas.technology == technology].set_index("area").capacity_mw
        return listed_mw.clip(lower=standing_mw.reindex(listed_mw.index, fill_value=0.0))

    def _by_area(self, technology: str, area_mw: pd.Series, year: int) -> pd.DataFrame:
        if area_mw.sum() > (total_mw := self.supply.capacity_mw[technology]):
            area_mw = area_mw * total_mw / area_mw.sum()
        area = _area(self.nodes.to_series()).to_numpy()
        if empty := set(AREAS) - set(area):
            raise self.case.tables["nodes"].file.error(
                f"has no node in the {empty.pop()} of NESO's three areas. A future year needs "
                f"the nodes {', '.join(AREA_OF_NODE)}, and some other"
            )
        return pd.concat(
            self.met(technology, area_mw[name], year, self.nodes[area == name]) for name in AREAS
        )

    def _weights(
        self,
        technology: str,
        wanted_mw: float,
        standing: pd.DataFrame,
        projects: pd.DataFrame,
        nodes: pd.Index,
    ) -> pd.Series:
        """Growth on the transmission network follows the queue. Other growth follows what stands,
        if that is at least a quarter of the whole, and otherwise demand."""
        standing_mw, listed_mw = (
            rows.groupby("node").capacity_mw.sum().reindex(nodes, fill_value=0.0)
            for rows in (standing, projects)
        )
        local = self.case["nodes"].set_index("node").demand_share.reindex(nodes).fillna(0.0)
        if standing_mw.sum() > wanted_mw / 4:
            local = standing_mw
        local = local / local.sum() if local.sum() else pd.Series(1 / len(nodes), nodes)
        queued = queued_mw(self.queue, QUEUED_AS.get(technology, technology), nodes)
        queued = (queued - listed_mw).clip(lower=0.0)  # the queue holds the projects too
        growth_mw = wanted_mw - standing_mw.sum()
        if not queued.sum() or growth_mw <= 0:
            return local
        share = np.clip(self.supply.transmission_mw[technology] / growth_mw, 0.0, 1.0)
        return share * queued / queued.sum() + (1 - share) * local


def _area(node: pd.Series) -> pd.Series:
    return node.map(AREA_OF_NODE).fillna("south")
