"""Where compiled kernels are kept. A cache that cannot be used costs time, and never a result."""

import hashlib
import os
import pickle
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numba
from platformdirs import user_cache_path

from bootcox_core.model.kernels import shipped

WINDOWS_PATH = 259  # characters
NAME_ROOM = 120  # for numba's own folder, a kernel's file, and the suffix of its draft
_NEEDED_BYTES = 50 * 2**20  # numba raises an error if the disk fills while it writes
_config: Any = numba.config


def folder_name(processor: str | None) -> str:
    # Numba notices a change in a kernel's own file only, not in the kernels that it calls. So the
    # folder is named after all of them.
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    compiler = f"{numba.__version__} {processor}".encode()
    return f"bootcox-{hashlib.sha256(sources + compiler).hexdigest()[:16]}"


def _adopt_shipped() -> Path | None:
    """Their folder, if they suit. Numba then compiles any further kernel for the same processor."""
    folder = shipped.HOME / folder_name(shipped.PROCESSOR)
    if _config.CPU_NAME is not None or not folder.is_dir() or not shipped.runs_here():
        return None
    _config.CPU_NAME, _config.CPU_FEATURES = shipped.PROCESSOR, shipped.FEATURES
    return folder


def choose_folder(bases: Iterable[Path], longest: int | None) -> Path | None:
    """The first that can be written. Not the temporary folder: others could put code there."""
    name = folder_name(_config.CPU_NAME)
    for base in bases:
        folder = base.absolute() / name
        if longest is None or len(str(folder)) + NAME_ROOM <= longest:
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
                _remove_cut_off_files(folder)
                if shutil.disk_usage(folder).free >= _NEEDED_BYTES:
                    return folder
    return None


def _remove_cut_off_files(folder: Path) -> None:
    """After a power cut, numba would fail on such a file. It compiles a missing one again."""
    for path in folder.glob("*/*.nb[ic]"):
        with path.open("rb") as file:
            file.seek(max(path.stat().st_size - 1, 0))
            is_whole = file.read() == pickle.STOP
        if not is_whole:
            path.unlink(missing_ok=True)


def _bases() -> list[Path]:
    usual = [Path(__file__).with_name("__pycache__"), user_cache_path("bootcox", False)]
    return [Path(_config.CACHE_DIR), *usual] if _config.CACHE_DIR else usual


_LONGEST_PATH = WINDOWS_PATH if os.name == "nt" else None
SHIPPED_FOLDER = _adopt_shipped()
CACHE_FOLDER = None if _config.DISABLE_JIT else choose_folder(_bases(), _LONGEST_PATH)


@contextmanager
def in_cache_folder() -> Iterator[bool]:
    """Functions decorated inside are cached in `CACHE_FOLDER`. Yields whether there is one.

    The setting is put back, so that a user's own numba code keeps its own cache.
    """
    usual, _config.CACHE_DIR = _config.CACHE_DIR, str(CACHE_FOLDER or "")
    try:
        yield CACHE_FOLDER is not None
    finally:
        _config.CACHE_DIR = usual
