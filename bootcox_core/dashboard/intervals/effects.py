"""Below the forest plot: splines' curves, subgroups, and the imputed values."""

import streamlit as st

from bootcox_core.base.messages import quote
from bootcox_core.dashboard.components.charts import show_forest, show_picture
from bootcox_core.dashboard.components.tables import show_printed
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.text import escape
from bootcox_core.data.design.missing import AT_RANDOM
from bootcox_core.report.forests import forest_of
from bootcox_core.report.tables.imputation import imputation_tables
from bootcox_core.report.tables.subgroups import spline_pictures, subgroup_journal


def show_effects(session: Session) -> None:
    analysis, naming = session.complete, session.view.naming
    for at, picture in enumerate(spline_pictures(analysis, naming)):
        st.subheader(escape(picture.title), anchor=False)
        show_picture(picture, f"curve-{at}")
    for at, interaction in enumerate(analysis.summary.shapes.interactions):
        subgroups = subgroup_journal(analysis, naming, interaction)
        first, second = (quote(naming.labels.get(x, x)) for x in interaction.variables)
        st.subheader(escape(f"The model's interaction of {first} with {second}"), anchor=False)
        show_forest(forest_of(subgroups).condensed(), analysis.settings.level, f"subgroups-{at}")
        st.caption(escape(" ".join([f"{subgroups.caption}.", *subgroups.footnotes])))


def show_imputation(session: Session) -> None:
    analysis = session.complete
    st.caption(f"Missing values were imputed {analysis.choices.imputations} times. {AT_RANDOM}")
    tables = imputation_tables(analysis, session.view.naming)
    for column, table in zip(st.columns([3, 2], gap="large"), tables, strict=False):
        with column:
            show_printed(table, 480)
