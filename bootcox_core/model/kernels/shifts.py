"""How the fits along a path answer a shift of one term's evidence, or one group's.

The method is that of inference/adjusted/retuning.py.
"""

from typing import NamedTuple

import numpy as np

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.model.kernels.jit import inner, kernel
from bootcox_core.model.kernels.linalg import (
    cholesky,
    clear,
    inverse,
    row_dot,
    times_vector,
    zero_matrix,
    zeros,
)


class Fits(NamedTuple):
    """Arrays are (terms, fits, penalties), by θ. Fit 0 is on all rows; the others are the folds."""

    beta: Floats
    curvature: Floats  # of the whole sample's likelihood, along the term's direction
    evidence: Floats  # the fit's own; the coefficient is non-zero where it exceeds the threshold
    threshold: Floats
    ridge: Floats
    slope: Floats  # of the likelihood that validates the fit: held-out for a fold, else its own
    share: Floats  # (fits,), each fit's share of the information


@inner
def _inverse_of(matrix: Floats, members: Ints, ridge: Floats, floor: float) -> Floats:
    block = np.empty((members.size, members.size))
    for a in range(members.size):
        for b in range(members.size):
            block[a, b] = matrix[members[a], members[b]]
        block[a, a] += ridge[members[a]]
    return inverse(cholesky(block, floor))


@inner
def _directions(
    information: Floats, members: Ints, covariance: Floats, terms: Ints, sizes: Ints
) -> Floats:
    """(terms, members): how far the others move when a term moves by 1 and its group holds."""
    direction, none = zero_matrix(terms.size, members.size), zeros(members.size)
    places, inside = np.empty(terms.size, np.int64), np.empty(terms.size, np.int64)
    links, at = np.empty(members.size), 0
    for first in range(terms.size):
        count = 0
        for t in range(first, first + sizes[first]):
            while at < members.size and members[at] < terms[t]:
                at += 1
            if at < members.size and members[at] == terms[t] and covariance[at, at] > 0.0:
                places[count], inside[count] = at, t
                count += 1
            else:
                for b in range(members.size):
                    links[b] = -information[terms[t], members[b]]
                times_vector(covariance, links, direction[t])
        held = _inverse_of(covariance, places[:count], none, 0.0 * count)
        for a in range(count):
            for b in range(count):
                for k in range(members.size):
                    direction[inside[a], k] += held[a, b] * covariance[places[b], k]
            direction[inside[a], places[a]] = 0.0  # the caller counts the term's own move
    return direction


@kernel
def follow_terms(
    information: Floats,
    ridge: Floats,
    floor: float,
    active: Bools,
    gradients: Floats,
    terms: Ints,
    sizes: Ints,
) -> tuple[Floats, Floats]:
    """Curvature and slope (fits, terms) as a term moves and the fit's other active columns follow.

    A group's terms share their mean curvature. Fits in a row with one active set share the work.
    """
    count, width = active.shape
    bend, slope = np.empty((count, terms.size)), np.empty((count, terms.size))
    members, taken, direction = np.empty(width, np.int64), np.empty(width), np.empty((0, 0))
    for f in range(count):
        is_new, size = f == 0, 0
        for a in range(width):
            is_new |= active[f, a] != active[f - 1, a]
            members[size], taken[size] = a, gradients[f, a]
            size += active[f, a]
        if is_new:
            covariance = _inverse_of(information, members[:size], ridge, floor)
            direction = _directions(information, members[:size], covariance, terms, sizes)
            for first in range(terms.size):
                total = 0.0
                for t in range(first, first + sizes[first]):
                    total += information[terms[t], terms[t]]
                    for b in range(size):
                        total += direction[t, b] * information[terms[t], members[b]]
                for t in range(first, first + sizes[first]):
                    bend[f, t] = total / sizes[first]
        for t in range(terms.size):
            bend[f, t] = bend[f if is_new else f - 1, t]
            slope[f, t] = gradients[f, terms[t]] + row_dot(direction, t, taken, size)
    return bend, slope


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
                    shifted = evidence[terms[a], f, k] + share * shifts[s] * direction[a]
                    squares += shifted * shifted
                kept[k] = max(1.0 - threshold[terms[0], f, k] / max(np.sqrt(squares), 1e-300), 0.0)
                if f == 0 and kept[k] > 0.0:
                    size[s, k] = 1.0 + (terms.size - 1) * kept[k]
            clear(gain[s, f])
            for a in range(terms.size):
                j, shift = terms[a], shifts[s] * direction[a]
                for k in range(count):
                    shifted, limit = evidence[j, f, k] + share * shift, threshold[j, f, k]
                    stiffness = share * curvature[j, f, k] + (0.0 if grouped else ridge[j, f, k])
                    left = (
                        kept[k] * shifted if grouped else shifted - min(max(shifted, -limit), limit)
                    )
                    moved = left / stiffness
                    change = moved - beta[j, f, k]
                    rise = change * (slope[j, f, k] - held_out * curvature[j, f, k] / 2 * change)
                    gain[s, f, k] += rise + held_out * shift * moved
                    if f == 0 and moved != 0.0 and not grouped:
                        size[s, k] += curvature[j, f, k] / stiffness
    return gain, size
