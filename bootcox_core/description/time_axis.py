"""Round times, in the unit that a time column's name suggests."""

import math
from collections.abc import Iterable
from itertools import product
from numbers import Real
from typing import Any

import numpy as np

from bootcox_core.base.arrays import Floats
from bootcox_core.base.errors import DataError
from bootcox_core.base.formatting import plain_number
from bootcox_core.base.messages import quote
from bootcox_core.data.outcome.wording import unit_of
from bootcox_core.model.response import Response

_YEARS = (1, 2, 3, 5, 10, 20, 30, 50)
# A year in that unit, and round parts of one.
_LADDERS = {"days": (365, (1, 2, 7, 14, 30, 90, 180)), "months": (12, (1, 2, 3, 6))}
_MOST_TICKS, _MOST_STEPS = 9, 1_000
_AT_RISK, _LEAST_EVENTS = 0.1, 10
_NEAR_HALF = 0.1


def round_times(label: str, longest: float) -> tuple[float, Floats]:
    """What is taken for a year, and rising round times."""
    year, parts = _LADDERS.get(unit_of(label), (0, ()))
    if 3 <= longest <= 100 * year:
        return year, np.array([*parts, *(year * years for years in _YEARS)], np.float64)
    top = int(np.log10(longest or 1.0)) + 1
    steps = product(range(top - 4, top + 1), (1, 2, 3, 5))
    return 1.0, np.array([float(f"{digit}e{power}") for power, digit in steps])


def whole_years(time: float, label: str) -> int:
    """How many years this time is, in the label's unit. Zero unless they are whole."""
    lengths = {"days": (365, 365.25), "months": (12,), "years": (1,)}.get(unit_of(label), ())
    slack = 0.75 if unit_of(label) == "days" else 1e-9
    near = (
        round(time / year) for year in lengths if abs(time - year * round(time / year)) <= slack
    )
    return next(near, 0)


def survival_name(time: float, label: str, endpoint: str | None) -> str:
    """Such as "3-year overall survival". Empty unless the time is whole years or months."""
    is_months = unit_of(label) == "months" and time % 1 == 0
    span = (
        f"{years}-year" if (years := whole_years(time, label)) else f"{time:.0f}-month" * is_months
    )
    if endpoint is None or "survival" not in endpoint.lower():
        return span and f"{span} survival without the event"
    return span and f"{span} {endpoint[0].lower()}{endpoint[1:]}"


def time_ticks(label: str, longest: float) -> Floats:
    steps = round_times(label, longest)[1]
    step = steps[np.argmax(longest / steps < _MOST_TICKS)]
    return (step * np.arange(int(longest / step) + 1)).round(12)


def round_grid(label: str, longest: float) -> Floats:
    """Up to `longest`: round times, whole months and years, and 100 to 1,000 equal steps."""
    power = math.ceil(math.log10(longest / _MOST_STEPS))
    steps = [float(f"{count}e{power}") for count in range(1, _MOST_STEPS + 1)]
    months = np.arange(1, _MOST_STEPS + 1)[:, None]
    calendar = {
        "days": months * [30, 365 / 12, 365.25 / 12],
        "months": months,
        "years": months / 12,
    }
    whole = calendar.get(unit_of(label), months[:0]).ravel()
    if unit_of(label) == "days":
        whole = np.append(whole.round(9), whole.round())
    grid = np.unique([*steps, *whole, *round_times(label, longest)[1]])
    return grid[grid <= longest]


def suggested_times(response: Response, label: str) -> tuple[float, ...]:
    """One, three and five years, or other round times with events before and patients after."""
    events = response.time[response.event]
    rank = min(_LEAST_EVENTS, len(events) // 2)
    first = np.partition(events, rank)[rank]
    last = np.quantile(response.time, 1 - _AT_RISK)
    year, times = round_times(label, response.time.max())
    usable = times[(times >= first) & (times <= last) & (times < response.time.max())].tolist()
    usual = [year * years for years in (1.0, 3.0, 5.0)]
    return tuple(usual if set(usual) <= set(usable) else usable[-3:] or [float(first)])


def halving_time(events: Floats, label: str) -> float | None:
    """The roundest time that has about half of these events up to it. None if none parts them."""
    median = float(np.median(events))
    steps = round_times(label, events.max())[1][::-1].tolist()
    cuts = [*(round(step * round(median / step), 12) for step in steps), float(f"{median:.2g}")]
    shares = {cut: abs(float((events <= cut).mean()) - 0.5) for cut in cuts if cut > 0}
    near = [cut for cut, excess in shares.items() if excess <= _NEAR_HALF]
    best = near[0] if near else min(shares, key=shares.__getitem__, default=None)
    return best if best is not None and shares[best] < 0.5 else None


def checked_times(times: Any, longest: float, label: str) -> Floats:
    """One or several that the user gave, in order."""
    given = list(times) if isinstance(times, Iterable) and not isinstance(times, str) else [times]
    for time in given or [None]:
        if isinstance(time, bool) or not isinstance(time, Real) or not float(time) > 0:
            raise DataError(f"The times option needs positive numbers, not “{time}”.")
    if max(given) > longest:
        raise DataError(
            f"A horizon of {plain_number(max(given))} is beyond the follow-up, which ends at "
            f"{longest:.6g} in {quote(label)}. Choose an earlier time."
        )
    return np.unique(np.array(given, np.float64))
