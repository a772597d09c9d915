"""Which values of the event column mean the event, which censored, and which neither."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bootcox_core.base.arrays import Bools, Floats
from bootcox_core.base.chance import chance_of_at_least
from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import Question, count, listing, quote, quotes, row_numbers, setting
from bootcox_core.base.notes import Note, Remedy, serious, warning
from bootcox_core.data.choices import DataChoices
from bootcox_core.data.columns import seer
from bootcox_core.data.columns.cells import fold, is_unknown, words
from bootcox_core.data.columns.column import NUMBERED, Column, without_number

MOST_EVENT_VALUES = 200
OPEN_CODING = "open_coding"  # the code of a note that the app wants answered before a run

_YES = ("1", "true", "t", "yes", "y", "ja", "oui", "sí", "si")
_NO = ("0", "false", "f", "no", "n", "nein", "non")
DEAD = re.compile(
    r"(dead|died|death|deceased|expired|tot|verstorben|gestorben|décédée?|mort|muerto|fallecido)\b"
)
ALIVE = re.compile(r"(alive|living|survived|survivor|lebt|lebend|vivante?|vivo)\b")
_EVENT = re.compile(r"event|fail(ed|ure)|relapsed?|recurr(ed|ence)|progress(ed|ion)")
_CENSORED = re.compile(r"(right.)?censor(ed)?|zensiert|censurée?")
_FREE = re.compile(r"(no|not|non|without)[ -].+|.+[ -]?free")

_VITAL_STATUS = re.compile(r"\bvital ?stat")
_REGISTRY_STATUS = re.compile(r"vital status recode|puf vital status")  # SEER's and the NCDB's
_REVERSED_NAME = re.compile(r"cens|\bcnsr\b|zensiert|\b(alive|living|surviv(ed|or))\b|free$")
_LEAST_ROWS = 10


@dataclass(frozen=True)
class EventCoding:
    """The event column's values, by what they mean."""

    event: tuple[str, ...]
    censored: tuple[str, ...]
    excluded: tuple[str, ...] = ()
    notes: tuple[Note, ...] = ()
    competing: tuple[str, ...] = ()


def code_events(column: Column, choices: DataChoices, time: Floats) -> EventCoding:
    """The user's assignment of values, completed by the usual conventions."""
    competing_values = () if choices.competing_column else choices.competing_value
    if len(column.labels) <= 2:  # a subgroup may have no competing event; a note says so
        competing_values = tuple(
            value for value in competing_values if column.find_label(value) is not None
        )
    competing = find_values(column, competing_values, "competing_value")
    return replace(_code_others(column, choices, time, competing), competing=competing)


def _code_others(
    column: Column, choices: DataChoices, time: Floats, competing: Sequence[str]
) -> EventCoding:
    name, labels = column.name, column.labels
    if not labels:
        raise DataError(f"The event column {quote(name)} is empty. Choose another column.")
    if len(labels) > MOST_EVENT_VALUES or column.kind == "date":
        raise DataError(
            f"The event column {quote(name)} has {len(labels):,} different values, such as "
            f"{quotes(labels[:3])}. Choose the column that says whether the event happened."
        )
    event = find_values(column, choices.event_value, "event_value")
    censored = find_values(column, choices.censored_value, "censored_value")
    excluded = find_values(column, choices.excluded_value, "excluded_value")
    # The cause-specific model censors a competing event, so naming it as both is no clash.
    censored = tuple(label for label in censored if label not in competing)
    assigned = [*event, *censored, *excluded, *competing]
    if twice := [label for label in labels if assigned.count(label) > 1]:
        rows = row_numbers(np.isin(column.values, list(map(labels.index, twice))))
        raise DataError(
            f"{quotes(twice)} of {quote(name)} ({rows}) can be only one of event, "
            f"{'competing, ' if competing else ''}censored and excluded."
        )
    rest = tuple(label for label in labels if label not in assigned)
    if not event and not censored:
        usual = _vital_status(column, rest, time) or usual_coding(name, rest)
        if usual is None:
            raise _event_question(column, rest)
        event, censored, excluded = usual.event, usual.censored, excluded + usual.excluded
        return _with_notes(name, EventCoding(event, censored, excluded, usual.notes))

    # An unknown status is no evidence of survival, unless the user says so.
    unknown = tuple(
        label
        for label in rest
        if is_unknown(label) or without_number(fold(label)) in seer.DEATH_CLASS_EXCLUDED
    )
    if len(rest) == 1 and not (event and censored) and rest[0] in ("-", "–"):
        unknown = ()  # the other half of a +/- coding
    rest = tuple(label for label in rest if label not in unknown)
    if event and rest and (censored or _has_synonym(event, rest)):
        raise Question(
            f"{quote(name)} also holds {quotes(rest)}. Add each to {setting('event_value')}, "
            f"{setting('censored_value')} or {setting('excluded_value')}.",
            "censored_value",
            name,
            rest,
        )
    return _with_notes(name, EventCoding(event or rest, censored or rest, excluded + unknown))


