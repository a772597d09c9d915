"""The lasso on a quadratic: the inner step of the Cox lasso, of debiasing and of `adjusted`."""

import numpy as np

from bootcox_core.base.arrays import Floats
from bootcox_core.model.kernels.jit import inner, kernel
from bootcox_core.model.kernels.linalg import cholesky, solve


@inner
def soft_threshold(value: float, threshold: float) -> float:
    if value > threshold:
        return value - threshold
    return value + threshold if value < -threshold else 0.0


@inner
def move(curvature: Floats, gradient: Floats, beta: Floats, at: int, value: float) -> None:
    change = value - beta[at]
    beta[at] = value
    for b in range(beta.size):
        gradient[b] -= change * curvature[at, b]


@inner
def _solve_active(curvature: Floats, gradient: Floats, beta: Floats, penalty: Floats) -> bool:
    """Go straight to the optimum of the non-zero terms, or to where the first changes sign."""
    active = np.empty(beta.size, np.int64)
    size = 0
    for a in range(beta.size):
        if beta[a] != 0.0:
            active[size] = a
            size += 1
    block, residual = np.empty((size, size)), np.empty(size)
    for a in range(size):
        at = active[a]
        residual[a] = gradient[at] - (penalty[at] if beta[at] > 0.0 else -penalty[at])
        for b in range(a + 1):
            block[a, b] = curvature[at, active[b]]
        block[a, a] *= 1.0 + 1e-11  # among aliased terms, the step runs on until one is zero
    step = solve(cholesky(block, 0.0), residual)
    share, blocking = 1.0, -1
    for a in range(size):
        at = active[a]
        if penalty[at] > 0.0 and 0.0 < -beta[at] / step[a] < share:
            share, blocking = -beta[at] / step[a], a
    for a in range(size):
        at = active[a]
        move(curvature, gradient, beta, at, 0.0 if a == blocking else beta[at] + share * step[a])
    return blocking < 0


@kernel
def solve_quadratic(
    curvature: Floats, gradient: Floats, beta: Floats, penalty: Floats, tolerance: float
) -> bool:
    """Maximise g'd - d'Hd/2 - Σ penalty·|beta + d| in place, and say whether that converged.

    `gradient` is kept up to date. Coordinate descent finds the non-zero terms; it crawls among
    correlated ones, so it alternates with exact solves.
    """
    for _ in range(30):
        for _ in range(8 + beta.size // 8):
            largest = 0.0
            for a in range(beta.size):
                diagonal = curvature[a, a]
                if diagonal > 1e-3 * tolerance:
                    value = soft_threshold(gradient[a] + diagonal * beta[a], penalty[a]) * (
                        1.0 / diagonal
                    )
                    if value != beta[a]:
                        largest = max(largest, abs(value - beta[a]) * diagonal)
                        move(curvature, gradient, beta, a, value)
            if largest < tolerance:
                return True
        for _ in range(10):
            if _solve_active(curvature, gradient, beta, penalty):
                break
    return False
