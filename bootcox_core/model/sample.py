"""A standardised survival sample, indexed once for every fit that follows."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.base.runner import Runner
from bootcox_core.model.bucketing import bucketed
from bootcox_core.model.kernels.buckets import Buckets, with_slots
from bootcox_core.model.kernels.likelihood import evaluate
from bootcox_core.model.kernels.linalg import cholesky
from bootcox_core.model.kernels.matrix import Matrix
from bootcox_core.model.kernels.newton import PIVOT_FLOOR
from bootcox_core.model.kernels.sandwich import score_variance
from bootcox_core.model.penalties import Penalty
from bootcox_core.model.response import Response
from bootcox_core.model.standardise import build_matrix, canonical_order, column_moments
from bootcox_core.model.units import has_tiny_strata, independent_units, shares_of_patient

_UNHEARD = Runner()


@dataclass(frozen=True, eq=False)
class Sample:
    """Coefficients on a sample are per standard deviation; divide by `scale` for original units."""

    matrix: Matrix
    scale: Floats  # (p,)
    penalty: Penalty
    rows: Ints  # (n,), each row's position in the arrays that the sample was made from
    response: Response  # its weights average 1 per patient
    buckets: Buckets
    copies: Floats | None = None  # in a case resample, of each unit

    @property
    def time(self) -> Floats:
        return self.response.time

    @property
    def event(self) -> Bools:
        return self.response.event

    @property
    def followed(self) -> Floats:
        return self.response.followed

    @property
    def strata(self) -> Ints:
        return self.response.stratum

    @property
    def forced(self) -> Bools:
        return self.penalty.forced

    @property
    def n(self) -> int:
        return len(self.response)

    @cached_property
    def patients(self) -> int:
        """The n of nλ."""
        return self.response.n_patients

    @property
    def p(self) -> int:
        return len(self.scale)

    @cached_property
    def n_events(self) -> int:
        return self.response.n_events

    @property
    def n_strata(self) -> int:
        return len(self.buckets.starts) - 1

    @property
    def has_tiny_strata(self) -> bool:
        return has_tiny_strata(self.response)

    @cached_property
    def is_robust(self) -> bool:
        return self.response.is_robust

    @cached_property
    def unit(self) -> Ints:
        return independent_units(self.response)

    @cached_property
    def weights(self) -> Floats:
        return np.ones(self.n) if self.response.weights is None else self.response.weights

    @cached_property
    def mass(self) -> Floats:
        """How much each row counts in the penalty's standardisation. It sums to `patients`."""
        return self.weights * shares_of_patient(self.response)

    def with_outcome(self, time: Floats, event: Bools) -> "Sample":
        """The same covariates with other times and events, given in the sample's row order."""
        response = replace(self.response, time=time, event=event)
        return replace(self, response=response, buckets=bucketed(response, self.buckets.efron))

    def subset(self, rows: Ints) -> "Sample":
        """These rows, repeats allowed, standardised anew.

        Its original units are this sample's standard deviations, and its `rows` point into this
        sample. A column that is constant in it has scale 0 and is never selected.
        """
        x = self.columns(np.arange(self.p))
        return assemble(x, self.response, self.penalty, self.buckets.efron, rows)

    def by_unit(self, values: Floats) -> Floats:
        """The sums (units, columns) of `values` (n, columns)."""
        return np.array([np.bincount(self.unit, column) for column in values.T], np.float64).T

    def draw_copies(self, random: np.random.Generator) -> Floats:
        """How often a case resample holds each unit."""
        count = int(self.unit.max()) + 1
        return np.bincount(random.integers(count, size=count), minlength=count).astype(np.float64)

    def with_copies(self, copies: Floats) -> "Sample":
        """A case resample, for fits alone: the copies weigh on the buckets, and nothing else."""
        weights = self.weights * copies[self.unit]
        buckets = with_slots(
            self.buckets._replace(weight=weights), self.buckets.slot * (weights > 0)
        )
        drawn = replace(self, buckets=buckets, copies=copies)
        vars(drawn).update(unit=self.unit, is_robust=self.is_robust, patients=self.patients)
        return drawn

    def unstratified(self) -> "Sample":
        response = replace(self.response, strata=None)
        return replace(self, response=response, buckets=bucketed(response, self.buckets.efron))

    def buckets_of(self, kept: Bools) -> Buckets:
        """The buckets with the other rows never at risk."""
        return with_slots(self.buckets, self.buckets.slot * kept)

    def columns(self, columns: Ints) -> Floats:
        """Centred, standardised values (n, columns)."""
        x, values = self.matrix, np.empty((len(columns), self.n))
        for row, column in zip(values, columns, strict=True):
            if x.place[column] >= 0:
                row[:] = x.dense[x.place[column]]
            else:
                listed = x.rows[x.starts[column] : x.starts[column + 1]]
                row[:] = -x.height[column] * len(listed) / self.n
                row[listed] += x.height[column]
        return values.T

    def predictor(self, columns: Ints, beta: Floats) -> Floats:
        """The centred linear predictor (n,)."""
        eta = np.zeros(self.n)
        for at in np.flatnonzero(beta):
            eta += beta[at] * self.columns(columns[at : at + 1])[:, 0]
        return eta

    def log_likelihood(self, columns: Ints, beta: Floats) -> float:
        return float(evaluate(self.matrix, columns, beta[None], self.buckets, 0)[0][0])

    def score(self, columns: Ints, beta: Floats) -> Floats:
        return np.asarray(evaluate(self.matrix, columns, beta[None], self.buckets, 1)[1][0])

    def derivatives(self, columns: Ints, beta: Floats) -> tuple[Floats, Floats]:
        """The score and the observed information."""
        _, scores, information = evaluate(self.matrix, columns, beta[None], self.buckets, 2)
        return scores[0], information

    def sandwich(self, columns: Ints, beta: Floats, inverse: Floats) -> Floats:
        """An estimate's covariance, from the inverse information of the first of `columns`."""
        if not self.is_robust or not len(inverse):
            return inverse
        copies = np.ones(self.unit.max() + 1) if self.copies is None else self.copies
        middle = score_variance(self.matrix, columns, beta, self.buckets, self.unit, copies)
        half = np.einsum("jk,kl->jl", inverse, middle[: len(inverse), : len(inverse)])
        return np.asarray(np.einsum("jk,kl->jl", half, inverse))

    def deviations(self, part: Ints) -> Floats:
        """(parts, p): each standardised column's standard deviation by `mass`, without a part."""
        moments = column_moments(self.matrix, self.mass, part)
        mass, sums, squares = moments.sum(axis=1, keepdims=True) - moments
        with np.errstate(divide="ignore", invalid="ignore"):  # if a part is everything
            return np.asarray(np.sqrt(np.maximum(squares / mass - (sums / mass) ** 2, 0.0)))

    def orthonormal(self, penalty: Penalty) -> Penalty:
        """The penalty, with its groups made orthonormal on these rows."""

        def by_mass(columns: Ints) -> Floats:
            values, share = self.columns(columns), self.mass / self.patients
            centred = values - np.einsum("i,ij->j", share, values)
            return np.asarray(centred * np.sqrt(share)[:, None])

        return penalty.on_columns(by_mass)

    def factor(self, information: Floats) -> Floats:
        """The Cholesky factor, with a zero diagonal at columns that depend on earlier ones."""
        return cholesky(np.ascontiguousarray(information), PIVOT_FLOOR * self.n_events)


