"""All that one browser tab knows: a study. Nothing here is shared between tabs."""

import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from bootcox_core.analysis.methods import METHODS
from bootcox_core.analysis.pipeline import STAGE, analyze_cohort, reworded
from bootcox_core.analysis.result import Analysis
from bootcox_core.analysis.settings import Settings
from bootcox_core.base.errors import DataError
from bootcox_core.base.notes import Remedy
from bootcox_core.dashboard.state.autosave import Autosave
from bootcox_core.dashboard.state.dataset import Dataset, Upload, Value
from bootcox_core.dashboard.state.history import History, State
from bootcox_core.dashboard.state.jobs import Job, Jobs
from bootcox_core.dashboard.state.result import Result, as_shown, with_methods
from bootcox_core.dashboard.state.snapshot import Snapshot
from bootcox_core.data import EXAMPLES, DataChoices
from bootcox_core.data.source import Source
from bootcox_core.storage.studies.outline import Outline, Setup, View
from bootcox_core.storage.studies.shelf import Shelf

MOST_EARLIER = 5  # results of one analysis, beside the shown one
_MOST_SPARE_CELLS = 2_000_000  # in the rows of results that are not shown


class Pending(NamedTuple):
    """A question that comes before work is replaced. The user may also cancel."""

    question: str
    detail: str
    answers: Mapping[str, tuple[str, Callable[[], None]]]  # by key: a label, and its action


