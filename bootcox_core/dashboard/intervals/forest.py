"""The forest plot, with its caption and the warnings about the fit."""

from dataclasses import replace

import numpy as np
import streamlit as st

from bootcox_core.analysis.advice import method_to_report
from bootcox_core.analysis.methods import FULL_MODEL_METHODS, METHODS
from bootcox_core.analysis.notes import SMALL_UNIT, partly_selected
from bootcox_core.analysis.result import Analysis
from bootcox_core.base.messages import quotes
from bootcox_core.base.notes import Severity
from bootcox_core.dashboard.components.charts import show_forest
from bootcox_core.dashboard.components.widgets import (
    attempt,
    link_to,
    show_warnings,
)
from bootcox_core.dashboard.selection.selection import NOTHING_SELECTED
from bootcox_core.dashboard.state.checking import DIAGNOSTICS
from bootcox_core.dashboard.state.presentation import relabeller_of
from bootcox_core.dashboard.state.result import offered_methods
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.text import escape, plain_message
from bootcox_core.figures.forest import Forest
from bootcox_core.figures.plotly.forest import SEE_NOTE
from bootcox_core.report.forests import forest_of
from bootcox_core.report.tables.journal import (
    INTERACTION_ROWS,
    PERIOD_ROWS,
    ROBUST_ERRORS,
    SPLINE_ROWS,
    journal,
)
from bootcox_core.report.text.doubts import interval_notes

_EMPTY_SPLIT = "On its half of the rows, sample splitting selected no term."


def applicable(session: Session) -> Analysis:
    """The shown methods that apply to these data. For each that does not, the page says why."""
    analysis = session.shown
    reasons = {method: analysis.estimates.obstacle(method) for method in analysis.settings.methods}
    for method, reason in reasons.items():
        if reason:
            heading = f"**{METHODS[method].label} intervals do not apply.**"
            st.warning(f"{heading} {plain_message(reason)}", icon=":material/block:")
    methods = [method for method, reason in reasons.items() if not reason]
    return analysis.view(methods=methods or ["wald"]) if any(reasons.values()) else analysis


def show_intervals(session: Session, analysis: Analysis) -> bool:
    """Whether there was any interval to draw."""
    view = session.view
    doubts = interval_notes(session.derived.get(DIAGNOSTICS))
    table = journal(analysis, view.naming, per_sd=view.per_sd, tested=False, doubts=doubts)
    forest = forest_of(table, as_ratio=view.as_ratio, truth=_truth(session, analysis)).condensed()
    if not forest.rows:
        only_split = bool(analysis.selected)
        st.info(_EMPTY_SPLIT if only_split else NOTHING_SELECTED, icon=":material/info:")
        link_to("Model", "Change the model")
        return False
    if "split" in analysis.settings.methods and "split" not in forest.series:
        st.info(_EMPTY_SPLIT, icon=":material/info:")
    if session.is_early:  # with a line for each method to come, so that nothing moves later
        coming = {*view.methods, method_to_report(analysis)}
        labels = {x: METHODS[x].label for x in offered_methods(analysis) if x in coming}
        forest = forest.with_places_for(labels | dict(forest.series), "computing…")
    show_forest(forest, view.level, "forest")
    st.caption(_caption(session, forest, analysis))
    return True


def _truth(session: Session, analysis: Analysis) -> dict[int, float]:
    """Of simulated data, by design column. It says nothing of terms that the user has shaped."""
    truth, choices = session.data and session.data.truth, analysis.choices
    if not truth or choices.transform or choices.recode or choices.interactions or choices.periods:
        return {}
    units = analysis.summary.scale if session.view.per_sd else np.ones(len(analysis.terms))
    terms = enumerate(analysis.terms)
    return {column: truth[term] * units[column] for column, term in terms if term in truth}


def show_fit_warnings(session: Session) -> None:
    """Those about the cohort were on the Model page."""
    analysis = session.complete
    renamed = relabeller_of(session).text
    notes = [note for note in analysis.typed_notes if note not in analysis.summary.notes]
    show_warnings(replace(note, text=renamed(note.text)) for note in notes)
    for note in notes:
        if note.remedies and note.code != SMALL_UNIT and session.data is not None:
            with st.container(horizontal=True, vertical_alignment="center"):
                if note.severity is Severity.RECORD:
                    st.info(plain_message(renamed(note.text)), icon=":material/lightbulb:")
                click = (session.run_with, note.remedies[0])
                st.button(escape(note.remedies[0].label), note.code, on_click=attempt, args=click)


def _caption(session: Session, forest: Forest, analysis: Analysis) -> str:
    per_sd, as_ratio = session.view.per_sd, session.view.as_ratio
    is_fine_gray = analysis.settings.model == "fine_gray"
    parts = [
        f"{analysis.summary.sizes('row')} ({escape(analysis.summary.event_label)}). Right of "
        f"{int(as_ratio)}, the event {'is more common' if is_fine_gray else 'comes sooner'}."
    ]
    shapes = analysis.summary.shapes
    if analysis.is_robust:
        parts.append(ROBUST_ERRORS)
    if any(row.variable in shapes.splines for row in forest.rows):
        parts.append(SPLINE_ROWS)
    if shapes.interactions:
        parts.append(INTERACTION_ROWS)
    if shapes.periods:
        parts.append(PERIOD_ROWS)
    if not per_sd:
        parts.append(
            f"Numeric covariates are per unit{', or as named' if shapes.units else ''}; the per SD "
            "scale makes them comparable."
        )
    elif any(term.category is not None for term in analysis.summary.terms):
        parts.append("Categories are per SD of their 0/1 indicator, unlike the usual hazard ratio.")
    refitted = set(forest.series) - set(FULL_MODEL_METHODS)
    if refitted and (partly := partly_selected(analysis.summary, analysis.estimates)):
        names = quotes(map(relabeller_of(session).name, partly), 4)
        parts.append(
            f"For {escape(names)}, the Wald and bootstrap intervals compare with the "
            "reference **and the unselected categories** together."
        )
    if forest.has_arrows:
        parts.append("An arrow marks a limit beyond the axis.")
    if "split" in forest.series:
        parts.append(
            "Sample splitting selects its own terms, so a row may have it alone or lack it."
        )
    if any(interval.note for interval in forest.intervals):
        parts.append(SEE_NOTE)
    return " ".join([*parts, "Drag along the axis to zoom in, and double-click to go back."])
