"""A standardised survival sample, indexed once for every fit that follows."""

from dataclasses import dataclass, replace

import numpy as np

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.model.kernels.buckets import Buckets, sort_into_buckets, with_slots
from bootcox_core.model.kernels.likelihood import evaluate
from bootcox_core.model.kernels.linalg import cholesky
from bootcox_core.model.kernels.matrix import Matrix
from bootcox_core.model.kernels.newton import PIVOT_FLOOR
from bootcox_core.model.penalties import Penalty
from bootcox_core.model.response import Response
from bootcox_core.model.standardise import build_matrix, canonical_order

_STRATUM_EVENTS = 10
_LEAST_UNITS = 10  # strata, to resample them whole


@dataclass(frozen=True, eq=False)
class Sample:
    """Coefficients on a sample are per standard deviation; divide by `scale` for original units."""

    matrix: Matrix
    scale: Floats  # (p,)
    penalty: Penalty
    rows: Ints  # (n,), each row's position in the arrays that the sample was made from
    response: Response
    buckets: Buckets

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
        return _strata(self.response)

    @property
    def forced(self) -> Bools:
        return self.penalty.forced

    @property
    def n(self) -> int:
        return len(self.response)

    @property
    def p(self) -> int:
        return len(self.scale)

    @property
    def n_events(self) -> int:
        return self.response.n_events

    @property
    def n_strata(self) -> int:
        return len(self.buckets.starts) - 1

    @property
    def has_tiny_strata(self) -> bool:
        """Whether a typical event's stratum has too few events for a baseline hazard."""
        events = np.bincount(self.strata, self.event)
        is_small = (events**2).sum() < _STRATUM_EVENTS * events.sum()
        return bool(len(events) >= _LEAST_UNITS and is_small)

    def with_outcome(self, time: Floats, event: Bools) -> "Sample":
        """The same covariates with other times and events, given in the sample's row order."""
        response = replace(self.response, time=time, event=event)
        return replace(self, response=response, buckets=_bucketed(response, self.buckets.efron))

    def subset(self, rows: Ints) -> "Sample":
        """These rows, repeats allowed, standardised anew.

        Its original units are this sample's standard deviations, and its `rows` point into this
        sample. A column that is constant in it has scale 0 and is never selected.
        """
        x = self.columns(np.arange(self.p))
        return _assemble(x, self.response, self.penalty, self.buckets.efron, rows)

    def resampled(self, x: Floats, rows: Ints, strata: Ints) -> "Sample":
        """As `subset`, for a refit on the columns `x`, and with these strata for the drawn rows."""
        response = replace(self.response.take(rows), strata=strata)
        none = Penalty.forcing(np.ones(x.shape[1], np.bool_))
        return _assemble(x[rows], response, none, self.buckets.efron, np.arange(len(rows)))

    def unstratified(self) -> "Sample":
        response = replace(self.response, strata=None)
        return replace(self, response=response, buckets=_bucketed(response, self.buckets.efron))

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

    def factor(self, information: Floats) -> Floats:
        """The Cholesky factor, with a zero diagonal at columns that depend on earlier ones."""
        return cholesky(np.ascontiguousarray(information), PIVOT_FLOOR * self.n_events)


def make_sample(
    x: Floats, response: Response, *, ties: str = "efron", penalty: Penalty | None = None
) -> Sample:
    """`x` is (n, p) in original units. The default penalty is the lasso on every column."""
    penalty = penalty or Penalty.forcing(np.zeros(x.shape[1], np.bool_))
    rows = canonical_order(
        _without_coding(x, response, penalty), *reversed(response.arrays.values())
    )
    return _assemble(x, response, penalty, ties == "efron", rows)


def _assemble(x: Floats, response: Response, penalty: Penalty, efron: bool, rows: Ints) -> Sample:
    matrix, scale = build_matrix(x, rows)
    response = response.take(rows)
    sample = Sample(matrix, scale, penalty, rows, response, _bucketed(response, efron))
    return replace(sample, penalty=penalty.on_columns(sample.columns)) if penalty.whole else sample


def _without_coding(x: Floats, response: Response, penalty: Penalty) -> Floats:
    """For ordering rows: each factor as one column, the same under any reference category."""
    sizes = np.bincount(penalty.variable)
    if not penalty.whole or sizes.max() == 1:
        return x
    target = np.unique(response.time, return_inverse=True)[1] + np.pi * response.event
    fitted = []
    for variable in np.flatnonzero(sizes > 1):
        own = np.column_stack((np.ones(len(x)), x[:, penalty.variable == variable]))
        weights = np.linalg.lstsq(own, target)[0]
        fitted.append(np.einsum("ij,j->i", own, weights))
    return np.column_stack((x[:, sizes[penalty.variable] == 1], *fitted))


def _strata(response: Response) -> Ints:
    return np.zeros(len(response), np.int64) if response.strata is None else response.strata


def _bucketed(response: Response, efron: bool) -> Buckets:
    time, strata = response.time, _strata(response)
    order = np.argsort(time)
    buckets = sort_into_buckets(time, response.event, strata, int(strata.max()) + 1, order, efron)
    return buckets if response.entry is None else _entering(buckets, response, response.entry)


def _entering(buckets: Buckets, response: Response, entry: Floats) -> Buckets:
    """The buckets with each row at risk only after its entry."""
    strata, moments = _strata(response), np.unique(response.time[response.event])

    def keys(times: Floats) -> Ints:
        return strata * (len(moments) + 1) + np.searchsorted(moments, times, side="right")

    missed = np.searchsorted(np.unique(keys(response.time)[response.event]), keys(entry), "right")
    missed[missed < buckets.starts[strata]] = 0  # that one belongs to an earlier stratum
    slot = buckets.slot * (buckets.slot >> 1 > missed)
    return buckets._replace(slot=slot, entry=(2 * missed).astype(np.uint32))
