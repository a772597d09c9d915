"""The test suite, with the installer's Python and packages, under Wine."""

import shutil
from collections.abc import Sequence
from pathlib import Path

import runtime
from tools import PACKAGING, ROOT, WORK, emptied
from wine import new_prefix

_FOR_TESTS = "dask[distributed] odfpy openpyxl playwright pytest pytest-xdist xlwt"


def run_suite(shipped: Path, arguments: Sequence[str]) -> None:
    """On a copy of that Python, which takes BootCox from this checkout, as the tests expect."""
    folder = emptied(WORK / "suite")
    python, extra = folder / "python", folder / "packages"
    shutil.copytree(shipped, python)
    runtime.remove(python, [runtime.SEARCH_PATH, f"{runtime.SITE}/bootcox_core"])
    site = python / runtime.SITE
    shutil.copy(PACKAGING / "windows" / "like_windows.py", site / "sitecustomize.py")
    # Apart, and behind the shipped packages, so that nothing that was left out comes back.
    runtime.install_packages(extra, *_FOR_TESTS.split())
    with new_prefix(folder / "wine") as wine:
        (site / "tests.pth").write_text(f"{wine.path(ROOT)}\n{wine.path(extra)}\n", "utf-8")
        workers = ("-n", "auto", "--maxprocesses", "4", "--dist", "loadfile")
        wine.call(python / "python.exe", "-m", "pytest", *workers, "-rs", *arguments, folder=ROOT)
