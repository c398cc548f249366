"""The interior-point method's arithmetic on each variable, in the symbols of docs/mathematics.md.

A variable has a fill s, a room r = 1 - s, and multipliers z and u on those two bounds. Its margin
is pi - c - q s, and the optimality conditions are margin + z - u = 0 and s z = r u = tau. The
manual writes zeta for z. Arrays are variable x scenario; a *state* stacks s, r, z and u.

Passes over memory are what takes the time. So each function here makes one, and works out the
prices that a variable faces, and its part in the rows, as it goes.
"""

from typing import NamedTuple

import numpy as np

from model.arrays import Floats
from model.clearing.algebra.compiled import compiled

Terms = tuple[np.ndarray, np.ndarray, Floats]  # a CSR matrix of variable x row


class Aim(NamedTuple):
    """What a corrector follows from."""

    terms: Terms
    state: Floats
    margins: Floats
    thetas: Floats
    predictor: Floats  # its step in the rows
    tau: Floats
    trust: Floats  # in the predictor
    projected: bool


@compiled
def _faced(terms: Terms, j: int, by_row: Floats, price: Floats) -> None:
    first, rows, weights = terms
    price[:] = 0.0
    for entry in range(first[j], first[j + 1]):
        weight, row = weights[entry], rows[entry]
        for t in range(len(price)):
            price[t] += weight * by_row[row, t]


@compiled
def _add(terms: Terms, j: int, amount: Floats, by_row: Floats) -> None:
    first, rows, weights = terms
    for entry in range(first[j], first[j + 1]):
        weight, row = weights[entry], rows[entry]
        for t in range(len(amount)):
            by_row[row, t] += weight * amount[t]


@compiled
def add_amounts(terms: Terms, width: Floats, fill: Floats, by_row: Floats) -> None:
    """A w s"""
    amount = np.empty(width.shape[1])
    for j in range(len(width)):
        for t in range(len(amount)):
            amount[t] = width[j, t] * fill[j, t]
        _add(terms, j, amount, by_row)


@compiled
def centre(
    faced: Floats, price: Floats, width: Floats, cost: Floats, rise: Floats, gap: float
) -> Floats:
    """Fills near the central path, if each variable faces so many times one price."""
    fill = np.empty_like(width)
    for j in range(len(fill)):
        for t in range(len(price)):
            q = rise[j, t]
            m = faced[j] * price[t] - cost[j, t] - q / 2 if width[j, t] > 0 else 0.0
            steep = q > 10 * gap
            share = 0.5 + m / (q if steep else 4 * gap + np.sqrt(4 * m * m + 16 * gap * gap))
            fill[j, t] = min(max(share, 0.02), 0.98) if steep else share
    return fill


@compiled
def measure(
    terms: Terms,
    products: Terms,
    state: Floats,
    multipliers: Floats,
    width: Floats,
    cost: Floats,
    rise: Floats,
    damping: float,
    projected: bool,
    found: tuple[Floats, Floats, Floats],
) -> tuple[Floats, Floats, Floats]:
    """Each row's drift at unchanged prices; and by scenario, the sum of s z + r u and the worst
    mispricing. `found` takes the margins, theta, and the sums of w theta that `products` makes.

    The narrowest variables are the last to settle and matter least, and projected steps need not
    wait for them. So for those the sum is weighted by width, and a margin counts only as far as
    its variable is from the bound that it calls for.
    """
    count, drift = width.shape[1], np.zeros_like(multipliers)
    (margins, thetas, responses), gap, worst = found, np.zeros(count), np.zeros(count)
    work, response, responses[:] = np.empty(count), np.empty(count), 0.0
    for j in range(len(width)):
        _faced(terms, j, multipliers, work)
        fill, room, low, high = state[0, j], state[1, j], state[2, j], state[3, j]
        margin, theta = margins[j], thetas[j]
        for t in range(count):
            margin[t] = work[t] - cost[j, t] - rise[j, t] * fill[t] if width[j, t] > 0 else 0.0
        for t in range(count):
            s, r = fill[t], room[t]
            give = s * r / (low[t] * r + high[t] * s + (rise[j, t] + damping) * s * r)
            theta[t] = give if width[j, t] > 0 else 0.0
        for t in range(count):
            s, r, z, u, w, m = fill[t], room[t], low[t], high[t], width[j, t], margin[t]
            gap[t] += (s * z + r * u) * (w if projected else 1.0)
            error = min(abs(m), w * (r if m > 0 else s)) if projected else abs(m + z - u)
            worst[t] = max(worst[t], error)
        for t in range(count):
            response[t] = width[j, t] * theta[t]
            work[t] = response[t] * margin[t]
        _add(products, j, response, responses)
        _add(terms, j, work, drift)
    return drift, gap, worst