def make_sample(
    x: Floats,
    response: Response,
    *,
    ties: str = "efron",
    penalty: Penalty | None = None,
    runner: Runner = _UNHEARD,
) -> Sample:
    """`x` is (n, p) in original units. The default penalty is the lasso on every column."""
    penalty = penalty or Penalty.forcing(np.zeros(x.shape[1], np.bool_))
    if response.patient is not None:
        last = response.last_rows()
        ranks = np.empty(response.patient.max() + 1, np.int64)
        ranked = last[_order(x[last], response.by_patient(), penalty)]
        ranks[response.patient[ranked]] = np.arange(len(last))
        response = replace(response, patient=ranks[response.patient])
    rows = _order(x, response, penalty)
    runner.report("", 0.5)
    return assemble(x, response, penalty, ties == "efron", rows)


def _order(x: Floats, response: Response, penalty: Penalty) -> Ints:
    keys = reversed(response.arrays.values())
    return canonical_order(_without_coding(x, response, penalty), *keys)


def assemble(x: Floats, response: Response, penalty: Penalty, efron: bool, rows: Ints) -> Sample:
    """The sample of these rows, in this order."""
    matrix, scale = build_matrix(x, rows)
    response = response.take(rows)
    if response.weights is not None:
        weights = response.weights / response.weights.max()
        mean = (weights * shares_of_patient(response)).sum() / response.n_patients
        response = replace(response, weights=weights / mean)
    sample = Sample(matrix, scale, penalty, rows, response, bucketed(response, efron))
    if response.weights is not None or response.patient is not None:
        penalty = penalty.rescaled(sample.deviations(np.ones_like(rows))[0])
    return replace(sample, penalty=sample.orthonormal(penalty))


def _without_coding(x: Floats, response: Response, penalty: Penalty) -> Floats:
    """For ordering rows: each factor as one column, the same under any reference category."""
    if not penalty.joint.any():
        return x
    target = np.unique(response.time, return_inverse=True)[1] + np.pi * response.event
    fitted = []
    for variable in np.unique(penalty.variable[penalty.joint]):
        design = np.column_stack((np.ones(len(x)), x[:, penalty.variable == variable]))
        weights = np.linalg.lstsq(design, target)[0]
        fitted.append(np.einsum("ij,j->i", design, weights))
    return np.column_stack((x[:, ~penalty.joint], *fitted))
