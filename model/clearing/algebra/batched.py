"""Many small symmetric systems at once, by Cholesky's method.

LAPACK takes one matrix a call, and for 16 x 16 the call costs more than the arithmetic. With the
scenario as the last axis, each step here is one vector operation. Matrices are system x entry x
scenario, where the entries are the lower triangle, row by row. Right-hand sides are row x scenario,
and `rows` says which of those rows each system has.
"""

import numpy as np

from model.arrays import Floats, Ints
from model.clearing.algebra.compiled import compiled

SMALLEST_PIVOT_SHARE = 1e-15  # below this share of its diagonal, a pivot is rounding noise


@compiled
def _at(i: int, j: int) -> int:
    return i * (i + 1) // 2 + j


@compiled
def eliminate(matrices: Floats, size: int, pivots: int) -> None:
    """Overwrite the first columns with those of L, its diagonal inverted, and the rest with their
    Schur complement."""
    count = matrices.shape[2]
    floor = np.empty(count)
    for matrix in matrices:
        for j in range(size):
            pivot = matrix[_at(j, j)]
            for t in range(count):
                floor[t] = SMALLEST_PIVOT_SHARE * pivot[t]
            for i in range(j, size):
                entry, left, above = _at(i, j), _at(i, 0), _at(j, 0)
                for k in range(min(j, pivots)):
                    for t in range(count):
                        matrix[entry, t] -= matrix[left + k, t] * matrix[above + k, t]
                if j < pivots and i == j:
                    for t in range(count):
                        pivot[t] = 1 / np.sqrt(max(pivot[t], floor[t]))
                elif j < pivots:
                    for t in range(count):
                        matrix[entry, t] *= pivot[t]


@compiled
def forward(factors: Floats, pivots: int, x: Floats, rows: Ints) -> None:
    """Overwrite x with L^-1 x."""
    for system, factor in enumerate(factors):
        for i, row in enumerate(rows[system]):
            unknown = x[row]
            for k in range(min(i, pivots)):
                weight, known = factor[_at(i, k)], x[rows[system, k]]
                for t in range(len(unknown)):
                    unknown[t] -= weight[t] * known[t]
            if i < pivots:
                weight = factor[_at(i, i)]
                for t in range(len(unknown)):
                    unknown[t] *= weight[t]


@compiled
def backward(factors: Floats, pivots: int, x: Floats, rows: Ints) -> None:
    """Overwrite the pivots' rows with their part of the answer. The other rows hold theirs."""
    for system, factor in enumerate(factors):
        for i in range(pivots - 1, -1, -1):
            unknown = x[rows[system, i]]
            for k in range(i + 1, rows.shape[1]):
                weight, known = factor[_at(k, i)], x[rows[system, k]]
                for t in range(len(unknown)):
                    unknown[t] -= weight[t] * known[t]
            weight = factor[_at(i, i)]
            for t in range(len(unknown)):
                unknown[t] *= weight[t]


@compiled
def inverse_among(factor: Floats, size: int, chosen: Ints) -> Floats:
    """The lower triangle of these rows and columns of (L L')^-1. They are in rising order."""
    count = factor.shape[1]
    half, inverse = np.empty((len(chosen), size, count)), np.zeros((_at(len(chosen), 0), count))
    for i, first in enumerate(chosen):
        for row in range(first, size):
            unknown, left = half[i, row], _at(row, 0)
            unknown[:] = 1.0 if row == first else 0.0
            for k in range(first, row):
                for t in range(count):
                    unknown[t] -= factor[left + k, t] * half[i, k, t]
            for t in range(count):
                unknown[t] *= factor[left + row, t]
            for j in range(i + 1):
                entry = inverse[_at(i, j)]
                for t in range(count):
                    entry[t] += unknown[t] * half[j, row, t]
    return inverse
