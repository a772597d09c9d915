"""Which penalty the tuning rule would have chosen, had one term's evidence been different.

The evidence for term j is the linear coefficient u_j of the quadratic likelihood; a shift adds
to it and leaves all else fixed. Each fit on the path, and in each fold, answers by moving its
own j-th coefficient, with its other non-zero coefficients following. The change that this makes
is added to the observed criterion, so a zero shift gives the observed choice exactly.
"""

from dataclasses import dataclass

import numpy as np

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.base.runner import Runner
from bootcox_core.inference.adjusted.calibration import STAGE
from bootcox_core.model.kernels.buckets import Buckets
from bootcox_core.model.kernels.likelihood import evaluate
from bootcox_core.model.kernels.linalg import inverse
from bootcox_core.model.sample import Sample
from bootcox_core.model.tuning import Selection, choose, cv_curve, term_price

_BEYOND_CHOICE = 30  # grid points past the chosen penalty that a shift may still reach


@dataclass(frozen=True, eq=False)
class Retuning:
    """Arrays are (terms, fits, penalties). Fit 0 is on all rows; the others are the folds."""

    rule: str
    beta: Floats
    curvature: Floats  # of the whole sample's likelihood, along the term's direction
    evidence: Floats  # the fit's own; the coefficient is non-zero where it exceeds the threshold
    threshold: Floats
    slope: Floats  # of the likelihood that validates the fit: held-out for a fold, else its own
    share: Floats  # (fits, 1), each fit's share of the information
    criterion: Floats  # (folds, penalties) deviance, or (1, penalties) AIC or BIC
    fold_events: Floats
    price: float  # of a term, under AIC or BIC
    others: Ints  # (terms, penalties), how many other penalised terms are in the model

    def choice(self, term: int, shifts: Floats) -> Ints:
        """The position of the chosen penalty after each shift; 0 is the empty model."""
        shift, share = shifts[:, None, None], self.share
        beta, curvature = self.beta[term], self.curvature[term]
        evidence = self.evidence[term] + share * shift
        threshold = self.threshold[term]
        moved = (evidence - np.clip(evidence, -threshold, threshold)) / (share * curvature)
        change, held_out = moved - beta, np.where(share < 1, 1 - share, 1.0)
        gain = change * (self.slope[term] - held_out * curvature / 2 * change)
        gain += held_out * shift * moved
        present = moved[:, 0] != 0
        if len(self.fold_events):
            deviance = self.criterion[:, None] - 2 * gain[:, 1:].swapaxes(0, 1)
            if self.rule == "cv_1se":
                criterion, error = cv_curve(deviance, self.fold_events)
            else:
                criterion = error = deviance.sum(axis=0)
        else:
            criterion = error = (
                self.criterion - 2 * gain[:, 0] + self.price * (present - 1.0 * (beta[0] != 0))
            )
            criterion[:, 0] = self.criterion[0, 0]
        # The grid starts where the model is first empty, and that point moves with the shift.
        empty = ~present & (self.others[term] == 0)
        criterion[:, :-1][empty[:, :-1] & empty[:, 1:]] = np.inf
        return choose(self.rule, criterion, error)


def prepare_retuning(
    sample: Sample, selection: Selection, information: Floats, terms: Ints, runner: Runner
) -> Retuning:
    """`information` covers every column, at the lasso solution. `terms` are penalised columns."""
    count = min(len(selection.penalties), selection.chosen + _BEYOND_CHOICE)
    everything, folds = np.arange(sample.p), selection.folds
    paths = np.zeros((1, count, sample.p))
    paths[0][:, selection.path_columns] = selection.path[:count]
    if folds is not None:
        paths = np.concatenate((paths, folds.coefficients[:, :count]))
    flat = paths.reshape(-1, sample.p)
    problems = folds.problems if folds else []

    def scores(task: tuple[int, Buckets]) -> Floats:
        return evaluate(sample.matrix, everything, paths[task[0]], task[1], 1)[1]

    tasks = [(at, sample.buckets) for at in range(len(paths))]
    tasks += [(at, problem.buckets) for at, problem in enumerate(problems, start=1)]
    validation, trained = np.split(np.array(runner.map(scores, tasks, STAGE)), [len(paths)])
    own = np.concatenate((validation[:1], trained))
    validation[1:] -= trained
    share = np.ones((len(paths), 1))
    weights = np.tile(sample.n * sample.penalty.weights[terms], (len(paths), 1, 1))
    for at, problem in enumerate(problems, start=1):
        share[at], weights[at] = (
            problem.rows / sample.n,
            problem.rows * problem.penalty.weights[terms],
        )
    curvature, slope = _profile(
        sample, information, flat != 0, validation.reshape(flat.shape), terms
    )
    beta = paths[:, :, terms]
    curvature, slope = curvature.reshape(beta.shape), slope.reshape(beta.shape)
    evidence = own[:, :, terms] + share[:, None] * curvature * beta
    threshold = weights * selection.penalties[:count, None]
    # A term on the edge, to within the solver's tolerance, stays out as it did in the fit.
    evidence = np.where(beta == 0, np.clip(evidence, -threshold, threshold), evidence)
    in_model = np.count_nonzero(paths[0][:, ~sample.forced], axis=1)
    by_term = [np.moveaxis(a, 2, 0).copy() for a in (beta, curvature, evidence, threshold, slope)]
    return Retuning(
        str(selection.rule),
        by_term[0],
        by_term[1],
        by_term[2],
        by_term[3],
        by_term[4],
        share,
        (folds.deviance if folds else selection.criterion[None])[:, :count],
        folds.events if folds else np.empty(0),
        term_price(str(selection.rule), sample),
        in_model - (beta[0].T != 0),
    )


def _profile(
    sample: Sample, information: Floats, active: np.ndarray, gradients: Floats, terms: Ints
) -> tuple[Floats, Floats]:
    """Curvature and slope (fits, terms) as one term moves and the other active ones follow it."""
    curvature, slope = np.empty((2, len(active), len(terms)))
    sharing: dict[bytes, list[int]] = {}
    for fit, pattern in enumerate(active):
        sharing.setdefault(pattern.tobytes(), []).append(fit)
    own = np.arange(len(terms))
    for fits in sharing.values():
        members = np.flatnonzero(active[fits[0]])
        covariance = np.zeros_like(information)
        covariance[members[:, None], members] = inverse(
            sample.factor(information[members[:, None], members])
        )
        direction = -np.einsum("tk,kj->tj", information[terms], covariance)
        direction[own, terms] = 1.0
        inside = covariance[terms, terms] > 0
        direction[inside] = covariance[terms[inside]] / covariance[terms, terms][inside, None]
        curvature[fits] = np.einsum("tj,tj->t", direction, information[terms])
        slope[fits] = np.einsum("fj,tj->ft", gradients[fits], direction)
    return np.maximum(curvature, 1e-9 * sample.n_events), slope
