"""How the fits along a path answer a shift of one term's evidence, or one group's.

The method is that of inference/adjusted/retuning.py.
"""

from typing import NamedTuple

import numpy as np

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.model.kernels.jit import kernel
from bootcox_core.model.kernels.linalg import clear


class Fits(NamedTuple):
    """Arrays are (terms, fits, penalties), by θ. Fit 0 is on all rows; the others are the folds."""

    beta: Floats
    curvature: Floats  # of the whole sample's likelihood, along the term's direction
    evidence: Floats  # the fit's own; the coefficient is non-zero where it exceeds the threshold
    threshold: Floats
    ridge: Floats
    slope: Floats  # of the likelihood that validates the fit: held-out for a fold, else its own
    share: Floats  # (fits,), each fit's share of the information


@kernel
def answer_shifts(
    fits: Fits, terms: Ints, direction: Floats, grouped: bool, shifts: Floats
) -> tuple[Floats, Floats]:
    """What each shift of `terms` along `direction` does.

    Returns the gain in validating log likelihood (shifts, fits, penalties), and the terms'
    degrees of freedom in the fit on all rows (shifts, penalties).
    """
    beta, curvature, evidence, threshold, ridge, slope, shares = fits
    count = beta.shape[2]
    gain, size = np.empty((shifts.size, shares.size, count)), np.empty((shifts.size, count))
    kept = np.empty(count)  # the share of a group's evidence that its threshold leaves
    for s in range(shifts.size):
        clear(size[s])
        for f in range(shares.size):
            share = shares[f]
            held_out = 1.0 - share if share < 1.0 else 1.0
            for k in range(count if grouped else 0):
                squares = 0.0
                for a in range(terms.size):
                    own = evidence[terms[a], f, k] + share * shifts[s] * direction[a]
                    squares += own * own
                kept[k] = max(1.0 - threshold[terms[0], f, k] / max(np.sqrt(squares), 1e-300), 0.0)
                if f == 0 and kept[k] > 0.0:
                    size[s, k] = 1.0 + (terms.size - 1) * kept[k]
            clear(gain[s, f])
            for a in range(terms.size):
                j, shift = terms[a], shifts[s] * direction[a]
                for k in range(count):
                    own, limit = evidence[j, f, k] + share * shift, threshold[j, f, k]
                    stiffness = share * curvature[j, f, k] + (0.0 if grouped else ridge[j, f, k])
                    left = kept[k] * own if grouped else own - min(max(own, -limit), limit)
                    moved = left / stiffness
                    change = moved - beta[j, f, k]
                    rise = change * (slope[j, f, k] - held_out * curvature[j, f, k] / 2 * change)
                    gain[s, f, k] += rise + held_out * shift * moved
                    if f == 0 and moved != 0.0 and not grouped:
                        size[s, k] += curvature[j, f, k] / stiffness
    return gain, size
