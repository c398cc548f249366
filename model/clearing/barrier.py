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
def _fill_step(
    terms: Terms, j: int, step: Floats, margins: Floats, thetas: Floats, ds: Floats
) -> None:
    """ds = theta (dpi + gamma)"""
    _faced(terms, j, step, ds)
    for t in range(len(ds)):
        ds[t] = thetas[j, t] * (ds[t] + margins[j, t])


@compiled
def predicted(
    terms: Terms, state: Floats, step: Floats, margins: Floats, thetas: Floats
) -> tuple[Floats, Floats]:
    """By scenario, for a step aimed at tau = 0: the inverse of the longest length that stays
    inside the bounds, and the sum of ds dz - ds du."""
    count = margins.shape[1]
    reach, second_order, ds = np.ones(count), np.zeros(count), np.empty(count)
    for j in range(len(margins)):
        _fill_step(terms, j, step, margins, thetas, ds)
        for t in range(count):
            s, r, z, u = state[0, j, t], state[1, j, t], state[2, j, t], state[3, j, t]
            over_both = ds[t] / (s * r)
            low, high = r * over_both, s * over_both
            reach[t] = max(reach[t], max(max(-low, high), 1 + max(low, -high)))
            second_order[t] -= ds[t] * (z * (1 + low) + u * (high - 1))
    return reach, second_order


@compiled
def aim(
    terms: Terms,
    state: Floats,
    step: Floats,
    margins: Floats,
    thetas: Floats,
    width: Floats,
    tau: Floats,
    trust: Floats,
    projected: bool,
) -> tuple[Floats, Floats, Floats]:
    """The corrector's targets for z and u, (tau - ds dz) / s and (tau + ds du) / r, from the
    predictor's steps, which count as far as they are trusted. The margins take the targets in, and
    the rows' drift is given anew."""
    lows, highs, drift = np.empty_like(width), np.empty_like(width), np.zeros_like(step)
    work = np.empty(len(tau))
    for j in range(len(width)):
        _fill_step(terms, j, step, margins, thetas, work)
        for t in range(len(tau)):
            s, r, z, u = state[0, j, t], state[1, j, t], state[2, j, t], state[3, j, t]
            ds, over_both = work[t], 1 / (s * r)
            low, high = ds * r * over_both, ds * s * over_both
            if projected:
                ds, low, high = min(max(ds, -s), r), min(low, 0.0), max(high, 0.0)
            lows[j, t] = (tau[t] + trust[t] * ds * z * (1 + low)) * r * over_both
            highs[j, t] = (tau[t] + trust[t] * ds * u * (high - 1)) * s * over_both
        for t in range(len(tau)):
            margins[j, t] += lows[j, t] - highs[j, t]
            work[t] = width[j, t] * thetas[j, t] * margins[j, t]
        _add(terms, j, work, drift)
    return lows, highs, drift


@compiled
def steps(
    terms: Terms,
    state: Floats,
    step: Floats,
    margins: Floats,
    thetas: Floats,
    dz: Floats,
    du: Floats,
) -> Floats:
    """Turn the margins into ds, and the targets into dz and du. Gives, by scenario, the inverse of
    the longest length that stays inside the bounds."""
    reach, ds = np.zeros(margins.shape[1]), np.empty(margins.shape[1])
    for j in range(len(margins)):
        _fill_step(terms, j, step, margins, thetas, ds)
        for t in range(len(ds)):
            s, r, z, u = state[0, j, t], state[1, j, t], state[2, j, t], state[3, j, t]
            over_both, over_duals = ds[t] / (s * r), 1 / (z * u)
            low, high = r * over_both, s * over_both
            low_step, high_step = dz[j, t] - z - z * low, du[j, t] - u + u * high
            of_duals = -min(low_step * u, high_step * z) * over_duals
            reach[t] = max(reach[t], max(max(-low, high), of_duals))
            margins[j, t], dz[j, t], du[j, t] = ds[t], low_step, high_step
    return reach


@compiled
def advance(state: Floats, ds: Floats, dz: Floats, du: Floats, length: Floats, kept: float) -> None:
    """Each of s, r, z and u keeps at least that share of itself, wherever the step would go."""
    for j in range(len(ds)):
        fill, room, low, high = state[0, j], state[1, j], state[2, j], state[3, j]
        for t in range(len(length)):
            move = min(max(length[t] * ds[j, t], (kept - 1) * fill[t]), (1 - kept) * room[t])
            fill[t], room[t] = fill[t] + move, room[t] - move
        for t in range(len(length)):
            low[t] = max(low[t] + length[t] * dz[j, t], kept * low[t])
            high[t] = max(high[t] + length[t] * du[j, t], kept * high[t])
