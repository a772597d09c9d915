"""What results say about a cohort, with no value of any single row."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.base.messages import count
from bootcox_core.base.notes import Note
from bootcox_core.base.small_counts import masked
from bootcox_core.data.cohort import Cohort
from bootcox_core.data.design.coding import Term
from bootcox_core.data.design.terms import Shapes
from bootcox_core.data.flow import RowFlow
from bootcox_core.data.imputation import Donors
from bootcox_core.model.response import Response

FEW_CATEGORY_EVENTS = 5
BASELINE_COLUMNS = ["variable", "category", "rows", "events", "mean", "sd", "q1", "median", "q3"]


@dataclass(frozen=True)
class Structure:
    """Counts for the designs that have them. The defaults mean one plain row per patient."""

    patients: int | None = None  # of start–stop rows
    censored: int | None = None  # of those patients
    repeated_events: bool = False
    clusters: int | None = None
    competing: int | None = None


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
    # With start–stop rows, "rows" counts the patients who are ever in a category.
    baseline: pd.DataFrame
    structure: Structure = Structure()
    shapes: Shapes = field(default_factory=Shapes)
    # As `baseline`, of the imputed values of all data sets together. None: there are none.
    imputed: pd.DataFrame | None = None
    min_count: int = 0  # while it is being shown: smaller counts are masked

    def units(self, columns: Ints, per_sd: bool) -> Floats:
        """What these terms' estimates are divided by. A spline's points have no per-SD scale."""
        is_point = [self.terms[at].variable in self.shapes.splines for at in columns.tolist()]
        return np.where(np.array(is_point, np.bool_) | (not per_sd), self.scale[columns], 1.0)

    @property
    def n_patients(self) -> int:
        return self.structure.patients or self.flow.analysed

    @property
    def n_censored(self) -> int:
        if self.structure.censored is not None:
            return self.structure.censored
        return self.flow.analysed - self.n_events - (self.structure.competing or 0)

    @property
    def fates(self) -> tuple[int, int, int]:
        """The events, the competing events and the censored patients, as they may be shown."""
        events, competing, censored = masked(
            [self.n_events, self.structure.competing or 0, self.n_censored], self.min_count
        )
        return events, competing, censored

    def sizes(self, noun: str = "patient") -> str:
        """Such as "103 patients in 172 rows, 75 events". `noun` names a row that is a patient."""
        structure, rows = self.structure, self.flow.analysed
        parts = [
            f"{count(structure.patients, 'patient')} in {count(rows, 'row')}"
            if structure.patients
            else count(rows, noun),
            count(structure.clusters, "cluster") if structure.clusters else "",
            "" if structure.competing is None else count(self.fates[1], "competing event"),
            count(self.fates[0], "event"),
        ]
        return ", ".join(filter(None, parts))

    @cached_property
    def thin_terms(self) -> frozenset[int]:
        """The dummies whose category or reference has events, but only a few."""
        few = self.baseline[self.baseline["events"].between(1, FEW_CATEGORY_EVENTS - 1)]
        thin = set(zip(few["variable"], few["category"], strict=True))
        sparse = dict.fromkeys(range(len(self.terms)), thin)
        for name, periods in self.shapes.periods.items():
            for period in periods:
                rare = {
                    (name, x) for x, _, events in period.counts if 0 < events < FEW_CATEGORY_EVENTS
                }
                sparse |= dict.fromkeys(period.terms, rare)
        return frozenset(
            column
            for column, term in enumerate(self.terms)
            if term.category is not None
            and sparse[column] & {(term.variable, term.category), (term.variable, term.reference)}
        )


def summarise(cohort: Cohort, scale: Floats, donors: Sequence[Donors] = ()) -> CohortSummary:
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
        described(cohort.variables, cohort.response),
        structure_of(cohort.response),
        cohort.design.shapes,
        _imputed(cohort, donors) if donors else None,
    )


def structure_of(response: Response) -> Structure:
    has_periods = response.patient is not None
    return Structure(
        response.n_patients if has_periods else None,
        response.n_censored if has_periods else None,
        response.has_repeated_events,
        None if response.cluster is None else len(np.unique(response.cluster)),
        None if response.competing is None else response.n_competing,
    )


def _imputed(cohort: Cohort, donors: Sequence[Donors]) -> pd.DataFrame:
    parts = []
    for name in cohort.incomplete:
        gaps = np.flatnonzero(cohort.variables[name].isna())
        values = cohort.variables[[name]].iloc[
            np.concatenate([donor[name][gaps] for donor in donors])
        ]
        parts.append(described(values, cohort.response.take(np.tile(gaps, len(donors)))))
    return pd.concat(parts, ignore_index=True)


def described(variables: pd.DataFrame, response: Response) -> pd.DataFrame:
    """`BASELINE_COLUMNS`, of the values that are there."""
    if (gaps := variables.isna().to_numpy()).any():
        parts = (
            described(variables.iloc[seen, [at]], response.take(seen))
            for at, seen in enumerate(~gaps.T)
            if seen.any()
        )
        tables = list(parts)
        return (
            pd.concat(tables, ignore_index=True)
            if tables
            else pd.DataFrame(columns=BASELINE_COLUMNS)
        )
    is_numeric, event = (variables.dtypes == np.float64).to_numpy(), response.event
    values, patient = variables.loc[:, is_numeric].to_numpy(np.float64).T, response.patient
    if patient is not None:
        values = values[:, response.first_rows()]
    spread = values.std(axis=1, ddof=min(1, values.shape[1] - 1))
    quartiles = np.quantile(values, [0.25, 0.5, 0.75], axis=1) if len(values) else np.empty((3, 0))
    numbers = iter(np.column_stack((values.mean(axis=1), spread, *quartiles)).tolist())
    rows: list[tuple[object, ...]] = []
    events = int(event.sum())
    for name, numeric in zip(variables.columns, is_numeric, strict=True):
        if numeric:
            rows.append((name, None, values.shape[1], events, *next(numbers)))
            continue
        column = variables[name].array
        codes, levels = column.codes.astype(np.int64), len(column.categories)
        failed = np.bincount(codes[event], minlength=levels)
        if patient is not None:
            codes = np.unique(patient * levels + codes) % levels
        counts = zip(column.categories, np.bincount(codes, minlength=levels), failed, strict=True)
        rows += [
            (name, str(label), n, n_events, *[np.nan] * 5) for label, n, n_events in counts if n
        ]
    return pd.DataFrame(rows, columns=BASELINE_COLUMNS)
