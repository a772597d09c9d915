"""Rows that repeat a patient, or each other."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.base.combinations import require_compatible
from bootcox_core.base.messages import count, quote, setting
from bootcox_core.base.notes import Note, Remedy, serious, warning
from bootcox_core.data.choices import DataChoices
from bootcox_core.data.columns.column import Column
from bootcox_core.data.columns.identifiers import has_patient_name, repeats_with_outcome
from bootcox_core.data.columns.table import CleanTable
from bootcox_core.data.outcome.structure import codes_of, find_period_owner
from bootcox_core.data.outcome.times import FollowUp
from bootcox_core.model.units import lies_within

Digests = NDArray[np.uint64]

_MANY_IDENTICAL = 0.02
_COLUMNS_SEARCHED = 24


@dataclass(frozen=True, eq=False)
class Repeats:
    reason: str
    dropped: Bools  # none, unless the user asked
    notes: list[Note]
    identifier: str | None = None  # a column that only its values show to be one


def find_repeats(
    table: CleanTable,
    choices: DataChoices,
    outcome: Sequence[str],
    rows: Bools,
    times: FollowUp,
    event: Bools,
) -> Repeats:
    """`outcome` names the columns that `times` and `event` were made from."""
    index, time = np.flatnonzero(rows), times.time
    begin, end = times.entry, time
    if times.entry is None and times.start is not None and not choices.deduplicate:
        begin, end = times.start, times.start + time
    if begin is not None and (times.entry is None or choices.id_column is None):
        columns = [column.take(index) for column in outer_columns(table, outcome)]
        if owner := find_period_owner(columns, begin[index], end[index]):
            return _unnamed_periods(owner, table.rows, choices)
    patient = _named_patient(table, choices)
    identical, by_chance = (index[:0], False) if patient else _identical(table, outcome, index)
    detected = None
    if patient is None or (choices.id_column is None and patient.missing.mean() > 0.25):
        detected = _patient_by_values(table, outcome, index, time, event, len(identical))
    if patient := detected or patient:
        what = f"a patient in {quote(patient.name)}"
        kept = "each patient's row with the longest follow-up"
        reason, repeats = f"repeats {what}", _same_patient(table, patient, index, time, event)
        by_chance = False
    else:
        what, kept = "another row exactly", "one row of each set"
        reason, repeats = "identical to another row", identical

    dropped, notes = np.zeros(table.rows, dtype=bool), []
    if choices.deduplicate and len(repeats):
        dropped[repeats] = True
        notes.append(Note("deduplicated", f"Repeated rows: kept {kept}."))
        if by_chance and len(repeats) > _MANY_IDENTICAL * len(index):
            text = (
                f"Chance explains the {count(len(repeats), 'identical row')} that were left out, "
                "as the columns have few values: they are probably different patients."
            )
            notes.append(
                serious("chance_repeats", text, Remedy("Keep them", {"deduplicate": False}))
            )
    elif len(repeats) > (0 if patient else max(1, _MANY_IDENTICAL * len(index))) and not by_chance:
        text = (
            f"The table has {count(len(repeats), 'row')} repeating {what}: "
            f"{count(len(index) - len(repeats), 'patient')} in {len(index):,} rows. Every row "
            "counts as a separate patient, so true repeats make the intervals too narrow."
        )
        note = serious if len(repeats) > len(index) / 10 else warning
        remedies = [Remedy(f"Keep {kept}", {"deduplicate": True})]
        if patient:
            remedies.append(Remedy("Keep all, as clusters", {"cluster": patient.name}))
        if not (patient and _is_clustered(table, choices, patient, index)):
            clusters = f"; to keep all, {setting('cluster')}" if patient else ""
            text = f"{text} To keep {kept}, use {setting('deduplicate')}{clusters}."
            notes.append(note("repeated_rows", text, *remedies))
    return Repeats(reason, dropped, notes, detected.name if detected else None)


def outer_columns(table: CleanTable, outcome: Sequence[str]) -> list[Column]:
    """Where an identifier is looked for."""
    return table.columns([n for n in table.outer_names(_COLUMNS_SEARCHED) if n not in outcome])


def _unnamed_periods(owner: str, rows: int, choices: DataChoices) -> Repeats:
    require_compatible({"patient", *(["deduplicate"] if choices.deduplicate else [])})
    entry = {} if choices.entry else {"entry": choices.start_date}
    also = f", and the start date in {setting('entry')}" if entry else ""
    note = serious(
        "unnamed_periods",
        f"Rows with the same {quote(owner)} follow on from each other, like one patient's periods, "
        f"but each counts as a patient. Name the column in {setting('id_column')}{also}.",
        Remedy("Treat them as one patient’s periods", {"id_column": owner, **entry}),
    )
    return Repeats("", np.zeros(rows, np.bool_), [note], owner)


def _is_clustered(table: CleanTable, choices: DataChoices, patient: Column, index: Ints) -> bool:
    """Whether the chosen clusters already hold each patient's rows together."""
    if choices.cluster is None:
        return False
    patients, cluster = codes_of(patient)[index], codes_of(table.column(choices.cluster))[index]
    return lies_within(patients[patients >= 0], cluster[patients >= 0])


