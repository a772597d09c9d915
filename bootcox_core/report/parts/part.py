"""What the reports, the saved file and the command line need to know of a further result."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from bootcox_core.analysis.result import Analysis
from bootcox_core.base.options import Work, deciding
from bootcox_core.report.document import Block
from bootcox_core.report.saved.archive import Reader, Writer

if TYPE_CHECKING:
    from bootcox_core.report.contents import Contents


@dataclass(frozen=True, kw_only=True)
class Part:
    """Its key in `PARTS` names its keyword, its job in the app and its place in a saved file."""

    kind: type
    run: Callable[..., Any]  # the public function: of the analysis, `threads` and `progress`
    several: bool = False  # it is a tuple of that kind
    where: str  # what it is, and the page that computes it
    applies: Callable[[Analysis], bool] = lambda analysis: True
    belongs: Callable[[Any, Analysis], bool] = lambda found, analysis: True

    follows: str  # the heading of the report's section that it comes after
    section: Callable[[Any, Contents], Iterable[Block]]
    absent: tuple[Block, ...] = ()  # what a report says without it
    printed: Callable[[Any, Contents], Iterable[str | pd.DataFrame]]  # for a terminal
    as_json: Callable[[Any], object]

    write: Callable[[Any, Writer], Any]
    read: Callable[[Any, Reader, Analysis], Any]
    without_rows: Callable[[Any], Any] = lambda found: found  # what may be saved without the data
    with_rows: Callable[[Any, Analysis], Any] = lambda found, analysis: found


def differ_only_in(setting: str, *analyses: Analysis) -> bool:
    """Of all that decides the selection."""

    def identity(analysis: Analysis) -> tuple[object, ...]:
        settings, summary = deciding(analysis.settings, Work.SELECTION), analysis.summary
        cohort = (summary.terms, summary.flow, summary.n_events, summary.scale.tolist())
        return (analysis.choices, settings | {setting: None}, *cohort)

    return all(identity(own) == identity(analyses[0]) for own in analyses)
