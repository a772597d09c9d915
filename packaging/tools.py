"""The programs that the build needs, and running them."""

import shutil
import subprocess
import sys
from pathlib import Path

PACKAGING = Path(__file__).resolve().parent
ROOT = PACKAGING.parent
sys.path.insert(0, str(ROOT))

import run  # noqa: E402

WORK = ROOT / "build" / "windows"
CONSTRAINTS, PYTHON = run.CONSTRAINTS, run.PYTHON
_FROM = {
    "micromamba": "micromamba, from conda-forge",
    "wine": "Debian's wine and wine64",
    "makensis": "Debian's nsis",
    "x86_64-w64-mingw32-gcc": "Debian's gcc-mingw-w64-x86-64-win32",
    "Xvfb": "Debian's xvfb",
    "xdotool": "Debian's xdotool",
    "chromium": "Debian's chromium",
}


def require(*programs: str) -> None:
    if missing := [_FROM[name] for name in programs if not shutil.which(name)]:
        sys.exit(f"Install these first: {'; '.join(missing)}.")


def prepare_environment() -> None:
    """The project's .venv, with the tests' packages and uv."""
    run.install(for_tests=True)
    run.pip_install("--quiet", "uv")


def call(*command: object) -> None:
    """In the project's folder. If it fails, its own message is the last one but this."""
    words = [str(word) for word in command]
    if subprocess.run(words, cwd=ROOT, stdin=subprocess.DEVNULL).returncode:
        sys.exit(f"This failed: {' '.join(words)}")


def uv(*arguments: object) -> None:
    """Unlike pip, uv judges a package's conditions by the platform that it installs for."""
    call(PYTHON, "-m", "uv", "--quiet", *arguments)


def emptied(folder: Path) -> Path:
    if folder.exists():
        shutil.rmtree(folder)
    folder.mkdir(parents=True)
    return folder
