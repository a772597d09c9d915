"""Some columns of the design, row by row, and their products with several fits at once.

One look at a row serves every lane. Dense columns come first here, and a dummy is 0 or 1.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.model.kernels.jit import inner
from bootcox_core.model.kernels.lanes import LANES, gather, load, store


class Rows(NamedTuple):
    order: NDArray[np.uint32]  # (n,), by number of dummies, so that loop lengths are predictable
    dense: Floats  # (n, dense columns)
    dummies: NDArray[np.uint32]  # the rows' lists of columns, each ascending, end to end
    starts: NDArray[np.uint32]  # (n + 1,), where each row's list starts
    place: Ints  # (columns,), where each of the caller's columns stands here
    height: Floats  # (columns,), and what 1 stands for in it


@inner
def multiply_rows(rows: Rows, first: int, last: int, betas: Floats, product: Floats) -> None:
    """product = X @ betas on these rows."""
    dense, dummies, starts = rows.dense, rows.dummies, rows.starts
    zero = 0.0 * load(betas, 0)
    for i in range(np.uint64(first), np.uint64(last)):
        total = zero
        for a in range(dense.shape[1]):
            total = total + dense[i, a] * load(betas, a)
        for at in range(np.uint64(starts[i]), np.uint64(starts[i + np.uint64(1)])):
            total = total + load(betas, dummies[at])
        store(product, i, total)


@inner
def cross_rows(
    rows: Rows, risk: Floats, places: NDArray[np.uint32], table: Floats, product: Floats
) -> None:
    """Add X' w to `product`, where w is a row's risk times its entry of `table`."""
    dense, dummies, starts = rows.dense, rows.dummies, rows.starts
    for i in range(np.uint64(dense.shape[0])):
        weight = load(risk, i) * gather(places, i, table)
        for a in range(dense.shape[1]):
            store(product, a, load(product, a) + dense[i, a] * weight)
        for at in range(np.uint64(starts[i]), np.uint64(starts[i + np.uint64(1)])):
            a = dummies[at]
            store(product, a, load(product, a) + weight)


@inner
def gram_of_rows(
    rows: Rows, risk: Floats, places: NDArray[np.uint32], table: Floats, gram: Floats
) -> None:
    """Add X' diag(w) X to `gram`, the rows of a lower triangle end to end; w as above."""
    dense, dummies, starts = rows.dense, rows.dummies, rows.starts
    for i in range(np.uint64(dense.shape[0])):
        weight = load(risk, i) * gather(places, i, table)
        for a in range(dense.shape[1]):
            line, weighted = a * (a + 1) >> 1, dense[i, a] * weight
            for b in range(a + 1):
                store(gram, line + b, load(gram, line + b) + dense[i, b] * weighted)
        first = np.uint64(starts[i])
        for at in range(first, np.uint64(starts[i + np.uint64(1)])):
            line = np.int64(dummies[at]) * (dummies[at] + 1) >> 1
            for b in range(dense.shape[1]):
                store(gram, line + b, load(gram, line + b) + dense[i, b] * weight)
            for other in range(first, at + np.uint64(1)):
                cell = line + dummies[other]
                store(gram, cell, load(gram, cell) + weight)


@inner
def add_rows_by_place(rows: Rows, risk: Floats, places: NDArray[np.uint32], sums: Floats) -> None:
    """Add each row, times each lane's risk, to the stretch of `sums` for that lane's place."""
    dense, dummies, starts = rows.dense, rows.dummies, rows.starts
    for i in range(np.uint64(dense.shape[0])):
        first, last = np.uint64(starts[i]), np.uint64(starts[i + np.uint64(1)])
        for lane in range(LANES):
            cell = np.uint64(LANES * i + lane)
            weight, target = risk[cell], sums[places[cell] * rows.place.size :]
            for a in range(dense.shape[1]):
                target[a] += weight * dense[i, a]
            for at in range(first, last):
                target[dummies[at]] += weight
