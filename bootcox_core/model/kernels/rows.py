"""Some columns of the design, row by row, and their products with several fits at once.

One look at a row serves every lane, and every row of its run: neighbours with the same values,
which registries have many of. Dense columns come first here, and a dummy is 0 or 1.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.model.kernels.jit import inner, per_row
from bootcox_core.model.kernels.lanes import LANES, gather, load, store

Indices = NDArray[np.uint32]  # unsigned, to skip the check for counting from the end
ONE = np.uint64(1)


class Rows(NamedTuple):
    order: Indices  # (n,), by number of dummies, so that loop lengths are predictable
    runs: Indices  # (runs + 1,), where each run starts in `order`
    dense: Floats  # (runs, dense columns)
    dummies: Indices  # the runs' lists of columns, each ascending, end to end
    starts: Indices  # (runs + 1,), where each run's list starts
    place: Ints  # (columns,), where each of the caller's columns stands here
    height: Floats  # (columns,), and what 1 stands for in it


@per_row
def multiply_row(dense: Floats, dummies: Indices, starts: Indices, run: Any, betas: Floats) -> Any:
    """The run's values times each lane's coefficients."""
    total = 0.0 * load(betas, 0)
    for a in range(dense.shape[1]):
        total = total + dense[run, a] * load(betas, a)
    for at in range(np.uint64(starts[run]), np.uint64(starts[run + ONE])):
        total = total + load(betas, dummies[at])
    return total


@per_row
def add_row(
    dense: Floats, dummies: Indices, starts: Indices, run: Any, weight: Any, sums: Floats
) -> None:
    """Add the run's values, times each lane's weight."""
    for a in range(dense.shape[1]):
        store(sums, a, load(sums, a) + dense[run, a] * weight)
    for at in range(np.uint64(starts[run]), np.uint64(starts[run + ONE])):
        store(sums, dummies[at], load(sums, dummies[at]) + weight)


@per_row
def _run_total(runs: Indices, run: Any, places: Indices, table: Floats) -> Any:
    """The sum of the entries of `table` that the run's rows point to."""
    first = np.uint64(runs[run])
    total = gather(places, first, table)
    for i in range(first + ONE, np.uint64(runs[run + ONE])):
        total = total + gather(places, i, table)
    return total


@inner
def cross_rows(rows: Rows, risk: Floats, places: Indices, table: Floats, product: Floats) -> None:
    """Add X' w to `product`, where w is a row's risk times its entry of `table`."""
    runs, dense, dummies, starts = rows.runs, rows.dense, rows.dummies, rows.starts
    for run in range(np.uint64(dense.shape[0])):
        weight = load(risk, run) * _run_total(runs, run, places, table)
        add_row(dense, dummies, starts, run, weight, product)


@inner
def gram_of_rows(rows: Rows, risk: Floats, places: Indices, table: Floats, gram: Floats) -> None:
    """Add X' diag(w) X to `gram`, the rows of a lower triangle end to end; w as above."""
    runs, dense, dummies, starts = rows.runs, rows.dense, rows.dummies, rows.starts
    for run in range(np.uint64(dense.shape[0])):
        weight = load(risk, run) * _run_total(runs, run, places, table)
        for a in range(dense.shape[1]):
            line, weighted = a * (a + 1) >> 1, dense[run, a] * weight
            for b in range(a + 1):
                store(gram, line + b, load(gram, line + b) + dense[run, b] * weighted)
        first = np.uint64(starts[run])
        for at in range(first, np.uint64(starts[run + ONE])):
            line = np.int64(dummies[at]) * (dummies[at] + 1) >> 1
            for b in range(dense.shape[1]):
                store(gram, line + b, load(gram, line + b) + dense[run, b] * weight)
            for other in range(first, at + ONE):
                cell = line + dummies[other]
                store(gram, cell, load(gram, cell) + weight)


@inner
def add_rows_by_place(rows: Rows, risk: Floats, places: Indices, sums: Floats) -> None:
    """Add each row, times each lane's risk, to the stretch of `sums` for that lane's place."""
    runs, dense, dummies, starts = rows.runs, rows.dense, rows.dummies, rows.starts
    size = np.uint64(rows.place.size)
    for run in range(np.uint64(dense.shape[0])):
        first, last = np.uint64(starts[run]), np.uint64(starts[run + ONE])
        for i in range(np.uint64(runs[run]), np.uint64(runs[run + ONE])):
            for lane in range(LANES):
                weight = risk[np.uint64(LANES * run + lane)]
                stretch = places[np.uint64(LANES * i + lane)] * size
                for a in range(np.uint64(dense.shape[1])):
                    sums[stretch + a] += weight * dense[run, a]
                for at in range(first, last):
                    sums[stretch + dummies[at]] += weight
