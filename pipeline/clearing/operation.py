"""Running one market under each design, with the levy and the market power that its case sets."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from model.arrays import Flags, Floats, Ints
from model.designs.catalogue import LEVIED
from model.designs.designs import DESIGNS
from model.designs.levy import spread_by_demand
from model.designs.market_power import best_responses
from model.designs.rules import Cleared, Rules
from model.designs.surplus import recover_surplus
from model.market.market import Market
from model.security.post_fault import Binding, Security, clear_securely
from model.settlement.accounts import network_surplus
from model.settlement.ledgers import Ledgers, Lines, plant_only, settle
from model.settlement.year import Year
from model.support.foresight import with_foresight
from pipeline.clearing.market_power import markups_table, players_of
from pipeline.reading.issues import note
from pipeline.system.markets import Setup
from pipeline.system.security import security_of


@dataclass(frozen=True, eq=False)
class Operated:
    """A market as it was cleared under one design."""

    setup: Setup
    traded: Cleared  # of `setup.traded`, with every offer
    markups: pd.DataFrame | None = None
    capacity: pd.DataFrame | None = None
    corridors: Lines | None = None
    security: Security | None = None
    binding: Binding | None = None  # the post-fault limits that were reached
    optima: pd.DataFrame | None = None

    @cached_property
    def cleared(self) -> Cleared:
        """Of `setup.market`: its offers are the plant's."""
        return plant_only(self.traded, len(self.setup.fleet))

    @cached_property
    def ledgers(self) -> Ledgers:
        ledgers = settle(self.setup.traded, self.traded, self.setup.books)
        if self.corridors is None:
            return ledgers
        return replace(ledgers, lines=ledgers.lines.beside(self.corridors))

    @property
    def line_names(self) -> list[str]:
        built = self.setup.case["candidate_corridors"].line if self.corridors else []
        return [*self.setup.market.network.lines, *built]

    @property
    def congested(self) -> Flags:
        """Scenario x line: at its own limit, before or after a fault, or in a full boundary."""
        crossed = self.setup.market.network.boundary_signs != 0
        congested = self.ledgers.lines.at_limit.copy()
        congested[:, : crossed.shape[1]] |= self.ledgers.boundaries.at_limit @ (1.0 * crossed) > 0
        if self.binding is not None:
            congested[self.binding.scenario, self.binding.line] = True
        return congested

    @cached_property
    def year(self) -> Year:
        setup = self.setup
        return Year.of(setup.books, self.ledgers, self.traded, self.congested, setup.hours)


class Operation:
    def __init__(
        self,
        setup: Setup,
        strategic: bool = True,
        year: pd.DataFrame | None = None,
        start_markup: float = 1.0,
    ) -> None:
        """`year` holds all the periods, if the setup has only some of them."""
        self.setup, self.year = setup, setup.periods if year is None else year
        self.players, self.start_markup = players_of(setup) if strategic else [], start_markup
        self.security = security_of(setup.case, setup.market.network, setup.periods)

    def run(self, design: str) -> Operated:
        if design == self.setup.case.settings.market.network_surplus:
            return self._surplus_setter
        return self._operate(design)

    @cached_property
    def _surplus_setter(self) -> Operated:
        """Under the design whose network surplus the levied ones must match."""
        return self._operate(str(self.setup.case.settings.market.network_surplus))

    def _operate(self, design: str) -> Operated:
        target, market, markups = self.surplus_target(design), self.setup.traded, None
        if self.players:
            market, markups = self._strategic(design, target)
        cleared, binding = self.clear(design, market, target)
        return Operated(self.setup, cleared, markups, security=self.security, binding=binding)

    def surplus_target(self, design: str) -> Floats | None:
        """Per hour. A yearly sum is spread over scenarios in proportion to demand."""
        wanted, market = self.setup.case.settings.market.network_surplus, self.setup.traded
        if wanted == "unset" or design not in LEVIED:
            return None
        if isinstance(wanted, str):
            return network_surplus(market, self._surplus_setter.traded)
        scale, bids_mw = self.setup.case.settings.demand.scale, market.bids.max_mw[0].sum()
        size_mw, year_mw = (p.demand_mw * scale + bids_mw for p in (self.setup.periods, self.year))
        return spread_by_demand(
            wanted, size_mw.to_numpy(), year_mw.to_numpy(), self.year.hours.to_numpy()
        )

    def clear(
        self,
        design: str,
        market: Market,
        target: Floats | None,
        rules: Rules | None = None,
        copies: Ints | None = None,
    ) -> tuple[Cleared, Binding | None]:
        """With any levy, and secure against outages if the case asks for that.

        `copies` says which of the setup's periods each of the market's scenarios is.
        """
        copies = np.arange(len(market)) if copies is None else copies
        rules = rules or self.setup.rules
        by_design = with_foresight(DESIGNS[design])

        def levied(part: Market, rows: Ints) -> Cleared:
            if target is None:
                return by_design(part, rules)
            return recover_surplus(by_design, part, rules, target[copies[rows]])

        if self.security is None:
            return levied(market, np.arange(len(market))), None
        return clear_securely(levied, market, self.security.take(copies))

    def _strategic(self, design: str, target: Floats | None) -> tuple[Market, pd.DataFrame]:
        setup, settings = self.setup, self.setup.case.settings.market_power

        def clear(part: Market, copies: Ints) -> Cleared:
            return self.clear(design, part, target, copies=copies)[0]

        costs, cap = setup.costs.beside(setup.other_offers), settings.price_cap_per_mwh or np.inf
        found = best_responses(
            clear, setup.traded, costs, self.players, settings.max_markup, cap, self.start_markup
        )
        if not found.settled.all():
            where = f"{setup.case.variant}, {design}"
            used = "the last are used, and marked in the table markups"
            if self.start_markup != 1:
                where += f", from a mark-up of {self.start_markup:g}"
                used = "the table equilibria uses the last"
            count = f"{(~found.settled).sum()} of {len(found.settled)}"
            note(where, "doubted", f"best responses did not settle in {count} scenarios; {used}")
        markups = markups_table(found, self.players, setup.market.scenarios)
        return replace(setup.traded, offers=found.offers), markups
