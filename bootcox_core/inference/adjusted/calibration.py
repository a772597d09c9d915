"""How far the debiased estimate is inflated, and its standard error off, in samples like this.

This is step 3 of `adjusted` in docs/reference/methods.md. Each replicate's estimate is set beside
its linear part, whose mean and variance are known. The luck of the draws is in both, and cancels.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import repeat

import numpy as np

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.base.runner import Runner, chunks
from bootcox_core.inference.debiased import one_step, with_aliases
from bootcox_core.model.kernels.lanes import LANES
from bootcox_core.model.kernels.lasso import SMALL_DESIGN
from bootcox_core.model.kernels.linalg import inverse
from bootcox_core.model.kernels.resample import Hazard, World, draw_times
from bootcox_core.model.many import ManyFits
from bootcox_core.model.penalised import PenalisedFit, penalised_fit
from bootcox_core.model.refit import refit
from bootcox_core.model.risk_sets import RiskSets
from bootcox_core.model.sample import Sample
from bootcox_core.model.streams import Stream, exponentials, generator
from bootcox_core.model.tuning import Selection
from bootcox_core.model.world import outcome_world

STAGE = "Adjusting for the selection"
_REPLICATES, _LEAST_PIVOTS, _MOST_ROWS = 100, 1_000, 500_000
_TAIL = (0.8, 0.98)  # the sizes between these quantiles stand for the one at 90%
_BATCHES = 10
_LEAST_SIGNAL = 0.05  # the variance of the linear predictor, below which κ is 1
_ILL_DETERMINED = 50.0  # times the variance of a term that is unrelated to the others
_LEAST_EVENTS = 3
_PRECISION = 1e-4  # the debiasing step makes up for what the lasso leaves unconverged


@dataclass(frozen=True)
class Calibration:
    inflation: float = 1.0  # κ
    spread: float = 1.0  # c
    failed: int = 0  # replicates that could not be fitted
    # The Monte Carlo errors of κ and c. NaN in an analysis that an earlier version saved.
    errors: tuple[float, float] = (np.nan, np.nan)


@dataclass(frozen=True, eq=False)
class _Drawn:
    """Some replicates' samples, and what is known of their scores at the truth."""

    samples: list[Sample]
    scores: Floats  # (replicates, terms), with a mean of zero
    variance: Floats  # (terms, terms), summed over the replicates
    informations: Floats | None = None  # of each sample at the truth, on all fitted columns


