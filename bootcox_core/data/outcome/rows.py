"""The rows of the cohort, each with its follow-up time and its event."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import Question, count, quote, quotes, setting
from bootcox_core.base.notes import Note, distinct, warning
from bootcox_core.base.options import Work, deciding
from bootcox_core.data.choices import DataChoices
from bootcox_core.data.columns.column import as_categories
from bootcox_core.data.columns.table import CleanTable
from bootcox_core.data.flow import RowFlow
from bootcox_core.data.outcome.competing import competing_notes, competing_rows
from bootcox_core.data.outcome.events import EventCoding, code_events
from bootcox_core.data.outcome.filters import apply_filter, blank_cells
from bootcox_core.data.outcome.repeats import Repeats, find_repeats
from bootcox_core.data.outcome.structure import (
    check_nesting,
    codes_of,
    patients_of_periods,
    read_weights,
)
from bootcox_core.data.outcome.times import (
    FollowUp,
    follow_up,
    invalid_times,
    with_near_ties_joined,
)
from bootcox_core.data.outcome.window import filter_doubts, window_of
from bootcox_core.data.roles import columns_by_role, columns_with
from bootcox_core.model.response import Response

NO_TIME = "no follow-up time"


@dataclass(frozen=True)
class Loss:
    reason: str
    rows: int
    events: int | None  # None: their status is unknown


@dataclass(frozen=True, eq=False)
class Outcome:
    """The rows that meet the filters and have an outcome, before any covariate is looked at."""

    response: Response
    rows: Ints  # their positions in the table
    flow: RowFlow
    coding: EventCoding
    time_label: str
    event_label: str
    columns: tuple[str, ...]  # those that the outcome is made from
    notes: tuple[Note, ...]
    losses: tuple[Loss, ...]  # the dropped rows that the user did not ask to drop
    identifier: str | None  # a column whose values repeat with the outcome
    last_day: Floats | None  # with two dates: when each row's follow-up ends, in days since 1970
    before_window: "Outcome | None" = None  # before a limit or a landmark, if there is one

    @property
    def whole(self) -> "Outcome":
        """As the table has it, which is what doubts about the columns are judged by."""
        return self.before_window or self

    @property
    def as_recorded(self) -> "Outcome":
        """These rows, with the times and events that the table has for them."""
        if self.before_window is None:
            return self
        kept = np.isin(self.whole.rows, self.rows)
        return replace(self, response=self.whole.response.take(kept), before_window=None)

    @property
    def time(self) -> Floats:
        return self.response.time

    @property
    def event(self) -> Bools:
        return self.response.event

    @property
    def entry(self) -> Floats | None:
        return self.response.entry

    @property
    def n_events(self) -> int:
        return int(self.event.sum())

    @property
    def n_censored(self) -> int:
        """Patients who had neither the event nor a competing one."""
        return self.response.n_censored


class _Sieve:
    """Drops rows for one reason after another, and counts them."""

    def __init__(self, rows: int) -> None:
        self.kept = np.ones(rows, dtype=bool)
        self.dropped: list[tuple[str, int]] = []
        self.losses: list[Loss] = []

    def lose(self, reason: str, rows: Bools, event: Bools | None = None) -> None:
        """As `drop`, for rows that the user did not choose to leave out."""
        if (lost := self.kept & rows).any():
            events = None if event is None else int((lost & event).sum())
            self.losses.append(Loss(reason, int(lost.sum()), events))
        self.drop(reason, rows)

    def drop(self, reason: str, rows: Bools) -> None:
        if lost := int((self.kept & rows).sum()):
            self.dropped.append((reason, lost))
            self.kept = self.kept & ~rows
        if not self.kept.any():
            raise DataError(f"No rows are left: {describe_dropped(self.dropped)}. Check these.")


def describe_dropped(dropped: list[tuple[str, int]] | tuple[tuple[str, int], ...]) -> str:
    return "; ".join(f"{reason} ({count(rows, 'row')})" for reason, rows in dropped)


def prepare_outcome(table: pd.DataFrame, choices: DataChoices) -> Outcome:
    """Time and event alone, for showing counts and curves before the covariates are settled."""
    return find_outcome(CleanTable(table, choices), choices)


def find_outcome(table: CleanTable, choices: DataChoices, *, may_repeat: bool = True) -> Outcome:
    """Searching for repeated rows takes most of the time, so a caller may rule them out."""
    return within_window(_recorded_outcome(table, choices, may_repeat), choices)


def within_window(whole: Outcome, choices: DataChoices) -> Outcome:
    if choices.follow_up_limit is None and choices.landmark is None:
        return whole
    window = window_of(whole.response, choices.follow_up_limit, choices.landmark)
    return replace(
        whole,
        response=window.response,
        rows=whole.rows[window.kept],
        flow=RowFlow(whole.flow.read, whole.flow.dropped + window.dropped),
        notes=whole.notes + window.notes,
        last_day=None if whole.last_day is None else whole.last_day[window.kept],
        before_window=whole,
    )


def _recorded_outcome(table: CleanTable, choices: DataChoices, may_repeat: bool) -> Outcome:
    by_role = columns_by_role(DataChoices(**deciding(choices, Work.OUTCOME)), table)
    if by_role["competing_column"] == by_role["event"]:
        choices = replace(choices, competing_column=None)
    if set(by_role["event"]) & set(
        columns_with({**by_role, "event": [], "competing_column": []}, "outcome")
    ):
        raise DataError(
            f"{quote(by_role['event'][0])} is chosen as both the time and the event. "
            "The event needs its own column, which says whether it happened."
        )
    sieve, notes = _Sieve(table.rows), list[Note]()
    for text in choices.missing_where:
        blank_cells(table, text, choices.date_order)
    for text in choices.filters:
        column, meets = apply_filter(table, text, sieve.kept, choices.date_order)
        notes += column.notes
        sieve.lose(f"no {quote(column.name)} to filter on", column.missing)
        if (sieve.kept & ~meets).any():
            notes += filter_doubts(text, column, by_role, choices)
        sieve.drop(f"outside the filter {quote(text)}", ~meets)

    times = follow_up(table, choices, sieve.kept)
    event, coding, event_label = _events(table, choices, times, sieve)
    marked = _competing(table, choices, coding, event, sieve)
    for reason, invalid in invalid_times(times, sieve.kept, choices):
        sieve.lose(reason, invalid, event)
    _check_censored_have_times(table, times, event, sieve.kept)
    sieve.lose(NO_TIME, np.isnan(times.time), event)
    if times.entry is not None:
        sieve.lose("no entry time", np.isnan(times.entry), event)
    structure = _structure(table, choices, times, event, sieve)
    repeats = Repeats("", np.zeros(table.rows, np.bool_), [])
    if may_repeat and "patient" not in structure:
        repeats = find_repeats(
            table, choices, columns_with(by_role, "outcome"), sieve.kept, times, event
        )
        sieve.drop(repeats.reason, repeats.dropped)

    rows = np.flatnonzero(sieve.kept)
    if not event[rows].any():
        raise DataError(
            f"There are no events: all {count(len(rows), 'row')} are censored. "
            f"Check the event column, {setting('event_value')} and any filters."
        )
    if marked is not None:
        structure["competing"], marked = marked & ~event, marked[rows]
    competing = competing_notes(table, choices, coding, event[rows], marked)
    notes = [*coding.notes, *competing, *notes, *times.notes, *repeats.notes]
    if choices.time_fallback is not None:
        notes += _fallback_notes(times, event, sieve.kept)
    time, entry, tie_notes = _joined(times, rows)
    return Outcome(
        response=Response(
            time, event[rows], None, entry, **{k: v[rows] for k, v in structure.items()}
        ),
        rows=rows,
        flow=RowFlow(table.rows, tuple(sieve.dropped)).after(table.notes),
        coding=coding,
        time_label=times.label,
        event_label=event_label,
        columns=tuple(columns_with(by_role, "outcome")),
        notes=distinct([*notes, *tie_notes]),
        losses=tuple(sieve.losses),
        identifier=repeats.identifier,
        last_day=None if times.start is None else times.start[rows] + time,
    )


def _competing(
    table: CleanTable, choices: DataChoices, coding: EventCoding, event: Bools, sieve: _Sieve
) -> Bools | None:
    """The rows with a competing value, if the user named any."""
    if choices.competing_column is not None:
        marked, unknown = competing_rows(table, choices)
        sieve.lose("no status for the competing event", unknown & ~event, event)
        return marked
    if not choices.competing_value:
        return None
    if choices.event is None:
        raise DataError(f"Name the competing values' column in {setting('competing_column')}.")
    column = as_categories(table.column(choices.event))
    return np.isin(column.values, list(map(column.labels.index, coding.competing)))


def _structure(
    table: CleanTable, choices: DataChoices, times: FollowUp, event: Bools, sieve: _Sieve
) -> dict[str, Any]:
    """The fields of `Response` that weigh or group the table's rows."""
    arrays: dict[str, Any] = {}
    if choices.weights is not None:
        arrays["weights"] = read_weights(table.column(choices.weights), sieve.kept)
        sieve.drop("a weight of zero", arrays["weights"] == 0)
    if choices.cluster is not None:
        arrays["cluster"] = codes_of(table.column(choices.cluster))
        sieve.lose("no cluster", arrays["cluster"] < 0, event)
    patient = patients_of_periods(table, choices, times.entry, times.time, sieve.kept)
    if patient is not None:
        arrays["patient"] = patient
        sieve.lose("no patient identifier", patient < 0, event)
        if choices.cluster is not None:
            check_nesting(patient, arrays["cluster"], sieve.kept, choices.cluster)
    return arrays


