"""What a table's other columns say of the chosen time, be they covariates or not."""

import datetime
from collections.abc import Iterator, Sequence

import numpy as np

from bootcox_core.base.messages import listing, numbered, quote, setting
from bootcox_core.base.notes import Note, Remedy, serious, warning
from bootcox_core.data.choices import DataChoices
from bootcox_core.data.columns.column import FEW_LEVELS, Column
from bootcox_core.data.columns.dates import counts_calendar_days
from bootcox_core.data.columns.summaries import correlation
from bootcox_core.data.columns.table import WIDE, CleanTable
from bootcox_core.data.outcome.candidates import looks_like_a_code
from bootcox_core.data.outcome.endpoints import mismatch
from bootcox_core.data.outcome.filters import build_filter
from bootcox_core.data.outcome.rows import Outcome
from bootcox_core.data.outcome.spans import find_entries
from bootcox_core.data.outcome.suggestions import better_time

_FAR, _MOST_FAR, _LEAST_ROWS = 3, 3, 50


def time_doubts(table: CleanTable, outcome: Outcome, choices: DataChoices) -> Iterator[Note]:
    yield from _far_beyond(outcome, choices)
    if choices.time is None or choices.event is None:
        return
    if looks_like_a_code(outcome.time):
        text = (
            f"The time, {quote(outcome.time_label)}, has only {len(np.unique(outcome.time))} "
            "different values, as a stage or another code has. Check that it is the follow-up."
        )
        yield serious("time_is_a_code", text, *other_time(table, choices))
    others = [c for c in table.number_columns(WIDE) if c.name not in outcome.columns]
    if len(outcome.rows) < table.rows:
        others = [column.take(outcome.rows) for column in others]
    if outcome.entry is None:
        yield from _late_start(others, outcome)
    if choices.time_fallback is None:
        yield from _later_event_time(others, outcome)
    yield from _other_endpoint(others, outcome, choices.event)


def other_time(table: CleanTable, choices: DataChoices) -> list[Remedy]:
    if choices.event is None or not (changes := better_time(table, choices)):
        return []
    columns = [quote(name) for name in changes.values() if name]
    said = ", else ".join(columns) if changes["time"] else f"the dates {listing(columns)}"
    return [Remedy(f"Use {said} as the time", changes)]


def _far_beyond(outcome: Outcome, choices: DataChoices) -> Iterator[Note]:
    """A slip in a year, as 2061 for 2016, gives a follow-up that is decades too long."""
    time, today = outcome.time, datetime.date.today()
    if outcome.last_day is not None:
        future = outcome.last_day > (today - datetime.date(1970, 1, 1)).days + 1
        if future.any():
            rows = numbered("data row", (outcome.rows[future] + 1).tolist())
            ends = filter(None, (choices.end_date, choices.time_fallback))
            conditions = [build_filter(name, ">", today.isoformat()) for name in ends]
            changes = {"missing_where": [*choices.missing_where, *conditions]}
            text = f"Follow-up ends in the future in {rows}. Correct the date."
            yield warning("future_date", text, Remedy("Count such dates as missing", changes))
            return
    longest = np.sort(time)[-_MOST_FAR - 1 :]
    is_apart = longest[1:] > _FAR * np.maximum(longest[:-1], 2 * np.median(time))
    if len(time) >= _LEAST_ROWS and is_apart.any():
        rows = numbered("data row", (outcome.rows[time > longest[is_apart.argmax()]] + 1).tolist())
        text = f"Check the follow-up in {rows}: it is over {_FAR} times as long as any other."
        yield warning("far_time", text)


def _late_start(others: Sequence[Column], outcome: Outcome) -> Iterator[Note]:
    if counts_calendar_days(outcome.time):
        yield serious(
            "time_is_a_date",
            f"No time in {quote(outcome.time_label)} is anywhere near zero, so it may be a date or "
            "an age. A follow-up time counts from each patient's own start.",
        )
        return
    for name in find_entries(others, outcome.time)[:1]:
        text = (
            f"{quote(name)} is always below the follow-up time, like an entry time. If patients "
            "came under observation only then, the result is biased. Name it in "
            f"{setting('entry')}."
        )
        yield serious(
            "likely_entry", text, Remedy(f"Use {quote(name)} as the entry time", {"entry": name})
        )


def _later_event_time(others: Sequence[Column], outcome: Outcome) -> Iterator[Note]:
    """The chosen time may be the last contact, which for the dead comes before their death."""
    time, event, label = outcome.time, outcome.event, outcome.time_label
    for column in others if FEW_LEVELS <= event.sum() < len(event) else ():
        filled = ~column.missing
        if filled[event].mean() < 0.8 or filled[~event].mean() > 0.05:
            continue
        ours, theirs = time[filled], column.values[filled]
        is_later = (theirs > ours).mean() > 0.1 and (theirs < ours).mean() < 0.05
        if is_later and theirs.max() < 2 * time.max() and correlation(ours, theirs) > 0.3:
            text = (
                f"{quote(column.name)} is filled in only for the events, and often later than "
                f"{quote(label)}. If it is the time of the event, the chosen times are too short."
            )
            changes = {"time": column.name, "time_fallback": label}
            remedy = Remedy(f"Use {quote(column.name)}, else {quote(label)}", changes)
            yield serious("later_event_time", text, remedy)


def _other_endpoint(others: Sequence[Column], outcome: Outcome, event: str) -> Iterator[Note]:
    if conflict := mismatch(others, outcome.time, outcome.event):
        twin, events = conflict
        text = (
            f"The event in {quote(event)} seems to belong to the time in "
            f"{quote(twin.name)}, not to {quote(outcome.time_label)}. Check that the time and the "
            "event are of one endpoint."
        )
        remedies = [Remedy(f"Use {quote(twin.name)} as the time", {"time": twin.name})]
        blank: dict[str, list[str]] = {
            "event_value": [],
            "censored_value": [],
            "excluded_value": [],
        }
        remedies += [
            Remedy(f"Use {quote(x)} as the event", {"event": x, **blank}) for x in events[:1]
        ]
        yield serious("other_endpoint", text, *remedies)
