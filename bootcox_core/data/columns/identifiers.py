"""Columns that name a patient or a record."""

import re

import numpy as np
import pandas as pd

from bootcox_core.base.arrays import Bools, Floats
from bootcox_core.data.columns.cells import words
from bootcox_core.data.columns.column import FEW_LEVELS, Column
from bootcox_core.data.columns.summaries import correlation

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
_RUN_TOGETHER = re.compile(r"\w*id(no|nr|num)?|id\w+")  # such as PIDNUM, but also "lipid"
_MEASUREMENT_NAME = re.compile(r"\b(age|year|size|weight|height|dose|score|rank|count|level)s?\b")


def has_identifier_name(name: str) -> bool:
    spoken = words(name) if _HINT.search(name) else ""
    return bool(_PATIENT_NAME.fullmatch(spoken) or _RECORD_NAME.fullmatch(spoken))


def has_patient_name(name: str) -> bool:
    return bool(_HINT.search(name) and _PATIENT_NAME.fullmatch(words(name)))


def repeats_with_outcome(column: Column, time: Floats, event: Bools) -> int:
    """How many rows repeat a value of the column, if they repeat its outcome too; otherwise 0."""
    # The first rows usually settle it, which saves most of the time in a long table.
    if (first := len(time) // 15) > 1_000:
        head = pd.DataFrame({"value": column.values[:first], "time": time[:first]}).dropna()
        if len(head.drop_duplicates()) - head["value"].nunique() > 0.02 * len(time):
            return 0
    filled = ~column.missing
    values, time, event = column.values[filled], time[filled], event[filled]
    if column.kind == "date" or (values[:100] != np.rint(values[:100])).any():
        return 0
    codes, levels = pd.factorize(values)
    repeats = len(values) - len(levels)
    if len(levels) < 2 * FEW_LEVELS or repeats < FEW_LEVELS:
        return 0
    outcome = np.where(event, time + 1, -time)
    last_time = np.empty(len(levels))
    last_time[codes] = outcome
    if (last_time[codes] != outcome).sum() > 0.02 * repeats:
        return 0
    shares = np.unique(outcome, return_counts=True)[1] / len(outcome)
    if (shares**2).sum() ** repeats > 1e-9:
        return 0
    # The time in another form goes with the outcome too, and so does the day of diagnosis.
    ranks = pd.DataFrame({"value": values, "time": time}).rank().to_numpy()
    return repeats if abs(correlation(*ranks.T)) < 0.9 else 0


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
    is_hinted = len(values) >= 50 and _RUN_TOGETHER.fullmatch(words(column.name))
    return bool(is_dense or is_hinted) and len(pd.unique(values)) == len(values)
