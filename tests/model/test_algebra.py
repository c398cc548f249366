"""The solver's own factorisations, against NumPy's on the same matrices written out in full."""

import numpy as np
import pytest
from pytest import approx

from model.clearing.algebra import dense

DAMPING = 1e-6


def random_rings(seed, links, lengths, memory):
    """Each half-hour's own matrix is large enough for the whole to be positive definite. `memory`
    is how nearly it ties one v to the next."""
    rng, count = np.random.default_rng(seed), sum(lengths)
    place = rng.integers(3, size=links).astype(np.uintp)
    half = rng.normal(size=(count, 3, 3)) / 30
    own = rng.uniform(-0.1, 0.1, (links, 6, count))
    own[:, 2] = own[:, 4] = rng.uniform(1, 2, (links, count))
    own[:, 3] = -memory * own[:, 2]
    return own, half @ half.transpose(0, 2, 1), place, np.cumsum([0, *lengths])


def written_out(own, stiffness, place, edges):
    links, _, count = own.shape
    matrix, each = DAMPING * np.eye(count * links), np.arange(links)
    for t in range(count):
        window = np.searchsorted(edges, t, "right")
        after = t + 1 if t + 1 < edges[window] else edges[window - 1]
        now, ahead = np.eye(count * links)[[t * links + each, after * links + each]]
        c = own[:, 0, t, None] * now + own[:, 1, t, None] * ahead
        across = now.T * own[:, 3, t] @ ahead
        matrix += now.T * own[:, 2, t] @ now + ahead.T * own[:, 4, t] @ ahead + across + across.T
        matrix -= c.T @ stiffness[t][np.ix_(place, place)] @ c
    return matrix


@pytest.mark.parametrize(
    ("links", "lengths", "memory", "fades"),
    [(1, [1, 2, 3], 0.9, False), (9, [2, 7, 1], 0.9, False), (5, [40], 0.99, False),
     (6, [40, 3], 0.3, True)],
)  # fmt: skip
def test_a_ring_is_solved_whether_or_not_its_corner_fades(links, lengths, memory, fades):
    ring, count = random_rings(links, links, lengths, memory), sum(lengths)
    panels, right = np.empty((count, 3 * links**2)), np.random.default_rng(0).random((count, links))
    expected = np.linalg.solve(written_out(*ring), right.ravel())
    widths = dense.factorise_rings(*ring, DAMPING, panels)
    dense.solve_rings(panels, widths, ring[-1], right)
    assert right.ravel() == approx(expected, rel=1e-8)
    assert (widths.min() < 3 * links) == fades
