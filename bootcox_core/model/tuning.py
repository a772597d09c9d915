"""Choosing the penalty: cross-validation, information criteria, or the user's own value."""

from dataclasses import dataclass, field, replace

import numpy as np

from bootcox_core.base.arrays import Floats, Ints, spread
from bootcox_core.base.errors import DataError
from bootcox_core.base.runner import Runner
from bootcox_core.model.folds import FoldFits, fold_fits
from bootcox_core.model.penalised import (
    FINAL_PRECISION,
    PenalisedFit,
    penalised_fit,
    redundant_columns,
)
from bootcox_core.model.penalties import Penalty
from bootcox_core.model.refit import independent_columns
from bootcox_core.model.sample import Sample
from bootcox_core.model.streams import Stream, generator

STAGE = "Selecting variables"
CROSS_VALIDATED = ("cv_min", "cv_1se")
RULES = (*CROSS_VALIDATED, "aic", "bic", "none")
_CLEARLY_WORSE = 20.0  # deviance above the minimum at which cross-validation may stop


@dataclass(frozen=True, eq=False)
class Folds:
    """The cross-validation fits, which `adjusted` needs. Row-level, so never stored."""

    problems: FoldFits
    columns: Ints  # those that are non-zero in any fold
    coefficients: Floats  # (folds, penalties, columns)
    deviance: Floats  # (folds, penalties)
    events: Floats  # (folds,), held-out events


@dataclass(frozen=True, eq=False)
class Selection:
    rule: str | float
    penalties: Floats  # the part of the grid that was solved, largest first
    chosen: int  # position in `penalties`
    path_columns: Ints  # the columns that are non-zero somewhere on the path
    path: Floats  # (penalties, path_columns)
    criterion: Floats  # CV deviance, AIC or BIC at each penalty; empty for the other rules
    criterion_error: Floats  # standard error of the CV deviance; otherwise empty
    beta: Floats  # (p,), the lasso solution at the chosen penalty
    columns: Ints  # the selected set, forced columns included
    redundant: Ints  # see `redundant_columns`
    folds: Folds | None = field(default=None, repr=False)
    bounded: bool = False  # AIC or BIC would have taken a model that is too large

    @property
    def penalty(self) -> float:
        return float(self.penalties[self.chosen])

    @property
    def at_path_end(self) -> bool:
        """Whether the criterion was still falling where the path stopped."""
        return len(self.criterion) > 1 and self.chosen == len(self.penalties) - 1


def balanced_folds(sample: Sample, count: int, random: np.random.Generator) -> Ints:
    """Each row's fold, dealt so that events, and strata, are spread evenly.

    A patient's or a cluster's rows share a fold, and so do copies of one row in a case resample.
    """
    unit = _kept_together(sample)
    strata = np.zeros(unit.max() + 1, np.int64)
    np.maximum.at(strata, unit, sample.strata)
    events = np.bincount(unit, sample.event)
    if sample.response.cluster is None:
        events = np.minimum(events, 1)
    present = np.flatnonzero(np.bincount(unit))
    dealt = present[
        np.lexsort((random.random(len(strata))[present], strata[present], -events[present]))
    ]
    fold = np.empty(len(strata), np.int64)
    fold[dealt] = np.arange(len(dealt)) % count
    return fold[unit]


def _kept_together(sample: Sample) -> Ints:
    if sample.response.cluster is not None or sample.response.patient is not None:
        return sample.unit
    first = np.full(sample.rows.max() + 1, sample.n)  # among the copies of each row
    np.minimum.at(first, sample.rows, np.arange(sample.n))
    return first[sample.rows]


