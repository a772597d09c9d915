"""The standardised design matrix and its products.

A two-valued column is stored as the list of rows that hold its rarer value, and is not centred:
the partial likelihood ignores a shift, and registry designs are mostly such dummies.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.model.kernels.jit import inner, summing
from bootcox_core.model.kernels.linalg import add_gram, clear, padded, row_dot, zero_matrix

PATTERNS = 256
MOST_BUNDLES = 32
BAND = 2048  # rows that all columns visit before moving on, while they are in the fastest cache
COARSE_STEPS = 254
TILE = 512  # rows per pass of a Gram product, so that the pass stays in the cache


class Bundles(NamedTuple):
    """Dummies in bundles, so that a product with them costs one look per row and bundle.

    A bundle is a run of dummies whose rows show at most `PATTERNS` patterns of ones and zeros. A
    product goes through a table that has a number for each pattern of each bundle.
    """

    codes: NDArray[np.uint8]  # (bundles, n), each row's pattern. An even number; none if no use
    entries: NDArray[np.uint32]  # by column, end to end: the table's entries in which it is 1
    starts: Ints  # (p + 1,), where each column's entries start


@inner
def add_from_table(codes: NDArray[np.uint8], table: Floats, product: Floats) -> None:
    for bundle in range(0, codes.shape[0], 2):
        one, other = table[bundle * PATTERNS :], table[(bundle + 1) * PATTERNS :]
        for i in range(product.size):
            product[i] += one[codes[bundle, i]] + other[codes[bundle + 1, i]]


@inner
def add_to_table(codes: NDArray[np.uint8], table: Floats, values: Floats) -> None:
    for bundle in range(0, codes.shape[0], 2):
        one, other = table[bundle * PATTERNS :], table[(bundle + 1) * PATTERNS :]
        for i in range(values.size):
            value = values[i]
            one[codes[bundle, i]] += value
            other[codes[bundle + 1, i]] += value


class Matrix(NamedTuple):
    dense: Floats  # (dense columns, n)
    place: Ints  # (p,), the column's row in `dense`, or -1 for a dummy
    rows: NDArray[np.uint32]  # the dummies' row lists, end to end; unsigned to skip index checks
    starts: Ints  # (p + 1,), where each column's list starts
    cuts: Ints  # (p, bands + 1), where each column's list enters each band of rows
    height: Floats  # (p,), a dummy's value on its listed rows
    span: Floats  # (p,), largest minus smallest value
    coarse: NDArray[np.int8]  # `dense` in steps of span / COARSE_STEPS; empty if that is small
    bundles: Bundles


@inner
def _listed_sum(x: Matrix, column: int, band: int, values: Floats) -> float:
    """Four running sums, because one would wait for each addition to finish."""
    rows = x.rows
    at, stop = np.uint64(x.cuts[column, band]), np.uint64(x.cuts[column, band + 1])
    one, two, three, four = np.uint64(1), np.uint64(2), np.uint64(3), np.uint64(4)
    s0 = s1 = s2 = s3 = 0.0
    while at + three < stop:
        s0 += values[rows[at]]
        s1 += values[rows[at + one]]
        s2 += values[rows[at + two]]
        s3 += values[rows[at + three]]
        at += four
    while at < stop:
        s0 += values[rows[at]]
        at += one
    return x.height[column] * ((s0 + s1) + (s2 + s3))


@inner
def _listed_add(x: Matrix, column: int, band: int, value: float, sums: Floats) -> None:
    """Four rows are read before any is written: the compiler cannot know that they differ."""
    rows = x.rows
    at, stop = np.uint64(x.cuts[column, band]), np.uint64(x.cuts[column, band + 1])
    one, two, three, four = np.uint64(1), np.uint64(2), np.uint64(3), np.uint64(4)
    while at + three < stop:
        r0, r1, r2, r3 = rows[at], rows[at + one], rows[at + two], rows[at + three]
        s0, s1, s2, s3 = sums[r0], sums[r1], sums[r2], sums[r3]
        sums[r0], sums[r1], sums[r2], sums[r3] = s0 + value, s1 + value, s2 + value, s3 + value
        at += four
    while at < stop:
        sums[rows[at]] += value
        at += one


@inner
def _by_bundles(x: Matrix, columns: Ints, used: Floats) -> bool:
    """Whether the bundles are less to read than the lists of the columns with a non-zero `used`."""
    listed = 0
    for a in range(columns.size if x.bundles.codes.size else 0):
        listed += (x.starts[columns[a] + 1] - x.starts[columns[a]]) * (used[a] != 0.0)
    return listed > x.bundles.codes.size + x.bundles.entries.size


@inner
def multiply(x: Matrix, columns: Ints, beta: Floats, product: Floats, table: Floats) -> None:
    """product = X[:, columns] @ beta."""
    dense, (codes, entries, starts) = x.dense, x.bundles
    bundled = _by_bundles(x, columns, beta)
    for band in range(x.cuts.shape[1] - 1):
        first, last = np.uint64(band * BAND), np.uint64(min((band + 1) * BAND, product.size))
        for i in range(first, last):
            product[i] = 0.0
        for a in range(columns.size):
            column, value = columns[a], beta[a]
            if value == 0.0:
                continue
            place = x.place[column]
            if place >= 0:
                for i in range(first, last):
                    product[i] += value * dense[place, i]
            elif not bundled:
                _listed_add(x, column, band, value * x.height[column], product)
    if bundled:
        clear(table[: PATTERNS * codes.shape[0]])
        for a in range(columns.size):
            value = beta[a] * x.height[columns[a]]
            for at in range(np.uint64(starts[columns[a]]), np.uint64(starts[columns[a] + 1])):
                table[entries[at]] += value
        add_from_table(codes, table, product)


@inner
def cross(x: Matrix, columns: Ints, values: Floats, product: Floats, table: Floats) -> None:
    """product = X[:, columns]' @ values."""
    codes, entries, starts = x.bundles
    for a in range(columns.size):
        product[a] = 1.0
    bundled = _by_bundles(x, columns, product)
    if bundled:
        clear(table[: PATTERNS * codes.shape[0]])
        add_to_table(codes, table, values)
    for a in range(columns.size):
        place = x.place[columns[a]]
        total = row_dot(x.dense, place, values, values.size) if place >= 0 else 0.0
        if bundled and place < 0:
            for at in range(np.uint64(starts[columns[a]]), np.uint64(starts[columns[a] + 1])):
                total += table[entries[at]]
            total *= x.height[columns[a]]
        product[a] = total
    for band in range(x.cuts.shape[1] - 1 if x.rows.size and not bundled else 0):
        for a in range(columns.size):
            if x.place[columns[a]] < 0:
                product[a] += _listed_sum(x, columns[a], band, values)


