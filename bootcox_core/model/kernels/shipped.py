"""Kernels that came compiled with the Windows installer, so that no first analysis waits.

They are for the x86-64-v3 level, which most processors since 2015 reach. On any other, BootCox
compiles its own, as it does without an installer.
"""

import os
import shutil
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

HOME = Path(sys.prefix) / "kernels"
PROCESSOR = "x86-64-v3"
_INSTRUCTIONS = (
    *("cx16", "popcnt", "sahf", "sse3", "sse4.1", "sse4.2", "ssse3"),
    *("avx", "avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe", "xsave"),
)
FEATURES = ",".join(f"+{name}" for name in _INSTRUCTIONS)


def runs_here() -> bool:
    from llvmlite import binding  # here, as the installer's build reads this file without it

    try:
        offered = binding.get_host_cpu_features()
    except RuntimeError:
        return False
    return all(offered.get(name) for name in _INSTRUCTIONS)


@cache
def fill(folder: Path, shipped: Path) -> None:
    """Copy them into numba's folder if that is empty: all of them, or none.

    Numba names that folder after the path of the installation, so it cannot be shipped itself.
    """
    draft = folder.with_name(f"draft-{os.getpid()}")
    with suppress(OSError):
        if not any(folder.iterdir()):
            draft.mkdir()
            for file in shipped.iterdir():
                shutil.copyfile(file, draft / file.name)  # writable, even if the original is not
            folder.rmdir()
            draft.rename(folder)
    shutil.rmtree(draft, ignore_errors=True)
