"""Which columns become covariates, and why each of the others does not."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bootcox_core.base.messages import quote
from bootcox_core.base.notes import Note, warning
from bootcox_core.data.choices import DataChoices
from bootcox_core.data.columns.cells import words
from bootcox_core.data.columns.column import FEW_LEVELS, Column
from bootcox_core.data.columns.dates import number_as_date
from bootcox_core.data.columns.identifiers import is_identifier
from bootcox_core.data.columns.summaries import Summary, summarise
from bootcox_core.data.columns.table import WIDE, CleanTable, require_finite, require_numbers
from bootcox_core.data.design.missing import CATEGORY_RULES, drops_rows
from bootcox_core.data.design.not_applicable import mark_not_applicable
from bootcox_core.data.design.recoding import Recoding, recodings_of, require_apart
from bootcox_core.data.outcome.rows import Outcome
from bootcox_core.data.roles import (
    ROLES,
    ColumnsByRole,
    check_roles,
    columns_by_role,
    columns_with,
    leave_out,
    ruled_out,
)
from bootcox_core.data.screening.dependence import find_copies
from bootcox_core.data.screening.disguises import LEAK, outcome_in_disguise
from bootcox_core.data.screening.leaks import leak_reason

CONSTANT = "constant in the analysed rows"
MOST_DEFAULT_CATEGORIES = 50
# If complete cases would keep less than the first share of the rows, the emptiest columns go
# until they keep the second.
_TOO_FEW_ROWS, _ENOUGH_ROWS = 0.5, 0.75


_DATE_NAME = re.compile(r"date\b|\b(dob|dt|datum|fecha)\b")


@dataclass(frozen=True, eq=False)
class Screening:
    """Columns cut to the rows that have an outcome."""

    by_role: ColumnsByRole
    covariates: list[Column]
    needed: list[Column]  # for a role other than that of a covariate
    left_out: list[tuple[str, str]]
    notes: list[Note]
    recodings: dict[str, Recoding]  # the columns have been through them

    @property
    def used(self) -> list[Column]:
        return list({c.name: c for c in [*self.covariates, *self.needed]}.values())


def screen(table: CleanTable, choices: DataChoices, outcome: Outcome) -> Screening:
    by_role, outcome = columns_by_role(choices, table), outcome.as_recorded
    check_roles(by_role)
    for name, condition in choices.not_applicable:
        mark_not_applicable(table, name, condition, choices.date_order)
    asked, reasons = dict.fromkeys(columns_with(by_role, "covariate")), ruled_out(by_role)
    offered = table.names if choices.covariates is None else asked
    names = [name for name in offered if name not in reasons and name not in outcome.columns]
    needed = [
        n
        for role, declared in ROLES.items()
        if declared.needed and not declared.covariate
        for n in by_role[role]
    ]

    recodings = recodings_of(table, choices)
    require_apart(list(recodings), [*outcome.columns, *by_role["weights"], *by_role["cluster"]])
    whole = [
        _recoded(column, recodings[column.name], outcome) if column.name in recodings else column
        for column in table.columns(list(dict.fromkeys([*names, *needed])))
    ]
    cut = whole if len(outcome.rows) == table.rows else [c.take(outcome.rows) for c in whole]
    column_of = {column.name: column for column in cut}
    summary_of = dict(
        zip(column_of, summarise(cut, outcome.time, outcome.event.astype(float)), strict=True)
    )
    unsuitable = {}
    for name, uncut in zip(names, whole, strict=False):
        column, summary = column_of[name], summary_of[name]
        if reason := _unusable(column, summary, choices):
            reasons[name] = reason
        elif reason := _unsuitable(uncut, column, summary, choices, outcome, len(names) > WIDE):
            unsuitable[name] = reason
    usable = [column_of[name] for name in names if name not in reasons]
    related, doubts = outcome_in_disguise(usable, summary_of, unsuitable, choices, outcome)
    notes = []
    for name, reason in (related | unsuitable).items():
        if name not in asked:
            reasons[name] = reason
        else:
            text = f"Check {quote(name)}, used as you asked, though it is {reason}."
            notes.append(
                warning("unsuitable_covariate", text, leave_out(choices, name)).about(name)
            )

    if choices.covariates is None:
        apart = columns_with(by_role, "needed", "left_out_as")
        fixed = [column_of[name] for name in (*apart, *(n for n in asked if n not in reasons))]
        required = fixed + [column_of[name] for name in needed if name not in reasons]
        free = [column_of[name] for name in names if name not in reasons and name not in asked]
        copies = find_copies(fixed + free, [summary_of[column.name] for column in fixed + free])
        reasons |= {c.name: f"a copy of {quote(copies[c.name])}" for c in free if c.name in copies}
        gappy = [c for c in free if summary_of[c.name].missing and c.name not in reasons]
        reasons |= _too_costly(gappy, required, choices, len(outcome.rows))
    kept = [name for name in names if name not in reasons]
    notes += [doubts[name] for name in kept if name in doubts]
    return Screening(
        by_role=by_role,
        covariates=[column_of[name] for name in kept],
        needed=[column_of[name] for name in needed],
        left_out=[(name, reasons[name]) for name in offered if name in reasons],
        notes=notes,
        recodings=recodings,
    )


def _recoded(column: Column, recoding: Recoding, outcome: Outcome) -> Column:
    recoding.check(column)
    if recoding.cuts:
        rows = np.isin(np.arange(len(column.values)), outcome.rows)
        require_numbers(column, rows)
        require_finite(column, rows)
    return recoding.apply(column)


def _unusable(column: Column, summary: Summary, choices: DataChoices) -> str | None:
    """Why the column cannot be a covariate even on request."""
    if column.stray is not None and not column.stray.missing.all():
        return None
    if math.isnan(summary.low):
        return "empty"
    gaps_are_a_category = column.kind == "categorical" and choices.missing in CATEGORY_RULES
    if summary.low == summary.high and not (summary.missing and gaps_are_a_category):
        return "constant wherever it is filled in" if summary.missing else CONSTANT
    return None


def _unsuitable(
    uncut: Column,
    column: Column,
    summary: Summary,
    choices: DataChoices,
    outcome: Outcome,
    is_wide: bool,
) -> str | None:
    """Why the column is no covariate by default. It reads on from "it is"."""
    rows = len(outcome.rows)
    if column.kind == "date" or (column.kind == "numeric" and _is_numeric_date(column, summary)):
        return "a date"
    may_be_row_number = summary.high - summary.low == rows - 1
    among_many = is_wide and not may_be_row_number
    if column.name == outcome.identifier or is_identifier(uncut, among_many=among_many):
        return "an identifier"
    if column.kind == "categorical" and (reason := _too_many_categories(column, choices)):
        return reason
    if reason := leak_reason(column, summary, outcome.time, outcome.event):
        return f"{LEAK} {reason}"
    missing = summary.missing - (column.stray.counts().sum() if column.stray else 0)
    return "mostly empty" if missing > rows / 2 else None


def _is_numeric_date(column: Column, summary: Summary) -> bool:
    if summary.low < 1000 or math.isnan(number_as_date(summary.low) + number_as_date(summary.high)):
        return False
    return _DATE_NAME.search(words(column.name)) is not None


def _too_many_categories(column: Column, choices: DataChoices) -> str | None:
    counts = column.counts()
    levels = int((counts >= max(choices.merge_rare, 1)).sum())
    if (counts > 0).sum() > max(FEW_LEVELS, counts.sum() / 2):
        return "free text"
    if levels > MOST_DEFAULT_CATEGORIES or levels > max(FEW_LEVELS, counts.sum() / 4):
        return f"split into {levels:,} categories (merge the rare ones to use it)"
    return None


def _too_costly(
    gappy: Sequence[Column], required: Sequence[Column], choices: DataChoices, rows: int
) -> dict[str, str]:
    """The emptiest columns, if together they would cost most of the cohort."""
    lost = np.zeros(rows, dtype=bool)
    for column in required:
        if drops_rows(column, choices.missing):
            lost |= column.missing
    available = rows - lost.sum()
    costly = [c for c in gappy if drops_rows(c, choices.missing) and c.stray is None]
    costly.sort(key=lambda column: (column.missing.sum(), column.name))
    left = []
    for column in costly:
        lost |= column.missing
        left.append(rows - lost.sum())
    if not left or left[-1] >= _TOO_FEW_ROWS * available:
        return {}
    return {
        column.name: "so incomplete that complete cases would lose too many rows"
        for column, remaining in zip(costly, left, strict=True)
        if remaining < _ENOUGH_ROWS * available
    }
