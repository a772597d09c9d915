import gc
import weakref
from types import SimpleNamespace
from unittest.mock import create_autospec

import pytest
from streamlit.runtime.runtime import AsyncObjects, Runtime

from bootcox_core.dashboard.state import streamlit_internals
from bootcox_core.dashboard.state.dataset import Dataset
from bootcox_core.dashboard.state.jobs import Jobs
from tests.dashboard.driving import example_session, open_page, switch_to


class Leftover:
    def __init__(self):
        self.itself = self


def test_a_job_first_frees_what_earlier_runs_left_in_cycles():
    gc.disable()
    try:
        leftover = weakref.ref(Leftover())
        assert leftover() is not None
        jobs = Jobs()
        job = jobs.start("check", "Check", lambda _: leftover() is None)
        assert job.wait(240) and job.result is True
    finally:
        gc.enable()


def test_a_replaced_file_leaves_memory():
    session = example_session("veterans")
    first = weakref.ref(session.data)
    app = switch_to(open_page("Data", session), "Model")
    session.load(Dataset.from_example("gbsg2"))
    for title in ("Data", "Model", "Data"):
        app = switch_to(app, title)
    gc.collect()
    assert first() is None


def test_streamlit_still_has_the_internals_that_close_a_replaced_connection(monkeypatch):
    server, calls = create_autospec(Runtime, instance=True), []
    server._get_async_objs.return_value = AsyncObjects(
        *[None] * len(AsyncObjects._fields)
    )._replace(eventloop=SimpleNamespace(call_soon_threadsafe=lambda *call: calls.append(call)))
    server.is_active_session.return_value = False
    monkeypatch.setattr(streamlit_internals, "_server", lambda: server)
    assert not streamlit_internals.is_connected("tab")
    streamlit_internals.close_connection("tab")
    assert calls == [(server.close_session, "tab")]


def test_the_app_runs_without_those_internals_and_only_the_tests_fail(monkeypatch):
    monkeypatch.setattr(streamlit_internals, "_run_context", object)
    with pytest.raises(AttributeError):
        streamlit_internals.forget_gone_widgets()
    monkeypatch.delenv("BOOTCOX_DEBUG")
    assert open_page("Home").button("example")
    assert streamlit_internals.current_connection() is None
