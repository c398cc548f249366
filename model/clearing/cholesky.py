"""Many small symmetric systems at once.

LAPACK takes one matrix a call, and for 16 x 16 the call costs more than the arithmetic. With the
scenario as the last axis, each step here is a single pass over all the scenarios.
"""

import numpy as np

from model.arrays import Floats

SMALLEST_PIVOT_SHARE = 1e-15  # below this share of its diagonal, a pivot is rounding noise


def factorise(matrix: Floats) -> Floats:
    """Overwrite the lower triangle of n x n x scenario with L, its diagonal inverted."""
    for j in range(len(matrix)):
        column = matrix[j:, j]
        floor = SMALLEST_PIVOT_SHARE * column[0]
        column -= np.einsum("ikt,kt->it", matrix[j:, :j], matrix[j, :j])
        inverse = 1 / np.sqrt(np.maximum(column[0], floor))
        column *= inverse
        column[0] = inverse
    return matrix


def substitute(factor: Floats, right: Floats) -> Floats:
    """Solve L L' x = right, for right of n x scenario."""
    x = right.copy()
    for j in range(len(x)):
        x[j] -= np.einsum("kt,kt->t", factor[j, :j], x[:j])
        x[j] *= factor[j, j]
    for j in reversed(range(len(x))):
        x[j] -= np.einsum("kt,kt->t", factor[j + 1 :, j], x[j + 1 :])
        x[j] *= factor[j, j]
    return x


def invert(factor: Floats) -> Floats:
    """The inverse of L, which pays when there are many systems to solve."""
    inverse = np.zeros_like(factor)
    for j in range(len(factor)):
        np.einsum("kt,kct->ct", factor[j, :j], inverse[:j, :j], out=inverse[j, :j])
        inverse[j, :j] *= -factor[j, j]
        inverse[j, j] = factor[j, j]
    return inverse
