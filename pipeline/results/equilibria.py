"""Market power's equilibrium, searched for again from other starting mark-ups."""

import pandas as pd

from model.designs.market_power import starting_markups
from pipeline.clearing.operation import Operation
from pipeline.clearing.progress import Progress
from pipeline.clearing.scenarios import Markets
from pipeline.reading.issues import note
from pipeline.results.settlement import matching
from pipeline.stages import BLOCKS, Asked, Parts, labelled, stage
from pipeline.studies.study import Case

MEASURES = ["revenue", "redispatch_cost", "producer_surplus", "welfare"]
NOTICEABLE_SPREAD_SHARE = 0.005  # of revenue; the grid of mark-ups alone makes smaller ones


def _has_other_starts(case: Case) -> bool:
    settings = case.settings.market_power
    return bool(settings.players) and settings.starts > 1 and not case.long_run


@stage("market", "equilibria", when=_has_other_starts)
def equilibria(markets: Markets, summary: pd.DataFrame, asked: Asked) -> Parts:
    """With market power, what the blocks give from each start. The results use the first."""
    for case in filter(_has_other_starts, markets.system.cases):
        settings, setup = case.settings.market_power, markets.setup(case, BLOCKS)
        first, *others = starting_markups(settings.max_markup, settings.starts)
        operations = {start: Operation(setup, start_markup=start) for start in others}
        for design in asked.designs(case):
            labels = {"variant": case.variant, "resolution": BLOCKS, "design": design}
            published = matching(summary, labels)
            if published.empty:  # it is in the table `uncleared`
                continue
            years = {first: published.iloc[0].to_dict()}
            for start, operation in operations.items():
                name = f"{case.variant}, {design}, from a mark-up of {start:g}"
                with Progress(name, len(setup.periods)):
                    years[start] = operation.run(design).year.summary()
            rows = pd.DataFrame(years.values())[MEASURES].assign(start_markup=list(years))
            yield "equilibria", labelled(rows, **labels)
            low, high = rows.revenue.min(), rows.revenue.max()
            if high - low > NOTICEABLE_SPREAD_SHARE * abs(high):
                reason = (
                    "the equilibrium depends on where the search starts: revenue runs from "
                    f"{low:,.0f} to {high:,.0f}. The results start from offers that are not "
                    "marked up, and the table equilibria has the rest"
                )
                note(f"{case.variant}, {design}", "doubted", reason)
