"""The interior-point method's arithmetic on each variable, in the symbols of docs/mathematics.md.

A variable has a fill s, a room r = 1 - s, and multipliers z and u on those two bounds. Its margin
is pi - c - q s, and the optimality conditions are margin + z - u = 0 and s z = r u = tau. The
manual writes zeta for z. Arrays are variable x scenario; a *state* stacks s, r, z and u.

Passes over memory are what takes the time. So each function here makes one, and works out the
prices that a variable faces, and its part in the rows, as it goes.
"""

import numpy as np

from model.arrays import Floats
from model.clearing.algebra.compiled import compiled

Terms = tuple[np.ndarray, np.ndarray, Floats]  # a CSR matrix of variable x row
# What a corrector follows from: terms, state, margins, thetas, the predictor's step in the rows,
# tau, the trust in the predictor, and whether steps are projected
Aim = tuple[Terms, Floats, Floats, Floats, Floats, Floats, Floats, bool]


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
    responses: Floats,
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """Margins and theta; each row's drift at unchanged prices; and by scenario, the sum of
    s z + r u and the worst mispricing. It adds w theta to `responses` through `products`.

    The narrowest variables are the last to settle and matter least, and projected steps need not
    wait for them. So for those the sum is weighted by width, and a margin counts only as far as
    its variable is from the bound that it calls for.
    """
    count, drift = width.shape[1], np.zeros_like(multipliers)
    margins, thetas, gap, worst = (
        np.empty_like(width),
        np.empty_like(width),
        np.zeros(count),
        np.zeros(count),
    )
    work, response = np.empty(count), np.empty(count)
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
    return margins, thetas, drift, gap, worst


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
def _targets(aimed: Aim, j: int, lows: Floats, highs: Floats) -> None:
    """The corrector's targets for z and u, (tau - ds dz) / s and (tau + ds du) / r, from the
    predictor's steps, which count as far as they are trusted."""
    terms, state, margins, thetas, predictor, tau, trust, projected = aimed
    _faced(terms, j, predictor, lows)
    for t in range(len(tau)):
        s, r, z, u = state[0, j, t], state[1, j, t], state[2, j, t], state[3, j, t]
        ds, over_both = thetas[j, t] * (lows[t] + margins[j, t]), 1 / (s * r)
        low, high = ds * r * over_both, ds * s * over_both
        if projected:
            ds, low, high = min(max(ds, -s), r), min(low, 0.0), max(high, 0.0)
        lows[t] = (tau[t] + trust[t] * ds * z * (1 + low)) * r * over_both
        highs[t] = (tau[t] + trust[t] * ds * u * (high - 1)) * s * over_both


@compiled
def add_drift(aimed: Aim, width: Floats, by_row: Floats) -> None:
    """The corrector's, at unchanged prices."""
    terms, _, margins, thetas = aimed[:4]
    lows, highs = np.empty(width.shape[1]), np.empty(width.shape[1])
    for j in range(len(width)):
        _targets(aimed, j, lows, highs)
        for t in range(len(lows)):
            lows[t] = width[j, t] * thetas[j, t] * (margins[j, t] + lows[t] - highs[t])
        _add(terms, j, lows, by_row)


@compiled
def _corrector(aimed: Aim, j: int, step: Floats, ds: Floats, dz: Floats, du: Floats) -> None:
    terms, state, margins, thetas = aimed[:4]
    _targets(aimed, j, dz, du)
    _faced(terms, j, step, ds)
    for t in range(len(ds)):
        ds[t] = thetas[j, t] * (ds[t] + margins[j, t] + dz[t] - du[t])
    for t in range(len(ds)):
        s, r, z, u = state[0, j, t], state[1, j, t], state[2, j, t], state[3, j, t]
        over_both = ds[t] / (s * r)
        dz[t] -= z + z * r * over_both
        du[t] -= u - u * s * over_both


@compiled
def reach_of(aimed: Aim, step: Floats) -> Floats:
    """By scenario: the inverse of the longest length that stays inside the bounds."""
    state, count = aimed[1], step.shape[1]
    reach, ds, dz, du = np.zeros(count), np.empty(count), np.empty(count), np.empty(count)
    for j in range(state.shape[1]):
        _corrector(aimed, j, step, ds, dz, du)
        for t in range(count):
            s, r, z, u = state[0, j, t], state[1, j, t], state[2, j, t], state[3, j, t]
            of_duals = min(dz[t] * u, du[t] * z) / (z * u)
            reach[t] = max(reach[t], max(ds[t] / (r if ds[t] > 0 else -s), -of_duals))
    return reach


@compiled
def advance(aimed: Aim, step: Floats, length: Floats, kept: Floats) -> None:
    """Each of s, r, z and u keeps at least that share of itself, wherever the step would go."""
    state, count = aimed[1], step.shape[1]
    ds, dz, du = np.empty(count), np.empty(count), np.empty(count)
    for j in range(state.shape[1]):
        _corrector(aimed, j, step, ds, dz, du)
        fill, room, low, high = state[0, j], state[1, j], state[2, j], state[3, j]
        for t in range(count):
            free = 1 - kept[t]
            move = min(max(length[t] * ds[t], -free * fill[t]), free * room[t])
            fill[t], room[t] = fill[t] + move, room[t] - move
        for t in range(count):
            low[t] = max(low[t] + length[t] * dz[t], kept[t] * low[t])
            high[t] = max(high[t] + length[t] * du[t], kept[t] * high[t])
