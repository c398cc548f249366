"""What one more MW would earn at each node, at prices that it does not move.

It has no contract, offers its cost, and earns no premium in redispatch. Prices are scenario x node,
and results are by node, summed over the scenarios' hours.
"""

from dataclasses import dataclass

import numpy as np

from model.arrays import Flags, Floats, Ints
from model.clearing.algebra.compiled import compiled
from model.market.stores import PERIOD_HOURS, window_rows

SAME_PER_MWH = 1e-3  # prices closer than this differ only by the solver's noise
MOST_PASSES = 200


@dataclass(frozen=True, eq=False)
class PlantEarnings:
    available_mwh: Floats
    output_mwh: Floats
    earnings: Floats  # revenue less running cost, with any curtailment payment
    curtailment_payment: Floats


def plant_earnings(
    price_per_mwh: Floats,
    local_value_per_mwh: Floats,
    available_pu: Floats,
    cost_per_mwh: Floats,
    hours: Floats,
    firm: bool,
) -> PlantEarnings:
    """It sells all that is available wherever the price is above its cost.

    The operator then turns it down if it is behind a limit, and power there is worth no more than
    its cost. With `firm` access it keeps its margin on that power, as a curtailment payment.
    """
    margin = price_per_mwh - cost_per_mwh
    sold_pu = available_pu * (margin > SAME_PER_MWH)
    refused_pu = sold_pu * _turned_down(local_value_per_mwh, cost_per_mwh)
    delivered_pu = sold_pu - refused_pu
    payment = hours @ (refused_pu * margin) if firm else np.zeros(margin.shape[1])
    earnings = hours @ (delivered_pu * margin) + payment
    return PlantEarnings(hours @ available_pu, hours @ delivered_pu, earnings, payment)


def _turned_down(value_per_mwh: Floats, cost_per_mwh: Floats) -> Flags:
    behind_limit = value_per_mwh < value_per_mwh.max(axis=1, keepdims=True) - SAME_PER_MWH
    return behind_limit & (value_per_mwh < cost_per_mwh + SAME_PER_MWH)


def store_earnings(
    price_per_mwh: Floats,
    window: Ints,
    hours: Floats,
    duration_hours: float,
    round_trip_efficiency: float,
    wear_per_mwh: float = 0.0,
) -> Floats:
    """The most that a store of 1 MW can make by buying and selling, under the laws of `Stores`.

    It sees each window's prices in advance, and ends it at the level at which it began. This is
    the optimum of that linear program, but for one thing. At a negative price, discharging is
    charged as much as it would earn to put that energy back, so that burning energy never pays.
    That errs low, and only if the store discharges at a negative price.
    """
    efficiency, total = np.sqrt(round_trip_efficiency), np.zeros(price_per_mwh.shape[1])
    for rows in window_rows(window):
        by_node = np.ascontiguousarray(price_per_mwh[rows].T)
        buy = by_node / efficiency
        sell = np.minimum((by_node - wear_per_mwh) * efficiency, buy)
        rise_mwh, fall_mwh = PERIOD_HOURS * efficiency, PERIOD_HOURS / efficiency
        profit = _cycle_profits(buy, sell, rise_mwh, fall_mwh, float(duration_hours))
        total += profit * hours[rows].mean() / PERIOD_HOURS
    return total


@compiled
def _cycle_profits(
    buy: Floats, sell: Floats, rise_mwh: float, fall_mwh: float, energy_mwh: float
) -> Floats:
    """Prices are node x half-hour, for each MWh in the store. By dynamic programming.

    The least cost of reaching each level is convex, so it is held as lots of energy, cheapest
    first. A half-hour adds two: what can be bought, and what need not be sold. The cheapest
    `fall_mwh` is then sold, and the dearest `rise_mwh` has no room. The window is repeated, and
    the lots' prices can only fall. Once a pass leaves them as they were, its profit is the cycle's.
    """
    nodes, periods = buy.shape
    profits = np.zeros(nodes)
    price, size = np.empty((2, 2 * periods * MOST_PASSES + 1))
    for node in range(nodes):
        if node and (buy[node] == buy[node - 1]).all():  # as within a zone
            profits[node] = profits[node - 1]
            continue
        first, end = 0, 1
        price[0], size[0] = buy[node].max(), energy_mwh
        worth, noise = price[0] * energy_mwh, 1e-9 * energy_mwh * np.abs(buy[node]).max()
        for _ in range(MOST_PASSES):
            profit = 0.0
            for t in range(periods):
                for lot_price, lot_mwh in ((sell[node, t], fall_mwh), (buy[node, t], rise_mwh)):
                    at = end
                    while at > first and price[at - 1] > lot_price:
                        price[at], size[at] = price[at - 1], size[at - 1]
                        at -= 1
                    price[at], size[at] = lot_price, lot_mwh
                    end += 1
                left_mwh = fall_mwh
                while left_mwh > 0:
                    taken_mwh = min(left_mwh, size[first])
                    profit += taken_mwh * (sell[node, t] - price[first])
                    left_mwh -= taken_mwh
                    size[first] -= taken_mwh
                    if size[first] == 0:
                        first += 1
                left_mwh = rise_mwh
                while left_mwh > 0:
                    taken_mwh = min(left_mwh, size[end - 1])
                    left_mwh -= taken_mwh
                    size[end - 1] -= taken_mwh
                    if size[end - 1] == 0:
                        end -= 1
            before, worth = worth, (price[first:end] * size[first:end]).sum()
            if before - worth <= noise:
                break
        profits[node] = profit
    return profits
