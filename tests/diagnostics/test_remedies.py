"""Each button changes what its check complained of, and the analysis then runs."""

import numpy as np
import pytest

from bootcox_core import diagnose
from tests.diagnostics.cohorts import analysed, cohort


def check(data, key, **options):
    return diagnose(analysed(data, methods="wald", **options), checks=key)[key]


@pytest.mark.parametrize("recode", [{}, {"stage": {"I": ["I", "0"]}}])
def test_a_rare_category_is_merged_with_its_neighbour(recode):
    data = cohort(1)
    data["stage"] = np.resize(["I", "II", "III", *recode.get("stage", {}).get("I", [])], len(data))
    data.loc[:3, "stage"] = "IV"
    options = {"forced": "stage", "recode": recode}
    found = check(data, "events_per_term", **options)
    assert [own.label for own in found.remedies] == ["Merge “III” and “IV” in “stage”"]
    after = check(data, "events_per_term", **options | dict(found.remedies[0].changes))
    assert (found.status, after.status) == ("warning", "fine")
    assert {"stage: I", "stage: II", "stage: III or IV"} == {
        name for name in after.table["Group"] if name.startswith("stage")
    }


def test_either_of_two_overlapping_variables_can_be_left_out():
    data = cohort(2)
    data["twin"] = data["x1"] + np.random.default_rng(0).normal(0, 0.2, len(data))
    remedies = check(data, "collinearity").remedies
    assert {own.label for own in remedies} == {"Leave out “x1”", "Leave out “twin”"}
    assert {check(data, "collinearity", **own.changes).status for own in remedies} == {"fine"}


def test_a_number_whose_effect_changes_is_cut_and_becomes_the_strata():
    data, random = cohort(3, 600), np.random.default_rng(3)
    data["age"] = random.uniform(40, 80, len(data))
    data["time"] = random.weibull(np.exp((data["age"] - 60) / 25))
    remedy = check(data, "proportional_hazards", forced="age").remedies[1]
    assert remedy.label.startswith("Stratify by “age”, cut at")
    assert len(analysed(data, methods="wald", **remedy.changes).summary.strata_labels) == 3