@compiled
def predicted(
    terms: Terms, state: Floats, step: Floats, margins: Floats, thetas: Floats
) -> tuple[Floats, Floats]:
    """By scenario, for a step aimed at tau = 0: the inverse of the longest length that stays
    inside the bounds, and the sum of ds dz - ds du. Any step has ds = theta (dpi + gamma)."""
    count = margins.shape[1]
    reach, second_order, dpi = np.ones(count), np.zeros(count), np.empty(count)
    for j in range(len(margins)):
        _faced(terms, j, step, dpi)
        for t in range(count):
            s, r, z, u = state[0, j, t], state[1, j, t], state[2, j, t], state[3, j, t]
            ds = thetas[j, t] * (dpi[t] + margins[j, t])
            over_both = ds / (s * r)
            low, high = r * over_both, s * over_both
            reach[t] = max(reach[t], max(max(-low, high), 1 + max(low, -high)))
            second_order[t] -= ds * (z * (1 + low) + u * (high - 1))
    return reach, second_order


@compiled
def _corrector(aimed: Aim, j: int, t: int, predicted_dpi: float, dpi: float) -> tuple[float, ...]:
    """ds, dz and du. The targets for z and u are (tau - ds dz) / s and (tau + ds du) / r, in the
    predictor's steps, which count as far as they are trusted."""
    state, margins, thetas = aimed.state, aimed.margins, aimed.thetas
    s, r, z, u = state[0, j, t], state[1, j, t], state[2, j, t], state[3, j, t]
    over_both, ds = 1 / (s * r), thetas[j, t] * (predicted_dpi + margins[j, t])
    over_s, over_r = r * over_both, s * over_both
    low, high = ds * over_s, ds * over_r
    if aimed.projected:
        ds, low, high = min(max(ds, -s), r), min(low, 0.0), max(high, 0.0)
    low = (aimed.tau[t] + aimed.trust[t] * ds * z * (1 + low)) * over_s
    high = (aimed.tau[t] + aimed.trust[t] * ds * u * (high - 1)) * over_r
    ds = thetas[j, t] * (dpi + margins[j, t] + low - high)
    return ds, low - z - z * ds * over_s, high - u + u * ds * over_r


@compiled
def add_drift(aimed: Aim, width: Floats, by_row: Floats) -> None:
    """The corrector's, at unchanged prices."""
    terms, work = aimed.terms, np.empty(width.shape[1])
    for j in range(len(width)):
        _faced(terms, j, aimed.predictor, work)
        for t in range(len(work)):
            work[t] = width[j, t] * _corrector(aimed, j, t, work[t], 0.0)[0]
        _add(terms, j, work, by_row)


@compiled
def reach_of(aimed: Aim, step: Floats) -> Floats:
    """By scenario: the inverse of the longest length that stays inside the bounds."""
    terms, state, count = aimed.terms, aimed.state, step.shape[1]
    reach, predicted_dpi, dpi = np.zeros(count), np.empty(count), np.empty(count)
    for j in range(state.shape[1]):
        _faced(terms, j, aimed.predictor, predicted_dpi)
        _faced(terms, j, step, dpi)
        for t in range(count):
            s, r, z, u = state[0, j, t], state[1, j, t], state[2, j, t], state[3, j, t]
            ds, dz, du = _corrector(aimed, j, t, predicted_dpi[t], dpi[t])
            of_fill, of_duals = max(ds * s, -ds * r) * (1 / (s * r)), min(dz * u, du * z) / (z * u)
            reach[t] = max(reach[t], max(of_fill, -of_duals))
    return reach


@compiled
def advance(aimed: Aim, step: Floats, length: Floats, kept: Floats) -> None:
    """Each of s, r, z and u keeps at least that share of itself, wherever the step would go."""
    terms, state, count = aimed.terms, aimed.state, step.shape[1]
    predicted_dpi, dpi = np.empty(count), np.empty(count)
    for j in range(state.shape[1]):
        _faced(terms, j, aimed.predictor, predicted_dpi)
        _faced(terms, j, step, dpi)
        fill, room, low, high = state[0, j], state[1, j], state[2, j], state[3, j]
        for t in range(count):
            s, r, z, u, free = fill[t], room[t], low[t], high[t], 1 - kept[t]
            ds, dz, du = _corrector(aimed, j, t, predicted_dpi[t], dpi[t])
            move = min(max(length[t] * ds, -free * s), free * r)
            fill[t], room[t] = s + move, r - move
            low[t] = max(z + length[t] * dz, kept[t] * z)
            high[t] = max(u + length[t] * du, kept[t] * u)
