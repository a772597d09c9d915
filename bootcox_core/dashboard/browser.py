"""Opening the user's browser on a link that holds a secret."""

import atexit
import html
import socket
import sys
import tempfile
import time
import webbrowser
from contextlib import suppress
from pathlib import Path

_PATIENCE = 60  # seconds, for the server to listen and for the browser to start


def open_when_served(link: str, address: str, port: int) -> None:
    for _ in range(10 * _PATIENCE):
        with suppress(OSError), socket.create_connection((address, port), 1):
            break
        time.sleep(0.1)
    if sys.platform != "linux":
        webbrowser.open(link)
        return
    # On Linux every account can read a program's arguments, so the link goes in a private file.
    # That is in the home folder, as a sandboxed browser can read no hidden or temporary one.
    with (
        suppress(OSError),
        tempfile.NamedTemporaryFile(
            "w", prefix="bootcox-start-", suffix=".html", dir=Path.home()
        ) as page,
    ):
        page.write(f'<meta http-equiv="refresh" content="0; url={html.escape(link)}">')
        page.flush()
        atexit.register(Path(page.name).unlink, missing_ok=True)
        if webbrowser.open(Path(page.name).as_uri()):
            time.sleep(_PATIENCE)
