"""Symmetric systems that are large enough to factorise one at a time.

A *panel* is the upper rows of such a matrix, as n x (n + m). Its factor is U' S U, where S is 1
for the first pivots and -1 for any others.
"""

import numpy as np

from model.arrays import Flags, Floats, Ints
from model.clearing.algebra.compiled import compiled

SMALLEST_PIVOT_SHARE = 1e-15  # below this share of its diagonal, a pivot is rounding noise
LEAST_FOR_BLAS = 400  # multiplications; for fewer, the call costs more than the arithmetic
NEGLIGIBLE = 1e-60  # what decays past this would become subnormal, and slow


@compiled
def eliminate(panel: Floats, positive: int) -> None:
    """Overwrite [M B] with [U S U'^-1 B], the diagonal of U inverted."""
    size, width = panel.shape
    weights, taken = np.empty(size), np.empty(width)
    for i in range(size):
        for k in range(i):
            weights[k] = panel[k, i] if k < positive else -panel[k, i]
        if i * width > LEAST_FOR_BLAS:
            np.dot(weights[:i], panel[:i], taken)
        else:
            taken[:] = 0.0
            for k in range(i):
                for j in range(width):
                    taken[j] += weights[k] * panel[k, j]
        sign = 1.0 if i < positive else -1.0
        pivot, floor = sign * (panel[i, i] - taken[i]), SMALLEST_PIVOT_SHARE * abs(panel[i, i])
        # A pivot that is only noise leaves its unknown where it is.
        inverse = 1 / np.sqrt(pivot) if pivot > floor else 0.0
        for j in range(width):
            entry = panel[i, j] - taken[j]
            panel[i, j] = sign * inverse * entry if j > i and abs(entry) > NEGLIGIBLE else 0.0
        panel[i, i] = inverse


@compiled
def forward(panel: Floats, positive: int, x: Floats) -> None:
    """The same elimination on a right-hand side, which is as long as the panel is wide."""
    for i in range(len(panel)):
        solved, row, rest = x[i] * panel[i, i], panel[i, i + 1 :], x[i + 1 :]
        for j in range(len(rest)):
            rest[j] -= solved * row[j]
        x[i] = solved if i < positive else -solved


@compiled
def backward(panel: Floats, x: Floats) -> None:
    """Finish the panel's own unknowns, once `x` holds the later ones."""
    for i in range(len(panel) - 1, -1, -1):
        total, row, rest = x[i], panel[i, i + 1 :], x[i + 1 :]
        for j in range(len(rest)):
            total -= row[j] * rest[j]
        x[i] = total * panel[i, i]


@compiled
def factorise_ring(panels: Floats) -> None:
    """A block-tridiagonal matrix whose last block is also joined to its first.

    Each panel is [diagonal block, block with the next, 0]. Eliminating the blocks in order fills
    the third part, which is the block with the last.
    """
    last, size = len(panels) - 1, panels.shape[1]
    for i in range(size):
        for j in range(size):
            if last:
                panels[0, j, 2 * size + i] = panels[last, i, size + j]
            else:
                panels[0, i, j] += panels[0, i, size + j] + panels[0, j, size + i]
    reach, update = np.empty((size, 2 * size)), np.empty((2 * size, 2 * size))
    for t in range(last + 1):
        for i in range(size if t >= last - 1 else 0):  # the next is the last, or there is none
            for j in range(size):
                panels[t, i, 2 * size + j] += panels[t, i, size + j]
                panels[t, i, size + j] = 0.0
        eliminate(panels[t], size)
        if t == last:
            break
        for i in range(size):
            for j in range(2 * size):
                reach[i, j] = panels[t, i, size + j]
        np.dot(reach.T, reach, update)
        for i in range(size):
            for j in range(size):
                panels[t + 1, i, j] -= update[i, j]
                panels[t + 1, i, 2 * size + j] -= update[i, size + j]
                panels[last, i, j] -= update[size + i, size + j]


