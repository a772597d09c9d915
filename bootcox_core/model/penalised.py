"""The penalised fit of a sample: its grid of λ, and solutions on all rows or on a fold's."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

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
        """Coefficients (penalties, p) and log likelihoods; fewer rows if the fit saturates."""
        levels = penalties * self.patients
        return self.penalty.path(
            self.sample.matrix, self.buckets, levels, start, precision, information
        )

    def training(self, kept: Bools) -> "PenalisedFit":
        """The problem on the kept rows, standardised on them alone, as glmnet does in a fold."""
        sample = self.sample
        penalty = self.penalty.rescaled(sample.deviations(np.flatnonzero(~kept)))
        return PenalisedFit(sample, sample.buckets_of(kept), penalty, sample.mass[kept].sum())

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

    def saturated_log_likelihood(self) -> float:
        """The bound that a perfect prediction reaches; zero without ties or weights."""
        events, mean = self.buckets.events, self.buckets.mean_weight
        tied = events[events > 0]
        weight = mean[events > 0] if len(mean) else np.ones(len(tied))
        logs = gammaln(tied + 1) if self.buckets.efron else tied * np.log(tied)
        return -float((weight * (logs + tied * np.log(weight))).sum())


def penalised_fit(sample: Sample, excluded: Ints) -> PenalisedFit:
    return PenalisedFit(sample, sample.buckets, sample.penalty.excluding(excluded), sample.patients)
