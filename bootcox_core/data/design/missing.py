"""Missing covariate values: what they cost in rows, and what is said of those that are kept."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bootcox_core.base.arrays import Bools
from bootcox_core.base.messages import count, listing, quote
from bootcox_core.base.notes import Note, Remedy, warning
from bootcox_core.data.choices import DataChoices
from bootcox_core.data.columns.column import Column
from bootcox_core.data.columns.table import blocks

CATEGORY_RULES = ("category", "median")  # under which a missing category becomes one of its own
AT_RANDOM = (
    "That assumes that they are missing at random: given the other covariates and the outcome, "
    "whether a value is missing does not depend on the value itself. The data cannot confirm this."
)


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
    each = [
        MissingCost(c.name, int(c.missing.sum()), int((c.missing & (gaps_in_row == 1)).sum()))
        for c in gappy
    ]
    return tuple(sorted(each, key=lambda cost: (-cost.missing, cost.column)))


def describe_gaps(columns: Sequence[Column]) -> str:
    return listing([f"{quote(cost.column)} ({cost.missing:,})" for cost in costs(columns)], 12)


def complete_rows(costly: Sequence[Column], rows: int) -> tuple[Bools, list[Note]]:
    """The rows that these columns have no gap in, and a note that counts the gaps by column."""
    kept = np.ones(rows, dtype=bool)
    for column in costly:
        kept &= ~column.missing
    if not costly:
        return kept, []
    text = (
        f"Complete cases: {count(rows - kept.sum(), 'row')} of {rows:,} left out for missing "
        f"values in {describe_gaps(costly)}."
    )
    return kept, [Note("complete_cases", text)]


def fill_notes(gappy: Sequence[Column], choices: DataChoices) -> list[Note]:
    """For the columns whose gaps are filled."""
    if gappy and choices.missing == "multiple":
        text = (
            f"Missing values are imputed {choices.imputations} times in {describe_gaps(gappy)}. "
            f"{AT_RANDOM}"
        )
        return [Note("imputed", text)]
    numeric = [column for column in gappy if column.kind == "numeric"]
    categorical = [column for column in gappy if column.kind != "numeric"]
    notes = []
    if categorical:
        text = f"Missing values form their own category in {describe_gaps(categorical)}."
        notes.append(Note("missing_category", text))
    if numeric:
        text = (
            f"Missing values are replaced by the median in {describe_gaps(numeric)}. The "
            "intervals ignore that these values are guesses, so they may be too narrow."
        )
        remedy = Remedy("Leave those rows out instead", {"missing": "category"})
        notes.append(warning("missing_median", text, remedy))
    return notes