@compiled
def solve_ring(panels: Floats, x: Floats) -> None:
    """Overwrite a right-hand side of block x row."""
    last, size = len(panels) - 1, panels.shape[1]
    work = np.zeros(3 * size)
    for t in range(last + 1):
        for i in range(size):
            work[i], work[size + i], work[2 * size + i] = x[t, i], 0.0, 0.0
        forward(panels[t], size, work)
        for i in range(size):
            x[t, i] = work[i]
            if t < last:
                x[t + 1, i] += work[size + i]
                x[last, i] += work[2 * size + i]
    for t in range(last, -1, -1):
        for i in range(size):
            work[i], work[size + i], work[2 * size + i] = x[t, i], 0.0, 0.0
            if t < last:
                work[size + i], work[2 * size + i] = x[t + 1, i], x[last, i]
        backward(panels[t], work)
        for i in range(size):
            x[t, i] = work[i]


@compiled
def factorise_bordered(
    rows: Floats,
    first_row: Floats,
    eliminated: Floats,
    own: Floats,
    kept: Flags,
    weight: Floats,
    coupling: Floats,
    coupling_weight: Floats,
    probed: Ints,
) -> tuple[Floats, Floats]:
    """The matrices K of limit_system.py, whose arguments have the scenario first.

    Gives their factors, end to end, and each B' K^-1 B among the `probed` ports.
    """
    count, height = len(kept), len(rows)
    factors = np.empty(((kept.sum(axis=1) + height) ** 2).sum())
    through = np.zeros((count, len(probed), len(probed)))
    rows, scaled, normal, end = rows.copy(), np.empty(rows.shape), np.empty((height, height)), 0
    for t in range(count):
        for j in range(rows.shape[1]):
            rows[0, j] = first_row[t, j]
        for i in range(height):
            for j in range(rows.shape[1]):
                scaled[i, j] = rows[i, j] * eliminated[t, j]
        np.dot(scaled, rows.T, normal)
        ports = np.nonzero(kept[t])[0]
        border, size = len(ports), len(ports) + height
        panel = np.zeros((size, size + len(probed)))
        for i in range(border):
            port = ports[i]
            for j in range(i, border):
                panel[i, j] = coupling_weight[t] * coupling[port, ports[j]]
            panel[i, i] += weight[t, port]
            for j in range(height):
                panel[i, border + j] = -rows[j, port]
            for j, other in enumerate(probed):
                panel[i, size + j] = weight[t, port] if other == port else 0.0
        for i in range(height):
            for j in range(i, height):
                panel[border + i, border + j] = -normal[i, j]
            panel[border + i, border + i] -= own[t, i] + SMALLEST_PIVOT_SHARE * normal[i, i]
            for j, other in enumerate(probed):
                if not kept[t, other]:
                    panel[border + i, size + j] = rows[i, other] * weight[t, other]
        eliminate(panel, border)
        half, signed = np.empty((size, len(probed))), np.empty((size, len(probed)))
        for i in range(size):
            for j in range(size):
                factors[end + j] = panel[i, j]
            end += size
            for j in range(len(probed)):
                half[i, j] = panel[i, size + j]
                signed[i, j] = half[i, j] if i < border else -half[i, j]
        if len(probed):
            np.dot(half.T, signed, through[t])
    return factors, through


@compiled
def solve_bordered(factors: Floats, kept: Flags, by_port: Floats, by_row: Floats) -> None:
    """Overwrite the right-hand sides: `by_port` where ports are kept, and all of `by_row`."""
    height, end = by_row.shape[1], 0
    work = np.empty(kept.shape[1] + height)
    for t in range(len(kept)):
        border = 0
        for port in range(kept.shape[1]):
            work[border] = by_port[t, port]
            border += kept[t, port]
        size = border + height
        for i in range(height):
            work[border + i] = by_row[t, i]
        panel = factors[end : end + size * size].reshape(size, size)
        forward(panel, border, work[:size])
        backward(panel, work[:size])
        end, place = end + size * size, 0
        for i in range(height):
            by_row[t, i] = work[border + i]
        for port in range(kept.shape[1]):
            if kept[t, port]:
                by_port[t, port] = work[place]
                place += 1
