from bootcox_core.dashboard.state import keeper
from bootcox_core.dashboard.state.keeper import Keeper
from bootcox_core.dashboard.state.session import Session
from bootcox_core.storage.studies.shelf import Shelf
from tests.dashboard.cohorts import cohort, loaded
from tests.dashboard.driving import PATIENCE
from tests.dashboard.test_session import until_cancelled


class Server:
    def __init__(self):
        self.now, self.connected, self.closed = 0.0, set(), []
        self.keeper = Keeper(self.connected.__contains__, self.closed.append, lambda: self.now)

    def wait(self, seconds):
        for step in [*[10] * (seconds // 10), seconds % 10]:
            self.now += step
            self.keeper.sweep()

    def has(self, secret):
        return self.keeper.claim(secret, "new", Session()).data is not None


def test_a_tab_that_is_gone_loses_its_job_and_later_its_data():
    server, session = Server(), loaded(cohort())
    server.connected.add("tab")
    server.keeper.claim("secret", "tab", session)
    job = session.jobs.start("slow", "Slow", until_cancelled)
    server.wait(10 * keeper.KEEP_SECONDS)
    server.connected.clear()
    server.wait(keeper.JOB_SECONDS - 1)
    assert job.running
    server.wait(2)
    assert job.wait(PATIENCE) and job.cancelled
    assert server.has("secret") and not server.has("another")
    server.wait(keeper.KEEP_SECONDS + 1)
    assert session.data is None and not server.has("secret")


def test_the_oldest_of_too_many_go_first(monkeypatch):
    for limit, most, kept in (("MOST_SESSIONS", 3, 3), ("MOST_CELLS", 2 * cohort().size, 2)):
        monkeypatch.setattr(keeper, limit, most)
        server = Server()
        for secret in "abcde":
            server.keeper.claim(secret, secret, loaded(cohort()))
            server.wait(1)
        assert [secret for secret in "abcde" if server.has(secret)] == list("abcde"[-kept:])


def test_a_reload_closes_the_earlier_connection_once_that_has_ended():
    server = Server()
    server.connected |= {"before", "after"}
    for connection in ("before", "after", "after"):
        server.keeper.claim("secret", connection, Session())
    server.wait(5)
    assert server.closed == []
    server.connected.clear()
    server.wait(5)
    server.wait(5)
    assert server.closed == ["before"]


def test_sleep_and_waking_do_not_clear_a_tab():
    server, session = Server(), loaded(cohort())
    server.keeper.claim("secret", "tab", session)
    job = session.jobs.start("slow", "Slow", until_cancelled)
    server.now += 10 * 3600
    server.wait(10)  # the browser has not connected again yet
    assert job.running and server.has("secret")
    job.cancel()


def test_the_owners_tab_waits_however_long_its_browser_has_put_it_to_sleep(tmp_path):
    server, session = Server(), loaded(cohort())
    session.shelf = Shelf(tmp_path)
    server.keeper.claim("secret", "tab", session)
    server.wait(3 * keeper.KEEP_SECONDS)
    assert server.has("secret")


def owners(server, secret, shelf):
    session = loaded(cohort())
    session.shelf = shelf
    return server.keeper.claim(secret, secret, session)


def test_the_owners_run_ends_and_is_kept_after_its_tab_is_closed(tmp_path):
    server = Server()
    session = owners(server, "tab", Shelf(tmp_path))
    session.shelf.want(True)
    slow = session.jobs.start("slow", "Slow", until_cancelled)
    assert session.run().wait(PATIENCE)
    server.wait(2 * keeper.JOB_SECONDS)
    assert slow.running and session.autosave.wait(PATIENCE)
    session.cancel_jobs()
    stored, *_ = session.shelf.read(session.autosave.place.id)
    assert [len(results) for results in stored.results.values()] == [1]


def test_the_owners_new_tab_takes_over_closed_ones_with_unsaved_work_first(tmp_path):
    server, sessions = Server(), {}
    for name in ("unsaved", "saved", "still open"):
        sessions[name] = owners(server, name, Shelf(tmp_path))
        server.wait(1)
    sessions["saved"].saved = sessions["saved"].snapshot()
    server.keeper.claim("another account's", "closed", loaded(cohort()))
    server.connected |= {"still open", "a", "b", "c"}
    assert not server.has("not the owner")
    a, b, c = (server.keeper.claim(x, x, Session(), take_over=True) for x in "abc")
    assert (a, b, c.data) == (sessions["unsaved"], sessions["saved"], None)
    assert server.keeper.claim("a", "reloaded", Session(), take_over=True) is a
