"""Long-run studies: build on the blocks at each design's prices, then operate what was built."""

from dataclasses import replace

import numpy as np
import pandas as pd

from model.designs.catalogue import LISTED
from model.designs.rules import at_nodal_prices
from model.designs.zones import zonal_market
from model.errors import InputError
from model.investment import conditions
from model.investment.candidates import Equilibrium, Expansion
from model.investment.search import is_convex, local_optima
from model.settlement.accounts import generator_revenue
from model.settlement.ledgers import Lines
from pipeline.clearing.operation import Operated, Operation
from pipeline.system.candidates import expansion_of, plants_of
from pipeline.system.markets import Setup


class LongRun:
    def __init__(self, blocks: Setup) -> None:
        self.blocks, self.problem = blocks, expansion_of(blocks)
        self._built: dict[str, tuple[Expansion, list[Equilibrium], bool]] = {}

    def run(self, setup: Setup, design: str) -> Operated:
        as_built = design == "nodal" and setup is self.blocks
        if len(self.problem.corridors.from_node) and not as_built:
            raise InputError(
                f"variant '{setup.case.variant}' has candidate corridors, which are paid for only "
                "by nodal prices and chosen only on blocks. Use --design nodal --resolution blocks."
            )
        problem, optima, convex = self._build(design)
        plants, found = plants_of(setup), optima[0]
        setup = replace(
            setup,
            market=replace(
                setup.market, offers=plants.installed_in(setup.market.offers, found.built_mw)
            ),
            costs=plants.installed_in(setup.costs, found.built_mw),
        )
        result = _as_solved(setup, problem, found) if as_built else Operation(setup).run(design)
        return replace(
            result,
            capacity=_capacity(result, problem, found, convex),
            optima=_optima(setup, problem, optima) if len(problem.corridors.from_node) else None,
        )

    def _build(self, design: str) -> tuple[Expansion, list[Equilibrium], bool]:
        """Investors see the prices that generators are paid: nodal, zonal, or one for all."""
        seen = LISTED[design].investors_see
        if seen not in self._built:
            market, rules = self.problem.market, self.blocks.rules
            if seen == "national":
                market = zonal_market(market, np.zeros(len(market.network.nodes), int), {})[0]
            elif seen == "zonal" and rules.zone_of_node is not None:
                market = zonal_market(market, rules.zone_of_node, rules.transfer_limits_mw)[0]
            problem, settings = (
                replace(self.problem, market=market),
                self.blocks.case.settings.investment,
            )
            optima = local_optima(problem, settings.starts, settings.seed)
            self._built[seen] = problem, optima, is_convex(problem, optima[0])
        return self._built[seen]


def _as_solved(setup: Setup, problem: Expansion, found: Equilibrium) -> Operated:
    """The long-run prices themselves. Clearing again could pick other prices on a step."""
    corridors, price = problem.corridors, found.outcome.price_per_mwh
    cleared = at_nodal_prices(setup.market, found.outcome, conditions.loss_factors(problem, found))
    if len(corridors.from_node):
        # Corridors are paid their merchandising surplus, so the lines in their loops must be too.
        gap = -price @ setup.market.network.incidence.T
        cleared = replace(cleared, congestion_rent=gap * cleared.flow_mw - 2 * cleared.loss_rent)
    first_mw, second_mw = (end * found.lines_built for end in corridors.taken_mw(found.angle_rad))
    surplus = corridors.surplus_per_line(found.angle_rad, price) * found.lines_built
    loss_rent = (
        (first_mw + second_mw) * (price[:, corridors.from_node] + price[:, corridors.to_node]) / 2
    )
    built = found.lines_built > conditions.UNBUILT_LINES
    loading = np.abs(corridors.spread_rad(found.angle_rad)) / corridors.widest_rad
    ledger = Lines(
        flow_mw=(first_mw - second_mw) / 2,
        loss_mw=first_mw + second_mw,
        shadow_price_per_mwh=np.abs(found.corridor_shadow_per_mwh) * built,
        at_limit=(loading > 1 - 1e-5) & built,
        congestion_rent_per_hour=surplus - loss_rent,
        loss_rent_per_hour=loss_rent,
    )
    return Operated(setup, cleared, corridors=ledger)


def _assets(setup: Setup, problem: Expansion) -> list[str]:
    return [*setup.fleet.generator[problem.plants.offer], *setup.case["candidate_corridors"].line]


def _optima(setup: Setup, problem: Expansion, optima: list[Equilibrium]) -> pd.DataFrame:
    assets, tables = _assets(setup, problem), []
    for rank, found in enumerate(optima, 1):
        table = {
            "rank": rank,
            "asset": assets,
            "kind": ["plant"] * len(found.built_mw) + ["corridor"] * len(found.lines_built),
            "built": np.concatenate([found.built_mw, found.lines_built]).round(3),
            "welfare_shortfall": optima[0].net_welfare - found.net_welfare,
        }
        tables.append(pd.DataFrame(table))
    return pd.concat(tables, ignore_index=True)


def _capacity(
    result: Operated, problem: Expansion, found: Equilibrium, convex: bool
) -> pd.DataFrame:
    setup, plants, corridors = result.setup, problem.plants, problem.corridors
    revenue = setup.hours @ generator_revenue(setup.market, result.cleared)
    cost = setup.hours @ setup.costs.value(result.cleared.output_mw)
    surplus = problem.hours @ corridors.surplus_per_line(
        found.angle_rad, found.outcome.price_per_mwh
    )
    counts = [len(plants.offer), len(corridors.from_node)]
    built = np.concatenate([found.built_mw, found.lines_built])
    none = np.repeat(
        [conditions.UNBUILT_SHARE * setup.market.size_mw, conditions.UNBUILT_LINES], counts
    )
    cap = np.concatenate([plants.cap_mw, corridors.cap_lines])
    floor = np.concatenate([np.zeros(counts[0]), np.zeros(counts[1]) + corridors.floor_lines])
    capped, floored = built > cap - none, built < floor + none
    built = np.select([capped, floored], [cap, floor], built)
    exists, rent = built > 0, np.concatenate([found.rent_per_mw_year, found.rent_per_line_year])
    table = {
        "asset": _assets(setup, problem),
        "kind": np.repeat(["plant", "corridor"], counts),
        "built": built,
        "cap": np.where(np.isfinite(cap), cap, np.nan),
        "revenue": np.concatenate([revenue[plants.offer], surplus * found.lines_built]) * exists,
        "operating_cost": np.pad(cost[plants.offer], (0, counts[1])) * exists,
        "capital_cost": built
        * np.concatenate([plants.capital_per_mw_year, corridors.capital_per_line_year]),
        "rent": np.where(capped | floored, built * rent, 0.0),
        "unit_profit": np.concatenate(conditions.unit_profits(problem, found)),
        "optimum": "global" if convex else "local",
    }
    return pd.DataFrame(table)
