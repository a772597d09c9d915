"""A table and the user's choices in, the cohort that is analysed out."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from bootcox_core.base.arrays import Bools, Floats
from bootcox_core.base.errors import DataError
from bootcox_core.base.limits import MAX_CATEGORIES
from bootcox_core.base.messages import count, listing, quote, quotes, setting
from bootcox_core.data.choices import DataChoices
from bootcox_core.data.cohort import Cohort, RowFlow
from bootcox_core.data.columns.column import Column, as_categories
from bootcox_core.data.columns.summaries import value_ranges
from bootcox_core.data.columns.table import CleanTable, require_numbers, stray_question
from bootcox_core.data.design import coding, missing
from bootcox_core.data.outcome.rows import Outcome, describe_dropped, find_outcome
from bootcox_core.data.screening.covariates import CONSTANT, Screening, screen
from bootcox_core.data.screening.leaks import all_event_category

FEW_COHORT_EVENTS = 20
_USUAL_MISSING_CODES = (-9999, -999, -99, -9, 999, 9999, 99999)


def prepare(table: pd.DataFrame, choices: DataChoices) -> Cohort:
    """Check, clean and code a table. Whatever is dropped or recoded is in the cohort's notes.

    Raises:
        Question: If the data is ambiguous and a field of `choices` would settle it.
        DataError: If it cannot be analysed.
    """
    cleaned = CleanTable(table, choices)
    outcome = find_outcome(cleaned, choices)
    screening = screen(cleaned, choices, outcome)
    references = _references(cleaned, choices)
    _check_cells(cleaned, screening, outcome)
    columns, kept, missing_notes = _complete(screening, outcome, choices.missing)
    time, event = outcome.time[kept], outcome.event[kept]

    strata_name = screening.strata.name if screening.strata else None
    for name, column in columns.items():
        if column.kind != "numeric":
            column = coding.without_unused(column)
            if choices.merge_rare and name != strata_name:
                column = coding.merge_rare(column, choices.merge_rare, references.get(name))
            _check_levels(column, is_strata=name == strata_name)
            columns[name] = column
    candidates = [columns[column.name] for column in screening.covariates]
    ranges = value_ranges(candidates)
    constant = {c.name for c, (low, high) in zip(candidates, ranges, strict=True) if low == high}
    covariates = [column for column in candidates if column.name not in constant]
    left_out = screening.left_out + [(c.name, CONSTANT) for c in candidates if c.name in constant]
    if not covariates:
        reasons = " ".join(_left_out_notes(left_out))
        raise DataError(f"No covariates are left. {reasons or 'Choose at least one.'}")

    x, terms = coding.design(covariates, event, references)
    dropped = outcome.flow.dropped
    if not kept.all():
        dropped += (("missing covariate values", int((~kept).sum())),)
    notes = [
        *outcome.notes,
        *cleaned.notes,
        *_outcome_notes(outcome, time, event),
        *missing_notes,
        *_left_out_notes(left_out),
        *screening.notes,
        *(note for column in columns.values() for note in column.notes),
        *_doubts(candidates, ranges, event),
    ]
    unused = constant - {column.name for column in screening.censoring}
    strata = columns[strata_name] if strata_name else None
    return Cohort(
        time=time,
        event=event,
        x=x,
        terms=terms,
        variables=coding.as_frame(
            [column for name, column in columns.items() if name not in unused],
            outcome.rows[kept] + 1,
        ),
        flow=RowFlow(cleaned.rows, dropped),
        strata=strata.codes if strata else None,
        strata_labels=strata.labels if strata else (),
        forced=tuple(cleaned.find_all(choices.forced)),
        censoring_by=tuple(column.name for column in screening.censoring),
        time_label=outcome.time_label,
        event_label=outcome.event_label,
        left_out=tuple(left_out),
        notes=tuple(dict.fromkeys(notes)),
    )


def _references(table: CleanTable, choices: DataChoices) -> dict[str, str]:
    references = {table.find(name): category for name, category in choices.reference}
    for name in references:
        if table.column(name).kind == "numeric":
            raise DataError(
                f"{quote(name)} is numeric, so it has no reference category. "
                f"To read it as categories, name it in {setting('categorical')}."
            )
    return references


def _check_cells(table: CleanTable, screening: Screening, outcome: Outcome) -> None:
    """Refuse dates and empty columns, and ask about text or infinity among numbers."""
    rows = np.zeros(table.rows, dtype=bool)
    rows[outcome.rows] = True
    used = screening.used
    for column, (low, high) in zip(used, value_ranges(used), strict=True):
        name = column.name
        if column.kind == "date":
            raise DataError(
                f"{quote(name)} holds dates, which cannot enter the model. Leave it out, or "
                "add a column with the year or with the time since a fixed day."
            )
        if column.stray is not None and column is not screening.strata:
            require_numbers(table.column(name), rows, may_be_categories=True)
        if math.isinf(low) or math.isinf(high):
            infinite = rows & np.isinf(table.column(name).values)
            raise stray_question(name, "finite numbers", ["inf"], infinite)
        if math.isnan(low):
            raise DataError(f"{quote(name)} is empty in the analysed rows. Choose another column.")


def _complete(
    screening: Screening, outcome: Outcome, rule: str
) -> tuple[dict[str, Column], Bools, list[str]]:
    """The columns without gaps, which of the outcome's rows they cover, and notes."""
    columns = {column.name: column for column in screening.used}
    if screening.strata is not None:
        columns[screening.strata.name] = as_categories(screening.strata)
    gappy = missing.incomplete(list(columns.values()))
    kept, notes = missing.complete_rows(gappy, rule, len(outcome.rows))
    if not outcome.event[kept].any():
        raise DataError(
            f"No {'event' if kept.any() else 'row'} is left once rows with missing values are "
            f"dropped. Values are missing in {missing.describe_gaps(gappy)}. Leave out the "
            f"emptiest covariates, or keep those rows with {setting('missing')}."
        )
    if not kept.all():
        rows = np.flatnonzero(kept)
        columns = {name: column.take(rows) for name, column in columns.items()}
    filled, fill_notes = missing.fill(missing.incomplete([columns[c.name] for c in gappy]))
    return columns | filled, kept, notes + fill_notes


