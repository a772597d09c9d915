"""The review before a run, the tuning rule, the advanced settings, and the Run button."""

from functools import partial
from typing import Any

import streamlit as st

from bootcox_core.analysis.pipeline import check_combination
from bootcox_core.analysis.settings import (
    CENSORING_LABELS,
    MIN_BOOT,
    TIES,
    TUNING_LABELS,
    short_tuning_label,
)
from bootcox_core.base.capacity import MAX_BOOT
from bootcox_core.base.combinations import conflict
from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import count, without_setting
from bootcox_core.base.notes import Note, Severity, warnings_among
from bootcox_core.dashboard.components.column_lists import shortlist
from bootcox_core.dashboard.components.progress import show_job
from bootcox_core.dashboard.components.questions import ask_about_data
from bootcox_core.dashboard.components.widgets import action_bar, attempt, bound, go_to, show_list
from bootcox_core.dashboard.state.dataset import Dataset
from bootcox_core.dashboard.state.presentation import in_new_names
from bootcox_core.dashboard.state.roles import assign, including, outcome_columns, without
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.text import escape, plain_message
from bootcox_core.data import Cohort, Outcome
from bootcox_core.data.outcome.events import OPEN_CODING
from bootcox_core.inference.adjusted.interval import wide_obstacle
from bootcox_core.inference.bootstrap import SCHEMES
from bootcox_core.model.tuning import CROSS_VALIDATED

USUAL_RULES = ("cv_min", "aic")
_FIXED = "fixed"
_RULES = TUNING_LABELS | {_FIXED: "A penalty that I give"}
_EFFECTS = {
    "cv_min": "Keeps the terms that predict best in held-out patients. The usual choice.",
    "cv_1se": "The smallest model that predicts nearly as well as the best. It can be empty.",
    "aic": "Trades fit against the number of terms. It has no random folds.",
    "bic": "Like AIC, with a higher price on each term, so it keeps fewer.",
    "none": "An ordinary Cox model on every candidate, with the same bootstrap.",
    _FIXED: "The larger λ is, the fewer terms stay. It is on glmnet's scale.",
}
_SELECTIONS = {
    "lasso": "Lasso: single terms",
    "group": "Group lasso: whole variables",
    "elastic_net": "Elastic net: keeps correlated terms together",
}
_FIRST_PENALTY = 0.05

_LARGEST_SEED = 2**53 - 1  # a browser cannot hold a larger whole number


def open_points(session: Session, cohort: Cohort | None) -> list[Note]:
    notes = warnings_among(cohort.notes if cohort else ())
    return [note for note in notes if note.text not in session.setup.accepted]


def needs_an_answer(session: Session, cohort: Cohort | None) -> bool:
    return any(note.code == OPEN_CODING for note in open_points(session, cohort))


def show_review(session: Session, cohort: Cohort | None) -> None:
    if not (points := open_points(session, cohort)):
        return
    with st.container(key="review", gap="xsmall"):
        st.subheader("Before you run", anchor=False)
        for at, note in enumerate(points):
            text, buttons = st.columns([7, 4], vertical_alignment="center")
            icon = "priority_high" if note.severity is Severity.SERIOUS else "warning"
            shown = without_setting(note.text) if note.remedies else note.text
            text.warning(plain_message(in_new_names(session, shown)), icon=f":material/{icon}:")
            with buttons, st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
                _show_remedies(session, note, f"remedy-{note.code}-{at}")


def _show_remedies(session: Session, note: Note, key: str) -> None:
    for at, remedy in enumerate(note.remedies):
        st.button(
            escape(in_new_names(session, remedy.label)),
            key=f"{key}-{at}",
            wrap=True,
            on_click=attempt,
            args=(assign, session),
            kwargs=dict(remedy.changes),
        )
    if note.code != OPEN_CODING:
        st.button(
            "Go on as it is",
            key=f"{key}-accept",
            type="tertiary",
            help="The warning stays in the notes, and on the Report page.",
            on_click=partial(session.change, accepted=(*session.setup.accepted, note.text)),
        )