def _named_patient(table: CleanTable, choices: DataChoices) -> Column | None:
    if choices.id_column is not None:
        return table.column(choices.id_column)
    # The most detailed one: "Study ID" may number a few studies, not their patients.
    named = sorted(filter(has_patient_name, table.names))
    levels = {name: len(pd.unique(_identities(table.column(name)))) for name in named}
    name = max(levels, key=levels.__getitem__, default=None)
    return table.column(name) if name and levels[name] > max(2, table.rows / 20) else None


def _patient_by_values(
    table: CleanTable, outcome: Sequence[str], index: Ints, time: Floats, event: Bools, copies: int
) -> Column | None:
    """The most detailed column whose repeats share their outcome, and are not just `copies`."""
    time, event = time[index], event[index]
    outcomes = len(pd.unique(np.where(event, time + 1, -time)))
    best, fewest = None, len(index)
    for column in outer_columns(table, outcome):
        column = _filled_down(column)
        span = np.fmax.reduce(column.values) - np.fmin.reduce(column.values) + 1
        if span >= 0.9 * outcomes and column.missing.mean() < 0.1:
            repeats = repeats_with_outcome(column.take(index), time, event)
            if max(2 * copies, len(index) / 20) < repeats < fewest:
                best, fewest = column, repeats
    return best


def _filled_down(column: Column) -> Column:
    """An identifier may stand only in each patient's first row, as merged cells are exported."""
    missing = column.missing
    if missing[0] or missing.mean() < 0.25 or pd.Index(column.values[~missing]).has_duplicates:
        return column
    return replace(column, values=pd.Series(column.values).ffill().to_numpy())


def _identical(table: CleanTable, outcome: Sequence[str], index: Ints) -> tuple[Ints, bool]:
    """The rows that repeat an earlier one, and whether coarse values explain so many."""
    names = [name for name in table.names if name not in outcome]
    alike, digest = index, np.zeros(len(index), np.uint64)
    start, step = 0, 6
    while len(alike) and start < len(names):  # only rows that still have a twin are compared
        digest = _mix(digest, table.columns(names[start : start + step]), alike)
        twinned = pd.Index(digest).duplicated(keep=False)
        alike, digest, start, step = alike[twinned], digest[twinned], start + step, 2 * step
    if not len(alike):
        return alike, False
    whole = _mix(digest, table.columns(outcome), alike)
    outcomes = _mix(np.zeros(len(index), np.uint64), table.columns(outcome), index)
    expected = _pairs(digest) * _pairs(outcomes) / math.comb(len(index), 2)
    # Twice as many, because like patients have like outcomes.
    by_chance = _pairs(whole) <= 2 * expected + 4 * math.sqrt(expected)
    return alike[pd.Index(whole).duplicated()], by_chance


def _pairs(digest: Digests) -> float:
    """How many pairs of rows are equal."""
    counts = np.bincount(pd.factorize(digest)[0]).astype(np.float64)
    return float((counts * (counts - 1)).sum() / 2)


def _identities(column: Column) -> Digests:
    """Bits that are equal just where the cells are."""
    bits = np.nan_to_num(column.values + 0.0, nan=-np.pi).view(np.uint64)
    return bits if column.stray is None else bits + (column.stray.codes + 1).astype(np.uint64)


def _same_patient(
    table: CleanTable, patient: Column, index: Ints, time: Floats, event: Bools
) -> Ints:
    named = (
        ~patient.missing if patient.stray is None else ~(patient.missing & patient.stray.missing)
    )
    index, identity = index[named[index]], _identities(patient)
    index = index[pd.Index(identity[index]).duplicated(keep=False)]
    if not len(index):
        return index
    # The rows' content breaks ties, so that their order in the file does not matter.
    content = _mix(np.zeros(len(index), np.uint64), table.columns(sorted(table.names)), index)
    index = index[np.lexsort((content, ~event[index], -time[index]))]
    return index[pd.Index(identity[index]).duplicated()]


def _mix(digest: Digests, columns: list[Column], index: Ints) -> Digests:
    for column in columns:
        digest = pd.util.hash_array(digest ^ _identities(column.take(index)))
    return digest
