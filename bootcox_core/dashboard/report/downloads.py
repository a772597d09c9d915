"""The exports' settings and their buttons. A file is made only when its button is pressed."""

import sys
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from bootcox_core.analysis.methods import METHODS
from bootcox_core.base import formatting
from bootcox_core.base.messages import count, listing
from bootcox_core.base.shell import command_line
from bootcox_core.dashboard.components.masking import show_masking
from bootcox_core.dashboard.components.saving import show_save
from bootcox_core.dashboard.components.study import show_waiting
from bootcox_core.dashboard.components.widgets import (
    bound,
    current_session,
    download_result,
    show_list,
)
from bootcox_core.dashboard.diagnostics.checks import current_diagnostics
from bootcox_core.dashboard.state.checking import DIAGNOSTICS
from bootcox_core.dashboard.state.presentation import among, finished
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.text import escape
from bootcox_core.prediction.frozen import obstacle
from bootcox_core.report.contents import Contents
from bootcox_core.report.export import forest_zip, render_report
from bootcox_core.report.forests import forest_pages
from bootcox_core.report.masking import exposure_warning, masked_contents
from bootcox_core.report.section_names import SECTIONS, checked_sections
from bootcox_core.report.sections.advice import open_warnings
from bootcox_core.report.writers.script import reproduction_script

_UNITS = {"ratio": "Per unit", "ratio_sd": "Per SD"}


def show_controls(session: Session) -> None:
    view = session.view

    def choose(sections: list[str]) -> None:
        session.change(sections=checked_sections(sections))

    st.pills(
        "Sections",
        SECTIONS,
        selection_mode="multi",
        format_func=SECTIONS.__getitem__,
        help="From the univariable ratios on, they form the supplement.",
        wrap=True,
        **bound("sections", list(view.sections), choose),
    )
    choose_methods(session)
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        unit = bound("report-unit", "ratio_sd" if view.per_sd else "ratio", session.setter("scale"))
        st.segmented_control(
            "Hazard ratios", _UNITS, format_func=_UNITS.__getitem__, required=True, **unit
        )
        levels = sorted({0.9, 0.95, 0.99, view.level})
        level = bound("report-level", view.level, session.setter("level"))
        st.segmented_control(
            "Confidence level", levels, format_func=formatting.percent, required=True, **level
        )
        alone = bound("univariable", view.univariable, session.setter("univariable"))
        st.toggle("Univariable column", **alone)


def show_scope(session: Session, study: Contents) -> None:
    if study.others:
        others = count(len(study.others), "other analysis", "other analyses")
        st.caption(
            f"The report takes the open analysis, **{escape(study.name)}**, as the main one, and "
            f"sets the study's {others} beside it."
        )
    show_waiting(session, but_open=True)
    exposed = exposure_warning(study.description, *study.explorations or ())
    if exposed and not study.min_count:
        st.warning(escape(exposed), icon=":material/visibility:")


def choose_methods(session: Session) -> None:
    complete, shown = session.complete, session.shown.settings.methods
    chosen = bound("report-methods", list(shown), lambda new: session.change(methods=new or shown))
    labels = {method: METHODS[method].label for method in complete.settings.methods}
    st.pills(
        "Methods that the supplement compares",
        labels,
        selection_mode="multi",
        format_func=labels.__getitem__,
        wrap=True,
        **chosen,
    )


def show_manuscript(session: Session, contents: Contents) -> Contents:
    """Returns the contents with the diagnostics, which it starts if they are not there yet."""
    box = st.container(border=True)
    with st.container():  # below the buttons, so that its progress does not move them
        if contents.analysis.rows is not None:
            checks = current_diagnostics(session, listed=False) or contents.diagnostics
            contents = replace(contents, diagnostics=checks)
    waiting, study = session.jobs.is_running(DIAGNOSTICS), among(contents, finished(session))
    with box:
        st.markdown(
            "The Word file has the methods, the flow diagram, Table 1 and the main results, and "
            "then a supplement. The zip adds each table and figure as a file, and the script."
        )
        with st.container(horizontal=True, vertical_alignment="center"):
            _exports(study, "report", {"Word": "docx"}, "primary", disabled=waiting)
            _exports(study, "files", {"Everything (zip)": "zip"}, disabled=waiting)
            show_save(session, "report-")
        show_masking(session)
        if waiting:
            st.caption("Ready as soon as the diagnostics below have finished.")
        elif missing := _not_run(contents):
            st.caption(f"Not run, so not in it: {listing(missing)}.")
    return contents


