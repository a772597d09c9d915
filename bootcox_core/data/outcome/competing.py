"""Competing events that stand in a column of their own, as in SEER."""

from collections.abc import Iterator

import numpy as np

from bootcox_core.base.arrays import Bools
from bootcox_core.base.messages import Question, count, quote, quotes, setting
from bootcox_core.base.notes import Note, Remedy, serious
from bootcox_core.data.choices import DataChoices
from bootcox_core.data.columns import seer
from bootcox_core.data.columns.cells import fold
from bootcox_core.data.columns.column import as_categories, without_number
from bootcox_core.data.columns.table import WIDE, CleanTable
from bootcox_core.data.outcome.events import EventCoding, find_values

CAUSE_SPECIFIC = "cause_specific"


def competing_rows(table: CleanTable, choices: DataChoices) -> tuple[Bools, Bools]:
    """The rows whose `competing_column` holds a competing value, and those where it is empty."""
    column = as_categories(table.column(str(choices.competing_column)))
    if not choices.competing_value:
        raise Question(
            f"Say which values of {quote(column.name)} mean a competing event, with "
            f"{setting('competing_value')}.",
            "competing_value",
            column.name,
            column.labels,
        )
    labels = find_values(column, choices.competing_value, "competing_value")
    return np.isin(column.values, list(map(column.labels.index, labels))), column.missing


def competing_notes(
    table: CleanTable, choices: DataChoices, coding: EventCoding, event: Bools, marked: Bools | None
) -> Iterator[Note]:
    """`marked` holds the cohort's rows with a competing value."""
    if marked is None:
        yield from _cause_specific(table, choices, coding)
        return
    name, values = choices.competing_column or str(choices.event), quotes(choices.competing_value)
    if not (marked & ~event).any():
        text = f"No row has a competing event ({values} in {quote(name)}). Check that value."
        yield serious("no_competing_events", text)
    else:
        yield Note("competing_coding", f"In {quote(name)}, the competing event is {values}.")
    if both := (marked & event).sum():
        text = f"The event is taken to come first in {count(both, 'row')} with a competing one too."
        yield Note("event_and_competing", text)


def _cause_specific(table: CleanTable, choices: DataChoices, coding: EventCoding) -> Iterator[Note]:
    is_seer = any(
        without_number(fold(label)) in seer.DEATH_CLASS_CENSORED for label in coding.censored
    )
    if not is_seer and len(coding.event + coding.censored + coding.excluded) <= 2:
        return
    event_labels, remedies = {without_number(fold(label)) for label in coding.event}, []
    for column in table.columns(table.outer_names(WIDE)) if is_seer else ():
        if deaths := [
            x
            for x in column.labels
            if without_number(fold(x)) in set(seer.DEATH_CLASS_EVENTS) - event_labels
        ]:
            changes = {"competing_column": column.name, "competing_value": deaths}
            remedies.append(Remedy("Count the other deaths as competing", changes))
    yield Note(
        CAUSE_SPECIFIC,
        f"{quote(table.find(str(choices.event)))} tells more than two outcomes apart. Where a "
        "competing event counts as censored, the model is cause-specific: its hazard ratios "
        "describe the rate of this event among those still at risk, not the chance of ever "
        "having it.",
        remedies=tuple(remedies[:1]),
    )
