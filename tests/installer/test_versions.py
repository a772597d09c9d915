"""One file names the versions that CI tests, run.py installs and the installer holds."""

import os
import re
import tomllib
from importlib.metadata import distributions

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import run

LINES = [x for x in run.CONSTRAINTS.read_text("utf-8").splitlines() if not x.startswith("#")]
PINS = dict(line.split("==") for line in LINES)


def test_it_has_plain_versions_and_no_address():
    assert [x for x in LINES if not re.fullmatch(r"[a-z0-9-]+==[\w.]+", x)] == []


def test_every_dependency_is_pinned_within_its_range():
    project = tomllib.loads((run.ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = [x for group in project["optional-dependencies"].values() for x in group]
    for wanted in map(Requirement, [*project["dependencies"], *extras]):
        assert PINS[canonicalize_name(wanted.name)] in wanted.specifier, wanted


@pytest.mark.skipif(not os.environ.get("CI"), reason="only CI must have exactly these versions")
def test_ci_runs_on_them():
    installed = {canonicalize_name(x.name): x.version for x in distributions()}
    others = {x: y for x, y in installed.items() if PINS.get(x) != y}
    assert others.keys() <= {"bootcox", "pip"}, others
