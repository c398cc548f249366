"""The best dispatch when all consumers respond to one price and the network is respected.

With the price free to lie in a range the problem is convex, and its optimum bounds every price
in that range. If no single price explains that optimum, the range is split at the step that
causes the conflict. For stepped offers and bids this branch and bound finds the global optimum.
A conflict with a sloped offer has no step to split at; there the price is found by golden section.
"""

from dataclasses import dataclass, replace

import numpy as np

from model.arrays import ByScenario, Floats, Ints, ratio
from model.clearing.optimality import POWER_TOLERANCE_SHARE
from model.clearing.solve import explain_failure, try_solve
from model.designs.rules import refuse_linked
from model.market.market import Market, Outcome, consumer_benefit, served_mw

STEP_PER_MWH = 1e-5  # puts a price just to one side of an order
SAME_PER_MWH = 5e-6
SEARCH_WIDTH_PER_MWH = 1e-4
GOLDEN = (np.sqrt(5) - 1) / 2


@dataclass(frozen=True, eq=False)
class Verdict(ByScenario):
    """What one price would have to be, for each trader to accept an outcome."""

    welfare: Floats
    at_least: Floats
    at_most: Floats
    split: Floats  # where to branch; NaN if there is no step to branch at
    price_per_mwh: Floats


def clear_at_one_price(market: Market, bar_dear_plant: bool) -> tuple[Outcome, Floats]:
    """The outcome and the consumers' price. `bar_dear_plant` stops plant offered above it."""
    refuse_linked(
        market, "the designs uniform and nodal-generators", "Use nodal, zonal or national"
    )
    search = _Search(replace(market, pooled=True), bar_dear_plant)
    rows = np.arange(len(market))
    floor, ceiling = np.full(len(rows), -np.inf), np.full(len(rows), np.inf)
    while len(rows):
        verdict = search.explore(rows, floor, ceiling)
        live = verdict.welfare > search.welfare[rows]
        smooth = live & np.isnan(verdict.split)
        if smooth.any():
            search.golden_section(rows[smooth], verdict.at_most[smooth], verdict.at_least[smooth])
        live &= ~smooth
        split = verdict.split[live]
        rows = np.tile(rows[live], 2)
        floor = np.concatenate([floor[live], split + STEP_PER_MWH])
        ceiling = np.concatenate([split, ceiling[live]])
    if not search.best.solved.all():
        explain_failure(market.take(np.flatnonzero(~search.best.solved)[:1]))
    return search.best, search.price_per_mwh[:, None]


