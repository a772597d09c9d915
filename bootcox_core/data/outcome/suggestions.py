"""The outcome as far as it is clear, and the candidates to choose from where it is not."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bootcox_core.base.errors import DataError
from bootcox_core.data.choices import DataChoices
from bootcox_core.data.columns.column import Column, as_categories
from bootcox_core.data.columns.table import WIDE, CleanTable
from bootcox_core.data.outcome.candidates import as_days, may_be_a_time
from bootcox_core.data.outcome.clues import TIME, name_score
from bootcox_core.data.outcome.events import is_vital_status_code, usual_coding
from bootcox_core.data.outcome.ranking import CLEAR_LEAD, MOST_ROWS, Pair, ranked_pairs
from bootcox_core.data.outcome.repeats import outer_columns
from bootcox_core.data.outcome.rows import Outcome, prepare_outcome
from bootcox_core.data.outcome.spans import find_entries, has_entry_name
from bootcox_core.data.outcome.structure import find_periods
from bootcox_core.data.outcome.wording import wording_of

MOST_OFFERED = 3
_FAR_BEHIND = 3 * CLEAR_LEAD
_ENOUGH_BY_NAME, _ENOUGH_WITHOUT = 2.0, 3.0


@dataclass(frozen=True)
class Candidate:
    keywords: dict[str, Any]  # of `analyze`; `event_value` only where the coding is beyond doubt
    likely_events: tuple[str, ...]  # the values that most likely mean the event


@dataclass(frozen=True)
class Guess:
    clear: dict[str, Any]  # the keywords that are beyond doubt
    candidates: tuple[Candidate, ...]  # the few best
    is_settled: bool  # whether both the time and the event are clear


def suggest(table: pd.DataFrame) -> dict[str, Any]:
    """The outcome's columns, name and unit, as keywords of `analyze`. What is in doubt is left out.

    Values decide where they can, and names break ties. It is a guess: check it.
    """
    choices = suggest_outcome(table)
    return replace(choices, **wording_of(choices)).to_dict()


def suggest_outcome(table: pd.DataFrame) -> DataChoices:
    """Choices with the clear outcome columns set, and the others left at their defaults."""
    return DataChoices(**guess_outcome(table).clear)


def guess_outcome(table: pd.DataFrame) -> Guess:
    whole = judged = CleanTable(table, DataChoices())
    if whole.rows > MOST_ROWS:
        rows = np.linspace(0, whole.rows - 1, MOST_ROWS).astype(np.int64)
        judged = CleanTable(table.iloc[rows], DataChoices())
    if not (pairs := ranked_pairs(judged)):
        return Guess({}, (), False)
    best, distinct = pairs[0], list[Pair]()
    for pair in pairs:
        is_new = not any(pair.has_time_of(x) and _has_same_events(pair, x) for x in distinct)
        if is_new and pair.evidence > best.evidence - _FAR_BEHIND and len(distinct) < MOST_OFFERED:
            distinct.append(pair)
    periods = _periods(whole, best)
    candidates = tuple(_candidate(whole, pair, periods) for pair in distinct)

    is_event_clear = _is_event_clear(pairs)
    is_time_clear = bool(periods) or _is_time_clear(pairs, is_event_clear)
    clear = {
        name: value
        for name, value in candidates[0].keywords.items()
        if (is_event_clear if name.startswith("event") else is_time_clear)
    }
    if best.event is not None and not is_event_clear and "time_fallback" in clear:
        clear = {}  # or the fallback alone would settle the event
    return Guess(clear, candidates, bool(is_time_clear and is_event_clear))


def tried(table: pd.DataFrame, candidate: Candidate) -> tuple[Outcome, DataChoices] | None:
    """What it would give, with the likeliest answer to each question. None if it fails."""
    choices = replace(DataChoices(event_value=candidate.likely_events), **candidate.keywords)
    times = [choices.time, choices.start_date, choices.end_date, choices.time_fallback]
    lenient = replace(choices, drop_invalid_times=True, text_as_missing=tuple(filter(None, times)))
    for order in (None, "dmy"):
        with suppress(DataError):
            return prepare_outcome(table, replace(lenient, date_order=order)), choices
    return None


def _has_same_events(first: Pair, second: Pair) -> bool:
    is_one_column = first.keywords.get("event") == second.keywords.get("event")
    return is_one_column or np.array_equal(first.happened, second.happened)


def _leads(pairs: Sequence[Pair], agrees: Callable[[Pair, Pair], bool]) -> bool:
    best = pairs[0]
    rival = next((pair for pair in pairs if not agrees(pair, best)), None)
    return rival is None or best.evidence - rival.evidence >= CLEAR_LEAD


def _is_event_clear(pairs: Sequence[Pair]) -> bool:
    """Values alone never single out an event: any two-valued column may be a strong predictor."""
    best = pairs[0]
    if best.event is None or best.time.marks is not None:
        is_told = best.time.by_name > 2 or bool(best.event and best.event.evidence > 1)
    else:
        is_told = best.event.evidence > 1
    return is_told and _leads(pairs, Pair.has_events_of)


def _is_time_clear(pairs: Sequence[Pair], is_event_clear: bool) -> bool:
    best = pairs[0]
    evidence = best.time.evidence + best.together
    is_told = best.time.by_name > 1 and evidence >= _ENOUGH_BY_NAME
    is_shown = is_event_clear and evidence >= _ENOUGH_WITHOUT
    return (is_told or is_shown) and _leads(pairs, Pair.has_time_of)


def _candidate(table: CleanTable, pair: Pair, periods: dict[str, str]) -> Candidate:
    keywords = dict(periods or pair.time.keywords)
    if list(keywords) == ["time"] and (entry := _entry(table, table.column(keywords["time"]))):
        keywords["entry"] = entry
    if pair.event is None:
        return Candidate(keywords, ())
    name = pair.event.column.name
    labels = as_categories(table.column(name)).labels
    coding = usual_coding(name, labels)
    is_sure = coding and not coding.notes and not is_vital_status_code(name, labels)
    sure = {"event_value": coding.event} if coding and is_sure else {}
    return Candidate(keywords | {"event": name} | sure, pair.event.values)


def _periods(table: CleanTable, best: Pair) -> dict[str, str]:
    """Start–stop rows show in the values, whatever the columns are called."""
    columns = outer_columns(table, [best.event.column.name] if best.event else [])
    if start := best.time.keywords.get("start_date"):
        ends = [as_days(table, name) for name in (best.time.end, start)]
        owner = find_periods([end for end in ends if end], columns).get("id_column")
        return best.time.keywords | {"entry": start, "id_column": owner} if owner else {}
    entries = [x for x in table.number_columns(WIDE) if has_entry_name(x.name)]
    times = sorted(
        filter(may_be_a_time, [*entries, *columns]), key=lambda x: -name_score(x.name, TIME)
    )
    return find_periods(list(dict.fromkeys([table.column(best.time.end), *times])), columns)


def _entry(table: CleanTable, time: Column) -> str | None:
    named = [c for c in table.number_columns(WIDE) if has_entry_name(c.name) and c is not time]
    return next(iter(find_entries(named, time.values)), None)


def better_time(table: CleanTable, choices: DataChoices) -> dict[str, Any]:
    """For a remedy: the likeliest other follow-up for the chosen event; empty if there is none."""
    event, chosen = table.find(str(choices.event)), table.find_all([choices.time])
    for pair in ranked_pairs(table):
        is_other = [pair.time.end] != chosen or "time_fallback" in pair.time.keywords
        if pair.event and pair.event.column.name == event and is_other:
            return (
                {"time": None} | pair.time.keywords
                if pair.time.evidence + pair.together > 0
                else {}
            )
    return {}
