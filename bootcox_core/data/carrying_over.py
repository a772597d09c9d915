"""Choices that were made for one table, on another: a corrected file, or a sheet, or a join."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from bootcox_core.data.choices import DataChoices
from bootcox_core.data.columns.table import CleanTable
from bootcox_core.data.outcome.filters import column_of
from bootcox_core.data.roles import named_columns, releasing

_TYPES = ("numeric", "categorical", "text_as_missing")
_SHAPES = ("transform", "recode", "reference")
_CONDITIONS = ("filters", "missing_where")
_EVENT_VALUES = ("event_value", "censored_value", "excluded_value", "competing_value")


def absent_columns(choices: DataChoices, table: CleanTable) -> list[str]:
    """Those that the choices name and the table lacks."""
    conditions = [text for option in _CONDITIONS for text in getattr(choices, option)]
    conditions += [condition for _, condition in choices.not_applicable]
    named = named_columns(choices) | {column_of(text, table) for text in conditions}
    return sorted(name for name in named if not table.has(name))


def fitted_to(choices: DataChoices, table: CleanTable) -> DataChoices:
    """Without whatever is about an absent column. All else stays."""
    gone: Collection[str] = set(absent_columns(choices, table))
    changes: dict[str, Any] = releasing(choices, gone)
    for option in _TYPES:
        changes[option] = [name for name in getattr(choices, option) if name not in gone]
    for option in _SHAPES:
        changes[option] = [pair for pair in getattr(choices, option) if pair[0] not in gone]
    for option in _CONDITIONS:
        changes[option] = [x for x in getattr(choices, option) if column_of(x, table) not in gone]
    changes["not_applicable"] = {
        name: condition
        for name, condition in choices.not_applicable
        if name not in gone and column_of(condition, table) not in gone
    }
    if choices.event in gone:
        changes |= dict.fromkeys(_EVENT_VALUES, ()) | {"competing_column": None}
    if choices.competing_column in gone:
        changes["competing_value"] = ()
    if changes.get("covariates") == []:
        changes["covariates"] = None
    return replace(choices, **changes)
