"""An endpoint's name and its time's unit, where the columns show them."""

import re
from typing import Any

from bootcox_core.data.choices import DataChoices
from bootcox_core.data.columns.cells import fold, words
from bootcox_core.data.outcome.events import DEAD

_UNITS = {
    "days": r"\b(days?|tage?|jours?)\b",
    "months": r"month|\bmos?\b|monat|\bmois\b",
    "weeks": r"\bweeks?\b",
    "years": r"\b(years?|yrs?|jahre?)\b",
}
_OVERALL = "Overall survival"
_ENDPOINTS = {
    "Cause-specific survival": r"\b(css|bcss|cause specific)\b",
    "Disease-specific survival": r"\b(dss|disease specific)\b",
    "Disease-free survival": r"\b(dfs|disease free)\b",
    "Progression-free survival": r"\b(pfs|progression free)\b",
    "Recurrence-free survival": r"\b(rfs|recurrence free)\b",
    "Event-free survival": r"\b(efs|event free)\b",
    _OVERALL: r"\b(os|overall survival)\b",
}


def unit_of(label: str) -> str:
    """Such as "months"; empty if the name does not say."""
    return next((unit for unit, pattern in _UNITS.items() if re.search(pattern, words(label))), "")


def wording_of(choices: DataChoices) -> dict[str, Any]:
    """`endpoint` and `time_unit`, each None where it cannot be told."""
    unit = "days" if choices.start_date else unit_of(choices.time or "")
    return {"endpoint": _endpoint(choices), "time_unit": unit or None}


def _endpoint(choices: DataChoices) -> str | None:
    if choices.event is None or choices.competing_value or len(choices.event_value) != 1:
        return None
    for name, pattern in _ENDPOINTS.items():
        if re.search(pattern, words(choices.event)):
            return name
    is_any_death = DEAD.fullmatch(fold(choices.event_value[0]).lstrip("0123456789: "))
    return (
        _OVERALL if is_any_death and not re.search("cause|specific", fold(choices.event)) else None
    )
