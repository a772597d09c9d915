"""On the Model page: the way into the variables' editor, interactions and periods."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from bootcox_core.base.formatting import plain_number
from bootcox_core.base.messages import quote, quotes
from bootcox_core.dashboard.components.column_lists import shortlist
from bootcox_core.dashboard.components.editor.dialog import show_opener
from bootcox_core.dashboard.components.widgets import attempt, bound, show_folded, show_list
from bootcox_core.dashboard.state.dataset import Dataset
from bootcox_core.dashboard.state.presentation import column_labels, in_new_names
from bootcox_core.dashboard.state.roles import assign, outcome_columns, without
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.text import escape
from bootcox_core.data import Cohort, DataChoices
from bootcox_core.description.time_axis import halving_time

_MOST_LINES = 20


def show_shaping(
    session: Session, data: Dataset, covariates: Sequence[str], cohort: Cohort | None
) -> None:
    options = ("transform", "recode", "interactions", "not_applicable", "periods")
    is_used = any(getattr(session.choices, option) for option in options)
    label = "Units, groups, splines, interactions and periods"
    show_folded(label, _show_controls, session, data, covariates, cohort, expanded=is_used)


def _show_controls(
    session: Session, data: Dataset, covariates: Sequence[str], cohort: Cohort | None
) -> None:
    single, pairs = st.columns(2, gap="large")
    with single:
        show_opener(session, data, without(data.names, outcome_columns(session.choices)))
        st.number_input(
            "Merge rare categories: fewer rows than",
            min_value=0,
            step=5,
            help="In every column, categories with fewer rows are merged into one. 0: none are.",
            **bound("merge-rare", session.choices.merge_rare, session.setter("merge_rare")),
        )
        if lines := _shaping_lines(session.choices):
            show_list(in_new_names(session, line) for line in lines)
    with pairs:
        _show_interactions(session, data, covariates)
        _show_periods(session, data, covariates, cohort)


def _shaping_lines(choices: DataChoices) -> list[str]:
    transformed: dict[str, list[str]] = {}
    for name, text in choices.transform:
        transformed.setdefault(text, []).append(name)
    lines = [f"{quotes(names, 6)}: {text}." for text, names in transformed.items()]
    lines += [
        f"{quote(name)}: {quotes(old)} as {quote(new)}."
        for name, merges in choices.recode
        for new, old in merges
    ]
    lines += [f"The reference of {quote(name)} is {quote(x)}." for name, x in choices.reference]
    lines += [
        f"{quote(name)} is not applicable where {quote(x)}." for name, x in choices.not_applicable
    ]
    return lines[:_MOST_LINES] + (
        [f"And {len(lines) - _MOST_LINES:,} more."] if len(lines) > _MOST_LINES else []
    )


def _show_interactions(session: Session, data: Dataset, covariates: Sequence[str]) -> None:
    pairs, label = session.choices.interactions, column_labels(session)
    keys = [f"interaction-{part}-{data.token}-{len(pairs)}" for part in (1, 2)]
    chosen = [st.session_state.get(key) for key in keys]
    titles = ("Interaction: the effect of", "Depending on")
    for column, title, key, current, other in zip(
        st.columns(2), titles, keys, chosen, chosen[::-1], strict=True
    ):
        options = shortlist(data, without(covariates, [other]), current)
        column.selectbox(title, options, None, label, key, placeholder="Choose a column")
    st.button(
        "Add the interaction",
        disabled=None in chosen,
        help="It stays in the model, with both variables. Name it beforehand: among many that are "
        "tried, one will look real by chance.",
        on_click=attempt,
        args=(assign, session),
        kwargs={"interactions": [*pairs, chosen]},
    )
    for at, pair in enumerate(pairs):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(escape(" × ".join(map(label, pair))))
            others = [kept for kept in pairs if kept != pair]
            st.button(
                "Remove",
                key=f"unpair-{at}",
                type="tertiary",
                on_click=assign,
                args=(session,),
                kwargs={"interactions": others},
            )


def _show_periods(
    session: Session, data: Dataset, covariates: Sequence[str], cohort: Cohort | None
) -> None:
    periods, label = dict(session.choices.periods), column_labels(session)

    def choose(names: list[str]) -> None:
        cut = cohort and halving_time(cohort.time[cohort.event], cohort.time_label)
        usual = next(iter(periods.values()), cut or 1.0)
        after_test = session.choices.periods_after_test and bool(names)
        chosen = {name: periods.get(name, usual) for name in names}
        assign(session, periods=chosen, periods_after_test=after_test)

    def split(name: str, text: str) -> None:
        session.change(periods={**periods, name: text})

    st.multiselect(
        "A hazard ratio for each period",
        shortlist(data, covariates, *periods),
        format_func=label,
        placeholder="None",
        wrap=True,
        help="For an effect that changes over time. The variable stays in the model. The first "
        "split halves the events; one that is picked for its result misleads.",
        **bound(f"periods-{data.token}", list(periods), choose),
    )
    for at, (name, cuts) in enumerate(periods.items()):
        st.text_input(
            escape(f"Split {quote(label(name))} at"),
            help="Times with spaces between them, as in 12 36. They count from any landmark.",
            **bound(f"period-{at}", " ".join(map(plain_number, cuts)), partial(split, name)),
        )
    if periods:
        st.checkbox(
            "Chosen after a test of proportional hazards",
            help="The methods paragraph then says so.",
            **bound(
                "after-test",
                session.choices.periods_after_test,
                session.setter("periods_after_test"),
            ),
        )