class _Search:
    def __init__(self, market: Market, bar_dear_plant: bool) -> None:
        self.market, self.bar_dear_plant = market, bar_dear_plant
        self.best = Outcome.unsolved(market)
        self.welfare = np.full(len(market), -np.inf)
        self.price_per_mwh = np.full(len(market), np.nan)
        self.slack_mw = POWER_TOLERANCE_SHARE * market.size_mw

    def explore(self, rows: Ints, floor: Floats, ceiling: Floats) -> Verdict:
        """Solve with the price in a range, and keep the answer if it is valid and the best."""
        market = self.market.take(rows).on_terms(floor_per_mwh=floor, ceiling_per_mwh=ceiling)
        outcome = self._solve(self._restricted(market))
        verdict = self._judge(market, outcome)
        valid = (verdict.at_least <= verdict.at_most + SAME_PER_MWH) | (floor == ceiling)
        better = np.flatnonzero(valid & (verdict.welfare > self.welfare[rows]))
        better = better[np.argsort(-verdict.welfare[better], kind="stable")]
        better = better[np.unique(rows[better], return_index=True)[1]]
        self.best.put(rows[better], outcome.take(better))
        self.welfare[rows[better]] = verdict.welfare[better]
        self.price_per_mwh[rows[better]] = verdict.price_per_mwh[better]
        return verdict

    def golden_section(self, rows: Ints, low: Floats, high: Floats) -> None:
        def welfare_at(price: Floats) -> Floats:
            return self.explore(rows, price, price).welfare

        inner = low + GOLDEN * (high - low)
        inner_welfare = welfare_at(inner)
        while np.abs(high - low).max() > SEARCH_WIDTH_PER_MWH:
            trial = high - GOLDEN * (high - low)
            trial_welfare = welfare_at(trial)
            wins = trial_welfare > inner_welfare
            low, high = np.where(wins, low, high), np.where(wins, inner, trial)
            inner = np.where(wins, trial, inner)
            inner_welfare = np.maximum(trial_welfare, inner_welfare)

    def _restricted(self, market: Market) -> Market:
        offers, bids = market.offers, market.bids
        floor, ceiling = market.terms.floor_per_mwh, market.terms.ceiling_per_mwh
        bids = replace(
            bids,
            min_mw=np.where(bids.price_per_mwh > ceiling + 1e-9, bids.max_mw, 0.0),
            max_mw=np.where(bids.price_per_mwh < floor - 1e-9, 0.0, bids.max_mw),
        )
        if self.bar_dear_plant:
            headroom = ceiling + 1e-9 - offers.price_per_mwh
            willing_mw = ratio(headroom, offers.slope_per_mwh_per_mw, np.inf)
            willing_mw = np.where(headroom < 0, -np.inf, willing_mw)
            offers = replace(offers, max_mw=np.clip(willing_mw, offers.min_mw, offers.max_mw))
        return replace(market, offers=offers, bids=bids)

    def _solve(self, market: Market) -> Outcome:
        """A node cannot shed more than it wants, and what it wants is known only afterwards."""
        outcome = try_solve(market)
        floor_mw = np.minimum(market.demand.reference_mw, 0.0) - self.slack_mw
        while len(rows := np.flatnonzero((served_mw(market, outcome) < floor_mw).any(axis=1))):
            tighter = market.take(rows).on_terms(shed_level=outcome.level[rows, 0])
            outcome.put(rows, try_solve(tighter))
        return outcome

    def _judge(self, market: Market, outcome: Outcome) -> Verdict:
        offers, bids, levy = market.offers, market.bids, market.terms.levy_per_mwh[:, 0]
        wanted_mw = served_mw(market, outcome) + outcome.unserved_mw
        total_mw = wanted_mw.sum(axis=1)
        welfare = consumer_benefit(market, outcome).sum(axis=1) - levy * total_mw
        welfare -= offers.value(outcome.output_mw).sum(axis=1)

        def highest(prices: Floats, where: np.ndarray) -> Floats:
            return prices.max(axis=1, where=where, initial=-np.inf)

        running = (outcome.output_mw > offers.min_mw + self.slack_mw) & self.bar_dear_plant
        marginal, sloped = offers.marginal(outcome.output_mw), offers.slope_per_mwh_per_mw > 0
        refused = highest(bids.price_per_mwh, outcome.bought_mw < bids.max_mw - self.slack_mw)
        step_below = np.maximum(highest(marginal, running & ~sloped), refused)
        step_above = -highest(-bids.price_per_mwh, outcome.bought_mw > self.slack_mw)
        at_least = np.maximum(step_below, highest(marginal, running & sloped))
        at_least = np.maximum(at_least, market.terms.floor_per_mwh[:, 0])
        at_most = np.minimum(step_above, market.terms.ceiling_per_mwh[:, 0])
        price = ratio((outcome.price_per_mwh * wanted_mw).sum(axis=1), total_mw, np.nan)
        price = np.where(np.isnan(price), outcome.price_per_mwh.mean(axis=1), price) + levy
        if market.demand.elastic:
            least, most = (bound[:, 0] for bound in market.level_range)
            level, on_curve = outcome.level[:, 0], market.demand.price(outcome.level)[:, 0]
            exists = market.demand.reference_mw.any(axis=1)
            at_least = np.where(exists & (level < most), np.maximum(at_least, on_curve), at_least)
            at_most = np.where(exists & (level > least), np.minimum(at_most, on_curve), at_most)
        split = np.where(step_below > at_most + SAME_PER_MWH, step_below - STEP_PER_MWH, np.nan)
        return Verdict(
            welfare=np.where(outcome.solved, welfare, -np.inf),
            at_least=at_least,
            at_most=at_most,
            split=np.where(step_above < at_least - SAME_PER_MWH, step_above, split),
            price_per_mwh=np.minimum(np.maximum(price, at_least), at_most),
        )
