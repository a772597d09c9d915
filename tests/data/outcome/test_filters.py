import numpy as np
import pandas as pd
import pytest

from bootcox_core.base.errors import DataError
from bootcox_core.data import build_filter
from tests.data.samples import cohort_of, sample


def rows_kept(table, *filters):
    return (cohort_of(table, filters=filters).variables.index - 1).tolist()


@pytest.mark.parametrize(
    ("filters", "query"),
    [
        (["age >= 50"], "age >= 50"),
        (["AGE<60,5", "marker ≥ 300"], "age < 60.5 and marker >= 300"),
        (["stage = II|iii"], "stage != 'I'"),
        (["stage > I"], "stage != 'I'"),
        (["sex != Male"], "sex == 'Female'"),
        (['town == "Zürich" | Genève'], "town != 'Besançon'"),
        (["seen >= 2020-01-21"], "index >= 20"),
    ],
)
def test_filters_agree_with_pandas(filters, query):
    table = sample().assign(seen=pd.date_range("2020-01-01", periods=60))
    assert rows_kept(table, *filters) == table.query(query).index.tolist()


def test_rows_are_counted_by_reason_and_a_constant_is_named():
    table = sample()
    table.loc[table.index[table["sex"] == "Female"][:3], "sex"] = np.nan
    cohort = cohort_of(table, filters="sex != Male")
    assert cohort.flow.dropped == (
        ("no “sex” to filter on", 3),
        ("outside the filter “sex != Male”", 20),
    )
    assert cohort.left_out == (("sex", "constant in the analysed rows"),)


@pytest.mark.parametrize("name", ["Age with <1 year olds", 'a "b" = c', "x|y", "age >= 50"])
@pytest.mark.parametrize("value", [">= 65", "a|b", 'say "no"', '"', "=1+1", "<b>x</b>"])
def test_a_built_filter_survives_any_text(name, value):
    table = sample().assign(**{name: [value, "other", "third"] * 20})
    kept = rows_kept(table, build_filter(name, "=", [value, "other"]))
    assert kept == [row for row in range(60) if row % 3 < 2]


def test_a_typed_name_may_hold_an_operator():
    table = sample().rename(columns={"age": "Age with <1 year olds"})
    assert len(rows_kept(table, "Age with <1 year olds >= 50")) == (sample()["age"] >= 50).sum()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age", "needs a column, an operator and a value"),
        ("age >", "needs a column, an operator and a value"),
        ("height > 2", "no column “height”"),
        ("age > 40 + 10", "needs a number"),
        ("marker > 1,000", "needs a number"),
        ("age > 40|50", "one value"),
        ("stage = IV", "Its values are “I”, “II” and “III”"),
        ("town > Genève", "no order"),
        ("age > 200", "No rows are left"),
    ],
)
def test_a_bad_filter_is_explained(text, message):
    with pytest.raises(DataError, match=message):
        cohort_of(sample(), filters=text)
