"""What the Explore page shows of the chosen patients."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import streamlit as st

from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import Question, count, without_setting
from bootcox_core.base.notes import warnings_among
from bootcox_core.base.small_counts import masked_sizes
from bootcox_core.dashboard.components.charts import show_drawing, show_picture
from bootcox_core.dashboard.components.questions import ask_about_data
from bootcox_core.dashboard.components.tables import show_printed, show_table
from bootcox_core.dashboard.components.widgets import attempt, bound, download, file_stem, link_to
from bootcox_core.dashboard.explore.controls import look_with
from bootcox_core.dashboard.model.candidates import is_outcome_open
from bootcox_core.dashboard.state.dataset import Dataset
from bootcox_core.dashboard.state.roles import assign
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.text import escape, plain_message
from bootcox_core.description.exploring import Exploration, Explorer
from bootcox_core.description.overview import overview
from bootcox_core.report.masking import exposure_warning, masked_exploration
from bootcox_core.report.naming import Naming
from bootcox_core.report.relabelling import Relabeller
from bootcox_core.report.sections.exploration import curve_views, exploration_title, trend_view
from bootcox_core.report.tables.baseline import baseline_table
from bootcox_core.report.tables.outcomes import flow_figure
from bootcox_core.report.writers.exploration import exploration_file
from bootcox_core.report.writers.spreadsheet import safe_csv

_MOST_VARIABLES = 200
_FILES = {
    "Everything, in Word": "docx",
    "The tables, in Excel": "xlsx",
    "The curves (PDF)": "pdf",
    "The curves (PNG)": "png",
    "Every table and figure (zip)": "zip",
}


@dataclass(frozen=True, eq=False)
class Look:
    """A snapshot, which a download may read later from another thread."""

    data: Dataset
    explorer: Explorer
    unmasked: Exploration
    least: int
    naming: Naming

    @cached_property
    def curves(self) -> Exploration:
        return masked_exploration(self.unmasked, self.least)

    @property
    def whole(self) -> Exploration:
        make = partial(self.explorer.with_baseline, self.unmasked)
        return masked_exploration(self.data.remember("baseline", self.unmasked, make), self.least)


def look_or_problem(session: Session, data: Dataset) -> Look | None:
    if is_outcome_open(session.choices):
        st.info("First choose the outcome, at the top of the Model page.", icon=":material/info:")
        link_to("Model", "Go to Model")
        return None
    lens, view = session.setup.lens, session.view
    try:
        explorer = data.explorer(session.choices)
        key, make = (explorer, lens, view.level), partial(explorer.curves, lens, view.level)
        explored = data.remember("exploration", key, make)
    except Question as question:
        ask_about_data(session, question)
        return None
    return Look(data, explorer, explored, view.min_count, view.naming)


def show_heading(session: Session, look: Look) -> None:
    summary = look.curves.summary
    ((patients, events),) = masked_sizes([summary.n_patients], [summary.n_events], look.least)
    with st.container(horizontal=True, vertical_alignment="center", key="explored"):
        with st.container(gap=None):
            st.markdown(f"**{count(patients, 'patient')}, {count(events, 'event')}**")
            st.caption(escape(_whose(session, look)))
        _offer_reporting(session, look)
        with st.popover("Download", icon=":material/download:"):
            for label, format in _FILES.items():
                name = f"{file_stem(session, 'explored', look.unmasked.by or '')}.{format}"
                download(label, name, partial(_file, look, format), key=f"explored-{format}")
    names = Relabeller(summary, look.naming)
    for at, note in enumerate(warnings_among(summary.notes)):
        with st.container(horizontal=True, vertical_alignment="center"):
            text = without_setting(note.text) if note.remedies else note.text
            st.warning(plain_message(names.text(text)), icon=":material/warning:")
            for remedy in note.remedies[:1]:
                mend = partial(attempt, assign, session, **remedy.changes)
                st.button(escape(remedy.label), f"explore-remedy-{at}", on_click=mend, wrap=True)
    if not look.least and (exposed := exposure_warning(look.unmasked)):
        st.warning(plain_message(exposed), icon=":material/visibility:")


def _file(look: Look, format: str) -> bytes:
    return exploration_file(look.whole, look.naming, format)


def _whose(session: Session, look: Look) -> str:
    """Says how they differ from the model's, without preparing its cohort."""
    if look.unmasked.lens.given:
        return "Only those who lived so long. The model follows all from the start."
    if session.analysis is None or session.stale:
        return "All who have an outcome. A model may leave out those who lack a covariate."
    analysed = session.analysis.summary.n_patients
    if analysed == look.unmasked.summary.n_patients:
        return "The same patients as in the model."
    fewer = "fewer" if look.least else f"{analysed:,}"
    return f"The model has {fewer} of them, as the others lack a value that it needs."


