"""Computing the checks in the background, as soon as the page is opened."""

import streamlit as st

from bootcox_core.dashboard.components.progress import show_job
from bootcox_core.dashboard.components.widgets import link_to
from bootcox_core.dashboard.diagnostics.showing import show_overview
from bootcox_core.dashboard.state.jobs import Job
from bootcox_core.dashboard.state.presentation import relabeller_of
from bootcox_core.dashboard.state.session import Session
from bootcox_core.diagnostics.records import CHECKS, Diagnostics
from bootcox_core.diagnostics.suite import diagnose

DIAGNOSTICS = "diagnostics"  # the job, and its result in `session.derived`
_LEVEL = "diagnostics_level"
_DEPENDS_ON_LEVEL = "monte_carlo"


def current_diagnostics(session: Session) -> Diagnostics | None:
    """The checks to show. While there are none, this shows why."""
    diagnostics: Diagnostics | None = session.derived.get(DIAGNOSTICS)
    if session.complete.rows is None:
        if diagnostics is None:
            st.info(
                "The checks need the data, but this analysis was saved without it. Load the file "
                "and run the analysis again.",
                icon=":material/info:",
            )
            link_to("Data", "Go to Data")
        return diagnostics
    level = session.view.level
    if diagnostics is not None and session.derived.setdefault(_LEVEL, level) != level:
        del session.derived[DIAGNOSTICS]
        _start(session, _without(diagnostics, _DEPENDS_ON_LEVEL))
    elif diagnostics is None and session.jobs.get(DIAGNOSTICS) is None:
        _start(session, Diagnostics(()))
    if show_job(
        session, DIAGNOSTICS, lambda done: show_overview(relabeller_of(session).diagnostics(done))
    ):
        return None
    job = session.jobs.get(DIAGNOSTICS)
    if job is None or DIAGNOSTICS in session.derived:
        return diagnostics
    done = job.partial or Diagnostics(())
    kept = _without(done, _DEPENDS_ON_LEVEL)
    label = "Run the remaining checks" if done else "Run the checks"
    st.button(label, type="primary", key="run-checks", on_click=_start, args=(session, kept))
    return done or None


def _without(diagnostics: Diagnostics, key: str) -> Diagnostics:
    return Diagnostics(tuple(check for check in diagnostics if check.key != key))


def _start(session: Session, known: Diagnostics) -> None:
    analysis = session.complete

    def work(job: Job) -> Diagnostics:
        done = {check.key: check for check in known}
        for number, key in enumerate(CHECKS, 1):
            if key not in done:
                stage = f"Check {number} of {len(CHECKS)}: {CHECKS[key].lower()}"
                progress = job.runner.within(stage, 0, 1).progress
                done[key] = diagnose(analysis, checks=key, progress=progress)[key]
            job.partial = so_far = Diagnostics(tuple(done[key] for key in CHECKS if key in done))
        return so_far

    session.derived[_LEVEL] = session.view.level
    session.derive(DIAGNOSTICS, "Diagnostics", work)
