"""Strategic offers: owners mark up their plant until none can gain by changing its mark-ups."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from model.arrays import Flags, Floats, Ints
from model.designs.rules import Cleared, refuse_linked
from model.market.market import Market
from model.market.orders import Orders
from model.settlement.accounts import generator_revenue

# Clears copies of some scenarios; the second argument says which scenario each row copies.
Clear = Callable[[Market, Ints], Cleared]

MAX_ROUNDS = 12
WORTH_CHANGING_SHARE = 1e-4  # of profit; smaller gains would only chase the grid
MAX_JOINT_TRIALS = 125


@dataclass(frozen=True, eq=False)
class Player:
    owns: Flags  # the offers whose profit it keeps
    groups: tuple[Flags, ...]  # offers that share a mark-up
    name: str = ""
    group_names: tuple[str, ...] = ()

    @classmethod
    def owning(
        cls, name: str, owns: Flags, must_run: Flags, areas: Mapping[str, Flags]
    ) -> "Player":
        """One mark-up for its plant in each area, and one for the rest. Must-run plant has none."""
        elsewhere = np.ones_like(owns)
        for inside in areas.values():
            elsewhere &= ~inside
        free = owns & ~must_run
        groups = {area: free & inside for area, inside in {**areas, "rest": elsewhere}.items()}
        groups = {area: members for area, members in groups.items() if members.any()}
        return cls(owns, tuple(groups.values()), name, tuple(groups))


@dataclass(frozen=True, eq=False)
class Strategies:
    offers: Orders
    markup: Floats  # scenario x group, with players' groups in order
    settled: Flags  # by scenario


def markup_grid(largest: float) -> Floats:
    """Finer near 1, where most best responses lie, and reaching almost to zero."""
    below = [0.01, 0.1, 0.25, 0.5, 0.75, 0.9]
    return np.unique(np.round([*below, *np.geomspace(1, largest, 25)], 3))


def starting_markups(largest: float, count: int) -> list[float]:
    """From none to the largest, in equal ratios."""
    return np.geomspace(1, largest, count).round(3).tolist()


def best_responses(
    clear: Clear,
    market: Market,
    costs: Orders,
    players: list[Player],
    largest_markup: float,
    price_cap_per_mwh: float = np.inf,
    start_markup: float = 1.0,
) -> Strategies:
    """Let each player in turn pick its most profitable mark-ups, scenario by scenario.

    A mark-up multiplies an offer's price and slope. A player first tries a coarse grid of all its
    groups together, then a fine grid of one at a time. No move may raise a price above the cap,
    and a scenario in which `start_markup` would do so starts from none.
    """
    refuse_linked(market, "market power", "Remove market_power.players")
    groups = np.array([group for player in players for group in player.groups], dtype=float)
    markup, grid = np.ones((len(market), len(groups))), markup_grid(largest_markup)

    def offers_at(part: Market, markups: Floats) -> Orders:
        return part.offers.marked_up(1 + (markups - 1) @ groups)

    def improve(player: Player, rows: Ints, columns: list[int], options: Floats) -> Flags:
        trials = np.repeat(markup[rows, None], len(options) + 1, axis=1)
        trials[:, 1:, columns] = options
        copies = np.repeat(rows, trials.shape[1])
        part = market.take(copies)
        cleared = clear(
            replace(part, offers=offers_at(part, trials.reshape(len(copies), -1))), copies
        )
        earned = generator_revenue(part, cleared) - costs.take(copies).value(cleared.output_mw)
        profit = (earned @ player.owns).reshape(len(rows), -1)
        top_price = cleared.generator_price_per_mwh.max(axis=1).reshape(profit.shape)
        profit[top_price > np.maximum(price_cap_per_mwh, top_price[:, :1])] = -np.inf
        enough = WORTH_CHANGING_SHARE * np.abs(profit[:, 0]) + 1e-6
        gains = profit.max(axis=1) > profit[:, 0] + enough
        markup[rows[gains]] = trials[gains, profit.argmax(axis=1)[gains]]
        return gains

    rows = np.arange(len(market))
    if start_markup != 1:
        started = clear(replace(market, offers=offers_at(market, start_markup * markup)), rows)
        markup[started.generator_price_per_mwh.max(axis=1) <= price_cap_per_mwh] = start_markup
    for _ in range(MAX_ROUNDS):
        moved, first = np.zeros(len(rows), bool), 0
        for player in players:
            columns = list(range(first, first := first + len(player.groups)))
            coarse = np.unique([grid[0], *np.geomspace(1, largest_markup, 4).round(3)])
            if len(columns) > 1 and len(coarse) ** len(columns) <= MAX_JOINT_TRIALS:
                together = np.array(list(product(coarse, repeat=len(columns))))
                moved |= improve(player, rows, columns, together)
            for column in columns:
                moved |= improve(player, rows, [column], grid[:, None])
        rows = rows[moved]
        if not len(rows):
            break
    return Strategies(offers_at(market, markup), markup, ~np.isin(np.arange(len(market)), rows))