def settled_cohort(session: Session, data: Dataset) -> Cohort | DataError:
    try:
        with st.spinner("Checking the data…"):
            cohort = data.cohort(session.choices)
        check_combination(cohort, session.settings)
        return cohort
    except DataError as error:
        return error


def show_cohort_notes(session: Session, cohort: Cohort | DataError) -> None:
    if isinstance(cohort, DataError):
        ask_about_data(session, cohort)
        return
    if others := [note.text for note in cohort.notes if note.severity is Severity.RECORD]:
        with st.expander("What was dropped or recoded"):
            show_list(in_new_names(session, text) for text in others)


def show_tuning(session: Session, cohort: Cohort | None) -> None:
    tuning = session.settings.tuning
    rule = tuning if isinstance(tuning, str) else _FIXED

    def set_rule(new: str) -> None:
        last = session.analysis.penalty if session.analysis else 0
        session.change(tuning=(float(f"{last:.3g}") or _FIRST_PENALTY) if new == _FIXED else new)

    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.selectbox(
            "Tuning rule: how strongly to select",
            _RULES,
            format_func=_RULES.__getitem__,
            width=340,
            **bound("tuning", rule, set_rule),
        )
        if rule == _FIXED:
            penalty = bound("penalty", tuning, session.setter("tuning"))
            st.number_input("Penalty λ", 0.0, step=0.005, format="%g", width=170, **penalty)
    st.caption(_EFFECTS[rule])
    if cohort is not None and rule != "none":
        _offer_whole_variables(session, cohort)


def _offer_whole_variables(session: Session, cohort: Cohort) -> None:
    if any(len(coding.categories) > 2 for coding in cohort.design.codings):
        is_whole = session.settings.selection == "group"
        st.checkbox(
            "Keep each variable whole",
            help="All categories of a variable are selected or dropped together, whichever is the "
            "reference. This is the group lasso.",
            **bound(
                "whole", is_whole, lambda on: session.change(selection="group" if on else "lasso")
            ),
        )


def foresee_obstacle(session: Session, cohort: Cohort | None) -> None:
    if cohort is None or session.settings.tuning == "none":
        return
    response = session.settings.modelled(cohort.response)
    forced = cohort.design.terms_of(cohort.forced).sum()
    if reason := wide_obstacle(len(cohort.terms), response.n_events, forced, response.is_robust):
        st.warning(plain_message(reason), icon=":material/block:")


def show_advanced(session: Session, data: Dataset, outcome: Outcome | None) -> None:
    settings = session.settings
    features = settings.features(outcome.response) if outcome else set()
    offered = [name for name in SCHEMES if not conflict(f"{name}_resampling", features)]

    def setting(name: str) -> dict[str, Any]:
        return bound(name, getattr(settings, name), session.setter(name))

    replicates, folds, ties, seed = st.columns(4)
    replicates.number_input(
        "Bootstrap replicates",
        MIN_BOOT,
        MAX_BOOT,
        step=100,
        help="More make the limits steadier. Changing this keeps the selection.",
        **setting("n_boot"),
    )
    folds.number_input(
        "Cross-validation folds",
        3,
        100,
        disabled=settings.tuning not in CROSS_VALIDATED,
        **setting("folds"),
    )
    ties.selectbox(
        "Tied times",
        TIES,
        format_func=str.capitalize,
        help="Efron's rule is the more accurate. Breslow's matches glmnet and scikit-survival.",
        **setting("ties"),
    )
    if settings.seed <= _LARGEST_SEED:
        meaning = "The same seed gives the same folds, draws and results."
        seed.number_input("Seed", 0, _LARGEST_SEED, help=meaning, **setting("seed"))
    else:
        seed.text(f"Seed: {settings.seed}")
    resampling, selection, ratio = st.columns([1, 2, 1])
    if settings.tuning != "none":
        selection.selectbox(
            "Penalty", _SELECTIONS, format_func=_SELECTIONS.__getitem__, **setting("selection")
        )
        is_net = settings.selection == "elastic_net"
        ratio.number_input(
            "Lasso's share", 0.01, 1.0, step=0.1, disabled=not is_net, **setting("l1_ratio")
        )
    resampling.selectbox(
        "Resampling",
        including(["auto", *offered], settings.resampling),
        format_func=str.capitalize,
        help="Auto draws from the fitted model where it can. With start–stop rows, weights, "
        "clusters, Fine–Gray or matched sets, it resamples cases.",
        **setting("resampling"),
    )
    if settings.censoring_model != "km" or not conflict("censoring_model", features):
        _show_censoring(session, data)


