"""The stages that refresh a study's fleet, batteries, demand shares and carbon prices."""

from typing import Annotated

from pipeline.britain.batteries import BATTERIES, battery_rows
from pipeline.britain.carbon import ALLOWANCES, allowance_rows
from pipeline.britain.demand_shares import NODES, node_rows
from pipeline.britain.fleet import GENERATORS, Registers, fleet_rows
from pipeline.britain.publishers import dukes, neso_supply_points, repd, uk_ets
from pipeline.britain.publishers.neso_demand import DEMAND
from pipeline.britain.shipped import Refresh, Shipped
from pipeline.sources.pinned import Files
from pipeline.stages import Cases, Datasets, Parts, Reads, stage, supplied
from pipeline.studies.supplies import SUPPLIES

GROUP = "britain"
DUKES, REPD = dukes.DATASET.name, repd.DATASET.name
POINTS, CARBON = neso_supply_points.DATASET.name, uk_ets.DATASET.name


@stage(GROUP, supplies=SUPPLIES["fleet"])
def published_fleet(
    cases: Annotated[
        Cases,
        Reads(
            "generators", "sites", "outlines", settings="published.generators", every_variant=True
        ),
    ],
    files: Annotated[Files, Datasets(DUKES, REPD, DEMAND)],
) -> Parts:
    """Capacity by node, from DUKES's stations and the Renewable Energy Planning Database."""
    year, demand = files.span.year, files.values(DEMAND)
    registers = Registers(
        files.latest(DUKES), files.latest(REPD), cases.base["sites"], cases.base["outlines"]
    )
    yield from _supply(
        GENERATORS,
        cases,
        year,
        lambda own: fleet_rows(own, registers, demand, year),
    )


@stage(GROUP, supplies=SUPPLIES["batteries"])
def published_batteries(
    cases: Annotated[
        Cases, Reads("storage", "outlines", settings="published.storage", every_variant=True)
    ],
    files: Annotated[Files, Datasets(REPD)],
) -> Parts:
    """Batteries by node, from the Renewable Energy Planning Database."""
    year, projects, outlines = files.span.year, files.latest(REPD), cases.base["outlines"]
    yield from _supply(
        BATTERIES,
        cases,
        year,
        lambda own: battery_rows(own, projects, outlines, year),
    )


@stage(GROUP, supplies=SUPPLIES["demand shares"])
def published_demand_shares(
    cases: Annotated[
        Cases, Reads("nodes", "outlines", settings="published.nodes", every_variant=True)
    ],
    files: Annotated[Files, Datasets(POINTS)],
) -> Parts:
    """Each node's share of demand, from the peaks at NESO's grid supply points."""
    year, points, outlines = files.span.year, files.publications(POINTS), cases.base["outlines"]
    yield from _supply(NODES, cases, year, lambda own: node_rows(own, points, outlines, year))


@stage(GROUP, supplies=SUPPLIES["carbon prices"])
def published_carbon_prices(
    cases: Annotated[
        Cases, Reads("dated_prices", settings="published.dated_prices", every_variant=True)
    ],
    files: Annotated[Files, Datasets(CARBON)],
) -> Parts:
    """The price of a UK allowance in each month, from the UK ETS Authority's table."""
    span, prices = files.span, files.publications(CARBON)
    yield from _supply(
        ALLOWANCES,
        cases,
        span.year,
        lambda own: allowance_rows(own, prices, span),
    )


def _supply(shipped: Shipped, cases: Cases, year: int, refresh: Refresh) -> Parts:
    for rows in shipped.refreshed(cases.with_base, year, refresh):
        yield supplied(shipped.table), rows


STAGES = (published_fleet, published_batteries, published_demand_shares, published_carbon_prices)