def _joined(times: FollowUp, rows: Ints) -> tuple[Floats, Floats | None, list[Note]]:
    """The rows' times and entry times, with rounding errors tied."""
    exact = (
        np.array([values[rows] for values in (times.time, times.entry) if values is not None]) + 0.0
    )
    joined = with_near_ties_joined(exact.ravel()).reshape(exact.shape)
    entry = None
    if times.entry is not None:
        entry = np.minimum(joined[1], np.nextafter(joined[0], -np.inf))
    moved = (joined != exact).any(axis=0).sum()
    text = f"Times that differ only by rounding error count as tied ({count(moved, 'row')})."
    return joined[0], entry, [Note("near_ties", text)] if moved else []


def _events(
    table: CleanTable, choices: DataChoices, times: FollowUp, sieve: _Sieve
) -> tuple[Bools, EventCoding, str]:
    if choices.event is None:
        if choices.time_fallback is None:
            raise Question(
                f"Choose the column that says whether the event happened with {setting('event')}.",
                "event",
                answers=table.names,
            )
        note = Note(
            "event_from_time",
            f"Rows with a value in {quote(times.source)} count as events, others as censored.",
        )
        return ~times.from_fallback, EventCoding((), (), notes=(note,)), f"{times.source} is given"
    column = as_categories(table.column(choices.event))
    coding = code_events(column, choices, np.where(sieve.kept, times.time, np.nan))

    def among(labels: tuple[str, ...]) -> Bools:
        return np.isin(column.values, [column.labels.index(label) for label in labels])

    sieve.lose("no event status", column.missing)
    if coding.excluded:
        sieve.drop(f"{quote(column.name)} is {quotes(coding.excluded)}", among(coding.excluded))
    coding = replace(coding, notes=coding.notes + column.notes)
    return among(coding.event), coding, f"{column.name} = {' or '.join(coding.event)}"


