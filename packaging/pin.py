"""Write constraints.txt anew, with the newest versions that pyproject.toml allows."""

import tempfile
from pathlib import Path

from tools import CONSTRAINTS, prepare_environment, uv

HEADER = "# The versions that CI tests. `python packaging/pin.py` writes this file.\n"


def main() -> None:
    prepare_environment()
    with tempfile.TemporaryDirectory() as folder:
        listing = Path(folder, "versions.txt")
        uv(
            *("pip", "compile", "pyproject.toml", "--all-extras", "--output-file", listing),
            # One version of each package, for every platform and supported Python.
            *("--universal", "--python-version", "3.11", "--fork-strategy", "fewest"),
            *("--only-binary", "autograd-gamma", "--no-annotate", "--no-header"),
        )
        pins = [line.partition(" ;")[0] for line in listing.read_text("utf-8").splitlines()]
    CONSTRAINTS.write_text(HEADER + "\n".join(pins) + "\n", "utf-8")


if __name__ == "__main__":
    main()
