"""What is used as it stands, but deserves a look before the run."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.base.formatting import plain_number
from bootcox_core.base.messages import count, quote, quotes, setting
from bootcox_core.base.notes import Note, Remedy, serious, warning
from bootcox_core.data.choices import DataChoices
from bootcox_core.data.columns.column import Column
from bootcox_core.data.design.missing import complete_rows, incomplete
from bootcox_core.data.design.terms import Design
from bootcox_core.data.outcome.events import looks_censored, means_event
from bootcox_core.data.outcome.rows import Outcome, describe_dropped
from bootcox_core.data.roles import leave_out
from bootcox_core.data.screening.dependence import determined_variables
from bootcox_core.data.screening.leaks import all_event_category
from bootcox_core.data.screening.meanings import LATER
from bootcox_core.data.screening.oddities import odd_numbers
from bootcox_core.data.transforms import rounded

FEW_COHORT_EVENTS = 20


def outcome_notes(outcome: Outcome, time: Floats, event: Bools) -> Iterator[Note]:
    if outcome.flow.dropped:
        yield Note("rows_left_out", f"Rows left out: {describe_dropped(outcome.flow.dropped)}.")
    if zeros := (time == 0).sum():
        text = f"Follow-up time is zero in {count(zeros, 'row')}, kept in the analysis."
        yield Note("zero_times", text)
    if event.sum() < FEW_COHORT_EVENTS:
        yield warning(
            "few_events",
            f"Few events: only {event.sum()}. The selection is unstable and the intervals "
            "may be unreliable.",
        )
    if event.all():
        text = "Check the event column: every row counts as an event and none as censored."
        yield warning("no_censoring", text)


def coding_doubts(outcome: Outcome, choices: DataChoices) -> Iterator[Note]:
    """Whether the event is the right way round."""
    coding = outcome.coding
    if coding.censored and choices.event is not None:
        changes = {"event_value": list(coding.censored), "censored_value": list(coding.event)}
        swap = Remedy(f"Make {quotes(coding.censored, 2)} the event", changes)
        meanings = [
            {means_event(label) for label in labels} for labels in (coding.event, coding.censored)
        ]
        label = quote(outcome.event_label)
        if meanings[0] == {False} and True in meanings[1]:
            text = f"The event is {label}, which seems to mean that it did not happen."
            yield serious("reversed_event", text, swap)
        elif meanings[0] != {True} and looks_censored(_followed(outcome), outcome.event):
            text = (
                f"The events ({label}) hold the longest follow-up and nearly no early times, as "
                "survivors do. Check that the coding is not the other way round."
            )
            yield serious("reversed_event", text, swap)


def _followed(outcome: Outcome) -> Floats:
    return outcome.time if outcome.entry is None else outcome.time - outcome.entry


def covariate_doubts(
    columns: Sequence[Column],
    uncut: Sequence[Column],
    event: Bools,
    row_numbers: Ints,
    choices: DataChoices,
) -> Iterator[Note]:
    """`uncut` are the numbers behind groups, in which a code for unknown would hide."""
    gappy = incomplete([*columns, *uncut])
    yield from odd_numbers([c for c in [*columns, *uncut] if c not in gappy], row_numbers, choices)
    for column in gappy:
        yield from odd_numbers(
            [column.take(~column.missing)], row_numbers[~column.missing], choices
        )
    yield from determined_variables(_complete_cases(columns) if gappy else columns, choices)
    for column in (column for column in columns if column.kind != "numeric"):
        seen = ~column.missing
        if label := all_event_category(column.take(seen), event[seen]):
            yield warning(
                LATER,
                f"Every patient with {quote(column.name)} = {quote(label)} had the event. "
                "Was that known at the start?",
                leave_out(choices, column.name),
            ).about(column.name)


def _complete_cases(columns: Sequence[Column]) -> list[Column]:
    """Without the columns that are constant in them."""
    kept, _ = complete_rows(columns, len(columns[0].values))
    taken = [column.take(kept) for column in columns] if kept.any() else []
    return [column for column in taken if np.ptp(column.values) > 0]


def origin_doubts(
    design: Design, columns: Mapping[str, Column], choices: DataChoices
) -> list[Note]:
    """For a number in an interaction whose zero is a value that no patient comes near."""
    paired = {name for interaction in design.interactions for name in interaction.variables}
    notes = []
    for coding in (c for c in design.codings if c.variable in paired and not c.categories):
        name, values = coding.variable, columns[coding.variable].values
        if not np.nanmin(values) <= coding.origin <= np.nanmax(values):
            median = rounded(np.nanmedian(values, keepdims=True), float(np.nanstd(values)))[0]
            changes = {"reference": dict(choices.reference) | {name: plain_number(median)}}
            text = (
                f"In its interaction, the other variable's hazard ratio holds where {quote(name)} "
                f"is {plain_number(coding.origin)}, which is outside its values. Give it a "
                f"reference value in {setting('reference')}."
            )
            remedy = Remedy(f"Give it at {plain_number(median)}", changes)
            notes.append(warning("interaction_origin", text, remedy))
    return notes