def select(
    sample: Sample,
    rule: str | float,
    *,
    folds: int | Ints = 10,
    seed: int = 0,
    runner: Runner = Runner(1),  # noqa: B008
) -> Selection:
    """Solve the path and choose λ. `folds` is their number, or each row's fold."""
    runner.report(STAGE, 0.0)
    redundant = redundant_columns(sample)
    whole = penalised_fit(sample, redundant[:, 0])
    if rule == "none" or rule == 0 or not whole.penalty.candidates.any():
        return _select_all(whole, rule, redundant)
    penalties, start = whole.grid()
    if not isinstance(rule, str):
        penalties = np.append(penalties[penalties > rule], float(rule))
    assignment = _assign_folds(sample, folds, seed) if rule in CROSS_VALIDATED else None
    runner.report(STAGE, 0.0)
    path, values, fits = _walk_path(whole, penalties, start, assignment, runner)
    criterion = error = np.empty(0)
    bounded = False
    if fits is not None:
        criterion, error = cv_curve(fits.deviance, fits.events)
    elif isinstance(rule, str):
        levels = sample.patients * penalties[: len(path)]
        size = whole.penalty.degrees_of_freedom(path, levels, sample.n_events)
        criterion = term_price(rule, sample) * size - 2 * values
        # Among more terms than events, both criteria fall again towards a perfect fit.
        too_large = np.flatnonzero(size[1:] > sample.n_events / 2) + 1
        if whole.penalty.candidates.sum() > sample.n_events and len(too_large):
            bounded = bool(choose(rule, criterion, error) >= too_large[0])
            path, criterion = path[: too_large[0]], criterion[: too_large[0]]
    elif len(path) < len(penalties):
        raise DataError(
            f"The lasso has no stable solution at a penalty as small as {rule:g}: the model "
            f"already fits the events perfectly. Choose {penalties[len(path) - 1]:.3g} or more."
        )
    chosen = int(choose(rule, criterion, error)) if isinstance(rule, str) else len(path) - 1
    if chosen or not isinstance(rule, str):
        polished, _ = whole.solve(penalties[chosen : chosen + 1], path[chosen], FINAL_PRECISION)
        path[chosen] = polished[0] if len(polished) else path[chosen]
    beta, used = path[chosen].copy(), np.flatnonzero(path.any(axis=0))
    columns = whole.penalty.selected(beta)
    solved = penalties[: len(path)]
    return Selection(
        rule,
        solved,
        chosen,
        used,
        path[:, used],
        criterion,
        error,
        beta,
        columns,
        redundant,
        fits,
        bounded,
    )


def term_price(rule: str, sample: Sample) -> float:
    return 2.0 if rule == "aic" else float(np.log(sample.n_events))


def cv_curve(deviance: Floats, events: Floats) -> tuple[Floats, Floats]:
    """The total of the folds' deviances (folds, ...) and its standard error, as in glmnet."""
    total, weight = deviance.sum(axis=0), events.reshape(-1, *[1] * (deviance.ndim - 1))
    with np.errstate(invalid="ignore"):
        variance = (weight * (deviance / weight - total / events.sum()) ** 2).sum(axis=0)
    return total, np.sqrt(variance * events.sum() / (len(events) - 1))


def choose(rule: str, criterion: Floats, error: Floats) -> Ints:
    """The chosen position along the last axis. Equal values go to the larger penalty."""
    least = criterion.min(axis=-1, keepdims=True)
    if rule == "cv_1se":
        least = least + np.take_along_axis(error, criterion.argmin(axis=-1, keepdims=True), -1)
    return np.asarray(np.argmax(criterion <= least + 1e-9, axis=-1))


def _assign_folds(sample: Sample, folds: int | Ints, seed: int) -> Ints:
    if not isinstance(folds, int):
        return folds
    events = np.count_nonzero(np.bincount(_kept_together(sample)[sample.event]))
    what = "event" if sample.response.cluster is None else "cluster"
    if events < folds:
        raise DataError(
            f"Cross-validation with {folds} folds needs an event in each, but there are only "
            f"{events} "
            f"{what}{'s' if events != 1 else ''}{' with one' if what == 'cluster' else ''}. "
            "Choose the AIC rule" + (f", or at most {events} folds." if events >= 3 else ".")
        )
    return balanced_folds(sample, folds, generator(seed, Stream.FOLDS))


