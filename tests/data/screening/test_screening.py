import numpy as np
import pandas as pd
import pytest

from bootcox_core.base.errors import DataError
from tests.data.samples import assert_same_cohort, cohort_of, noted, sample, variables_of

ROWS = 300
TABLE = sample(ROWS)
TIME, DEAD = TABLE["months"].to_numpy(), (TABLE["status"] == "Dead").to_numpy()
RNG = np.random.default_rng(1)
NOISE, LUCK = RNG.standard_normal(ROWS), RNG.random(ROWS)
LEAK = "a likely leak"

UNSUITABLE = {
    "Patient ID": (RNG.permutation(10**6)[:ROWS], "an identifier"),
    "hospital_no": (RNG.permutation(10**6)[:ROWS], "an identifier"),
    "Unnamed: 0": (np.arange(ROWS), "an identifier"),
    "lfd": (RNG.permutation(ROWS + 50)[:ROWS], "an identifier"),
    "tube": ([f"AB-{row}" for row in range(ROWS)], "an identifier"),
    "country": ("CH", "constant"),
    "blank": (np.nan, "empty"),
    "rare test": (np.where(LUCK < 0.3, NOISE, np.nan), "mostly empty"),
    "seen": (pd.date_range("2020-01-01", periods=ROWS).strftime("%d/%m/%Y"), "a date"),
    "surgeryDate": (43_000 + (LUCK * 900).round(), "a date"),
    "remarks": ([f"seen in clinic, note {row % 250}" for row in range(ROWS)], "free text"),
    "ward": ([f"W{row % 70}" for row in range(ROWS)], "split into 70 categories"),
    "birth year": (2020 - TABLE["age"], "a copy of “age”"),
    "marker in g": (TABLE["marker"] * 1e-9, "a copy of “marker”"),
    "gender": (TABLE["sex"].str[0], "a copy of “sex”"),
    "st": (TABLE["stage"].map({"I": 3, "II": 1, "III": 2}), "a copy of “stage”"),
    "Cause of death": (np.where(DEAD & (LUCK < 0.5), "Cancer", "Other"), LEAK),
    "PFS_STATUS": ((DEAD | (LUCK < 0.4)).astype(int), LEAK),
    "relapse": ((LUCK < 0.2 + 0.3 * DEAD).astype(int), LEAK),
    "ttr": (TIME * (0.5 + LUCK / 2), LEAK),
    "hstat": ((DEAD & (LUCK < 0.2)).astype(int), LEAK),
    "state": (np.where(DEAD & (LUCK < 0.5), "Died of disease", "Other"), LEAK),
    # These names say nothing, so the data alone must convict.
    "v1": (np.where(DEAD, "x", np.where(LUCK < 0.5, "y", "z")), LEAK),
    "v2": (np.log(TIME), LEAK),
    "v3": (np.where(LUCK < 0.5, TIME, TIME * LUCK) * 30.4, LEAK),
    "v4": (np.where(DEAD, NOISE, np.nan), LEAK),
    "v5": ((TIME > 24).astype(int), LEAK),
    "v6": ((DEAD & (TIME < 40)).astype(int), LEAK),
    "v7": (DEAD * (1 + LUCK), LEAK),
}
SUITABLE = {
    "risk": -np.log(TIME) + 0.3 * NOISE,
    "fitness": TIME * np.exp(0.3 * NOISE),
    "biopsy": DEAD + 0.35 * NOISE,
    "shock": (DEAD ^ (LUCK < 0.08)).astype(int),
    "Metastasis status": np.where(DEAD & (LUCK < 0.3), "M1", "M0"),
    "sepsis": (DEAD & (TIME < 3)).astype(int),
    "Recurrence score": -np.log(TIME) + NOISE,
    "Family history of sudden death": (LUCK < 0.2 + 0.3 * DEAD).astype(int),
    "Donor": np.where(LUCK < 0.3 + 0.3 * DEAD, "Deceased", "Living"),
    "Household": np.where(LUCK < 0.5, "Living alone", "Living with others"),
    "Year of diagnosis": np.where(DEAD, 2000 + 15 * LUCK, 2015 - TIME / 12).round(),
    "income": RNG.permutation(10**6)[:ROWS],
    "Waiting list rank": RNG.permutation(ROWS),
    "ID1": NOISE,
    "EFS": NOISE,
    "Charlson index": (LUCK * 9).round(),
    "No. of nodes": (LUCK * 30).round(),
    "age squared": TABLE["age"] ** 2,
}


