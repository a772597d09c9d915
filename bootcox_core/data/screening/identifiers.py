"""Columns that name a patient or a record, and rows that repeat one."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.base.messages import count, quote, setting
from bootcox_core.base.notes import Note, Remedy, warning
from bootcox_core.data.choices import DataChoices
from bootcox_core.data.columns.cells import words
from bootcox_core.data.columns.column import FEW_LEVELS, Column
from bootcox_core.data.columns.table import CleanTable

_PERSON = r"(patient(en)?|pat|pt|subject|subj|usubj|participant|person|case|individual|study)"
_RECORD = (
    r"(record|sample|specimen|hospital|chart|serial|row|accession|registry|nhs|medical record)"
)
_NUMBER = r"(id|identifier|no|nr|num|number|nummer|code|key|barcode|uuid)"
_PATIENT_NAME = re.compile(
    rf"(.* )?{_PERSON} ?{_NUMBER}|id( {_PERSON})?|patient|subject|participant|pid|mrn"
)
_RECORD_NAME = re.compile(
    rf"(.* )?(id|identifier|uuid|guid|barcode|mrn|ssn|{_RECORD} ?{_NUMBER})( \d+)?|id .*"
    r"|(first |last |full |patient |sur)?name|row ?names?|unnamed \d+|index|obs|no|nr|seqn"
)
_HINT = re.compile(r"id|n[or]|num|code|key|pat|subj|part|name|mrn|ssn|index|obs|seqn", re.I)
_MEASUREMENT_NAME = re.compile(r"\b(age|year|size|weight|height|dose|score|rank|count|level)s?\b")
_MANY_IDENTICAL = 0.02


def has_identifier_name(name: str) -> bool:
    spoken = words(name) if _HINT.search(name) else ""
    return bool(_PATIENT_NAME.fullmatch(spoken) or _RECORD_NAME.fullmatch(spoken))


def is_identifier(column: Column, *, among_many: bool) -> bool:
    """By its name and its values together, or by values that only an identifier has."""
    named = has_identifier_name(column.name)
    if column.kind != "numeric":
        filled, levels = int((~column.missing).sum()), len(column.labels)
        if named:
            return levels > min(filled / 4, 5 * FEW_LEVELS)
        is_short = all(label.count(" ") < 2 for label in column.labels[:100])
        return column.kind != "date" and is_short and levels >= max(0.9 * filled, FEW_LEVELS)
    if among_many and not named:
        return False
    values = column.values[~column.missing]
    if not len(values) or (values != np.rint(values)).any():
        return False
    if named:
        # "Index" and "No" also name scores and counts, which repeat.
        is_vague = words(column.name) in ("index", "no", "nr", "obs")
        return len(pd.unique(values)) > (0.9 * len(values) if is_vague else 2)
    if _MEASUREMENT_NAME.search(words(column.name)):
        return False
    # Distinct whole numbers with hardly a gap: measurements would repeat.
    span = values.max() - values.min() + 1
    is_dense = span == len(values) >= 2 * FEW_LEVELS or (
        len(values) >= 50 and span <= 3 * len(values)
    )
    return bool(is_dense) and len(pd.unique(values)) == len(values)


def repeated_rows(
    table: CleanTable, choices: DataChoices, rows: Bools, time: Floats, event: Bools
) -> tuple[str, Bools, list[Note]]:
    """Why rows repeat, those to drop (none unless the user asked), and notes."""
    index = np.flatnonzero(rows)
    patient = _patient_column(table, choices)
    if patient is None:
        reason, repeats = "identical to another row", _identical(table, index)
        kept = "one row of each set"
    else:
        reason = f"repeats a patient in {quote(patient.name)}"
        repeats = _same_patient(table, patient, index, time, event)
        kept = "each patient's row with the longest follow-up"
    dropped = np.zeros(table.rows, dtype=bool)
    if choices.deduplicate:
        dropped[repeats] = True
        return (
            reason,
            dropped,
            [Note("deduplicated", f"Repeated rows: kept {kept}.")] if len(repeats) else [],
        )
    if len(repeats) <= (_MANY_IDENTICAL * len(index) if patient is None else 0):
        return reason, dropped, []
    what = "another row exactly" if patient is None else f"a patient in {quote(patient.name)}"
    note = warning(
        "repeated_rows",
        f"The table has {count(len(repeats), 'row')} repeating {what}. Every row counts as a "
        f"separate patient, so true repeats make the intervals too narrow. To keep {kept}, "
        f"use {setting('deduplicate')}.",
        Remedy(f"Keep {kept}", {"deduplicate": True}),
    )
    return reason, dropped, [note]


def _patient_column(table: CleanTable, choices: DataChoices) -> Column | None:
    if choices.id_column is not None:
        return table.column(choices.id_column)
    named = [n for n in table.names if _HINT.search(n) and _PATIENT_NAME.fullmatch(words(n))]
    # The most detailed one: "Study ID" may number a few studies, not their patients.
    levels = {name: len(pd.unique(_identities(table.column(name)))) for name in sorted(named)}
    name = max(levels, key=levels.__getitem__, default=None)
    return table.column(name) if name and levels[name] > max(2, table.rows / 20) else None


def _identities(column: Column) -> NDArray[np.uint64]:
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


def _identical(table: CleanTable, index: Ints) -> Ints:
    """Compares a few columns at a time, and only rows that still have a twin."""
    digest = np.zeros(len(index), np.uint64)
    start, step = 0, 6
    while len(index) and start < len(table.names):
        digest = _mix(digest, table.columns(table.names[start : start + step]), index)
        twinned = pd.Index(digest).duplicated(keep=False)
        index, digest, start, step = index[twinned], digest[twinned], start + step, 2 * step
    return index[pd.Index(digest).duplicated()]


def _mix(digest: NDArray[np.uint64], columns: list[Column], index: Ints) -> NDArray[np.uint64]:
    for column in columns:
        digest = pd.util.hash_array(digest ^ _identities(column.take(index)))
    return digest