def _select_all(whole: PenalisedFit, rule: str | float, redundant: Ints) -> Selection:
    sample, columns = whole.sample, np.flatnonzero(~whole.penalty.excluded)
    if len(columns) >= sample.n_events:
        raise DataError(
            f"A model without selection cannot estimate {len(columns):,} terms from "
            f"{sample.n_events:,} events. Choose a tuning rule, or fewer (forced) covariates."
        )
    ranked = columns[np.argsort(~sample.forced[columns], kind="stable")]
    plain = Penalty.forcing(sample.forced).excluding(
        np.setdiff1d(np.arange(sample.p), ranked[independent_columns(sample, ranked)])
    )
    solution, _ = replace(whole, penalty=plain).solve(
        np.zeros(1), np.zeros(sample.p), FINAL_PRECISION
    )
    beta = solution[0] if len(solution) else np.zeros(sample.p)
    nothing = np.empty(0)
    return Selection(
        rule,
        np.zeros(1),
        0,
        columns,
        beta[None, columns],
        nothing,
        nothing,
        beta,
        columns,
        redundant,
    )


def _walk_path(
    whole: PenalisedFit, penalties: Floats, start: Floats, assignment: Ints | None, runner: Runner
) -> tuple[Floats, Floats, Folds | None]:
    """Solve all rows and every fold a stretch of penalties at a time, so they can stop together."""
    sample, everything = whole.sample, np.arange(whole.sample.p)
    problems = fold_fits(whole, assignment)
    count = len(problems) - 1
    # With many events per column the tail is cheap, and may hide a second minimum: solve it all.
    may_stop = count > 0 and 4 * sample.p > sample.n_events
    # Each stretch forms the information anew, so it is as long as prompt cancelling allows.
    stretch = 6 if may_stop else int(np.clip(10**7 // sample.n, 10, len(penalties) + 10))
    groups = problems.tasks(stretch)
    starts, paths, scores = np.tile(start, (len(problems), 1)), [], []
    for first in range(0, len(penalties), stretch):
        part = penalties[first : first + stretch]
        guide = problems.guide(starts[0])
        tasks = [(fits, part, starts[fits.start : fits.stop], guide) for fits in groups]
        progress = runner.within(
            STAGE, first / len(penalties), (first + len(part)) / len(penalties)
        )
        results = progress.map(lambda task: problems.solve(*task), tasks, STAGE)
        solved = min(values.shape[1] for _, values in results)
        solved_paths = [path[:, :solved] for path, _ in results]
        used = np.flatnonzero(np.any([path.any(axis=(0, 1)) for path in solved_paths], axis=0))
        paths.append((used, np.concatenate([path[:, :, used] for path in solved_paths])))
        scores.append(np.concatenate([values[:, :solved] for _, values in results]))
        if solved < len(part):
            break
        starts = np.concatenate([path[:, -1] for path in solved_paths])
        if may_stop and _past_minimum(np.hstack(scores)[1:].sum(axis=0)):
            break
    used, score = np.unique(np.concatenate([fitted for fitted, _ in paths])), np.hstack(scores)
    fits = np.concatenate([spread(part, fitted, used) for fitted, part in paths], axis=1)
    path = spread(fits[0], used, everything)
    if not score.size:
        raise DataError("The lasso cannot be fitted to these data. Use fewer forced covariates.")
    runner.report(STAGE, 1.0)
    if assignment is None:
        return path, score[0], None
    events = np.bincount(assignment, sample.event * sample.weights, count).astype(np.float64)
    return path, score[0], Folds(problems, used, fits[1:], score[1:], events)


def _past_minimum(deviance: Floats) -> bool:
    best = int(deviance.argmin())
    return len(deviance) - best > 8 and bool(deviance[-1] > deviance[best] + _CLEARLY_WORSE)
