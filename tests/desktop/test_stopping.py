"""When a server without a terminal stops by itself."""

import pytest

from bootcox_core.dashboard.state import stopping
from bootcox_core.desktop import running
from bootcox_core.storage.studies.shelf import Shelf
from tests.dashboard.cohorts import cohort, loaded
from tests.dashboard.test_keeper import Server
from tests.dashboard.test_session import until_cancelled


class StillRunning(Exception):
    pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    server = Server()
    monkeypatch.setenv("BOOTCOX_DATA_FOLDER", str(tmp_path))
    monkeypatch.setattr(stopping, "KEEPER", server.keeper)
    monkeypatch.setattr(stopping, "has_connections", lambda: bool(server.connected))
    monkeypatch.setattr(stopping, "stop", lambda: None)
    return server


@pytest.fixture
def session(server, tmp_path):
    """The owner's, with a change, in a tab that was closed."""
    session = loaded(cohort())
    session.shelf = Shelf(tmp_path / "studies")
    return server.keeper.claim("secret", "tab", session)


def looks_until_it_stops(events=None):
    """None if it runs on. `events` happen before the look with their number."""
    looks = []

    def pause(_):
        looks.append(None)
        (events or {}).get(len(looks), lambda: None)()
        if len(looks) > 4 * stopping.LOOKS:
            raise StillRunning

    try:
        stopping.stop_when_idle(pause)
    except StillRunning:
        return None
    return len(looks)


def test_an_open_tab_and_a_new_start_hold_it(server):
    assert looks_until_it_stops() == stopping.LOOKS
    running.publish_link("link")
    assert looks_until_it_stops({20: running.take_link}) == 20 + stopping.LOOKS
    server.connected.add("tab")
    assert looks_until_it_stops() is None
    assert looks_until_it_stops({11: server.connected.clear}) == 10 + stopping.LOOKS


def test_work_holds_it_until_it_is_saved(session):
    assert looks_until_it_stops() is None
    session.saved = session.snapshot()
    assert looks_until_it_stops() == stopping.LOOKS


def test_work_is_kept_before_it_stops(session):
    session.shelf.want(True)
    assert looks_until_it_stops() == stopping.LOOKS
    assert [study.title for study in session.shelf.listing()] == ["cohort.csv"]


def test_work_that_could_not_be_kept_holds_it(session):
    session.shelf.want(True)
    (session.shelf.folder / "lock").unlink(missing_ok=True)
    (session.shelf.folder / "lock").mkdir()
    assert looks_until_it_stops() is None and session.autosave.problem


def test_a_job_holds_it(session):
    session.saved = session.snapshot()
    job = session.jobs.start("slow", "Slow", until_cancelled)
    assert looks_until_it_stops({51: job.cancel}) == 50 + stopping.LOOKS
