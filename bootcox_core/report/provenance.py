"""What is known of an analysis beyond its results, also after it was saved without its data."""

import math
import platform
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property
from importlib import metadata

from bootcox_core.analysis.result import Analysis
from bootcox_core.base.notes import Note
from bootcox_core.base.version import __version__
from bootcox_core.data.joining.join import JOINED
from bootcox_core.description.curves import follow_up_quartiles

_LIBRARIES = ("numpy", "scipy", "pandas", "numba", "lifelines", "scikit-survival")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class OpenedAnalysis(Analysis):
    """An analysis from a file, which keeps what the BootCox that made it had to say."""

    saved_notes: tuple[Note, ...]
    saved_level: float
    versions: Mapping[str, str]
    median_follow_up: float
    cohort_digest: str

    @cached_property
    def typed_notes(self) -> list[Note]:
        as_saved = self.settings.level == self.saved_level
        return list(self.saved_notes) if as_saved else super().typed_notes


def versions(analysis: Analysis) -> Mapping[str, str]:
    """Of the software that computed the analysis."""
    return analysis.versions if isinstance(analysis, OpenedAnalysis) else _installed()


def joins(analysis: Analysis) -> list[str]:
    """The sentences on a second table that was joined to the first."""
    return [note.text for note in analysis.summary.notes if note.code == JOINED]


def median_follow_up(analysis: Analysis) -> float:
    """By the reverse Kaplan–Meier method. NaN if its curve never falls to a half."""
    if isinstance(analysis, OpenedAnalysis):
        return analysis.median_follow_up
    if analysis.rows is None:
        return math.nan
    return follow_up_quartiles(analysis.rows.cohort.response)[1]


@cache
def _installed() -> Mapping[str, str]:
    libraries = {}
    for name in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            libraries[name] = metadata.version(name)
    return {"BootCox": __version__, "Python": platform.python_version(), **libraries}
