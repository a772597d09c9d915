"""A program written against a release keeps working, and keeps its numbers."""

import json

import numpy as np
import pytest

from tests.released import surface

RELEASES = {
    path.stem: json.loads(path.read_text("utf-8")) for path in sorted(surface.FOLDER.glob("*.json"))
}


def test_the_first_release_is_recorded():
    assert set(RELEASES["0.1.0"]["numbers"]) == set(surface.ANALYSES)


@pytest.mark.parametrize("release", RELEASES)
def test_names_arguments_defaults_and_flags_stay(release):
    now = surface.interface()
    for name, then in RELEASES[release]["interface"].items():
        assert {key: now[name].get(key) for key in then} == then, name
        added = {key: value for key, value in now[name].items() if key not in then}
        assert not any(value.endswith("required") for value in added.values()), name


@pytest.mark.parametrize(
    ("release", "name"), [(key, name) for key in RELEASES for name in RELEASES[key]["numbers"]]
)
def test_seeded_analyses_give_the_released_numbers(release, name):
    then, now = RELEASES[release]["numbers"][name], surface.numbers(name)
    for key in ("sizes", "selected", "columns"):
        assert now[key] == then[key]
    assert now["penalty"] == pytest.approx(then["penalty"], rel=1e-9)
    assert list(now["intervals"]) == list(then["intervals"])
    values = [[text.split() for text in own["intervals"].values()] for own in (now, then)]
    # Another processor rounds otherwise, so its iterations stop a little elsewhere.
    np.testing.assert_allclose(*np.array(values, float), rtol=1e-6, atol=1e-8)
