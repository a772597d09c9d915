"""Build the installer, and try it under Wine as a user would. That takes about half an hour."""

import argparse
from pathlib import Path

import build
import wine
from suite import run_suite
from tools import PACKAGING, PYTHON, call, prepare_environment, require


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-build", action="store_true", help="take the last build")
    parser.add_argument("--data", type=Path, help="a file to upload; by default a synthetic one")
    parser.add_argument(
        "--suite",
        nargs=argparse.REMAINDER,
        help="instead, run the tests with the Windows Python; further arguments go to pytest",
    )
    options = parser.parse_args()
    require(*wine.PROGRAMS, *(("Xvfb", "xdotool", "chromium") if options.suite is None else ()))
    if not options.no_build:
        build.build()
    elif build.INSTALLER.exists() and build.FOLDER.exists():
        prepare_environment()
    else:
        parser.error("there is no build yet")
    if options.suite is None:
        data = [options.data.resolve()] if options.data else []
        call("env", f"PYTHONPATH={PACKAGING}", PYTHON, "-m", "tests.installer.under_wine", *data)
    else:
        run_suite(build.FOLDER / "runtime", options.suite)


if __name__ == "__main__":
    main()
