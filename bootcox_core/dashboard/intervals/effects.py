"""Below the forest plot: splines' curves, subgroups, and the imputed values."""

import pandas as pd
import streamlit as st

from bootcox_core.base.messages import quote
from bootcox_core.dashboard.components.tables import show_printed
from bootcox_core.dashboard.components.widgets import show_figure, show_markup
from bootcox_core.dashboard.state.presentation import desk_of
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.text import escape
from bootcox_core.data.design.missing import AT_RANDOM
from bootcox_core.figures.forest import forest_html
from bootcox_core.figures.forest_layout import axis_title, layout_table
from bootcox_core.figures.plotly.pictures import picture_figure
from bootcox_core.report.tables.imputation import imputation_tables
from bootcox_core.report.tables.journal import Journal
from bootcox_core.report.tables.subgroups import curve_pictures, subgroup_journal


def show_effects(session: Session) -> None:
    analysis, naming = session.complete, desk_of(session).naming
    for at, picture in enumerate(curve_pictures(analysis, naming)):
        st.subheader(escape(picture.title), anchor=False)
        show_figure(picture_figure(picture), f"curve-{at}")
        st.caption(escape(picture.caption))
    for at, interaction in enumerate(analysis.summary.shapes.interactions):
        found = subgroup_journal(analysis, naming, interaction)
        first, second = (quote(naming.labels.get(x, x)) for x in interaction.variables)
        st.subheader(escape(f"{first} by {second}"), anchor=False)
        title = axis_title(found.ratio, analysis.settings.level, per_sd=False, as_ratio=True)
        show_markup(
            forest_html(layout_table(_intervals(found), ["wald"], title)), f"subgroups-{at}"
        )
        st.caption(escape(" ".join([f"{found.caption}.", *found.footnotes])))


def _intervals(found: Journal) -> pd.DataFrame:
    rows = [
        (f"{own.name} {at}", own.label, level.label, None, "wald", e.estimate, e.lower, e.upper, "")
        for own in found.variables
        for at, level in enumerate(own.levels)
        for e in found.entries_of(own, at)
    ]
    names = ["term", "variable", "category", "reference", "method"]
    return pd.DataFrame(rows, columns=[*names, "estimate", "lower", "upper", "note"])


def show_imputation(session: Session) -> None:
    analysis = session.complete
    st.caption(f"Missing values were imputed {analysis.choices.imputations} times. {AT_RANDOM}")
    tables = imputation_tables(analysis, desk_of(session).naming)
    for column, table in zip(st.columns([3, 2], gap="large"), tables, strict=False):
        with column:
            show_printed(table, 480)
