"""What a survival model knows of each row, beside its covariates."""

from dataclasses import dataclass, fields, replace

import numpy as np

from bootcox_core.base.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Response:
    """Each field is an array (n,), or None where the analysis has no such column.

    Subsets, the canonical row order and the cohort's digest go through `arrays`, so they take in
    a new field by themselves. Add it last, with None as its default: the order is part of every
    seeded result and of the saved format.
    """

    time: Floats  # finite and not negative
    event: Bools
    strata: Ints | None = None  # codes from 0
    entry: Floats | None = None  # below `time`; a row is at risk in (entry, time]
    weights: Floats | None = None  # positive sampling weights
    competing: Bools | None = None  # in a sample, it makes the model Fine and Gray's
    cluster: Ints | None = None  # codes from 0
    patient: Ints | None = None  # codes from 0, for start–stop rows, which have an `entry`

    def __len__(self) -> int:
        return len(self.time)

    @property
    def arrays(self) -> dict[str, np.ndarray]:
        """The fields that are present, in order."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: array for name, array in values.items() if array is not None}

    @property
    def n_events(self) -> int:
        return int(np.count_nonzero(self.event))

    @property
    def stratum(self) -> Ints:
        """`strata`, or zeros."""
        return np.zeros(len(self), np.int64) if self.strata is None else self.strata

    @property
    def weight(self) -> Floats:
        """`weights`, or ones."""
        return np.ones(len(self)) if self.weights is None else self.weights

    def spread(self, influence: Floats) -> float:
        """An estimate's standard error, from each row's influence on it."""
        unit = self.patient if self.cluster is None else self.cluster
        return float(
            np.sqrt(((influence if unit is None else np.bincount(unit, influence)) ** 2).sum())
        )

    @property
    def followed(self) -> Floats:
        """How long each row was under observation, which is the scale of censoring."""
        if self.entry is None:
            return self.time
        # Equal spans must tie, whatever the rounding of their two ends.
        decimals = 12 - int(np.log10(self.time.max()))
        return np.asarray((self.time - self.entry).round(decimals))

    @property
    def n_patients(self) -> int:
        return len(self) if self.patient is None else len(np.unique(self.patient))

    @property
    def n_competing(self) -> int:
        return 0 if self.competing is None else int(np.count_nonzero(self.competing))

    @property
    def censored(self) -> Bools:
        return ~self.event if self.competing is None else ~(self.event | self.competing)

    @property
    def n_censored(self) -> int:
        """The patients whose follow-up ends in neither kind of event."""
        return int(np.count_nonzero(self.censored[self.last_rows()]))

    @property
    def has_repeated_events(self) -> bool:
        if self.patient is None:
            return False
        return bool(np.bincount(self.patient[self.event]).max(initial=0) > 1)

    @property
    def is_robust(self) -> bool:
        """Whether the likelihood is only a working one, so that errors come from the sandwich."""
        is_plain = self.weights is None and self.competing is None and self.cluster is None
        return not is_plain or self.has_repeated_events

    @property
    def can_be_simulated(self) -> bool:
        """Whether a fitted model says enough to draw new outcomes for these rows."""
        return not self.is_robust and self.patient is None

    def last_rows(self) -> Ints:
        """Each patient's, in the order of their codes."""
        if self.patient is None:
            return np.arange(len(self))
        order = np.lexsort((self.time, self.patient))
        return order[np.append(np.diff(self.patient[order]) > 0, True)]

    def first_rows(self) -> Ints:
        return replace(self, time=-self.time).last_rows()

    def by_patient(self) -> "Response":
        """As `last_rows`, with the first entry: each patient's whole follow-up."""
        if self.patient is None or self.entry is None:
            return self
        return replace(
            self.take(self.last_rows()), entry=self.entry[self.first_rows()], patient=None
        )

    def take(self, rows: Ints | Bools) -> "Response":
        return replace(self, **{name: array[rows] for name, array in self.arrays.items()})
