"""What makes rows unequal or dependent: weights, clusters, and a patient's successive periods."""

from collections.abc import Iterator, Sequence
from itertools import permutations

import numpy as np
import pandas as pd

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.base.combinations import require_compatible
from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import count, quote, row_numbers, setting
from bootcox_core.base.notes import Note, serious, warning
from bootcox_core.data.choices import DataChoices
from bootcox_core.data.columns.column import Column
from bootcox_core.data.columns.identifiers import has_patient_name
from bootcox_core.data.columns.table import CleanTable, require_numbers
from bootcox_core.model.response import Response

FEW_CLUSTERS = 30
_LEAST_CLUSTERS = 5
_SAME_TIME = 1e-8  # relative
_MOST_PERIODS = 500  # of an average patient


def read_weights(column: Column, rows: Bools) -> Floats:
    """Checked in the marked rows."""
    if column.kind != "numeric":
        raise DataError(f"The weights in {quote(column.name)} must be numbers.")
    require_numbers(column, rows)
    values = column.values
    faults = {"missing": np.isnan(values), "negative": values < 0, "infinite": values == np.inf}
    problems = [
        f"{kind} in {row_numbers(bad & rows)}" for kind, bad in faults.items() if bad[rows].any()
    ]
    if problems:
        raise DataError(
            f"The weight in {quote(column.name)} is {' and '.join(problems)}. Correct those rows, "
            "or give them a weight of 0 to leave them out."
        )
    return values


def codes_of(column: Column) -> Ints:
    """Equal just where the cells are, be they numbers or text; -1 for an empty cell."""
    codes = np.where(column.missing, -1, np.unique(column.values, return_inverse=True)[1])
    if column.stray is not None:
        codes = np.where(column.stray.missing, codes, codes.max() + 1 + column.stray.codes)
    return codes.astype(np.int64)


def overlapping(patient: Ints, entry: Floats, time: Floats) -> tuple[Ints, Ints, Bools]:
    """Each pair of a patient's successive rows, and whether the later begins too soon."""
    order = np.lexsort((time, entry, patient))
    is_same = (np.diff(patient[order]) == 0) & (patient[order[1:]] >= 0)
    earlier, later = order[:-1][is_same], order[1:][is_same]
    return earlier, later, entry[later] < time[earlier] * (1 - _SAME_TIME)


def patients_of_periods(
    table: CleanTable, choices: DataChoices, entry: Floats | None, time: Floats, rows: Bools
) -> Ints | None:
    """Each row's patient, if the marked rows are start–stop rows."""
    if entry is None or choices.id_column is None:
        return None
    column = table.column(choices.id_column)
    patient = np.where(rows, codes_of(column), -1)
    earlier, later, overlaps = overlapping(patient, entry, time)
    if not len(earlier) or (choices.deduplicate and overlaps.all()):
        return None
    require_compatible({"patient", *(["deduplicate"] if choices.deduplicate else [])})
    if overlaps.any():
        bad = np.isin(np.arange(len(time)), [earlier[overlaps], later[overlaps]])
        raise DataError(
            f"Periods of one patient in {quote(column.name)} overlap in {row_numbers(bad)}. Each "
            "must start at or after the end of the one before. Correct those rows; if they are "
            f"different units, such as two eyes, name the column in {setting('cluster')} instead."
        )
    return patient


def find_period_owner(columns: Sequence[Column], entry: Floats, time: Floats) -> str | None:
    """The column whose repeats are periods that mostly start where the one before ended."""
    merits = {}
    for column in columns:
        earlier, later, overlaps = overlapping(codes_of(column), entry, time)
        joined = int(np.isclose(entry[later], time[earlier], _SAME_TIME, 0).sum())
        if joined > max(2, len(earlier) / 2) and overlaps.mean() < 0.05:
            # An exact age repeats with its patient too, but some patients share one.
            merits[column.name] = (joined - int(overlaps.sum()), has_patient_name(column.name))
    return max(merits, key=merits.__getitem__, default=None)


def find_periods(times: Sequence[Column], columns: Sequence[Column]) -> dict[str, str]:
    """The first of `times` that ends start–stop rows, with their entry and their patient."""
    columns = list(filter(_may_name_patients, columns))
    for time, entry in permutations(times if columns else [], 2):
        if _may_follow_on(entry.values, time.values):
            others = [column for column in columns if column.name not in (time.name, entry.name)]
            if owner := find_period_owner(others, entry.values, time.values):
                return {"time": time.name, "entry": entry.name, "id_column": owner}
    return {}


def _may_name_patients(column: Column) -> bool:
    rows = len(column.values)
    return rows / _MOST_PERIODS <= len(pd.unique(column.values)) < rows


def _may_follow_on(entry: Floats, time: Floats) -> bool:
    """A quick look, which spares nearly every pair of columns the search for an owner."""
    return bool((entry < time).mean() >= 0.98 and pd.Index(entry).isin(time).mean() > 0.05)


def check_nesting(patient: Ints, cluster: Ints, rows: Bools, name: str) -> None:
    cluster_of = np.empty(patient.max() + 1, np.int64)
    cluster_of[patient[rows]] = cluster[rows]
    if (moved := rows & (cluster_of[patient] != cluster)).any():
        bad = rows & np.isin(patient, patient[moved])
        raise DataError(
            f"A patient is in more than one cluster of {quote(name)} in {row_numbers(bad)}. Give "
            "all of a patient's rows one cluster, such as the first."
        )


def structure_notes(response: Response, choices: DataChoices) -> Iterator[Note]:
    """Of the rows that are analysed."""
    if response.patient is not None:
        yield from _period_notes(response, response.patient)
    if response.weights is not None:
        weights = response.weights / response.weights.max()
        effective = weights.sum() ** 2 / (weights**2).sum()
        text = (
            f"{quote(str(choices.weights))} holds sampling weights, not counts of patients, so "
            f"standard errors are robust. The {len(weights):,} rows are worth about "
            f"{effective:,.0f} of equal weight."
        )
        is_few = effective < min(FEW_CLUSTERS, len(weights) / 2)
        yield warning("few_effective_rows", text) if is_few else Note("weights", text)
    if response.cluster is not None:
        clusters = len(np.unique(response.cluster))
        text = f"{quote(str(choices.cluster))} has {count(clusters, 'cluster')}"
        remedy = f"With so few, name the column in {setting('strata')} instead."
        if clusters < _LEAST_CLUSTERS:
            raise DataError(f"{text}, and robust errors need {_LEAST_CLUSTERS}. {remedy}")
        if clusters < FEW_CLUSTERS:
            too_small = f"Below {FEW_CLUSTERS}, robust standard errors tend to be too small."
            yield warning("few_clusters", f"{text}. {too_small} {remedy}")
        else:
            yield Note("clusters", f"{text}, and the standard errors are robust to them.")


def _period_notes(response: Response, patient: Ints) -> Iterator[Note]:
    yield Note(
        "start_stop",
        f"The {len(response):,} rows are periods of {count(response.n_patients, 'patient')}. Each "
        "row's covariates must have been known when it starts.",
    )
    if not response.has_repeated_events:
        return
    rows, events = np.bincount(patient), np.bincount(patient, response.event)
    text = (
        f"{count((events > 1).sum(), 'patient')} had more than one event. They are analysed as "
        "repeated events, with standard errors that are robust within patients."
    )
    if (events == rows)[(rows > 1) & (events > 0)].mean() > 0.9:
        yield serious(
            "event_in_every_period",
            f"{text} Nearly all of their rows hold the event: if it happened once, only the last "
            "row should.",
        )
    else:
        yield Note("repeated_events", text)
