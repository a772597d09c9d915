"""Which penalty the tuning rule would have chosen, had one term's evidence been different.

The evidence for term j is the linear coefficient u_j of the quadratic likelihood; a shift adds
to it and leaves all else fixed. Each fit on the path, and in each fold, answers by moving its
own j-th coefficient, with its other non-zero coefficients following. The change that this makes
is added to the observed criterion, so a zero shift gives the observed choice exactly.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bootcox_core.base.arrays import Bools, Floats, Ints, spread
from bootcox_core.base.runner import Runner, chunks
from bootcox_core.inference.adjusted.calibration import STAGE
from bootcox_core.model.folds import fold_fits
from bootcox_core.model.kernels.newton import PIVOT_FLOOR
from bootcox_core.model.kernels.shifts import Fits, answer_shifts, follow_terms
from bootcox_core.model.many import ManyFits
from bootcox_core.model.penalised import penalised_fit
from bootcox_core.model.sample import Sample
from bootcox_core.model.tuning import Selection, choose, cv_curve, term_price


class Probe(NamedTuple):
    """A way to move the evidence of columns that are selected, or dropped, together."""

    columns: Ints
    direction: Floats  # what a shift of 1 adds to the evidence for their θ
    deviation: float  # the standard deviation of the shift


@dataclass(frozen=True, eq=False)
class Retuning:
    rule: str | float
    chosen: int
    terms: Ints
    grouped: Bools  # (terms,)
    fits: Fits
    criterion: Floats  # (folds, penalties) deviance, or (1, penalties) AIC or BIC
    fold_events: Floats
    price: float  # of a term, under AIC or BIC
    in_model: Ints  # (penalties,), how many penalised terms

    def score(self, probe: Probe, position: int) -> Floats:
        """The evidence for the probe's columns in the whole sample's fit at that penalty."""
        return self.fits.evidence[np.searchsorted(self.terms, probe.columns), 0, position]

    def choice(self, probe: Probe, shifts: Floats) -> Ints:
        """The position of the chosen penalty after each shift; 0 is the empty model."""
        if not isinstance(self.rule, str):
            return np.full(len(shifts), self.chosen)
        positions = np.searchsorted(self.terms, probe.columns)
        grouped = bool(self.grouped[positions[0]])
        gain, size = answer_shifts(
            self.fits, positions, probe.direction, grouped, np.append(shifts, 0.0)
        )
        size, unshifted, observed = size[:-1], size[-1], self.criterion
        if self.rule == "cv_1se":
            change = (gain[:-1, 1:] - gain[-1, 1:]).swapaxes(0, 1)
            criterion, error = cv_curve(observed[:, None] - 2 * change, self.fold_events)
        elif len(self.fold_events):
            total = gain[:, 1:].sum(axis=1)
            criterion = error = observed.sum(axis=0) - 2 * (total[:-1] - total[-1])
        else:
            change = gain[:-1, 0] - gain[-1, 0]
            criterion = error = observed - 2 * change + self.price * (size - unshifted)
            criterion[:, 0] = self.criterion[0, 0]
        # The grid starts where the model is first empty, and that point moves with the shift.
        empty = (size == 0) & (self.in_model == (self.fits.beta[positions, 0] != 0).sum(axis=0))
        criterion[:, :-1][empty[:, :-1] & empty[:, 1:]] = np.inf
        return choose(self.rule, criterion, error)


def prepare_retuning(
    sample: Sample, selection: Selection, terms: Ints, beyond: int, runner: Runner
) -> Retuning:
    """`terms` are penalised columns, sorted, and whole groups. It ends `beyond` the choice."""
    count, penalty = min(len(selection.penalties), selection.chosen + beyond), sample.penalty
    folds = selection.folds
    problems = folds.problems if folds else fold_fits(penalised_fit(sample, terms[:0]), None)
    columns, paths = _paths(sample, selection, terms, count)
    many = ManyFits(sample, columns) if problems.rows is None else None

    def scores(task: tuple[int, int]) -> Floats:
        """Of one fit's path, on the rows of another or the same."""
        path, rows = paths[task[0]], task[1]
        if many is not None:
            return penalty.by_theta(many.scores(path, problems.buckets(rows)), columns)
        swept = problems.swept_scores(rows, spread(path, columns, np.arange(sample.p)))
        return penalty.by_theta(swept[:, columns], columns)

    tasks = [(at, 0) for at in range(len(paths))] + [(at, at) for at in range(1, len(problems))]
    validation, trained = np.split(np.array(runner.map(scores, tasks, STAGE)), [len(paths)])
    positions, theta = np.searchsorted(columns, terms), penalty.theta(paths, columns)
    gradients = np.concatenate((validation[:1], trained))[:, :, positions]
    validation[1:] -= trained
    _, information = sample.derivatives(columns, selection.beta[columns])
    information = penalty.information_by_theta(information, columns)
    ridge = sample.patients * selection.penalty * penalty.shape.ridge[columns]
    blocks = [np.searchsorted(terms, group) for group in penalty.groups if group[0] in terms]
    active, slopes = (theta != 0).reshape(-1, len(columns)), validation.reshape(-1, len(columns))
    curvature, slope = np.empty((2, len(active), len(terms)))

    sizes, floor = penalty.shape.size[terms], PIVOT_FLOOR * sample.n_events

    def profile(fits: list[int]) -> None:
        curvature[fits], slope[fits] = follow_terms(
            information, ridge, floor, active[fits], slopes[fits], positions, sizes
        )

    runner.map(profile, _alike_together(active), STAGE)
    curvature = np.maximum(curvature, 1e-9 * sample.n_events)
    curvature, slope = (values.reshape(len(paths), count, -1) for values in (curvature, slope))

    rows = problems.patients[:, None]
    levels = (rows * selection.penalties[:count])[:, :, None]
    threshold = levels * problems.shapes.weights[:, None, terms]
    ridges = levels * problems.shapes.ridge[:, None, terms]
    share, beta = rows / sample.patients, theta[:, :, positions]
    evidence = gradients + share[:, None] * curvature * beta
    # A term on the edge, to within the solver's tolerance, stays out as it did in the fit.
    norms = abs(evidence)
    for block in blocks:
        norms[:, :, block] = np.sqrt((evidence[:, :, block] ** 2).sum(axis=2, keepdims=True))
    evidence *= np.where(beta == 0, np.minimum((1 - 1e-12) * threshold / (norms + 1e-300), 1), 1)

    def by_term(values: Floats) -> Floats:
        return np.moveaxis(values, 2, 0).copy()

    return Retuning(
        rule=selection.rule,
        chosen=selection.chosen,
        terms=terms,
        grouped=penalty.grouped[terms],
        fits=Fits(
            beta=by_term(beta),
            curvature=by_term(curvature),
            evidence=by_term(evidence),
            threshold=by_term(threshold),
            ridge=by_term(ridges),
            slope=by_term(slope),
            share=share.ravel(),
        ),
        criterion=(folds.deviance if folds else selection.criterion[None])[:, :count],
        fold_events=folds.events if folds else np.empty(0),
        price=term_price(str(selection.rule), sample),
        in_model=np.count_nonzero(theta[0][:, ~sample.forced[columns]], axis=1),
    )


def _paths(sample: Sample, selection: Selection, terms: Ints, count: int) -> tuple[Ints, Floats]:
    """The columns that matter on the first `count` penalties, and β (fits, penalties, columns)."""
    fits = [(selection.path_columns, selection.path[None, :count])]
    if selection.folds is not None:
        fits.append((selection.folds.columns, selection.folds.coefficients[:, :count]))
    used = np.zeros(sample.p)
    for fitted, path in fits:
        used[fitted] += path.any(axis=(0, 1))
    columns = np.union1d(sample.penalty.selected(used), terms)
    kept = [(np.isin(fitted, columns), fitted, path) for fitted, path in fits]
    return columns, np.concatenate(
        [spread(path[:, :, k], fitted[k], columns) for k, fitted, path in kept]
    )


def _alike_together(active: Bools) -> list[list[int]]:
    """The fits' positions, in tasks. Those that share an active set stand side by side."""
    order = sorted(range(len(active)), key=lambda at: active[at].tobytes())
    tasks = chunks(len(order), (1 + int(active.sum(axis=1).mean())) ** 2, budget=200_000)
    return [order[task.start : task.stop] for task in tasks]
