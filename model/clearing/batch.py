"""The arrays that the fast solver works on.

They have the scenario last, so that each step of the solver is one long vector operation.
Variables are the units (with stores' legs last), then the limits' flows, then stores' levels.
"""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from model.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Grid:
    """The part of the program that all scenarios share."""

    port_of_unit: Ints
    gather: Floats  # port x unit
    supplies: Floats  # port x 1: one at a node, zero at a link
    limit_factors: Floats  # limit x port
    loss_factors: Floats  # line x port, times the root of the line's loss coefficient
    loss_offset: Floats  # line x 1
    losses_priced: bool
    curved: slice  # the units on a constant-elasticity curve
    elasticity: float

    @property
    def units(self) -> slice:
        return slice(len(self.port_of_unit))

    @property
    def limits(self) -> slice:
        return slice(self.units.stop, self.units.stop + len(self.limit_factors))

    @property
    def levels(self) -> slice:
        return slice(self.limits.stop, None)

    @property
    def symmetric(self) -> bool:
        """Whether the conditions are those of an optimum: losses are priced, or there are none."""
        return self.losses_priced or not len(self.loss_factors)

    @cached_property
    def loss_hessian(self) -> Floats:
        """Half of it."""
        return self.loss_factors.T @ self.loss_factors

    @cached_property
    def products(self) -> Floats:
        """(port x port) x (limits, then losses): the terms of the port system's matrix."""
        outer = np.einsum("ki,kj->ijk", self.limit_factors, self.limit_factors)
        terms = np.dstack([outer, self.loss_hessian * self.losses_priced])
        return terms.reshape(len(self.supplies) ** 2, -1)


@dataclass(frozen=True, eq=False)
class Batch:
    """The part that varies."""

    width: Floats  # w, by variable
    cost: Floats  # c
    rise: Floats  # q
    base: Floats  # by port: the injection with every unit at zero
    limit_offset: Floats  # flow with no injections, less the lower limit
    pool_share: Floats  # by port; no rows unless demand is pooled
    curve_prices: Floats  # the reference price and the levy
    top_level: Floats  # by curved unit
    level_span: Floats

    def take(self, columns: Ints) -> "Batch":
        return Batch(*(getattr(self, f.name).take(columns, axis=1) for f in fields(self)))


@dataclass(frozen=True, eq=False)
class Storage:
    """What joins the scenarios. Energy is in units of power times one period."""

    legs: slice  # of the units
    port: Ints  # by store
    drawn: Floats  # h: piece x store x scenario
    offset: Floats  # store x scenario: the energy balance's residual with every variable at zero
    previous: Ints  # by scenario
    following: Ints
    position: Ints  # of each scenario in the banded matrix
