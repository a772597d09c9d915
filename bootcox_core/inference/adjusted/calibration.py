"""How far the debiased estimate is inflated, and its standard error off, in samples like this."""

from dataclasses import dataclass

import numpy as np

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.base.runner import Runner, chunks
from bootcox_core.inference.limits import normal_quantile
from bootcox_core.model.kernels.linalg import inverse
from bootcox_core.model.kernels.resample import Hazard
from bootcox_core.model.penalised import penalised_fit
from bootcox_core.model.sample import Sample
from bootcox_core.model.streams import Stream
from bootcox_core.model.tuning import Selection
from bootcox_core.model.world import draw_outcomes, make_world

STAGE = "Adjusting for the selection"
REPLICATES = 100
_PRECISION = 1e-4  # the debiasing step makes up for what the lasso leaves unconverged


@dataclass(frozen=True)
class Calibration:
    inflation: float = 1.0  # κ
    spread: float = 1.0  # c
    failed: int = 0  # replicates that could not be fitted


def calibrate(
    sample: Sample, selection: Selection, design: Ints, censoring: Hazard, seed: int, runner: Runner
) -> Calibration:
    """Redo the lasso and the debiasing on samples drawn with the lasso solution as the truth."""
    truth = selection.beta[design]
    world = make_world(sample, design, truth, censoring)
    excluded = np.setdiff1d(np.arange(sample.p), design)
    penalty = np.array([selection.penalty])

    def debias_replicates(numbers: range) -> Floats:
        results = np.full((len(numbers), 2, len(design)), np.nan)
        times, events = draw_outcomes(world, seed, Stream.CALIBRATION, numbers, untied=True)
        for result, time, event in zip(results, times, events, strict=True):
            drawn = sample.with_outcome(time, event)
            solution, _ = penalised_fit(drawn, excluded).solve(penalty, selection.beta, _PRECISION)
            if len(solution):
                beta = solution[0, design]
                gradient, information = drawn.derivatives(design, beta)
                covariance = inverse(drawn.factor(information))
                result[0] = beta + np.einsum("jk,k->j", covariance, gradient)
                result[1] = np.sqrt(covariance.diagonal())
        return results

    tasks = chunks(REPLICATES, sample.n * (1 + sample.p // 40) ** 2)
    estimates, errors = np.concatenate(runner.map(debias_replicates, tasks, STAGE)).swapaxes(0, 1)
    usable = errors > 0
    failed = int(np.count_nonzero(~usable.any(axis=1)))
    if 2 * failed > REPLICATES:
        return Calibration(np.nan, np.nan, failed)
    known = usable.any(axis=0)
    estimates, errors, truth = (
        np.where(usable, estimates, np.nan)[:, known],
        errors[:, known],
        truth[known],
    )
    inflation, size = 1.0, float(truth @ truth)
    if size >= 0.05:
        inflation = float(np.clip(np.nanmedian(estimates, axis=0) @ truth / size, 0.7, 2.0))
    # Absolute values, so that the sign in which a covariate happens to be coded does not matter.
    pivot = np.nanquantile(np.abs(estimates - inflation * truth) / errors, 0.9)
    return Calibration(inflation, float(pivot) / normal_quantile(0.9), failed)
