import os
import socket
import tomllib
from contextlib import closing
from http.client import HTTPConnection
from types import SimpleNamespace

import pytest

from bootcox_core import DataError
from bootcox_core.base.capacity import MAX_FILE_MB
from bootcox_core.commands.app import ADDRESS, free_port
from bootcox_core.dashboard import browser
from bootcox_core.dashboard.location import app_folder
from tests.browser.driving import BOOTCOX, Server


def test_a_port_in_use_is_refused_by_name():
    with socket.create_server((ADDRESS, 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(DataError, match=f"Port {port} is in use"):
            free_port(port)
    assert free_port(port) == port


def test_streamlit_run_is_as_private_as_bootcox_and_takes_files_up_to_the_limit():
    config = tomllib.loads((app_folder() / ".streamlit/config.toml").read_text())
    assert config["server"]["address"] == ADDRESS
    assert config["browser"]["gatherUsageStats"] is False
    assert config["server"]["maxUploadSize"] == MAX_FILE_MB


def handshake(port, host):
    """The status with which the server answers a page at `host` that opens its WebSocket."""
    headers = {"Host": host, "Upgrade": "websocket", "Connection": "upgrade"}
    headers |= {"Sec-WebSocket-Key": "A" * 22 + "==", "Sec-WebSocket-Version": "13"}
    with closing(HTTPConnection(ADDRESS, port, timeout=60)) as connection:
        connection.request(
            "GET", "/_stcore/stream", headers=headers | {"Origin": f"https://{host}"}
        )
        return connection.getresponse().status


@pytest.mark.slow
def test_only_known_host_names_reach_the_app_whatever_the_users_streamlit_settings(tmp_path):
    (tmp_path / ".streamlit").mkdir()
    (tmp_path / ".streamlit/config.toml").write_text(
        '[server]\nallowedHosts = ["*"]\nenableCORS = false\nenableXsrfProtection = false\n'
    )
    loose = {"STREAMLIT_SERVER_ENABLE_XSRF_PROTECTION": "false"}
    with Server([*BOOTCOX, "--allow-host", "class.invalid"], tmp_path, loose) as server:
        hosts = [f"localhost:{server.port}", "class.invalid", "other.invalid"]
        assert [handshake(server.port, host) for host in hosts] == [101, 101, 403]
        assert handshake(server.port, "other.invalid") == 403
        assert server.log().count("start BootCox with --allow-host other.invalid") == 1
        assert "#key" not in server.log()  # a hosted server has no owner, and keeps nothing
        with closing(HTTPConnection(ADDRESS, server.port, timeout=60)) as connection:
            connection.request("GET", "/_stcore/health")
            headers = connection.getresponse().headers
    assert "xsrf" in headers["Set-Cookie"] and headers["Access-Control-Allow-Origin"] != "*"


with_linux_files = pytest.mark.skipif(os.name == "nt", reason="reads a file that is held open")


@pytest.mark.parametrize("platform", [pytest.param("linux", marks=with_linux_files), "win32"])
def test_no_other_account_can_read_the_secret_on_its_way_to_the_browser(
    platform, monkeypatch, tmp_path
):
    link, seen = "http://127.0.0.1:1/#key=secret", []

    def look(address):
        seen.extend([address, *((x.read_text(), x.stat().st_mode) for x in tmp_path.iterdir())])

    monkeypatch.setattr(browser.webbrowser, "open", look)
    monkeypatch.setattr(browser, "sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr(browser.Path, "home", lambda: tmp_path)
    with socket.create_server((ADDRESS, 0)) as listening:
        browser.open_when_served(link, ADDRESS, listening.getsockname()[1])
    if platform == "linux":  # where a program's arguments are public
        address, (page, mode) = seen
        assert "secret" not in address and link in page
        assert not mode & 0o077
    else:
        assert seen == [link]
    assert not list(tmp_path.iterdir())
