"""Today's market, as modelled, against what happened."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
import pandas as pd

from pipeline.britain.contracts.cfd import settled_days
from pipeline.britain.observed import FUEL, is_outturn
from pipeline.britain.validation.congestion import area_rows, boundary_rows
from pipeline.britain.validation.costs import TODAY, cfd_rows, constraint_rows, days_of
from pipeline.britain.validation.evidence import Evidence, by_day
from pipeline.britain.validation.flows import link_rows, output_rows, store_rows, transfer_rows
from pipeline.britain.validation.prices import DAY_AHEAD, INDEX, price_rows
from pipeline.britain.validation.replay import replay_rows, replayed
from pipeline.britain.validation.scores import SCORES, Row
from pipeline.reading.issues import collecting, note, note_again
from pipeline.results.days import by_half_hour
from pipeline.results.settlement import matching
from pipeline.series.periods import Timeline
from pipeline.sources.pinned import Files
from pipeline.stages import BLOCKS, ByVariant, Cases, Datasets, Parts, Reads, labelled, stage
from pipeline.studies.study import Case
from pipeline.system.network import lossless_network

SERIES = (
    "elexon-prices", "lccc-day-ahead", "neso-constraint-costs", "neso-limits", "neso-wind-bids",
    FUEL, "demand",
)  # fmt: skip
CFD = "lccc-cfd-daily"
LEAST_PRICED_SHARE = 0.25  # scores on a stray week would pass for the year's
TESTED = Reads.all_but(settings="title description assumptions sources compute")


@dataclass(frozen=True, eq=False)
class Modelled:
    """What the model was given, and what it found."""

    timeline: Timeline
    regional_wind: pd.DataFrame
    fleet: ByVariant
    stores: ByVariant
    links: ByVariant
    traces: pd.DataFrame
    half_hour_blocks: pd.DataFrame
    summary: pd.DataFrame
    support: pd.DataFrame


def has_happened(case: Case) -> bool:
    return is_outturn(case) and not case.settings.future.pathway


@stage("validation", "backtest", "backtest_days", when=has_happened)
def backtest(
    files: Annotated[Files, Datasets(*SERIES, CFD)], cases: Annotated[Cases, TESTED], run: Modelled
) -> Parts:
    """The `national` design against observed prices, output, flows, constraints and payments."""
    index = files.span.index
    observed = pd.concat(
        [by_day(table, index) for table in (observations(files), run.regional_wind) if len(table)],
        axis=1,
    )
    periods, settled = by_day(run.timeline.rows, index), settled_days(files.publications(CFD))
    results = [r for r in by_half_hour(run.traces, run.half_hour_blocks) if r[0]["design"] == TODAY]
    for case in cases:
        own = [(labels, rows) for labels, rows in results if labels["variant"] == case.variant]
        if not own:
            continue
        stores = run.stores.get(case.variant, case["storage"][:0])
        links = run.links.get(case.variant, case["interconnectors"][:0])
        evidence = Evidence(case, run.fleet[case.variant], links, periods, observed)
        replay = replayed(evidence, stores, lossless_network(case))
        for labels, traces in own:
            model, summary = by_day(traces, index), matching(run.summary, labels).iloc[0]
            days = days_of(evidence, model)
            rows = [
                *price_rows(evidence, model),
                *output_rows(evidence, model),
                *link_rows(evidence, model),
                *store_rows(evidence, model, stores),
                *transfer_rows(evidence, model, replay),
                *constraint_rows(evidence, model, days, summary, files.span.year),
                *boundary_rows(evidence, model),
                *area_rows(evidence, model),
                *cfd_rows(evidence, matching(run.support, labels), settled),
            ]
            if labels["resolution"] == BLOCKS:  # they stand for the year, not for any day in it
                rows = [row for row in rows if row.statistic not in SCORES]
            rows += replay_rows(evidence, replay)
            yield "backtest", labelled(pd.DataFrame(rows, columns=Row._fields), **labels)
            yield "backtest_days", labelled(days.reset_index(), **labels)


def observations(files: Files) -> pd.DataFrame:
    """All that was observed, by half-hour. FUELHH's reading of a link comes before NESO's."""
    with collecting() as found:
        observed = pd.concat([files.values(name) for name in SERIES], axis=1)
    note_again(issue for issue in found if issue.is_warning)  # a gap here changes no result
    observed = observed.loc[:, ~observed.columns.duplicated()]
    counts = observed.reindex(columns=[INDEX, DAY_AHEAD]).count()
    too_few = counts[counts < LEAST_PRICED_SHARE * len(observed)]
    observed[list(too_few.index)] = np.nan
    if len(too_few) == len(counts):
        few = f" beyond {counts.max():,} half-hours" if counts.any() else ""
        reason = f"there are no observed prices for {files.span}{few}, so prices are not tested"
        note("backtest", "assumed", reason)
    elif len(too_few):
        name = "market index" if INDEX in too_few else "day-ahead price"
        reason = f"too little of the {name} is known for {files.span}, so it is not tested"
        note("backtest", "assumed", reason, quiet=True)
    return observed


STAGES = (backtest,)
