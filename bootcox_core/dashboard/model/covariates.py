"""The candidate covariates, the forced ones and the strata."""

from collections.abc import Sequence
from functools import partial

import pandas as pd
import streamlit as st

from bootcox_core.base.messages import count, listing
from bootcox_core.dashboard.components.column_lists import shortlist
from bootcox_core.dashboard.components.tables import show_text_table
from bootcox_core.dashboard.components.widgets import attempt, bound
from bootcox_core.dashboard.model.shaping import show_shaping
from bootcox_core.dashboard.state import roles
from bootcox_core.dashboard.state.dataset import Dataset
from bootcox_core.dashboard.state.presentation import column_labels
from bootcox_core.dashboard.state.roles import without
from bootcox_core.dashboard.state.session import Session
from bootcox_core.data import Cohort
from bootcox_core.data.roles import columns_by_role, columns_with

_MOST_CHIPS = 100


def show_covariates(session: Session, data: Dataset, cohort: Cohort | None) -> None:
    choices = session.choices
    with st.spinner("Checking the columns…"):
        candidates = roles.candidates(data, choices)
    free = without(data.names, roles.outcome_columns(choices))
    offered = without(free, columns_with(columns_by_role(choices), "needed", "left_out_as"))
    label = column_labels(session)
    choose = partial(roles.use_covariates, session, data)
    if len(candidates.covariates) <= _MOST_CHIPS:
        st.multiselect(
            "Candidates for the lasso",
            shortlist(data, offered, *candidates.covariates),
            format_func=label,
            placeholder="Choose columns",
            help="Remove any that was not known when follow-up began.",
            **bound(f"covariates-{data.token}", list(candidates.covariates), choose),
        )
    else:
        _show_many(session, data, candidates.covariates, offered)
    with st.container(horizontal=True):
        if len(candidates.covariates) > _MOST_CHIPS:
            st.button("Start from an empty list", on_click=attempt, args=(choose, ()))
        if choices.covariates is not None or choices.exclude:
            usual = {"covariates": None, "exclude": ()}
            st.button("Back to the suggested ones", on_click=session.change, kwargs=usual)
    _show_left_out(dict(candidates.left_out) | dict(cohort.left_out if cohort else ()))
    forced, strata = st.columns(2)
    forced.multiselect(
        "Forced: always in the model",
        shortlist(data, candidates.covariates, *choices.forced),
        format_func=label,
        placeholder="None",
        wrap=True,
        help="These carry no penalty, so the lasso cannot drop them: the treatment, for example.",
        **bound(f"forced-{data.token}", list(choices.forced), session.setter("forced")),
    )
    strata.selectbox(
        "Strata",
        shortlist(data, free, choices.strata),
        index=None,
        format_func=label,
        placeholder="None",
        help="Each level of this column gets its own baseline hazard, and no hazard ratio. Use "
        "it for a centre, or for a covariate whose hazards are not proportional.",
        **bound(f"strata-{data.token}", choices.strata, lambda s: roles.assign(session, strata=s)),
    )
    show_shaping(session, data, candidates.covariates)


def _show_many(
    session: Session, data: Dataset, used: Sequence[str], offered: Sequence[str]
) -> None:
    """Thousands of columns are edited as differences from the suggestion."""
    usual = roles.suggested(data, session.choices).covariates
    removed, added = without(usual, used), without(used, usual)
    st.markdown(f"**{count(len(used), 'column')}** are candidates for the lasso.")

    def choose(remove: Sequence[str], add: Sequence[str]) -> None:
        roles.use_covariates(session, data, [*without(usual, remove), *add])

    for column, label, options, current, apply in zip(
        st.columns(2),
        ("Leave out", "Also use"),
        (usual, without(offered, usual)),
        (removed, added),
        (partial(choose, add=added), partial(choose, removed)),
        strict=True,
    ):
        edit = bound(f"{label}-{data.token}", list(current), apply)
        listed = shortlist(data, options, *current)
        column.multiselect(label, listed, placeholder="None", wrap=True, **edit)


def _show_left_out(reasons: dict[str, str]) -> None:
    if not reasons:
        return
    columns_of: dict[str, list[str]] = {}
    for name, reason in reasons.items():
        columns_of.setdefault(reason[0].upper() + reason[1:], []).append(name)
    rows = [(reason, listing(names, 25)) for reason, names in columns_of.items()]
    with st.expander(f"{count(len(reasons), 'column')} left out, and why", len(reasons) <= 6):
        show_text_table(pd.DataFrame(rows, columns=["Reason", "Columns"]))
