"""A first guess at the outcome columns, for the user to confirm."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bootcox_core.base.arrays import Bools
from bootcox_core.data.choices import DataChoices
from bootcox_core.data.columns.cells import fold
from bootcox_core.data.columns.column import FEW_LEVELS, Column, as_categories
from bootcox_core.data.columns.dates import counts_calendar_days
from bootcox_core.data.columns.summaries import correlation
from bootcox_core.data.columns.table import WIDE, CleanTable
from bootcox_core.data.outcome.clues import (
    DEATH,
    EVENT,
    LAST,
    START,
    TIME,
    name_score,
    ranked_names,
)
from bootcox_core.data.outcome.endpoints import mismatch
from bootcox_core.data.outcome.events import ALIVE, DEAD, is_vital_status_code, usual_coding
from bootcox_core.data.outcome.repeats import outer_columns
from bootcox_core.data.outcome.spans import find_entries, has_entry_name
from bootcox_core.data.outcome.structure import find_periods


def suggest(table: pd.DataFrame) -> dict[str, Any]:
    """The likeliest outcome columns, as keywords of `analyze`. What is unclear is left out.

    Values decide where they can, and names break ties. It is a guess: check it.
    """
    return suggest_outcome(table).to_dict()


def suggest_outcome(table: pd.DataFrame) -> DataChoices:
    """Choices with the likeliest outcome fields set, and the others left at their defaults.

    `event_value` stays empty where the coding is in doubt, so that `prepare` asks or warns.
    """
    cleaned = CleanTable(table, DataChoices())
    events = _event_columns(cleaned)
    event = events[0] if events else None
    others = [name for name in cleaned.names if event is None or name != event.name]
    happened = _happened(event)
    suggested: dict[str, Any] = _durations(cleaned, others, happened) or _dates(cleaned, others)
    if "time" in suggested and "time_fallback" not in suggested:
        time, event = _one_endpoint(cleaned, cleaned.column(suggested["time"]), events)
        suggested = {"time": time.name, "entry": _entry(cleaned, time)}
    suggested = _periods(cleaned, event, suggested) or suggested
    if event is None:
        return DataChoices(**suggested)
    coding = usual_coding(event.name, event.labels)
    is_sure = coding and not coding.notes and not is_vital_status_code(event.name, event.labels)
    return DataChoices(
        event=event.name, event_value=coding.event if coding and is_sure else (), **suggested
    )


def fuller_time(table: CleanTable, time: Column) -> dict[str, str]:
    """For a time with gaps: itself in another unit without them, or a pair of columns."""
    gaps = time.missing
    filling = [c for c in _spans(table.number_columns(WIDE)) if (~c.missing[gaps]).mean() > 0.8]
    for other in filling:
        both = ~gaps & ~other.missing
        if both.sum() >= FEW_LEVELS and correlation(time.values[both], other.values[both]) > 0.99:
            return {"time": other.name}
    opposite = [other for other in filling if other.missing[~gaps].mean() > 0.5]
    return {"time": time.name, "time_fallback": opposite[0].name} if len(opposite) == 1 else {}


def _event_columns(table: CleanTable) -> list[Column]:
    """The candidates as categories, the likeliest first."""
    scored, flags = [], []
    outer = set(table.outer_names(WIDE))
    for column in table.columns(table.names):
        score = name_score(column.name, EVENT)
        if column.kind == "date" or (
            column.kind == "numeric" and score <= 0 and column.name not in outer
        ):
            continue
        if not 1 < len(pd.unique(column.values)) <= FEW_LEVELS:
            continue
        column = as_categories(column)
        keys = [fold(label).lstrip("0123456789: ") for label in column.labels]
        score += 4 * (any(map(DEAD.match, keys)) and any(map(ALIVE.match, keys)))
        is_flag = column.labels == ("0", "1")
        score += 3 * ("censored" in keys) + (len(keys) == 2 and score > 1 - is_flag)
        if score > 1:
            scored.append((score, column))
        elif is_flag and score >= 0:
            flags.append(column)
    if not scored:
        return flags if len(flags) == 1 else []
    return [column for _, column in sorted(scored, key=lambda pair: -pair[0])]


def _happened(event: Column | None) -> Bools | None:
    """The rows with the event, as far as the usual codings tell."""
    if event is None:
        return None
    coding = usual_coding(event.name, event.labels)
    labels = coding.event if coding else (["1"] if event.labels == ("0", "1") else [])
    return np.isin(event.values, [event.labels.index(x) for x in labels]) if labels else None


def _spans(columns: Sequence[Column]) -> list[Column]:
    """The columns whose values can be follow-up times. Probabilities are a last resort."""
    possible = [
        column
        for column in columns
        if column.kind == "numeric"
        and len(pd.unique(column.values)) > 2
        and (column.values < 0).mean() < 0.1
        and not counts_calendar_days(column.values)
    ]
    return sorted(possible, key=lambda column: not (column.values > 1).any())


def _durations(table: CleanTable, names: Sequence[str], event: Bools | None) -> dict[str, str]:
    named = _spans(table.columns(ranked_names(names, TIME)))
    if event is None or event.all():
        for death in (column for column in named if name_score(column.name, DEATH)):
            for last in (column for column in named if name_score(column.name, LAST)):
                if _fills_gaps(death, last) and named[0].missing.mean() > 0.1:
                    return {"time": death.name, "time_fallback": last.name}
        return next(({"time": c.name} for c in named if c.missing.mean() < 0.5), {})

    def filled(column: Column) -> tuple[float, float]:
        return 1 - column.missing[event].mean(), 1 - column.missing[~event].mean()

    columns = named or _spans([c for c in table.number_columns(WIDE) if c.name in names])
    whole = [c for c in named if filled(c)[0] > 0.5 and filled(c)[0] > filled(c)[1] - 0.1]
    whole = [c for c in whole if filled(c)[1] > 0.25]
    deaths = [c for c in columns if filled(c)[0] > 0.8 and filled(c)[1] < 0.05]
    if deaths and not (whole and _agree(whole[0], deaths[0])):
        death = deaths[0]
        # The last contact is absent for the dead, or no later than their death.
        lasts = [
            c
            for c in columns
            if filled(c)[1] > 0.25 and (c.values > death.values)[event].mean() < 0.05
        ]
        if not named:
            lasts = [c for c in lasts if filled(c)[0] < 0.5 or _rises_with(c, death)]
        if lasts and (named or len(lasts) == 1) and (not whole or whole[0] in lasts):
            return {"time": death.name, "time_fallback": lasts[0].name}
    if whole:
        # An entry time, or the day of a visit, stays within the longest of the times.
        last = max(whole, key=lambda column: np.nanmean(column.values))
        is_entry = not last.missing.any() and find_entries(whole[:1], last.values)
        is_same_unit = np.nanmax(last.values) < 4 * np.nanmax(whole[0].values)
        return {"time": (last if is_entry and is_same_unit else whole[0]).name}
    partial = [c for c in columns if filled(c)[0] < 0.5 and filled(c)[1] > 0.8]
    return fuller_time(table, partial[0]) if partial else {}


def _agree(time: Column, death: Column) -> bool:
    """Whether the time is that of death wherever there is one, in whatever unit."""
    both = ~death.missing & ~time.missing
    if both.sum() < 3:
        return False
    ours, theirs = time.values[both], death.values[both]
    unit = theirs.sum() / max(ours.sum(), 1e-300)
    is_same_unit = 0.2 < unit < 5
    off = abs(ours * (1 if is_same_unit else unit) - theirs) > (
        0 if is_same_unit else unit + 0.02 * theirs
    )
    return bool(off.mean() < 0.05)


def _rises_with(first: Column, second: Column) -> bool:
    both = ~first.missing & ~second.missing
    return both.sum() >= FEW_LEVELS and correlation(first.values[both], second.values[both]) > 0.5


def _one_endpoint(
    table: CleanTable, time: Column, events: Sequence[Column]
) -> tuple[Column, Column | None]:
    """The time with the likeliest event that is its own, or else the first event with its time."""
    numbers, own_time = table.number_columns(WIDE), time
    for event in events[:3]:
        happened = _happened(event)
        others = [column for column in numbers if column.name not in (time.name, event.name)]
        conflict = None if happened is None else mismatch(others, time.values, happened)
        if conflict is None:
            return time, event
        if event is events[0]:
            own_time = table.column(conflict[0].name)
    return own_time, events[0] if events else None


def _periods(table: CleanTable, event: Column | None, guess: dict[str, Any]) -> dict[str, str]:
    """Start–stop rows show in the values, whatever the columns are called."""
    columns = outer_columns(table, [event.name] if event else [])
    names = [guess.get("time"), guess.get("entry")]
    names += sorted((column.name for column in columns), key=lambda name: -name_score(name, TIME))
    return find_periods(_spans(table.columns([x for x in dict.fromkeys(names) if x])), columns)


def _entry(table: CleanTable, time: Column) -> str | None:
    named = [c for c in table.number_columns(WIDE) if has_entry_name(c.name) and c is not time]
    return next(iter(find_entries(named, time.values)), None)


def _fills_gaps(main: Column, fallback: Column) -> bool:
    return bool(np.sum(main.missing & ~fallback.missing) > 0.5 * main.missing.sum())


def _dates(table: CleanTable, names: Sequence[str]) -> dict[str, str]:
    dates = [column.name for column in table.columns(names) if column.kind == "date"]
    starts = ranked_names(dates, START)[:1]
    later = [name for name in dates if name not in starts]
    deaths = ranked_names(later, DEATH)[:1]
    ends = deaths + ranked_names([name for name in later if name not in deaths], LAST)[:1]
    if not starts or not ends:
        return {}
    keywords = {"start_date": starts[0], "end_date": ends[0]}
    if len(ends) == 2 and _fills_gaps(table.column(ends[0]), table.column(ends[1])):
        keywords["time_fallback"] = ends[1]
    return keywords
