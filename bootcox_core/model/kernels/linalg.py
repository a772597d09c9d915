"""Small dense linear algebra."""

import numpy as np

from bootcox_core.base.arrays import Floats
from bootcox_core.model.kernels.jit import inner, kernel, summing


@summing
def dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for i in range(left.size):
        total += left[i] * right[i]
    return total


@summing
def row_dot(matrix: Floats, row: int, vector: Floats, length: int) -> float:
    total = 0.0
    for i in range(length):
        total += matrix[row, i] * vector[i]
    return total


@inner
def copy_into(target: Floats, source: Floats) -> None:
    for i in range(target.size):
        target[i] = source[i]


@inner
def clear(vector: Floats) -> None:
    for i in range(vector.size):
        vector[i] = 0.0


@inner
def zeros(size: int) -> Floats:
    vector = np.empty(size)
    clear(vector)
    return vector


@inner
def zero_matrix(rows: int, columns: int) -> Floats:
    matrix = np.empty((rows, columns))
    for a in range(rows):
        for b in range(columns):
            matrix[a, b] = 0.0
    return matrix


@summing
def add_gram(rows: Floats, start: int, stop: int, gram: Floats) -> None:
    """Add the products of `rows[:, start:stop]` to the lower triangle of `gram`.

    Twelve sums at a time stay in registers, so each value loaded is used three or four times.
    Both arrays are padded (see `padded`), which spares the blocks any edge cases.
    """
    for a in range(0, rows.shape[0] - 3, 4):
        for b in range(0, min(a + 4, rows.shape[0] - 2), 3):
            s00 = s01 = s02 = s10 = s11 = s12 = s20 = s21 = s22 = s30 = s31 = s32 = 0.0
            for i in range(np.uint64(start), np.uint64(stop)):
                b0, b1, b2 = rows[b, i], rows[b + 1, i], rows[b + 2, i]
                a0, a1, a2, a3 = rows[a, i], rows[a + 1, i], rows[a + 2, i], rows[a + 3, i]
                s00, s01, s02 = s00 + a0 * b0, s01 + a0 * b1, s02 + a0 * b2
                s10, s11, s12 = s10 + a1 * b0, s11 + a1 * b1, s12 + a1 * b2
                s20, s21, s22 = s20 + a2 * b0, s21 + a2 * b1, s22 + a2 * b2
                s30, s31, s32 = s30 + a3 * b0, s31 + a3 * b1, s32 + a3 * b2
            block = ((s00, s01, s02), (s10, s11, s12), (s20, s21, s22), (s30, s31, s32))
            for down in range(4):
                for across in range(3):
                    gram[a + down, b + across] += block[down][across]


@inner
def padded(size: int) -> int:
    """The number of rows that `add_gram` needs to cover `size` of them."""
    return max((size + 3) // 4 * 4, (size + 2) // 3 * 3)


@kernel
def cholesky(matrix: Floats, floor: float) -> Floats:
    """Lower factor of a symmetric matrix, with reciprocals on its diagonal.

    A column whose pivot is at most `floor` depends on earlier ones. It is left out: its row
    and column are zero, and so are its entries in every solution and inverse.
    """
    size = matrix.shape[0]
    factor = zero_matrix(size, size)
    row = np.empty(size)
    for a in range(size):
        pivot = matrix[a, a]
        for b in range(a):
            row[b] = (matrix[a, b] - row_dot(factor, b, row, b)) * factor[b, b]
            pivot -= row[b] * row[b]
        if pivot > floor:
            for b in range(a):
                factor[a, b] = row[b]
            factor[a, a] = 1.0 / np.sqrt(pivot)
    return factor


@inner
def solve(factor: Floats, right: Floats) -> Floats:
    size = right.size
    solution = np.empty(size)
    for a in range(size):
        solution[a] = (right[a] - row_dot(factor, a, solution, a)) * factor[a, a]
    for a in range(size - 1, -1, -1):
        value = solution[a] * factor[a, a]
        solution[a] = value
        for b in range(a):
            solution[b] -= factor[a, b] * value
    return solution


@inner
def _inverse_factor(factor: Floats) -> Floats:
    """The transposed inverse of a Cholesky factor."""
    size = factor.shape[0]
    result = zero_matrix(size, size)
    for a in range(size):
        column = result[a]
        column[a] = factor[a, a]
        for b in range(a + 1, size):
            column[b] = -row_dot(factor, b, column, b) * factor[b, b]
    return result


@inner
def inverse_diagonal(factor: Floats) -> Floats:
    half = _inverse_factor(factor)
    diagonal = np.empty(factor.shape[0])
    for a in range(diagonal.size):
        diagonal[a] = dot(half[a], half[a])
    return diagonal


@kernel
def inverse(factor: Floats) -> Floats:
    half = _inverse_factor(factor)
    size = factor.shape[0]
    result = np.empty((size, size))
    for a in range(size):
        for b in range(a + 1):
            result[a, b] = result[b, a] = row_dot(half, b, half[a], size)
    return result


@inner
def times_vector(matrix: Floats, vector: Floats, product: Floats) -> None:
    for a in range(product.size):
        product[a] = row_dot(matrix, a, vector, vector.size)


@inner
def aligned_zeros(size: int) -> Floats:
    """For lanes, which are slow to write where they straddle two lines of the cache."""
    vector = zeros(size + 8)
    first = -np.int64(vector.ctypes.data >> 3) & 7
    return vector[first : first + size]
