"""From the dummies' lists of rows to the kernels' bundles."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bootcox_core.base.arrays import Bools
from bootcox_core.model.kernels.bundles import MOST_BUNDLES, PATTERNS, Bundles

_FEWEST_ROWS = 8 * PATTERNS  # below it, the tables cost what they save
_MOST_DUMMIES = 400


def bundles_of(lists: Sequence[NDArray[np.uint32]], is_dummy: Bools, n: int) -> Bundles:
    """`lists` has the rows of each dummy. No bundles, where they would be no less to read."""
    starts = np.zeros(len(is_dummy) + 1, np.int64)
    none = Bundles(np.empty((0, n), np.uint8), np.empty(0, np.uint32), starts)
    room = min(MOST_BUNDLES, sum(map(len, lists)) // n) // 2 * 2
    if n < _FEWEST_ROWS or len(lists) > _MOST_DUMMIES or not room:
        return none
    codes, owners, count = np.zeros((room, n), np.uint8), [], 0
    sizes = np.array([n])  # of the open bundle's patterns
    for listed in lists:
        patterns = codes[count].take(listed)
        ones = np.bincount(patterns, minlength=len(sizes))
        if len(sizes) + np.count_nonzero((ones > 0) & (ones < sizes)) > PATTERNS:
            count, sizes, ones = count + 1, np.array([n]), np.array([len(listed)])
            patterns[:] = 0
        if count == room:
            return none
        # Where a pattern's rows differ in this dummy, those with a 1 get a new pattern.
        split, renamed = (ones > 0) & (ones < sizes), np.arange(len(sizes), dtype=np.uint8)
        renamed[split] = len(sizes) + np.arange(np.count_nonzero(split))
        codes[count, listed] = renamed.take(patterns)
        sizes = np.concatenate((sizes - ones * split, ones[split]))
        owners.append(count)
    if count % 2 == 0:  # a spare one. Its rows differ, or each sum would wait for the last
        count += 1
        codes[count] = np.arange(n) % PATTERNS
    entries = [
        PATTERNS * owner + np.flatnonzero(np.bincount(codes[owner].take(listed)))
        for owner, listed in zip(owners, lists, strict=True)
    ]
    starts[1:][is_dummy] = list(map(len, entries))
    return Bundles(codes[: count + 1], np.concatenate(entries).astype(np.uint32), starts.cumsum())
