"""Where compiled kernels are kept. A cache that fails costs time, and never a result."""

import hashlib
import os
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.misc.appdirs import user_cache_dir

WINDOWS_PATH = 259  # characters
NAME_ROOM = 120  # for numba's own folder, a kernel's file, and the suffix of its draft


def choose_folder(bases: Iterable[Path], longest: int | None) -> Path | None:
    """The first that can be written. Not the temporary folder: others could put code there."""
    # Numba notices a change in a kernel's own file only, not in the kernels that it calls.
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    for base in bases:
        folder = base.absolute() / f"bootcox-{hashlib.sha256(sources).hexdigest()[:16]}"
        if longest is None or len(str(folder)) + NAME_ROOM <= longest:
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
                return folder
    return None


def _bases() -> list[Path]:
    asked = getattr(numba.config, "CACHE_DIR", "")
    usual = [Path(__file__).with_name("__pycache__"), Path(user_cache_dir("bootcox", False))]
    return [Path(asked), *usual] if asked else usual


CACHE_FOLDER = choose_folder(_bases(), WINDOWS_PATH if os.name == "nt" else None)


class _ForgivingCache(FunctionCache):
    def load_overload(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except Exception:  # a damaged pickle can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        with suppress(Exception):
            super().save_overload(*arguments)


def keep_on_disk(dispatcher: Any) -> None:
    """As numba's `cache=True`, but in `CACHE_FOLDER` or not at all."""
    if CACHE_FOLDER is None or not hasattr(dispatcher, "py_func"):
        return
    config: Any = numba.config
    usual, config.CACHE_DIR = config.CACHE_DIR, str(CACHE_FOLDER)
    try:
        with suppress(RuntimeError):
            cache = _ForgivingCache(dispatcher.py_func)
            # Numba's own fallbacks know nothing of the sources' hash.
            if Path(cache.cache_path).is_relative_to(CACHE_FOLDER):
                dispatcher._cache = cache
    finally:
        config.CACHE_DIR = usual
