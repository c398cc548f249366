"""Array conventions. Whatever varies by scenario has the scenario as its first axis."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class ByScenario:
    """A result whose every field is an array with one row for each scenario."""

    def take(self, rows: Ints | Flags) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    def put(self, rows: Ints | Flags, other: Self) -> None:
        for field in fields(self):
            getattr(self, field.name)[rows] = getattr(other, field.name)


def sum_by(values: Floats, group: Ints, groups: int) -> Floats:
    """Add up the columns of `values` that belong to each group."""
    total = np.zeros((groups, len(values)))
    for column, target in enumerate(group):
        total[target] += values[:, column]
    return total.T


def ratio(top: Floats, bottom: Floats, otherwise: float = 0.0) -> Floats:
    """Divide, giving `otherwise` where the divisor is zero."""
    shape = np.broadcast_shapes(np.shape(top), np.shape(bottom))
    return np.divide(top, bottom, out=np.full(shape, otherwise), where=bottom != 0)


def row_max(values: Floats) -> Floats:
    """The largest value in each row, or zero if that is larger."""
    return values.max(axis=1, initial=0.0)
