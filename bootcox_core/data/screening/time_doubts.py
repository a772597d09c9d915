"""What a table's other columns say of the chosen time, be they covariates or not."""

from collections.abc import Iterator, Sequence

from bootcox_core.base.messages import quote, setting
from bootcox_core.base.notes import Note, Remedy, serious
from bootcox_core.data.choices import DataChoices
from bootcox_core.data.columns.column import FEW_LEVELS, Column
from bootcox_core.data.columns.dates import counts_calendar_days
from bootcox_core.data.columns.summaries import correlation
from bootcox_core.data.columns.table import WIDE, CleanTable
from bootcox_core.data.outcome.endpoints import mismatch
from bootcox_core.data.outcome.rows import Outcome
from bootcox_core.data.outcome.spans import find_entries


def time_doubts(table: CleanTable, outcome: Outcome, choices: DataChoices) -> Iterator[Note]:
    if choices.time is None or choices.event is None:
        return
    others = [c for c in table.number_columns(WIDE) if c.name not in outcome.columns]
    if len(outcome.rows) < table.rows:
        others = [column.take(outcome.rows) for column in others]
    if outcome.entry is None:
        yield from _late_start(others, outcome)
    if choices.time_fallback is None:
        yield from _later_event_time(others, outcome)
    yield from _other_endpoint(others, outcome, choices.event)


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
