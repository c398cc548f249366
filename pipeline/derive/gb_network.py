"""The nodes of `gb`: regions cut by NESO's boundary lines, and the radial lines between them."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import shapefile
import shapely

from model.errors import InputError
from model.periods.calendar import settlement_calendar
from pipeline.britain.limits import LIMIT, published_limit_mw

HUB = "CENT"
NORTH = ((-12.0, 62.0), (6.0, 62.0))
SOUTH_EAST = ((4.0, 49.5),)
ALL_BRITAIN = ((-12.0, 48.0), *NORTH, (6.0, 48.0))
TOLERANCE_DEG = 0.003  # about 300 m, which is finer than the lines are drawn
OBSERVED_AS = {"B6": "scottish_transfer_mw"}
UNRATED_MW = 8000.0  # stands for a capability that is not known, in a line's resistance only


@dataclass(frozen=True)
class Region:
    node: str
    name: str
    boundary: str
    corners: tuple[tuple[float, float], ...]  # out at sea; they close the line round the region
    neighbour: str  # across the boundary
    planning_mw: float | None  # ETYS 2024, second-hand
    constraint_groups: str = ""
    imports: bool = False  # its limit is on flow into it
    takes_limits: bool = True  # if not, its groups serve only the back-test


# Each group is paired with the cut whose flow matches NESO's forecast of that group's.
# LE1 is the nearest to SEIMP, but carries too much more than it to be held to its limit.
# A place belongs to the first region that holds it, and otherwise to the hub.
REGIONS = (
    Region("NSCO", "North Scotland", "B2", NORTH, "TAY", 3600, "SSEN-S"),
    Region("TAY", "Tayside and Argyll", "B4", NORTH, "SSCO", 4300, "SSE-SP SSE-SP2"),
    Region("SSCO", "South Scotland", "B6", NORTH, "BORD", 7200, "SCOTEX"),
    Region("BORD", "Tyne and Cumbria", "B7", NORTH, "TEES", None, "HARSPNBLY"),
    Region("TEES", "Tees and Lancashire", "B7a", NORTH, "NORT", 10300, "SHARN SSHARN SSHARN3"),
    Region("NORT", "Humber to North Wales", "B8", NORTH, "MIDS", 12200),
    Region("MIDS", "Midlands", "B9", NORTH, HUB, 12900, "FLOWSTH"),
    Region("EANG", "East Anglia", "EC5", ((4.0, 53.0),), HUB, 4000),
    Region("SWAL", "South Wales", "SW1", ((-8.0, 51.6),), HUB, None),
    Region("SWES", "South West", "B13", ((-9.0, 48.5),), HUB, 3300),
    Region("LOND", "London", "B14", (), "SEAS", 11600, imports=True),
    Region("KENT", "Kent and the Estuary", "B15", SOUTH_EAST, "SEAS", None, "ESTEX"),
    Region("SEAS", "South East", "LE1", SOUTH_EAST, HUB, 11200,
           "SEIMP SEIMPPR2 SEIMPPR21 SEIMPPR23 SEIMPPR33", imports=True, takes_limits=False),
)  # fmt: skip
NAMES = {region.node: region.name for region in REGIONS} | {HUB: "Central England"}


def outlines(path: Path) -> pd.DataFrame:
    """Each region's ring: its boundary's line, simplified, and closed out at sea."""
    system = pyproj.CRS(path.with_suffix(".prj").read_text(encoding="utf-8"))
    to_degrees = pyproj.Transformer.from_crs(system, 4326, always_xy=True)
    with shapefile.Reader(path) as shapes:
        lines = {
            item.record["Boundary_n"]: np.column_stack(
                to_degrees.transform(*np.array(item.shape.points)[:, :2].T)
            )
            for item in shapes.iterShapeRecords()
        }
    rings = {}
    for region in REGIONS:
        if region.boundary not in lines:
            raise InputError(f"{path}: has no boundary {region.boundary}")
        line = np.array(shapely.LineString(lines[region.boundary]).simplify(TOLERANCE_DEG).coords)
        east_last = line if line[0, 0] < line[-1, 0] else line[::-1]
        rings[region.node] = [*east_last, *region.corners[::-1]]
    rings[HUB] = list(ALL_BRITAIN)
    corners = [
        (node, corner, latitude, longitude)
        for node, ring in rings.items()
        for corner, (longitude, latitude) in enumerate(ring, 1)
    ]
    return pd.DataFrame(corners, columns=["node", "corner", "latitude", "longitude"]).round(3)


def lines_between(nodes: pd.DataFrame) -> pd.DataFrame:
    """Resistance is taken as length over capability, since more circuits give more of both."""
    place, earth, rows = nodes.set_index("node"), pyproj.Geod(ellps="WGS84"), []
    for region in REGIONS:
        ends = [region.node, region.neighbour][:: -1 if region.imports else 1]
        length_km = earth.line_length(place.longitude[ends], place.latitude[ends]) / 1000
        resistance = 1000 * length_km / (region.planning_mw or UNRATED_MW)
        rows.append((region.boundary, *ends, None, round(resistance, 1)))
    columns = ["line", "from_node", "to_node", "capacity_mw", "relative_resistance"]
    return pd.DataFrame(rows, columns=columns)


def planning_boundaries() -> pd.DataFrame:
    return pd.DataFrame(
        {
            "boundary": region.boundary,
            "lines": region.boundary,
            "capacity_mw": region.planning_mw,
            "observed_as": OBSERVED_AS.get(region.boundary),
            "source": "ETYS 2024, second-hand" if region.planning_mw else "Not known",
        }
        for region in REGIONS
    )


def operating_boundaries(limits: pd.DataFrame) -> pd.DataFrame:
    """Each season's usual limit, which stands in wherever none was published."""
    table = planning_boundaries().assign(summer_capacity_mw=np.nan, profile="")
    table["reverse_capacity_mw"] = table.capacity_mw.fillna(UNRATED_MW)
    table["constraint_groups"] = [region.constraint_groups for region in REGIONS]
    season = settlement_calendar(pd.DatetimeIndex(limits.index)).season.to_numpy()
    limited = [region.takes_limits and bool(region.constraint_groups) for region in REGIONS]
    for row in table[limited].itertuples():
        limit_mw = published_limit_mw(limits, row.constraint_groups)
        # A limit that is seldom published is published for outages, so its median is too low.
        statistic = "median" if limit_mw.notna().mean() > 0.5 else "max"
        usual_mw = limit_mw.groupby(season).agg(statistic)
        table.loc[row.Index, ["capacity_mw", "summer_capacity_mw", "profile", "source"]] = (
            usual_mw["winter"],
            usual_mw["summer"],
            LIMIT + row.boundary,
            f"NESO's day-ahead limits, {limits.index[0]:%Y} to {limits.index[-1]:%Y}: "
            f"{statistic}. Reverse limit assumed",
        )
    table.loc[table.profile == "", "reverse_capacity_mw"] = np.nan
    return table[[*table.columns.drop("source"), "source"]]
