"""What the lab remembers in one browser tab. The results stay with the session's jobs."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from bootcox_core.dashboard.components.widgets import bound, current_session
from bootcox_core.dashboard.state.jobs import Job
from bootcox_core.dashboard.state.session import Session
from bootcox_core.simulation.experiment import Experiment, Findings, run_live

LESSON, OWN, MINE = "lab-lesson", "lab-own", "lab-mine"  # the modes, and the names of their jobs
MODES = {LESSON: "Lessons", OWN: "Your own experiment", MINE: "Data like mine"}
_KEY = "bootcox-lab"


@dataclass
class Remembered:
    """Widgets' values, which Streamlit would forget whenever a widget is not on the page."""

    name: str
    values: dict[str, Any] = field(default_factory=dict)

    def widget(self, name: str, default: Any, options: list[Any] | None = None) -> dict[str, Any]:
        """A widget's keywords. A value that is no longer among `options` gives way."""
        if name not in self.values or (options is not None and self.values[name] not in options):
            self.values[name] = default
        store = lambda value: self.values.update({name: value})  # noqa: E731
        return bound(f"{self.name}-{name}", self.values[name], store)


def remembered(name: str) -> Remembered:
    everything: dict[str, Remembered] = current_session().page_state.setdefault(_KEY, {})
    return everything.setdefault(name, Remembered(name))


def start(
    session: Session,
    mode: str,
    make: Callable[[], Experiment],
    view: str,
    known: Findings | None = None,
) -> None:
    """Run an experiment in the background, in place of any other that is still running."""

    def work(job: Job) -> None:
        for so_far in [known] if known else run_live(make(), job.runner):
            job.partial = so_far

    for name in MODES:
        if job := session.jobs.get(name):
            job.cancel()
    remembered(mode).values = {"view": view}
    if mode == MINE:
        job = session.derive(mode, "Simulation", work)
    else:
        job = session.jobs.start(mode, "Simulation", work)
    # The first results are usually quicker than the first redraw.
    deadline = time.monotonic() + 0.5
    while (known or job.partial is None) and job.running and time.monotonic() < deadline:
        job.wait(0.02)


def findings(session: Session, mode: str) -> Findings | None:
    job = session.jobs.get(mode)
    return None if job is None else job.partial
