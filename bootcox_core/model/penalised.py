"""The penalised fit of a sample: its grid of λ, and solutions on all rows or on a fold's."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.base.errors import DataError
from bootcox_core.model.kernels.buckets import Buckets, with_slots
from bootcox_core.model.kernels.groups import Shape
from bootcox_core.model.kernels.lasso import lasso_paths
from bootcox_core.model.penalties import Penalty
from bootcox_core.model.sample import Sample

GRID_SIZE = 100
# How closely the optimality conditions hold, per event: along a path, and at the chosen penalty.
PATH_PRECISION = 1e-7
FINAL_PRECISION = 1e-10
_UNKNOWN = np.empty((0, 0))


def redundant_columns(sample: Sample) -> Ints:
    """(columns, 2): each column that repeats another up to scale, and the one that it repeats.

    The lasso would split an effect between such twins arbitrarily. A constant has -1 as its twin.
    """
    x, probe = sample.matrix, np.sin(np.arange(1.0, sample.n + 1) ** 1.5)
    probe -= probe.mean()
    fingerprint = np.zeros(sample.p)
    fingerprint[x.place >= 0] = np.einsum("ji,i->j", x.dense, probe)
    listed = np.flatnonzero(np.diff(x.starts))
    if len(listed):
        fingerprint[listed] = np.add.reduceat(probe[x.rows], x.starts[listed]) * x.height[listed]
    single = ~sample.penalty.grouped  # a group stays whole
    pairs = [(column, -1) for column in np.flatnonzero(single & (sample.scale == 0))]
    order = np.flatnonzero(single & (sample.scale > 0))
    order = order[np.argsort(np.abs(fingerprint[order]))]
    close = np.diff(np.abs(fingerprint[order])) < 1e-9 * sample.n**0.5
    for group in np.split(order, np.flatnonzero(~close) + 1) if close.any() else []:
        ranked = sorted(group, key=lambda column: (not sample.forced[column], column))
        while len(ranked) > 1:
            values = sample.columns(np.array(ranked))
            same = np.abs(np.einsum("i,ij->j", values[:, 0], values)) > sample.n * (1 - 1e-12)
            pairs += [(ranked[at], ranked[0]) for at in np.flatnonzero(same[1:]) + 1]
            ranked = [ranked[at] for at in np.flatnonzero(~same[1:]) + 1]
    return np.array(sorted(pairs), np.int64).reshape(-1, 2)


@dataclass(frozen=True, eq=False)
class PenalisedFit:
    """The problem -ℓ(β)/patients + λ P(β)."""

    sample: Sample
    buckets: Buckets
    penalty: Penalty
    patients: float  # by their weights

    def solve(
        self,
        penalties: Floats,
        start: Floats,
        precision: float = PATH_PRECISION,
        information: Floats | None = None,
    ) -> tuple[Floats, Floats]:
        """Coefficients (penalties, p) and log likelihoods; fewer rows if the fit saturates.

        The `information` at `start`, of all columns, is not formed again if it is given.
        """
        penalty, known, like = self.penalty, _UNKNOWN, self.buckets
        if information is not None:
            known = penalty.information_by_theta(information, np.arange(len(start)))
        levels, starts = self.patients * penalties[None], penalty.theta(start)[None]
        shapes, scored = _rows(penalty.shape, None), np.zeros(1, np.bool_)
        paths, values, _ = lasso_paths(
            self.sample.matrix,
            like,
            like.slot[None],
            shapes,
            levels,
            starts,
            precision,
            known,
            scored,
        )
        return paths[0], values[0]

    def with_folds(self, assignment: Ints | None) -> "FoldFits":
        """Each fold's problem is standardised on its training rows alone, as glmnet does."""
        sample, penalty = self.sample, self.penalty
        kept, factor = np.ones((1, sample.n), np.bool_), penalty.factor[None]
        if assignment is not None:
            kept = assignment != np.arange(-1, assignment.max() + 1)[:, None]
            factor = np.vstack((factor, penalty.rescaled(sample.deviations(assignment)).factor))
        patients = np.array([self.patients, *(sample.mass[rows].sum() for rows in kept[1:])])
        return FoldFits(
            self, self.buckets.slot * kept, replace(penalty, factor=factor).shape, patients
        )

    def grid(self) -> tuple[Floats, Floats]:
        """The penalties from λ_max down, and the solution at λ_max."""
        sample = self.sample
        start, _ = self.solve(np.array([1e30]), np.zeros(sample.p), FINAL_PRECISION / 10)
        if not len(start):
            raise DataError(
                "The forced covariates alone predict the order of the events perfectly, so no "
                "model can be fitted. Force fewer covariates."
            )
        score = sample.score(np.arange(sample.p), start[0])
        largest = self.penalty.largest_level(score) / self.patients
        depth = 1e-2 if sample.p >= sample.patients else 1e-4
        return max(largest, 1e-12) * np.geomspace(1.0, depth, GRID_SIZE), start[0]


@dataclass(frozen=True, eq=False)
class FoldFits:
    """The problem on all rows, then on each fold's training rows. Arrays have a row for each."""

    whole: PenalisedFit
    slots: NDArray[np.uint32]
    shapes: Shape
    patients: Floats

    def __len__(self) -> int:
        return len(self.slots)

    def buckets(self, fit: int) -> Buckets:
        return with_slots(self.whole.buckets, self.slots[fit])

    def solve(self, fits: range, penalties: Floats, starts: Floats) -> tuple[Floats, Floats]:
        """Coefficients (fits, penalties, p), as far as all are solved, and how good each is.

        That is the log likelihood on all rows, and for a fold the deviance of its held-out rows.
        """
        whole, wanted = self.whole, slice(fits.start, fits.stop)
        is_fold, bounds = np.array(fits) > 0, self._saturated
        paths, values, overall = lasso_paths(
            whole.sample.matrix,
            whole.buckets,
            self.slots[wanted],
            _rows(self.shapes, wanted),
            self.patients[wanted, None] * penalties,
            np.ascontiguousarray(whole.penalty.theta(starts)),
            PATH_PRECISION,
            _UNKNOWN,
            is_fold,
        )
        trained = bounds[wanted][is_fold, None] - values[is_fold]
        values[is_fold] = 2 * ((bounds[0] - overall[is_fold]) - trained)
        return paths, values

    @cached_property
    def _saturated(self) -> Floats:
        """The log likelihoods that a perfect prediction reaches; zero without ties or weights."""
        like, (fit, row) = self.whole.buckets, np.nonzero(self.slots & 1)
        cells, cell = np.unique(fit * len(like.events) + (like.slot[row] >> 1), return_inverse=True)
        tied = np.bincount(cell)
        weight = np.bincount(cell, like.weight[row]) / tied if len(like.weight) else 1.0
        log_factorials = np.log(np.arange(1, tied.max(initial=0) + 1)).cumsum()
        logs = log_factorials[tied - 1] if like.efron else tied * np.log(tied)
        terms = weight * (logs + tied * np.log(weight))
        return -np.bincount(cells // len(like.events), terms, len(self)).astype(np.float64)


def _rows(shapes: Shape, rows: slice | None) -> Shape:
    return Shape(shapes.weights[rows], shapes.ridge[rows], shapes.size, shapes.basis)


def penalised_fit(sample: Sample, excluded: Ints) -> PenalisedFit:
    return PenalisedFit(sample, sample.buckets, sample.penalty.excluding(excluded), sample.patients)
