"""The market as one optimisation problem, in the symbols of docs/mathematics.md.

It is a list of named groups of bounded variables. Each variable has a term in some of these rows,
and faces the sum of their multipliers, weighted by its terms.

    row        says                                                             multiplier
    port       what is injected at each node, or sent along each free link      p
    limit      a monitored flow = the flow that those injections cause          lambda
    linked     what the last half-hour carried + gains - losses = what is held  v
    floor      output - min_stable_share x online = what is above the floor     alpha
    ceiling    online - output = headroom                                       beta

A store's level and a unit's capacity online each have a linked row, the stores' first. A term in
`next` is one in the following half-hour's linked row. The network (grid.py) joins the ports.
"""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from model.arrays import Floats, Ints, ratio
from model.market.market import Market, Outcome
from model.market.stores import PERIOD_HOURS

PORT, LIMIT, LINKED, NEXT, FLOOR, CEILING = "port", "limit", "linked", "next", "floor", "ceiling"
# Breaks ties against cycling for no gain. It is a hundredth of the tolerance on prices.
THROUGHPUT_PER_MWH = 1e-5
LOOSE = 1.5  # times the most that a variable could be: a bound that is never reached

Term = tuple[Ints, Floats | float]  # each variable's row, and its weight there


@dataclass(frozen=True, eq=False)
class Variables:
    """Each costs cost + slope x at the margin. Arrays broadcast to scenario x variable."""

    place: Ints  # which offer, node, limit, store or unit each one belongs to
    least_mw: Floats | float
    most_mw: Floats | float
    terms: dict[str, Term]
    cost_per_mwh: Floats | float = 0.0
    slope_per_mwh_per_mw: Floats | float = 0.0

    def __len__(self) -> int:
        return len(self.place)


@dataclass(frozen=True, eq=False)
class WorkingSet:
    """The limits that are monitored, and the nodes that may shed load, each in rising order."""

    limits: Ints = field(default_factory=lambda: np.zeros(0, np.intp))
    shedding: Ints = field(default_factory=lambda: np.zeros(0, np.intp))

    def __or__(self, other: "WorkingSet") -> "WorkingSet":
        return WorkingSet(
            np.union1d(self.limits, other.limits), np.union1d(self.shedding, other.shedding)
        )


def variables_of(market: Market, working: WorkingSet) -> dict[str, Variables]:
    groups = {
        "output": _output(market),
        "bought": _bought(market),
        "demand": _demand(market),
        "unserved": _unserved(market, working.shedding),
        **_flows(market, working.limits),
    }
    if len(market.stores):
        groups |= _stores(market)
    if len(market.commitment):
        groups |= _commitment(market)
    return groups


def row_counts(market: Market, working: WorkingSet) -> dict[str, int]:
    """Pooled demand is one more port, the last."""
    ports = len(market.network.nodes) + len(market.network.free_links) + market.pooled
    linked, units = len(market.stores) + len(market.commitment), len(market.commitment)
    counts = ports, len(working.limits), linked, linked, units, units
    return dict(zip((PORT, LIMIT, LINKED, NEXT, FLOOR, CEILING), counts, strict=True))


def spans(counts: dict[str, int]) -> dict[str, slice]:
    """Where each named part lies when they are put end to end."""
    ends = np.cumsum(list(counts.values())).tolist()
    return {name: slice(end - counts[name], end) for name, end in zip(counts, ends, strict=True)}


def term_matrix(groups: dict[str, Variables], counts: dict[str, int]) -> sparse.csr_array:
    """Row x variable."""
    rows, columns = spans(counts), spans({name: len(group) for name, group in groups.items()})
    entries = [
        (
            weight + np.zeros(len(at)),
            rows[kind].start + at,
            columns[name].start + np.arange(len(at)),
        )
        for name, group in groups.items()
        for kind, (at, weight) in group.terms.items()
    ]
    weights, row, column = map(np.concatenate, zip(*entries, strict=True))
    shape, used = (sum(counts.values()), sum(map(len, groups.values()))), weights != 0
    return sparse.csr_array((weights[used], (row[used], column[used])), shape=shape)


def _output(market: Market) -> Variables:
    offers, units, every = market.offers, market.commitment, np.arange(len(market.offers.node))
    unit, committed = np.zeros_like(every), np.isin(every, units.offer).astype(float)
    unit[units.offer] = units.unit
    terms: dict[str, Term] = {
        PORT: (offers.node, 1.0), FLOOR: (unit, committed), CEILING: (unit, -committed)
    }  # fmt: skip
    price, slope = offers.price_per_mwh, offers.slope_per_mwh_per_mw
    return Variables(every, offers.min_mw, offers.max_mw, terms, price, slope)


def _bought(market: Market) -> Variables:
    bids, every = market.bids, np.arange(len(market.bids.node))
    cost = market.terms.levy_per_mwh - bids.price_per_mwh
    return Variables(every, bids.min_mw, bids.max_mw, {PORT: (bids.node, -1.0)}, cost)


def demand_curves(market: Market) -> tuple[Ints, Floats, Floats, Floats]:
    """The port of each curve, its reference MW, and its least and most level."""
    network, reference_mw = market.network, market.demand.reference_mw
    least, most = market.level_range
    if market.pooled:
        pool = np.array([len(network.nodes) + len(network.free_links)])
        return pool, reference_mw.sum(axis=1, keepdims=True), least, most
    loaded = np.flatnonzero(reference_mw.any(axis=0))
    least, most = (np.broadcast_to(level, reference_mw.shape)[:, loaded] for level in (least, most))
    return loaded, reference_mw[:, loaded], least, most


