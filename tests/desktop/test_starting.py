import os
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import parse_qs, urlsplit
from urllib.request import ProxyHandler, build_opener

import pytest

from bootcox_core import DataError
from bootcox_core.desktop import log, running, starting
from tests.desktop.desktop import kill_servers, own_desktop


@pytest.fixture(autouse=True)
def desktop(monkeypatch, tmp_path):
    with own_desktop(monkeypatch, tmp_path):
        yield


def answers(link):
    with build_opener(ProxyHandler({})).open(link, timeout=60) as page:
        return page.status == 200


@pytest.mark.slow
def test_starts_share_one_server_and_a_crash_leaves_nothing_in_the_way(tmp_path):
    with ThreadPoolExecutor() as pool:
        first, second = pool.map(starting.link_to_app, [None, None])
    assert first == second and answers(first)
    with_file = urlsplit(starting.link_to_app(file := tmp_path / "Müller 张.bootcox"))
    assert with_file._replace(query="").geturl() == first
    (ticket,) = parse_qs(with_file.query)["open"]
    assert [running.redeem(ticket), running.redeem(ticket)] == [file, None]
    assert os.name == "nt" or not (running.folder() / "link").stat().st_mode & 0o077

    kill_servers()
    assert (again := starting.link_to_app()) != first and answers(again)
    text = log.path().read_text("utf-8")
    assert text.count("is starting") == 2 and urlsplit(again).fragment not in text


@pytest.mark.parametrize(
    ("code", "cause", "logged"),
    [
        ("import no_such_library", "stopped with an error", "No module named 'no_such_library'"),
        ("import os; os._exit(77)", "stopped with an error", "exit code was 77"),
        ("import time; time.sleep(600)", "did not answer in time", "did not answer"),
    ],
)
def test_a_failure_to_start_names_the_log(code, cause, logged, monkeypatch):
    monkeypatch.setattr(starting, "SERVER", ("-c", code))
    if "sleep" in code:
        monkeypatch.setattr(starting, "_PATIENCE", 0.2)
    with pytest.raises(DataError, match=cause) as failure:
        starting.link_to_app()
    assert str(failure.value).endswith(str(log.path()))
    assert logged in log.path().read_text("utf-8")


@pytest.mark.slow
def test_a_server_that_listens_and_then_fails_is_a_failure_to_start(monkeypatch):
    failing = (
        "import socket, time; from bootcox_core.dashboard import server\n"
        "def serve(address, port, hosts, announce):\n"
        "    with socket.create_server((address, port)):\n"
        "        announce('link'); time.sleep(1); raise OSError('too late')\n"
        "server.serve = serve\n"
    )
    monkeypatch.setattr(starting, "SERVER", ("-c", failing + starting.SERVER[1]))
    with pytest.raises(DataError, match="stopped with an error"):
        starting.link_to_app()
    assert "OSError: too late" in log.path().read_text("utf-8")


def test_a_data_folder_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "Zoë 张").touch()
    with pytest.raises(DataError, match=r"could write no log.*Zoë 张"):
        starting.link_to_app()
    (tmp_path / "Zoë 张").unlink()


def test_a_link_can_name_nothing_but_a_ticket():
    (running.folder().parent / "other.ticket").write_text("cohort.bootcox")
    assert running.redeem("../other") is None and running.redeem("0" * 32) is None
