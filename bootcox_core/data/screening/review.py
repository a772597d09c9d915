"""What is used as it stands, but deserves a look before the run."""

from collections.abc import Iterator, Sequence

import numpy as np

from bootcox_core.base.arrays import Bools, Floats
from bootcox_core.base.messages import count, listing, quote
from bootcox_core.base.notes import Note, Remedy, warning
from bootcox_core.data.choices import DataChoices
from bootcox_core.data.columns.column import Column
from bootcox_core.data.outcome.rows import Outcome, describe_dropped
from bootcox_core.data.roles import leaving_out
from bootcox_core.data.screening.leaks import all_event_category

FEW_COHORT_EVENTS = 20
_USUAL_MISSING_CODES = (-9999, -999, -99, -9, 999, 9999, 99999)


def outcome_notes(outcome: Outcome, time: Floats, event: Bools) -> Iterator[Note]:
    if outcome.flow.dropped:
        yield Note("rows_left_out", f"Rows left out: {describe_dropped(outcome.flow.dropped)}.")
    if zeros := (outcome.time == 0).sum():
        lost = zeros - (time == 0).sum()
        but = f", but for {lost:,} with missing covariate values" if lost else ""
        text = f"Follow-up time is zero in {count(zeros, 'row')}, kept in the analysis{but}."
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


def covariate_doubts(
    columns: Sequence[Column],
    ranges: Sequence[tuple[float, float]],
    event: Bools,
    choices: DataChoices,
) -> Iterator[Note]:
    coded = []
    for column, extremes in zip(columns, ranges, strict=True):
        if column.kind != "numeric":
            if label := all_event_category(column, event):
                yield warning(
                    "all_event_category",
                    f"Every patient with {quote(column.name)} = {quote(label)} had the event. "
                    "Check that this was known when follow-up began.",
                    Remedy(f"Leave out {quote(column.name)}", leaving_out(choices, column.name)),
                )
            continue
        for code in extremes:
            if code in _USUAL_MISSING_CODES and _stands_apart(column.values, code):
                coded.append(f"{code:g} in {quote(column.name)}")
    if coded:
        yield warning(
            "missing_code",
            f"Check {listing(coded)}: used as a number, but far from the other values. "
            "If it is a code for missing, empty those cells.",
        )


def _stands_apart(values: Floats, code: float) -> bool:
    others = values[values != code]
    if not len(others):
        return False
    return bool(others.min() >= 0 if code < 0 else code - others.max() > np.ptp(others))
