"""The sheet of variables on the Model page, and the strata."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from bootcox_core.dashboard.components.column_lists import searched_for, shortlist
from bootcox_core.dashboard.components.widgets import attempt, bound
from bootcox_core.dashboard.model import sheet
from bootcox_core.dashboard.model.running import open_points
from bootcox_core.dashboard.model.shaping import show_shaping
from bootcox_core.dashboard.state import roles
from bootcox_core.dashboard.state.dataset import Dataset
from bootcox_core.dashboard.state.presentation import column_labels
from bootcox_core.dashboard.state.session import Session
from bootcox_core.data import Cohort
from bootcox_core.data.screening.meanings import KNOWN_AT_THE_START

ROLE, FORCED = "Role", "Always in"
_EDITS = "edits of the sheet"  # in `Session.page_state`: how many
_ROW_PIXELS, _ROWS_IN_VIEW = 30, 24
_WIDEST, _ROOM = {"Variable": 240, "Remark": 380}, 660  # pixels; the values get what is left


def show_covariates(session: Session, data: Dataset, cohort: Cohort | None) -> None:
    choices = session.choices
    st.markdown(
        f"**{KNOWN_AT_THE_START}** Leave out any that was not, such as a response to treatment. "
        "The values often cannot tell."
    )
    with st.spinner("Checking the columns…"):
        doubts = open_points(session, cohort)
        lines = sheet.lines_of(session, data, cohort, doubts, searched_for(data))
    _show_sheet(session, data, lines)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        others = roles.without(data.names, roles.outcome_columns(choices))
        st.multiselect(
            "Strata",
            shortlist(data, others, *choices.strata_columns),
            format_func=column_labels(session),
            placeholder="None",
            width=340,
            wrap=True,
            help="Each level of these columns gets its own baseline hazard, and no hazard ratio. "
            "Use it for a centre, or for a covariate whose hazards are not proportional.",
            **bound(
                f"strata-{data.token}",
                list(choices.strata_columns),
                lambda names: roles.assign(session, strata=names),
            ),
        )
        none = partial(attempt, roles.use_covariates, session, data, ())
        st.button("Leave all out", type="tertiary", on_click=none)
        if choices.covariates is not None or choices.exclude:
            usual = partial(session.change, covariates=None, exclude=())
            st.button("Back to the suggested ones", type="tertiary", on_click=usual)
    show_shaping(session, data, roles.in_use(data, choices, cohort).covariates, cohort)


def _show_sheet(session: Session, data: Dataset, lines: list[sheet.Line]) -> None:
    rows = [
        (
            x.title,
            x.role,
            x.is_forced,
            f"⚠ {x.remark}" if x.is_doubtful else x.remark,
            x.values,
            x.missing,
        )
        for x in lines
    ]
    table = pd.DataFrame(rows, columns=["Variable", ROLE, FORCED, "Remark", "Values", "Missing"])
    # The grid lays its edits over whatever it is given later, so each edit needs a new one.
    key = f"sheet-{data.token}-{session.page_state.get(_EDITS, 0)}"

    def apply() -> None:
        session.page_state[_EDITS] = session.page_state.get(_EDITS, 0) + 1
        attempt(edit, session, data, lines, st.session_state[key]["edited_rows"])

    column = st.column_config
    widths = (
        {x: min(40 + 6 * max(map(len, [x, *table[x]])), most) for x, most in _WIDEST.items()}
        if lines
        else {}
    )
    widths["Values"] = max(_ROOM - sum(widths.values()), 120)
    with st.container(key="sheet"):
        st.data_editor(
            table.assign(Missing=100 * table["Missing"].astype(float)),
            key=key,
            on_change=apply,
            hide_index=True,
            placeholder="",
            row_height=_ROW_PIXELS,
            height="content" if len(lines) <= _ROWS_IN_VIEW else _ROW_PIXELS * _ROWS_IN_VIEW,
            disabled=["Variable", "Remark", "Values", "Missing"],
            column_config={
                ROLE: column.SelectboxColumn(
                    f"{ROLE} ▾",
                    options=sheet.ROLES,
                    required=True,
                    width=110,
                    help="Click twice to change it.",
                ),
                FORCED: column.CheckboxColumn(
                    width=85, help="No selection can drop it: the treatment, for example."
                ),
                "Missing": column.NumberColumn(format="%.3g%%", width=70),
                **{name: column.Column(width=width) for name, width in widths.items()},
            },
        )


def edit(
    session: Session, data: Dataset, lines: list[sheet.Line], edits: Mapping[int, Mapping[str, Any]]
) -> None:
    for at, cells in edits.items():
        if cells.get(ROLE) in sheet.ROLES:
            sheet.set_role(session, data, lines[at], cells[ROLE])
        if FORCED in cells:
            sheet.set_forced(session, data, lines[at], bool(cells[FORCED]))
