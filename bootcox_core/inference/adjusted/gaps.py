"""The shifts of a term's evidence that would have left it out of the model."""

from collections.abc import Callable
from functools import cache

import numpy as np

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.inference.adjusted.retuning import Probe, Retuning
from bootcox_core.model.kernels.groups import solve_penalised
from bootcox_core.model.penalties import NEVER
from bootcox_core.model.sample import Sample
from bootcox_core.model.tuning import Selection

_SCAN = np.linspace(-1.0, 1.0, 61)
_REFINEMENT = np.linspace(0.0, 1.0, 9)

Score = Callable[[Probe, int], Floats]  # r of the probe's columns, at a position on the path


class Quadratic:
    """The likelihood on `columns` near the lasso solution, by θ."""

    def __init__(self, sample: Sample, selection: Selection, columns: Ints) -> None:
        penalty, beta = sample.penalty, selection.beta[columns]
        gradient, information = sample.derivatives(columns, beta)
        self._columns, self._levels = columns, sample.patients * selection.penalties
        self._information = penalty.information_by_theta(information, columns)
        self._gradient, self._theta = (
            penalty.by_theta(gradient, columns),
            penalty.theta(beta, columns),
        )
        shape = penalty.shape
        self._shape = (shape.weights[columns], shape.ridge[columns], shape.size[columns])
        self._tolerance = 1e-10 * sample.patients
        self._solved = cache(self._solve)  # a group's contrasts share it

    def score(self, probe: Probe, position: int) -> Floats:
        """The score of columns that are held at zero. Beyond nλ, they are selected."""
        return self._solved(tuple(probe.columns.tolist()), position)

    def _solve(self, held: tuple[int, ...], position: int) -> Floats:
        positions, level, (weights, ridge, size) = (
            np.searchsorted(self._columns, held),
            self._levels[position],
            self._shape,
        )
        thresholds, theta = weights * level, self._theta.copy()
        gradient = self._gradient + np.einsum(
            "kj,k->j", self._information[positions], theta[positions]
        )
        thresholds[positions], theta[positions] = NEVER, 0.0
        curvature = self._information.copy()  # threads share the original
        solve_penalised(
            curvature, gradient, theta, thresholds, ridge * level, size, self._tolerance
        )
        return np.asarray(gradient[positions])


def fixed_gap(
    score: Floats, direction: Floats, threshold: Floats, grouped: bool
) -> tuple[float, float]:
    """The shifts after which the score is within its threshold. If none is, the nearest, twice."""
    length = float((direction**2).sum())
    nearest = -float((score * direction).sum()) / length
    if grouped:
        room = threshold[0] ** 2 - ((score + nearest * direction) ** 2).sum()
        half = float(np.sqrt(max(room, 0.0) / length))
        return nearest - half, nearest + half
    with np.errstate(divide="ignore"):
        ends = np.array([-threshold - score, threshold - score]) / direction
    low, high = float(ends.min(axis=0).max()), float(ends.max(axis=0).min())
    return (low, high) if low < high else (nearest, nearest)


def selection_gap(probe: Probe, score: Score, retuning: Retuning) -> tuple[float, float]:
    """The shifts that drop the probe's columns when the penalty is tuned anew after each of them.

    The gap runs from the first shift towards zero that drops them, to the last. (0, 0): none does.
    """
    positions = np.searchsorted(retuning.terms, probe.columns)

    @cache
    def gap_at(position: int) -> tuple[float, float]:
        if not position and isinstance(retuning.rule, str):
            return -np.inf, np.inf
        threshold = retuning.fits.threshold[positions, 0, position]
        grouped = retuning.grouped[positions[0]]
        return fixed_gap(score(probe, position), probe.direction, threshold, bool(grouped))

    def dropped(shifts: Floats) -> Bools:
        low, high = np.array([gap_at(at) for at in retuning.choice(probe, shifts).tolist()]).T
        return (low < shifts) & (shifts < high)

    def edges(inside: Floats, outside: Floats) -> Floats:
        for _ in range(2):
            shifts = inside[:, None] + _REFINEMENT * (outside - inside)[:, None]
            is_out = dropped(shifts[:, 1:-1].ravel()).reshape(len(shifts), -1)
            last = (is_out * np.arange(1, len(_REFINEMENT) - 1)).max(axis=1)
            inside, outside = (shifts[range(len(shifts)), at] for at in (last, last + 1))
        return (inside + outside) / 2

    low, high = gap_at(retuning.chosen)
    fixed, centre = (low, high) if low < high else (0.0, 0.0), (low + high) / 2
    if not isinstance(retuning.rule, str):
        return fixed
    near = (high - low) / 2 + 4 * probe.deviation
    far = np.linspace(near, max(near, abs(centre)) + 4 * probe.deviation, 8)[1:]
    distances = abs(centre) + np.concatenate((-far, near * _SCAN, far))
    shifts = np.copysign(np.append(0.0, np.sort(distances[distances > 0])), centre)
    out = np.flatnonzero(dropped(shifts[1:])) + 1
    if not len(out):
        return fixed
    beside = [out[0] - 1, min(out[-1] + 1, len(shifts) - 1)]
    first, last = sorted(edges(shifts[out[[0, -1]]], shifts[beside]).tolist())
    return first, last