def usual_coding(name: str, labels: Sequence[str]) -> EventCoding | None:
    """The coding that the values and the column's name leave no doubt about, or None."""
    keys = {label: fold(label) for label in labels}
    groups = (seer.DEATH_CLASS_EVENTS, seer.DEATH_CLASS_CENSORED, seer.DEATH_CLASS_EXCLUDED)
    event, censored, excluded = (
        tuple(x for x in labels if without_number(keys[x]) in group) for group in groups
    )
    if len(event + censored + excluded) == len(labels):
        return EventCoding(event, censored, excluded)
    if len(labels) > 2:
        return None
    may_be_reversed = _REVERSED_NAME.search(words(name)) is not None
    if sorted(keys.values()) == ["1", "2"] and not may_be_reversed:
        one, two = sorted(labels, key=keys.__getitem__)
        note = warning(
            "one_two_coding",
            f"Check this: {quote(name)} is coded 1/2, so 2 is taken as the event and 1 as "
            f"censored, as in R. If 1 is the event, say so with {setting('event_value')}.",
            Remedy("2 is the event", {"event_value": [two]}),
            Remedy("1 is the event", {"event_value": [one]}),
        )
        return EventCoding((two,), (one,), notes=(note,))
    meanings = {label: _means_event(keys[label], may_be_reversed) for label in labels}
    if len(labels) == 2:
        for label, other in (labels, labels[::-1]):
            if meanings[other] is None and _is_opposite(keys[label], keys[other]):
                meanings |= {label: False, other: True}
    if None in meanings.values() or len(set(meanings.values())) < len(labels):
        return None
    event = tuple(label for label in labels if meanings[label])
    return EventCoding(event, tuple(label for label in labels if label not in event))


def is_vital_status_code(name: str, labels: Sequence[str]) -> bool:
    """Registries code 0 as dead, and most other tables as alive."""
    return sorted(labels) == ["0", "1"] and _VITAL_STATUS.search(words(name)) is not None


def _vital_status(column: Column, labels: Sequence[str], time: Floats) -> EventCoding | None:
    name = column.name
    if not is_vital_status_code(name, labels):
        return None
    remedies = [Remedy(f"{code} means dead", {"event_value": [code]}) for code in "01"]
    zeros = column.values == column.labels.index("0")
    known = zeros | (column.values == column.labels.index("1"))
    # A registry's column may have been recoded under its old name.
    if _REGISTRY_STATUS.match(words(name)) and not looks_censored(time[known], zeros[known]):
        text = (
            f"In {quote(name)}, 0 is taken as dead and 1 as alive, as cancer registries code it. "
            f"If it was recoded, say so with {setting('event_value')}."
        )
        return EventCoding(("0",), ("1",), notes=(warning("registry_coding", text, *remedies),))
    text = (
        f"Check which value of {quote(name)} means dead: registries use 0, and most other tables "
        f"1. It is taken to be 1 until you say with {setting('event_value')}."
    )
    return EventCoding(("1",), ("0",), notes=(serious(OPEN_CODING, text, *remedies[::-1]),))


