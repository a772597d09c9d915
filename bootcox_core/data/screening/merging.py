"""One warning for each kind of doubt about the covariates, however many columns it is about."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from bootcox_core.base.messages import quotes
from bootcox_core.base.notes import Note, Remedy, Severity, warning
from bootcox_core.data.choices import DataChoices
from bootcox_core.data.roles import leave_out


class Kind(NamedTuple):
    brief: str  # beside a variable
    several: str  # after the names of several


_MOST_DETAILS = 20
KINDS = {
    "later_value": Kind(
        "Known when follow-up began?",
        "may have been learnt during follow-up. Were they known at the start?",
    ),
    "record_number": Kind("A record number?", "look like record numbers."),
    "codes": Kind(
        "Codes, not amounts?",
        "hold a few whole values, which are fitted as amounts. Are they codes for categories?",
    ),
    "determined": Kind(
        "Determined by others",
        "are each determined by other covariates, with which they share one effect.",
    ),
    "missing_code": Kind("A code for unknown?", "may hold codes for unknown, such as 99."),
    "outlier": Kind("An outlier", "each have values far from all others, which can drive the fit."),
    "nearly_constant": Kind("All but constant", "are all but constant, so a few rows decide."),
    "skewed": Kind("Strongly skewed", "are strongly skewed."),
    "numeric_date": Kind("A date?", "look like dates written as numbers."),
    "unsuitable_covariate": Kind(
        "Used as you asked", "are used as you asked, but seem unsuitable."
    ),
    "not_applicable": Kind("Not applicable to some?", "are empty for a whole group of patients."),
}


def merged_by_kind(notes: Sequence[Note], choices: DataChoices) -> list[Note]:
    """Where several are merged, each stays as a note with the details."""
    # A code for unknown, or an outlier, also leaves a hole among whole numbers.
    doubted = {column for note in notes if note.code != "codes" for column in note.columns}
    notes = [x for x in notes if x.code != "codes" or doubted.isdisjoint(x.columns)]
    groups = {code: [note for note in notes if note.code == code] for code in KINDS}
    several = {code: group for code, group in groups.items() if len(group) > 1}
    unlisted = {note.text for group in several.values() for note in group[_MOST_DETAILS:]}
    details = [
        replace(note, severity=Severity.RECORD, remedies=()) if note.code in several else note
        for note in notes
        if note.text not in unlisted
    ]
    return [*details, *(_merged(code, group, choices) for code, group in several.items())]


def _merged(code: str, notes: list[Note], choices: DataChoices) -> Note:
    columns = list(dict.fromkeys(column for note in notes for column in note.columns))
    remedies = []
    for alike in zip(*(note.remedies for note in notes), strict=False):
        options = {tuple(remedy.changes) for remedy in alike}
        if all("exclude" in remedy.changes for remedy in alike):
            remedies.append(leave_out(choices, *columns))
        elif len(options) == 1:
            is_same = len({remedy.label for remedy in alike}) == 1
            remedies.append(Remedy(alike[0].label if is_same else _LABELS[code], _joined(alike)))
    remedies = list({remedy.label: remedy for remedy in remedies}.values())
    return warning(code, f"{quotes(columns, 12)} {KINDS[code].several}", *remedies).about(*columns)


_LABELS = {
    "missing_code": "Count the codes as missing",
    "outlier": "Count them as missing",
    "not_applicable": "Count those as not applicable",
}


def _joined(remedies: Iterable[Remedy]) -> dict[str, object]:
    """Each adds to one option, which is a list or a dict."""
    changes: dict[str, dict[object, object]] = {}
    is_list = True
    for remedy in remedies:
        for option, value in remedy.changes.items():
            is_list = not isinstance(value, dict)
            changes.setdefault(option, {}).update(dict.fromkeys(value) if is_list else value)
    return {option: list(value) if is_list else value for option, value in changes.items()}
