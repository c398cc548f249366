"""One design's tables, made as each part of the year is cleared, so that no part need be kept."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import ExitStack

import pandas as pd

from model.designs.catalogue import REDISPATCHED
from model.settlement.year import Year
from pipeline.clearing.detail import KeptFlows, is_compact, note_compact
from pipeline.clearing.entrants import ENTRANTS, entrant_earnings
from pipeline.clearing.gains import Gains
from pipeline.clearing.operation import Operated
from pipeline.clearing.security import post_fault_factors
from pipeline.clearing.support import support_tables
from pipeline.clearing.tabulate import accounts, tabulate, traces
from pipeline.output.workspace import Wide
from pipeline.reading.issues import note
from pipeline.stages import Parts, labelled


def recorded(
    results: Iterator[Operated],
    labels: Mapping[str, str],
    gains: Gains,
    periods: pd.DataFrame,
    dated: bool,
) -> Parts:
    years: list[Year] = []
    design, additive, binding = labels["design"], defaultdict(list), []
    network, held_periods = gains.system.network(gains.case), 0
    compact = is_compact(gains.case, network, len(periods))
    with ExitStack() as scratch:
        flows = scratch.enter_context(KeptFlows(network)) if compact else None
        for result in results:
            yield from tabulate(result, labels, compact)
            if flows:
                flows.add(
                    result.setup.market.scenarios, vars(result.ledgers.lines), result.congested
                )
            if dated and design in REDISPATCHED:
                yield "traces", labelled(traces(result), **labels)
            for name, table in support_tables(result, accounts(result, result.year)):
                additive[name].append(table)
            if (entrants := entrant_earnings(result, design)) is not None:
                additive[ENTRANTS].append(entrants)
            years = [sum(years, result.year)]
            if result.binding is not None:
                binding.append(result.binding)
            held_periods += int(result.traded.store_direction.any(axis=1).sum())
        for part in flows.parts() if flows else []:
            yield "flows", Wide(labels, *part)

    capital_cost = 0.0 if result.capacity is None else result.capacity.capital_cost.sum()
    tables = accounts(result, years[0]) | {name: _summed(rows) for name, rows in additive.items()}
    if (sources := gains.table(design, years[0], capital_cost)) is not None:
        tables["gain_sources"] = sources
    if binding and result.security:
        tables["post_fault_factors"] = post_fault_factors(binding, network, result.security)
    for name, table in tables.items():
        yield name, labelled(table, **labels)
    if compact:
        note_compact()
    if held_periods:
        reason = (
            f"in {held_periods:,} scenarios a store was held to one direction, so that it could "
            "not charge and discharge at once to burn energy at a negative price. The "
            "schedule is the best for those directions, and others might do slightly better"
        )
        note(", ".join(labels.values()), "assumed", reason, quiet=True)


def _summed(parts: list[pd.DataFrame]) -> pd.DataFrame:
    """Money and energy add up over the parts of a year; the other columns are keys."""
    if len(parts) == 1:
        return parts[0]
    rows = pd.concat(parts)
    keys = rows.columns.drop(rows.select_dtypes(float).columns)
    return rows.groupby(list(keys), sort=False, dropna=False, as_index=False).sum(min_count=1)
