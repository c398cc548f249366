"""The Newton system of the interior-point method, in the symbols of docs/mathematics.md.

Each variable moves by w ds = w theta (dpi + gamma), where dpi = A' times the step in the rows'
multipliers. Summed at the ports, that is dy = D dp + b: a *response* to price, and a *drift*. The
network's rows, the balance and then each limit, are E dy + C dv = -r, with

    E = [a'; -F],    dv = [dmu; dlambda],    dp = E' dv - w Q dy

Here a is what one more MW earns after losses, C is each limit's own response, and w is twice the
energy price. Solving these gives dp, which falls by Z b for any further drift b. Only the way in
which they are solved differs with the size of the network.
"""

import numpy as np

from model.arrays import Floats
from model.clearing.algebra.limit_system import LimitSystem
from model.clearing.algebra.own_rows import OwnRows
from model.clearing.algebra.port_system import PortSystem
from model.clearing.problem import CEILING, LIMIT, PORT
from model.clearing.program import Batch, Program

NO_RESPONSE = 1e-30


class NewtonSystem:
    def __init__(
        self,
        program: Program,
        batch: Batch,
        responses: Floats,
        earns: Floats,
        energy_price: Floats,
        damping: float,
        weak_coupling: float,
    ) -> None:
        """`responses` are the sums of w theta that `Program.products` makes."""
        grid, self.rows, self.share = program.grid, program.rows, batch.pool_share
        at_ports, probed = responses[self.rows[PORT]] + NO_RESPONSE, np.zeros(0, np.intp)
        self.own = None
        if links := program.links:
            self.own = OwnRows(links, batch, responses[self.rows[LIMIT].stop :], damping)
            at_ports, probed = at_ports + self.own.port_response + damping, links.ports
        of_limits = responses[self.rows[LIMIT]] + damping
        own_response = np.concatenate([np.full((1, len(energy_price)), damping**2), of_limits])
        # At a negative price losses are a gain, and their curvature would turn the step uphill.
        loss_weight = 2 * np.maximum(energy_price, 0.0) * grid.prices_losses
        arguments = grid, earns, at_ports[: len(earns)], own_response, loss_weight, probed
        self.network: PortSystem | LimitSystem = (
            PortSystem(*arguments) if grid.small else LimitSystem(*arguments, weak_coupling)
        )
        if self.own:
            self.own.factorise(self.network.stiffness)
        self.at_ports = at_ports
        self.slope: Floats | None = None
        if len(self.share):
            pushed, _ = self.network.solve(self.share, np.zeros_like(own_response))
            self.pool_pivot = 1 - self.at_ports[-1] * (self.share * pushed).sum(axis=0)

    def supply_losses(self, slope: Floats) -> None:
        """Let the balance take in the change in losses that no price reflects. Their slope would
        make the system unsymmetric, so it is added by Sherman and Morrison's formula."""
        nothing = np.zeros((self.rows[CEILING].stop, slope.shape[1]))
        self.per_loss = self.solve(nothing, -np.ones(slope.shape[1]))
        injected = self.at_ports * self.per_loss[1][self.rows[PORT]]
        self.slope = slope / (1 - (slope * injected).sum(axis=0))

    def solve(self, residual: Floats, surplus: Floats) -> tuple[Floats, Floats]:
        """The steps in the energy price and in each row's multiplier.

        `residual` is how far out each row would be if the variables drifted at unchanged prices,
        and for a port it is that drift. `surplus` is how far out the balance is before it.
        """
        ports, limits, step = self.rows[PORT], self.rows[LIMIT], residual.copy()
        of_network, drift = np.concatenate([surplus[None], residual[limits]]), step[ports]
        if self.own:
            self.own.reduce(step)
            self.own.solve(step, np.ascontiguousarray(self.network.solve(drift, of_network)[0]))
        if len(self.share):
            price, _ = self.network.solve(drift[:-1], of_network)
            pooled = drift[-1] + self.at_ports[-1] * (self.share * price).sum(axis=0)
            drift = drift[:-1] + self.share * (pooled / self.pool_pivot)
        price, multipliers = self.network.solve(drift, of_network)
        step[ports], step[limits] = with_pool(price, self.share), multipliers[1:]
        if self.own:
            self.own.complete(step)
        if self.slope is None:
            return multipliers[0], step
        loss = (self.slope * (self.at_ports * step[ports] + residual[ports])).sum(axis=0)
        return multipliers[0] + loss * self.per_loss[0], step + loss * self.per_loss[1]


def with_pool(port_price: Floats, share: Floats) -> Floats:
    """Pooled demand pays the mean of the prices where it is."""
    return np.vstack([port_price, (share * port_price).sum(axis=0)]) if len(share) else port_price


def without_pool(injection: Floats, share: Floats) -> Floats:
    return injection[:-1] + share * injection[-1] if len(share) else injection