def _check_censored_have_times(
    table: CleanTable, times: FollowUp, event: Bools, rows: Bools
) -> None:
    """A time of death alone would drop every survivor and leave a cohort in which all died."""
    timed = ~np.isnan(times.time)
    censored = rows & ~event
    if censored.sum() > 2 and timed[rows].any() and timed[censored].mean() < 0.1:
        raise Question(
            f"{quote(times.source)} is empty for {(censored & ~timed).sum():,} of the "
            f"{censored.sum():,} censored rows, which would leave almost only events. Name the "
            f"column with their last contact in {setting('time_fallback')}.",
            "time_fallback",
            times.source,
            [name for name in table.names if name != times.source],
        )


def _fallback_notes(times: FollowUp, event: Bools, rows: Bools) -> list[Note]:
    notes = []
    if untimed := (rows & event & times.from_fallback).sum():
        notes.append(
            warning(
                "event_at_last_contact",
                f"Check {count(untimed, 'event')} without a value in {quote(times.source)}: "
                "the last contact is used, which may be too early.",
            )
        )
    if timed := (rows & ~event & ~times.from_fallback).sum():
        notes.append(
            warning(
                "censored_at_event_time",
                f"Check {count(timed, 'censored row')} with a value in {quote(times.source)}: "
                "it is used as the time of censoring.",
            )
        )
    return notes
