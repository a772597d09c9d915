"""How a start finds the user's running server, and hands it a file: through a private folder."""

import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from bootcox_core.base.folders import data_folder
from bootcox_core.base.writing import replace_whole

FILE_PARAMETER = "open"  # in the link; its value is a ticket
_LINK, _SERVING = "link", "serving.lock"
_STOPPING_SECONDS = 60  # that a server may take to end
_is_server = False


def folder() -> Path:
    path = data_folder() / "running"
    path.mkdir(0o700, parents=True, exist_ok=True)
    return path


@contextmanager
def as_the_server() -> Iterator[None]:
    """The system frees the lock however the process ends, so a crash leaves nothing in the way."""
    global _is_server
    with FileLock(folder() / _SERVING, timeout=_STOPPING_SECONDS):
        _is_server = True
        try:
            yield
        finally:
            withdraw_link()


def is_this_process() -> bool:
    return _is_server


def is_served() -> bool:
    try:
        with FileLock(folder() / _SERVING, timeout=0):
            return False
    except Timeout:
        return True


def publish_link(link: str) -> None:
    replace_whole(folder() / _LINK, link.encode(), private=True)


def withdraw_link() -> None:
    with suppress(OSError):
        (folder() / _LINK).unlink()


def take_link() -> str | None:
    """It tells the server that a tab is on its way: see `link_taken_at`."""
    with suppress(OSError):
        link = (folder() / _LINK).read_text("ascii")
        (folder() / "taken").touch()
        return link
    return None


def link_taken_at() -> float:
    with suppress(OSError):
        return (folder() / "taken").stat().st_mtime
    return 0.0


def ticket_for(file: Path) -> str:
    """The link names a ticket, so that no other link can make BootCox read a file."""
    ticket = secrets.token_hex(16)
    path = str(file.absolute()).encode("utf-8", "surrogatepass")
    replace_whole(folder() / f"{ticket}.ticket", path, private=True)
    return ticket


def redeem(ticket: str) -> Path | None:
    """Each ticket serves once."""
    if re.fullmatch("[0-9a-f]{32}", ticket):
        with suppress(OSError):
            path = (stored := folder() / f"{ticket}.ticket").read_bytes()
            stored.unlink()
            return Path(path.decode("utf-8", "surrogatepass"))
    return None
