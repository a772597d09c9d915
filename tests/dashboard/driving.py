"""Driving the pages with AppTest."""

import json
import re
from dataclasses import replace
from xml.etree import ElementTree

from streamlit.components.v2.component_manager import BidiComponentManager
from streamlit.elements.lib.mutable_expander_container import ExpanderContainer
from streamlit.testing.v1 import AppTest

from bootcox_core.dashboard.components.widgets import SESSION_KEY
from bootcox_core.dashboard.location import app_folder, page_paths
from bootcox_core.dashboard.model import covariates, sheet
from bootcox_core.dashboard.state.dataset import Dataset
from bootcox_core.dashboard.state.result import Result
from bootcox_core.dashboard.state.session import Session
from bootcox_core.data.source import Source
from bootcox_core.report.contents import Contents
from bootcox_core.storage.studies.outline import Outline, Setup, View

PATIENCE = 240  # seconds; the first run on a new install compiles the kernels
# AppTest cannot click an expander, so here they are all open. The browser tests click them.
ExpanderContainer.open = property(lambda _: True, lambda *_: None)
# Each AppTest would read every installed package's metadata, in search of add-ons.
BidiComponentManager.discover_and_register_components = lambda *_, **__: None
_TEXT = ("title", "header", "subheader", "markdown", "caption", "text")
_ALERTS = ("error", "warning", "info", "success")


def example_session(key, **changes):
    session = Session()
    session.load(Dataset.from_example(key))
    session.change(**changes)
    return session


def run_analysis(session):
    job = session.run()
    assert job.wait(PATIENCE)
    assert job.succeeded, job.error
    session.collect()
    for checks in session.jobs.running().values():
        assert checks.wait(PATIENCE)
    session.collect()
    return session


def open_page(title, session=None, tab=None):
    """The page with this title in the menu, after one run without a fault."""
    app = AppTest.from_file(str(app_folder() / "app.py"), default_timeout=PATIENCE)
    app.session_state[SESSION_KEY] = session or Session()
    if tab:
        app.session_state[f"{title.lower()}-tab"] = tab
    return switch_to(app, title)


def switch_to(app, title):
    return rerun(app.switch_page(page_paths()[title]))


def rerun(element):
    """Run the app, or a widget that was just set, and check that nothing broke."""
    app = element.run()
    assert not app.exception, [(fault.message, fault.stack_trace) for fault in app.exception]
    return app


def finish_jobs(app):
    """Wait for the background jobs, and show the page again."""
    for job in session_of(app).jobs.running().values():
        assert job.wait(PATIENCE)
    return rerun(app)


def session_of(app):
    return app.session_state[SESSION_KEY]


def text_of(app, kinds=_TEXT + _ALERTS):
    """The page's words, without Markdown's escapes."""
    text = "\n".join(element.value for kind in kinds for element in getattr(app, kind))
    return re.sub(r"\\(.)", r"\1", text).replace("\u2060", "")


def text_tables(app):
    """Every printed table, as rows of cells with the headings first."""
    bodies = [element.proto.body for element in app.get("html")]
    tables = [ElementTree.fromstring(body) for body in bodies if "<table>" in body]
    return [[[cell.text or "" for cell in row] for row in table.iter("tr")] for table in tables]


def forests(app):
    """Every forest plot's data and layout."""
    figures = [json.loads(chart.proto.spec) for chart in app.get("plotly_chart")]
    return [figure for figure in figures if "yaxis3" in figure["layout"]]


def forest_legend(app):
    return [trace["name"] for trace in forests(app)[0]["data"] if "name" in trace]


def forest_labels(app, which=0):
    return [
        re.sub("</?b>", "", x).strip() for x in forests(app)[which]["layout"]["yaxis2"]["ticktext"]
    ]


def labelled(widgets, label):
    (widget,) = (widget for widget in widgets if widget.label.replace("\\", "").startswith(label))
    return widget


def figure_of(app, key):
    """A plotly figure's data and layout."""
    (chart,) = (chart for chart in app.get("plotly_chart") if chart.proto.id.endswith(f"-{key}"))
    return json.loads(chart.proto.spec)


def without_data(session, analysis, derived=None):
    """As if that analysis were opened from a file that was saved without the data."""
    contents = Contents(replace(analysis, rows=None))
    result = Result(contents.analysis, None, Source(), dict(derived or {}))
    session.begin(None, Outline((Setup.of(contents),), View.of(contents)), {0: [result]})


def sheet_of(app):
    """The Model page's sheet of variables, by their titles."""
    return next(x.value for x in app.dataframe if "Role" in x.value).set_index("Variable")


def edit_sheet(app, title, cells, search=""):
    """As a user's edit of that row would; AppTest cannot make one."""
    session = session_of(app)
    lines = sheet.lines_of(session, session.data, None, [], search)
    at = [line.title for line in lines].index(title)
    covariates.edit(session, session.data, lines, {at: cells})
    return rerun(app)
