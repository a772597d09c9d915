"""The other endpoints that a table holds, beside the one that was chosen."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from bootcox_core.base.arrays import Bools
from bootcox_core.data.choices import DataChoices
from bootcox_core.data.columns.cells import words
from bootcox_core.data.columns.column import FEW_LEVELS, Column, as_categories
from bootcox_core.data.columns.table import WIDE, CleanTable
from bootcox_core.data.outcome.clues import has_outcome_name
from bootcox_core.data.outcome.endpoints import find_twins
from bootcox_core.data.outcome.events import is_vital_status_code, usual_coding
from bootcox_core.data.outcome.ranking import are_named_alike

_LEAST_EVENTS, _MOST_CAUSES = 10, 3
_DEATH = re.compile(r"\b(os|dss|css|overall|vital|death|dead|died|deceased)\b")
_FRESH: dict[str, Any] = {
    "censored_value": (),
    "excluded_value": (),
    "competing_value": (),
    "competing_column": None,
}


class Endpoint(NamedTuple):
    name: str
    changes: dict[str, Any]  # of `DataChoices`


def other_endpoints(table: CleanTable, choices: DataChoices) -> list[Endpoint]:
    """Only those whose time is beyond doubt: deaths of one cause or of any, and a twin's event."""
    if choices.event is None:
        return []
    event = as_categories(table.column(choices.event))
    values = choices.event_value or _event_values(event)
    happened, flags = _rows(event, values), list(_outcome_flags(table, event))
    on_this_time = [event]
    if _is_death(event, values):
        on_this_time += [column for column in flags if _is_death(column, column.labels)]
    return [
        *(endpoint for column in on_this_time for endpoint in _causes(column, happened)),
        *_twins(table, choices, flags, happened),
    ]


def _outcome_flags(table: CleanTable, event: Column) -> Iterator[Column]:
    """The other columns that have a few values, and the name of an outcome."""
    for column in table.columns(list(filter(has_outcome_name, table.outer_names(WIDE)))):
        levels = len(np.unique(column.values[~column.missing]))
        if column.name != event.name and column.kind != "date" and 1 < levels <= FEW_LEVELS:
            yield as_categories(column)


def _causes(column: Column, happened: Bools) -> Iterator[Endpoint]:
    """Events that are a part of the present ones, or that include them all."""

    def is_part(part: Bools, whole: Bools) -> bool:
        return bool(whole[part].all() and _LEAST_EVENTS <= part.sum() < 0.98 * whole.sum())

    if values := _event_values(column):
        event = _rows(column, values)
        if is_part(event, happened) or is_part(happened, event):
            yield Endpoint(column.name, _FRESH | {"event": column.name, "event_value": values})
        return
    sizes = dict(zip(column.labels, column.counts(), strict=True))
    inside = [label for label in sizes if sizes[label] and happened[_rows(column, [label])].all()]
    causes = [label for label in inside if is_part(_rows(column, [label]), happened)]
    for cause in sorted(causes, key=lambda label: -sizes[label])[:_MOST_CAUSES]:
        changes = {
            "event": column.name,
            "event_value": [cause],
            "competing_value": [label for label in inside if label != cause],
            "censored_value": [label for label in sizes if label not in inside],
        }
        word = cause.lstrip("0123456789: ")
        yield Endpoint(word or f"{column.name} = {cause}", _FRESH | changes)


def _twins(
    table: CleanTable, choices: DataChoices, flags: list[Column], happened: Bools
) -> Iterator[Endpoint]:
    """Another time that often equals this one, with the event that explains the difference."""
    if choices.time is None or choices.time_fallback or choices.entry:
        return
    time = table.column(choices.time)
    numbers = [column for column in table.number_columns(WIDE) if column.name != time.name]
    for twin in find_twins(numbers, time.values) if time.kind == "numeric" else ():
        fitting = []
        for column in filter(_event_values, flags):
            values = _event_values(column)
            if twin.is_earlier:
                belongs = twin.is_explained_by(_rows(column, values), 0.9)
            else:  # the values say only that ours is the earlier event, so the names must agree
                belongs = twin.is_explained_by(happened, 0.9) and are_named_alike(
                    twin.name, column.name
                )
            fitting += [column] if belongs else []
        if len(fitting) > 1:
            fitting = [column for column in fitting if are_named_alike(twin.name, column.name)]
        if len(fitting) == 1:
            (column,) = fitting
            changes = {"time": twin.name, "event": column.name}
            yield Endpoint(column.name, _FRESH | changes | {"event_value": _event_values(column)})


def _rows(column: Column, values: Sequence[str]) -> Bools:
    return np.isin(column.values, [at for at in map(column.find_label, values) if at is not None])


def _event_values(column: Column) -> tuple[str, ...]:
    """Empty where the coding is in doubt."""
    coding = usual_coding(column.name, column.labels)
    if coding is None or coding.notes or is_vital_status_code(column.name, column.labels):
        return ()
    return coding.event


def _is_death(column: Column, values: Sequence[str]) -> bool:
    return any(_DEATH.search(words(text)) for text in (column.name, *values))
