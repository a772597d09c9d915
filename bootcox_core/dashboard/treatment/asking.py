"""The treatment and its settings, and the job that estimates its effect."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from bootcox_core.analysis.result import Analysis
from bootcox_core.base.combinations import conflict
from bootcox_core.base.errors import DataError
from bootcox_core.base.formatting import plain_number
from bootcox_core.dashboard.components.column_lists import shortlist
from bootcox_core.dashboard.components.progress import show_job
from bootcox_core.dashboard.components.widgets import attempt, bound, show_folded
from bootcox_core.dashboard.state.dataset import Dataset
from bootcox_core.dashboard.state.presentation import column_labels
from bootcox_core.dashboard.state.roles import including, outcome_columns, without
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.state.tables import unless_unsaved
from bootcox_core.dashboard.text import escape, plain_message, typed_times
from bootcox_core.data.lookup import values_of
from bootcox_core.treatment.arms import arm_labels
from bootcox_core.treatment.choices import BALANCINGS, TreatmentChoices
from bootcox_core.treatment.effect import treatment_effect
from bootcox_core.treatment.results import TreatmentEffect

TREATMENT = "treatment"  # the job, and its result in `Session.derived`
_WANTED = "estimate the treatment's effect"  # in `Session.page_state`: once the analysis has run
_EXAMPLE = TreatmentChoices("Hormone therapy", subgroups=("Menopause", "Age (years)"))
_MOST_ARMS = 50


def offer_treatment_example(session: Session) -> None:
    def load() -> None:
        session.load(Dataset.from_example("gbsg2"))
        session.change(treatment=_EXAMPLE)
        session.history.past.clear()  # the user has changed nothing yet
        run_and_estimate(session, session.run)

    if session.analysis is None and not session.jobs.is_running(session.run_job):
        click = (unless_unsaved, session, "Loading the example", load)
        st.button(
            "Run an example", "treatment-example", type="primary", on_click=attempt, args=click
        )
        st.caption(
            "Hormone therapy in 686 women with breast cancer. Not all were randomised, and the "
            "older ones got it more often."
        )


def run_and_estimate(session: Session, run: Callable[[], object]) -> None:
    run()
    session.page_state[_WANTED] = session.setup.key


def current_effect(session: Session) -> TreatmentEffect | None:
    """The controls, and the effect that they ask for if it is there."""
    analysis, effect = session.complete, session.derived.get(TREATMENT)
    if analysis.rows is None or (data := session.analysed_data) is None:
        if effect is None:
            st.info(
                "This needs the data, but the analysis was saved without it.",
                icon=":material/info:",
            )
        return effect
    if reason := conflict("treatment", analysis.rows.features):
        st.info(plain_message(reason), icon=":material/info:")
        return None
    if session.page_state.pop(_WANTED, None) == session.setup.key:
        _start(session)
    chosen = session.setup.treatment
    with st.container(horizontal=True, vertical_alignment="bottom"):
        _show_treatment(session, data, analysis)
        is_current = effect is not None and effect.choices == chosen
        if is_current or session.jobs.get(TREATMENT):
            _show_method(session)
        if not is_current and not session.jobs.is_running(TREATMENT):
            click: dict[str, Any] = {"on_click": attempt, "args": (_start, session)}
            st.button(
                "Estimate its effect", "estimate", type="primary", disabled=not chosen, **click
            )
    if chosen:
        show_folded("Subgroups, times and confounders", _show_settings, session, data, analysis)
    return None if show_job(session, TREATMENT) or not is_current else effect


def _start(session: Session) -> None:
    session.derived.pop(TREATMENT, None)
    session.jobs.discard(TREATMENT)
    if chosen := session.setup.treatment:
        work = partial(treatment_effect, session.complete, **chosen.to_dict())
        session.derive(TREATMENT, "Treatment", lambda job: work(progress=job.report))


def _change(session: Session, **changes: Any) -> None:
    """Once an effect has been asked for, it follows its settings."""
    assert session.setup.treatment is not None
    session.change(treatment=replace(session.setup.treatment, **changes))
    if TREATMENT in session.derived or session.jobs.get(TREATMENT):
        _start(session)


def _show_treatment(session: Session, data: Dataset, analysis: Analysis) -> None:
    chosen = session.setup.treatment

    def arms_of(name: str) -> list[str]:
        cohort = analysis.require_rows().cohort
        return session.remember(
            f"arms {name}", lambda: arm_labels(values_of(cohort, analysis.choices, name))
        )

    def choose(name: str | None) -> None:
        picked = None
        if name is not None:
            if len(labels := arms_of(name)) > _MOST_ARMS:
                raise DataError(
                    "That column has many values. Cut it into groups on the Model page."
                )
            subgroups = without(chosen.subgroups, [name]) if chosen else ()
            picked = TreatmentChoices(
                name, subgroups=subgroups, arms=tuple(labels[:2] if labels[2:] else ())
            )
        session.change(treatment=picked)
        session.derived.pop(TREATMENT, None)
        session.jobs.discard(TREATMENT)

    current = chosen.treatment if chosen else None
    st.selectbox(
        "Treatment or exposure",
        shortlist(data, without(data.names, outcome_columns(analysis.choices)), current),
        index=None,
        format_func=column_labels(session),
        placeholder="Choose a column",
        width=260,
        **bound(f"treatment-{data.token}", current, choose),
    )
    effect = session.derived.get(TREATMENT)
    if chosen is None or not (
        arms := chosen.arms or (tuple(effect.sizes["arm"]) if effect else ())
    ):
        return

    def set_arm(at: int, label: str) -> None:
        other = arms[at] if label == arms[1 - at] else arms[1 - at]
        _change(session, arms=(other, label) if at else (label, other))

    labels = including(arms_of(chosen.treatment) if chosen.treatment in data.names else (), *arms)
    for at, title in ((1, "Treated"), (0, "Against")):
        st.selectbox(title, labels, width=130, **bound(f"arm-{at}", arms[at], partial(set_arm, at)))


def _show_method(session: Session) -> None:
    if chosen := session.setup.treatment:
        st.segmented_control(
            "Balance the arms by",
            BALANCINGS,
            format_func=BALANCINGS.__getitem__,
            required=True,
            help="Overlap weights make the confounders' means equal, and let no patient dominate.",
            **bound("balancing", chosen.method, lambda method: _change(session, method=method)),
        )


def _show_settings(session: Session, data: Dataset, analysis: Analysis) -> None:
    chosen, labels = session.setup.treatment, column_labels(session)
    assert chosen is not None
    groups, times, confounders = st.columns([2, 1, 2])
    others = without(data.names, [*outcome_columns(analysis.choices), chosen.treatment])
    groups.multiselect(
        "Subgroups",
        shortlist(data, others, *chosen.subgroups),
        format_func=labels,
        placeholder="None",
        wrap=True,
        help="Name them beforehand: among many, one will differ by chance.",
        **bound("subgroups", list(chosen.subgroups), lambda new: _change(session, subgroups=new)),
    )
    typed = " ".join(map(plain_number, chosen.times))
    times.text_input(
        escape(f"Times ({analysis.summary.time_label})"),
        placeholder="A round one",
        **bound("treatment-times", typed, lambda text: _change(session, times=typed_times(text))),
    )
    named, codings = list(chosen.confounders or ()), analysis.require_rows().cohort.design.codings
    confounders.multiselect(
        "Confounders",
        shortlist(data, without((x.variable for x in codings), [chosen.treatment]), *named),
        format_func=labels,
        placeholder="Chosen from the model's variables",
        wrap=True,
        help="Name them all, or none. Each must have been known before the treatment.",
        **bound("confounders", named, lambda new: _change(session, confounders=new or None)),
    )
