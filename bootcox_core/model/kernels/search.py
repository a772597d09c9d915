"""Looking many numbers up among sorted ones, mostly in a table rather than by bisection."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.model.kernels.jit import inner, kernel

_CELLS_PER_VALUE, _MOST_CELLS = 32, 20_000


class Index(NamedTuple):
    """Equally wide cells over each group's sorted values. Most cells hold none."""

    values: Floats
    table: NDArray[np.uint32]  # by group and cell: the first value in that cell or after it
    scales: Floats  # (groups,), cells per unit
    cells: int  # in each group


@kernel
def index_of(values: Floats, starts: Ints) -> Index:
    """Group g has the values from `starts[g]` to `starts[g + 1]`. They may end with infinity."""
    groups, count = starts.size - 1, starts[-1] - starts[0]
    cells = 3 + max(min(_CELLS_PER_VALUE * count, _MOST_CELLS), count) // groups
    table, scales, filled = np.empty(cells * groups + 1, np.uint32), np.empty(groups), 0
    for group in range(groups):
        largest = 1e-290
        for at in range(starts[group], starts[group + 1]):
            largest = max(largest, values[at] if values[at] < np.inf else 0.0)
        scales[group] = (cells - 2) / largest
        for at in range(starts[group], starts[group + 1]):
            cell = group * cells + int(min(max(values[at] * scales[group], 0.0), cells - 1.0))
            while filled <= cell:
                table[filled], filled = at, filled + 1
    for cell in range(filled, table.size):
        table[cell] = starts[-1]
    return Index(values, table, scales, cells)


@inner
def find(index: Index, groups: Ints, targets: Floats) -> NDArray[np.uint32]:
    """For each row, the first place in its group with a value at or above the row's target.

    The rows whose cell holds values bisect it in step. One at a time, each would wait on a branch
    that cannot be predicted.
    """
    (values, table, scales, cells), n = index, targets.size
    places, stops, left = np.empty(n, np.uint32), np.empty(n, np.uint32), np.empty(n, np.uint32)
    count, top = np.uint64(0), cells - 1.0
    for i in range(n):
        within = int(min(max(targets[i] * scales[np.uint64(groups[i])], 0.0), top))
        cell = groups[i] * cells + within
        low, stop = table[np.uint64(cell)], table[np.uint64(cell + 1)]
        places[i], stops[i], left[count] = low, stop, i
        count += np.uint64(low < stop)
    while count:
        before, count = count, np.uint64(0)
        for at in range(before):
            row = left[at]
            low, stop = np.int64(places[row]), np.int64(stops[row])
            middle = (low + stop) >> 1
            # The sign bit of the difference, spread over the word, stands in for a comparison.
            below = np.float64(values[np.uint64(middle)] - targets[row]).view(np.int64) >> 63
            low, stop = low + ((middle + 1 - low) & below), middle + ((stop - middle) & below)
            places[row], stops[row], left[count] = low, stop, row
            count += np.uint64(low < stop)
    return places
