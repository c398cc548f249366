"""The five pricing designs."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from model.arrays import Floats
from model.clearing.solve import solve
from model.designs.one_price import clear_at_one_price
from model.designs.redispatch import redispatch
from model.designs.rules import Cleared, Rules, at_nodal_prices
from model.designs.zones import zonal_market
from model.market.market import Market, injection_mw

Design = Callable[[Market, Rules], Cleared]


def nodal(market: Market, rules: Rules) -> Cleared:
    """Everyone trades at the marginal cost of power at their own node."""
    return at_nodal_prices(market, solve(market))


def nodal_generators(market: Market, rules: Rules) -> Cleared:
    """Generators get nodal prices; consumers all pay one price."""
    outcome, price = clear_at_one_price(market, bar_dear_plant=False)
    return _consumers_pay(at_nodal_prices(market, outcome), price)


def uniform(market: Market, rules: Rules) -> Cleared:
    """One price for everyone. Dispatch respects the network, and no plant runs at a loss."""
    outcome, price = clear_at_one_price(market, bar_dear_plant=True)
    cleared = _consumers_pay(at_nodal_prices(market, outcome), price)
    return replace(
        cleared,
        generator_price_per_mwh=cleared.price_per_mwh.copy(),
        price_unique=np.ones_like(cleared.price_unique),  # no one trades at the nodal prices
        congestion_rent=np.zeros_like(cleared.flow_mw),
        loss_rent=-price * market.network.losses(cleared.flow_mw),
    )


def zonal(market: Market, rules: Rules) -> Cleared:
    """One price in each zone, then redispatch for the limits that the zones hide."""
    network = market.network
    zones = np.zeros(len(network.nodes), int) if rules.zone_of_node is None else rules.zone_of_node
    trading, kept = zonal_market(market, zones, rules.transfer_limits_mw)
    schedule = solve(trading)
    traded = at_nodal_prices(trading, schedule)
    cleared = replace(
        traded,
        flow_mw=network.in_ac_emulation.flows(injection_mw(market, schedule)),
        congestion_rent=np.zeros((len(market), len(network.lines))),
        loss_rent=np.zeros((len(market), len(network.lines))),
        shadow_price_per_mwh=np.zeros(market.upper_limit_mw.shape),
    )
    cleared.congestion_rent[:, kept] = traded.congestion_rent[:, : len(kept)]
    cleared.loss_rent[:] = -schedule.price_per_mwh[:, [network.swing]] * network.losses(
        cleared.flow_mw
    )
    redispatch(market, schedule, cleared, rules)
    # A limit that the zones see is priced by the market, on top of any cost of redispatch.
    own, boundary = np.hsplit(schedule.shadow_price_per_mwh, [len(trading.network.lines)])
    cleared.shadow_price_per_mwh[:, kept] += own[:, : len(kept)]
    for name, shadow in zip(trading.network.boundaries, boundary.T, strict=True):
        if name in network.boundaries:
            cleared.shadow_price_per_mwh[
                :, len(network.lines) + network.boundaries.index(name)
            ] += shadow
    return cleared


def national(market: Market, rules: Rules) -> Cleared:
    """One price, set as if there were no network, then redispatch."""
    return zonal(market, replace(rules, zone_of_node=None, transfer_limits_mw={}))


def _consumers_pay(cleared: Cleared, price_per_mwh: Floats) -> Cleared:
    everywhere = price_per_mwh + np.zeros_like(cleared.price_per_mwh)
    return replace(
        cleared,
        price_per_mwh=everywhere,
        energy_per_mwh=everywhere.copy(),
        loss_per_mwh=np.zeros_like(everywhere),
    )


DESIGNS: dict[str, Design] = {
    "nodal": nodal,
    "uniform": uniform,
    "national": national,
    "zonal": zonal,
    "nodal-generators": nodal_generators,
}