@pytest.mark.slow
@pytest.mark.parametrize("name", UNSUITABLE)
def test_left_out_by_default_with_its_reason(name):
    values, reason = UNSUITABLE[name]
    cohort = cohort_of(TABLE.assign(**{name: values}))
    assert_same_cohort(cohort, cohort_of(TABLE))
    assert dict(cohort.left_out)[name].startswith(reason)
    assert noted(cohort, reason, name)


@pytest.mark.parametrize("name", SUITABLE)
def test_strong_predictors_and_lookalikes_stay(name):
    assert cohort_of(TABLE.assign(**{name: SUITABLE[name]})).left_out == ()


@pytest.mark.parametrize("option", ["covariates", "forced"])
@pytest.mark.parametrize("name", ["Patient ID", "relapse", "rare test", "ward"])
def test_a_column_asked_for_is_used_with_a_warning(option, name):
    cohort = cohort_of(TABLE.assign(**{name: UNSUITABLE[name][0]}), **{option: name})
    assert name in variables_of(cohort)
    assert noted(cohort, name, "used as you asked")


@pytest.mark.parametrize("name", ["seen", "tube", "months", "status", "height"])
def test_or_it_is_refused_by_name(name):
    table = TABLE.assign(seen=UNSUITABLE["seen"][0], tube=UNSUITABLE["tube"][0])
    with pytest.raises(DataError, match=f"“{name}”"):
        cohort_of(table, covariates=["age", name])


def test_a_constant_is_left_out_by_name_even_on_request():
    cohort = cohort_of(TABLE.assign(one=1), covariates=["one", "age"])
    assert cohort.left_out == (("one", "constant in the analysed rows"),)
    with pytest.raises(DataError, match=r"No covariates are left.*“one”"):
        cohort_of(TABLE.assign(one=1), covariates=["one"])


@pytest.mark.slow
@pytest.mark.parametrize("rows", [25, 60])
@pytest.mark.parametrize("kind", ["expression", "counts", "genotypes"])
def test_thousands_of_genes_all_stay(rows, kind):
    rng, shape = np.random.default_rng(0), (rows, 3000)
    values = {
        "expression": rng.standard_normal(shape),
        "counts": rng.integers(0, 10**5, shape),
        "genotypes": rng.integers(0, 3, shape),
    }[kind]
    genes = pd.DataFrame(values).add_prefix("ID")
    cohort = cohort_of(pd.concat([sample(rows).assign(n=range(rows)), genes], axis=1))
    assert cohort.left_out == (("n", "an identifier"),)


def test_defaults_do_not_cost_most_of_the_cohort():
    rng = np.random.default_rng(0)
    shares = {"a": 0.05, "b": 0.1, "c": 0.33, "d": 0.38}
    gappy = {n: np.where(rng.random(ROWS) < s, np.nan, rng.random(ROWS)) for n, s in shares.items()}
    table = TABLE.assign(**gappy)
    assert list(dict(cohort_of(table).left_out)) == ["c", "d"]
    assert cohort_of(table, missing="median").left_out == ()
    assert cohort_of(table[[*TABLE, "c"]]).left_out == ()


def test_repeated_patients_get_a_warning_and_an_option():
    table = sample().assign(patient_id=range(60))
    repeats = table[:5].assign(months=0.1, age=20)
    doubled = pd.concat([repeats, table])
    assert noted(cohort_of(doubled), "5 rows repeating a patient", "--deduplicate")
    single = cohort_of(doubled, deduplicate=True)
    assert_same_cohort(single, cohort_of(table))
    assert single.flow.dropped == (("repeats a patient in “patient_id”", 5),)
    renamed = doubled.rename(columns={"patient_id": "who"})
    assert_same_cohort(cohort_of(renamed, deduplicate=True, id_column="who"), single)


def test_which_tied_repeat_stays_does_not_depend_on_row_order():
    table = sample().assign(id=range(60))
    doubled = pd.concat([table, table.assign(age=table["age"] + 1)])
    ages = [cohort_of(t, deduplicate=True).variables["age"] for t in (doubled, doubled[::-1])]
    assert sorted(ages[0]) == sorted(ages[1])


def test_identical_rows_get_a_warning_and_an_option():
    doubled = pd.concat([sample(), sample()[:10]])
    assert noted(cohort_of(doubled), "10 rows repeating another row exactly")
    assert_same_cohort(cohort_of(doubled, deduplicate=True), cohort_of(sample()))
