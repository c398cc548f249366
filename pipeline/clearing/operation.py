"""Running one market under each design, with the levy and the market power that its case sets."""

import logging
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from model.arrays import Floats, Ints
from model.designs.designs import DESIGNS
from model.designs.market_power import Player, best_responses
from model.designs.rules import Cleared
from model.designs.surplus import recover_surplus
from model.market.market import Market
from model.settlement.accounts import network_surplus
from pipeline.system.markets import Setup

LEVIED_DESIGNS = ("national", "zonal", "nodal-generators")

log = logging.getLogger("cheviot")


@dataclass(frozen=True, eq=False)
class Operated:
    setup: Setup
    cleared: Cleared
    markups: pd.DataFrame | None = None
    capacity: pd.DataFrame | None = None
    corridors: dict[str, Floats] | None = None  # columns of `flows`, scenario x corridor


class Operation:
    def __init__(self, setup: Setup, strategic: bool = True) -> None:
        self.setup = setup
        self.players = setup.case.settings.market_power.players if strategic else []
        self._nodal: Operated | None = None

    def run(self, design: str) -> Operated:
        if design == "nodal" and self._nodal:
            return self._nodal
        target, market, markups = self.surplus_target(design), self.setup.market, None
        if self.players:
            market, markups = self._strategic(design, target)
        result = Operated(self.setup, self.levied(design, market, target), markups)
        if design == "nodal" and self.setup.case.settings.market.network_surplus == "nodal":
            self._nodal = result
        return result

    def surplus_target(self, design: str) -> Floats | None:
        """Per hour. A yearly sum is spread over scenarios in proportion to demand."""
        wanted, market = self.setup.case.settings.market.network_surplus, self.setup.market
        if wanted == "unset" or design not in LEVIED_DESIGNS:
            return None
        if wanted == "nodal":
            return network_surplus(market, self.run("nodal").cleared)
        size_mw = market.demand.reference_mw.sum(axis=1) + market.bids.max_mw.sum(axis=1)
        return float(wanted) * size_mw / (size_mw @ self.setup.hours)

    def levied(self, design: str, market: Market, target: Floats | None) -> Cleared:
        if target is None:
            return DESIGNS[design](market, self.setup.rules)
        return recover_surplus(DESIGNS[design], market, self.setup.rules, target)

    def _strategic(self, design: str, target: Floats | None) -> tuple[Market, pd.DataFrame]:
        setup, fleet, settings = self.setup, self.setup.fleet, self.setup.case.settings.market_power
        players, names = [], []
        for player in self.players:
            owns = (fleet.owner == player.owner).to_numpy()
            groups = {" ".join(nodes): fleet.node.isin(nodes).to_numpy() for nodes in player.groups}
            groups["rest"] = ~fleet.node.isin(
                [n for nodes in player.groups for n in nodes]
            ).to_numpy()
            groups = {name: at & owns & ~fleet.must_run.to_numpy() for name, at in groups.items()}
            groups = {name: members for name, members in groups.items() if members.any()}
            players.append(Player(owns, tuple(groups.values())))
            names += [(player.owner, name) for name in groups]

        def clear(part: Market, copies: Ints) -> Cleared:
            return self.levied(design, part, None if target is None else target[copies])

        cap = settings.price_cap_per_mwh or np.inf
        found = best_responses(clear, setup.market, setup.costs, players, settings.max_markup, cap)
        if not found.settled.all():
            log.warning(
                "%s, %s: best responses did not settle in %d of %d scenarios; the last are used, "
                "and marked in the table markups",
                setup.case.variant, design, (~found.settled).sum(), len(found.settled),
            )  # fmt: skip
        index = pd.MultiIndex.from_tuples(names, names=["owner", "nodes"])
        markups = pd.DataFrame(
            found.markup, pd.Index(setup.market.scenarios, name="scenario"), index
        )
        markups = markups.melt(value_name="markup", ignore_index=False).reset_index()
        markups["settled"] = np.tile(found.settled, len(names))
        return replace(setup.market, offers=found.offers), markups
