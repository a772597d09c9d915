"""Starts `bootcox`, as does `python -m bootcox_core`."""

import os
import signal


def main() -> None:
    # While libraries load, Ctrl+C would surface as a traceback of any kind.
    usual = signal.signal(signal.SIGINT, lambda *_: os._exit(130))
    from bootcox_core.cli import main as run

    signal.signal(signal.SIGINT, usual)
    run()


if __name__ == "__main__":
    main()
