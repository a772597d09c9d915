"""All that one browser tab knows. Nothing here is shared between tabs."""

import copy
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from bootcox_core.analysis.advice import method_to_report
from bootcox_core.analysis.methods import METHODS
from bootcox_core.analysis.pipeline import STAGE, analyze_cohort
from bootcox_core.analysis.result import Analysis
from bootcox_core.analysis.settings import Settings
from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import quote
from bootcox_core.base.notes import Remedy
from bootcox_core.dashboard.state.dataset import Dataset, Upload, Value
from bootcox_core.dashboard.state.jobs import Job, Jobs
from bootcox_core.data import EXAMPLES, DataChoices, suggest_outcome
from bootcox_core.data.roles import columns_by_role, columns_with, named_columns

RUN = "analysis"  # the name of the job that computes the analysis
FIRST_METHODS = ("wald", "boot_studentized", "debiased", "adjusted")
SCALES = {
    "ratio": "Hazard ratio",
    "ratio_sd": "Hazard ratio per SD",
    "coefficient_sd": "Coefficient per SD",
}


@dataclass(frozen=True)
class View:
    """How results are shown. Changing it refits nothing."""

    level: float = 0.95
    methods: tuple[str, ...] = FIRST_METHODS
    scale: str = "ratio"  # a key of SCALES

    @property
    def per_sd(self) -> bool:
        return self.scale != "ratio"

    @property
    def as_ratio(self) -> bool:
        return self.scale != "coefficient_sd"