def _offer_reporting(session: Session, look: Look) -> None:
    lens, reported = session.setup.lens, session.setup.reported
    labels = {
        x: exploration_title(replace(look.unmasked, lens=x), look.naming) for x in (*reported, lens)
    }
    label = f"In the report ({len(reported)})" if reported else "Add to the report"
    add = partial(attempt, session.change, reported=(*reported, lens))
    if not reported:
        why = "The report of the analysis then has this too, with the analysis's criteria."
        st.button(label, "report-exploration", why, add, icon=":material/add:")
        return
    with st.popover(label, icon=":material/description:"):
        for at, (each, title) in enumerate(labels.items()):
            others = tuple(x for x in reported if x != each)
            flip = partial(attempt, session.change, reported=others) if each in reported else add
            sign, icon = ("Remove", "close") if each in reported else ("Add", "add")
            text = escape(f"{sign}: {title}")
            st.button(text, f"reported-{at}", on_click=flip, icon=f":material/{icon}:", wrap=True)


def show_curves(session: Session, look: Look) -> None:
    show_curves_of(look.curves, look.naming, "explore")


def show_curves_of(exploration: Exploration, naming: Naming, key: str) -> None:
    views = list(curve_views(exploration, naming))
    trend = trend_view(exploration, naming)
    for at, (picture, table) in enumerate([*views, trend] if trend else views):
        if at or views[1:]:
            st.markdown(f"**{escape(picture.title)}**")
        show_picture(picture, f"{key}-curves-{at}")
        show_printed(replace(table, caption="") if at or views[1:] else table)


def show_baseline(session: Session, look: Look) -> None:
    setup, lens = session.setup, session.setup.lens
    with st.container(horizontal=True, gap="medium"):
        tests = bound("explore-tests", lens.p_values, lambda on: look_with(session, p_values=on))
        st.toggle("P-values", disabled=lens.by is None, **tests)
        wanted = {"curves_by": lens.by, "curve_times": lens.times, "curve_tests": lens.p_values}
        plain = {"curves_by": None, "curve_times": (), "curve_tests": False}
        is_so = wanted != plain and all(getattr(setup, x) == wanted[x] for x in wanted)
        st.toggle(
            "Group the report’s own table and curves this way",
            help="They describe the analysed patients. A number is cut at its median there.",
            disabled=wanted == plain or bool(lens.given or lens.cuts not in (None, 2)),
            **bound("table-one", is_so, lambda on: session.change(**(wanted if on else plain))),
        )
    with st.spinner("Describing the patients…"):
        whole = look.whole
    if whole.variables.empty:
        raise DataError("The table has no column besides the outcome that could be described.")
    show_printed(baseline_table(whole, look.naming, whole))


def show_variables(session: Session, look: Look) -> None:
    table = look.data.remember(
        "overview",
        (look.explorer, look.least),
        lambda: overview(look.explorer.columns(_MOST_VARIABLES), look.least),
    )
    bars = st.column_config.BarChartColumn(y_min=0, width=140)
    show_table(table, column_config={"Distribution": bars})
    if len(look.data.names) > _MOST_VARIABLES:
        st.caption(f"The first and last columns of {len(look.data.names):,}.")
    make = partial(safe_csv, table.drop(columns="Distribution"))
    download("This table (CSV)", f"{file_stem(session, 'variables')}.csv", make)


def show_flow(session: Session, look: Look) -> None:
    summary = look.curves.summary
    figure = flow_figure(summary, Relabeller(summary, look.naming), "With an outcome")
    show_drawing(figure.draw("svg"), "flow", 820)
    st.caption(escape(figure.caption))
