"""Dates as people write them, without guessing which of day and month comes first."""

import datetime
import math
import re
from collections.abc import Sequence

import numpy as np

from bootcox_core.base.arrays import Floats

_CLOCK = (
    r"(?:[ T:_]+(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))?"
    r" ?(?P<half>[ap]m)?(?: ?(?:z|utc|[+-]\d\d:?\d\d))?)?"
)
_YEAR = r"(?P<year>\d{4}|\d\d)"
_MONTH_NAME = r"(?P<month>[^\W\d_]{3,10})\.?"
_FORMS = tuple(
    re.compile(form + _CLOCK, re.IGNORECASE)
    for form in (
        r"(?P<year>\d{4})(?P<gap>[-/.])(?P<month>\d\d?)(?P=gap)(?P<day>\d\d?)",
        rf"(?P<first>\d\d?)(?P<gap>[-/.]) ?(?P<then>\d\d?)(?P=gap) ?{_YEAR}",
        rf"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?{_MONTH_NAME}[-/, ]*{_YEAR}",
        rf"{_MONTH_NAME}[-/ ](?P<day>\d\d?)(?:st|nd|rd|th)?[-/, ]+{_YEAR}",
    )
)
# How each month's name starts in English, German, French, Spanish, Italian and Dutch.
_MONTH_STARTS = (
    "jan jän ene gen",
    "feb fév fev",
    "mar mär mrz maa mrt",
    "apr avr abr",
    "may mai mag mei",
    "jun juin giu",
    "jul juil lug",
    "aug aoû aou ago",
    "sep set",
    "oct okt ott",
    "nov",
    "dec dez déc dic",
)
_MONTHS = {
    start: month for month, starts in enumerate(_MONTH_STARTS, 1) for start in starts.split()
}
_PARTIAL = re.compile(r"(19|20)\d\d[-/](0[1-9]|1[0-2])|(0?[1-9]|1[0-2])[/.](19|20)\d\d")
_EPOCH = datetime.date(1970, 1, 1).toordinal()
_SPREADSHEET_EPOCH = datetime.date(1899, 12, 30).toordinal()
_SERIAL_RANGE = (3_000, 80_000)  # 1908 to 2119 in a spreadsheet; anything less may be a year
_COMPACT_RANGE = (1800_01_01, 2200_12_31)
CENTURY_PIVOT = 69  # as in POSIX: 68 is 2068 and 69 is 1969


def looks_like_date(text: str) -> bool:
    """Whether the text is a date, or a month of a year."""
    if _PARTIAL.fullmatch(text):
        return True
    return not (math.isnan(_days(text, "dmy")) and math.isnan(_days(text, "mdy")))


def has_short_year(text: str) -> bool:
    parts = _parts(text)
    return parts is not None and len(parts["year"]) == 2


def read_dates(texts: Sequence[str], order: str) -> Floats:
    """Days since 1970, or NaN. `order` is "dmy" or "mdy"."""
    return np.array([_days(text, order) for text in texts], dtype=np.float64)


def number_as_date(number: float) -> float:
    """Days since 1970 for 20240131 or a spreadsheet's serial number, or NaN."""
    if _SERIAL_RANGE[0] <= number <= _SERIAL_RANGE[1]:
        return number + _SPREADSHEET_EPOCH - _EPOCH
    if _COMPACT_RANGE[0] <= number <= _COMPACT_RANGE[1]:
        year, rest = divmod(int(number), 10_000)
        return _calendar_days(year, *divmod(rest, 100))
    return math.nan


def counts_calendar_days(values: Floats) -> bool:
    """Whether supposed follow-up times are all decades' worth of days, as dates are."""
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    return bool(low >= _SERIAL_RANGE[0] and high < 2 * low)


def _parts(text: str) -> dict[str, str] | None:
    return next((match.groupdict() for form in _FORMS if (match := form.fullmatch(text))), None)


def _days(text: str, order: str) -> float:
    parts = _parts(text)
    if parts is None:
        return math.nan
    if "first" in parts:
        day, month = (parts["first"], parts["then"])[:: 1 if order == "dmy" else -1]
    else:
        day, month = parts["day"], parts["month"].lower()
    number = int(month) if month.isdecimal() else _MONTHS.get(month[:4], _MONTHS.get(month[:3], 0))
    year = int(parts["year"])
    if len(parts["year"]) == 2:
        year += 1900 if year >= CENTURY_PIVOT else 2000
    return _calendar_days(year, number, int(day)) + _day_fraction(parts)


def _calendar_days(year: int, month: int, day: int) -> float:
    # Registries write 9999-12-31 and the like for "no date".
    if not 1800 <= year <= 2200:
        return math.nan
    try:
        return datetime.date(year, month, day).toordinal() - _EPOCH
    except ValueError:
        return math.nan


def _day_fraction(parts: dict[str, str]) -> float:
    if not parts["hour"]:
        return 0.0
    hour = int(parts["hour"])
    if parts["half"]:
        hour = hour % 12 + (12 if parts["half"].lower() == "pm" else 0)
    return (hour * 3600 + int(parts["minute"]) * 60 + float(parts["second"] or 0)) / 86_400
