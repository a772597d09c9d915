"""A run's first results are shown while it goes on, and never pass for complete ones."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from bootcox_core.analysis import procedure
from bootcox_core.analysis.methods import ADJUSTED, DRAWS
from tests.dashboard.driving import (
    PATIENCE,
    example_session,
    finish_jobs,
    forest_legend,
    forests,
    labelled,
    open_page,
    rerun,
    run_analysis,
    switch_to,
    text_of,
)


class Gate:
    """A stage waits here until it is let through."""

    def __init__(self, stage, monkeypatch):
        self.reached, self.opened, real = (
            threading.Event(),
            threading.Event(),
            procedure.STAGES[stage],
        )

        def held(run):
            self.reached.set()
            assert self.opened.wait(PATIENCE)
            return real(run)

        monkeypatch.setitem(procedure.STAGES, stage, held)


@pytest.fixture
def start(monkeypatch):
    gates = []

    def started(session):
        gates.extend(Gate(stage, monkeypatch) for stage in (ADJUSTED, DRAWS))
        session.run()
        assert gates[0].reached.wait(PATIENCE)
        return gates

    yield started
    for gate in gates:
        gate.opened.set()


def numbers(app):
    return forests(app)[0]["layout"]["yaxis3"]["ticktext"]


def is_marked(app):
    return any("Not complete yet" in bar.proto.text for bar in app.get("progress"))


def test_the_intervals_fill_in_and_keep_their_places(start):
    session = example_session("whas500", n_boot=50)
    adjusting, drawing = start(session)
    app = open_page("Selection", session)
    assert app.metric[0].value == "10 of 13" and is_marked(app)
    first, legend = numbers(switch_to(app, "Intervals")), forest_legend(app)
    assert ["computing" in text for text in first] == [False, True, False, True] * 10
    assert is_marked(app) and not app.get("download_button")
    adjusting.opened.set()
    assert drawing.reached.wait(PATIENCE)
    second = numbers(rerun(app))
    assert ["computing" in text for text in second] == [False, True, False, False] * 10
    drawing.opened.set()
    last = numbers(finish_jobs(app))
    assert not is_marked(app) and app.get("download_button") and forest_legend(app) == legend
    for early in (first, second):
        assert all(a in b or "computing" in a for a, b in zip(early, last, strict=True))


def test_an_early_result_is_neither_exported_nor_saved_and_goes_with_cancel(start):
    session = example_session("whas500", n_boot=50)
    start(session)
    app = open_page("Intervals", session)
    assert forests(app) and session.result is None
    assert not any(session.snapshot().results.values())
    for title in ("Report", "Diagnostics", "Prediction"):
        assert not switch_to(app, title).get("download_button") and app.get("progress")
    rerun(labelled(switch_to(app, "Intervals").button, "Cancel").click())
    assert not forests(app) and "cancelled" in text_of(app)


def test_an_early_result_of_other_settings_is_not_shown_and_the_last_one_stays(start):
    session = run_analysis(example_session("whas500", n_boot=50))
    last = session.result
    session.change(tuning="bic")
    start(session)
    app = open_page("Intervals", session)
    assert "**BIC** selected" in text_of(app) and "out of date:" not in text_of(app)
    session.change(tuning="aic")
    assert not forests(rerun(app)) and session.result is last


def test_an_early_result_is_not_seen_by_another_run_of_the_page(start):
    session = example_session("whas500", n_boot=50)
    start(session)
    with session.with_early_result() as early, ThreadPoolExecutor(1) as other:
        assert early is not None and session.result is early
        assert other.submit(lambda: session.result).result() is None
    assert session.result is None
