"""Dummies in bundles, so that a product with them costs one look per row and bundle.

A bundle is a run of dummies whose rows show at most `PATTERNS` patterns of ones and zeros. A
product goes through a table that has a number for each pattern of each bundle.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.model.kernels.jit import inner

PATTERNS = 256
MOST_BUNDLES = 32


class Bundles(NamedTuple):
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
