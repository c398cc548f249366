"""The interior-point method's arithmetic on each variable, in the symbols of docs/mathematics.md.

A variable has a fill s, a room r = 1 - s, and multipliers z and u on those two bounds. Its margin
is pi - c - q s, and the optimality conditions are margin + z - u = 0 and s z = r u = tau. The
manual writes zeta for z. Arrays are variable x scenario; a *state* stacks s, r, z and u.
"""

import numpy as np

from model.arrays import Floats
from model.clearing.algebra.compiled import compiled


@compiled
def centre(margin: Floats, rise: Floats, width: Floats, gap: float) -> Floats:
    """Fills near the central path, given the margins half way along."""
    fill = np.empty_like(margin)
    for j in range(fill.shape[0]):
        for t in range(fill.shape[1]):
            m, q = margin[j, t] if width[j, t] > 0 else 0.0, rise[j, t]
            on_step = 0.5 + m / (4 * gap + np.sqrt(4 * m * m + 16 * gap * gap))
            fill[j, t] = min(max(0.5 + m / q, 0.02), 0.98) if q > 10 * gap else on_step
    return fill


@compiled
def measure(
    state: Floats,
    price: Floats,
    width: Floats,
    cost: Floats,
    rise: Floats,
    damping: float,
    projected: bool,
) -> tuple[Floats, Floats, Floats, Floats]:
    """Turn prices into margins. Gives theta and w theta; and by scenario, the sum of s z + r u and
    the worst mispricing.

    The narrowest variables are the last to settle and matter least, and projected steps need not
    wait for them. So for those the sum is weighted by width, and a margin counts only as far as
    its variable is from the bound that it calls for.
    """
    give, response = np.empty_like(price), np.empty_like(price)
    gap, worst = np.zeros(price.shape[1]), np.zeros(price.shape[1])
    for j in range(price.shape[0]):
        for t in range(price.shape[1]):
            s, r, z, u = state[0, j, t], state[1, j, t], state[2, j, t], state[3, j, t]
            w, moves = width[j, t], 1.0 if width[j, t] > 0 else 0.0
            margin = moves * (price[j, t] - cost[j, t] - rise[j, t] * s)
            theta = moves * s * r / (z * r + u * s + (rise[j, t] + damping) * s * r)
            price[j, t], give[j, t], response[j, t] = margin, theta, w * theta
            if projected:
                gap[t] += w * (s * z + r * u)
                worst[t] = max(worst[t], min(abs(margin), w * (r if margin > 0 else s)))
            else:
                gap[t] += s * z + r * u
                worst[t] = max(worst[t], abs(margin + z - u))
    return give, response, gap, worst


@compiled
def predicted(state: Floats, fill_step: Floats) -> tuple[Floats, Floats]:
    """By scenario, for a step aimed at tau = 0: the inverse of the longest length that stays
    inside the bounds, and the sum of ds dz - ds du."""
    reach, second_order = np.ones(fill_step.shape[1]), np.zeros(fill_step.shape[1])
    for j in range(fill_step.shape[0]):
        for t in range(fill_step.shape[1]):
            s, r, z, u = state[0, j, t], state[1, j, t], state[2, j, t], state[3, j, t]
            ds = fill_step[j, t]
            low, high = ds / s, ds / r
            reach[t] = max(reach[t], max(max(-low, high), 1 + max(low, -high)))
            second_order[t] -= ds * (z * (1 + low) + u * (high - 1))
    return reach, second_order


@compiled
def aim(
    state: Floats, fill_step: Floats, tau: Floats, trust: Floats, projected: bool, margin: Floats
) -> Floats:
    """The corrector's targets for z and u, (tau - ds dz) / s and (tau + ds du) / r, from the
    predictor's steps, which count as far as they are trusted. The margins take them in."""
    targets = np.empty((2, *margin.shape))
    for j in range(margin.shape[0]):
        for t in range(margin.shape[1]):
            s, r, z, u = state[0, j, t], state[1, j, t], state[2, j, t], state[3, j, t]
            ds, over_both = fill_step[j, t], 1 / (s * r)
            low, high = ds * r * over_both, ds * s * over_both
            if projected:
                ds, low, high = min(max(ds, -s), r), min(low, 0.0), max(high, 0.0)
            low = (tau[t] + trust[t] * ds * z * (1 + low)) * r * over_both
            high = (tau[t] + trust[t] * ds * u * (high - 1)) * s * over_both
            targets[0, j, t], targets[1, j, t] = low, high
            margin[j, t] += low - high
    return targets


@compiled
def longest(state: Floats, fill_step: Floats, targets: Floats) -> Floats:
    """By scenario: the inverse of the longest length that stays inside the bounds."""
    reach = np.zeros(fill_step.shape[1])
    for j in range(fill_step.shape[0]):
        for t in range(fill_step.shape[1]):
            s, r, z, u = state[0, j, t], state[1, j, t], state[2, j, t], state[3, j, t]
            low, high = fill_step[j, t] / s, fill_step[j, t] / r
            of_duals = 1 + max(low - targets[0, j, t] / z, -high - targets[1, j, t] / u)
            reach[t] = max(reach[t], max(max(-low, high), of_duals))
    return reach


@compiled
def advance(state: Floats, fill_step: Floats, targets: Floats, length: Floats, kept: float) -> None:
    """Each of s, r, z and u keeps at least that share of itself, wherever the step would go."""
    for j in range(fill_step.shape[0]):
        for t in range(fill_step.shape[1]):
            s, r, z, u = state[0, j, t], state[1, j, t], state[2, j, t], state[3, j, t]
            ds, over_both = fill_step[j, t], 1 / (s * r)
            dz = targets[0, j, t] - z - z * ds * r * over_both
            du = targets[1, j, t] - u + u * ds * s * over_both
            ds = min(max(length[t] * ds, (kept - 1) * s), (1 - kept) * r)
            state[0, j, t], state[1, j, t] = s + ds, r - ds
            state[2, j, t] = max(z + length[t] * dz, kept * z)
            state[3, j, t] = max(u + length[t] * du, kept * u)
