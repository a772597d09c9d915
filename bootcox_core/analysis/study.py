"""A study: named analyses of one data set."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import pandas as pd

from bootcox_core.analysis.advice import method_to_report
from bootcox_core.analysis.result import INTERVAL_COLUMNS, Analysis
from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import quote

FIRST_NAME = "Main analysis"
LONGEST_NAME = 60


class Study(Mapping[str, Analysis]):
    """An ordered mapping of names to analyses. A report takes the first as the main one.

    Args:
        analyses: Results of `analyze` by name. A result of `open_analysis` may stand for one, and
            brings its diagnostics and other further results along.

    Raises:
        DataError: If there is none, or a name is empty, too long or used twice.
    """

    def __init__(self, analyses: Mapping[str, Any]) -> None:
        if not isinstance(analyses, Mapping) or not analyses:
            raise DataError('A study needs named analyses, as in Study({"Overall": result}).')
        self.members: dict[str, Any] = {}  # as they were given
        for name, member in (analyses.members if isinstance(analyses, Study) else analyses).items():
            if not isinstance(_analysis_of(member), Analysis):
                raise DataError(
                    f"{quote(str(name))} must be the result of analyze or of open_analysis."
                )
            self.members[checked_name(name, self.members)] = member

    def __getitem__(self, name: str) -> Analysis:
        analysis: Analysis = _analysis_of(self.members[name])
        return analysis

    def __iter__(self) -> Iterator[str]:
        return iter(self.members)

    def __len__(self) -> int:
        return len(self.members)

    def __repr__(self) -> str:
        return f"<Study: {', '.join(self)}>"

    @property
    def intervals(self) -> pd.DataFrame:
        """Each analysis's interval to report, with its name in `analysis` and its `level`."""
        tables = [
            reported(analysis).intervals.assign(analysis=name, level=analysis.settings.level)
            for name, analysis in self.items()
        ]
        filled = [table for table in tables if len(table)] or tables[:1]
        return pd.concat(filled, ignore_index=True)[["analysis", *INTERVAL_COLUMNS, "level"]]


def _analysis_of(member: Any) -> Any:
    return getattr(member, "analysis", member)


def applies(analysis: Analysis, method: str) -> bool:
    return analysis.estimates.has(method) and not analysis.estimates.obstacle(method)


def reported(analysis: Analysis) -> Analysis:
    """With one method: that to report or, if it was not computed, the first that was."""
    methods = (method_to_report(analysis), *analysis.settings.methods, "wald")
    return analysis.view(methods=[next(x for x in methods if applies(analysis, x))])


def checked_name(name: object, taken: Collection[str]) -> str:
    tidy = " ".join(name.split()) if isinstance(name, str) else ""
    if not 0 < len(tidy) <= LONGEST_NAME:
        raise DataError(f"An analysis needs a name of 1 to {LONGEST_NAME} characters.")
    if tidy.casefold() in map(str.casefold, taken):
        raise DataError(f"Another analysis is called {quote(tidy)}. Choose another name.")
    return tidy


def free_name(wanted: str, taken: Collection[str]) -> str:
    """That name or, if it is taken, that name with a number."""
    tidy = " ".join(wanted.split())[:LONGEST_NAME].strip() or FIRST_NAME
    stem = tidy[: LONGEST_NAME - len(" (99)")].strip()
    names = (tidy, *(f"{stem} ({number})" for number in range(2, len(taken) + 2)))
    return next(name for name in names if name.casefold() not in map(str.casefold, taken))
