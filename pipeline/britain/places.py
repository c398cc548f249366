"""The node of `gb` at which a place lies, and distances between places."""

from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from model.arrays import Floats
from pipeline.studies.catalogue import BUILT_IN

KM_PER_DEGREE = 111.2


@cache
def shipped_table(name: str) -> pd.DataFrame:
    """One of `gb`'s, such as `outlines`, for a study that has none of its own."""
    return pd.read_csv(BUILT_IN / "gb" / f"{name}.csv", encoding="utf-8")


def node_at(
    longitude: ArrayLike, latitude: ArrayLike, outlines: pd.DataFrame | None = None
) -> np.ndarray:
    """The first region that holds each place. The last also takes any place that none holds."""
    if outlines is None or outlines.empty:
        outlines = shipped_table("outlines")
    x, y = (np.asarray(degrees, float)[:, None] for degrees in (longitude, latitude))
    rings = {
        str(node): ring.sort_values("corner") for node, ring in outlines.groupby("node", sort=False)
    }
    inside = [_inside(x, y, ring) for ring in rings.values()]
    return np.select(inside, list(rings), list(rings)[-1])


def _inside(x: Floats, y: Floats, ring: pd.DataFrame) -> np.ndarray:
    """A ray going east from a point inside a ring crosses an odd number of its edges."""
    x0, y0 = ring.longitude.to_numpy(), ring.latitude.to_numpy()
    x1, y1 = np.roll(x0, -1), np.roll(y0, -1)
    spans = (y0 > y) != (y1 > y)
    crossing_x = x0 + (y - y0) * (x1 - x0) / np.where(y1 == y0, 1.0, y1 - y0)
    return (spans & (x < crossing_x)).sum(axis=1) % 2 == 1


def distances_km(these: pd.DataFrame, those: pd.DataFrame) -> Floats:
    """From each of these places to each of those, on a flat earth: good to 1% within 100 km."""
    north, east = (
        np.subtract.outer(these[axis].to_numpy(), those[axis].to_numpy())
        for axis in ("latitude", "longitude")
    )
    east = east * np.cos(np.radians(these.latitude.to_numpy()))[:, None]
    return KM_PER_DEGREE * np.hypot(north, east)