def is_yes(label: str) -> bool | None:
    return True if fold(label) in _YES else False if fold(label) in _NO else None


def means_event(label: str) -> bool | None:
    """By its words alone. None for a number, a yes or a no."""
    return _means_event(fold(label), may_be_reversed=True)


def _means_event(key: str, may_be_reversed: bool) -> bool | None:
    if numbered := NUMBERED.fullmatch(key):
        by_word = _means_event(numbered[2], may_be_reversed)
        return _means_event(numbered[1], may_be_reversed) if by_word is None else by_word
    if key in _YES or key in _NO:
        return None if may_be_reversed else key in _YES
    if ALIVE.match(key) or _CENSORED.fullmatch(key):
        return False
    if DEAD.match(key) or _EVENT.fullmatch(key):
        return True
    if _FREE.fullmatch(key) and not (ALIVE.search(key) or _CENSORED.search(key)):
        names_an_event = DEAD.search(key) or _EVENT.search(key) or key.endswith("free")
        return False if names_an_event else None
    return None


def _has_synonym(event: Sequence[str], rest: Sequence[str]) -> bool:
    """Whether "Died" is about to count as censored beside the event "Dead"."""
    tests = (DEAD.fullmatch, _YES.__contains__)
    return any(
        all(any(test(fold(label)) for label in group) for group in (event, rest)) for test in tests
    )


def _is_opposite(censored: str, other: str) -> bool:
    """Whatever stands against "Censored" is the event."""
    return _CENSORED.fullmatch(censored) is not None and not is_unknown(other)


def find_values(column: Column, values: Sequence[str], option: str) -> tuple[str, ...]:
    codes: set[int] = set()
    for value in values:
        position = column.find_label(value)
        if position is None:
            no_events = "There are no events: " if option == "event_value" and not codes else ""
            raise Question(
                f"{no_events}{quote(column.name)} has no value {quote(value)}. Its values are "
                f"{quotes(column.labels, 20)}. Choose among them for {setting(option)}.",
                option,
                column.name,
                column.labels,
            )
        codes.add(position)
    return tuple(column.labels[position] for position in sorted(codes))


def _event_question(column: Column, labels: Sequence[str]) -> Question:
    rows = dict(zip(column.labels, column.counts(), strict=True))
    values = listing([f"{quote(x)} ({count(rows[x], 'row')})" for x in labels], 12)
    problem = f"holds {values}. Say which value means the event with {setting('event_value')}"
    if len(labels) > 2:
        problem = (
            f"has {len(labels)} values: {values}. Choose those that are the event with "
            f"{setting('event_value')}; the others count as censored, unless you leave them out "
            f"with {setting('excluded_value')}"
        )
    text = f"The event column {quote(column.name)} {problem}."
    return Question(text, "event_value", column.name, labels)


def _with_notes(name: str, coding: EventCoding) -> EventCoding:
    notes = list(coding.notes)
    if coding.event and not notes:
        censored = f"; censored is {quotes(coding.censored)}" if coding.censored else ""
        notes.append(
            Note(
                "event_coding", f"In {quote(name)}, the event is {quotes(coding.event)}{censored}."
            )
        )
    return EventCoding(coding.event, coding.censored, coding.excluded, tuple(notes))


def looks_censored(time: Floats, marked: Bools) -> bool:
    """Whether the marked rows hold the longest follow-up and nearly no early times.

    That is how survivors look when a study ends; events thin out with time instead.
    """
    timed = np.isfinite(time)
    time, marked = time[timed], marked[timed]
    rows = len(time)
    if rows < 3 * _LEAST_ROWS:
        return False
    ordered = np.sort(time)
    late = marked[time >= ordered[-max(rows // 10, _LEAST_ROWS)]].mean()
    for share in (20, 10, 5):
        early = marked[time <= ordered[max(rows // share, _LEAST_ROWS) - 1]]
        chance = chance_of_at_least(int((~early).sum()), len(early), int((~marked).sum()), rows)
        if late >= 0.65 and early.mean() <= 0.25 * late and chance < 1e-4:
            return True
    return False
