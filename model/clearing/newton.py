"""The Newton system of the interior-point method, in the symbols of docs/mathematics.md.

Each variable j is x_j = low_j + w_j s_j for s_j in [0, 1], with marginal cost c_j + q_j s_j, and
faces a price pi_j: its port's price p for a unit, the multiplier lambda for a limit's flow. With
multipliers z_j and u_j on its two bounds, and barrier parameter tau, the optimality conditions are

    pi - c - q s + z - u = 0          stationarity
    s z = (1 - s) u = tau             complementarity
    sum(y) - loss(y) = 0              balance, with multiplier mu; y is injection by port
    F y + f0 - x_limit = 0            limits, with multipliers lambda
    p = mu a - F' lambda              a = 1 - dloss/dy, or 1 where losses are not priced

Eliminating z and u from the linearised equations leaves, for each variable,

    ds = theta (dpi + g),    1 / theta = z / s + u / (1 - s) + q

where g is its margin pi - c - q s plus the barrier's terms. Let D be the sum of w theta, and b
that of w theta g, over the units at each port; let G = 1 / (w theta) for the limits, and H be the
Hessian of the losses. Then dy = D dp + b, and the *port system* for each scenario is

    (1 / D + F' G F + mu H) dy - a dmu = b / D - F' G r_limit
    (1 - dloss/dy)' dy = -r_balance

The manual writes zeta for z, and gamma for g.
Stores add a price for each half-hour's stored energy; see store_system.py.
"""

from dataclasses import dataclass, fields

import numpy as np

from model.arrays import Floats, Ints
from model.clearing.batch import Batch, Grid
from model.clearing.cholesky import factorise, invert, substitute


@dataclass
class Point:
    """An iterate, or a step from one."""

    fill: Floats  # s
    slack: Floats  # 1 - s, kept apart so that it stays exact near zero
    low_dual: Floats  # z
    high_dual: Floats  # u
    energy_price: Floats  # mu
    limit_price: Floats  # lambda
    stored_value: Floats  # v

    def take(self, columns: Ints) -> "Point":
        return Point(*(getattr(self, f.name).take(columns, axis=-1) for f in fields(self)))


@dataclass(frozen=True, eq=False)
class PriceStep:
    energy: Floats  # dmu
    limit: Floats  # dlambda
    port: Floats  # dp


def dot(a: Floats, b: Floats) -> Floats:
    return np.einsum("jt,jt->t", a, b)


class PortSystem:
    """The network's residuals and prices at one point, and the solution of its port system."""

    def __init__(self, grid: Grid, batch: Batch, point: Point, amount: Floats) -> None:
        self.grid, self.batch, self.point = grid, batch, point
        injection = self._to_nodes(grid.gather @ amount[grid.units] + batch.base)
        root_loss = grid.loss_factors @ injection + grid.loss_offset
        self.balance_residual = grid.supplies[:, 0] @ injection - dot(root_loss, root_loss)
        self.limit_residual = grid.limit_factors @ injection + batch.limit_offset
        self.limit_residual -= amount[grid.limits]
        self.balance_gradient = self._to_ports(grid.supplies - 2 * grid.loss_factors.T @ root_loss)
        self.delivery_factor = self.balance_gradient  # a
        if not grid.symmetric:
            self.delivery_factor = self._to_ports(grid.supplies + np.zeros_like(injection))
        congestion = self._to_ports(grid.limit_factors.T @ point.limit_price)
        self.price = point.energy_price * self.delivery_factor - congestion

    def infeasibility(self) -> Floats:
        worst_limit = np.abs(self.limit_residual).max(axis=0, initial=0.0)
        return np.maximum(np.abs(self.balance_residual), worst_limit)

    def factorise(self, sensitivity: Floats, regularisation: float, with_stores: bool) -> None:
        """`sensitivity` is w theta, for every variable.

        Stores can leave prices all but undetermined, so with them prices are regularised too.
        """
        grid = self.grid
        self.port_sensitivity = grid.gather @ sensitivity[grid.units]  # D
        self.port_sensitivity += regularisation if with_stores else 1e-30
        self.limit_weight = 1 / (sensitivity[grid.limits] + regularisation)  # G
        # At a negative price losses are a gain, and their curvature would turn the step uphill.
        self.loss_weight = 2 * np.maximum(self.point.energy_price, 0.0) * grid.losses_priced
        self.factor: Floats | None = None
        self.inverse_factor: Floats | None = None
        if grid.products.any():
            size = len(grid.supplies)
            matrix = grid.products @ np.vstack([self.limit_weight, self.loss_weight])
            matrix = matrix.reshape(size, size, -1)
            if len(self.batch.pool_share):
                matrix = self._to_ports(self._to_ports(matrix).transpose(1, 0, 2))
            diagonal = np.arange(len(matrix))
            matrix[diagonal, diagonal] += 1 / self.port_sensitivity
            self.factor = factorise(matrix)
            self.inverse_factor = invert(self.factor) if with_stores else None
        self.per_energy_price = self.inverse_times(self.delivery_factor)
        self.balance_pivot = dot(self.balance_gradient, self.per_energy_price) + regularisation**2

    def inverse_times(self, right: Floats) -> Floats:
        if self.factor is None:  # with no limits or priced losses, the matrix is diagonal
            return right * self.port_sensitivity
        if self.inverse_factor is None:
            return substitute(self.factor, right)
        half = np.einsum("ijt,jt->it", self.inverse_factor, right)
        return np.einsum("ijt,it->jt", self.inverse_factor, half)

    def solve(self, port_shift: Floats, limit_shift: Floats) -> PriceStep:
        """The shifts are w theta g: how each quantity would move if no price did."""
        grid, sensitivity = self.grid, self.port_sensitivity
        residual = self.limit_residual - limit_shift
        from_limits = self._to_ports(grid.limit_factors.T @ (self.limit_weight * residual))
        injection = self.inverse_times(port_shift / sensitivity - from_limits)
        energy = -(self.balance_residual + dot(self.balance_gradient, injection))
        energy /= self.balance_pivot
        injection += energy * self.per_energy_price
        at_nodes = self._to_nodes(injection)
        limit = self.limit_weight * (grid.limit_factors @ at_nodes + residual)
        loss = self.loss_weight * (grid.loss_hessian @ at_nodes)
        by_network = energy * self.delivery_factor
        by_network -= self._to_ports(grid.limit_factors.T @ limit + loss)
        # The two are equal; each loses its digits where the other keeps them.
        by_units = (injection - port_shift) / sensitivity
        return PriceStep(energy, limit, np.where(sensitivity > 1, by_units, by_network))

    def _to_nodes(self, by_port: Floats) -> Floats:
        share = self.batch.pool_share
        return by_port[:-1] + share * by_port[-1] if len(share) else by_port

    def _to_ports(self, by_node: Floats) -> Floats:
        share = self.batch.pool_share
        if not len(share):
            return by_node
        return np.concatenate([by_node, np.einsum("n...t,nt->...t", by_node, share)[None]])
