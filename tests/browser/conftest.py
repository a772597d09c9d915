"""One server and one Chromium for all browser tests, and a fresh context for each."""

import pytest

from bootcox_core.dashboard.components.widgets import FAULT
from tests.browser.driving import Server, Tab, chromium


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with Server(folder=tmp_path_factory.mktemp("elsewhere")) as running:
        yield running
        assert "Traceback" not in running.log(), running.log()


@pytest.fixture(scope="module")
def browser():
    # Playwright's event loop would get in the way of other tests if it stayed for the session.
    with chromium() as opened:
        yield opened


@pytest.fixture
def new_tab(server, browser):
    """Opens another user's browser. No test may contact another host or end on a fault."""
    tabs = []

    def open_tab(path="", url=server.url, **context_options):
        tabs.append(Tab(browser, url, path, **context_options))
        return tabs[-1]

    yield open_tab
    for tab in tabs:
        foreign, text = tab.foreign_requests(), tab.main.inner_text()
        tab.context.close()
        assert not foreign
        assert FAULT not in text


@pytest.fixture
def tab(new_tab):
    return new_tab()
