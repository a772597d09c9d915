"""What all tests share. `tests.dashboard.driving` opens a page on one of these sessions."""

import gc
import os
import shlex
import sys
import tempfile

import pytest

from tests.browser.driving import NO_CHROMIUM, find_chromium

# A fault on a page must fail its test, not turn into a polite message.
os.environ["BOOTCOX_DEBUG"] = "1"
# No test may see, or add to, the studies that whoever runs it has kept.
_data_folder = tempfile.TemporaryDirectory()
os.environ["BOOTCOX_DATA_FOLDER"] = _data_folder.name

# A user without Chromium still gets every other test. In CI the browser tests run, and fail.
WITHOUT_BROWSER = not find_chromium() and not os.environ.get("CI")
collect_ignore = ["browser"] if WITHOUT_BROWSER else []


def pytest_terminal_summary(terminalreporter):
    if WITHOUT_BROWSER:
        terminalreporter.write_line(f"tests/browser was NOT run. {NO_CHROMIUM}", yellow=True)


def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.parent.name == "browser":
            item.add_marker(pytest.mark.slow)


@pytest.fixture(autouse=True, scope="module")
def quick_collections():
    """Each job collects garbage. That is quick if what earlier tests left is not searched again."""
    gc.freeze()


@pytest.fixture
def as_released(monkeypatch):
    from tests.released import corrections

    corrections.undo(monkeypatch)


@pytest.fixture
def data_session():
    """GBSG2 is loaded, and nothing has run."""
    from tests.dashboard.driving import example_session

    return example_session("gbsg2", n_boot=200)


@pytest.fixture
def results_session(data_session):
    from tests.dashboard.driving import run_analysis

    return run_analysis(data_session)


@pytest.fixture
def saved_session(results_session):
    """The results, as if opened from a file that was saved without the data."""
    from tests.dashboard.driving import without_data

    without_data(results_session, results_session.shown)
    return results_session


@pytest.fixture
def bootcox(monkeypatch, capsys, tmp_path):
    """Runs a command line beside cohort.csv, and gives its exit code, output and errors."""
    from bootcox_core import cli
    from tests.dashboard.cohorts import cohort

    monkeypatch.chdir(tmp_path)
    cohort().to_csv("cohort.csv", index=False)

    def run(line):
        monkeypatch.setattr(sys, "argv", ["bootcox", *shlex.split(line)])
        with pytest.raises(SystemExit) as stop:
            cli.main()
        return stop.value.code, *capsys.readouterr()

    return run
