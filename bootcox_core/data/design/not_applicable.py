"""Gaps that are no missing values: a question that does not apply to some patients."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import count, quote, setting
from bootcox_core.base.notes import Note, Remedy, warning
from bootcox_core.data.choices import DataChoices
from bootcox_core.data.columns.column import FEW_LEVELS, Column, as_categories
from bootcox_core.data.columns.table import CleanTable, at_the_ends
from bootcox_core.data.design.missing import incomplete
from bootcox_core.data.outcome.filters import apply_filter, build_filter
from bootcox_core.data.roles import leave_out

NOT_APPLICABLE = "Not applicable"
_LEAST_ROWS, _COLUMNS_SEARCHED = 20, 40


def mark_not_applicable(
    table: CleanTable, name: str, condition: str, date_order: str | None
) -> None:
    """From now on, the column's gaps in the rows that meet the condition are a category."""
    column = table.column(name)
    if column.kind != "categorical":
        raise DataError(
            f"{quote(column.name)} holds no categories, so “{NOT_APPLICABLE}” cannot be one. "
            f"Name it in {setting('categorical')}, or leave it out."
        )
    _, meets = apply_filter(
        table, condition, np.zeros(table.rows, np.bool_), date_order, elsewhere=True
    )
    rows, labels = meets & column.missing, tuple(dict.fromkeys((*column.labels, NOT_APPLICABLE)))
    text = (
        f"{quote(column.name)} is not applicable in {count(rows.sum(), 'row')}: {quote(condition)}."
    )
    if rows.any():
        values = np.where(rows, labels.index(NOT_APPLICABLE), column.values)
        column = replace(column, values=values, labels=labels)
    table.put(column.noting(Note("marked_not_applicable", text)))


def inapplicable_doubts(columns: Sequence[Column], choices: DataChoices) -> Iterator[Note]:
    """For a column that is empty in all of one group, and mostly filled in elsewhere."""
    gappy = at_the_ends(incomplete(columns), _COLUMNS_SEARCHED)
    gappy = [column for column in gappy if column.missing.sum() >= _LEAST_ROWS]
    groupings = [
        as_categories(column)
        for column in (at_the_ends(columns, _COLUMNS_SEARCHED) if gappy else ())
        if len(np.unique(column.values)) <= FEW_LEVELS
    ]
    for column in gappy:
        for grouping in groupings:
            rows, gaps = grouping.counts(), grouping.take(column.missing).counts()
            at = int(np.argmax(np.where(rows == gaps, rows, 0)))
            if rows[at] == gaps[at] >= max(_LEAST_ROWS, 0.7 * column.missing.sum()):
                yield _doubt(column, build_filter(grouping.name, "=", grouping.labels[at]), choices)
                break


def _doubt(column: Column, condition: str, choices: DataChoices) -> Note:
    fate = "values are made up for" if choices.missing in ("multiple", "median") else "it costs"
    text = (
        f"{quote(column.name)} is empty in every row with {quote(condition)}, so {fate} all of "
        "those patients. Does it apply to them?"
    )
    changes = {"not_applicable": dict(choices.not_applicable) | {column.name: condition}}
    remedies = [Remedy("It is not applicable", changes)] if column.labels else []
    remedies.append(leave_out(choices, column.name))
    return warning("not_applicable", text, *remedies).about(column.name)
