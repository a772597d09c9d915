"""The rows and columns that are analysed: what the data layer hands to the statistics."""

from dataclasses import dataclass

import pandas as pd

from bootcox_core.base.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Term:
    """One design column: a numeric variable, or one category against its reference."""

    name: str  # unique: the column's name, or "variable: category"
    variable: str
    category: str | None = None
    reference: str | None = None


@dataclass(frozen=True)
class RowFlow:
    """How the rows read became the rows analysed."""

    read: int
    dropped: tuple[tuple[str, int], ...] = ()  # (reason, rows), in the order applied

    @property
    def analysed(self) -> int:
        return self.read - sum(rows for _, rows in self.dropped)


@dataclass(frozen=True, eq=False)
class Cohort:
    """Complete, checked data in the table's row order."""

    time: Floats  # (n,), finite and not negative
    event: Bools  # (n,), at least one True
    x: Floats  # (n, p), original units, treatment-coded dummies, no constant column
    terms: tuple[Term, ...]  # (p,), a variable's terms side by side
    # The cleaned covariates, strata and censoring columns: float64, or Categorical in natural
    # order. The index holds the row numbers that messages use for the user's table.
    variables: pd.DataFrame
    flow: RowFlow
    strata: Ints | None = None  # (n,), codes from 0 into `strata_labels`
    strata_labels: tuple[str, ...] = ()
    forced: tuple[str, ...] = ()  # the choices' columns, as `variables` spells them
    censoring_by: tuple[str, ...] = ()
    time_label: str = "time"  # for axes and reports
    event_label: str = "event"  # such as "Status = Dead"
    left_out: tuple[tuple[str, str], ...] = ()  # (column, reason)
    notes: tuple[str, ...] = ()