class Session:
    """Read the attributes freely, and change them through the methods.

    Attributes:
        data: None before anything is loaded, and for an analysis opened without its data.
        choices: What the next run will use, with `settings`. The analysis carries its own.
        analysis: The last result, as computed. Pages show `shown` or `complete`.
        derived: Results worked out from `analysis`, by name. They are dropped with it.
        unread: A file that could not be read, and why.
        pending: What would replace an unsaved result, in words, and the action that does so.
        saved: The analysis that was last saved or opened.
        page_state: What pages keep for themselves, by name.
        message: Shown once, at the top of the next page.
    """

    data: Dataset | None
    unread: tuple[Upload, DataError] | None
    choices: DataChoices
    settings: Settings
    view: View

    def __init__(self) -> None:
        self.jobs = Jobs()
        self.page_state: dict[str, Any] = {}
        self.pending: tuple[str, Callable[[], None]] | None = None
        self.saved: Analysis | None = None
        self.message: str | DataError | None = None
        self.analysis: Analysis | None = None
        self.derived: dict[str, Any] = {}
        self._derived_jobs: set[str] = set()
        self._memory: dict[str, Any] = {}
        self._start_over(None, DataChoices())

    def load(self, data: Dataset, choices: DataChoices | None = None) -> None:
        """Start afresh on a table. By default its outcome columns are guessed."""
        example = EXAMPLES.get(data.example or "")
        if choices is None:
            choices = example.choices if example else suggest_outcome(data.table)
        self._start_over(data, choices)
        if example:
            self.change(model=example.model)

    def unless_unsaved(self, what: str, action: Callable[[], None]) -> None:
        """Do what replaces the work now, or leave it `pending` if a result would be lost."""
        if self.jobs.is_running(RUN) or self.analysis is not self.saved:
            self.pending = (what, action)
        else:
            action()

    def offer_example(self, data: Dataset, *, run: bool = False) -> None:
        """As `unless_unsaved`, but one example gives way to another without a question."""

        def take() -> None:
            self.load(data)
            if run:
                self.run()

        if self.data is not None and self.data.example is not None:
            take()
        else:
            self.unless_unsaved("Loading the example", take)

    def clear(self) -> None:
        """Let go of everything."""
        self.jobs.clear()
        self.page_state.clear()
        self._start_over(None, DataChoices())

    def read(self, upload: Upload, *, ask: bool = False) -> None:
        """Load a file. If it cannot be read, it waits in `unread` and the current work stays.

        The choices and settings stay only when the same table is read in another way.
        With `ask`, an unsaved result is replaced only once the user agrees.
        """
        try:
            data = Dataset.from_upload(upload)
            self.unread = None
            if ask:
                self.unless_unsaved(f"Loading {quote(upload.name)}", partial(self._take, data))
            else:
                self._take(data)
        except DataError as error:
            self.unread = (upload, copy.copy(error))

    def _take(self, data: Dataset) -> None:
        if self.data is not None and data.is_rereading_of(self.data):
            self.carry_over(data)
        else:
            self.load(data)

    def carry_over(self, data: Dataset) -> None:
        """As `load`, with the settings kept, and the choices if this table has their columns."""
        kept = (self.settings, self.view)
        outcome = columns_with(columns_by_role(self.choices), "outcome")
        lost = set(self.data.names if self.data else ()) - set(data.names)
        fits = outcome and lost.isdisjoint(named_columns(self.choices))
        self.load(data, self.choices if fits else None)
        self.settings, self.view = kept

    def restore(
        self,
        analysis: Analysis,
        data: Dataset | None = None,
        derived: Mapping[str, Any] | None = None,
    ) -> None:
        """Put a saved analysis in place of the current work."""
        self._start_over(data, analysis.choices)
        self.settings = replace(analysis.settings, methods=tuple(METHODS))
        self.view = View(analysis.settings.level, analysis.settings.methods)
        self._adopt(analysis)
        self.saved = analysis
        self.derived.update(derived or {})

    def change(self, **changes: Any) -> None:
        """Set fields of `DataChoices`, `Settings` or `View`: all of them, or none and DataError.

        `level`, `methods` and `scale` belong to the view.
        """
        view, settings = (
            {name: changes.pop(name) for name in kind.__dataclass_fields__ if name in changes}
            for kind in (View, Settings)
        )
        wanted = replace(self.view, **view)
        checked = Settings(level=wanted.level, methods=wanted.methods)
        methods = tuple(method for method in METHODS if method in checked.methods)
        before = self.choices, self.settings
        self.choices, self.settings, self.view = (
            replace(self.choices, **changes),
            replace(self.settings, **settings),
            replace(wanted, methods=methods),
        )
        if before != (self.choices, self.settings) and not self.jobs.is_running(RUN):
            self.jobs.discard(RUN)  # its error was about the earlier settings

    def setter(self, name: str) -> Callable[[Any], None]:
        """`change` for one field, to hand to a widget."""
        return lambda value: self.change(**{name: value})

    def run(self) -> Job:
        """Start the analysis in the background. The last result stays until it succeeds."""
        data, choices, settings, previous = self.data, self.choices, self.settings, self.analysis
        if data is None:
            raise DataError("Running an analysis needs the data. Load the file on the Data page.")

        def work(job: Job) -> Analysis:
            job.report(STAGE, 0.0)
            same = previous.rows if previous and previous.choices == choices else None
            cohort = same.cohort if same else data.cohort(choices)
            return analyze_cohort(cohort, choices, settings, job.runner, previous)

        return self.jobs.start(RUN, "Analysis", work, self._adopt)

    def run_with(self, remedy: Remedy) -> None:
        self.change(**remedy.changes)
        self.run()
        self.message = f"Setting changed: {remedy.label}. You can undo it on the Model page."

    def derive(self, name: str, label: str, work: Callable[[Job], Any]) -> Job:
        """Start the job `name` for `derived[name]`. A new analysis cancels it."""
        self._derived_jobs.add(name)
        return self.jobs.start(
            name, label, work, lambda result: self.derived.update({name: result})
        )

    def remember(self, name: str, compute: Callable[[], Value]) -> Value:
        """`compute()`, once for each analysis."""
        if name not in self._memory:
            self._memory[name] = compute()
        value: Value = self._memory[name]
        return value

    @property
    def stale(self) -> bool:
        """Whether the analysis was computed with other choices or settings than the current."""
        if self.analysis is None:
            return False
        if self.data is not None and self.analysis.rows is None:
            return True  # the data no longer gives its cohort
        used = replace(self.analysis.settings, level=self.settings.level, methods=tuple(METHODS))
        return (self.analysis.choices, used) != (self.choices, self.settings)

    @property
    def complete(self) -> Analysis:
        """The analysis at the view's level, with every method that was computed."""
        return self._viewed("complete", tuple(METHODS))

    @property
    def shown(self) -> Analysis:
        """The analysis at the view's level, with the view's methods and the one to report."""
        wanted = (*self.view.methods, method_to_report(self.complete))
        return self._viewed("shown", tuple(method for method in METHODS if method in wanted))

    def _viewed(self, name: str, wanted: tuple[str, ...]) -> Analysis:
        if self.analysis is None:
            raise DataError("There is no result yet. Run the analysis on the Model page.")
        methods = tuple(filter(self.analysis.estimates.has, wanted)) or ("wald",)
        kept: Analysis | None = self._memory.get(name)
        if not kept or (kept.settings.level, kept.settings.methods) != (self.view.level, methods):
            kept = self._memory[name] = self.analysis.view(level=self.view.level, methods=methods)
        return kept

    def _start_over(self, data: Dataset | None, choices: DataChoices) -> None:
        self.jobs.discard(RUN)
        self._adopt(None)
        self.data, self.choices, self.unread = data, choices, None
        self.pending = self.saved = None
        self.accepted: set[str] = set()  # the warnings that the user has decided to live with
        self.settings, self.view = Settings(methods=tuple(METHODS)), View()

    def _adopt(self, analysis: Analysis | None) -> None:
        for name in self._derived_jobs:
            self.jobs.discard(name)
        self.analysis, self.derived, self._derived_jobs, self._memory = analysis, {}, set(), {}
