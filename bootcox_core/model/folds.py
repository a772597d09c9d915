"""The penalised problem on all rows and on each fold's training rows, solved side by side."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.base.runner import chunks
from bootcox_core.model.kernels.buckets import Buckets, with_slots
from bootcox_core.model.kernels.groups import Shape
from bootcox_core.model.kernels.lanes import LANES
from bootcox_core.model.kernels.lasso import SMALL_DESIGN, lasso_paths
from bootcox_core.model.kernels.likelihood import evaluate
from bootcox_core.model.kernels.sweep import ByTime, swept_scores
from bootcox_core.model.kernels.swept_paths import swept_paths
from bootcox_core.model.penalised import NO_INFORMATION, PATH_PRECISION, PenalisedFit, shape_rows
from bootcox_core.model.row_wise import by_time, is_plain
from bootcox_core.model.sample import Sample

_CELLS_PER_TASK = 2_000_000  # rows × columns × penalties: small folds share one compiled call
# Sweeps pay where most lanes have a fit, unless the sums by column and bucket outweigh the rows.
_FEWEST_SWEPT_FITS, _MOST_SUMS_PER_ROW = 6, 20
_FEWEST_EVENTS_PER_COLUMN = 4  # with fewer, the path needs the plain solver's tested steps


@dataclass(frozen=True, eq=False)
class FoldFits:
    """Fit 0 is on all rows, and fit f leaves out part f. Arrays have a row for each fit."""

    whole: PenalisedFit
    part: Ints  # (n,), each row's fold, from 1
    shapes: Shape
    patients: Floats
    rows: ByTime | None  # where the fits share their passes over the rows

    def __len__(self) -> int:
        return len(self.patients)

    def slots(self, fits: range) -> NDArray[np.uint32]:
        return np.asarray(self.whole.buckets.slot * (self.part != np.array(fits)[:, None]))

    def buckets(self, fit: int) -> Buckets:
        return with_slots(self.whole.buckets, self.slots(range(fit, fit + 1))[0])

    def tasks(self, penalties: int) -> list[range]:
        """The fits, in the groups that are solved in one call."""
        sample = self.whole.sample
        if self.rows is None:
            return chunks(len(self), sample.n * sample.p * penalties, _CELLS_PER_TASK)
        groups = -(-len(self) // LANES)
        return chunks(len(self), 1, -(-len(self) // groups))

    def guide(self, beta: Floats) -> Floats:
        """What `solve` needs to know of the whole sample's solution at the start."""
        if self.rows is None:
            return NO_INFORMATION
        whole, columns = self.whole, np.arange(len(beta))
        return whole.penalty.information_by_theta(
            whole.sample.derivatives(columns, beta)[1], columns
        )

    def solve(
        self, fits: range, penalties: Floats, starts: Floats, guide: Floats
    ) -> tuple[Floats, Floats]:
        """Coefficients (fits, penalties, p), as far as all are solved, and how good each is.

        That is the log likelihood on all rows, and for a fold the deviance of its held-out rows.
        """
        thetas = np.ascontiguousarray(self.whole.penalty.theta(starts))
        if self.rows is None:
            paths, values, overall = self._one_by_one(fits, penalties, thetas)
        else:
            paths, values, overall = self._swept(fits, penalties, thetas, guide)
        is_fold, bounds = np.array(fits) > 0, self._saturated
        trained = bounds[fits][is_fold, None] - values[is_fold]
        values[is_fold] = 2 * ((bounds[0] - overall[is_fold]) - trained)
        return paths, values

    def swept_scores(self, fit: int, betas: Floats) -> Floats:
        """The score of this fit's rows at each row of `betas`."""
        assert self.rows is not None
        scores = swept_scores(self.rows, self.whole.buckets, betas, fit)
        if np.isfinite(scores).all():
            return scores
        columns = np.arange(betas.shape[1])
        return evaluate(self.whole.sample.matrix, columns, betas, self.buckets(fit), 1)[1]

    def _one_by_one(
        self, fits: range, penalties: Floats, thetas: Floats
    ) -> tuple[Floats, Floats, Floats]:
        whole, wanted = self.whole, slice(fits.start, fits.stop)
        return lasso_paths(
            whole.sample.matrix,
            whole.buckets,
            self.slots(fits),
            shape_rows(self.shapes, wanted),
            self.patients[wanted, None] * penalties,
            thetas,
            PATH_PRECISION,
            NO_INFORMATION,
            np.array(fits) > 0,
        )

    def _swept(
        self, fits: range, penalties: Floats, thetas: Floats, guide: Floats
    ) -> tuple[Floats, Floats, Floats]:
        assert self.rows is not None
        whole, wanted = self.whole, slice(fits.start, fits.stop)
        events = self._tied.sum(axis=1)
        solution = swept_paths(
            whole.sample.matrix,
            self.rows,
            whole.buckets,
            np.array(fits),
            shape_rows(self.shapes, wanted),
            self.patients[wanted, None] * penalties,
            thetas.copy(),
            guide * (events[wanted] / events[0])[:, None, None],
            PATH_PRECISION * np.maximum(events[wanted], 1.0),
        )
        solved = len(penalties)
        for at in np.flatnonzero(np.isnan(solution[1][:, -1])).tolist():
            alone = self._one_by_one(fits[at : at + 1], penalties[:solved], thetas[at : at + 1])
            solved = alone[1].shape[1]
            for together, redone in zip(solution, alone, strict=True):
                together[at, :solved] = redone[0]
        paths, values, overall = (array[:, :solved] for array in solution)
        return paths, values, overall

    def _by_fit_and_bucket(self, weights: Floats | None) -> Floats:
        like = self.whole.buckets
        rows, count = np.flatnonzero(like.slot & 1), len(like.events)
        cells = self.part[rows] * count + (like.slot[rows] >> 1)
        size = max(len(self), 2) * count
        held = np.bincount(cells, None if weights is None else weights[rows], size).reshape(
            -1, count
        )
        return np.asarray(held.sum(axis=0) - held)[: len(self)]

    @cached_property
    def _tied(self) -> Floats:
        """(fits, buckets): the events."""
        return self._by_fit_and_bucket(None)

    @cached_property
    def _saturated(self) -> Floats:
        """The log likelihoods that a perfect prediction reaches; zero without ties or weights."""
        like, (fit, bucket) = self.whole.buckets, np.nonzero(self._tied)
        tied = self._tied[fit, bucket].astype(np.int64)
        weight = (
            self._by_fit_and_bucket(like.weight)[fit, bucket] / tied if len(like.weight) else 1.0
        )
        log_factorials = np.log(np.arange(1, tied.max(initial=0) + 1)).cumsum()
        logs = log_factorials[tied - 1] if like.efron else tied * np.log(tied)
        terms = weight * (logs + tied * np.log(weight))
        return -np.bincount(fit, terms, len(self)).astype(np.float64)


def fold_fits(whole: PenalisedFit, assignment: Ints | None) -> FoldFits:
    """Each fold's problem is standardised on its training rows alone, as glmnet does."""
    sample, penalty = whole.sample, whole.penalty
    part, factor, patients = np.ones(sample.n, np.int64), penalty.factor[None], [whole.patients]
    if assignment is not None:
        part = assignment + 1
        factor = np.vstack((factor, penalty.rescaled(sample.deviations(assignment)).factor))
        held = np.bincount(assignment, sample.mass)
        patients += list(held.sum() - held)
    is_swept = len(patients) >= _FEWEST_SWEPT_FITS and can_be_swept(sample)
    rows = by_time(sample.matrix, whole.buckets, part) if is_swept else None
    shapes = replace(penalty, factor=factor).shape
    return FoldFits(whole, part, shapes, np.array(patients, np.float64), rows)


def can_be_swept(sample: Sample) -> bool:
    return (
        is_plain(sample.buckets)
        and sample.p <= min(SMALL_DESIGN, sample.n_events / _FEWEST_EVENTS_PER_COLUMN)
        and sample.p * len(sample.buckets.events) <= _MOST_SUMS_PER_ROW * sample.n
    )
