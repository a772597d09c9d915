"""The lasso on a sample: its penalty grid, and solutions on all rows or on a fold's."""

from dataclasses import dataclass

import numpy as np

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.base.errors import DataError
from bootcox_core.model.kernels.buckets import Buckets
from bootcox_core.model.kernels.lasso import lasso_path
from bootcox_core.model.sample import Sample

GRID_SIZE = 100
# How closely the optimality conditions hold, per event: along a path, and at the chosen penalty.
PATH_PRECISION = 1e-7
FINAL_PRECISION = 1e-10
NEVER = 1e200  # the penalty weight of a column that must stay out


@dataclass(frozen=True, eq=False)
class Lasso:
    """The problem -ℓ(β)/rows + λ Σ weights·|β|."""

    sample: Sample
    buckets: Buckets
    weights: Floats
    rows: int

    def solve(
        self, penalties: Floats, start: Floats, precision: float = PATH_PRECISION
    ) -> tuple[Floats, Floats]:
        """Coefficients (penalties, p) and log likelihoods; fewer rows if the fit saturates."""
        levels = penalties * self.rows
        return lasso_path(self.sample.matrix, self.buckets, self.weights, levels, start, precision)

    def training(self, kept: Bools) -> "Lasso":
        """The problem on the kept rows, standardised on them alone, as glmnet does in a fold."""
        spread = _spread_without(self.sample, np.flatnonzero(~kept))
        weights = self.weights * np.where(spread > 1e-6, spread, 1.0)
        return Lasso(self.sample, self.sample.buckets_of(kept), weights, int(kept.sum()))

    def grid(self) -> tuple[Floats, Floats]:
        """The penalties from λ_max down, and the solution at λ_max."""
        sample = self.sample
        start, _ = self.solve(np.array([1e30]), np.zeros(sample.p), FINAL_PRECISION / 10)
        if not len(start):
            raise DataError(
                "The forced covariates alone predict the order of the events perfectly, so no "
                "model can be fitted. Force fewer covariates."
            )
        gradient = np.abs(sample.score(np.arange(sample.p), start[0]))
        largest = gradient[self.weights == 1].max(initial=0.0) / self.rows
        depth = 1e-2 if sample.p >= sample.n else 1e-4
        return max(largest, 1e-12) * np.geomspace(1.0, depth, GRID_SIZE), start[0]

    def saturated_log_likelihood(self) -> float:
        """The bound that a perfect prediction reaches; it is below zero only with ties."""
        tied = self.buckets.events[self.buckets.events > 1]
        if not self.buckets.efron:
            return -float(np.sum(tied * np.log(tied)))
        log_factorial = np.cumsum(np.log(np.arange(1, tied.max(initial=1) + 1)))
        return -float(log_factorial[tied.astype(np.int64) - 1].sum())


def lasso_on(sample: Sample, excluded: Ints) -> Lasso:
    weights = np.where(sample.forced, 0.0, 1.0)
    weights[excluded] = NEVER
    return Lasso(sample, sample.buckets, weights, sample.n)


def _spread_without(sample: Sample, held_out: Ints) -> Floats:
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
    pairs = [(column, -1) for column in np.flatnonzero(sample.scale == 0)]
    order = np.flatnonzero(sample.scale > 0)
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
