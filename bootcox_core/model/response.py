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
    def followed(self) -> Floats:
        """How long each row was under observation, which is the scale of censoring."""
        if self.entry is None:
            return self.time
        # Equal spans must tie, whatever the rounding of their two ends.
        decimals = 12 - int(np.log10(self.time.max()))
        return np.asarray((self.time - self.entry).round(decimals))

    def take(self, rows: Ints | Bools) -> "Response":
        return replace(self, **{name: array[rows] for name, array in self.arrays.items()})
