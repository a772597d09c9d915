"""A first guess at the outcome columns, for the user to confirm."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from bootcox_core.data.choices import DataChoices
from bootcox_core.data.columns.cells import fold, words
from bootcox_core.data.columns.column import FEW_LEVELS, Column, as_categories
from bootcox_core.data.columns.table import CleanTable
from bootcox_core.data.outcome.events import ALIVE, DEAD, usual_coding

Clues = Sequence[tuple[re.Pattern[str], int]]


def _clues(*weighted: tuple[str, int]) -> Clues:
    return [(re.compile(pattern), weight) for pattern, weight in weighted]


_OVERALL = (r"\b(os|overall)\b", 3)
_OTHER_ENDPOINT = (r"\b(rfs|dfs|pfs|dss|pfi|dfi|efs)\b|relaps|recurr|progress", 1)
_TIME = _clues(
    (r"surviv|\bsurv|überleb|follow|\bfu\b|futime|lenfol|\b(tte|aval)\b", 4),
    (r"time|duration|zeit|dauer|temps|tiempo|^t$", 3),
    (r"\b(days?|weeks?|months?|years|monate|tage|mois|jours|meses)\b", 2),
    (r"death|last contact|^s?time$", 2),
    (r"\b(age|birth|since|diagnosis|pack|smok\w*|flag|stay|year|status|education)\b", -3),
    _OVERALL,
    _OTHER_ENDPOINT,
)
_EVENT = _clues(
    (r"\b(vital|dead|death|died|deceased|event|ereignis|tod|delta|outcome)\b", 4),
    (r"cens|\bcnsr\b|^\w?status$|^[fs]stat$", 4),
    (r"stat(us)?\b|surviv", 1),
    (r"\b(marital|smok\w*|er|pr|her2|\w*strogen|progest\w*|performance|meno\w*|other|cod)\b", -3),
    _OVERALL,
    _OTHER_ENDPOINT,
)
_START = _clues(
    (r"diagnos|\bdx|start|entry|enrol|random|admi|baseline|begin|inclu", 2), ("surg", 1)
)
_DEATH = _clues((r"death|died|\bdod\b|event|tod", 1))
_LAST = _clues((r"last|follow|\bfu\b|contact|\bend|exit|stop|censor|^fdate", 1))


def suggest_outcome(table: pd.DataFrame) -> DataChoices:
    """Choices with the likeliest outcome fields set, and the others left at their defaults.

    `event_value` stays empty where the coding is ambiguous, and for 1/2, which `prepare`
    then states prominently.
    """
    cleaned = CleanTable(table, DataChoices())
    event = _event_column(cleaned)
    coding = usual_coding(event.name, event.labels) if event else None
    values = coding.event if coding and not coding.notes else ()
    others = [name for name in cleaned.names if event is None or name != event.name]
    times = _durations(cleaned, others) or _dates(cleaned, others)
    return DataChoices(event=event.name if event else None, event_value=values, **times)  # type: ignore[arg-type]


def _score(name: str, clues: Clues) -> int:
    spoken = words(name)
    return sum(weight for pattern, weight in clues if pattern.search(spoken))


def _ranked(names: Sequence[str], clues: Clues) -> list[str]:
    scores = {name: _score(name, clues) for name in names}
    return sorted((name for name in names if scores[name] > 0), key=lambda name: -scores[name])


def _event_column(table: CleanTable) -> Column | None:
    best, best_score = None, 1
    for column in table.columns(table.names):
        score = _score(column.name, _EVENT)
        if column.kind == "date" or (column.kind == "numeric" and score <= 0):
            continue
        if not 1 < len(pd.unique(column.values)) <= FEW_LEVELS:
            continue
        column = as_categories(column)
        keys = [fold(label).lstrip("0123456789: ") for label in column.labels]
        score += 4 * (any(map(DEAD.match, keys)) and any(map(ALIVE.match, keys)))
        score += 3 * ("censored" in keys) + (len(keys) == 2 and score > 1)
        if score > best_score:
            best, best_score = column, score
    return best


def _durations(table: CleanTable, names: Sequence[str]) -> dict[str, str]:
    columns = [
        column
        for column in table.columns(_ranked(names, _TIME))
        if column.kind == "numeric"
        and len(pd.unique(column.values)) > 2
        and (column.values < 0).mean() < 0.1
    ]
    for death in (column for column in columns if _score(column.name, _DEATH)):
        for last in (column for column in columns if _score(column.name, _LAST)):
            if _fills_gaps(death, last) and columns[0].missing.mean() > 0.1:
                return {"time": death.name, "time_fallback": last.name}
    filled = [column for column in columns if column.missing.mean() < 0.5]
    return {"time": filled[0].name} if filled else {}


def _fills_gaps(main: Column, fallback: Column) -> bool:
    return bool(np.sum(main.missing & ~fallback.missing) > 0.5 * main.missing.sum())


def _dates(table: CleanTable, names: Sequence[str]) -> dict[str, str]:
    dates = [column.name for column in table.columns(names) if column.kind == "date"]
    starts = _ranked(dates, _START)[:1]
    later = [name for name in dates if name not in starts]
    deaths = _ranked(later, _DEATH)[:1]
    ends = deaths + _ranked([name for name in later if name not in deaths], _LAST)[:1]
    if not starts or not ends:
        return {}
    found = {"start_date": starts[0], "end_date": ends[0]}
    if len(ends) == 2 and _fills_gaps(table.column(ends[0]), table.column(ends[1])):
        found["time_fallback"] = ends[1]
    return found
