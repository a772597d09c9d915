"""The server that a double click starts. It has no terminal, and stops by itself."""

import threading
import time
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException

from bootcox_core.commands.app import ADDRESS, free_port
from bootcox_core.dashboard.server import serve
from bootcox_core.dashboard.state.stopping import stop_when_idle
from bootcox_core.desktop import log, running


def main() -> None:
    with running.as_the_server():
        port = free_port(None)

        def announce(link: str) -> None:
            threading.Thread(target=_attend, args=(link, port), daemon=True).start()

        serve(ADDRESS, port, [], announce)
    log.write("BootCox has stopped.")


def _attend(link: str, port: int) -> None:
    while not _is_healthy(port):
        time.sleep(0.1)
    log.keep_data_out()
    running.publish_link(link)
    stop_when_idle()


def _is_healthy(port: int) -> bool:
    """That it listens is not enough: it can still fail to start after that."""
    with suppress(OSError, HTTPException), closing(HTTPConnection(ADDRESS, port, 5)) as connection:
        connection.request("GET", "/_stcore/health")
        return connection.getresponse().status == 200
    return False


if __name__ == "__main__":
    main()
