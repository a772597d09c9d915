"""What the lasso selected, and how its penalty was chosen."""

from dataclasses import replace

import numpy as np
import pandas as pd
import streamlit as st

from bootcox_core.analysis.result import Analysis
from bootcox_core.analysis.settings import MODEL_LABELS, short_tuning_label, tuning_label
from bootcox_core.base import formatting
from bootcox_core.base.messages import count
from bootcox_core.dashboard.components.charts import show_picture
from bootcox_core.dashboard.components.tables import show_text_table
from bootcox_core.dashboard.components.widgets import link_to
from bootcox_core.dashboard.state.presentation import named
from bootcox_core.dashboard.state.session import Session
from bootcox_core.data.columns.cells import fold
from bootcox_core.figures.builders.selection import (
    path_picture,
    tuning_picture,
)

NOTHING_SELECTED = (
    "The lasso selected no term. That is a result: under this tuning rule, no covariate predicts "
    "the outcome well enough to keep."
)


def show_selected(session: Session, analysis: Analysis) -> None:
    forced = _forced(analysis)
    analysis = named(session, analysis)
    selected, terms = analysis.selected, analysis.terms
    with st.container(horizontal=True, gap="large"):
        for label, value, meaning in (
            (
                "Terms selected" if analysis.penalty else "Terms fitted",
                f"{len(selected):,} of {len(terms):,}",
                "A term is a numeric covariate, or one category against its reference.",
            ),
            (
                "Tuning rule",
                short_tuning_label(analysis.settings.tuning),
                f"The penalty λ is {analysis.penalty:.3g}.",
            ),
            *(
                [("Patients", f"{analysis.n_patients:,}", None)]
                if analysis.n_patients < analysis.n_rows
                else []
            ),
            ("Rows", f"{analysis.n_rows:,}", None),
            ("Events", f"{analysis.n_events:,}", None),
        ):
            st.metric(label, value, help=meaning, width="content")
    if not selected:
        st.info(NOTHING_SELECTED, icon=":material/info:")
        link_to("Model", "Change the model")
        return
    show_text_table(_selected_table(analysis, forced), 520)
    shrinking = (
        f"The lasso shrinks {analysis.ratio_name}s towards 1. The refit is an ordinary "
        f"{MODEL_LABELS[analysis.settings.model]} model on the selected terms. "
    )
    st.caption(
        f"{shrinking if analysis.penalty else ''}Ratios are per unit (or as the name says), or "
        "against the reference."
    )
    chosen = set(selected)
    if others := [term for term in terms if term not in chosen]:
        with st.expander(
            f"{count(len(others), 'term')} not {'selected' if analysis.penalty else 'fitted'}"
        ):
            show_text_table(pd.DataFrame({"Term": others}), 300)


def show_path(session: Session, analysis: Analysis) -> None:
    selection = analysis.estimates.selection
    if len(selection.penalties) < 2:
        return
    tuned = len(selection.criterion) > 0
    columns = st.columns(1 + tuned, gap="large")
    with columns[0]:
        path = path_picture(selection, named(session, analysis).terms)
        st.subheader(path.title, anchor=False)
        show_picture(path, "path", height=470)
    if tuned:
        with columns[1]:
            curve = tuning_picture(selection)
            st.subheader(curve.title, anchor=False)
            caption = f"{tuning_label(selection.rule)}. {curve.caption}"
            show_picture(replace(curve, caption=caption), "tuning-curve", height=360)
            if selection.at_path_end:
                st.caption("The curve was still falling at the weakest penalty that was tried.")


def _forced(analysis: Analysis) -> list[bool]:
    """For each term."""
    pairs = analysis.summary.shapes.interactions
    names = [*analysis.choices.forced, *(x for pair in pairs for x in (pair.name, *pair.variables))]
    forced = set(map(fold, names))
    return [bool(forced) and fold(term.variable) in forced for term in analysis.summary.terms]


def _selected_table(analysis: Analysis, forced: list[bool]) -> pd.DataFrame:
    selection = analysis.estimates.selection
    fit = analysis.estimates.refit.over(analysis.estimates.selection.columns)
    summary = analysis.summary
    refitted = np.where(fit.estimable, fit.estimate, np.nan)
    rows = []
    for column, estimate in zip(selection.columns, refitted, strict=True):
        term, scale = summary.terms[column], summary.scale[column]
        values = (selection.beta[column] / scale, estimate / scale)
        name = f"{term.name} (forced)" if forced[column] else term.name
        rows.append((name, term.reference or "", *map(_hazard_ratio, values)))
    ratio = analysis.ratio_name.capitalize()
    headings = ["Term", "Reference", f"{ratio}, lasso", f"{ratio}, refit"]
    table = pd.DataFrame(rows, columns=headings)
    if analysis.penalty:
        return table
    return table.drop(columns=headings[2]).rename(columns={headings[3]: ratio})


def _hazard_ratio(log_value: float) -> str:
    """With the decimals that tell it from 1."""
    if np.isnan(log_value):
        return formatting.NOT_ESTIMABLE
    return formatting.ratio(log_value, int(np.clip(1 - np.log10(abs(log_value) or 1), 2, 8)))
