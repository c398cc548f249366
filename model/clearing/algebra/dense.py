"""Symmetric systems that are large enough to factorise one at a time.

A *panel* is the upper rows of such a matrix, as n x (n + m). Its factor is U' S U, where S is 1
for the first pivots and -1 for any others.
"""

import numpy as np

from model.arrays import Flags, Floats, Ints
from model.clearing.algebra.compiled import compiled

SMALLEST_PIVOT_SHARE = 1e-15  # below this share of its diagonal, a pivot is rounding noise
NEGLIGIBLE = 1e-60  # what decays past this would become subnormal, and slow
VECTOR = 8  # numbers in the widest instruction. Starting a row early can save a ragged end
DIAGONAL_SHIFT = 1e-14  # a share of the diagonal before cancellation, to outweigh rounding
FADED_SHARE = 1e-4  # of the damping, which is the least eigenvalue: a step changes by no more


@compiled
def eliminate(panel: Floats, positive: int) -> None:
    """Overwrite [M B] with [U S U'^-1 B], the diagonal of U inverted.

    Rows are finished in fours, and each four is taken out of a later row in one pass. At these
    sizes, BLAS would take up to twice as long, depending on the processor.
    """
    size, width = panel.shape
    sign, noise = np.empty(size), np.empty(size)
    for i in range(size):
        sign[i], noise[i] = 1.0 if i < positive else -1.0, SMALLEST_PIVOT_SHARE * abs(panel[i, i])
    for i in range(size):
        pivot, first = sign[i] * panel[i, i], i - i % 4
        # A pivot that is only noise leaves its unknown where it is.
        inverse = 1 / np.sqrt(pivot) if pivot > noise[i] else 0.0
        scale = sign[i] * inverse
        for j in range(width):
            entry = panel[i, j]
            panel[i, j] = scale * entry if (j > i) & (abs(entry) > NEGLIGIBLE) else 0.0
        for later in range(i + 1, min(first + 4, size)):
            weight = sign[i] * panel[i, later]
            for j in range(np.uintp(first), np.uintp(width)):
                panel[later, j] -= weight * panel[i, j]
        panel[i, i] = inverse
        if i < first + 3:
            continue
        for later in range(i + 1, size):
            a, b = sign[i - 3] * panel[i - 3, later], sign[i - 2] * panel[i - 2, later]
            c, d = sign[i - 1] * panel[i - 1, later], sign[i] * panel[i, later]
            for j in range(np.uintp(later - later % VECTOR), np.uintp(width)):
                taken = a * panel[i - 3, j] + b * panel[i - 2, j] + c * panel[i - 1, j]
                panel[later, j] -= taken + d * panel[i, j]


@compiled
def forward(panel: Floats, positive: int, x: Floats) -> None:
    """The same elimination on a right-hand side, which is as long as the panel is wide."""
    size, width = panel.shape
    for i in range(size):
        solved = x[i] * panel[i, i]
        for j in range(np.uintp(i + 1), np.uintp(width)):
            x[j] -= solved * panel[i, j]
        x[i] = solved if i < positive else -solved


@compiled
def backward(panel: Floats, x: Floats) -> None:
    """Finish the panel's own unknowns, once `x` holds the later ones."""
    size, width = panel.shape
    for i in range(size - 1, -1, -1):
        total = x[i]
        for j in range(np.uintp(i + 1), np.uintp(width)):
            total -= panel[i, j] * x[j]
        x[i] = total * panel[i, i]


