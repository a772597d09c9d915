"""Columns that hold part of the outcome, told by how they relate to it and to each other."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from bootcox_core.base.messages import quote
from bootcox_core.base.notes import Note, warning
from bootcox_core.data.choices import DataChoices
from bootcox_core.data.columns.column import Column
from bootcox_core.data.columns.summaries import Summary
from bootcox_core.data.columns.table import WIDE, at_the_ends
from bootcox_core.data.outcome.endpoints import find_twins
from bootcox_core.data.outcome.rows import Outcome
from bootcox_core.data.outcome.spans import (
    EXPECTED_ABOVE,
    find_spans,
    is_age_or_year,
    is_entry,
    lies_within,
)
from bootcox_core.data.roles import leave_out
from bootcox_core.data.screening.leaks import is_nested_event
from bootcox_core.data.screening.meanings import LATER

LEAK = "a likely leak of the outcome, as"
_WORTH_ASKING = 7  # rows; none above the time in place of so many has a chance of 1 in 1,000
NESTED = f"{LEAK} it is positive only among the events"


def outcome_in_disguise(
    columns: Sequence[Column],
    summary_of: Mapping[str, Summary],
    unsuitable: Collection[str],
    choices: DataChoices,
    outcome: Outcome,
) -> tuple[dict[str, str], dict[str, Note]]:
    """By column: why it is no covariate by default, and what to say of it if it stays one."""
    time, reasons, notes = outcome.time, {}, {}
    free = [column for column in columns if column.name not in unsuitable]
    for start, end in find_spans(free, time):
        span = f"as {quote(end.name)} − {quote(start.name)} is the time"
        reasons[end.name] = f"the end of follow-up, {span}"
        if not is_age_or_year(start):
            reasons[start.name] = f"the start of follow-up, {span}"
    outer = at_the_ends(columns, WIDE)
    for twin in find_twins(outer, time):
        reasons[twin.name] = f"{LEAK} it often equals the follow-up time"
        for name in twin.events_among(outer):
            reasons[name] = f"{LEAK} it says whether {quote(twin.name)} differs from the time"
    ordered_time, least = np.sort(time), EXPECTED_ABOVE if len(free) > WIDE else _WORTH_ASKING
    for column in free:
        name = column.name
        if name in reasons:
            continue
        if is_nested_event(column, summary_of[name], outcome.event):
            reasons[name] = NESTED
        elif summary_of[name].with_time > 0 and lies_within(column, time, ordered_time, least):
            is_sure = lies_within(column, time, ordered_time)
            if (
                is_sure
                and outcome.entry is None
                and not choices.start_date
                and is_entry(column, time)
            ):
                reasons[name] = "a likely entry time, as it is always below the follow-up time"
            else:
                text = (
                    f"{quote(name)} stays within each patient's follow-up time, as a length of "
                    "stay or a time to relapse would. Was it known at the start?"
                )
                notes[name] = warning(LATER, text, leave_out(choices, name)).about(name)
    return reasons, notes
