"""Many small symmetric systems at once, by Cholesky's method.

LAPACK takes one matrix a call, and for 16 x 16 the call costs more than the arithmetic. With the
scenario as the last axis, each step here is one vector operation. Only lower triangles are used.
"""

import numpy as np

from model.arrays import Floats
from model.clearing.algebra.compiled import compiled

SMALLEST_PIVOT_SHARE = 1e-15  # below this share of its diagonal, a pivot is rounding noise


@compiled
def eliminate(matrix: Floats, pivots: int) -> None:
    """Overwrite the first columns of n x n x scenario with those of L, its diagonal inverted, and
    the rest with their Schur complement."""
    size, _, count = matrix.shape
    for j in range(size):
        floor = SMALLEST_PIVOT_SHARE * matrix[j, j]
        for i in range(j, size):
            for k in range(min(j, pivots)):
                for t in range(count):
                    matrix[i, j, t] -= matrix[i, k, t] * matrix[j, k, t]
        if j < pivots:
            for t in range(count):
                matrix[j, j, t] = 1 / np.sqrt(max(matrix[j, j, t], floor[t]))
            for i in range(j + 1, size):
                for t in range(count):
                    matrix[i, j, t] *= matrix[j, j, t]


@compiled
def forward(factor: Floats, pivots: int, x: Floats, first: int) -> None:
    """Overwrite n x scenario with L^-1 x. Its rows before `first` are zero."""
    size, count = x.shape
    for i in range(first, size):
        for k in range(first, min(i, pivots)):
            for t in range(count):
                x[i, t] -= factor[i, k, t] * x[k, t]
        if i < pivots:
            for t in range(count):
                x[i, t] *= factor[i, i, t]


@compiled
def backward(factor: Floats, pivots: int, x: Floats) -> None:
    """Overwrite the pivots' rows with their part of the answer. The other rows hold theirs."""
    size, count = x.shape
    for i in range(pivots - 1, -1, -1):
        for k in range(i + 1, size):
            for t in range(count):
                x[i, t] -= factor[k, i, t] * x[k, t]
        for t in range(count):
            x[i, t] *= factor[i, i, t]


@compiled
def inverse_among(factor: Floats, chosen: np.ndarray) -> Floats:
    """These rows and columns of the inverse of L L'. They are in rising order."""
    size, _, count = factor.shape
    half = np.zeros((len(chosen), size, count))
    inverse = np.zeros((len(chosen), len(chosen), count))
    for i in range(len(chosen)):
        for t in range(count):
            half[i, chosen[i], t] = 1.0
        forward(factor, size, half[i], chosen[i])
        for j in range(i + 1):
            for k in range(chosen[i], size):
                for t in range(count):
                    inverse[i, j, t] += half[i, k, t] * half[j, k, t]
            for t in range(count):
                inverse[j, i, t] = inverse[i, j, t]
    return inverse
