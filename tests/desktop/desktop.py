"""The double click, on this computer: with a data folder and a port of its own."""

import socket
import time
from contextlib import contextmanager, suppress

import psutil

from bootcox_core.desktop import running, starting

ON_PORT = (
    "from bootcox_core.commands import app, background; app._USUAL_PORTS = [{}]; background.main()"
)


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Not within {seconds} s."
        time.sleep(0.05)
    return value


def kill_servers():
    for child in psutil.Process().children():
        if child.status() != psutil.STATUS_ZOMBIE and "background" in " ".join(child.cmdline()):
            for process in (*child.children(recursive=True), child):
                with suppress(psutil.NoSuchProcess):  # its console may have ended with it
                    process.kill()
    wait_for(lambda: not running.is_served())


@contextmanager
def own_desktop(monkeypatch, folder):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    monkeypatch.setenv("BOOTCOX_DATA_FOLDER", str(folder / "Zoë 张"))
    monkeypatch.setattr(starting, "SERVER", ("-c", ON_PORT.format(port)))
    try:
        yield
    finally:
        kill_servers()
