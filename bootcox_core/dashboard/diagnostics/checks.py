"""Computing the checks in the background, and showing each with its verdict."""

import streamlit as st

from bootcox_core.base.messages import count, listing
from bootcox_core.dashboard.components.charts import show_picture
from bootcox_core.dashboard.components.progress import show_job
from bootcox_core.dashboard.components.tables import show_table
from bootcox_core.dashboard.components.widgets import attempt, guarded, link_to, show_folded
from bootcox_core.dashboard.state.checking import DIAGNOSTICS, checking
from bootcox_core.dashboard.state.result import CHECKED_LEVEL
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.text import escape, plain_message
from bootcox_core.diagnostics.records import CHECKS, Check, Diagnostics
from bootcox_core.figures.picture import Picture

_DEPENDS_ON_LEVEL = "monte_carlo"
_OPEN = ("failed", "warning")
_BADGES = {
    "failed": ":red-badge[:material/error: Failed]",
    "warning": ":orange-badge[:material/warning: Warning]",
    "fine": ":green-badge[:material/check: Fine]",
    "not_computed": ":gray-badge[:material/remove: Not computed]",
}


def current_diagnostics(session: Session, *, listed: bool = True) -> Diagnostics | None:
    """The checks to show. While there are none, this shows why and, if `listed`, those so far."""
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
    level, known = session.view.level, diagnostics or Diagnostics(())
    if session.derived.setdefault(CHECKED_LEVEL, level) != level:
        known = session.derived[DIAGNOSTICS] = _without(known, _DEPENDS_ON_LEVEL)
        _start(session, known)
    job = session.jobs.get(DIAGNOSTICS)
    is_idle = job is None or (job.succeeded and not session.jobs.is_running(DIAGNOSTICS))
    if is_idle and len(known) < len(CHECKS):
        _start(session, known)
    if show_job(session, DIAGNOSTICS, _show_so_far if listed else None):
        return None
    job = session.jobs.get(DIAGNOSTICS)
    if job is None or len(known) == len(CHECKS):
        return diagnostics
    done = job.partial or known
    kept = _without(done, _DEPENDS_ON_LEVEL)
    label = "Run the remaining checks" if done else "Run the checks"
    st.button(label, type="primary", key="run-checks", on_click=_start, args=(session, kept))
    return done or None


def _without(diagnostics: Diagnostics, key: str) -> Diagnostics:
    return Diagnostics(tuple(check for check in diagnostics if check.key != key))


def _start(session: Session, known: Diagnostics) -> None:
    session.derived[CHECKED_LEVEL] = session.view.level
    session.derive(DIAGNOSTICS, "Diagnostics", checking(session.complete, CHECKS, known))


def _warnings_first(diagnostics: Diagnostics) -> list[Check]:
    return sorted(diagnostics, key=lambda check: list(_BADGES).index(check.status))


def _show_headline(diagnostics: Diagnostics) -> None:
    computed = count(sum(check.is_computed for check in diagnostics), "check")
    so_far = " so far" if len(diagnostics) < len(CHECKS) else ""
    titles = [check.title.lower() for check in diagnostics if check.status == "warning"]
    warned = count(len(titles), "warning") if titles else "No warning"
    named = f": {escape(listing(titles, len(CHECKS)))}" if titles else ""
    st.container(key="overview").markdown(f"**{warned} from {computed}{so_far}**{named}.")


def _show_so_far(diagnostics: Diagnostics) -> None:
    _show_headline(diagnostics)
    for check in _warnings_first(diagnostics):
        st.markdown(f"{_BADGES[check.status]} {escape(check.title)}")


def show_checks(session: Session, diagnostics: Diagnostics) -> None:
    """What needs attention comes first. Each other check takes a line, which opens."""
    _show_headline(diagnostics)
    for check in (x for x in _warnings_first(diagnostics) if x.status in _OPEN):
        with st.container(border=True, gap="xsmall", key=f"check-{check.key}"), guarded():
            st.markdown(f"{_BADGES[check.status]} **{escape(check.title)}**")
            _show_verdict(session, check)
            if check.pictures or check.method:
                show_folded("Pictures and numbers", _show_evidence, check, key=f"open-{check.key}")
    with st.container(gap="xxsmall"):
        for check in (x for x in _warnings_first(diagnostics) if x.status not in _OPEN):
            label = f"{_BADGES[check.status]} {escape(check.title)}"
            with guarded():
                show_folded(label, _show_whole, session, check, key=f"open-{check.key}")


def _show_whole(session: Session, check: Check) -> None:
    _show_verdict(session, check)
    _show_evidence(check)


def _show_verdict(session: Session, check: Check) -> None:
    st.markdown(
        f"{plain_message(check.verdict)}  \n**Next step.** {plain_message(check.next_step)}"
    )
    if check.remedies and session.data is not None:
        with st.container(horizontal=True, vertical_alignment="center"):
            for number, remedy in enumerate(check.remedies):
                st.button(
                    escape(remedy.label),
                    key=f"remedy-{check.key}-{number}",
                    icon=":material/build:",
                    help="This changes the setting and runs the analysis again.",
                    wrap=True,
                    on_click=attempt,
                    args=(session.run_with, remedy),
                )


def _show_evidence(check: Check) -> None:
    _show_pictures(check)
    if (table := check.printed_table()) is not None:
        show_table(table)
    if check.method:
        st.caption(f"**How this is checked.** {escape(check.method)}")


def _show_pictures(check: Check) -> None:
    if not check.pictures:
        return
    in_view, others = (
        check.pictures[: check.pictures_in_view],
        check.pictures[check.pictures_in_view :],
    )
    size = len(in_view) + bool(others)
    places = [x for _ in range(0, size, 2) for x in st.columns(min(size, 2), gap="medium")]
    for at, (place, picture) in enumerate(zip(places, in_view, strict=False)):
        with place:
            _show_title(picture)
            show_picture(picture, f"{check.key}-{at}")
    if not others:
        return
    with places[len(in_view)]:
        chosen = 0
        if len(others) > 1:
            chosen = st.selectbox(
                f"More pictures for {check.title}",
                range(len(others)),
                format_func=lambda at: others[at].title,
                key=f"picture-{check.key}",
                label_visibility="collapsed",
            )
        else:
            _show_title(others[0])
        show_picture(others[chosen], f"{check.key}-{len(in_view)}")


def _show_title(picture: Picture) -> None:
    st.markdown(f"**{escape(picture.title)}**")
