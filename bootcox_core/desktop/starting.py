"""What a double click does: find the user's server, or start one."""

import subprocess
import sys
import time
from pathlib import Path

from filelock import FileLock

from bootcox_core.base.errors import DataError
from bootcox_core.base.version import __version__
from bootcox_core.desktop import log, running

SERVER = ("-P", "-X", "utf8", "-m", "bootcox_core.commands.background")
_PATIENCE = 300  # seconds; a virus scanner reads every file on the first start


def link_to_app(file: Path | None = None) -> str:
    """For the user's browser, which then opens that saved study. Raises DataError."""
    try:
        with FileLock(running.folder() / "starting.lock"):
            link = (running.is_served() and running.take_link()) or _start_server()
        query = f"?{running.FILE_PARAMETER}={running.ticket_for(file)}" if file else ""
    except OSError as error:
        raise DataError(f"BootCox could not start, and could write no log: {error}") from error
    return link.replace("#", f"{query}#")


def _start_server() -> str:
    running.withdraw_link()  # after a crash
    log.write(f"BootCox {__version__} is starting, with Python {sys.version}")
    with log.opened() as output:
        server = subprocess.Popen(
            [sys.executable, *SERVER],
            cwd=running.folder(),
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    deadline = time.monotonic() + _PATIENCE
    while server.poll() is None and time.monotonic() < deadline:
        if link := running.take_link():
            return link
        time.sleep(0.05)
    cause = "it stopped with an error" if server.poll() is not None else "it did not answer in time"
    server.kill()
    log.write(f"BootCox could not start: {cause}. Its exit code was {server.wait()}.")
    raise DataError(
        f"BootCox could not start: {cause}. Try again, and if that fails, install it again. Your "
        f"studies are not affected.\n\nThe details are in this log, which holds no patient data:"
        f"\n{log.path()}"
    )
