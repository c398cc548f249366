"""A half-hourly year of `gb-grid` under `nodal`, and its marginal losses against Elexon's."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

import duckdb
import pandas as pd

from benchmarks.measure import CHEVIOT, Figure, python, used
from pipeline.britain.grid.sites import SUPPLY_REGIONS

YEAR = "2024"
UNITS = "elexon/bmunits_2025-10.json"  # Elexon's /reference/bmunits/all, with autumn's factors
# The extra loss for one more MW of demand is a node's loss component over the energy price.
MARGINAL_LOSSES = """
    WITH by_node AS (
        SELECT node, sum(loss_per_mwh * sign(energy_per_mwh)) / sum(abs(energy_per_mwh)) AS loss
        FROM prices JOIN scenarios USING (study, variant, resolution, scenario)
        WHERE variant = 'base' AND design = 'nodal' AND resolution = 'half-hourly'
            AND month(start_utc) BETWEEN 9 AND 11
        GROUP BY node
    )
    SELECT supply_region, sum(loss * demand_share) / sum(demand_share) AS marginal_loss
    FROM by_node JOIN nodes USING (node) JOIN grid_nodes USING (study, node)
    GROUP BY supply_region
"""


def gb_grid(data: Path) -> Iterator[Figure]:
    options = ("--year", YEAR, "--data", data, "--design", "nodal", "--resolution", "half-hourly")
    with tempfile.TemporaryDirectory() as out:
        usage = python(*CHEVIOT, "run", "gb-grid", *options, "--out", out)
        yield from used(f"gb-grid {YEAR}, nodal, half-hourly, with losses", usage, 300, 4)
        yield from accuracy(Path(out, "cheviot.duckdb"), data)


def accuracy(path: Path, data: Path) -> Iterator[Figure]:
    with duckdb.connect(path, read_only=True) as database:
        nodes = len(database.sql("FROM nodes").df())
        year = database.sql(
            "FROM summary WHERE resolution = 'half-hourly' AND design = 'nodal'"
        ).df()
        ours = database.sql(MARGINAL_LOSSES).df().set_index("supply_region").marginal_loss
    theirs = loss_factors(data / UNITS).reindex(ours.index)
    yield Figure("  priced nodes", nodes, "", None, 400)
    yield Figure("  demand unserved", 100 * (year.unserved_mwh / year.demand_mwh).max(), "%", 0.01)
    yield Figure(
        "  marginal losses by region: correlation with Elexon's", ours.corr(theirs), "", None, 0.9
    )
    yield Figure("  slope of Elexon's factors on them", ours.cov(theirs) / ours.var(), "")


def loss_factors(path: Path) -> pd.Series:
    """By supply region: the commonest factor among its balancing mechanism units."""
    units = pd.DataFrame(json.loads(path.read_text(encoding="utf-8")))
    factors = pd.to_numeric(units.transmissionLossFactor).dropna()
    return factors.groupby(units.gspGroupId.map(SUPPLY_REGIONS)).agg(lambda own: own.mode()[0])
