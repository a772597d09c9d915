"""From a design in original units to the kernels' matrix, in a row order of its own."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.model.kernels.matrix import (
    BAND,
    COARSE_STEPS,
    MOST_BUNDLES,
    PATTERNS,
    Bundles,
    Matrix,
)

_BLOCK_CELLS = 2_000_000  # columns are handled in blocks, so a large design is never copied whole
_CACHED_CELLS = 30_000
_WIDE = 500  # dense columns, from which the lasso screens them on a coarse copy
_FEWEST_ROWS = 8 * PATTERNS  # below it, the tables cost what they save
_MOST_DUMMIES = 400


def _blocks(x: Floats, rows: Ints | None = None) -> Iterator[tuple[slice, Floats]]:
    """Blocks of columns, each transposed to (columns, rows)."""
    width = max(1, _BLOCK_CELLS // len(x))
    for start in range(0, x.shape[1], width):
        part = slice(start, start + width)
        block = np.array(x[:, part].T, dtype=np.float64, order="C")
        yield part, block if rows is None else block.take(rows, axis=1)


def _standardise(block: Floats) -> Floats:
    """Centre and scale each row in place, and return the scales; 0 for a constant."""
    constant = block.max(axis=1) == block.min(axis=1)
    block -= block.mean(axis=1, keepdims=True)
    block[constant] = 0.0
    # Dividing by the largest value first keeps the squares of extreme units in range.
    largest = np.where(constant, 1.0, np.maximum(block.max(axis=1), -block.min(axis=1)))
    block /= largest[:, None]
    spread = np.sqrt(np.einsum("ji,ji->j", block, block) / block.shape[1])
    block /= np.where(constant, 1.0, spread)[:, None]
    return np.asarray(spread * largest)


def canonical_order(x: Floats, *response: np.ndarray) -> Ints:
    """A row order that follows from the values alone.

    Folds and draws are dealt out in this order, so shuffling a file, reordering its columns or
    changing their units or signs changes no result.
    """
    distance, tie_break = np.zeros(len(x)), np.zeros(len(x))
    mixing = np.sqrt(np.arange(2.0, x.shape[1] + 2)) % 1 + np.pi
    for part, block in _blocks(x):
        _standardise(block)
        distance += np.einsum("ji,ji->i", block, block)
        tie_break += np.einsum("j,ji->i", mixing[part], block)
    # Single precision absorbs the rounding that differs between equivalent files.
    return np.lexsort((tie_break.astype(np.float32), *response, distance.astype(np.float32)))


def build_matrix(x: Floats, rows: Ints) -> tuple[Matrix, Floats]:
    """The standardised matrix of `x[rows]`, and each column's population standard deviation."""
    n, p = len(rows), x.shape[1]
    place = np.full(p, -1)
    height, span, scale = np.zeros(p), np.zeros(p), np.zeros(p)
    dense = np.empty((p, n))  # the rows that stay unused are never touched, and cost no memory
    edges = np.arange(0, n + BAND, BAND)
    cuts = np.zeros((p, len(edges)), np.int64)
    lists, used = [np.empty(0, np.uint32)], 0
    for part, block in _blocks(x, rows):
        scale[part] = _standardise(block)
        low, high = block.min(axis=1, keepdims=True), block.max(axis=1, keepdims=True)
        is_high = block == high
        dummy = (is_high | (block == low)).all(axis=1)
        high_is_rarer = 2 * np.count_nonzero(is_high, axis=1) <= n
        span[part] = (high - low)[:, 0]
        height[part] = np.where(high_is_rarer, span[part], -span[part])
        for at in np.flatnonzero(dummy):
            lists.append(np.flatnonzero(is_high[at] == high_is_rarer[at]).astype(np.uint32))
            cuts[part.start + at] = np.searchsorted(lists[-1], edges)
        count = int(np.count_nonzero(~dummy))
        dense[used : used + count] = block[~dummy]
        place[part.start + np.flatnonzero(~dummy)] = np.arange(used, used + count)
        used += count
    starts = np.concatenate(([0], np.cumsum(cuts[:, -1])))
    cuts += starts[:-1, None]
    dense, listed = dense[:used], np.concatenate(lists)
    coarse = _coarse(dense, span[place >= 0]) if used > _WIDE else np.empty((0, n), np.int8)
    bundles = bundles_of(lists[1:], place < 0, n)
    return Matrix(dense, place, listed, starts, cuts, height, span, coarse, bundles), scale


def _coarse(dense: Floats, span: Floats) -> NDArray[np.int8]:
    coarse, width = np.empty(dense.shape, np.int8), max(1, _CACHED_CELLS // dense.shape[1])
    for start in range(0, len(dense), width):
        part = slice(start, start + width)
        steps = dense[part] - dense[part].min(axis=1, keepdims=True)
        steps *= COARSE_STEPS / span[part, None]
        np.subtract(np.rint(steps, out=steps), COARSE_STEPS // 2, coarse[part], casting="unsafe")
    return coarse


def column_moments(x: Matrix, mass: Floats, part: Ints) -> Floats:
    """(3, parts, p): by part of the rows, sums of `mass` times 1, each column, and its square."""
    count, p, dense = int(part.max()) + 1, len(x.place), np.flatnonzero(x.place >= 0)
    moments, width = np.empty((3, count, p)), max(1, _CACHED_CELLS // len(part))
    moments[0] = np.bincount(part, mass)[:, None]
    cells = np.repeat(np.arange(p), np.diff(x.starts)) + p * part[x.rows]
    moments[1] = np.bincount(cells, mass[x.rows], count * p).reshape(count, p) * x.height
    moments[2] = moments[1] * x.height
    cells = (part + count * np.arange(min(width, len(dense)))[:, None]).ravel()
    for start in range(0, len(dense), width):
        values = x.dense[start : start + width]
        for power, terms in ((1, values * mass), (2, values * values * mass)):
            sums = np.bincount(cells[: values.size], terms.ravel()).reshape(-1, count)
            moments[power][:, dense[start : start + width]] = sums.T
    return moments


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
