"""The rows and columns that are analysed: what the data layer hands to the statistics."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.base.notes import Note
from bootcox_core.data.columns.column import Column
from bootcox_core.data.design.coding import Term
from bootcox_core.data.design.terms import Design
from bootcox_core.data.flow import RowFlow
from bootcox_core.model.response import Response


@dataclass(frozen=True, eq=False)
class Cohort:
    """Checked data in the table's row order. Only the `incomplete` variables have gaps."""

    response: Response  # with at least one event
    design: Design
    x: Floats  # (n, p), in each term's unit, no constant column
    # The cleaned covariates, strata and censoring columns: float64 before any transform, or
    # Categorical in natural order. The index holds the row numbers that messages use.
    variables: pd.DataFrame
    flow: RowFlow
    strata_labels: tuple[str, ...] = ()
    forced: tuple[str, ...] = ()  # the choices' columns, as `variables` spells them
    censoring_by: tuple[str, ...] = ()
    time_label: str = "time"  # for axes and reports
    event_label: str = "event"  # such as "Status = Dead"
    left_out: tuple[tuple[str, str], ...] = ()  # (column, reason)
    notes: tuple[Note, ...] = ()
    incomplete: tuple[str, ...] = ()  # the covariates whose gaps are to be imputed
    gaps: tuple[tuple[str, int], ...] = ()  # (column, missing values) in the rows with an outcome
    table: pd.DataFrame | None = None  # the whole table, for the columns that are no covariates

    @property
    def features(self) -> set[str]:
        """The keys of `combinations.FEATURES` that its covariates bring."""
        brought = {
            "imputation": self.incomplete,
            "spline": self.design.shapes.splines,
            "periods": self.design.periods,
        }
        return {name for name in brought if brought[name]}

    @property
    def time(self) -> Floats:
        return self.response.time

    @property
    def event(self) -> Bools:
        return self.response.event

    @property
    def entry(self) -> Floats | None:
        return self.response.entry

    @property
    def terms(self) -> tuple[Term, ...]:
        return self.design.terms

    def take(self, rows: Ints) -> "Cohort":
        """Its notes and its flow stay those of all rows."""
        variables = self.variables.iloc[rows]
        return replace(
            self,
            response=self.response.take(rows),
            x=self.x[rows],
            variables=variables,
            incomplete=tuple(name for name in self.incomplete if variables[name].isna().any()),
        )


def as_frame(columns: Sequence[Column], row_numbers: Ints) -> pd.DataFrame:
    index = pd.Index(row_numbers, name="row")
    numeric = [column for column in columns if column.kind == "numeric"]
    numbers = np.array([column.values for column in numeric]).reshape(len(numeric), len(index))
    categories = {
        c.name: pd.Categorical.from_codes(c.codes, list(c.labels), c.ordered, validate=False)
        for c in columns
        if c.kind != "numeric"
    }
    parts = [
        pd.DataFrame(numbers.T, index, [column.name for column in numeric], copy=False),
        pd.DataFrame(categories, index, copy=False),
    ]
    return pd.concat(parts, axis=1, copy=False).reindex(
        columns=[c.name for c in columns], copy=False
    )