def show_advice(study: Contents) -> None:
    """What the manuscript leaves out, because it is for its authors."""
    if lines := open_warnings(study):
        with st.expander(
            f"Before you submit: {count(len(lines), 'point')}", icon=":material/flag:"
        ):
            show_list(lines)


def show_single_files(session: Session, contents: Contents, study: Contents) -> None:
    method = METHODS[contents.main.settings.methods[0]].label
    _card("Whole report", "For a browser, with the advice to its authors.")
    _exports(study, "report", {"HTML": "html"}, disabled=session.jobs.is_running(DIAGNOSTICS))
    _card("Table", f"{method} intervals, with reference rows, counts and events.")
    _exports(contents, "table", {"Excel": "xlsx", "CSV": "csv", "LaTeX": "tex"})
    _card("Forest plot", "Legible in greyscale. PNG has 300 dpi, and TIFF 600.")
    _forests(contents, "forest")
    _show_supplement(replace(contents, manuscript=False, univariable=False))


def _not_run(contents: Contents) -> list[str]:
    """The further results that this analysis could have, each with the page that computes it."""
    analysis = contents.analysis
    places = {
        "stability": "the selection's stability (Selection page)",
        "diagnostics": "the diagnostics (Diagnostics page)",
        "validation": "the risk score and its validation (Prediction page)",
    }
    if obstacle(analysis):
        del places["validation"]
    return [place for name, place in places.items() if name not in contents.parts]


def _show_supplement(contents: Contents) -> None:
    _card("Supplement", "The methods side by side.")
    with st.container(horizontal=True, gap="xsmall"):
        _exports(contents, "supplement", {"Table (CSV)": "csv", "Table (LaTeX)": "tex"})
        _forests(contents, "supplement", "Plot ({})")
        if contents.analysis.estimates.draws is not None:
            draws = partial(render_report, contents, "csv", draws=True)
            download_result("Bootstrap draws (CSV)", "draws.csv", draws)


def _forests(contents: Contents, name: str, label: str = "{}") -> None:
    """A plot that is longer than a page comes in pages."""
    pages = len(forest_pages(contents.journal(main=contents.manuscript)))
    with st.container(horizontal=True, gap="xsmall", width="content"):
        for format in ("pdf", "svg", "png", "tiff"):
            shown, file = label.format(format.upper()), f"{name}.{format}"
            if pages == 1 or format == "pdf":
                download_result(shown, file, partial(render_report, contents, format))
            else:
                make = partial(forest_zip, contents, format)
                download_result(shown, f"{file}.zip", make, help=f"A zip of {pages:,} pages.")


def show_methods(contents: Contents) -> None:
    methods = masked_contents(contents).methods
    st.caption("Written from the settings that were used. Adapt it to your manuscript.")
    st.code(methods.as_text(), language=None, wrap_lines=True)
    _exports(contents, "methods", {"Text": "txt", "Markdown": "md"})


def show_script(contents: Contents) -> None:
    source = contents.source
    place = f"in the folder of {escape(source.name)}" if source.name else "as it is"
    if source.second is not None:
        place = f"in a folder with {escape(listing([x.name for x in source.files if x.name]))}"
    if not source.title:
        place = "after putting your data file's path into it"
    st.caption(f"Anyone with BootCox gets the same intervals by running this script {place}.")
    _exports(contents, "script", {"Python script": "py"})
    terminal = "a Command Prompt" if sys.platform == "win32" else "a terminal"
    st.caption(f"To run it, open {terminal} in that folder, and give this command with its name:")
    st.code(command_line([_python(), "script.py"]), language=None, wrap_lines=True)
    st.code(reproduction_script(masked_contents(contents)), "python", wrap_lines=True, height=380)


def _python() -> str:
    """The one that has BootCox. Another user of a shared server is not told where it is."""
    if current_session().shelf is None:
        return "python"
    return sys.executable.replace("pythonw.exe", "python.exe")  # the former prints nothing


def _card(title: str, text: str) -> None:
    st.markdown(f"**{title}.** {text}")


def _exports(
    contents: Contents, name: str, formats: dict[str, str], type: str = "secondary", **options: Any
) -> None:
    with st.container(horizontal=True, gap="xsmall", width="content"):
        for label, format in formats.items():
            make = partial(render_report, contents, format)
            download_result(label, f"{name}.{format}", make, type=type, **options)
