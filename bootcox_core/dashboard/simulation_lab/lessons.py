"""The lessons: one click each."""

import streamlit as st

from bootcox_core.dashboard.components.widgets import action_bar
from bootcox_core.dashboard.simulation_lab.controls import adopt_lesson
from bootcox_core.dashboard.simulation_lab.handover import offer_data_set
from bootcox_core.dashboard.simulation_lab.results import show_live, show_notes, show_views
from bootcox_core.dashboard.simulation_lab.state import LESSON, findings, remembered, start
from bootcox_core.dashboard.state.session import Session
from bootcox_core.simulation.experiment import Findings
from bootcox_core.simulation.lessons import LESSONS, Lesson

FIRST_SEED = 1


def show_lessons(session: Session) -> None:
    state = remembered("lab").values
    if "lesson" not in state:
        _show_menu(session)
        return
    with st.container(horizontal=True):
        for key, other in LESSONS.items():
            st.button(
                other.title,
                key=f"lesson-{key}",
                type="primary" if key == state["lesson"] else "secondary",
                width="stretch",
                on_click=_begin,
                args=(session, key, state["seeds"].get(key, FIRST_SEED)),
            )
    lesson = LESSONS[state["lesson"]]
    finished = show_live(session, LESSON, lambda so_far: _show_lesson(lesson, so_far))
    if finished is None:
        return
    show_notes(finished)
    with action_bar(), st.container(horizontal=True):
        again = (session, state["lesson"], state["seed"] + 1)
        st.button("Repeat with new data", icon=":material/casino:", on_click=_begin, args=again)
        settings = (lesson, state["seed"])
        st.button(
            "Change the settings", icon=":material/tune:", on_click=adopt_lesson, args=settings
        )
        offer_data_set(session, finished, LESSON)


def _show_menu(session: Session) -> None:
    st.markdown(
        "A 90% interval promises to hold the true effect 9 times in 10. Each lesson draws hundreds "
        "of synthetic data sets and counts."
    )
    keys = list(LESSONS)
    for row in (keys[:4], keys[4:]):
        for key, column in zip(row, st.columns(len(row), border=True), strict=True):
            lesson = LESSONS[key]
            column.button(
                lesson.title,
                key=f"lesson-{key}",
                type="primary",
                icon=":material/play_arrow:",
                on_click=_begin,
                args=(session, key, FIRST_SEED),
            )
            column.markdown(f"**{lesson.question}**  \n{lesson.setup}")


def _begin(session: Session, key: str, seed: int) -> None:
    """Each lesson's last finished run is kept, for coming back to it."""
    state, last = remembered("lab").values, findings(session, LESSON)
    finished, seeds = state.setdefault("finished", {}), state.setdefault("seeds", {})
    if "lesson" in state and last and last.done == last.experiment.plan.reps:
        finished[state["lesson"]] = last
    if seeds.get(key) != seed:
        finished.pop(key, None)
    state |= {"lesson": key, "seed": seed}
    seeds[key], lesson = seed, LESSONS[key]
    start(session, LESSON, lambda: lesson.experiment(seed), lesson.view, finished.get(key))


def _show_lesson(lesson: Lesson, findings: Findings) -> None:
    words, picture = st.columns([3, 7], gap="medium")
    with words:
        st.subheader(lesson.question, anchor=False)
        st.markdown(lesson.setup)
        st.markdown("\n".join(f"- {line}" for line in lesson.figures(findings)))
        if findings.done == findings.experiment.plan.reps:  # a few repetitions may say otherwise
            st.info(lesson.moral)
    with picture:
        show_views(findings, LESSON)
