"""For each selected term, the values of its debiased estimate that would have left it out."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from bootcox_core.base.arrays import Bools, Floats
from bootcox_core.inference.adjusted.retuning import Retuning
from bootcox_core.model.kernels.quadratic import solve_quadratic
from bootcox_core.model.penalties import NEVER

_SCAN = np.linspace(-1.0, 1.0, 61)
_REFINEMENT = np.linspace(0.0, 1.0, 9)


@dataclass(frozen=True, eq=False)
class Quadratic:
    """The likelihood near the lasso solution `beta`, and the penalty λ × `weights`."""

    information: Floats
    gradient: Floats
    beta: Floats
    weights: Floats  # the number of rows, or 0 for a forced column

    def score_without(self, own: int, penalty: float) -> float:
        """The score r of a term that is held at zero. It is selected if |r| > nλ."""
        thresholds, beta = self.weights * penalty, self.beta.copy()
        gradient = self.gradient + self.information[own] * beta[own]
        thresholds[own], beta[own] = NEVER, 0.0
        solve_quadratic(self.information, gradient, beta, thresholds, 1e-10 * self.weights[own])
        return float(gradient[own])


def fixed_gap(model: Quadratic, own: int, penalty: float) -> tuple[float, float]:
    """The shifts of the term's evidence that drop it at this penalty."""
    score, threshold = model.score_without(own, penalty), model.weights[own] * penalty
    return -threshold - score, threshold - score


def retuned_gap(
    model: Quadratic, own: int, retuning: Retuning, term: int, penalties: Floats, deviation: float
) -> tuple[float, float]:
    """The shifts that drop the term when the penalty is tuned anew after each of them.

    `deviation` is the standard deviation of the evidence. The gap runs from the first shift towards
    zero that drops the term, to the last.
    """

    @cache
    def gap_at(position: int) -> tuple[float, float]:
        return fixed_gap(model, own, penalties[position]) if position else (-np.inf, np.inf)

    def dropped(shifts: Floats) -> Bools:
        low, high = np.array([gap_at(at) for at in retuning.choice(term, shifts)]).T
        return (low < shifts) & (shifts < high)

    def edge(inside: float, outside: float) -> float:
        for _ in range(2):
            shifts = inside + _REFINEMENT * (outside - inside)
            last = np.flatnonzero(np.append(True, dropped(shifts[1:-1])))[-1]
            inside, outside = shifts[last], shifts[last + 1]
        return (inside + outside) / 2

    low, high = gap_at(int(retuning.choice(term, np.zeros(1))[0]))
    centre, side = (low + high) / 2, np.sign(model.beta[own])
    near = (high - low) / 2 + 4 * deviation
    far = np.linspace(near, max(near, abs(centre)) + 4 * deviation, 8)[1:]
    distances = -side * (centre + np.concatenate((-far, near * _SCAN, far)))
    shifts = -side * np.append(0.0, np.sort(distances[distances > 0]))
    out = np.flatnonzero(dropped(shifts[1:])) + 1
    if not len(out):
        return low, high
    first = edge(shifts[out[0]], shifts[out[0] - 1])
    last = edge(shifts[out[-1]], shifts[min(out[-1] + 1, len(shifts) - 1)])
    return min(first, last), max(first, last)
