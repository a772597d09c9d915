"""The evidence for selected variables among more terms than events. No p × p array is formed.

It is Zhang and Zhang's projected score, divided by its response to the term while the lasso's other
terms follow, which allows for the degrees of freedom that they use up. The steps are those of
"With more terms than events" in docs/reference/methods.md.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.base.runner import Runner
from bootcox_core.inference.adjusted.calibration import STAGE
from bootcox_core.inference.adjusted.evidence import Evidence, selected_variables
from bootcox_core.model.kernels.linalg import inverse
from bootcox_core.model.kernels.quadratic import solve_quadratic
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
_LEVEL = 0.8  # of the universal penalty σ √(2 log p / n)
_ROUNDS = 12
_ENTERING = 30  # columns in a round
_LEAST_DEVIATION = 0.02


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


def unexplained(sample: Sample, variables: Sequence[Ints], design: Ints, runner: Runner) -> Floats:
    """(n, terms): the residuals of the variables' columns on the other variables in `design`."""
    x, n = np.ascontiguousarray(sample.columns(design).T), sample.n
    level = _LEVEL * np.sqrt(2 * np.log(max(len(design), 2)) / n)
    variable = sample.penalty.variable[design]
    positions = np.searchsorted(design, np.concatenate(variables))
    residuals, working = x[positions], [positions[:0] for _ in positions]
    left, predictors = list(range(len(positions))), list(working)

    def extend(task: tuple[int, Floats]) -> bool:
        at, pull = task
        pull[variable == variable[positions[at]]] = pull[working[at]] = 0.0
        entering = np.flatnonzero(pull > 1.001 * level * _deviation(residuals[at]))
        if len(entering):
            strongest = entering[np.argsort(-pull[entering], kind="stable")[:_ENTERING]]
            working[at] = np.union1d(working[at], strongest)
            beta = _scaled_lasso(x[working[at]], x[positions[at]], level)
            residuals[at] = x[positions[at]] - np.einsum("ji,j->i", x[working[at]], beta)
            predictors[at] = working[at][beta != 0]
        return bool(len(entering))

    for number in range(_ROUNDS):
        # One product for all terms: a pass over the columns for each would wait on memory.
        pulls = abs(residuals[left] @ x.T) / n
        part = runner.within(STAGE, number / _ROUNDS, (number + 1) / _ROUNDS)
        grown = part.map(extend, list(zip(left, pulls, strict=True)), STAGE)
        if not (left := [at for at, more in zip(left, grown, strict=True) if more]):
            break
    # Shrinkage leaves part of a treatment's confounders in its residuals, and so in its estimate.
    for at in np.flatnonzero(sample.forced[design[positions]]).tolist():
        others, values = x[predictors[at]].T, x[positions[at]]
        residuals[at] = values - others @ np.linalg.lstsq(others, values)[0]
    return residuals.T


def _deviation(residuals: Floats) -> float:
    return max(float(np.sqrt((residuals**2).mean())), _LEAST_DEVIATION)


def _scaled_lasso(x: Floats, y: Floats, level: float) -> Floats:
    """Sun and Zhang's coefficients. The penalty is `level` times the residuals' deviation."""
    curvature, links = np.einsum("ji,ki->jk", x, x) / len(y), np.einsum("ji,i->j", x, y) / len(y)
    beta, gradient, deviation = np.zeros(len(x)), links.copy(), 1.0
    for _ in range(50):
        solve_quadratic(curvature, gradient, beta, np.full(len(x), level * deviation), 1e-9)
        variance = 1 - ((links + gradient) * beta).sum()
        deviation, before = np.sqrt(max(variance, _LEAST_DEVIATION**2)), deviation
        if before - deviation < 1e-4:
            break
    return beta
