"""The part of a column that the other variables do not explain, by the scaled lasso."""

from collections.abc import Sequence

import numpy as np

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.base.runner import Runner
from bootcox_core.inference.adjusted.calibration import STAGE
from bootcox_core.model.kernels.quadratic import solve_quadratic
from bootcox_core.model.sample import Sample

_LEVEL = 0.8  # of the universal penalty σ √(2 log p / n)
_ROUNDS = 12
_ENTERING = 30  # columns in a round
_LEAST_DEVIATION = 0.02


def unexplained(sample: Sample, variables: Sequence[Ints], design: Ints, runner: Runner) -> Floats:
    """(n, terms): the residuals of the variables' columns on the other variables in `design`."""
    x, n = np.ascontiguousarray(sample.columns(design).T), sample.n
    level, variable = (
        _LEVEL * np.sqrt(2 * np.log(max(len(design), 2)) / n),
        sample.penalty.variable[design],
    )
    positions = np.searchsorted(design, np.concatenate(variables))
    residuals, working = x[positions], [positions[:0] for _ in positions]
    left = list(range(len(positions)))

    def extend(task: tuple[int, Floats]) -> bool:
        at, pull = task
        pull[variable == variable[positions[at]]] = pull[working[at]] = 0.0
        entering = np.flatnonzero(pull > 1.001 * level * _deviation(residuals[at]))
        if len(entering):
            strongest = entering[np.argsort(-pull[entering], kind="stable")[:_ENTERING]]
            working[at] = np.union1d(working[at], strongest)
            residuals[at] = _scaled_lasso(x[working[at]], x[positions[at]], level)
        return bool(len(entering))

    for number in range(_ROUNDS):
        # One product for all terms: a pass over the columns for each would wait on memory.
        pulls = abs(residuals[left] @ x.T) / n
        part = runner.within(STAGE, number / _ROUNDS, (number + 1) / _ROUNDS)
        grown = part.map(extend, list(zip(left, pulls, strict=True)), STAGE)
        if not (left := [at for at, more in zip(left, grown, strict=True) if more]):
            break
    return residuals.T


def _deviation(residuals: Floats) -> float:
    return max(float(np.sqrt((residuals**2).mean())), _LEAST_DEVIATION)


def _scaled_lasso(x: Floats, y: Floats, level: float) -> Floats:
    """Sun and Zhang's: the penalty is `level` times the residuals' own standard deviation."""
    curvature, links = np.einsum("ji,ki->jk", x, x) / len(y), np.einsum("ji,i->j", x, y) / len(y)
    beta, gradient, deviation = np.zeros(len(x)), links.copy(), 1.0
    for _ in range(50):
        solve_quadratic(curvature, gradient, beta, np.full(len(x), level * deviation), 1e-9)
        variance = 1 - ((links + gradient) * beta).sum()
        deviation, before = np.sqrt(max(variance, _LEAST_DEVIATION**2)), deviation
        if before - deviation < 1e-4:
            break
    return np.asarray(y - np.einsum("ji,j->i", x, beta))
