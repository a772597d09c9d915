"""A background job on the page: its progress, Cancel, and how it ended."""

import math
from collections.abc import Callable
from typing import Any

import streamlit as st

from bootcox_core.dashboard.components.widgets import guarded, show_error
from bootcox_core.dashboard.state.jobs import Job
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.text import escape

_POLL_SECONDS = 0.4
_ANY = object()


def show_job(
    session: Session,
    name: str,
    show_partial: Callable[[Any], None] | None = None,
    *,
    every: float = _POLL_SECONDS,
    seen: object = _ANY,
) -> bool:
    """Whether the job is still running. The whole page reruns when it ends.

    While it runs, this shows a bar, Cancel and `show_partial(job.partial)`. Afterwards it shows
    the error, or that the job was cancelled; `job.partial` is still there for the page to use.
    If `seen` is given, the page also reruns as soon as `job.partial` is something else.
    """
    job = session.jobs.get(name)
    if job is None:
        return False
    if session.jobs.is_running(name):
        st.fragment(_watch, run_every=every)(job, name, show_partial, seen)
        return True
    if job.error is not None:
        show_error(job.error)
    elif job.cancelled:
        st.info(f"{escape(job.label)}: cancelled.", icon=":material/cancel:")
    return False


def show_rest_of_run(session: Session) -> None:
    """Beside an early result: that it is one, and how far the run has come."""
    job = session.jobs.get(session.run_job)
    if job is not None and session.is_early:
        watch = st.fragment(_watch, run_every=_POLL_SECONDS)
        watch(job, session.run_job, None, session.result, "**Not complete yet.** ")


def show_running(session: Session) -> None:
    """A line for each running job, so that none is forgotten on another page."""
    if jobs := list(session.jobs.running().values()):
        st.fragment(_watch_all, run_every=1.0)(jobs)


def _watch(
    job: Job,
    name: str,
    show_partial: Callable[[Any], None] | None,
    seen: object = _ANY,
    lead: str = "",
) -> None:
    """The whole page reruns when the job ends, or has more than what the page has `seen`."""
    if not job.running or seen not in (_ANY, job.partial):
        st.rerun()
    with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
        st.progress(job.share, lead + escape(f"{job.stage}…{_time_left(job)}"))
        st.button("Cancel", key=f"cancel-{name}", on_click=job.cancel)
    if show_partial is not None and job.partial is not None:
        with guarded():
            show_partial(job.partial)


def _watch_all(jobs: list[Job]) -> None:
    if not all(job.running for job in jobs):
        st.rerun()
    for job in jobs:
        st.progress(job.share, escape(f"{job.label}: running"))


def _time_left(job: Job) -> str:
    seconds = job.seconds_left
    if seconds is None or seconds < 3:
        return ""
    amount = f"{5 * math.ceil(seconds / 5)} s" if seconds < 90 else f"{seconds / 60:,.0f} min"
    return f" about {amount} left in this step"