@summing
def _coarse_dot(coarse: NDArray[np.int8], row: int, values: NDArray[np.float32]) -> float:
    total = np.float32(0.0)
    for i in range(values.size):
        total += np.float32(coarse[row, i]) * values[i]
    return float(total)


@inner
def screened_cross(x: Matrix, values: Floats, limits: Floats, product: Floats) -> None:
    """product = X' @ values, for values that sum to zero. An entry within its limit may be rough.

    The coarse copy is an eighth of the memory to read, and its error has a bound: (20).
    """
    single, total = np.empty(values.size, np.float32), 0.0
    for i in range(values.size):
        single[i], total = values[i], total + abs(values[i])
    doubt = total * (0.501 + values.size * 2.0**-16)
    for column in range(product.size):
        place, step = x.place[column], x.span[column] / COARSE_STEPS
        if place < 0:
            product[column] = 0.0
            for band in range(x.cuts.shape[1] - 1):
                product[column] += _listed_sum(x, column, band, values)
            continue
        product[column] = step * _coarse_dot(x.coarse, place, single)
        if not abs(product[column]) + step * doubt < limits[column]:
            product[column] = row_dot(x.dense, place, values, values.size)


@inner
def add_by_slot(
    x: Matrix, column: int, weight: Floats, slot: NDArray[np.uint32], sums: Floats
) -> None:
    """Add each row's weighted value to the sum of its slot."""
    dense, rows, place = x.dense, x.rows, x.place[column]
    if place >= 0:
        for i in range(weight.size):
            sums[slot[i]] += weight[i] * dense[place, i]
    else:
        height = x.height[column]
        for at in range(np.uint64(x.starts[column]), np.uint64(x.starts[column + 1])):
            sums[slot[rows[at]]] += weight[rows[at]] * height


