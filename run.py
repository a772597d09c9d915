"""Set up BootCox in .venv beside this file, then start it. Needs only Python.

python run.py               start the app
python run.py test          run the tests; further arguments go to pytest
python run.py test quick    run those that need no browser and are not marked slow
python run.py ARGS          run `bootcox ARGS`
"""

from __future__ import annotations

import ast
import hashlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
CONSTRAINTS = ROOT / "constraints.txt"
RECEIPT = ENVIRONMENT / "bootcox-installed"
SUPPORTED = ((3, 13), (3, 12), (3, 11))
# All that bootcox_core.model.compiling imports.
COMPILER_PACKAGES = ("filelock", "numba", "numpy", "platformdirs")

GET_PYTHON = "Install Python 3.12 from python.org, and run this command with it."
UNTESTED_VERSIONS = """
The package versions that BootCox was tested with could not be installed here. Trying the newest
ones that suit this computer instead. Run `python run.py test` to check them.
"""
INSTALL_FAILED = """
BootCox could not be installed; the installer's own message is above. The usual causes:

- No internet connection, or a proxy that blocks the download of Python packages.
- A package has no ready-made build for this Python or this computer. Delete the .venv folder,
  and use Python 3.11, 3.12 or 3.13.
- The disk is full: the packages need about 1.5 GB.

Then run the same command again."""


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)  # standard output is for results


def works(python: str | Path, check: str = "import pip") -> bool:
    try:
        return subprocess.run([str(python), "-c", check], capture_output=True).returncode == 0
    except OSError:
        return False


def find_python(major: int, minor: int) -> str | None:
    """On Windows, Pythons are seldom on the PATH, but the `py` launcher knows them."""
    if launcher := shutil.which("py"):
        # As an ASCII literal, since the console's code page may lack the letters of the path.
        ask = [launcher, f"-{major}.{minor}", "-c", "import sys; print(ascii(sys.executable))"]
        answer = subprocess.run(ask, capture_output=True, stdin=subprocess.DEVNULL)
        if answer.returncode == 0:
            return str(ast.literal_eval(answer.stdout.decode().splitlines()[-1]))
    return shutil.which(f"python{major}.{minor}")


def base_python() -> str:
    """This Python if it is supported, else another supported one, else a newer one."""
    version = tuple(sys.version_info[:2])
    if version in SUPPORTED:
        return sys.executable
    for major, minor in SUPPORTED:
        python = find_python(major, minor)
        if python and works(python, "import venv"):
            return python
    problem = f"BootCox is made for Python 3.11 to 3.13, and this is {version[0]}.{version[1]}."
    if version < min(SUPPORTED):
        sys.exit(f"{problem} {GET_PYTHON}")
    say(f"{problem} Trying it anyway.")
    return sys.executable


def create_environment() -> None:
    if ENVIRONMENT.exists() and not (ENVIRONMENT / "pyvenv.cfg").exists():
        sys.exit(f"{ENVIRONMENT} is not a Python environment. Move it away, and try again.")
    if subprocess.run([base_python(), "-m", "venv", "--clear", str(ENVIRONMENT)]).returncode:
        sys.exit(
            f"Could not create {ENVIRONMENT}. Check that you may write there. On Debian and "
            "Ubuntu, install the python3-venv package first."
        )


def install(*, for_tests: bool) -> None:
    """Does nothing if these packages were installed from this folder before."""
    recipe = (ROOT / "pyproject.toml").read_bytes() + CONSTRAINTS.read_bytes() + os.fsencode(ROOT)
    digest = hashlib.sha256(recipe).hexdigest()
    receipt = f"{digest} test" if for_tests else digest
    if PYTHON.exists() and RECEIPT.exists() and RECEIPT.read_text().startswith(receipt):
        return
    say(f"Installing BootCox into {ENVIRONMENT}. The first time, this takes a few minutes.")
    if not works(PYTHON):
        create_environment()
    start_compiling()
    pip_install("--editable", ".[test]" if for_tests else ".")
    if not works(PYTHON, "import sksurv.datasets, sksurv.metrics"):
        install_scikit_survival()
    RECEIPT.write_text(receipt)


def start_compiling() -> None:
    """Install the compiler first, so that it works while the other packages are installed."""
    pattern = rf'^ +"((?:{"|".join(COMPILER_PACKAGES)})>.*)",$'
    pip_install(*re.findall(pattern, (ROOT / "pyproject.toml").read_text("utf-8"), re.MULTILINE))
    quiet = subprocess.DEVNULL
    command = [str(PYTHON), "-m", "bootcox_core.model.compiling"]
    subprocess.Popen(command, cwd=ROOT, stdin=quiet, stdout=quiet, stderr=quiet)


def pip_install(*arguments: str) -> None:
    """In the tested versions. Some have no build for some computers, such as Intel Macs."""
    # Most installed modules are never imported, so each is byte-compiled on first use instead.
    bytecode = "--compile" if sys.dont_write_bytecode else "--no-compile"
    options = ["--disable-pip-version-check", "--prefer-binary", bytecode]

    def succeeds(*more: str) -> bool:
        command = [str(PYTHON), "-m", "pip", "install", *options, *more]
        return subprocess.run(command, cwd=ROOT, stdout=sys.stderr).returncode == 0

    if not succeeds("--constraint", CONSTRAINTS.name, *arguments):
        say(UNTESTED_VERSIONS)
        if not succeeds(*arguments):
            sys.exit(INSTALL_FAILED)


def install_scikit_survival() -> None:
    """With all that it asks for but ecos, which only its SVMs use and which needs a compiler."""
    pip_install("--no-deps", "scikit-survival>=0.25")
    ask = "import importlib.metadata as m; print(*m.requires('scikit-survival'), sep='\\n')"
    needs = subprocess.run([str(PYTHON), "-c", ask], capture_output=True, text=True).stdout
    wanted = [x for x in needs.splitlines() if not x.startswith("ecos") and "extra ==" not in x]
    pip_install("--no-warn-conflicts", *wanted)


def hand_over(arguments: list[str]) -> None:
    # -P: a file in the user's folder must not stand in for a library of the same name.
    command = [str(PYTHON), "-P", "-m", *arguments]
    if os.name == "nt":
        sys.exit(subprocess.call(command))
    os.execv(PYTHON, command)


def main(arguments: list[str]) -> None:
    testing = arguments[:1] == ["test"]
    install(for_tests=testing)
    if not testing:
        hand_over(["bootcox_core", *arguments])
        return
    os.chdir(ROOT)
    # Compile the kernels once, rather than in every test process.
    works(PYTHON, "from bootcox_core.analysis.warmup import warm_up; warm_up()")
    is_quick = arguments[1:2] == ["quick"]
    chosen = ["-m", "not slow", *arguments[2:]] if is_quick else arguments[1:]
    hand_over(["pytest", "-n", "auto", "--maxprocesses", "4", "--dist", "loadfile", *chosen])


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
