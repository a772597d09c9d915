"""Columns that hold part of the outcome, told by how they relate to it and to each other."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from bootcox_core.base.messages import quote, setting
from bootcox_core.base.notes import Note, Remedy, warning
from bootcox_core.data.choices import DataChoices
from bootcox_core.data.columns.column import Column
from bootcox_core.data.columns.summaries import Summary
from bootcox_core.data.columns.table import WIDE, at_the_ends
from bootcox_core.data.outcome.endpoints import find_twins
from bootcox_core.data.outcome.rows import Outcome
from bootcox_core.data.outcome.spans import find_spans, is_age_or_year, is_entry, lies_within
from bootcox_core.data.roles import leave_out
from bootcox_core.data.screening.leaks import is_nested_event

LEAK = "a likely leak of the outcome, as"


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
    ordered_time = np.sort(time)
    for column in free:
        name = column.name
        if name in reasons:
            continue
        if is_nested_event(column, summary_of[name], outcome.event):
            reasons[name] = NESTED
        elif summary_of[name].with_time > 0 and lies_within(column, time, ordered_time):
            if outcome.entry is None and choices.start_date is None and is_entry(column, time):
                reasons[name] = "a likely entry time, as it is always below the follow-up time"
            else:
                text = (
                    f"{quote(name)} stays within each patient's follow-up time, as a length of "
                    "stay would. Check that it was known when follow-up began."
                )
                notes[name] = warning("within_follow_up", text, leave_out(choices, name))
    return reasons, notes


def nested_note(name: str, covariates: Sequence[str]) -> Note:
    text = (
        f"{quote(name)} is left out, as it is positive only among the events. If it was known "
        f"when follow-up began, name it in {setting('covariates')}."
    )
    return warning(
        "nested_event", text, Remedy(f"Use {quote(name)}", {"covariates": [*covariates, name]})
    )
