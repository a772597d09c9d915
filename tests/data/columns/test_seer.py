"""SEER*Stat case listings. Every row here is synthetic."""

import gzip

import numpy as np
import pandas as pd
import pytest

from bootcox_core.base.errors import DataError
from bootcox_core.data import DataChoices, prepare, read_table, suggest_outcome
from tests.data.samples import assert_same_cohort, csv_lines, joined, noted, variables_of

TIME, VITAL = "Survival months", "Vital status recode (study cutoff used)"
CAUSE, AGE = "SEER cause-specific death classification", "Age recode with <1 year olds"
NODES, SIZE = "Regional nodes positive (1988+)", "CS tumor size (2004-2015)"
HISTOLOGY = "Histologic Type ICD-O-3"
CAUSES = [
    *["Dead (attributable to this cancer dx)", "Alive or dead of other cause"] * 4,
    *("Dead (missing/unknown COD)", "N/A not first tumor"),
]
OVERALL = DataChoices(time=TIME, event=VITAL)


def listing(rows=200):
    rng = np.random.default_rng(0)
    causes = np.resize(CAUSES, rows)
    dead = np.char.startswith(causes, "Dead") | (rng.random(rows) < 0.2)
    return pd.DataFrame(
        {
            "Patient ID": [f"{number:08d}" for number in rng.permutation(10**6)[:rows]],
            AGE: rng.choice(["85+ years", "05-09 years", "65-69 years", "10-14 years"], rows),
            HISTOLOGY: rng.choice([8070, 8140, 8140, 8500], rows),
            NODES: [f"{nodes:02d}" for nodes in rng.integers(0, 20, rows)],
            SIZE: [f"{size:03d}" for size in rng.integers(90, 110, rows)],
            "Grade Clinical (2018+)": "Blank(s)",
            TIME: [f"{months:04d}" for months in rng.integers(0, 120, rows)],
            VITAL: np.where(dead, "Dead", "Alive"),
            CAUSE: causes,
        }
    )


def dictionary(names, delimiter="tab"):
    variables = [
        f"Var{i}Name={name}\r\nVar{i}DisplayType=Formatted" for i, name in enumerate(names, 1)
    ]
    options = ["[Export Options]", f"Field delimiter={delimiter}", "Variable names included=false"]
    return "\r\n".join([*options, "[Variables]", *variables]).encode()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["export.txt", "export.txt.gz", "export.gz"])
@pytest.mark.parametrize("header", [True, False])
def test_the_dictionary_is_found_beside_the_export(tmp_path, name, header):
    content = joined(csv_lines(listing(), sep="\t", header=header))
    (tmp_path / name).write_bytes(gzip.compress(content) if name.endswith("gz") else content)
    (tmp_path / "export.dic").write_bytes(dictionary(listing()))
    table = read_table(tmp_path / name)
    cohort = prepare(table, OVERALL)
    assert_same_cohort(cohort, prepare(listing(), OVERALL))
    assert variables_of(cohort) == [AGE, HISTOLOGY, NODES, SIZE]
    assert suggest_outcome(table) == DataChoices(time=TIME, event=VITAL, event_value="Dead")


def test_a_header_wins_over_the_dictionary():
    table = read_table(joined(csv_lines(listing())), dictionary=dictionary(["Old", "names"]))
    assert list(table) == list(listing())
    assert noted(prepare(table, OVERALL), "disagree")


def test_a_dictionary_that_does_not_fit_or_comes_alone_is_refused():
    with pytest.raises(DataError, match="names 2 variables"):
        read_table(joined(csv_lines(listing(), header=False)), dictionary=dictionary(["A", "B"]))
    with pytest.raises(DataError, match=r"SEER\*Stat dictionary"):
        read_table(dictionary(listing()))


@pytest.mark.parametrize("size", [SIZE, "CS tumor size (2004+)", "Tumor Size Summary (2016+)"])
@pytest.mark.parametrize("from_file", [True, False])
def test_codes_belong_to_their_field(size, from_file):
    table = listing().rename(columns={SIZE: size}).assign(Weight=[99, 999, 70, 80] * 50)
    table.loc[:1, TIME] = ["9999", "Unknown"]
    table.loc[2:4, NODES] = ["95", "99", "90"]
    table.loc[5:7, size] = ["401", "999", "400"]
    cohort = prepare(read_table(joined(csv_lines(table))) if from_file else table, OVERALL)
    assert cohort.flow.dropped == (("no follow-up time", 2), ("missing covariate values", 4))
    assert cohort.variables[[NODES, size, "Weight"]].max().tolist() == [90, 400, 999]
    assert (cohort.variables[size] == 99).any()
    assert noted(cohort, NODES, "SEER code (95, 99)")


def test_cause_specific_death():
    cohort = prepare(listing(), DataChoices(time=TIME, event=CAUSE))
    assert (cohort.flow.analysed, cohort.event.sum()) == (160, 80)
    assert noted(cohort, "cause-specific")
    assert VITAL in dict(cohort.left_out)
    named = prepare(listing(), DataChoices(time=TIME, event=CAUSE, event_value=CAUSES[0]))
    assert_same_cohort(named, cohort)


def test_bands_keep_their_order_and_codes_are_categories():
    cohort = prepare(listing(), OVERALL)
    bands = ["05-09 years", "10-14 years", "65-69 years", "85+ years"]
    assert list(cohort.variables[AGE].cat.categories) == bands
    references = {term.variable: term.reference for term in cohort.terms}
    assert (references[AGE], references[HISTOLOGY]) == (bands[0], "8140")


@pytest.mark.parametrize("spelling", ["{:03d}", "{} years"])
def test_single_ages_are_numbers(spelling):
    ages = np.resize(np.arange(60, 86), 200)
    cells = [spelling.format(age).replace("85 years", "85+ years") for age in ages]
    cohort = prepare(listing().assign(**{AGE: cells}), OVERALL)
    assert cohort.variables[AGE].tolist() == ages.tolist()