def _check_levels(column: Column, is_strata: bool) -> None:
    levels, rows = len(column.labels), len(column.values)
    if is_strata and levels > max(rows / 2, 1):
        raise DataError(
            f"{quote(column.name)} splits {count(rows, 'row')} into {levels:,} strata, which "
            "leaves too few to compare within each. Choose a column with fewer values."
        )
    if not is_strata and (levels > MAX_CATEGORIES or levels == rows > 10):
        raise DataError(
            f"{quote(column.name)} has {levels:,} categories in {count(rows, 'row')}; the limit "
            f"is {MAX_CATEGORIES}, and fewer than the rows. Leave it out, or merge rare "
            f"categories with {setting('merge_rare')}."
        )


def _left_out_notes(left_out: Sequence[tuple[str, str]]) -> list[str]:
    by_reason: dict[str, list[str]] = {}
    for name, reason in left_out:
        by_reason.setdefault(reason, []).append(name)
    notes = [f"Left out {quotes(names, 30)}: {why}." for why, names in by_reason.items()]
    if len(notes) > 30:
        return [*notes[:30], f"More columns are left out for {len(notes) - 30:,} other reasons."]
    return notes


def _outcome_notes(outcome: Outcome, time: Floats, event: Bools) -> list[str]:
    notes = []
    if outcome.flow.dropped:
        notes.append(f"Rows left out: {describe_dropped(outcome.flow.dropped)}.")
    if zeros := (outcome.time == 0).sum():
        lost = zeros - (time == 0).sum()
        but = f", but for {lost:,} with missing covariate values" if lost else ""
        notes.append(f"Follow-up time is zero in {count(zeros, 'row')}, kept in the analysis{but}.")
    if event.sum() < FEW_COHORT_EVENTS:
        notes.append(
            f"Few events: only {event.sum()}. The selection is unstable and the intervals "
            "may be unreliable."
        )
    if event.all():
        notes.append("Check the event column: every row counts as an event and none as censored.")
    return notes


def _doubts(
    columns: Sequence[Column], ranges: Sequence[tuple[float, float]], event: Bools
) -> list[str]:
    """What is used as it stands but deserves a look."""
    notes, coded = [], []
    for column, extremes in zip(columns, ranges, strict=True):
        if column.kind != "numeric":
            if label := all_event_category(column, event):
                notes.append(
                    f"Every patient with {quote(column.name)} = {quote(label)} had the event. "
                    "Check that this was known when follow-up began."
                )
            continue
        for code in extremes:
            if code in _USUAL_MISSING_CODES and _stands_apart(column.values, code):
                coded.append(f"{code:g} in {quote(column.name)}")
    if coded:
        notes.append(
            f"Check {listing(coded)}: used as a number, but far from the other values. "
            "If it is a code for missing, empty those cells."
        )
    return notes


def _stands_apart(values: Floats, code: float) -> bool:
    others = values[values != code]
    if not len(others):
        return False
    return bool(others.min() >= 0 if code < 0 else code - others.max() > np.ptp(others))
