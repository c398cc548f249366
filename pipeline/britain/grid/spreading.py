"""A study's demand, plant, stores and links, spread from its regions over the network's nodes.

The registers give only the shares. Every total is the study's own, so its edits carry over.
"""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from pipeline.britain.batteries import BATTERY, GATHERED_AT
from pipeline.britain.grid.branches import at_each_end, site_of
from pipeline.britain.grid.layout import LINK, GridLayout
from pipeline.britain.grid.sites import plain
from pipeline.britain.shipped import in_force
from pipeline.reading.issues import note
from pipeline.studies.study import Case
from pipeline.studies.tables import unknown

SMALLEST_MW = 10.0  # less of a generator than this at a node is not worth an offer of its own
MOST_GUESSED_NODES = 5
NOTABLE_MW = 700.0  # a guess about more than this is warned of
SPREAD = ("generators", "storage", "interconnectors", "bids")


@dataclass(frozen=True, eq=False)
class Spreader:
    case: Case
    layout: GridLayout
    year: int

    @cached_property
    def stated(self) -> pd.Series:
        """The node for each name in the study's table of connections."""
        table, sites = self.case.tables["connections"], self.layout.sites.plant_node.dropna()
        nodes = at_each_end(self.layout.branches).node
        table.refuse_unknown("site", [*sites.index, *nodes], "site or node")
        names = (self.case[name].iloc[:, 0] for name in SPREAD)
        known = pd.concat([*names, self.layout.plant.name]).dropna()
        for row, name in table.rows.name[~table.rows.name.isin(known)].items():
            raise table.file.error(unknown("name", name, known), int(str(row)), "name")
        return table.rows.site.map(sites).fillna(table.rows.site).set_axis(table.rows.name)

    @cached_property
    def plant(self) -> pd.DataFrame:
        plant = self.layout.plant
        plant = plant.assign(node=plant.name.map(self.stated).astype("str").fillna(plant.node))
        return plant.assign(plain_name=plain(plant.name))

    def rows(self, table: str) -> pd.DataFrame:
        """The year's rows, one for each node. `whole` names the row that each is part of."""
        rows = in_force(self.case.tables[table], self.year)
        spec = self.case.tables[table].spec
        name, sizes = spec.keys[0], spec.sizes
        if "zone" in rows:
            of_zone = rows.zone.map(self.case["zone_nodes"].set_index("zone").node)
            rows = rows.assign(node=rows.node.fillna(of_zone), zone=None)
        kinds = rows.get("technology", pd.Series("" if table == "bids" else LINK, rows.index))
        found = [
            (row, node, share)
            for row, own, kind, region, size_mw in zip(
                rows.index, plain(rows[name]), kinds, rows.node, rows[sizes[0]], strict=True
            )
            for node, share in self._shares(rows[name][row], own, kind, region, size_mw).items()
        ]
        parts = pd.DataFrame(found, columns=["row", "node", "share"])
        rows = rows.loc[parts.row].reset_index(drop=True)
        rows[sizes] = rows[sizes].mul(parts.share, axis=0)
        split = parts.row.duplicated(keep=False)
        site = site_of(parts.node.astype("str"))
        place = site.mask(
            parts.assign(node=site).duplicated(["row", "node"], keep=False), parts.node
        )
        names = rows[name].mask(split, rows[name] + " at " + place)
        rows = rows.assign(whole=rows[name], share=parts.share, node=parts.node, **{name: names})
        return rows.assign(year=pd.NA)

    def _shares(self, name: str, own: str, kind: str, region: str, size_mw: float) -> pd.Series:
        """By node. A row goes where it is stated to be, or to the station of its name, or to its
        region's stations of its kind, or else to its region's largest supply points."""
        if name in self.stated:
            return pd.Series({self.stated[name]: 1.0})
        plant = self.plant
        near = plant.region == region
        if kind == BATTERY:
            near |= plant.region.map(GATHERED_AT) == region
        namesakes, alike = near & (plant.plain_name == own), near & (plant.technology == kind)
        if (namesakes & alike).any() or (namesakes.any() and not alike.any()):
            chosen = plant[namesakes & alike if alike.any() else namesakes]
            return pd.Series({chosen.node[chosen.capacity_mw.idxmax()]: 1.0})
        if alike.any() and kind != LINK:
            weights = plant[alike].groupby("node").capacity_mw.sum()
        else:
            demand = self.demand[self.demand.region == region]
            weights = demand.groupby("node").capacity_mw.sum()
            weights = weights.nlargest(1 if kind == LINK else MOST_GUESSED_NODES)
            reason = (
                f"no register places {name}, so it joins the largest supply points of {region}: "
                f"{', '.join(weights.index)}. connections.csv can name its site"
            )
            note("grid", "assumed", reason, quiet=not size_mw > NOTABLE_MW)
        kept = (weights * size_mw >= SMALLEST_MW * weights.sum()) | (weights == weights.max())
        return weights[kept] / weights[kept].sum()

    @cached_property
    def demand(self) -> pd.DataFrame:
        """Each node's peak in each region. A region with no supply point uses its chief site."""
        demand, sites = self.layout.demand, self.layout.sites.dropna(subset="plant_node")
        demand = demand.assign(region=demand.site.map(sites.region))
        lacking = sites[~sites.region.isin(demand.region)].sort_values("rated_mw")
        chief = lacking.groupby("region").plant_node.last().rename("node").reset_index()
        return pd.concat([demand, chief.assign(capacity_mw=1.0)], ignore_index=True)
