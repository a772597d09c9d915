import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from tests.data.samples import cohort_of, sample
from tests.prediction.pair import coded_by


def messy():
    table = sample(120).astype({"age": float})
    table.loc[:2, "town"], table.loc[3:4, "town"] = "Bern", "Chur"
    table.loc[10:20, "stage"], table.loc[30:35, "age"] = None, np.nan
    return table


@pytest.mark.parametrize("missing", ["complete", "category", "median"])
def test_the_design_gives_the_analysed_rows_their_own_values(missing):
    cohort = cohort_of(messy(), missing=missing, merge_rare=5)
    rows, x = coded_by(cohort.design, messy())
    assert_array_equal(rows + 1, cohort.variables.index)
    assert_array_equal(x, cohort.x)


def test_other_rows_get_what_was_learned_and_learn_nothing():
    design = cohort_of(messy(), missing="median", merge_rare=5, reference={"sex": "Male"}).design
    new = pd.DataFrame(
        {
            "TOWN": ["chur", "bern", "Oslo"],
            "Stage ": [None, "iii", "I"],
            "sex": ["Female", "Male", "Male"],
            "marker": [1.5, np.nan, 1],
            "age": [np.nan, 200, 50],
        }
    )
    rows, x = coded_by(design, new)
    x = pd.DataFrame(x, columns=[term.name for term in design.terms])
    assert rows.tolist() == [0, 1]  # Oslo is unseen, and so never the reference
    assert x["age"].tolist() == [messy()["age"].median(), 200]
    assert x["marker"].tolist() == [1.5, messy()["marker"].median()]
    assert x[["sex: Female", "stage: Missing", "stage: III"]].to_numpy().tolist() == [
        [1, 1, 0],
        [0, 0, 1],
    ]
    assert x["town: Other (rare)"].all()
    assert [design.codings[at].variable for at in design.variable_of] == [
        t.variable for t in design.terms
    ]
