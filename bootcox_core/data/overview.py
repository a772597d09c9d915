"""What the pages show about a table before anything runs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bootcox_core.base.errors import DataError
from bootcox_core.base.notes import Note
from bootcox_core.base.typed_numbers import read_number
from bootcox_core.data.choices import DataChoices
from bootcox_core.data.columns.cells import fold
from bootcox_core.data.columns.column import FEW_LEVELS, Column, as_categories
from bootcox_core.data.columns.table import CleanTable
from bootcox_core.data.design.coding import Coding, with_recoding
from bootcox_core.data.design.missing import MissingCost, costs
from bootcox_core.data.design.recoding import Recoding, require_groups
from bootcox_core.data.outcome.filters import blank_cells, is_about
from bootcox_core.data.outcome.rows import find_outcome
from bootcox_core.data.screening.covariates import screen
from bootcox_core.data.screening.ways_out import WayOut, ways_out
from bootcox_core.data.transforms import Transform

_MOST_LEVELS_SHOWN = 200


@dataclass(frozen=True)
class ColumnProfile:
    """One column of the whole table."""

    name: str
    kind: str  # "numeric", "categorical", "date" or "empty"
    missing: int
    distinct: int
    # (value, rows) in natural order: the first 200 categories, or the numbers if at most 10.
    levels: tuple[tuple[str, int], ...] = ()
    low: float | None = None  # numeric columns only
    high: float | None = None
    stray: tuple[str, ...] = ()  # text among a numeric column's numbers
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True)
class CovariateDefaults:
    """The covariates used when none are named, and why each other column is not."""

    covariates: tuple[str, ...]
    left_out: tuple[tuple[str, str], ...]  # (column, reason)


def profile_columns(
    table: pd.DataFrame, choices: DataChoices | None = None, names: Sequence[str] | None = None
) -> tuple[ColumnProfile, ...]:
    """Each column, or each of these, as it is understood, with the types that `choices` sets."""
    cleaned = CleanTable(table, choices or DataChoices())
    return tuple(
        _profile(column) for column in cleaned.columns(cleaned.names if names is None else names)
    )


def event_values(table: pd.DataFrame, column: str) -> tuple[tuple[str, int], ...]:
    """A column's first 200 values, spelled as `event_value` takes them, with their counts."""
    return _levels(CleanTable(table, DataChoices()).column(column))


def default_covariates(table: pd.DataFrame, choices: DataChoices) -> CovariateDefaults:
    """What `covariates=None` would use with these choices. The outcome must be settled."""
    choices = replace(choices, covariates=None)
    cleaned = CleanTable(table, choices)
    screening = screen(cleaned, choices, find_outcome(cleaned, choices))
    names = tuple(column.name for column in screening.covariates)
    return CovariateDefaults(names, tuple(screening.left_out))


def missing_costs(table: pd.DataFrame, choices: DataChoices) -> tuple[MissingCost, ...]:
    """What each incomplete column in use costs under complete cases, the costliest first."""
    cleaned = CleanTable(table, choices)
    return costs(screen(cleaned, choices, find_outcome(cleaned, choices)).used)


def missing_ways_out(table: pd.DataFrame, choices: DataChoices) -> list[WayOut]:
    cleaned = CleanTable(table, choices)
    outcome = find_outcome(cleaned, choices)
    return ways_out(screen(cleaned, choices, outcome), outcome, choices)


def _levels(column: Column) -> tuple[tuple[str, int], ...]:
    column = as_categories(column)
    shown = column.labels[:_MOST_LEVELS_SHOWN]
    return tuple(zip(shown, column.counts()[: len(shown)].tolist(), strict=True))


def _profile(column: Column) -> ColumnProfile:
    missing = int(column.missing.sum())
    if column.kind != "numeric":
        levels = _levels(column) if column.kind == "categorical" else ()
        distinct = len(column.labels)
        return ColumnProfile(
            column.name, column.kind, missing, distinct, levels, notes=column.notes
        )
    stray = column.stray.labels[:_MOST_LEVELS_SHOWN] if column.stray else ()
    missing -= int(column.stray.counts().sum()) if column.stray else 0
    numbers = np.unique(column.values[~column.missing])
    if not len(numbers):
        kind = "numeric" if stray else "empty"
        return ColumnProfile(column.name, kind, missing, 0, stray=stray, notes=column.notes)
    return ColumnProfile(
        name=column.name,
        kind="numeric",
        missing=missing,
        distinct=len(numbers),
        levels=_levels(column) if len(numbers) <= FEW_LEVELS else (),
        low=float(numbers[0]),
        high=float(numbers[-1]),
        stray=stray,
        notes=column.notes,
    )


@dataclass(frozen=True, eq=False)
class Preview:
    read: Column  # with its type
    marked: Column  # and without the values that are marked as missing
    grouped: Column  # and cut into groups, or as the categories that are recoded
    shaped: Column  # and with its categories merged
    coding: Coding
    problem: DataError | None = None  # what keeps the later steps from being applied


def preview(cells: pd.Series, name: str, choices: DataChoices) -> Preview:
    def is_own(column: str) -> bool:
        return fold(column) == fold(name)

    def chosen(option: str) -> list:
        return [value for column, value in getattr(choices, option) if is_own(column)]

    types: dict[str, Any] = {
        option: tuple(filter(is_own, getattr(choices, option)))
        for option in ("numeric", "categorical", "text_as_missing")
    }
    table = CleanTable(cells.to_frame(name), DataChoices(**types))
    read = table.column(name)
    shown = Preview(read, read, read, read, Coding(name))
    transform = next(map(Transform.parse, chosen("transform")), None)
    recoding = Recoding(transform, next(iter(chosen("recode")), ()))
    try:
        for condition in choices.missing_where:
            if is_about(condition, name):
                blank_cells(table, condition, choices.date_order)
        marked = table.column(name)
        shown = replace(shown, marked=marked, grouped=marked, shaped=marked)
        Recoding(transform).check(marked)
        grouped = Recoding(transform).apply(marked)
        grouped = as_categories(grouped) if recoding.merges else grouped
        shown = replace(
            shown, grouped=grouped, shaped=grouped, coding=Coding(name, recoding=recoding)
        )
        recoding.check(marked)
        shown = replace(shown, shaped=recoding.apply(marked))
        if recoding.cuts:
            require_groups(shown.shaped)
        value = next(map(read_number, chosen("reference")), None) if recoding.bends else None
        return replace(shown, coding=with_recoding(shown.coding, recoding, marked.values, value))
    except DataError as error:
        return replace(shown, problem=error)
