"""The stage that sets a future year beside its pathway and others' results. None is an input."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any

import pandas as pd

from pipeline.britain.future.pathway import (
    EMBEDDED,
    LINKS,
    NUCLEAR,
    OFFSHORE,
    ONSHORE,
    STORES,
    is_future,
)
from pipeline.britain.future.plant import CLOSING
from pipeline.output.schema.tables import TABLES
from pipeline.results.days import by_half_hour
from pipeline.results.settlement import matching
from pipeline.stages import Cases, Parts, Reads, stage
from pipeline.studies.study import Case

DESIGN = "national"  # others' figures are of today's market
FLOW_QUANTILES = {"scheduled_flow_p75_mw": 0.75, "scheduled_flow_p95_mw": 0.95}
Row = tuple[str, str | None, float, float, str]  # measure, asset, model, published, source


@dataclass(frozen=True, eq=False)
class ClearedYear:
    """A stage takes it as one argument."""

    summary: pd.DataFrame
    generator_accounts: pd.DataFrame
    interconnector_accounts: pd.DataFrame
    bid_accounts: pd.DataFrame
    traces: pd.DataFrame
    half_hour_blocks: pd.DataFrame


@stage("validation", "comparison", when=is_future)
def future_comparison(
    cases: Annotated[Cases, Reads("future_published", settings="future")],
    pathway_supply: pd.DataFrame,
    pathway_demand: pd.DataFrame,
    results: ClearedYear,
) -> Parts:
    """Output, curtailment, trade, flows and constraint costs beside NESO's and others' own."""
    by_variant = {case.variant: case for case in cases}
    for labels, traces in by_half_hour(results.traces, results.half_hour_blocks):
        if labels["design"] != DESIGN:
            continue
        case, summary = by_variant[labels["variant"]], matching(results.summary, labels).iloc[0]
        rows = list(_published(case, summary, traces))
        if not case.settings.future.capacity_mw:  # otherwise the totals are not NESO's
            source = f"FES {case.settings.future.edition}"
            rows += _pathway(results, labels, pathway_supply.set_index("technology"), source)
            bids = matching(results.bid_accounts, labels)
            bought_mwh = bids.bought_mwh[bids.bid.str.startswith("Electrolysis")].sum()
            listed_mwh = pathway_demand.electrolysis_mwh.iloc[0]
            rows.append(("bought_mwh", "Electrolysis", bought_mwh, listed_mwh, f"{source}, ED1"))
        table = pd.DataFrame(rows, columns=["measure", "asset", "model", "published", "source"])
        yield "comparison", table.assign(**labels)[TABLES["comparison"].names[1:]]


def _pathway(
    results: ClearedYear, labels: dict[str, str], supply: pd.DataFrame, source: str
) -> Iterator[Row]:
    """ES1 has no network, so it is set beside the market before redispatch."""
    source += ", ES1"
    plant = matching(results.generator_accounts, labels)
    technology = plant.technology.astype("str").replace({EMBEDDED: ONSHORE, CLOSING: NUCLEAR})
    scheduled_mwh = (plant.output_mwh - plant.redispatch_mwh).groupby(technology).sum()
    for name in supply.index.difference([LINKS, *STORES]).intersection(scheduled_mwh.index):
        yield "scheduled_output_mwh", name, scheduled_mwh[name], supply.output_mwh[name], source
    unsold_mwh = (plant.curtailed_mwh + plant.redispatch_mwh).groupby(technology).sum()
    for name in unsold_mwh.index.intersection([OFFSHORE, ONSHORE]):
        yield "scheduled_curtailed_mwh", name, unsold_mwh[name], supply.curtailed_mwh[name], source
    links = matching(results.interconnector_accounts, labels)
    import_mwh = (links.import_mwh - links.export_mwh - links.redispatch_mwh).sum()
    yield "scheduled_net_import_mwh", None, import_mwh, supply.output_mwh[LINKS], source


def _published(case: Case, summary: pd.Series, traces: pd.DataFrame) -> Iterator[Row]:
    future, table = case.settings.future, case.tables["future_published"]
    numbers = [column.name for column in TABLES["summary"].columns if column.kind == "number"]
    table.refuse_unknown("measure", [*numbers, *FLOW_QUANTILES], "measure")
    rows = table.rows[
        (table.rows.year == future.year)
        & (table.rows.pathway.fillna(future.pathway) == future.pathway)
        & (table.rows.variant.fillna("base") == case.variant)
    ]
    row: Any
    for row in rows.itertuples():
        if row.measure not in FLOW_QUANTILES:
            yield row.measure, None, summary[row.measure], row.value, row.source
        elif (flow_mw := traces.get(f"scheduled_flow_mw:{row.boundary}")) is not None:
            model_mw = flow_mw.quantile(FLOW_QUANTILES[row.measure])
            yield row.measure, row.boundary, model_mw, row.value, row.source