def replicates_for(sample: Sample, terms: int) -> int:
    """More for few terms, as each gives a pivot, unless the sample is large."""
    return max(_REPLICATES, min(_LEAST_PIVOTS // terms, _MOST_ROWS // sample.n))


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
    may_enter = np.flatnonzero(~problem.penalty.excluded | (sample.p <= SMALL_DESIGN))
    fits = ManyFits(sample, may_enter)
    runner.report(STAGE, 0.0)
    if sample.response.can_be_simulated:
        world = outcome_world(sample, columns, selection.beta[columns], censoring())
        draw = _simulating(sample, world, fits, selection.beta, design, seed)
    else:
        fit = refit(sample, design).over(design)
        truth = np.where(fit.estimable, fit.estimate, one_step(sample, selection.beta, design)[0])
        draw = _resampling(sample, design, fit.working, seed)
    # The linear part of an estimate is its score times this.
    slope = inverse(sample.factor(sample.derivatives(design, truth)[1]))

    def replicates(numbers: range) -> tuple[Floats, Floats]:
        drawn = draw(numbers)
        if iterated:
            maxima = (refit(replicate, design).over(design) for replicate in drawn.samples)
            fitted = np.array([(fit.estimate, fit.error) for fit in maxima])
        else:
            fitted = _debiased(problem, selection, design, fits, drawn)
        linear = np.einsum("jk,rk->rj", slope, drawn.scores)
        variance = (np.einsum("jk,kl->jl", slope, drawn.variance) * slope).sum(axis=1)
        return np.concatenate((fitted, linear[:, None]), axis=1), variance

    count, effort = replicates_for(sample, len(design)), sample.n * (1 + sample.p // 40) ** 2
    tasks = chunks(count, effort, multiple=LANES if fits.shares_informations else 1)
    parts, variances = zip(*runner.map(replicates, tasks, STAGE), strict=True)
    sound = _has_events(sample, design) & (
        covariance.diagonal() * sample.n_events < _ILL_DETERMINED
    )
    deviation = np.sqrt(np.maximum(np.sum(variances, axis=0), 0.0) / count)
    compare = partial(_compared, truth, information / sample.n_events, deviation, sound)
    return _with_errors(np.concatenate(parts), compare)


def _debiased(
    problem: PenalisedFit, selection: Selection, design: Ints, fits: ManyFits, drawn: _Drawn
) -> Floats:
    """(samples, 2, terms): one step from each sample's own lasso solution, and its errors."""
    outcomes = [replicate.buckets for replicate in drawn.samples]
    betas = np.tile(selection.beta, (len(outcomes), 1))
    is_whole = len(fits.columns) == len(selection.beta) <= SMALL_DESIGN
    known = drawn.informations if is_whole and drawn.informations is not None else repeat(None)
    level, solved = np.array([selection.penalty]), []
    for at, (buckets, information) in enumerate(zip(outcomes, known, strict=False)):
        path, _ = replace(problem, buckets=buckets).solve(level, betas[at], _PRECISION, information)
        if len(path):
            betas[at] = path[0]
            solved.append(at)
    scores, informations = fits.derivatives(betas.take(fits.columns, axis=1), outcomes)
    debiased_fits = np.full((len(outcomes), 2, len(design)), np.nan)
    for at in solved:
        positions = np.searchsorted(fits.columns, with_aliases(betas[at], design))
        derivatives = scores[at, positions], informations[at].take(positions, 0).take(positions, 1)
        estimate, covariance, _ = one_step(drawn.samples[at], betas[at], design, derivatives)
        debiased_fits[at] = estimate, np.sqrt(np.maximum(covariance.diagonal(), 0.0))
    return debiased_fits


def _simulating(
    sample: Sample, world: World, fits: ManyFits, beta: Floats, design: Ints, seed: int
) -> Callable[[range], _Drawn]:
    """The scores are those of the same draws without ties, for which the model holds exactly."""
    places, has_ties = np.searchsorted(fits.columns, design), sample.buckets.events.max() > 1
    continuous, truth = world._replace(alone=np.ones_like(world.alone)), beta[fits.columns]

    def draw_one(number: int) -> tuple[Sample, Floats | None]:
        """One at a time, so that a large sample's draws stay in the cache."""
        draws = exponentials(seed, Stream.CALIBRATION, range(number, number + 1), sample.n)

        def outcome(source: World) -> Sample:
            time, event = draw_times(source, draws, True)
            return sample.with_outcome(time[0], event[0])

        untied = outcome(continuous).score(fits.columns, truth) if has_ties else None
        return outcome(world), untied

    def draw(numbers: range) -> _Drawn:
        drawn, untied = map(list, zip(*map(draw_one, numbers), strict=True))
        betas = np.tile(truth, (len(drawn), 1))
        scores, informations = fits.derivatives(betas, [each.buckets for each in drawn])
        scores = np.array(untied) if has_ties else scores
        variance = informations.sum(axis=0)[np.ix_(places, places)]
        return _Drawn(drawn, scores[:, places], variance, informations)

    return draw


def _resampling(sample: Sample, design: Ints, beta: Floats, seed: int) -> Callable[[range], _Drawn]:
    sets = RiskSets(sample, sample.predictor(design, beta))
    residuals = sample.by_unit(sets.score_residuals(sample.columns(design)))
    residuals -= residuals.mean(axis=0)
    variance = np.einsum("ij,ik->jk", residuals, residuals)

    def draw(numbers: range) -> _Drawn:
        copies = [sample.draw_copies(generator(seed, Stream.CALIBRATION, at)) for at in numbers]
        scores = np.array([np.einsum("i,ij->j", each, residuals) for each in copies])
        return _Drawn(list(map(sample.with_copies, copies)), scores, len(numbers) * variance)

    return draw


def _with_errors(fits: Floats, compare: Callable[[Floats], tuple[float, float]]) -> Calibration:
    """The errors are the jackknife's, with a tenth of the replicates left out in turn."""
    is_fitted = (fits[:, 1] > 0).any(axis=1)
    failed, fits = int(np.count_nonzero(~is_fitted)), fits[is_fitted]
    if failed > len(fits):
        return Calibration(np.nan, np.nan, failed)
    batch = np.arange(len(fits)) % _BATCHES
    without = [compare(fits[batch != at]) for at in range(_BATCHES)]
    errors = np.sqrt(_BATCHES - 1) * np.std(without, axis=0)
    return Calibration(*compare(fits), failed, (float(errors[0]), float(errors[1])))


def _compared(
    truth: Floats, information: Floats, deviation: Floats, sound: Bools, fits: Floats
) -> tuple[float, float]:
    """κ and c, from (replicates, 3, terms): estimates, their errors and their linear parts.

    `deviation` is that of the linear parts. Only `sound` terms count for c.
    """
    estimates, errors, linear = fits.swapaxes(0, 1)
    usable = (errors > 0) & (deviation > 0)
    # Weighted by the information, κ does not depend on how the columns are coded.
    weighted = np.einsum("jk,k->j", information, truth)
    inflation, size = 1.0, float(truth @ weighted)
    if size >= _LEAST_SIGNAL:
        projections = np.einsum("rj,j->r", np.where(usable, estimates - linear, truth), weighted)
        inflation = min(max(_median(projections) / size, 0.7), 2.0)
    counted = usable & sound if (usable & sound).any() else usable
    pivots = (estimates - inflation * truth)[counted] / errors[counted]
    normal = linear[counted] / np.broadcast_to(deviation, linear.shape)[counted]
    return inflation, _tail_size(pivots) / _tail_size(normal)


def _median(values: Floats) -> float:
    ordered = np.sort(values)
    return float(ordered[(len(values) - 1) // 2] + ordered[len(values) // 2]) / 2


def _tail_size(pivots: Floats) -> float:
    """Of the absolute values, so that the sign in which a covariate is coded does not matter."""
    low, high = (share * len(pivots) for share in _TAIL)
    return float(np.sort(np.abs(pivots))[int(low) : int(high) + 1].mean())


def _has_events(sample: Sample, columns: Ints) -> Bools:
    """False for a dummy with hardly an event."""
    x, events = sample.matrix, np.append(0, np.cumsum(sample.event[sample.matrix.rows]))
    counts = events[x.starts[columns + 1]] - events[x.starts[columns]]
    return np.asarray((x.place[columns] >= 0) | (counts >= _LEAST_EVENTS))
