"""N-1 security: flows stay within their post-fault limits after each outage, with no redispatch.

A line's flow after an outage is a weighted sum of flows before it, so its limit is a boundary.
Few of them ever matter. The market is cleared, every one is tested, and those that are broken
are added as boundaries, until none is. That works with any design, which needs no change.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace

import numpy as np

from model.arrays import Flags, Floats, Ints
from model.clearing.optimality import POWER_TOLERANCE_SHARE
from model.designs.rules import Cleared
from model.errors import CheviotError, InputError
from model.market.market import Market
from model.market.stores import window_rows
from model.security.outages import Outages

# Clears some of the scenarios; the second argument says which.
Clear = Callable[[Market, Ints], Cleared]

PILOT_EVERY = 16  # one scenario or window in so many is cleared first, to learn what matters
SCREENED_NUMBERS = 1_000_000  # in any one array, while limits are tested
PRICED_PER_MWH = 1e-6
BROKEN_SHARE = 0.01  # of the tolerance on power: a limit broken by more is added


@dataclass(frozen=True, eq=False)
class Security:
    outages: Outages
    limit_mw: Floats  # set of ratings x line, in either direction
    ratings: Ints  # by scenario: the set that applies

    def take(self, rows: Ints) -> "Security":
        return replace(self, ratings=self.ratings[rows])


@dataclass(frozen=True, eq=False)
class Binding:
    """The post-fault limits that are reached: an entry for each scenario, outage and line."""

    scenario: Ints
    outage: Ints
    line: Ints
    flow_mw: Floats  # after the fault
    shadow_price_per_mwh: Floats  # above zero at the upper limit, and below at the lower

    @classmethod
    def joined(cls, parts: list["Binding"]) -> "Binding":
        columns = [np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)]
        order = np.lexsort(columns[2::-1])
        return cls(*(column[order] for column in columns))


def clear_securely(clear: Clear, market: Market, security: Security) -> tuple[Cleared, Binding]:
    """The market cleared within every post-fault limit, and those of them that it reaches.

    The result has the market's own limits. Its rents by line include the post-fault limits'.
    """
    pairs, pilot = np.zeros((0, 2), np.intp), _pilot(market)
    secure: list[tuple[Ints, Cleared]] = []
    binding: list[Binding] = []
    for rows in filter(len, (pilot, np.setdiff1d(np.arange(len(market)), pilot))):
        if binding:  # what the pilot needed only on its way is dropped
            found = Binding.joined(binding)
            pairs = np.unique(np.column_stack([found.outage, found.line]), axis=0)
        while len(rows):
            part = _with_limits(market.take(rows), security.take(rows), pairs)
            cleared = _explained(clear, part, rows)
            excess, broken = _broken(cleared.flow_mw, security.take(rows), part, pairs)
            again = part.with_linked(np.isin(np.arange(len(rows)), broken[:, 0]))
            binding.append(_reached(part, cleared, pairs, rows, ~again))
            own_limits = cleared.shadow_price_per_mwh[:, : market.upper_limit_mw.shape[1]]
            violation = np.maximum(cleared.violation, excess)
            cleared = replace(cleared, shadow_price_per_mwh=own_limits, violation=violation)
            secure.append((rows[~again], cleared.take(~again)))
            rows, pairs = rows[again], np.vstack([pairs, np.unique(broken[:, 1:], axis=0)])
    order = np.argsort(np.concatenate([rows for rows, _ in secure]))
    merged = {
        field.name: np.concatenate([getattr(part, field.name) for _, part in secure])[order]
        for field in fields(Cleared)
    }
    return Cleared(**merged), Binding.joined(binding)


def _pilot(market: Market) -> Ints:
    if not market.linked or market.window is None:
        return np.arange(PILOT_EVERY // 2, len(market) * (len(market) > 32), PILOT_EVERY)
    return np.concatenate(window_rows(market.window)[::PILOT_EVERY])


def _explained(clear: Clear, market: Market, rows: Ints) -> Cleared:
    try:
        return clear(market, rows)
    except CheviotError as error:
        if not market.network.hidden_boundaries:
            raise
        names = market.network.boundaries[-market.network.hidden_boundaries :][::-1]
        kind = InputError if isinstance(error, InputError) else CheviotError
        raise kind(
            f"{error} This is with the post-fault limits of network.security, such as "
            f"{'; '.join(names[:3])}. An outage can be excluded in outages.csv."
        ) from None


def _with_limits(market: Market, security: Security, pairs: Ints) -> Market:
    """`pairs` has a row of (outage, line) for each post-fault limit to add."""
    if not len(pairs):
        return market
    network, outages, (outage, line) = market.network, security.outages, pairs.T
    names = [f"{network.lines[k]} after the loss of {outages.names[c]}" for c, k in pairs]
    limit_mw = security.limit_mw[:, line][security.ratings]
    return replace(
        market,
        network=network.with_hidden_boundaries(names, outages.weights(outage, line)),
        lower_limit_mw=np.hstack([market.lower_limit_mw, -limit_mw]),
        upper_limit_mw=np.hstack([market.upper_limit_mw, limit_mw]),
    )


def _broken(flow_mw: Floats, security: Security, market: Market, held: Ints) -> tuple[Floats, Ints]:
    """Test every line after every outage, in every scenario.

    Gives each scenario's worst excess in units of the tolerance, and rows of (scenario, outage,
    line): for each overloaded line, the worst of its outages that are not yet `held`.
    """
    outages, slack_mw = security.outages, POWER_TOLERANCE_SHARE * market.size_mw
    worst, found = np.zeros(len(flow_mw)), [np.zeros((0, 3), np.intp)]
    for ratings in np.unique(security.ratings):
        rows, limit_mw = np.flatnonzero(security.ratings == ratings), security.limit_mw[ratings]
        by_line = np.ascontiguousarray(flow_mw[rows].T)
        for line, suspects in _suspects(by_line, limit_mw, outages):
            first, last = outages.first_row[suspects], outages.first_row[suspects + 1]
            after_mw = np.tile(by_line[line], (len(suspects), 1))
            for extra in range((last - first).max()):
                row = np.minimum(first + extra, last - 1)
                factor = outages.factors[row, line] * (first + extra < last)
                after_mw += factor[:, None] * by_line[outages.lost_line[row]]
            excess = (np.abs(after_mw) - limit_mw[line]) / slack_mw
            if excess.max() <= 0:
                continue
            worst[rows] = np.maximum(worst[rows], excess.max(axis=0))
            excess[np.isin(suspects, held[held[:, 1] == line, 0])] = 0.0
            over = np.flatnonzero(excess.max(axis=0) > BROKEN_SHARE)
            outage = suspects[excess[:, over].argmax(axis=0)]
            found.append(np.column_stack([rows[over], outage, np.full(len(over), line)]))
    return worst, np.vstack(found)


def _suspects(flow_mw: Floats, limit_mw: Floats, outages: Outages) -> list[tuple[int, Ints]]:
    """Each line with the outages that could overload it, given the range of each line's flow
    (line x scenario). No other pair can break its limit, so none other need be worked out."""
    if not len(outages):
        return []
    low_mw, high_mw = flow_mw.min(axis=1), flow_mw.max(axis=1)
    middle_mw, swing_mw = (high_mw + low_mw) / 2, (high_mw - low_mw) / 2
    lost, first = outages.lost_line, outages.first_row[:-1]
    suspects = []
    blocks = -(-outages.factors.size // SCREENED_NUMBERS)
    for lines in np.array_split(np.flatnonzero(np.isfinite(limit_mw)), blocks):
        factors = outages.factors.T[lines]
        moved_mw, reach_mw = factors * middle_mw[lost], np.abs(factors) * swing_mw[lost]
        if len(lost) > len(first):
            moved_mw, reach_mw = (np.add.reduceat(mw, first, 1) for mw in (moved_mw, reach_mw))
        reach_mw += np.abs(moved_mw + middle_mw[lines, None])
        could = reach_mw > (limit_mw - swing_mw)[lines, None]
        suspects += [(lines[k], np.flatnonzero(could[k])) for k in np.flatnonzero(could.any(1))]
    return suspects


def _reached(market: Market, cleared: Cleared, pairs: Ints, rows: Ints, final: Flags) -> Binding:
    added = slice(market.upper_limit_mw.shape[1] - len(pairs), None)
    flow_mw = market.network.monitored(cleared.flow_mw)[:, added]
    shadow = cleared.shadow_price_per_mwh[:, added]
    room_mw = market.upper_limit_mw[:, added] - np.abs(flow_mw)
    reached = room_mw < 10 * POWER_TOLERANCE_SHARE * market.size_mw
    at = np.nonzero((reached | (np.abs(shadow) > PRICED_PER_MWH)) & final[:, None])
    outage, line = pairs[at[1]].T
    return Binding(rows[at[0]], outage, line, flow_mw[at], shadow[at])
