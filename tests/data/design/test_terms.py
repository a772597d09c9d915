import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from bootcox_core import DataError
from tests.data.samples import cohort_of, sample


def messy():
    table = sample(120).astype({"age": float})
    table.loc[:2, "town"], table.loc[3:4, "town"] = "Bern", "Chur"
    table.loc[10:20, "stage"], table.loc[30:35, "age"] = None, np.nan
    return table


@pytest.mark.parametrize("missing", ["complete", "category", "median"])
def test_the_design_gives_the_analysed_rows_their_own_values(missing):
    cohort = cohort_of(messy(), missing=missing, merge_rare=5)
    x = cohort.design.apply(messy())
    complete = ~np.isnan(x).any(axis=1)
    assert_array_equal(np.flatnonzero(complete) + 1, cohort.variables.index)
    assert_array_equal(x[complete], cohort.x)


def test_other_rows_get_what_was_learned_and_learn_nothing():
    design = cohort_of(messy(), missing="median", merge_rare=5, reference={"sex": "Male"}).design
    new = pd.DataFrame(
        {
            "TOWN": ["chur", "Oslo"],
            "Stage ": [None, "iii"],
            "sex": ["Female", "Male"],
            "marker": [1.5, np.nan],
            "age": [np.nan, 200],
        }
    )
    x = pd.DataFrame(design.apply(new), columns=[term.name for term in design.terms])
    assert x["age"].tolist() == [messy()["age"].median(), 200]
    assert x["marker"].tolist() == [1.5, messy()["marker"].median()]
    assert x[["sex: Female", "stage: Missing", "stage: III"]].to_numpy().tolist() == [
        [1, 1, 0],
        [0, 0, 1],
    ]
    assert x["town: Other (rare)"][0] == 1
    assert x.filter(like="town").iloc[1].isna().all()  # unseen, and so never the reference
    assert [design.codings[at].variable for at in design.variable_of] == [
        t.variable for t in design.terms
    ]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda table: table.drop(columns="age"), "no column “age”"),
        (lambda table: table.assign(age=["<5", *table.age[1:]]), "“<5” in data row 1"),
        (lambda table: table.assign(age=np.inf), "finite numbers"),
    ],
)
def test_what_cannot_be_coded_is_named(change, message):
    with pytest.raises(DataError, match=message):
        cohort_of(sample()).design.apply(change(sample()))
