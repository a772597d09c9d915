"""How far the debiased estimate is inflated, and its standard error off, in samples like this."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.base.runner import Runner, chunks
from bootcox_core.inference.debiased import one_step, with_aliases
from bootcox_core.inference.limits import normal_quantile
from bootcox_core.model.kernels.lanes import LANES
from bootcox_core.model.kernels.lasso import SMALL_DESIGN
from bootcox_core.model.kernels.linalg import inverse
from bootcox_core.model.kernels.resample import Hazard, World
from bootcox_core.model.many import ManyFits
from bootcox_core.model.penalised import PenalisedFit, penalised_fit
from bootcox_core.model.refit import refit
from bootcox_core.model.sample import Sample
from bootcox_core.model.streams import Stream, generator
from bootcox_core.model.tuning import Selection
from bootcox_core.model.world import draw_outcomes, outcome_world

STAGE = "Adjusting for the selection"
REPLICATES = 100
_LEAST_SIGNAL = 0.05  # the variance of the linear predictor, below which κ is 1
_ILL_DETERMINED = 50.0  # times the variance of a term that is unrelated to the others
_LEAST_EVENTS = 3
_PRECISION = 1e-4  # the debiasing step makes up for what the lasso leaves unconverged


@dataclass(frozen=True)
class Calibration:
    inflation: float = 1.0  # κ
    spread: float = 1.0  # c
    failed: int = 0  # replicates that could not be fitted


def calibrate(
    sample: Sample,
    selection: Selection,
    design: Ints,
    censoring: Callable[[], Hazard],
    seed: int,
    runner: Runner,
    *,
    iterated: bool = False,
) -> Calibration:
    """Redo the lasso and the debiasing on samples drawn with the lasso solution as the truth.

    Where no outcomes can be drawn, they are case resamples, with the full model as the truth.
    With `iterated`, the estimate is the full model's maximum.
    """
    columns = np.union1d(design, selection.columns)
    _, information = sample.derivatives(columns, selection.beta[columns])
    inside = np.isin(columns, design)
    aliases = np.einsum(
        "jk,k->j", information[np.ix_(inside, ~inside)], selection.beta[columns[~inside]]
    )
    information = information[np.ix_(inside, inside)]
    covariance = inverse(sample.factor(information))
    truth = selection.beta[design] + np.einsum("jk,k->j", covariance, aliases)
    problem = penalised_fit(sample, np.setdiff1d(np.arange(sample.p), columns))
    if sample.response.can_be_simulated:
        draw = _simulating(
            sample, outcome_world(sample, columns, selection.beta[columns], censoring()), seed
        )
    else:
        fit, draw = refit(sample, design).over(design), _resampling(sample, seed)
        truth = np.where(fit.estimable, fit.estimate, one_step(sample, selection.beta, design)[0])

    may_enter = np.flatnonzero(~problem.penalty.excluded | (sample.p <= SMALL_DESIGN))
    fits = ManyFits(sample, may_enter)

    def replicates(numbers: range) -> Floats:
        drawn = list(draw(numbers))
        if iterated:
            maxima = (refit(replicate, design).over(design) for replicate in drawn)
            return np.array([(fit.estimate, fit.error) for fit in maxima])
        return _debiased(problem, selection, design, fits, drawn)

    effort = sample.n * (1 + sample.p // 40) ** 2
    tasks = chunks(REPLICATES, effort, multiple=LANES if fits.shares_informations else 1)
    compared = np.concatenate(runner.map(replicates, tasks, STAGE))
    sound = _has_events(sample, design) & (
        covariance.diagonal() * sample.n_events < _ILL_DETERMINED
    )
    return _compared(compared, truth, information / sample.n_events, sound)


def _debiased(
    problem: PenalisedFit, selection: Selection, design: Ints, fits: ManyFits, drawn: list[Sample]
) -> Floats:
    """(samples, 2, terms): one step from each sample's own lasso solution, and its errors."""
    outcomes = [replicate.buckets for replicate in drawn]
    betas = np.tile(selection.beta, (len(drawn), 1))
    is_whole = fits.shares_informations and len(fits.columns) == len(selection.beta) <= SMALL_DESIGN
    known = fits.derivatives(betas, outcomes)[1] if is_whole else [None] * len(drawn)
    level, solved = np.array([selection.penalty]), []
    for at, (buckets, information) in enumerate(zip(outcomes, known, strict=True)):
        path, _ = replace(problem, buckets=buckets).solve(level, betas[at], _PRECISION, information)
        if len(path):
            betas[at] = path[0]
            solved.append(at)
    scores, informations = fits.derivatives(betas.take(fits.columns, axis=1), outcomes)
    debiased_fits = np.full((len(drawn), 2, len(design)), np.nan)
    for at in solved:
        positions = np.searchsorted(fits.columns, with_aliases(betas[at], design))
        derivatives = scores[at, positions], informations[at].take(positions, 0).take(positions, 1)
        estimate, covariance, _ = one_step(drawn[at], betas[at], design, derivatives)
        debiased_fits[at] = estimate, np.sqrt(np.maximum(covariance.diagonal(), 0.0))
    return debiased_fits


def _simulating(sample: Sample, world: World, seed: int) -> Callable[[range], Iterator[Sample]]:
    return lambda numbers: map(
        sample.with_outcome, *draw_outcomes(world, seed, Stream.CALIBRATION, numbers, untied=True)
    )


def _resampling(sample: Sample, seed: int) -> Callable[[range], Iterator[Sample]]:
    return lambda numbers: (
        sample.with_copies(sample.draw_copies(generator(seed, Stream.CALIBRATION, number)))
        for number in numbers
    )


def _compared(fits: Floats, truth: Floats, information: Floats, sound: Bools) -> Calibration:
    """From (replicates, 2, terms): estimates and errors. Only `sound` terms count for c."""
    estimates, errors = fits.swapaxes(0, 1)
    usable = errors > 0
    failed = int(np.count_nonzero(~usable.any(axis=1)))
    if 2 * failed > len(fits):
        return Calibration(np.nan, np.nan, failed)
    # Weighted by the information, κ does not depend on how the columns are coded.
    weighted = np.einsum("jk,k->j", information, truth)
    inflation, size = 1.0, float(truth @ weighted)
    if size >= _LEAST_SIGNAL:
        projections = np.einsum("rj,j->r", np.where(usable, estimates, truth), weighted)
        inflation = float(np.clip(np.median(projections[usable.any(axis=1)]) / size, 0.7, 2.0))
    counted = usable & sound if (usable & sound).any() else usable
    # Absolute values, so that the sign in which a covariate happens to be coded does not matter.
    pivot = np.quantile(np.abs(estimates - inflation * truth)[counted] / errors[counted], 0.9)
    return Calibration(inflation, float(pivot) / normal_quantile(0.9), failed)


def _has_events(sample: Sample, columns: Ints) -> Bools:
    """False for a dummy with hardly an event."""
    x, events = sample.matrix, np.append(0, np.cumsum(sample.event[sample.matrix.rows]))
    counts = events[x.starts[columns + 1]] - events[x.starts[columns]]
    return np.asarray((x.place[columns] >= 0) | (counts >= _LEAST_EVENTS))
