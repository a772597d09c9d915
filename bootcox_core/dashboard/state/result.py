"""One run's result in a session, with what was worked out from it."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from bootcox_core.analysis.advice import method_to_report
from bootcox_core.analysis.methods import METHODS
from bootcox_core.analysis.pipeline import analysed_rows
from bootcox_core.analysis.result import Analysis
from bootcox_core.base.runner import Runner
from bootcox_core.dashboard.state.checking import ASSUMPTIONS, DIAGNOSTICS, checking
from bootcox_core.dashboard.state.dataset import Dataset
from bootcox_core.dashboard.state.jobs import Jobs
from bootcox_core.data.source import Source
from bootcox_core.report.contents import Contents
from bootcox_core.report.parts import PARTS
from bootcox_core.report.provenance import OpenedAnalysis
from bootcox_core.storage.analyses.opening import SavedAnalysis, with_own_data
from bootcox_core.storage.studies.outline import Setup, View
from bootcox_core.storage.studies.packing import Member
from bootcox_core.storage.studies.saving import result_file

CHECKED_LEVEL = "level of the diagnostics"  # in `derived`


@dataclass(eq=False)
class Result:
    """It outlives changes of the set-up, which may make it out of date and current again.

    Attributes:
        analysis: As computed. While it is not shown it may lack its rows, which `data` gives again.
        data: The table that it was computed from, if that is at hand.
        derived: Further results by name, such as those of `PARTS`.
        of_lost_table: The study's table is no longer the one that gave it.
        is_early: Its run is still computing the other methods.
        job_names, parked: The jobs that work on it, and where they run while another is shown.
    """

    analysis: Analysis
    data: Dataset | None
    source: Source
    derived: dict[str, Any] = field(default_factory=dict)
    of_lost_table: bool = False
    is_early: bool = False
    job_names: set[str] = field(default_factory=set)
    parked: Jobs = field(default_factory=Jobs)
    memory: dict[str, Any] = field(default_factory=dict)
    _kept: tuple[dict[str, Any], Member] | None = None

    def is_of(self, data: Dataset | None) -> bool:
        if data is None or self.data is None:
            return data is None and not self.of_lost_table
        return self.data.has_cells_of(data)

    def is_current(self, setup: Setup, data: Dataset | None) -> bool:
        """The one rule for being up to date: a new run would give the same."""
        return setup.gives(self.analysis) and self.is_of(data)

    def copy(self) -> "Result":
        return Result(self.analysis, self.data, self.source, dict(self.derived), self.of_lost_table)

    def check_assumptions(self) -> None:
        """In the background, so that a doubt reaches the reader without being looked for."""
        self.job_names.add(DIAGNOSTICS)
        work, keep = (
            checking(self.analysis, ASSUMPTIONS),
            partial(self.derived.__setitem__, DIAGNOSTICS),
        )
        self.parked.start(DIAGNOSTICS, "Checks", work, keep)

    @property
    def parts(self) -> dict[str, Any]:
        return {name: self.derived[name] for name in PARTS if self.derived.get(name) is not None}

    @property
    def cells(self) -> int:
        """Roughly, how many numbers its rows hold."""
        rows = self.analysis.rows
        return 0 if rows is None else rows.cohort.x.size * max(len(rows.donors), 1)

    def drop_rows(self) -> None:
        if self.data is None or self.analysis.rows is None:
            return
        estimates = self.analysis.estimates
        estimates = replace(estimates, selection=replace(estimates.selection, folds=None))
        self.analysis, self.memory = replace(self.analysis, estimates=estimates, rows=None), {}

    def regain_rows(self) -> tuple[str, ...]:
        """Returns the warnings if the data does not give a saved analysis's cohort as it was."""
        if self.analysis.rows is not None or self.data is None:
            return ()
        regained = self._with_rows()
        self.analysis, self.memory = regained.analysis, {}
        if self.analysis.rows is None:
            self.data, self.of_lost_table = None, True
        return regained.warnings

    def _with_rows(self) -> SavedAnalysis:
        analysis, data = self.analysis, self.data
        if analysis.rows is not None or data is None:
            return SavedAnalysis(analysis)
        if isinstance(analysis, OpenedAnalysis):
            return with_own_data(SavedAnalysis(analysis), data.table)
        choices = analysis.choices
        rows = analysed_rows(data.cohort(choices), choices, analysis.settings, Runner())
        return SavedAnalysis(replace(analysis, rows=rows))

    def saved_file(
        self,
        parts: dict[str, Any],
        view: View,
        horizons: tuple[float, ...] = (),
        *,
        beside_data: bool,
    ) -> Member:
        analysis = as_shown(self._with_rows().analysis, view)
        looks = {"naming": view.naming, "per_sd": view.per_sd, "as_ratio": view.as_ratio}
        looks |= {"min_count": view.min_count, "horizons": horizons}
        contents = Contents(analysis, self.source, **looks, **parts)  # type: ignore[arg-type]
        return result_file(contents, beside_data=beside_data)

    def kept_file(self, parts: dict[str, Any]) -> Member:
        """Whatever the view, so that it is written once for each set of further results."""
        if self._kept is None or identities(self._kept[0]) != identities(parts):
            level = self.derived.get(CHECKED_LEVEL, self.analysis.settings.level)
            self._kept = parts, self.saved_file(parts, View(level), beside_data=True)
        return self._kept[1]

    def note_kept(self, file: Member) -> None:
        self._kept = self.parts, file


def identities(parts: dict[str, Any]) -> dict[str, int]:
    """Further results never change, so the same objects have the same content."""
    return {name: id(part) for name, part in parts.items()}


def offered_methods(analysis: Analysis) -> list[str]:
    """Without a selection, those that undo or allow for one have nothing to do."""
    answers_selection = {x for x, y in METHODS.items() if y.full_model or y.selects_anew}
    return [name for name in METHODS if analysis.penalty > 0 or name not in answers_selection]


def with_methods(analysis: Analysis, level: float, wanted: Collection[str]) -> Analysis:
    """With those of them that were computed, and that mean something for this analysis."""
    methods = [x for x in offered_methods(analysis) if x in wanted and analysis.estimates.has(x)]
    return analysis.view(level=level, methods=methods or ["wald"])


def as_shown(analysis: Analysis, view: View) -> Analysis:
    """At the view's level, with the view's methods and the one to report."""
    return with_methods(analysis, view.level, (*view.methods, method_to_report(analysis)))