def _show_censoring(session: Session, data: Dataset) -> None:
    model, choices = session.settings.censoring_model, session.choices
    left, right = st.columns(2)
    left.selectbox(
        "Censoring model of the bootstrap",
        CENSORING_LABELS,
        format_func=CENSORING_LABELS.__getitem__,
        help="How simulated patients are censored. The Diagnostics page says when to change it.",
        **bound(
            "censoring-model",
            model,
            lambda new: session.change(censoring_model=new, censoring_by=()),
        ),
    )
    if model != "km":
        right.multiselect(
            "Censoring depends on",
            shortlist(data, without(data.names, outcome_columns(choices)), *choices.censoring_by),
            placeholder="The selected terms" if model == "cox" else "Choose a column",
            wrap=True,
            **bound(
                f"censoring-by-{data.token}",
                list(choices.censoring_by),
                session.setter("censoring_by"),
            ),
        )


def show_run(session: Session, outcome: Outcome | None, cohort: Cohort | None) -> None:
    with action_bar():
        if show_job(session, session.run_job):
            return
        with st.container(horizontal=True, vertical_alignment="center"):
            icon = ":material/play_arrow:"
            waits = not cohort or needs_an_answer(session, cohort)
            if st.button("Run", "run", type="primary", icon=icon, disabled=waits, width=120):
                session.run()
                go_to("Selection")
            _show_usual_rules(session)
            st.caption(_readiness(session, outcome, cohort))


def _show_usual_rules(session: Session) -> None:
    """And the chosen one, if it is another."""
    tuning = session.settings.tuning
    rules = {rule: short_tuning_label(rule) for rule in (*USUAL_RULES, tuning)}
    st.markdown(
        "Select by",
        width="content",
        help=f"**Cross-validation.** {_EFFECTS['cv_min']}\n\n**AIC.** {_EFFECTS['aic']}",
    )
    st.segmented_control(
        "Select by",
        rules,
        format_func=rules.__getitem__,
        required=True,
        label_visibility="collapsed",
        **bound(f"usual-tuning-{len(rules)}", tuning, session.setter("tuning")),
    )


def _readiness(session: Session, outcome: Outcome | None, cohort: Cohort | None) -> str:
    if cohort is None:
        return f"First see the message under {'Variables' if outcome else 'Outcome'}."
    if needs_an_answer(session, cohort):
        return "First say which value means dead, under Before you run."
    flow = cohort.flow
    rows = count(flow.analysed, "row") + (f" of {flow.read:,}" if flow.dropped else "")
    if cohort.response.patient is not None:
        rows = f"{count(cohort.response.n_patients, 'patient')} in {rows}"
    events, terms = count(cohort.event.sum(), "event"), count(len(cohort.terms), "candidate term")
    sizes = f"{rows}, {events}, {terms}."
    if points := len(open_points(session, cohort)):
        sizes += f" :orange[{count(points, 'point')} to review.]"
    if session.analysis is None:
        return sizes
    return f"{sizes} The results are {'out of date' if session.stale else 'up to date'}."
