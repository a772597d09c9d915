"""The numbers behind the forest plot: the table, and one term's bootstrap draws."""

from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from bootcox_core.analysis.methods import METHODS
from bootcox_core.analysis.result import Analysis
from bootcox_core.base import formatting
from bootcox_core.dashboard.components.charts import show_figure
from bootcox_core.dashboard.components.tables import show_text_table
from bootcox_core.dashboard.components.widgets import download
from bootcox_core.dashboard.state.checking import DIAGNOSTICS
from bootcox_core.dashboard.state.presentation import named
from bootcox_core.dashboard.state.session import Session, View
from bootcox_core.figures.axes import axis_title, scale_name
from bootcox_core.figures.builders.draws import draws_figure
from bootcox_core.figures.forest import NOTE_SIGN
from bootcox_core.report.text.doubts import interval_notes
from bootcox_core.report.text.intervals import MANY_VARIABLES
from bootcox_core.report.writers.spreadsheet import safe_csv

_COMING = "This comes when the run has finished."
_MOST_ON_ONE_LINE = 4  # methods; with more, the limits go under the estimate


def show_interval_table(session: Session, analysis: Analysis) -> None:
    view = session.view
    table = named(session, analysis, scaled=True).interval_table(per_sd=view.per_sd)
    doubts = interval_notes(session.derived.get(DIAGNOSTICS))
    doubted = [doubts.get(name, "") for name in analysis.intervals["variable"]]
    table["note"] = (table["note"] + " " + doubted).str.strip()
    st.caption(
        axis_title(analysis.ratio_name, view.level, per_sd=view.per_sd, as_ratio=view.as_ratio)
    )
    show_text_table(side_by_side(table, analysis.settings.methods, as_ratio=view.as_ratio), 620)
    numbers = partial(unrounded, table, view, analysis.ratio_name)
    name = f"{'out-of-date-' if session.stale else ''}intervals.csv"
    if not session.is_early:
        download("Download the numbers (CSV)", name, lambda: safe_csv(numbers()))
    noted = table[table["note"] != ""]
    if len(noted):
        labels = noted["method"].map(lambda method: METHODS[method].label)
        notes = labels.groupby([noted["term"], noted["note"]], sort=False).agg(", ".join)
        show_text_table(
            notes.reset_index().set_axis(["Term", f"Note {NOTE_SIGN}", "Methods"], axis=1)
        )


def show_variable_tests(session: Session) -> None:
    if session.is_early:
        st.caption(_COMING)
        return
    table = named(session, session.complete).variable_table().dropna()
    if table.empty:
        st.caption("No variable has a test.")
        return
    label = METHODS[table["method"].iloc[0]].label
    st.caption(f"One test for each selected variable, of all its terms together. Method: {label}.")
    shown = {
        "Variable": table["variable"],
        "Terms": table["df"],
        "P": table["p_value"].map(formatting.p_value),
    }
    if len(table) >= MANY_VARIABLES:
        shown["P, adjusted for the false discovery rate"] = table["fdr_p_value"].map(
            formatting.p_value
        )
    show_text_table(pd.DataFrame(shown), 520)


def side_by_side(table: pd.DataFrame, methods: tuple[str, ...], *, as_ratio: bool) -> pd.DataFrame:
    """A row per term, a column per method, and the selection-adjusted p-value."""
    blank = dict.fromkeys((METHODS[method].label for method in methods), "not selected")
    rows: dict[str, dict[str, str]] = {}
    for entry in table.itertuples():
        versus = "" if pd.isna(entry.reference) else f" (vs {entry.reference})"
        row = rows.setdefault(entry.term, {"Term": entry.term + versus, **blank})
        text = formatting.interval(entry.estimate, entry.lower, entry.upper, as_ratio=as_ratio)
        if len(methods) > _MOST_ON_ONE_LINE:
            text = text.replace(" (", "\n(")
        row[METHODS[entry.method].label] = f"{text} {NOTE_SIGN}" if entry.note else text
        if entry.method == "adjusted":
            row["Selection-adjusted p"] = formatting.p_value(entry.p_value)
    return pd.DataFrame(rows.values())


def unrounded(table: pd.DataFrame, view: View, ratio: str) -> pd.DataFrame:
    """A row per term and method, on the view's scale, which the table names."""
    numbers = table[["estimate", "lower", "upper"]]
    with np.errstate(over="ignore"):
        table = table.assign(**(np.exp(numbers) if view.as_ratio else numbers))
    scale = scale_name(ratio, per_sd=view.per_sd, as_ratio=view.as_ratio)
    order = ["term", "variable", "category", "reference", "method", "scale", "level"]
    return table.assign(scale=scale, level=view.level)[[*order, *numbers, "p_value", "note"]]


def show_draws(session: Session) -> None:
    analysis, view = named(session, session.complete, scaled=True), session.view
    if analysis.estimates.draws is None or not analysis.estimates.refit.estimable.any():
        st.caption(_COMING if session.is_early else "This analysis has no bootstrap draws.")
        return
    every = analysis.bootstrap_draws(per_sd=view.per_sd)
    terms = list(every.columns[analysis.estimates.refit.estimable])
    term = st.selectbox("Term", terms, key="draws-term", width=420)
    draws = every[term].to_numpy()
    finite = draws[np.isfinite(draws)]
    if len(finite) > 1:
        figure = draws_figure(analysis, term, finite, per_sd=view.per_sd, as_ratio=view.as_ratio)
        show_figure(figure, "draws")
    infinite, failed = np.isinf(draws).sum(), np.isnan(draws).sum()
    origin = (
        "simulated from the selected model"
        if analysis.estimates.draws.scheme == "model"
        else "resampled from yours"
    )
    st.caption(
        f"The term's estimates in {len(draws):,} data sets {origin}. "
        "The dashed line is the estimate from your data; draws that centre elsewhere show its bias."
        + (f" Not drawn: {infinite:,} infinite and {failed:,} failed." if infinite + failed else "")
    )
