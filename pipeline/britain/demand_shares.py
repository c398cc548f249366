"""Each node's share of demand, from the peak demand at its grid supply points."""

import pandas as pd

from pipeline.britain.places import node_at
from pipeline.britain.publishers.neso_supply_points import DATASET
from pipeline.britain.shipped import Shipped
from pipeline.reading.issues import note
from pipeline.reading.series import Publication
from pipeline.studies.tables import StudyTable

PLACE = ["longitude", "latitude"]
SITE = r"^([A-Za-z].{3})(?<!B_EX)"  # identifiers change between editions, but keep four letters
UNIT_PREFIX = r"^[TM]_"  # a direct customer goes by its balancing unit, often named for its site
LEAST_PLACED_SHARE = 0.8

NODES = Shipped(
    "nodes", ("node", "demand_share"), lambda rows: rows.node.notna(), "NESO's grid supply points"
)


def supply_points(
    publications: list[Publication], year: int, outlines: pd.DataFrame | None = None
) -> pd.DataFrame | None:
    """Each point's peak in the nearest year of the latest edition, with its place and node.

    These are blank for a point that cannot be placed. With no places or no peaks there is nothing.
    """
    places, direct, peaks = (
        [p.tables[name] for p in publications if name in p.tables]
        for name in ("places", "direct", "peaks")
    )
    if not (places and peaks):
        return None
    known = pd.concat([*direct, *places]).drop_duplicates("point", keep="last")
    known = known.set_index("point")[PLACE]
    by_site = known.groupby(_site(known.index.to_series())).mean()
    gap = (peaks[-1].year - year).abs()
    points = peaks[-1][peaks[-1].year == peaks[-1].year[gap.idxmin()]]
    name = points.point.str.partition(";")[0]
    exact = known.reindex(name).set_axis(points.index)
    points = points.join(exact.fillna(by_site.reindex(_site(name)).set_axis(points.index)))
    node = pd.Series(node_at(points.longitude, points.latitude, outlines), points.index)
    return points.assign(
        peak_mw=points.peak_mw.clip(lower=0), node=node.where(points.longitude.notna())
    )


def _site(point: pd.Series) -> pd.Series:
    """Blank for an identifier that names no site, such as B_EXTRA_7."""
    return point.str.replace(UNIT_PREFIX, "", regex=True).str.extract(SITE)[0]


def node_rows(
    own: StudyTable,
    publications: list[Publication],
    outlines: pd.DataFrame,
    year: int,
) -> pd.DataFrame | None:
    """The nodes table with published shares of demand, or None if the study's must serve."""
    points, name = supply_points(publications, year, outlines), own.file.path.name
    if points is None:
        reason = (
            "grid supply points' places and peaks were not both found, so the study's shares of "
            "demand are used"
        )
        note(name, "assumed", reason, lacking=DATASET.name)
        return None
    peak_mw = points.groupby("node").peak_mw.sum().reindex(own.rows.node)
    placed = peak_mw.sum() / (points.peak_mw.sum() or 1.0)
    if placed < LEAST_PLACED_SHARE or peak_mw.isna().any():
        reason = (
            f"the grid supply points that could be placed hold {placed:.0%} of peak demand and "
            f"reach {peak_mw.count()} of {len(peak_mw)} nodes, so the study's shares are used"
        )
        note(name, "assumed", reason, lacking=DATASET.name)
        return None
    reason = (
        f"demand is shared as in NESO's forecast of peaks for {points.year.iloc[0]}, of which "
        f"{placed:.1%} could be placed. The other "
        f"{points.peak_mw.sum() - peak_mw.sum():,.0f} MW is spread as the rest is"
    )
    note(name, "assumed", reason, quiet=True)
    return own.rows.assign(demand_share=(peak_mw / peak_mw.sum()).round(6).to_numpy())
