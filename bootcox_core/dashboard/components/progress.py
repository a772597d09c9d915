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


def show_job(
    session: Session,
    name: str,
    show_partial: Callable[[Any], None] | None = None,
    *,
    every: float = _POLL_SECONDS,
) -> bool:
    """Whether the job is still running. The whole page reruns when it ends.

    While it runs, this shows a bar, Cancel and `show_partial(job.partial)`. Afterwards it shows
    the error, or that the job was cancelled; `job.partial` is still there for the page to use.
    """
    job = session.jobs.get(name)
    if job is None:
        return False
    if session.jobs.is_running(name):
        st.fragment(_watch, run_every=every)(job, name, show_partial)
        return True
    if job.error is not None:
        show_error(job.error)
    elif job.cancelled:
        st.info(f"{escape(job.label)}: cancelled.", icon=":material/cancel:")
    return False


def show_running(session: Session) -> None:
    """A line for each running job, so that none is forgotten on another page."""
    if jobs := list(session.jobs.running().values()):
        st.fragment(_watch_all, run_every=1.0)(jobs)


def _watch(job: Job, name: str, show_partial: Callable[[Any], None] | None) -> None:
    if not job.running:
        st.rerun()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.progress(job.share, escape(f"{job.stage}…{_time_left(job)}"))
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
