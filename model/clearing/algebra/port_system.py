"""The network's part of a Newton step, with a row for each port. It suits small networks.

With G = 1 / C for the limits, and w Q the curvature of priced losses,

    (1 / D + F' G F + w Q) dy - a dmu = b / D + F' G r_limit
                               a' dy = -r_balance

newton.py has the symbols.
"""

import numpy as np

from model.arrays import Floats, Ints
from model.clearing.algebra import batched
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
        self.limit_weight = 1 / own_response[1:]  # G
        size, self.strong = len(response), response > 1
        self.factor = None  # with no limits or priced losses, the matrix is diagonal
        if len(self.limit_weight) or grid.prices_losses:
            matrix = grid.products @ np.concatenate([self.limit_weight, loss_weight[None]])
            matrix[:: size + 1] += 1 / response
            self.factor = matrix.reshape(size, size, -1)
            batched.eliminate(self.factor, size)
        self.per_energy_price = self._inverse_times(earns.copy())
        self.pivot = np.einsum("pt,pt->t", earns, self.per_energy_price) + own_response[0]
        self.stiffness = self._stiffness(probed)

    def _inverse_times(self, right: Floats) -> Floats:
        if self.factor is None:
            return right * self.response
        batched.forward(self.factor, len(right), right, 0)
        batched.backward(self.factor, len(right), right)
        return right

    def solve(self, drift: Floats, residual: Floats) -> tuple[Floats, Floats]:
        """dp, then dmu with dlambda below it. `residual` is in that order too."""
        grid, multipliers = self.grid, np.empty_like(residual)
        right = drift / self.response
        if len(self.limit_weight):
            right += grid.factors.T @ (self.limit_weight * residual[1:])
        injection = self._inverse_times(right)
        multipliers[0] = -(residual[0] + np.einsum("pt,pt->t", self.earns, injection)) / self.pivot
        price = multipliers[0] * self.earns
        if self.factor is None:
            return price, multipliers
        injection += multipliers[0] * self.per_energy_price
        multipliers[1:] = self.limit_weight * (grid.factors @ injection - residual[1:])
        price -= grid.factors.T @ multipliers[1:]
        if grid.prices_losses:
            price -= self.loss_weight * (grid.curvature @ injection)
        # The two are equal; each loses its digits where the other keeps them.
        injection -= drift
        return np.where(self.strong, injection / self.response, price), multipliers

    def _stiffness(self, ports: Ints) -> Floats:
        """Z, as scenario x port x port. It is 1 / D - W / D^2, where W takes b / D to dy."""
        count, response = len(ports), self.response[ports]
        moved, diagonal = self.per_energy_price[ports] / response, np.arange(count)
        stiffness = moved[:, None] * (moved / self.pivot)
        if self.factor is not None and count:
            stiffness -= batched.inverse_among(self.factor, ports) / (response[:, None] * response)
            stiffness[diagonal, diagonal] += 1 / response
        return np.ascontiguousarray(stiffness.transpose(2, 0, 1))
