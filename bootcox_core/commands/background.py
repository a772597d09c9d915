"""The server that a double click starts. It has no terminal, and stops by itself."""

import sys
import threading

from bootcox_core.base.version import __version__
from bootcox_core.commands.app import ADDRESS, free_port
from bootcox_core.desktop import log, running


def main() -> None:
    log.write(f"BootCox {__version__} is starting, with Python {sys.version}")
    with running.as_the_server():
        # Here, so that the log has its first line if one of these fails.
        from bootcox_core.dashboard.browser import wait_until_served
        from bootcox_core.dashboard.server import serve
        from bootcox_core.dashboard.state.stopping import stop_when_idle

        def attend(link: str) -> None:
            wait_until_served(ADDRESS, port)
            log.keep_data_out()
            running.publish_link(link)
            stop_when_idle()

        def announce(link: str) -> None:
            threading.Thread(target=attend, args=(link,), daemon=True).start()

        serve(ADDRESS, port := free_port(None), [], announce)
    log.write("BootCox has stopped.")


if __name__ == "__main__":
    main()
