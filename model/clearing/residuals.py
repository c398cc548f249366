"""How far a point is from meeting each row. grid.py and newton.py have the symbols."""

import numpy as np

from model.arrays import Floats, Ints
from model.clearing.algebra.compiled import compiled


@compiled
def network_rows(
    injection: Floats,
    supplies: Floats,
    factors: Floats,
    curvature: Floats,
    prices_losses: bool,
    loss_gradient: Floats,
    surplus: Floats,
    energy_price: Floats,
    shadow_prices: Floats,
    of_limits: Floats,
) -> tuple[Floats, Floats, Floats, Floats]:
    """The surplus; and by port a, the slope of losses, and p. It takes F y from `of_limits`."""
    surplus, earns, price = surplus.copy(), np.empty_like(injection), factors.T @ shadow_prices
    slope = curvature @ injection if len(curvature) else np.zeros_like(injection)
    for p in range(len(injection)):
        for t in range(len(surplus)):
            half = slope[p, t] + loss_gradient[p, t]
            surplus[t] += injection[p, t] * (supplies[p, 0] - half - loss_gradient[p, t])
            slope[p, t], earns[p, t] = 2 * half, supplies[p, 0] - 2 * half * prices_losses
            price[p, t] = energy_price[t] * earns[p, t] - price[p, t]
    for k, flow in enumerate(factors @ injection):
        for t in range(len(surplus)):
            of_limits[k, t] -= flow[t]
    return surplus, earns, slope, price


@compiled
def worst_rows(
    residual: Floats,
    surplus: Floats,
    ports: int,
    linked: int,
    following: int,
    previous: Ints,
    noise: float,
    left_alone: float,
) -> Floats:
    """Join each linked row to its part in the half-hour before, and take the noise out of every
    row, which counts as met if it is within `left_alone`. Gives each scenario's worst, beyond ten
    times the noise. A port's row cannot be out."""
    for i in range(following - linked):
        for t, before in enumerate(previous):
            residual[linked + i, t] += residual[following + i, before]
    residual[:ports] = residual[following : 2 * following - linked] = 0.0
    worst = np.zeros(len(surplus))
    for i in range(ports - 1, len(residual)):
        row = residual[i] if i >= ports else surplus
        for t in range(len(row)):
            worst[t] = np.maximum(worst[t], abs(row[t]) - 10 * noise)
            row[t] = 0.0 if abs(row[t]) < left_alone else row[t] - np.sign(row[t]) * noise
    return worst
