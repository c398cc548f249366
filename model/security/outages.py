"""How the flow on lost lines spreads over the others: outage distribution factors.

Losing the lines K changes every flow by D z_K, where z_K is their flow before the fault:

    D = H (I - H_KK)^-1

Column k of H is the flow caused by sending one MW from one end of line k to the other, through
the intact network. Controllable lines hold their flow, so their rows of H are zero. The formula
is exact for a DC load flow, and for one line it is the usual line outage distribution factor.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from model.arrays import Flags, Floats, Ints
from model.errors import CheviotError
from model.market.network import Network

BLOCK_LINES = 256  # lost lines dealt with at once
FACTOR_TOLERANCE = 1e-7  # MW of error for each MW that a lost line carried


@dataclass(frozen=True, eq=False)
class Outages:
    """The outages that a network survives in one piece. Each lost line has a row of factors."""

    names: tuple[str, ...]
    first_row: Ints  # by outage, and then the number of rows
    lost_line: Ints  # by row
    factors: Floats  # row x line: the share of the lost line's flow that moves to each line
    splitting: tuple[str, ...]  # left out, since no flow could make up for them

    def __len__(self) -> int:
        return len(self.names)

    def rows(self, outage: int) -> slice:
        return slice(self.first_row[outage], self.first_row[outage + 1])

    def weights(self, outage: Ints, line: Ints) -> Floats:
        """Pair x line: each line's flow after an outage, as a weighted sum of flows before it."""
        weights = np.zeros((len(line), self.factors.shape[1]))
        weights[np.arange(len(line)), line] = 1.0
        for pair, rows in enumerate(map(self.rows, outage)):
            weights[pair, self.lost_line[rows]] += self.factors[rows, line[pair]]
        return weights


def outages_of(network: Network, lost_lines: Mapping[str, Ints]) -> Outages:
    """The factors of each named set of lines, each checked against Kirchhoff's laws."""
    whole = ~_splits(network, list(lost_lines.values()))
    kept = {name: lost for (name, lost), ok in zip(lost_lines.items(), whole, strict=True) if ok}
    first_row = np.cumsum([0, *map(len, kept.values())])
    factors, done = np.empty((first_row[-1], len(network.lines))), 0
    for block in _blocks(list(kept.values())):
        angles, spread = _transfers(network, np.concatenate(block))
        for lost, rows in zip(block, _slices(block), strict=True):
            bypass = np.linalg.inv(np.eye(len(lost)) - spread[rows, lost])
            angles[rows], spread[rows] = bypass @ angles[rows], bypass @ spread[rows]
            spread[rows, lost] = -np.eye(len(lost))
        _check(network, block, angles, spread)
        factors[done : (done := done + len(spread))] = spread
    return Outages(
        names=tuple(kept),
        first_row=first_row,
        lost_line=np.concatenate([np.zeros(0, np.intp), *kept.values()]),
        factors=factors,
        splitting=tuple(name for name in lost_lines if name not in kept),
    )


def _blocks(outages: list[Ints]) -> list[list[Ints]]:
    return [outages[first : first + BLOCK_LINES] for first in range(0, len(outages), BLOCK_LINES)]


def _slices(block: list[Ints]) -> list[slice]:
    ends = np.cumsum([len(lost) for lost in block])
    return [slice(end - len(lost), end) for lost, end in zip(block, ends, strict=True)]


def _transfers(network: Network, lines: Ints) -> tuple[Floats, Floats]:
    """The angles, and the flows H', when one MW is sent between the ends of each of these lines."""
    angles = network.angles(network.incidence[lines].toarray())
    drop = angles[:, network.from_node] - angles[:, network.to_node]
    return angles, np.where(network.controllable, 0.0, drop / network.reactance)


def _splits(network: Network, outages: list[Ints]) -> Flags:
    """Whether each outage leaves the ends of a lost line with no path between them but through
    controllable lines. Then I - H_KK is singular. With every reactance at 1, its least singular
    value is otherwise at least about 1 / nodes, so rounding cannot confuse the two."""
    even = replace(network, reactance=np.where(network.controllable, np.nan, 1.0))
    island = network.islands(~network.controllable)
    between_islands = island[network.from_node] != island[network.to_node]
    splits = []
    for block in _blocks(outages):
        spread = _transfers(even, np.concatenate(block))[1]
        for lost, rows in zip(block, _slices(block), strict=True):
            least = np.linalg.norm(np.eye(len(lost)) - spread[rows, lost], -2)
            splits.append(least < 1e-8 or between_islands[lost].any())
    return np.array(splits, bool)


def _check(network: Network, block: list[Ints], angles: Floats, change: Floats) -> None:
    """Prove the factors on the network as each outage leaves it, without their formula.

    The change must balance at every node, and follow the change in angles on every line that is
    left. Flows after a fault are then a load flow of the damaged network in every scenario.
    """
    drop = (network.incidence @ angles.T).T
    off_angles = np.where(network.controllable, change, change - drop / network.reactance)
    for lost, rows in zip(block, _slices(block), strict=True):
        off_angles[rows, lost] = change[rows, lost] + np.eye(len(lost))
    error = np.abs(np.hstack([off_angles, change @ network.incidence])).max(axis=1)
    if not (error < FACTOR_TOLERANCE).all():
        line = network.lines[np.concatenate(block)[np.argmin(error < FACTOR_TOLERANCE)]]
        raise CheviotError(
            f"the load flow after the loss of line {line} cannot be found accurately. Look for "
            "reactances near zero, or exclude that outage in outages.csv."
        )
