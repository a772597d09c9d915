"""Missing covariate values: what they cost in rows, and the two ways to keep those rows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bootcox_core.base.arrays import Bools
from bootcox_core.base.messages import count, listing, quote
from bootcox_core.data.columns.column import Column
from bootcox_core.data.columns.ordering import MISSING_CATEGORY
from bootcox_core.data.columns.table import blocks


@dataclass(frozen=True)
class MissingCost:
    """What one column costs under complete cases, among the rows that have an outcome."""

    column: str
    missing: int  # rows in which it is missing
    only: int  # rows that leaving it out would bring back


def drops_rows(column: Column, rule: str) -> bool:
    """Whether a missing cell in this column costs its row."""
    return rule == "complete" or (rule == "category" and column.kind == "numeric")


def incomplete(columns: Sequence[Column]) -> list[Column]:
    flags = [flag for block in blocks(columns) for flag in np.isnan(block.min(axis=1)).tolist()]
    return [column for column, flag in zip(columns, flags, strict=True) if flag]


def costs(columns: Sequence[Column]) -> tuple[MissingCost, ...]:
    """The incomplete columns, the costliest first."""
    gappy = incomplete(columns)
    gaps_in_row = sum(column.missing.astype(np.int32) for column in gappy)
    found = [
        MissingCost(c.name, int(c.missing.sum()), int((c.missing & (gaps_in_row == 1)).sum()))
        for c in gappy
    ]
    return tuple(sorted(found, key=lambda cost: (-cost.missing, cost.column)))


def describe_gaps(columns: Sequence[Column]) -> str:
    return listing([f"{quote(cost.column)} ({cost.missing:,})" for cost in costs(columns)], 12)


def complete_rows(gappy: Sequence[Column], rule: str, rows: int) -> tuple[Bools, list[str]]:
    """The rows that stay under the rule, and a note that counts the gaps by column."""
    costly = [column for column in gappy if drops_rows(column, rule)]
    kept = np.ones(rows, dtype=bool)
    for column in costly:
        kept &= ~column.missing
    if not costly:
        return kept, []
    note = (
        f"Complete cases: {count(rows - kept.sum(), 'row')} of {rows:,} left out for missing "
        f"values in {describe_gaps(costly)}."
    )
    return kept, [note]


def fill(gappy: Sequence[Column]) -> tuple[dict[str, Column], list[str]]:
    """The columns with a "Missing" category or their median in the gaps, and notes."""
    numeric = [column for column in gappy if column.kind == "numeric"]
    categorical = [column for column in gappy if column.kind != "numeric"]
    notes = []
    if categorical:
        notes.append(f"Missing values form their own category in {describe_gaps(categorical)}.")
    if numeric:
        notes.append(
            f"Missing values are replaced by the median in {describe_gaps(numeric)}. The "
            "intervals ignore that these values are guesses, so they may be too narrow."
        )
    return {column.name: _filled(column) for column in gappy}, notes


def _filled(column: Column) -> Column:
    gaps = column.missing
    if column.kind == "numeric":
        return replace(
            column, values=np.where(gaps, np.median(column.values[~gaps]), column.values)
        )
    if (position := column.find_label(MISSING_CATEGORY)) is not None:
        return replace(column, values=np.where(gaps, position, column.values))
    values = np.where(gaps, len(column.labels), column.values)
    return replace(column, values=values, labels=(*column.labels, MISSING_CATEGORY))