class Session:
    """Read the attributes freely, and change them through the methods.

    One analysis is open, and `setup`, `choices`, `result` and the like are that one's.

    Attributes:
        history: The table and every choice, now and before.
        results: By the set-ups' keys, the one to show last. Undo leaves them as they are.
        unread: A file that could not be read, and why.
        saved: The study as it was last saved or opened.
        shelf: Where studies are kept. None unless this is the browser of BootCox's owner.
        page_state: What pages keep for themselves, by name.
        message: Shown once, at the top of the next page.
    """

    def __init__(self) -> None:
        self.jobs = Jobs()
        self.page_state: dict[str, Any] = {}
        self.message: str | DataError | None = None
        self.shelf: Shelf | None = None
        self.results: dict[int, list[Result]] = {}
        self._shown: Result | None = None
        self._drawing = threading.local()  # an interrupted run of a page can overlap with the next
        self._one_run = threading.Lock()
        self.begin(None, Outline())

    def begin(
        self,
        data: Dataset | None,
        outline: Outline,
        results: Mapping[int, list[Result]] | None = None,
        source: Source | None = None,
    ) -> None:
        """Put another study in place of this one. `source` is that of data which is not here."""
        self._show(None)
        for key in self.results:
            self.jobs.discard(run_name(key))
        for result in self._every_result():
            result.parked.clear()
        self.history, self._source = History(State(data, outline)), source or Source()
        self.results = {x.key: list((results or {}).get(x.key, ())) for x in outline.setups}
        self.unread: tuple[Upload, DataError] | None = None
        self.pending: Pending | None = None
        self.saved: Snapshot | None = None
        self.autosave = Autosave()
        self._settle()

    def load(self, data: Dataset, choices: DataChoices | None = None) -> None:
        """Start a study of this table. By default its outcome columns are guessed."""
        setup = Setup(choices=choices or data.first_choices)
        if example := EXAMPLES.get(data.example or ""):
            setup = replace(setup, settings=replace(setup.settings, model=example.model))
        self.begin(data, Outline((setup,)))

    def clear(self) -> None:
        """Let go of everything."""
        self.begin(None, Outline())
        self.jobs.clear()
        self.page_state.clear()

    @property
    def data(self) -> Dataset | None:
        """None before anything is loaded, and for a study that was opened without its data."""
        return self.history.now.data

    @property
    def source(self) -> Source:
        return self.data.source if self.data else self._source

    @property
    def outline(self) -> Outline:
        return self.history.now.outline

    @property
    def view(self) -> View:
        return self.outline.view

    @property
    def setup(self) -> Setup:
        return self.outline.setup(self.outline.open_key)

    @property
    def choices(self) -> DataChoices:
        """What the next run will use, as with `settings`. A result carries its own."""
        return self.setup.choices

    @property
    def settings(self) -> Settings:
        return self.setup.settings

    def change(self, **changes: Any) -> None:
        """Set fields of `View`, `Setup`, `Settings` or `DataChoices`: all of them, or none."""
        view, setup, settings = (
            {name: changes.pop(name) for name in kind.__dataclass_fields__ if name in changes}
            for kind in (View, Setup, Settings)
        )
        wanted = replace(self.view, **view)
        checked = Settings(level=wanted.level, methods=wanted.methods)
        wanted = replace(wanted, methods=tuple(x for x in METHODS if x in checked.methods))
        setup.setdefault("choices", replace(self.choices, **changes))
        setup["settings"] = replace(self.settings, **settings)
        self.commit(replace(self.outline, view=wanted).having(replace(self.setup, **setup)))

    def setter(self, name: str) -> Callable[[Any], None]:
        """`change` for one field, to hand to a widget."""
        return lambda value: self.change(**{name: value})

    def commit(self, outline: Outline, data: Dataset | None = None) -> None:
        """The one way to change a choice or the table, so that each change can be undone."""
        before = self.history.now
        self.history.record(State(data or self.data, outline))
        self._follow(before)

    def undo(self) -> None:
        if self.history.past:
            before = self.history.now
            self.message = f"Undid {self.history.undo()}."
            self._follow(before)

    def redo(self) -> None:
        if self.history.undone:
            before = self.history.now
            self.message = f"Redid {self.history.redo()}."
            self._follow(before)

    def _follow(self, before: State) -> None:
        now = {x.key: (self.data, x.choices, x.settings) for x in self.outline.setups}
        for old in before.outline.setups:
            name, is_gone = run_name(old.key), old.key not in now
            is_changed = now.get(old.key) != (before.data, old.choices, old.settings)
            if is_gone or (is_changed and not self.jobs.is_running(name)):
                self.jobs.discard(name)  # an error of its last run was about other settings
        if before.data and before.data is not self.data:
            before.data.forget()
        self._settle()

    def _settle(self) -> None:
        """Show each analysis's up-to-date result if it has one, and free the others' rows."""
        for setup in self.outline.setups:
            results = self.results.setdefault(setup.key, [])
            results.sort(key=partial(Result.is_current, setup=setup, data=self.data))
            del results[: -1 - MOST_EARLIER]
        self._show(self.result_of(self.setup))
        room = _MOST_SPARE_CELLS
        for result in self._every_result():
            if result is not self._shown and (room := room - result.cells) < 0:
                result.drop_rows()

    def _show(self, result: Result | None) -> None:
        if self._shown is not None and self._shown is not result:
            self.jobs.hand_over(self._shown.job_names, self._shown.parked)
        if result is not None:
            result.parked.hand_over(result.job_names, self.jobs)
        self._shown = result

    @property
    def result(self) -> Result | None:
        return getattr(self._drawing, "early", None) or self._shown

    def result_of(self, setup: Setup) -> Result | None:
        return next(reversed(self.results[setup.key]), None)

    def is_stale(self, setup: Setup) -> bool:
        result = self.result_of(setup)
        return result is not None and not result.is_current(setup, self.data)

    @property
    def stale(self) -> bool:
        return not self.is_early and self.is_stale(self.setup)

    @property
    def is_early(self) -> bool:
        """Whether `result` is a part of what the run under way will give."""
        return self.result is not None and self.result.is_early

    @contextmanager
    def with_early_result(self) -> Iterator[Result | None]:
        """Within it, `result` is what a run under way has finished, if that is up to date.

        An early result is in no list of results, so it is never saved, compared or exported.
        It is yielded even if it is out of date.
        """
        job = self.jobs.get(self.run_job)
        early = job.partial if job and not job.cancelled else None
        if early is not None and early.is_current(self.setup, self.data):
            self._drawing.early = early
        try:
            yield early
        finally:
            self._drawing.early = None

    @property
    def run_job(self) -> str:
        """The name of the job that computes the open analysis."""
        return run_name(self.setup.key)

    def run(self, setup: Setup | None = None) -> Job:
        """Start an analysis in the background, by default the open one. One runs at a time."""
        setup, data, turn = setup or self.setup, self.data, self._one_run
        if data is None:
            raise DataError("Running an analysis needs the data. Load the file on the Data page.")
        last = self.result_of(setup)
        previous = last.analysis if last and last.data is data else None

        def work(job: Job) -> Analysis:
            while not turn.acquire(timeout=0.1):
                job.report("Waiting for another analysis", 0.0)
            try:
                job.report(STAGE, 0.0)
                same = previous.rows if previous and previous.choices == setup.choices else None
                cohort = same.cohort if same else data.cohort(setup.choices)
                known = previous and reworded(previous, cohort, setup.choices)
                so_far = partial(hand_on, job)
                return analyze_cohort(
                    cohort, setup.choices, setup.settings, job.runner, known, so_far
                )
            except Exception:
                job.partial = None
                raise
            finally:
                turn.release()

        def hand_on(job: Job, analysis: Analysis) -> None:
            job.partial = Result(analysis, data, data.source, is_early=True)

        def adopt(analysis: Analysis) -> None:
            results, job.partial = self.results[setup.key], None
            # The same run again gives the same result, so what was worked out from it stays.
            if not any(result.is_current(setup, data) for result in results):
                results.append(Result(analysis, data, data.source))
                results[-1].check_assumptions()
            self._settle()

        label = setup.name if len(self.outline.setups) > 1 else "Analysis"
        job = self.jobs.start(run_name(setup.key), label, work, adopt)
        return job

    def run_with(self, remedy: Remedy) -> None:
        self.change(**remedy.changes)
        self.run()
        self.message = f"Setting changed: {remedy.label}. Undo brings the earlier result back."

    def collect(self) -> None:
        """Hand over the results of the jobs that have finished."""
        self.jobs.collect()
        for result in self._every_result():
            result.parked.collect()

    def cancel_jobs(self) -> None:
        for jobs in self._all_jobs():
            jobs.cancel()

    @property
    def is_busy(self) -> bool:
        return any(jobs.running() for jobs in self._all_jobs())

    def _all_jobs(self) -> list[Jobs]:
        return [self.jobs, *(result.parked for result in self._every_result())]

    def _every_result(self) -> list[Result]:
        """Each analysis's latest first."""
        return [result for results in list(self.results.values()) for result in results[::-1]]

    @property
    def analysis(self) -> Analysis | None:
        """The open analysis's result as computed. Pages show `shown` or `complete`."""
        return self.result.analysis if self.result else None

    @property
    def analysed_data(self) -> Dataset | None:
        """The table that gave the shown result. After a corrected file it is not `data`."""
        return self._require_result().data

    @property
    def derived(self) -> dict[str, Any]:
        return self._require_result().derived

    def derive(self, name: str, label: str, work: Callable[[Job], Any]) -> Job:
        """Start the job `name` for `derived[name]`."""
        derived = self.derived
        self._require_result().job_names.add(name)
        return self.jobs.start(name, label, work, lambda result: derived.update({name: result}))

    def remember(self, name: str, compute: Callable[[], Value]) -> Value:
        """`compute()`, once for each result."""
        memory = self._require_result().memory
        if name not in memory:
            memory[name] = compute()
        value: Value = memory[name]
        return value

    @property
    def complete(self) -> Analysis:
        """The analysis at the view's level, with every method that was computed."""
        analysis, level = self._with_rows(), self.view.level
        return self.remember(f"complete {level}", lambda: with_methods(analysis, level, METHODS))

    @property
    def shown(self) -> Analysis:
        """The analysis at the view's level, with the view's methods and the one to report."""
        analysis, view = self._with_rows(), self.view
        return self.remember(f"shown {view.level} {view.methods}", lambda: as_shown(analysis, view))

    def _with_rows(self) -> Analysis:
        result = self._require_result()
        if warnings := result.regain_rows():
            self.message = DataError(" ".join(warnings))
        return result.analysis

    def _require_result(self) -> Result:
        if self.result is None:
            raise DataError("There is no result yet. Run the analysis on the Model page.")
        return self.result

    def snapshot(self) -> Snapshot:
        results = {
            setup.key: [(result, result.parts) for result in self.results[setup.key]]
            for setup in self.outline.setups
        }
        title = self.data.name if self.data else self.source.title
        return Snapshot(self.outline, self.data, self.source, title, results)

    @property
    def has_work(self) -> bool:
        """Whether there is more here than loading the file or an example would give again."""
        is_begun = any(self.results.values()) or self.jobs.is_running(self.run_job)
        is_own = self.data is None or self.data.is_users_own
        return bool(self.history.past) or len(self.outline.setups) > 1 or (is_begun and is_own)

    @property
    def is_keeping(self) -> bool:
        return self.shelf is not None and bool(self.shelf.is_wanted)

    @property
    def is_unsaved(self) -> bool:
        is_kept = self.is_keeping and not self.autosave.problem
        return self.has_work and not is_kept and not self.snapshot().is_same(self.saved)

    def keep(self, *, again: bool = False) -> None:
        """Put the study on the shelf, if the user wants that."""
        if self.shelf and (self.has_work or self.autosave.place) and self.is_keeping:
            self.autosave.keep(self.snapshot(), self.shelf, again=again)


def run_name(key: int) -> str:
    return f"analysis-{key}"
