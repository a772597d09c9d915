"""The lessons: one click each."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from bootcox_core.base.formatting import percent
from bootcox_core.dashboard.components.widgets import bound
from bootcox_core.dashboard.simulation_lab.controls import adopt_lesson
from bootcox_core.dashboard.simulation_lab.handover import offer_data_set
from bootcox_core.dashboard.simulation_lab.results import (
    offer_ratios,
    offer_results,
    show_live,
    show_notes,
    show_views,
    shows_ratios,
)
from bootcox_core.dashboard.simulation_lab.state import LESSON, findings, remembered, start
from bootcox_core.dashboard.state.session import Session
from bootcox_core.simulation.experiment import Experiment, Findings
from bootcox_core.simulation.lessons import LESSONS, LEVELS, Lesson

FIRST_SEED = 1


def show_lessons(session: Session) -> None:
    state = remembered("lab").values
    if "lesson" not in state:
        _show_menu(session)
        return
    with st.container(horizontal=True, gap="xsmall"):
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
    if state.get("asking") and not state["answered"]:
        _ask_the_class(lesson)
    else:
        show_live(session, LESSON, partial(_show_lesson, session, lesson))


def _ask_the_class(lesson: Lesson) -> None:
    st.header(lesson.question, anchor=False)
    st.container(key="asked", width=800).markdown(f"{lesson.setup}\n\nWhat do you expect?")
    answer = partial(remembered("lab").values.update, answered=True)
    st.button("Show what happens", "lab-answer", type="primary", on_click=answer)


def _show_teaching(session: Session) -> None:
    memory = remembered("lab")
    state = memory.values

    def set_level(level: float) -> None:
        state.update(level=level, finished={})
        if "lesson" in state:
            start(session, LESSON, _experiment(state), remembered(LESSON).values["view"])

    st.toggle(
        "Ask the class first",
        help="A lesson then opens with its question alone.",
        **memory.widget("asking", False),
    )
    offer_ratios()
    level = bound("lab-level", _level(), set_level)
    st.segmented_control(
        "Intervals",
        LEVELS,
        format_func=percent,
        required=True,
        label_visibility="collapsed",
        **level,
    )


def _show_menu(session: Session) -> None:
    level = _level()
    st.markdown(
        f"A {percent(level)} interval promises to hold the true effect {100 * level:.0f} times in "
        "100. Each lesson draws hundreds of synthetic data sets and counts."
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
            column.markdown(f"**{lesson.question}**")
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        _show_teaching(session)


def _begin(session: Session, key: str, seed: int) -> None:
    """Each lesson's last finished run is kept, for coming back to it."""
    state, last = remembered("lab").values, findings(session, LESSON)
    finished, seeds = state.setdefault("finished", {}), state.setdefault("seeds", {})
    if "lesson" in state and last and last.done == last.experiment.plan.reps:
        finished[state["lesson"]] = last
    if seeds.get(key) != seed:
        finished.pop(key, None)
    state |= {"answered": state.get("lesson") == key and state["answered"]}
    state |= {"lesson": key, "seed": seed}
    seeds[key] = seed
    start(session, LESSON, _experiment(state), LESSONS[key].view, finished.get(key))


def _experiment(state: dict[str, Any]) -> Callable[[], Experiment]:
    return partial(LESSONS[state["lesson"]].experiment, state["seed"], _level())


def _level() -> float:
    return float(remembered("lab").values.get("level", LEVELS[0]))


def _show_lesson(session: Session, lesson: Lesson, findings: Findings) -> None:
    words, picture = st.columns([7, 13], gap="small")
    with words, st.container(gap="xsmall", key="lesson-words"):
        st.markdown(f"**{lesson.question}** {lesson.setup}")
        st.markdown("\n".join(f"- {line}" for line in lesson.figures(findings, shows_ratios())))
        if findings.done == findings.experiment.plan.reps:  # a few repetitions may say otherwise
            st.info(lesson.moral)
        if not session.jobs.is_running(LESSON):
            _show_actions(session, lesson, findings)
    with picture, st.container(gap="xsmall"):
        show_views(findings, LESSON)


def _show_actions(session: Session, lesson: Lesson, findings: Findings) -> None:
    state = remembered("lab").values
    with st.container(horizontal=True, gap="xsmall"):
        again = (session, state["lesson"], state["seed"] + 1)
        st.button("Repeat with new data", icon=":material/casino:", on_click=_begin, args=again)
        with st.popover("More"):
            _show_teaching(session)
            settings = (lesson, state["seed"], findings.experiment.plan.level[0])
            st.button(
                "Change the settings", icon=":material/tune:", on_click=adopt_lesson, args=settings
            )
            offer_results(findings)
            offer_data_set(session, findings, LESSON)
            show_notes(findings)
