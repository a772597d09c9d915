"""The sections of a report that the user can choose."""

from collections.abc import Iterable

from bootcox_core.base.errors import DataError
from bootcox_core.base.options import one_of

# In the report's order. From "univariable" on, they form the supplement.
SECTIONS = {
    "methods": "Methods and references",
    "flow": "Flow diagram",
    "baseline": "Baseline table",
    "survival": "Survival curves",
    "results": "Main results",
    "further": "Further results",
    "univariable": "Univariable ratios",
    "selection": "Selection",
    "intervals": "Interval methods compared",
    "diagnostics": "Diagnostics",
    "notes": "Notes and settings",
    "advice": "Advice to the authors",
}
TO_SUBMIT = tuple(name for name in SECTIONS if name != "advice")


def checked_sections(given: str | Iterable[str]) -> tuple[str, ...]:
    names = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not (chosen := {one_of("sections", name, SECTIONS) for name in names}):
        raise DataError("A report needs at least one section.")
    return tuple(name for name in SECTIONS if name in chosen)
