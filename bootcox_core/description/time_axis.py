"""Round times, in the unit that a time column's name suggests."""

import re
from itertools import product

import numpy as np

from bootcox_core.base.arrays import Floats
from bootcox_core.data.columns.cells import words
from bootcox_core.model.response import Response

_YEARS = (1, 2, 3, 5, 10, 20, 30, 50)
_LADDERS = {  # a year in that unit, and round parts of one
    r"\b(days?|tage?|jours?)\b": (365, (1, 2, 7, 14, 30, 90, 180)),
    r"month|\bmos?\b|monat|\bmois\b": (12, (1, 2, 3, 6)),
}
_MOST_TICKS = 9
_AT_RISK, _LEAST_EVENTS = 0.1, 10


def round_times(label: str, longest: float) -> tuple[float, Floats]:
    """What is taken for a year, and rising round times."""
    for pattern, (year, parts) in _LADDERS.items():
        if re.search(pattern, words(label)) and 3 <= longest <= 100 * year:
            return year, np.array([*parts, *(year * years for years in _YEARS)], np.float64)
    top = int(np.log10(longest or 1.0)) + 1
    steps = product(range(top - 4, top + 1), (1, 2, 3, 5))
    return 1.0, np.array([float(f"{digit}e{power}") for power, digit in steps])


def time_ticks(label: str, longest: float) -> Floats:
    steps = round_times(label, longest)[1]
    step = steps[np.argmax(longest / steps < _MOST_TICKS)]
    return (step * np.arange(int(longest / step) + 1)).round(12)


def suggested_times(response: Response, label: str) -> tuple[float, ...]:
    """One, three and five years, or other round times with events before and patients after."""
    events = np.sort(response.time[response.event])
    first = events[min(_LEAST_EVENTS, len(events) // 2)]
    last = np.quantile(response.time, 1 - _AT_RISK)
    year, times = round_times(label, response.time.max())
    usable = times[(times >= first) & (times <= last) & (times < response.time.max())].tolist()
    usual = [year * years for years in (1.0, 3.0, 5.0)]
    return tuple(usual if set(usual) <= set(usable) else usable[-3:] or [float(first)])