@compiled
def factorise_rings(
    own: Floats, stiffness: Floats, place: Ints, edges: Ints, damping: float, panels: Floats
) -> Ints:
    """The matrix of own_rows.py for each window. `own` is link x entry x scenario, in the order of
    `Links.entries`. Gives the width of each scenario's panel.

    A window's first v is eliminated last. The others' panels are [diagonal block, block with the
    next, block with the first], without that third part once it has faded.
    """
    n = len(place)
    widths = np.empty(edges[-1], np.intp)
    to_next, to_first, c = np.empty((n, n)), np.empty((n, n)), np.empty((2, n))
    diagonal, corner, taken = np.empty((n, n)), np.empty((n, n)), np.empty((n, n))
    for window in range(len(edges) - 1):
        start, width = edges[window], 3 * n
        first, diagonal[:], corner[:] = panels[start, : n * n].reshape(n, n), 0.0, 0.0
        for t in range(start, edges[window + 1]):
            panel, widths[t] = panels[t, : n * width].reshape(n, width), width
            for i in range(n):
                c[0, i], c[1, i] = own[i, 0, t], own[i, 1, t]
            for i in range(n):
                now, ahead = c[0, i], c[1, i]
                for j in range(n):
                    z = stiffness[t, place[i], place[j]]
                    panel[i, j] = diagonal[i, j] - now * z * c[0, j]
                    panel[i, n + j], diagonal[i, j] = -now * z * c[1, j], -ahead * z * c[1, j]
                for j in range(width - 2 * n):
                    panel[i, 2 * n + j] = corner[i, j]
                panel[i, i] += own[i, 2, t] * (1 + DIAGONAL_SHIFT) + damping
                panel[i, n + i] += own[i, 3, t]
                diagonal[i, i] += own[i, 4, t] * (1 + DIAGONAL_SHIFT)
            if t == start:  # set aside; `first` takes over this panel's memory
                for i in range(n):
                    for j in range(n):
                        corner[j, i], taken[i, j] = panel[i, n + j], panel[i, j]
                for i in range(n):
                    for j in range(n):
                        first[i, j] = taken[i, j]
                continue
            eliminate(panel, n)
            for i in range(n):
                for j in range(n):
                    to_next[i, j] = panel[i, n + j]
                for j in range(width - 2 * n):
                    to_first[i, j] = -panel[i, 2 * n + j]
            _subtract_product(to_next, taken, diagonal)
            if width > 2 * n:
                _subtract_product(to_first, taken, first)
                np.dot(to_next.T, to_first, corner)
                if np.vdot(corner.ravel(), corner.ravel()) < (FADED_SHARE * damping) ** 2:
                    width, corner[:] = 2 * n, 0.0
        for i in range(n):
            for j in range(n):
                first[i, j] += diagonal[i, j] + corner[i, j] + corner[j, i]
        eliminate(first, n)
    return widths


@compiled
def _subtract_product(half: Floats, scratch: Floats, matrix: Floats) -> None:
    product, entries = np.dot(half.T, half, scratch).ravel(), matrix.ravel()
    for k in range(len(entries)):
        entries[k] -= product[k]


@compiled
def solve_rings(panels: Floats, widths: Ints, edges: Ints, x: Floats) -> None:
    """Overwrite a right-hand side of scenario x link."""
    n = x.shape[1]
    work = np.empty(3 * n)
    for window in range(len(edges) - 1):
        start, end = edges[window], edges[window + 1]
        for t in range(start + 1, end):
            after = t + 1 if t + 1 < end else start
            for i in range(n):
                work[i], work[n + i], work[2 * n + i] = x[t, i], 0.0, 0.0
            forward(panels[t, : n * widths[t]].reshape(n, widths[t]), n, work)
            for i in range(n):
                x[t, i] = work[i]
                x[after, i] += work[n + i]
                x[start, i] += work[2 * n + i]
        forward(panels[start, : n * n].reshape(n, n), n, x[start])
        backward(panels[start, : n * n].reshape(n, n), x[start])
        for t in range(end - 1, start, -1):
            after = t + 1 if t + 1 < end else start
            for i in range(n):
                work[i], work[n + i], work[2 * n + i] = x[t, i], x[after, i], x[start, i]
            backward(panels[t, : n * widths[t]].reshape(n, widths[t]), work)
            for i in range(n):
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
    factors: Floats,
) -> Floats:
    """The matrices K of limit_system.py, whose arguments have the scenario first.

    Puts their factors end to end, and gives each B' K^-1 B among the `probed` ports. The first of
    `rows` is overwritten with each scenario's.
    """
    count, height = len(kept), len(rows)
    through = np.zeros((count, len(probed), len(probed)))
    scaled, normal, end = np.empty(rows.shape), np.empty((height, height)), 0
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
    return through


@compiled
def solve_bordered(factors: Floats, kept: Flags, by_port: Floats, by_row: Floats) -> None:
    """Overwrite the right-hand sides: `by_port` where ports are kept, and all of `by_row`."""
    height, end = by_row.shape[1], 0
    work = np.empty(kept.shape[1] + height)
    for t in range(len(kept)):
        border = np.intp(0)  # or Numba would compile `forward` for a literal 0 too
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
