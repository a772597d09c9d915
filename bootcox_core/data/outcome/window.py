"""A limit to the follow-up and a landmark, and the filters that are mistaken for them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from bootcox_core.base.arrays import Bools, Floats
from bootcox_core.base.errors import DataError
from bootcox_core.base.formatting import plain_number
from bootcox_core.base.messages import count, quote, setting
from bootcox_core.base.notes import Note, Remedy, serious
from bootcox_core.base.typed_numbers import read_number
from bootcox_core.data.choices import DataChoices
from bootcox_core.data.columns.column import Column
from bootcox_core.data.outcome.filters import comparison_in
from bootcox_core.data.roles import ColumnsByRole
from bootcox_core.model.response import Response

_ROUNDING = 1e-12  # 3 × 0.1 does not exceed 0.3
_TIMES, _EVENTS = ("time", "time_fallback", "end_date"), ("event", "competing_column")


@dataclass(frozen=True, eq=False)
class Window:
    response: Response  # of the rows that are kept
    kept: Bools
    dropped: tuple[tuple[str, int], ...]
    notes: tuple[Note, ...]


def exceeds(time: Floats, cut: float) -> Bools:
    return time > cut * (1 + _ROUNDING)


def window_of(response: Response, limit: float | None, landmark: float | None) -> Window:
    """Both times are on the scale of `response`."""
    kept, reasons, notes = np.ones(len(response), np.bool_), dict[str, Bools](), []
    if limit is not None and landmark is not None and limit <= landmark:
        raise DataError(
            f"The limit of follow-up ({plain_number(limit)}) must lie after the landmark "
            f"({plain_number(landmark)}): both count from the original start."
        )
    if limit is not None:
        notes.append(_limit_note(response, limit))
        if response.entry is not None:
            reasons["began only after the limit of follow-up"] = response.entry >= limit
        response = _censored_at(response, limit)
    if landmark is not None:
        early = ~exceeds(response.time, landmark)
        reasons |= {reason: early & rows for reason, rows in _fates(response).items()}
        entry = None if response.entry is None else np.maximum(response.entry - landmark, 0.0)
        response = replace(response, time=response.time - landmark, entry=entry)
        text = f"Time counts from the landmark at {plain_number(landmark)}."
        notes.append(Note("landmark", f"{text} Covariates must have been known by then."))
    for rows in reasons.values():
        kept &= ~rows
    if not response.event[kept].any():
        given = {"landmark": landmark, "follow_up_limit": limit}
        names = " or ".join(setting(name) for name, time in given.items() if time is not None)
        ends = f"{plain_number(landmark or 0)} and {plain_number(limit) if limit else 'the end'}"
        raise DataError(f"No event falls between {ends} of the follow-up. Change {names}.")
    dropped = tuple((reason, int(rows.sum())) for reason, rows in reasons.items() if rows.any())
    return Window(response.take(kept), kept, dropped, tuple(notes))


def _censored_at(response: Response, limit: float) -> Response:
    within = ~exceeds(response.time, limit)
    return replace(
        response,
        time=np.minimum(response.time, limit),
        event=response.event & within,
        competing=None if response.competing is None else response.competing & within,
    )


def _limit_note(response: Response, limit: float) -> Note:
    later = exceeds(response.time, limit)
    effect = f"{count((later & response.event).sum(), 'later event')} no longer count"
    return Note(
        "follow_up_limit",
        f"Follow-up is censored at {plain_number(limit)}: "
        f"{effect if later.any() else 'nobody was followed longer, so nothing changes'}.",
    )


def _fates(response: Response) -> dict[str, Bools]:
    """Each row's reason for being left out, if it ends by the landmark."""
    is_last = np.isin(np.arange(len(response)), response.last_rows())
    return {
        "the event by the landmark": is_last & response.event,
        "a competing event by the landmark": is_last & ~(response.event | response.censored),
        "censored by the landmark": is_last & response.censored,
        "an earlier period that ended by the landmark": ~is_last,
    }


def filter_doubts(
    condition: str, column: Column, by_role: ColumnsByRole, choices: DataChoices
) -> Iterator[Note]:
    """For a filter that drops rows."""
    role = next((role for role in (*_TIMES, *_EVENTS) if column.name in by_role[role]), None)
    if role is None:
        return
    without = {"filters": [text for text in choices.filters if text != condition]}
    remedy, advice = Remedy("Remove the filter", without), "Remove it."
    sign, value = comparison_in(condition, column.name)
    if role == "time" and sign in ("<", "<=") and (limit := read_number(value)) > 0:
        label = f"Censor at {plain_number(limit)} instead"
        remedy = Remedy(label, without | {"follow_up_limit": limit})
        advice = f"To study the early follow-up, use {setting('follow_up_limit')}."
    elif role == "time" and sign in (">", ">=") and (start := read_number(value)) >= 0:
        # Among whole times, 12 or more is more than 11.
        is_whole = start >= 1 and not start % 1 and not (column.values % 1 > 0).any()
        landmark = start - 1 if sign == ">=" and is_whole else start
        label = f"Use a landmark at {plain_number(landmark)} instead"
        remedy = Remedy(label, without | {"landmark": landmark})
        advice = f"To start the clock later, use {setting('landmark')}."
    elif role == "event":
        advice = f"Leave out an unknown status with {setting('excluded_value')}."
    yield serious(
        "outcome_filter",
        f"The filter {quote(condition)} picks patients by what became of them. That biases the "
        f"result, and can even reverse a hazard ratio. {advice}",
        remedy,
    )