@inner
def weigh_column(x: Matrix, column: int, weight: Floats, product: Floats) -> None:
    """product = X[:, column] * weight."""
    dense, rows, place = x.dense, x.rows, x.place[column]
    if place >= 0:
        for i in range(weight.size):
            product[i] = weight[i] * dense[place, i]
    else:
        clear(product)
        for at in range(np.uint64(x.starts[column]), np.uint64(x.starts[column + 1])):
            product[rows[at]] = weight[rows[at]] * x.height[column]


@inner
def _dense_gram(x: Matrix, columns: Ints, weight: Floats, gram: Floats) -> int:
    """Fill the entries between dense columns, and return how many of those there are."""
    chosen = np.empty(columns.size, np.int64)
    count = 0
    for a in range(columns.size):
        if x.place[columns[a]] >= 0:
            chosen[count] = a
            count += 1
    dense = x.dense
    tile = zero_matrix(padded(count), min(TILE, weight.size))
    sums = zero_matrix(padded(count), padded(count))
    root = np.empty(TILE)
    for start in range(0, weight.size, TILE):
        length = np.uint64(min(TILE, weight.size - start))
        for i in range(length):
            root[i] = np.sqrt(max(weight[np.uint64(start) + i], 0.0))
        for a in range(count):
            place = x.place[columns[chosen[a]]]
            for i in range(length):
                tile[a, i] = root[i] * dense[place, np.uint64(start) + i]
        # `start % TILE` is 0; a literal would make numba compile a second `add_gram`.
        add_gram(tile, start % TILE, min(TILE, weight.size - start), sums)
    for a in range(count):
        for b in range(a + 1):
            gram[chosen[a], chosen[b]] = gram[chosen[b], chosen[a]] = sums[a, b]
    return count


@inner
def weighted_gram(x: Matrix, columns: Ints, weight: Floats) -> Floats:
    """X[:, columns]' diag(weight) X[:, columns]."""
    size = columns.size
    gram = zero_matrix(size, size)
    if _dense_gram(x, columns, weight, gram) == size:
        return gram
    # Spread each weighted column out once; each rarer dummy then sums its own rows of it.
    dense, rows, starts, cuts = x.dense, x.rows, x.starts, x.cuts
    spread = np.empty(weight.size)
    for band in range(cuts.shape[1] - 1):
        first, last = np.uint64(band * BAND), np.uint64(min((band + 1) * BAND, weight.size))
        for a in range(size):
            column = columns[a]
            place, length = x.place[column], starts[column + 1] - starts[column]
            if place >= 0:
                length = weight.size
                for i in range(first, last):
                    spread[i] = weight[i] * dense[place, i]
            else:
                for i in range(first, last):
                    spread[i] = 0.0
                height = x.height[column]
                for at in range(np.uint64(cuts[column, band]), np.uint64(cuts[column, band + 1])):
                    spread[rows[at]] = weight[rows[at]] * height
            for b in range(size):
                other = columns[b]
                if x.place[other] < 0 and starts[other + 1] - starts[other] < length + (b <= a):
                    gram[a, b] = gram[b, a] = gram[a, b] + _listed_sum(x, other, band, spread)
    return gram
