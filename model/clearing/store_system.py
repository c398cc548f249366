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

from model.arrays import Floats
from model.clearing.batch import Grid, Storage
from model.clearing.cholesky import forward
from model.clearing.newton import PortSystem, PriceStep

ROUNDING = 1e-14  # the share of the diagonal that cancellation may have cost
LEAST_DIAGONAL = 1e-11  # for a store whose value nothing determines


class StoreSystem:
    def __init__(self, grid: Grid, storage: Storage) -> None:
        self.grid, self.storage = grid, storage
        stores = len(storage.port)
        self.ports, self.port_of_store = np.unique(storage.port, return_inverse=True)
        self.at_port = np.eye(len(grid.gather))[:, storage.port]
        self.same_port = 1.0 * (storage.port[:, None] == storage.port)[:, :, None]
        self.index = storage.position * stores + np.arange(stores)[:, None]
        self.bandwidth = 2 * stores
        # LAPACK's LU keeps entry (i, j) in row 2 x bandwidth + i - j of column j.
        here, ahead = self.index, self.index[:, storage.following]
        self.block_at = self._in_band(here[:, None], here[None])
        self.ring_at = self._in_band(here, ahead), self._in_band(ahead, here)

    def _in_band(self, row: np.ndarray, column: np.ndarray) -> np.ndarray:
        return column * (3 * self.bandwidth + 1) + 2 * self.bandwidth + row - column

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

    def factorise(self, ports: PortSystem, sensitivity: Floats) -> None:
        storage, reach = self.storage, self.bandwidth
        by_leg = storage.drawn * sensitivity[storage.legs].reshape(storage.drawn.shape)
        self.coupling = by_leg.sum(axis=0)  # B
        share = self.coupling / ports.port_sensitivity[storage.port]
        # Z = 1 / D - W / D^2, where W takes the port system's right-hand side to its dy.
        block = self._injection_response(ports)[self.port_of_store[:, None], self.port_of_store]
        block *= share
        block -= self.same_port * self.coupling
        block *= share[:, None]
        carried = sensitivity[self.grid.levels] * (storage.following != np.arange(share.shape[1]))
        diagonal = (storage.drawn * by_leg).sum(axis=0) + carried + carried[:, storage.previous]
        stores = np.arange(len(share))
        block[stores, stores] += diagonal * (1 + ROUNDING) + LEAST_DIAGONAL
        band = np.zeros((self.index.size, 3 * reach + 1))
        entries = band.reshape(-1)
        entries[self.block_at] = block
        for at in self.ring_at:
            entries[at] -= carried
        self.pivots, failed = None, True
        if self.grid.symmetric:
            self.factor, failed = lapack.dpbtrf(band[:, 2 * reach :].T, lower=1)
        if failed:
            self.factor, self.pivots, _ = lapack.dgbtrf(band.T, reach, reach, overwrite_ab=1)

    def _injection_response(self, ports: PortSystem) -> Floats:
        """W, at the ports that have stores: port x port x scenario."""
        unit = np.eye(len(self.at_port))[:, self.ports, None]
        if ports.factor is None:
            inverse = unit[self.ports] * ports.port_sensitivity[self.ports]
        else:
            half = forward(ports.factor, unit)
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
        if self.pivots is None:
            right, _ = lapack.dpbtrs(self.factor, right, lower=1)
        else:
            right, _ = lapack.dgbtrs(
                self.factor, self.bandwidth, self.bandwidth, right, self.pivots
            )
        value = right[self.index]
        port_shift -= self.at_port @ (self.coupling * value)
        return ports.solve(port_shift, shift[grid.limits]), value
