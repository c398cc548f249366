"""Splitting each design's gain over the reference design by its source."""

from collections import defaultdict
from dataclasses import replace
from functools import reduce
from operator import add

import numpy as np
import pandas as pd

from model.errors import CheviotError
from model.market.market import Market
from model.settlement.gains import COMMITMENT, SOURCES, Conduct, path, surplus_along
from model.settlement.ledgers import Ledgers, settle
from model.settlement.year import Year
from pipeline.clearing.operation import Operated, Operation
from pipeline.reading.issues import note
from pipeline.studies.study import Case
from pipeline.system.markets import System
from pipeline.system.rules import with_followers

UNSPLIT = "unsplit"


class Gains:
    """Follows one variant and resolution, a part of the year at a time; the reference is first."""

    def __init__(self, system: System, case: Case) -> None:
        self.system, self.case, self.reference = system, case, case.reference_design
        # Investment and strategic offers change the market itself, so no such path joins the two.
        settings = case.settings
        self.splits = settings.gains.explain and not (
            case.long_run or settings.market_power.players
        )
        self.unsplit: set[str] = set()  # the designs for which some step failed
        self.conduct: dict[int, Conduct] = {}  # by the first period of each part
        self.parts: dict[str, dict[int, pd.Series]] = defaultdict(dict)  # by design, and likewise
        self.baseline: tuple[float, float] | None = None

    def add(self, design: str, result: Operated) -> None:
        setup, first = result.setup, int(result.setup.periods.index[0])
        if self.splits and design == self.reference:
            paid = result.traded.price_per_mwh
            self.conduct[first] = Conduct.of(setup.market, result.ledgers, paid)
        elif first in self.conduct and design not in self.unsplit:
            try:
                found = self._steps(design, result, self.conduct[first])
            except CheviotError as error:
                reason = f"the gain cannot be split: {error}"
                note(f"{self.case.variant}, {design}", "dropped", reason)
                self.unsplit.add(design)
            else:
                if found is not None:
                    self.parts[design][first] = found

    def table(self, design: str, year: Year, capital_cost: float) -> pd.DataFrame | None:
        """The last source is what is left of the whole. Rent that goes abroad counts to links."""
        welfare = year.summary()["welfare"] - capital_cost
        rent_abroad = float((year.links()["rent"] - year.links()["home_rent"]).sum())
        if design == self.reference:
            self.baseline = welfare, rent_abroad
        if self.baseline is None or design == self.reference:
            return None
        gain = welfare - self.baseline[0]
        parts = pd.Series({UNSPLIT: gain})
        if self.splits and design not in self.unsplit:
            parts = reduce(add, (found for _, found in sorted(self.parts[design].items())))
            last = parts.index[-1]
            if COMMITMENT in parts and parts.sum():  # a sample of windows is scaled to the whole
                parts = parts * (gain + rent_abroad - self.baseline[1]) / parts.sum()
            parts = parts.reindex(pd.Index(SOURCES).union(parts.index, sort=False)).fillna(0.0)
            parts["links"] -= rent_abroad - self.baseline[1]
            parts[last] += gain - parts.sum()
        table = parts.rename_axis("source").rename("welfare_gain").reset_index()
        bears_rent = table.source.isin(["links", UNSPLIT])
        return table.assign(rent_abroad=np.where(bears_rent, rent_abroad - self.baseline[1], 0.0))

    def _steps(self, design: str, result: Operated, conduct: Conduct) -> pd.Series | None:
        setup, every = result.setup, self.case.settings.gains.sample_every
        steps, periods = path(setup.traded, setup.books, design, self.reference), setup.periods
        last = Conduct.of(setup.market, result.ledgers, result.traded.price_per_mwh)
        if every > 1 and periods.start_utc.notna().all():
            rows = np.arange(0, len(periods), every)
            if len(setup.market.commitment) and setup.market.window is not None:
                rows = np.flatnonzero(setup.market.window % every == 0)
            if not len(rows):
                return None
            setup = self.system.setup(self.case, periods.iloc[rows])
            conduct, last = conduct.take(rows), last.take(rows)
        rules = with_followers(setup.rules, len(setup.market.stores))
        rules = replace(
            rules, store_redispatch_share=1.0, store_markup_per_mwh=0.0, store_markdown_per_mwh=0.0
        )

        def clear(name: str, market: Market) -> Ledgers:
            return settle(market, Operation(setup).clear(name, market, None, rules)[0], setup.books)

        added = surplus_along(steps, setup.traded, setup.books, conduct, clear, last)
        hours = setup.hours
        if COMMITMENT not in added:
            hours = hours * periods.hours.sum() / hours.sum()
        return pd.Series({source: hours @ gain for source, gain in added.items()})
