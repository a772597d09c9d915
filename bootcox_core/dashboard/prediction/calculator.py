"""The Calculator tab: one patient's values in, their curve out."""

from dataclasses import replace

import numpy as np
import streamlit as st

from bootcox_core.base.formatting import plain_number
from bootcox_core.base.messages import quotes
from bootcox_core.dashboard.components.charts import show_picture
from bootcox_core.dashboard.components.widgets import show_warnings
from bootcox_core.dashboard.prediction.options import Options
from bootcox_core.dashboard.state.presentation import relabeller_of
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.text import escape
from bootcox_core.data.design.coding import Coding
from bootcox_core.data.transforms import readable_unit, rounded
from bootcox_core.figures.builders.validation import outlook_pictures
from bootcox_core.prediction.calculator import FOR_RESEARCH, outlook
from bootcox_core.prediction.hazards import GROUP_NAMES
from bootcox_core.report.tables.scores import survival_names


def show_calculator(session: Session, chosen: Options) -> None:
    st.caption(f"Enter one patient's values. {FOR_RESEARCH}")
    model, labels = chosen.model, session.view.naming.labels
    inputs, results = st.columns([2, 3], gap="large")
    with inputs:
        columns, values = st.columns(2), {}
        for at, coding in enumerate(model.codings):
            with columns[at % 2]:
                values[coding.variable] = _show_input(session, chosen, coding)
    if empty := [labels.get(name, name) for name, value in values.items() if value is None]:
        results.info(escape(f"Enter a value for {quotes(empty)}."), icon=":material/edit:")
        return
    predictor = model.predictor(chosen.score)
    survivals = survival_names(session.complete, chosen.times)
    patient = outlook(model, predictor, values, np.array(chosen.times))
    with results:
        renamed = relabeller_of(session).text
        show_warnings(replace(x, text=renamed(x.text)) for x in patient.notes)
        show_warnings(model.inexact(predictor, np.array(chosen.times)))
        with st.container(horizontal=True, gap="large", key="outlook"):
            for time, risk in zip(patient.times, patient.risk, strict=True):
                if time in chosen.times:
                    with st.container(width="content", gap=None):
                        st.metric(f"Risk by {plain_number(time)}", f"{risk:.1%}", width="content")
                        if time in survivals:
                            st.caption(
                                escape(f"{survivals[time]}: {1 - risk:.1%}"), width="content"
                            )
            group = predictor.groups(np.array([patient.score]), chosen.groups)[0]
            st.metric("Risk group", GROUP_NAMES[chosen.groups][group], width="content")
        pictures = outlook_pictures(patient, session.complete.summary.time_label, labels)
        for key, picture in zip(("patient-curve", "drivers"), pictures, strict=True):
            st.markdown(f"**{picture.title}**")
            show_picture(picture, key)


def _show_input(session: Session, chosen: Options, coding: Coding) -> object:
    """It starts at the commonest category, or the median."""
    name = coding.variable
    summary = session.complete.summary
    labels = session.view.naming.labels
    described = summary.baseline[summary.baseline["variable"] == name]
    label = escape(labels.get(name, name))
    if coding.categories:
        return st.selectbox(
            label,
            coding.categories,
            format_func=lambda category: labels.get(f"{name}: {category}", category),
            **chosen.control(
                f"value:{name}", described["category"].iloc[described["rows"].argmax()]
            ),
        )
    spread = chosen.model.spreads[name]
    return st.number_input(
        label,
        value=None,
        step=readable_unit(spread.sd) / 10,
        format="%g",
        help=f"The analysed patients have {' to '.join(map(plain_number, spread[:2]))}.",
        **chosen.control(
            f"value:{name}", float(rounded(described["median"].to_numpy(), spread.sd / 10)[0])
        ),
    )
