import json

import numpy as np
import pytest

from bootcox_core.base.errors import DataError
from bootcox_core.data import DataChoices


def test_loose_arguments_are_normalised_and_survive_json():
    choices = DataChoices(
        time=0,
        event_value=[np.float64(1.0), True],
        covariates=[],
        forced="age",
        reference={"stage": 2, "sex": "Male"},
        merge_rare=np.int64(5),
    )
    stored = json.loads(json.dumps(choices.to_dict()))
    assert stored == {
        "time": "0",
        "event_value": ["1", "True"],
        "covariates": [],
        "forced": ["age"],
        "reference": {"sex": "Male", "stage": "2"},
        "merge_rare": 5,
    }
    assert {choices} == {DataChoices(**stored)}


def test_a_reference_as_typed_on_the_command_line():
    assert DataChoices(reference=["age=>=65"]) == DataChoices(reference={"age": ">=65"})


@pytest.mark.parametrize(
    "option",
    [
        {"missing": "mean"},
        {"date_order": "ymd"},
        {"merge_rare": -1},
        {"reference": "I"},
        {"weights": ["a", "b"]},
    ],
)
def test_an_invalid_choice_is_named(option):
    with pytest.raises(DataError, match=next(iter(option))):
        DataChoices(**option)
