"""Build the Windows installer and the portable zip into dist/, on Linux.

docs/development/installer.md says what that needs.
"""

import shutil
from pathlib import Path

import licences
import runtime
import wine
from tools import PACKAGING, PYTHON, ROOT, WORK, call, emptied, prepare_environment, require

from bootcox_core.base.version import __version__
from bootcox_core.model.kernels import shipped

WINDOWS = PACKAGING / "windows"
FOLDER = WORK / "BootCox"
INSTALLER = ROOT / "dist" / f"BootCox-{__version__}-setup.exe"
PORTABLE = ROOT / "dist" / f"BootCox-{__version__}-portable.zip"
# Windows allows 259 characters, which leaves 110 for the folder that BootCox is put into.
LONGEST_PATH = 149


def assemble(folder: Path) -> None:
    python = folder / "runtime"
    runtime.install_python(python)
    runtime.install_bootcox(python / runtime.SITE)
    parts = [*licences.of_python(python), *licences.of_packages(python / runtime.SITE)]
    licences.write([*parts, licences.of_installer()], folder / "licences")
    runtime.prune(python)
    shutil.copy(WINDOWS / "start.py", python)
    shutil.copytree(WINDOWS / "commands", folder / "commands")
    call(PYTHON, PACKAGING / "icon.py", python / "bootcox.ico")
    make_program("launcher.nsi", folder, folder / "BootCox.exe")


def compile_ahead(python: Path) -> None:
    with wine.new_prefix(WORK / "wine") as prefix:
        cache = prefix.drive / "kernels"
        variables = {"NUMBA_CPU_NAME": shipped.PROCESSOR, "NUMBA_CPU_FEATURES": shipped.FEATURES}
        variables["NUMBA_CACHE_DIR"] = prefix.path(cache)
        prefix.call(python / "python.exe", WINDOWS / "rehearsal.py", variables=variables)
    (compiled,) = cache.glob("bootcox-*/kernels_*")
    shutil.copytree(compiled, python / shipped.HOME.name / compiled.parent.name)


def make_program(script: str, folder: Path, program: Path) -> None:
    values = {"VERSION": __version__, "FOLDER": folder, "OUT": program}
    values["MEGABYTES"] = round(size_of(folder) / 2**20)
    call("makensis", "-V2", "-WX", *(f"-D{x}={y}" for x, y in values.items()), WINDOWS / script)


def size_of(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def check_paths(folder: Path) -> None:
    longest = max((str(path.relative_to(folder)) for path in folder.rglob("*")), key=len)
    if len(longest) > LONGEST_PATH:
        raise SystemExit(f"This path is too long for Windows: {longest}")


def build() -> None:
    require("micromamba", "makensis", *wine.PROGRAMS)
    prepare_environment()
    print("Gathering Python and the packages", flush=True)
    assemble(emptied(FOLDER))
    print("Compiling, and trying each example", flush=True)
    compile_ahead(FOLDER / "runtime")
    check_paths(FOLDER)
    print("Packing", flush=True)
    INSTALLER.parent.mkdir(exist_ok=True)
    make_program("installer.nsi", FOLDER, INSTALLER)
    shutil.make_archive(str(PORTABLE.with_suffix("")), "zip", FOLDER.parent, FOLDER.name)
    for result in (INSTALLER, PORTABLE):
        print(f"{result.relative_to(ROOT)}: {result.stat().st_size / 1e6:.0f} MB")
    print(f"Unpacked: {size_of(FOLDER) / 1e6:.0f} MB")


if __name__ == "__main__":
    build()