def _demand(market: Market) -> Variables:
    """A straight line between the ends of its range. The solver bends it, if it is curved."""
    demand, (ports, reference_mw, least, most) = market.demand, demand_curves(market)
    curves = Variables(ports, reference_mw * least, reference_mw * most, {PORT: (ports, -1.0)})
    if not demand.elastic:
        return curves
    top, bottom = demand.price(least), demand.price(most)
    slope = ratio(top - bottom, reference_mw * (most - least))
    cost = market.terms.levy_per_mwh - top - slope * curves.least_mw
    return replace(curves, cost_per_mwh=cost, slope_per_mwh_per_mw=slope)


def _unserved(market: Market, nodes: Ints) -> Variables:
    most_mw = market.sheddable_mw[:, nodes] if len(nodes) else 0.0
    return Variables(nodes, 0.0, most_mw, {PORT: (nodes, 1.0)}, market.demand.lost_load_per_mwh)


def _flows(market: Market, limits: Ints) -> dict[str, Variables]:
    network, ample_mw = market.network, market.ample_mw

    def within_limits(which: Ints, kind: str, first_row: int) -> Variables:
        lower_mw = np.maximum(market.lower_limit_mw[:, which], -ample_mw)
        upper_mw = np.minimum(market.upper_limit_mw[:, which], ample_mw)
        return Variables(
            which, lower_mw, upper_mw, {kind: (first_row + np.arange(len(which)), 1.0)}
        )

    return {
        "sent": within_limits(network.free_links, PORT, len(network.nodes)),
        "monitored": within_limits(limits, LIMIT, 0),
    }


def _stores(market: Market) -> dict[str, Variables]:
    """Each direction is in two parts: what is kept of a schedule, and what is added to it. A level
    is the power that would fill it in one period."""
    stores, may = market.stores, market.stores.latitude(len(market))
    every, efficiency, wear = np.arange(len(stores)), stores.efficiency, stores.wear_per_mwh
    held: dict[str, Term] = {LINKED: (every, -1.0), NEXT: (every, 1.0)}
    levels = may.min_mwh / PERIOD_HOURS, may.max_mwh / PERIOD_HOURS
    groups = {"stored": Variables(every, *levels, held)}
    for name, sign, gain, ends_mw, kept_cost, added_cost in (
        ("charge", -1.0, efficiency, (-may.max_mw, -may.min_mw), -may.up_per_mwh, may.down_per_mwh),
        ("discharge", 1.0, -1 / efficiency, (may.min_mw, may.max_mw),
         wear - may.down_per_mwh, wear + may.up_per_mwh),
    ):  # fmt: skip
        terms: dict[str, Term] = {PORT: (stores.node, sign), LINKED: (every, gain)}
        scheduled_mw = np.maximum(sign * may.scheduled_mw, 0.0)
        low, high = (np.clip(mw, 0.0, scheduled_mw) for mw in ends_mw)
        groups[f"kept {name}"] = Variables(every, low, high, terms, kept_cost + THROUGHPUT_PER_MWH)
        low, high = (np.maximum(mw - scheduled_mw, 0.0) for mw in ends_mw)
        groups[name] = Variables(every, low, high, terms, added_cost + THROUGHPUT_PER_MWH)
    return groups


def _commitment(market: Market) -> dict[str, Variables]:
    units, may = market.commitment, market.commitment.running
    every = np.arange(len(units))
    row, start_cost = len(market.stores) + every, may.start_per_mw / PERIOD_HOURS
    online: dict[str, Term] = {
        LINKED: (row, -1.0), NEXT: (row, 1.0),
        FLOOR: (every, -units.min_stable_share), CEILING: (every, 1.0),
    }  # fmt: skip
    loose_mw = LOOSE * may.max_online_mw.max(axis=0)
    unplanned_cost = start_cost + may.unplanned_per_mw / PERIOD_HOURS
    return {
        "online": Variables(
            every, may.min_online_mw, may.max_online_mw, online, may.no_load_per_mw_hour
        ),
        "planned": Variables(every, 0.0, may.planned_start_mw, {LINKED: (row, 1.0)}, start_cost),
        "started": Variables(every, 0.0, loose_mw, {LINKED: (row, 1.0)}, unplanned_cost),
        "stopped": Variables(every, 0.0, loose_mw, {LINKED: (row, -1.0)}),
        "above floor": Variables(every, 0.0, loose_mw, {FLOOR: (every, -1.0)}),
        "headroom": Variables(every, 0.0, loose_mw, {CEILING: (every, -1.0)}),
    }


def own_values(outcome: Outcome) -> dict[str, Floats]:
    """The multipliers of the rows that belong to stores and committed units."""
    return {
        LINKED: np.hstack([outcome.stored_value_per_mwh, outcome.online_value_per_mwh]),
        FLOOR: outcome.floor_value_per_mwh,
        CEILING: outcome.ceiling_value_per_mwh,
    }


def with_own_values(outcome: Outcome, values: dict[str, Floats]) -> Outcome:
    stored, online = np.hsplit(values[LINKED], [outcome.stored_mwh.shape[1]])
    return replace(
        outcome,
        stored_value_per_mwh=stored,
        online_value_per_mwh=online,
        floor_value_per_mwh=values[FLOOR],
        ceiling_value_per_mwh=values[CEILING],
    )
