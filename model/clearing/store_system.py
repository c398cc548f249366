"""What stores add to the Newton system of newton.py.

A store's level e and its legs' outputs x obey, with multiplier v, the value of stored energy,

    e[t - 1] - e[t] - sum(h x[t]) = 0

so a leg faces the price p - h v, and a level faces v[t + 1] - v[t]. Eliminating each half-hour's
port system leaves the Schur complement in the stores alone,

    (L + diag(sum(h^2 w theta)) - B Z B) dv = right-hand side

where B = diag(sum(h w theta)); Z is the fall in prices at the stores' ports for one more unit
injected at each; and L is the Laplacian of the ring of half-hours, weighted by the levels'
w theta. That matrix is block tridiagonal with two corners. Ordering a window's half-hours first,
last, second, last but one... folds the ring into a band, which LAPACK factorises.
"""

import numpy as np
from scipy.linalg import lapack

from model.arrays import Flags, Floats, Ints
from model.clearing.batch import Grid, Storage
from model.clearing.newton import Point, PortSystem, PriceStep

DIAGONAL_SHIFTS = 1e-14, 1e-11, 1e-8, 1e-5  # as shares of the diagonal before cancellation
PLAINLY_USED = 0.05  # of a leg


class StoreSystem:
    def __init__(self, grid: Grid, storage: Storage) -> None:
        self.grid, self.storage = grid, storage
        stores = len(storage.port)
        self.ports, self.port_of_store = np.unique(storage.port, return_inverse=True)
        self.at_port = np.eye(len(grid.gather))[:, storage.port]
        self.index = storage.position * stores + np.arange(stores)[:, None]
        self.bandwidth = 2 * stores
        # LAPACK keeps entry (i, j) in column j, at i - j below the row that holds the diagonal.
        self.diagonal_row = 0 if grid.symmetric else 2 * self.bandwidth
        self.band = np.empty((self.index.size, self.diagonal_row + self.bandwidth + 1))
        self.pairs = np.nonzero(np.tri(stores) + (not grid.symmetric))
        here, ahead = self.index, self.index[:, storage.following]
        self.block_at = self._in_band(here[self.pairs[0]], here[self.pairs[1]])
        later, earlier = np.maximum(here, ahead), np.minimum(here, ahead)
        self.ring_at = [self._in_band(later, earlier)]
        if not grid.symmetric:
            self.ring_at.append(self._in_band(earlier, later))

    def _in_band(self, row: Ints, column: Ints) -> Ints:
        return column * self.band.shape[1] + self.diagonal_row + row - column

    def _by_store(self, by_variable: Floats) -> Floats:
        """The sum of h times each leg's value."""
        drawn = self.storage.drawn
        return np.einsum("kst,kst->st", drawn, by_variable[self.storage.legs].reshape(drawn.shape))

    def energy_change(self, amount: Floats) -> Floats:
        level = amount[self.grid.levels]
        return level[:, self.storage.previous] - level - self._by_store(amount)

    def add_prices(self, price: Floats, value: Floats) -> None:
        """Complete the prices that the variables face."""
        price[self.storage.legs] -= (self.storage.drawn * value).reshape(-1, value.shape[1])
        price[self.grid.levels] = value[:, self.storage.following] - value

    def plainly_both(self, width: Floats, point: Point) -> Flags:
        """Store x scenario: where, well before convergence, it is charging and discharging."""
        drawn, legs = self.storage.drawn, self.storage.legs
        charges = drawn < 1
        used = np.where(charges.reshape(-1, drawn.shape[2]), point.slack[legs], point.fill[legs])
        busy = ((used > PLAINLY_USED) & (width[legs] > 0)).reshape(drawn.shape)
        both = (busy & charges).any(axis=0) & (busy & ~charges).any(axis=0)
        return both & (point.stored_value < 0)

    def factorise(self, ports: PortSystem, sensitivity: Floats, regularisation: float) -> None:
        storage, reach = self.storage, self.bandwidth
        by_leg = storage.drawn * sensitivity[storage.legs].reshape(storage.drawn.shape)
        self.coupling = by_leg.sum(axis=0)  # B
        share = self.coupling / ports.port_sensitivity[storage.port]
        # Z = 1 / D - W / D^2, where W takes the port system's right-hand side to its dy.
        row, column = self.pairs
        block = self._injection_response(ports)[self.port_of_store[row], self.port_of_store[column]]
        block *= share[column]
        same_port = np.flatnonzero(storage.port[row] == storage.port[column])
        block[same_port] -= self.coupling[column[same_port]]
        block *= share[row]
        carried = sensitivity[self.grid.levels] * (storage.following != np.arange(share.shape[1]))
        diagonal = (storage.drawn * by_leg).sum(axis=0) + carried + carried[:, storage.previous]
        # Rounding can leave the matrix short of positive definite; a larger shift then mends it.
        for shift in DIAGONAL_SHIFTS:
            self.band.fill(0.0)
            entries = self.band.reshape(-1)
            entries[self.block_at] = block
            entries[self.block_at[row == column]] += diagonal * (1 + shift) + regularisation
            for at in self.ring_at:
                np.subtract.at(entries, at.ravel(), carried.ravel())
            if self.grid.symmetric:
                self.factor, failed = lapack.dpbtrf(self.band.T, lower=1, overwrite_ab=1)
            else:
                self.factor, self.pivots, failed = lapack.dgbtrf(
                    self.band.T, reach, reach, overwrite_ab=1
                )
            if not failed:
                break

    def _injection_response(self, ports: PortSystem) -> Floats:
        """W, at the ports that have stores: port x port x scenario."""
        if ports.inverse_factor is None:
            inverse = np.eye(len(self.ports))[:, :, None] * ports.port_sensitivity[self.ports]
        else:
            half = ports.inverse_factor[:, self.ports]
            inverse = np.einsum("kit,kjt->ijt", half, half)
        column = row = ports.per_energy_price[self.ports]
        if not self.grid.symmetric:
            row = ports.inverse_times(ports.balance_gradient)[self.ports]
        inverse -= column[:, None] * (row / ports.balance_pivot)
        return inverse

    def solve(self, ports: PortSystem, shift: Floats, residual: Floats) -> tuple[PriceStep, Floats]:
        """The step in the network's prices, and dv."""
        grid = self.grid
        port_shift = grid.gather @ shift[grid.units]
        alone = ports.solve(port_shift, shift[grid.limits])
        right = np.empty(self.index.size)
        right[self.index] = (
            self.coupling * alone.port[self.storage.port] - residual - self.energy_change(shift)
        )
        if grid.symmetric:
            right, _ = lapack.dpbtrs(self.factor, right, lower=1)
        else:
            right, _ = lapack.dgbtrs(
                self.factor, self.bandwidth, self.bandwidth, right, self.pivots
            )
        value = right[self.index]
        port_shift -= self.at_port @ (self.coupling * value)
        return ports.solve(port_shift, shift[grid.limits]), value
