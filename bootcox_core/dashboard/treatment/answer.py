"""A treatment's effect: the answer, the curves, whether to believe it, and the subgroups."""

from dataclasses import replace
from functools import partial

import streamlit as st

from bootcox_core.base.notes import Severity, warnings_among
from bootcox_core.dashboard.components.charts import show_forest, show_picture
from bootcox_core.dashboard.components.tables import show_printed
from bootcox_core.dashboard.components.widgets import attempt, show_folded, show_list
from bootcox_core.dashboard.state.checking import DIAGNOSTICS
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.text import escape, plain_message
from bootcox_core.dashboard.treatment.asking import run_and_estimate
from bootcox_core.report.contents import Contents
from bootcox_core.report.forests import forest_of
from bootcox_core.report.sections.treatment import balanced_curves, evidence_pictures
from bootcox_core.report.tables import treatment as tables
from bootcox_core.report.tables.journal import Journal
from bootcox_core.report.text.treatment import answer, caveat
from bootcox_core.treatment.results import TreatmentEffect


def show_effect(session: Session, effect: TreatmentEffect) -> None:
    analysis, naming, effect = (
        session.complete,
        session.view.naming,
        effect.view(level=session.view.level),
    )
    contents = Contents(analysis, naming=naming, diagnostics=session.derived.get(DIAGNOSTICS))
    _show_doubts(session, effect, contents)
    st.markdown(f"**{escape(answer(effect, analysis, naming))}**")
    _show_journal(
        tables.estimates_journal(effect, analysis, naming, contents.doubts),
        effect,
        "treatment-forest",
    )
    curves, numbers = st.columns(2, gap="large")
    with curves:
        show_picture(balanced_curves(effect, contents), "balanced-curves")
    with numbers:
        show_printed(tables.differences_table(effect, analysis, naming))
        st.markdown(escape(caveat(effect)))

    st.subheader("Whether to believe it", anchor=False)
    records = [note for note in effect.typed_notes if note.severity is Severity.RECORD]
    show_list(contents.names.text(note.text) for note in records)
    (overlap, *balance), (left, right) = (
        evidence_pictures(effect, contents),
        st.columns(2, gap="large"),
    )
    with left:
        show_printed(tables.confounders_table(effect, naming), 760)
    with right:
        for picture in balance:
            show_picture(picture, "balance")
        show_picture(overlap, "overlap", 260)
    show_folded("The arms before and after balancing", _show_balance, effect, contents)
    if len(effect.within):
        st.subheader("Subgroups", anchor=False)
        subgroups = tables.subgroups_journal(effect, analysis, naming)
        _show_journal(subgroups, effect, "subgroup-forest", counted=True)


def _show_journal(
    journal: Journal, effect: TreatmentEffect, key: str, *, counted: bool = False
) -> None:
    show_forest(forest_of(journal, counted=counted).condensed(), effect.level, key, legend=False)
    st.caption(escape(" ".join(journal.footnotes)))


def _show_balance(effect: TreatmentEffect, contents: Contents) -> None:
    show_printed(replace(tables.balance_table(effect, contents.naming, 0), caption=""), 520)


def _show_doubts(session: Session, effect: TreatmentEffect, contents: Contents) -> None:
    for note in warnings_among(effect.typed_notes):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.warning(plain_message(contents.names.text(note.text)), icon=":material/warning:")
            for remedy in note.remedies if session.data and not session.stale else ():
                click = (run_and_estimate, session, partial(session.run_with, remedy))
                st.button(escape(remedy.label), note.code, on_click=attempt, args=click)
