"""A new Wine prefix, in which the Windows programs run."""

import os
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tools import PACKAGING, call, emptied

PROGRAMS = ("wine", "x86_64-w64-mingw32-gcc")
# No download of Mono and Gecko, no WMI (it aborts Python 3.12), no debugger, and Python's own C
# runtime.
_OVERRIDES = "mscoree=;mshtml=;wbemprox=;winedbg.exe=;winemenubuilder.exe=;ucrtbase=n,b"
_OF_THE_HOST = ("PYTHON", "NUMBA", "BOOTCOX", "STREAMLIT", "BROWSER", "DISPLAY", "MPL", "VIRTUAL")


class Wine:
    def __init__(self, folder: Path, user: str, display: str = "") -> None:
        self.drive = folder / "drive_c"
        self.home = self.drive / "users" / user
        self.environment = {x: y for x, y in os.environ.items() if not x.startswith(_OF_THE_HOST)}
        self.environment |= {"WINEPREFIX": str(folder), "WINEDLLOVERRIDES": _OVERRIDES}
        self.environment |= {"USER": user, "LC_ALL": "C.UTF-8", "WINEDEBUG": "-all"}
        self.environment |= {"HOME": str(folder), "DISPLAY": display}

    def path(self, path: Path) -> str:
        """As a Windows program knows it."""
        if path.is_relative_to(self.drive):
            return f"C:/{path.relative_to(self.drive)}".replace("/", "\\")
        return f"Z:{path}".replace("/", "\\")

    def start(
        self, *command: Path | str, folder: Path | None = None, variables: Mapping[str, str] = {}
    ) -> "subprocess.Popen[bytes]":
        """Windows' Python needs pipes for its output here: it takes no terminal or file."""
        words = [self.path(word) if isinstance(word, Path) else word for word in command]
        return subprocess.Popen(
            ["wine", *words],
            cwd=folder or self.drive,
            env=self.environment | dict(variables),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )

    def call(
        self, *command: Path | str, folder: Path | None = None, variables: Mapping[str, str] = {}
    ) -> None:
        """Passes the program's output on as it comes, and stops everything if it fails."""
        with self.start(*command, folder=folder, variables=variables) as process:
            assert process.stdout is not None
            while output := os.read(process.stdout.fileno(), 4096):
                sys.stdout.buffer.write(output)
                sys.stdout.flush()
        if process.returncode:
            sys.exit(f"This failed under Wine: {' '.join(map(str, command))}")

    def quietly(self, *command: str) -> None:
        """For Wine's own tools, whose helpers would hold a pipe open."""
        streams: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        subprocess.run(command, env=self.environment, timeout=300, **streams)


@contextmanager
def new_prefix(folder: Path, user: str = "user", display: str = "") -> Iterator[Wine]:
    """As Windows 10. Its programs, and no others, are ended afterwards."""
    wine = Wine(emptied(folder), user, display)
    try:
        wine.quietly("wineserver", "--persistent")
        wine.quietly("wine", "wineboot", "--init")
        wine.quietly("wine", "winecfg", "-v", "win10")
        for link in [path for path in wine.home.iterdir() if path.is_symlink()]:
            link.unlink()  # Desktop, Documents and the like would lead out of the prefix
            link.mkdir()
        random = wine.drive / "windows" / "system32" / "bcryptprimitives.dll"
        if not random.exists():
            source = PACKAGING / "process_prng.c"
            call("x86_64-w64-mingw32-gcc", "-shared", "-o", random, source, "-ladvapi32")
        yield wine
    finally:
        wine.quietly("wineserver", "--kill")
