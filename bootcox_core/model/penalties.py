"""The penalties that select terms. Tuning, folds and resampling know only `Penalty`."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.model.kernels.buckets import Buckets
from bootcox_core.model.kernels.lasso import lasso_path
from bootcox_core.model.kernels.matrix import Matrix

NEVER = 1e200  # the kernels' weight for a column that must stay out


@dataclass(frozen=True, eq=False)
class Penalty(ABC):
    """A function P(β) of the standardised coefficients. Its arrays are (p,)."""

    forced: Bools  # in the model without a penalty
    excluded: Bools  # held at zero, even if forced
    factor: Floats  # multiplies a column's penalty

    @classmethod
    def forcing(cls, forced: Bools) -> Self:
        return cls(forced, np.zeros(len(forced), np.bool_), np.ones(len(forced)))

    @property
    def candidates(self) -> Bools:
        """The columns that the penalty decides on."""
        return ~self.forced & ~self.excluded

    @cached_property
    def weights(self) -> Floats:
        """The masks and the factors in one array, as the kernels take them."""
        return np.where(self.excluded, NEVER, np.where(self.forced, 0.0, self.factor))

    def excluding(self, columns: Ints) -> Self:
        excluded = self.excluded.copy()
        excluded[columns] = True
        return replace(self, excluded=excluded)

    def rescaled(self, deviation: Floats) -> Self:
        """The same penalty per standard deviation, on rows where the columns have these."""
        return replace(self, factor=self.factor * np.where(deviation > 1e-6, deviation, 1.0))

    def selected(self, beta: Floats) -> Ints:
        return np.flatnonzero((beta != 0) | (self.forced & ~self.excluded))

    @abstractmethod
    def path(
        self, x: Matrix, buckets: Buckets, levels: Floats, start: Floats, precision: float
    ) -> tuple[Floats, Floats]:
        """The β (levels, p) that maximise ℓ(β) - level·P(β), and ℓ; cut short at a failure."""

    @abstractmethod
    def largest_level(self, score: Floats) -> float:
        """The level below which a candidate enters, given the score of the model with none."""

    @abstractmethod
    def degrees_of_freedom(self, path: Floats) -> Floats:
        """For AIC and BIC, of each row of `path`."""


class Lasso(Penalty):
    """P(β) = Σ factor·|β|: formula (8) of docs/kernels.md."""

    def path(
        self, x: Matrix, buckets: Buckets, levels: Floats, start: Floats, precision: float
    ) -> tuple[Floats, Floats]:
        return lasso_path(x, buckets, self.weights, levels, start, precision)

    def largest_level(self, score: Floats) -> float:
        return float(np.abs(score / self.factor)[self.candidates].max(initial=0.0))

    def degrees_of_freedom(self, path: Floats) -> Floats:
        # Zou, Hastie and Tibshirani (2007): the number of non-zero coefficients.
        return np.asarray(np.count_nonzero(path, axis=1), np.float64)
