"""Penalties on groups of columns, and ridge terms: (14) to (16) of docs/development/kernels.md.

Within a group the solver works on θ, the coefficients of orthonormal columns. `size` holds a
group's size at its first column and 0 at its others. Its penalty stands at each of its columns.
"""

from typing import NamedTuple

import numpy as np

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.model.kernels.jit import inner, kernel
from bootcox_core.model.kernels.linalg import cholesky, copy_into, row_dot, solve, zeros
from bootcox_core.model.kernels.quadratic import move, solve_quadratic


class Shape(NamedTuple):
    weights: Floats  # (p,), of the norms
    ridge: Floats  # (p,), of half the squares
    size: Ints  # (p,)
    basis: Floats  # (p, largest size), β_j = basis[j] · θ of its group; no columns: β is θ


@inner
def group_norm(values: Floats, first: int, size: int) -> float:
    if size == 1:
        return abs(values[first])
    total = 0.0
    for a in range(first, first + size):
        total += values[a] * values[a]
    return np.sqrt(total)


@inner
def group_norms(values: Floats, size: Ints) -> Floats:
    """At each column, that of its group."""
    norms = np.empty(values.size)
    for first in range(values.size):
        norm = group_norm(values, first, size[first])
        for a in range(first, first + size[first]):
            norms[a] = norm
    return norms


@inner
def to_coefficients(shape: Shape, columns: Ints, theta: Floats, beta: Floats) -> None:
    """`columns` are whole groups."""
    if not shape.basis.size:
        copy_into(beta, theta)
        return
    for first in range(theta.size):
        size = shape.size[columns[first]]
        for a in range(first, first + size):
            beta[a] = row_dot(shape.basis, columns[a], theta[first:], size)


@inner
def by_theta(shape: Shape, columns: Ints, derivative: Floats) -> None:
    """In place, a derivative by β as one by θ. A basis is upper triangular."""
    for first in range(columns.size if shape.basis.size else 0):
        for k in range(shape.size[columns[first]] - 1, -1, -1):
            total = 0.0
            for a in range(first, first + k + 1):
                total += shape.basis[columns[a], k] * derivative[a]
            derivative[first + k] = total


@inner
def violation(gradient: Floats, beta: Floats, penalty: Floats, ridge: Floats, size: Ints) -> float:
    """The largest departure from the optimality conditions, (9) and (15)."""
    largest = 0.0
    for first in range(beta.size):
        norm = group_norm(beta, first, size[first])
        if norm == 0.0:
            largest = max(largest, group_norm(gradient, first, size[first]) - penalty[first])
            continue
        for a in range(first, first + size[first]):
            pull = penalty[a] * (beta[a] / norm) + ridge[a] * beta[a]
            largest = max(largest, abs(gradient[a] - pull))
    return largest


@inner
def cost(beta: Floats, penalty: Floats, ridge: Floats, size: Ints) -> float:
    total = 0.0
    for a in range(beta.size):
        total += penalty[a] * group_norm(beta, a, size[a]) + 0.5 * ridge[a] * beta[a] * beta[a]
    return total


@inner
def _sweep(
    curvature: Floats, gradient: Floats, beta: Floats, penalty: Floats, size: Ints, target: Floats
) -> None:
    """A proximal step (16) on each group, with Gershgorin's bound on its curvature."""
    for first in range(beta.size):
        stop, bound = first + size[first], 0.0
        for a in range(first, stop):
            row = 0.0
            for b in range(first, stop):
                row += abs(curvature[a, b])
            bound = max(bound, row)
        if bound > 0.0:
            for a in range(first, stop):
                target[a] = gradient[a] + bound * beta[a]
            norm = group_norm(target, first, size[first])
            kept = (1.0 - penalty[first] / norm) / bound if norm > penalty[first] else 0.0
            for a in range(first, stop):
                if kept * target[a] != beta[a]:
                    move(curvature, gradient, beta, a, kept * target[a])


@inner
def _newton_step(
    curvature: Floats, gradient: Floats, beta: Floats, penalty: Floats, size: Ints, none: Floats
) -> None:
    """On the non-zero groups, where the penalty is smooth. It is halved until it gains."""
    norms, count = group_norms(beta, size), 0
    active, owner = np.empty(beta.size, np.int64), np.empty(beta.size, np.int64)
    for first in range(beta.size):
        for a in range(first, first + size[first] * (norms[first] > 0.0)):
            active[count], owner[count] = a, first
            count += 1
    block, residual = np.empty((count, count)), np.empty(count)
    for i in range(count):
        a = active[i]
        pull = penalty[a] / norms[a]
        residual[i] = gradient[a] - pull * beta[a]
        for k in range(i + 1):
            b = active[k]
            block[i, k] = curvature[a, b] * (1.0 + 1e-11 * (i == k))
            if owner[k] == owner[i]:
                block[i, k] += pull * ((i == k) - (beta[a] / norms[a]) * (beta[b] / norms[a]))
    step, trial = solve(cholesky(block, 0.0), residual), np.empty(beta.size)
    slope = bend = 0.0
    for i in range(count):
        slope += gradient[active[i]] * step[i]
        for k in range(count):
            bend += step[i] * curvature[active[i], active[k]] * step[k]
    before, share = cost(beta, penalty, none, size), 1.0
    for _ in range(30):
        copy_into(trial, beta)
        for i in range(count):
            trial[active[i]] += share * step[i]
        gain = share * (slope - 0.5 * share * bend) + before - cost(trial, penalty, none, size)
        if gain >= -1e-14 * before:
            for i in range(count):
                move(curvature, gradient, beta, active[i], trial[active[i]])
            return
        share *= 0.5


@kernel
def solve_penalised(
    curvature: Floats,
    gradient: Floats,
    beta: Floats,
    penalty: Floats,
    ridge: Floats,
    size: Ints,
    tolerance: float,
) -> None:
    """`solve_quadratic` with groups and a ridge. `curvature` changes during the call."""
    grouped, diagonal = False, np.empty(beta.size)
    for a in range(beta.size):
        grouped |= size[a] > 1
        diagonal[a] = curvature[a, a]
        curvature[a, a] += ridge[a]
        gradient[a] -= ridge[a] * beta[a]
    if grouped:
        none, target = zeros(beta.size), np.empty(beta.size)
        for sweep in range(1, 600):
            _sweep(curvature, gradient, beta, penalty, size, target)
            if violation(gradient, beta, penalty, none, size) < tolerance:
                break
            if sweep % (6 + beta.size // 8) == 0:
                _newton_step(curvature, gradient, beta, penalty, size, none)
    else:
        solve_quadratic(curvature, gradient, beta, penalty, tolerance)
    for a in range(beta.size):
        curvature[a, a] = diagonal[a]
        gradient[a] += ridge[a] * beta[a]
