"""The network's part of a Newton step, with a row for each port. It suits small networks.

With G = 1 / C for the limits, and w Q the curvature of priced losses,

    (1 / D + F' G F + w Q) dy - a dmu = b / D + F' G r_limit
                               a' dy = -r_balance

newton.py has the symbols.
"""

import numpy as np

from model.arrays import Floats, Ints
from model.clearing.algebra import batched
from model.clearing.algebra.compiled import compiled
from model.clearing.grid import Grid


class PortSystem:
    def __init__(
        self,
        grid: Grid,
        earns: Floats,
        response: Floats,
        own_response: Floats,
        loss_weight: Floats,
        probed: Ints,
    ) -> None:
        self.grid, self.earns, self.response, self.loss_weight = grid, earns, response, loss_weight
        self.limit_weight, size = 1 / own_response[1:], len(response)  # G
        self.factor = None  # with no limits or priced losses, the matrix is diagonal
        inverse = np.zeros((0, len(loss_weight)))
        if len(self.limit_weight) or grid.prices_losses:
            weights = np.concatenate([self.limit_weight, loss_weight[None], 1 / response])
            self.factor, self.rows = (grid.products @ weights)[None], np.arange(size)[None]
            batched.eliminate(self.factor, size, size)
            inverse = batched.inverse_among(self.factor[0], size, probed)
        self.per_energy_price = self._inverse_times(earns.copy())
        self.pivot = np.einsum("pt,pt->t", earns, self.per_energy_price) + own_response[0]
        self.stiffness = _stiffness(inverse, probed, response, self.per_energy_price, self.pivot)

    def _inverse_times(self, right: Floats) -> Floats:
        if self.factor is None:
            return right * self.response
        batched.forward(self.factor, len(right), right, self.rows)
        batched.backward(self.factor, len(right), right, self.rows)
        return right

    def solve(self, drift: Floats, residual: Floats) -> tuple[Floats, Floats]:
        """dp, then dmu with dlambda below it. `residual` is in that order too."""
        grid, multipliers = self.grid, np.empty_like(residual)
        if self.factor is None:
            multipliers[0] = -(residual[0] + np.einsum("pt,pt->t", self.earns, drift)) / self.pivot
            return multipliers[0] * self.earns, multipliers
        right = drift / self.response + grid.factors.T @ (self.limit_weight * residual[1:])
        price = _prices(
            self._inverse_times(right), drift, residual, grid.factors, grid.curvature, self.earns,
            self.response, self.limit_weight, self.loss_weight, self.per_energy_price, self.pivot,
            multipliers,
        )  # fmt: skip
        return price, multipliers


@compiled
def _prices(
    dy: Floats,
    drift: Floats,
    residual: Floats,
    factors: Floats,
    curvature: Floats,
    earns: Floats,
    response: Floats,
    limit_weight: Floats,
    loss_weight: Floats,
    per_energy_price: Floats,
    pivot: Floats,
    multipliers: Floats,
) -> Floats:
    """dp, from what dy would be at an unchanged energy price. It fills in the multipliers."""
    (ports, count), dmu = dy.shape, multipliers[0]
    for t in range(count):
        dmu[t] = -residual[0, t] / pivot[t]
    for p in range(ports):
        for t in range(count):
            dmu[t] -= earns[p, t] * dy[p, t] / pivot[t]
    for p in range(ports):
        for t in range(count):
            dy[p, t] += dmu[t] * per_energy_price[p, t]
    flow = factors @ dy
    for k in range(len(flow)):
        for t in range(count):
            multipliers[k + 1, t] = limit_weight[k, t] * (flow[k, t] - residual[k + 1, t])
    price, loss = factors.T @ multipliers[1:], curvature @ dy
    for p in range(ports):
        for t in range(count):
            # The two are equal; each loses its digits where the other keeps them.
            by_network = dmu[t] * earns[p, t] - price[p, t] - loss_weight[t] * loss[p, t]
            by_traders = (dy[p, t] - drift[p, t]) / response[p, t]
            price[p, t] = by_traders if response[p, t] > 1 else by_network
    return price


@compiled
def _stiffness(
    inverse: Floats, ports: Ints, response: Floats, per_energy_price: Floats, pivot: Floats
) -> Floats:
    """Z, as scenario x port x port. It is 1 / D - W / D^2, where W takes b / D to dy."""
    size, entry = len(ports), 0
    stiffness, z = np.empty((len(pivot), size, size)), np.empty(len(pivot))
    for i in range(size):
        for j in range(i + 1):
            p, q = ports[i], ports[j]
            for t in range(len(z)):
                z[t] = per_energy_price[p, t] * per_energy_price[q, t] / pivot[t]
            if len(inverse):
                for t in range(len(z)):
                    z[t] += (response[p, t] if i == j else 0.0) - inverse[entry, t]
            for t in range(len(z)):
                z[t] /= response[p, t] * response[q, t]
            for t in range(len(z)):
                stiffness[t, i, j] = stiffness[t, j, i] = z[t]
            entry += 1
    return stiffness
