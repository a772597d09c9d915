"""The penalised fit of a sample: its grid of λ, and solutions on all rows or on a fold's."""

from dataclasses import dataclass

import numpy as np

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.base.errors import DataError
from bootcox_core.model.kernels.buckets import Buckets
from bootcox_core.model.penalties import Penalty
from bootcox_core.model.sample import Sample

GRID_SIZE = 100
# How closely the optimality conditions hold, per event: along a path, and at the chosen penalty.
PATH_PRECISION = 1e-7
FINAL_PRECISION = 1e-10


@dataclass(frozen=True, eq=False)
class PenalisedFit:
    """The problem -ℓ(β)/rows + λ P(β)."""

    sample: Sample
    buckets: Buckets
    penalty: Penalty
    rows: int

    def solve(
        self, penalties: Floats, start: Floats, precision: float = PATH_PRECISION
    ) -> tuple[Floats, Floats]:
        """Coefficients (penalties, p) and log likelihoods; fewer rows if the fit saturates."""
        levels = penalties * self.rows
        return self.penalty.path(self.sample.matrix, self.buckets, levels, start, precision)

    def training(self, kept: Bools) -> "PenalisedFit":
        """The problem on the kept rows, standardised on them alone, as glmnet does in a fold."""
        penalty = self.penalty.rescaled(_deviation_without(self.sample, np.flatnonzero(~kept)))
        return PenalisedFit(self.sample, self.sample.buckets_of(kept), penalty, int(kept.sum()))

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
        largest = self.penalty.largest_level(score) / self.rows
        depth = 1e-2 if sample.p >= sample.n else 1e-4
        return max(largest, 1e-12) * np.geomspace(1.0, depth, GRID_SIZE), start[0]

    def saturated_log_likelihood(self) -> float:
        """The bound that a perfect prediction reaches; it is below zero only with ties."""
        tied = self.buckets.events[self.buckets.events > 1]
        if not self.buckets.efron:
            return -float(np.sum(tied * np.log(tied)))
        log_factorial = np.cumsum(np.log(np.arange(1, tied.max(initial=1) + 1)))
        return -float(log_factorial[tied.astype(np.int64) - 1].sum())


def penalised_fit(sample: Sample, excluded: Ints) -> PenalisedFit:
    return PenalisedFit(sample, sample.buckets, sample.penalty.excluding(excluded), sample.n)


def _deviation_without(sample: Sample, held_out: Ints) -> Floats:
    """Each standardised column's standard deviation on the other rows."""
    x, rows = sample.matrix, sample.n - len(held_out)
    variance = np.empty(sample.p)
    values = x.dense[:, held_out]
    squares = sample.n - np.einsum("ji,ji->j", values, values)
    variance[x.place >= 0] = squares / rows - (values.sum(axis=1) / rows) ** 2
    if len(x.dense) < sample.p:
        kept = np.ones(sample.n, np.bool_)
        kept[held_out] = False
        listed = np.flatnonzero(np.diff(x.starts))
        share = np.zeros(sample.p)
        if len(listed):
            share[listed] = np.add.reduceat(kept[x.rows], x.starts[listed], dtype=np.int64) / rows
        variance[x.place < 0] = (x.height**2 * share * (1 - share))[x.place < 0]
    return np.sqrt(np.maximum(variance, 0.0))
