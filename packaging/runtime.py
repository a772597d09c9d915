"""The Windows Python with BootCox and its packages, less what is never loaded."""

import shutil
from collections.abc import Iterable
from importlib.metadata import distributions
from pathlib import Path

from tools import CONSTRAINTS, PACKAGING, ROOT, call, uv

PYTHON_PINS = PACKAGING / "windows" / "python.txt"
SITE = "Lib/site-packages"
# With this file, Python ignores PYTHONPATH, the registry and the user's own packages.
SEARCH_PATH = "python312._pth"

# Other packages ask for these, for features that BootCox does not use.
UNUSED_PACKAGES = (
    *("ecos", "osqp", "setuptools"),  # scikit-survival's support vector machines
    *("altair", "jsonschema", "jsonschema-specifications", "referencing", "rpds-py"),
    *("pydeck", "watchdog"),  # with those above: Streamlit's charts, maps and file watcher
)
_UNUSED_OF_PYTHON = (
    *("bin", "conda-meta", "etc", "include", "libs", "Scripts", "share", "Tools"),
    *("Lib/ensurepip", "Lib/idlelib", "Lib/lib2to3", "Lib/test", "Lib/turtledemo", "Lib/venv"),
    *("Library/include", "Library/lib", "Library/share", "Library/ssl", "Library/bin/*.exe"),
    *("Library/bin/*.pl", "DLLs/_test*", "DLLs/xxlimited*", "tcl/tk8.6/demos", "tcl/tcl8.6/tzdata"),
    *("**/*.pdb", "**/*.lib", "**/__pycache__"),
)
_UNUSED_OF_PACKAGES = (
    *("bin", "etc", "share", "*.whl", "*.dist-info/direct_url.json", "*.dist-info/uv_*"),
    *("**/tests", "**/*.lib", "**/*.a", "**/*.js.map"),
    *("**/*.pxd", "**/*.pyx", "**/*.pxi", "**/*.pyi"),
    *("numpy/_core/include", "lxml/includes", "pyarrow/include", "pyarrow/src"),
    *("pyarrow/arrow_flight.dll", "pyarrow/arrow_python_flight.dll", "pyarrow/_flight.*"),
    *("plotly/labextension", "plotly/package_data/widgetbundle.js"),
    *("matplotlib/mpl-data/sample_data", "streamlit/.agents"),
)


def install_python(folder: Path) -> None:
    call(
        *("micromamba", "create", "--yes", "--quiet", "--no-rc", "--no-deps", "--always-copy"),
        *("--platform", "win-64", "--channel", "conda-forge", "--file", PYTHON_PINS),
        *("--prefix", folder),
    )
    remove(folder, ["lib", "conda-meta/pip-*.json"])  # micromamba adds pip, in Linux's place for it
    # Where Python looks for them first. Otherwise it tries the path at which it was built.
    for name in ("tcl8", "tcl8.6", "tk8.6"):
        shutil.copytree(folder / "Library" / "lib" / name, folder / "tcl" / name)
    (folder / SEARCH_PATH).write_text(f"Lib\nDLLs\n{SITE}\n", "ascii")


def install_packages(site: Path, *requirements: object) -> None:
    uv(
        *("pip", "install", "--target", site, "--link-mode", "copy", "--constraint", CONSTRAINTS),
        *("--python-platform", "x86_64-pc-windows-msvc", "--python-version", "3.12"),
        *requirements,
    )


def install_bootcox(site: Path) -> None:
    install_packages(site, "--reinstall-package", "bootcox", ROOT)
    present = {package.name.replace("_", "-") for package in distributions(path=[str(site)])}
    uv("pip", "uninstall", "--target", site, *(x for x in UNUSED_PACKAGES if x in present))


def prune(folder: Path) -> None:
    remove(folder, _UNUSED_OF_PYTHON)
    remove(folder / SITE, _UNUSED_OF_PACKAGES)
    for copy in (folder / "Library" / "bin").iterdir():
        if (folder / copy.name).exists():
            copy.unlink()


def remove(folder: Path, patterns: Iterable[str]) -> None:
    for path in [path for pattern in patterns for path in folder.glob(pattern)]:
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)  # its folder may have gone before
