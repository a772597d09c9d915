"""The row-wise copies of a design, which the kernels for several fits at once read."""

import numpy as np

from bootcox_core.base.arrays import Bools, Ints
from bootcox_core.model.kernels.buckets import Buckets
from bootcox_core.model.kernels.matrix import Matrix
from bootcox_core.model.kernels.rows import Indices, Rows
from bootcox_core.model.kernels.sweep import ByTime


def is_plain(buckets: Buckets) -> bool:
    """Whether the risk sets are nested and have no weights, as those kernels need."""
    return not (len(buckets.first) or len(buckets.stay) or len(buckets.weight))


def by_row(x: Matrix, columns: Ints, group: Ints | None = None) -> Rows:
    """With `group`, the rows stand group after group, and no run spans two."""
    is_dummy, n = x.place[columns] < 0, x.dense.shape[1]
    place = np.argsort(np.argsort(is_dummy, kind="stable"))
    lists = [x.rows[x.starts[column] : x.starts[column + 1]] for column in columns[is_dummy]]
    counts = np.bincount(np.concatenate([x.rows[:0], *lists]), minlength=n)
    key = counts if group is None else group * (counts.max() + 1) + counts
    order = np.argsort(key.astype(np.min_scalar_type(key.max())), kind="stable")
    opens = _differs_from_previous(x, x.place[columns[~is_dummy]], lists)
    opens = np.diff(opens.cumsum()[order], prepend=-1) | np.diff(key[order], prepend=-1)
    runs = np.append(np.flatnonzero(opens), n).astype(np.uint32)
    leaders = order[runs[:-1]]
    starts = np.append(0, counts[leaders].cumsum()).astype(np.uint32)
    dummies, free = np.empty(starts[-1], np.uint32), np.full(n, -1)
    free[leaders] = starts[:-1]
    for position, listed in zip(place[is_dummy], lists, strict=True):
        leading = listed[free[listed] >= 0]
        dummies[free[leading]] = position
        free[leading] += 1
    dense = np.empty((len(leaders), np.count_nonzero(~is_dummy)))
    for at, row in enumerate(x.place[columns[~is_dummy]]):
        dense[:, at] = x.dense[row].take(leaders)
    height = np.where(is_dummy, x.height[columns], 1.0)
    return Rows(order.astype(np.uint32), runs, dense, dummies, starts, place, height)


def _differs_from_previous(x: Matrix, dense: Ints, lists: list[Indices]) -> Bools:
    """A sample's order of rows puts equal ones side by side."""
    differs = np.zeros(x.dense.shape[1] + 1, np.bool_)
    for row in dense:
        differs[1:-1] |= x.dense[row, 1:] != x.dense[row, :-1]
    for listed in filter(len, lists):
        gaps = np.diff(listed) > 1
        differs[listed[np.append(True, gaps)]] = differs[listed[np.append(gaps, True)] + 1] = True
    return differs[:-1]


def by_time(x: Matrix, buckets: Buckets, part: Ints) -> ByTime:
    """Of all columns."""
    slots = 2 * len(buckets.events)
    rows = by_row(x, np.arange(len(x.place)), slots - buckets.slot.astype(np.int64))
    in_slot = np.bincount(buckets.slot[rows.order[rows.runs[:-1]]], minlength=slots)
    return ByTime(rows, in_slot[::-1].cumsum()[::-1].copy(), part[rows.order].astype(np.uint32))
