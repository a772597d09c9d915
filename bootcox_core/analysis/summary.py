"""What results say about a cohort, with no value of any single row."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bootcox_core.base.arrays import Floats
from bootcox_core.base.notes import Note
from bootcox_core.data.cohort import Cohort, RowFlow
from bootcox_core.data.design.terms import Term

FEW_CATEGORY_EVENTS = 5
BASELINE_COLUMNS = ["variable", "category", "rows", "events", "mean", "sd", "q1", "median", "q3"]


@dataclass(frozen=True, eq=False)
class CohortSummary:
    terms: tuple[Term, ...]
    scale: Floats  # each term's standard deviation
    flow: RowFlow
    n_events: int
    n_event_times: int  # distinct ones
    time_label: str
    event_label: str
    strata_labels: tuple[str, ...]
    left_out: tuple[tuple[str, str], ...]
    notes: tuple[Note, ...]
    # BASELINE_COLUMNS: a row for each numeric variable (category None) and for each category.
    baseline: pd.DataFrame

    @cached_property
    def thin_terms(self) -> frozenset[int]:
        """The dummies whose category or reference has events, but only a few."""
        few = self.baseline[self.baseline["events"].between(1, FEW_CATEGORY_EVENTS - 1)]
        thin = set(zip(few["variable"], few["category"], strict=True))
        return frozenset(
            column
            for column, term in enumerate(self.terms)
            if term.category is not None
            and thin & {(term.variable, term.category), (term.variable, term.reference)}
        )


def summarise(cohort: Cohort, scale: Floats) -> CohortSummary:
    return CohortSummary(
        cohort.terms,
        scale,
        cohort.flow,
        int(cohort.event.sum()),
        len(np.unique(cohort.time[cohort.event])),
        cohort.time_label,
        cohort.event_label,
        cohort.strata_labels,
        cohort.left_out,
        cohort.notes,
        _baseline(cohort),
    )


def _baseline(cohort: Cohort) -> pd.DataFrame:
    variables, event = cohort.variables, cohort.event
    is_numeric = (variables.dtypes == np.float64).to_numpy()
    values = variables.loc[:, is_numeric].to_numpy(np.float64).T
    spread = values.std(axis=1, ddof=min(1, len(event) - 1))
    quartiles = np.quantile(values, [0.25, 0.5, 0.75], axis=1) if len(values) else np.empty((3, 0))
    numbers = iter(np.column_stack((values.mean(axis=1), spread, *quartiles)).tolist())
    rows: list[tuple[object, ...]] = []
    events = int(event.sum())
    for name, numeric in zip(variables.columns, is_numeric, strict=True):
        if numeric:
            rows.append((name, None, len(event), events, *next(numbers)))
            continue
        column = variables[name].array
        counts = np.bincount(
            2 * column.codes.astype(np.int64) + event, None, 2 * len(column.categories)
        )
        for category, (censored, failed) in zip(
            column.categories, counts.reshape(-1, 2), strict=True
        ):
            if censored + failed:
                rows.append((name, str(category), censored + failed, failed, *[np.nan] * 5))
    return pd.DataFrame(rows, columns=BASELINE_COLUMNS)
