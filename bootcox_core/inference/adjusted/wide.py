"""The evidence for selected variables among more terms than events. No p × p array is formed.

It is Zhang and Zhang's projected score, divided by its response to the term while the lasso's other
terms follow, which allows for the degrees of freedom that they use up. The steps are those of
"With more terms than events" in docs/reference/methods.md.
"""

from dataclasses import replace

import numpy as np

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.base.runner import Runner
from bootcox_core.inference.adjusted.calibration import STAGE
from bootcox_core.inference.adjusted.evidence import Evidence, selected_variables
from bootcox_core.inference.adjusted.nodewise import unexplained
from bootcox_core.model.kernels.linalg import inverse
from bootcox_core.model.penalised import PenalisedFit, penalised_fit
from bootcox_core.model.risk_sets import RiskSets
from bootcox_core.model.sample import Sample
from bootcox_core.model.tuning import Selection

# Shrinking the other terms attenuates an estimate, and overfitting them inflates it. In simulations
# the two balance where the lasso has a third as many terms as events, or else at the last of these
# shares of the universal penalty.
_NUISANCE_SIZE = 0.33
_NUISANCE_LEVELS = np.geomspace(0.7, 0.37, 14)
_MOST_RESTORED = 2.0  # standard errors of a term's effect that count towards its variance


def wide_evidence(
    sample: Sample, selection: Selection, design: Ints, runner: Runner
) -> list[Evidence]:
    variables = selected_variables(sample, selection, design)
    # Step 2: z, the part of each selected term that the other variables do not explain.
    residuals = unexplained(sample, variables, design, runner.within(STAGE, 0.0, 0.6))
    # Step 1: a lasso fit stands in for the other terms. It gives the residuals m and the matrix W.
    beta, bend = _nuisance_fit(sample, selection, np.concatenate(variables))
    runner.report(STAGE, 0.9)
    active = sample.penalty.selected(beta)
    columns = np.union1d(active, np.concatenate(variables))
    x = sample.columns(columns)
    sets = RiskSets(sample, np.einsum("ij,j->i", x, beta[columns]))
    wx, wz, m = sets.times_curvature(x), sets.times_curvature(residuals), sets.martingale_residuals
    information = np.einsum("ij,ik->jk", x, wx) + bend
    inside = np.ix_(*[np.isin(columns, active)] * 2)
    covariance = np.zeros_like(information)
    covariance[inside] = inverse(sample.factor(information[inside]))

    evidence, stop = [], 0
    for block in variables:
        positions, part = np.searchsorted(columns, block), slice(stop, stop + len(block))
        z, stop = residuals[:, part].T, part.stop
        # Step 3: q is how m changes with β_j while the other terms follow, and b = β_j + z'm / z'q.
        q = np.einsum("ij,jk->ik", wx, _following(information, covariance, positions))
        slope, spread, link = (
            np.einsum("ji,ik->jk", z, v) for v in (q, wz[:, part], wx[:, positions])
        )
        kept = np.flatnonzero(sample.factor(spread).diagonal())
        if not len(kept):
            continue  # the strata or the other variables determine it
        step = np.linalg.pinv(slope[np.ix_(kept, kept)])
        estimate = step @ (z @ m + slope @ beta[block])[kept]
        # Step 4: the variance, scaled by the residuals that the fit would have without this term.
        size = np.sqrt(abs(beta[block] @ slope @ beta[block]))
        without = m + q @ beta[block] * _MOST_RESTORED / max(size, _MOST_RESTORED)
        moving = step @ spread[np.ix_(kept, kept)]
        response = moving @ np.linalg.pinv(link[np.ix_(kept, kept)].T)
        variance = moving @ step.T * (without**2).sum() / sample.n_events
        evidence.append(Evidence(block[kept], estimate, response, variance))
    return evidence


def _nuisance_fit(sample: Sample, selection: Selection, tested: Ints) -> tuple[Floats, Floats]:
    """β that no tuning rule decides, and the penalty's curvature on its terms and `tested`."""
    whole = penalised_fit(sample, selection.redundant[:, 0])
    fit: PenalisedFit = replace(whole, penalty=replace(whole.penalty, l1_ratio=1.0))
    universal = np.sqrt(2 * np.log(max(sample.p, 2)) * sample.n_events)
    beta, level = selection.beta, sample.patients * selection.penalty
    for levels in np.split(universal * _NUISANCE_LEVELS, 7):
        path, _ = fit.solve(levels / sample.patients, beta, 1e-6)
        sizes = fit.penalty.degrees_of_freedom(path, levels[: len(path)], sample.n_events)
        large = np.flatnonzero(sizes >= _NUISANCE_SIZE * sample.n_events)
        if len(path):
            at = large[0] if len(large) else len(path) - 1
            beta, level = path[at], levels[at]
        if len(large) or len(path) < len(levels):
            break
    return beta, fit.penalty.curvature(beta, np.union1d(fit.penalty.selected(beta), tested), level)


def _following(information: Floats, covariance: Floats, positions: Ints) -> Floats:
    """(columns, own): how all coefficients move when one of `own` does and the rest of it stays."""
    held = positions[covariance[positions, positions] > 0]
    links = information[:, positions].copy()
    links[positions] = 0.0
    moves = np.einsum("jk,kl->jl", covariance, links)
    if len(held):  # as if the inverse lacked the held columns
        moves -= covariance[:, held] @ np.linalg.solve(covariance[np.ix_(held, held)], moves[held])
    moves[positions] = -np.eye(len(positions))
    return -moves
