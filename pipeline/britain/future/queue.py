"""The stage that puts the TEC register's queue at nodes."""

import re
from typing import Annotated

import pandas as pd

from pipeline.britain.future.pathway import (
    BATTERY,
    GROUP,
    NUCLEAR,
    OFFSHORE,
    ONSHORE,
    PUMPED,
    SOLAR,
    is_future,
)
from pipeline.britain.places import node_at
from pipeline.britain.publishers import neso_supply_points, neso_tec
from pipeline.reading.issues import note
from pipeline.reading.text import key
from pipeline.sources.pinned import Files
from pipeline.stages import Datasets, Parts, Reads, stage
from pipeline.studies.study import Case

POINTS = neso_supply_points.DATASET.name
# A project of several kinds counts as the first of these that it names.
PLANT_TYPES = {
    "Wind Offshore": OFFSHORE, "Pump Storage": PUMPED, "PV Array": SOLAR, "Nuclear": NUCLEAR,
    "CCGT": "CCGT", "OCGT": "OCGT", "Wind Onshore": ONSHORE, "Energy Storage": BATTERY,
}  # fmt: skip
NODE_OF_OWNER = {"SHET": "NSCO", "SPT": "SSCO"}  # for a Scottish site that is not otherwise known
AFTER_THE_NAME = re.compile(r"\d|\(|\b(gsp|substation|grid)\b", re.IGNORECASE)
NOTABLE_UNPLACED_SHARE = 0.25


@stage(GROUP, "queue", when=is_future)
def connection_queue(
    files: Annotated[Files, Datasets(neso_tec.NAME, POINTS)],
    study: Annotated[Case, Reads("future_sites", "outlines", "nodes", settings="future.year")],
) -> Parts:
    """Capacity that is due to connect by the year, by node. It gives shares, never totals."""
    register = files.require(neso_tec.NAME)[-1]
    if "queue" not in register.tables:
        raise register.file.error(f"lacks one of the columns {', '.join(neso_tec.QUEUE)}")
    study.tables["future_sites"].refuse_unknown("node", study["nodes"].node, "node")
    rows = register.tables["queue"]
    rows = rows[rows.year <= study.settings.future.year]
    names = rows.site.map(site_name)
    node = pd.Series(None, rows.index, dtype="str")
    for site in study["future_sites"].itertuples():
        node = node.mask(names.str.startswith(key(str(site.site))), str(site.node))
    node = node.fillna(names.map(_supply_point_nodes(files, study["outlines"])))
    node = node.fillna(rows.owner.map(NODE_OF_OWNER))
    rows = rows.assign(node=node, technology=rows.plant_type.map(_technology))
    rows = rows[rows.technology.notna()]
    if unplaced_mw := rows.added_mw[rows.node.isna()].sum():
        share = unplaced_mw / rows.added_mw.sum()
        reason = f"{share:.0%} of the queue is at sites of no known place, and gives no share"
        note(register.file.label, "dropped", reason, quiet=share < NOTABLE_UNPLACED_SHARE)
    yield "queue", rows.groupby(["technology", "node"]).added_mw.sum().reset_index()


def queued_mw(queue: pd.DataFrame, technology: str, nodes: pd.Index) -> pd.Series:
    if queue.empty:
        return pd.Series(0.0, nodes)
    own = queue[queue.technology == technology]
    return own.set_index("node").added_mw.reindex(nodes, fill_value=0.0)


def site_name(text: str) -> str:
    return key(AFTER_THE_NAME.split(text)[0])


def _technology(plant_type: str) -> str | None:
    return next((name for word, name in PLANT_TYPES.items() if word in plant_type), None)


def _supply_point_nodes(files: Files, outlines: pd.DataFrame) -> dict[str, str]:
    nodes: dict[str, str] = {}
    for publication in files.publications(POINTS):
        if (places := publication.tables.get("places")) is not None:
            at = node_at(places.longitude, places.latitude, outlines)
            nodes |= dict(zip(places.name.map(site_name), at, strict=True))
    nodes.pop("", None)
    return nodes
