"""The review finds each kind of fault, and stays quiet on ordinary data."""

import io

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from scipy.stats import hypergeom

from bootcox_core import EXAMPLES, DataError, read_table, suggest
from bootcox_core.base.chance import chance_of_at_least
from bootcox_core.base.notes import warnings_among
from bootcox_core.data import prepare
from bootcox_core.data.outcome.times import with_near_ties_joined
from tests.dashboard.cohorts import cohort
from tests.data.samples import (
    assert_same_cohort,
    cohort_of,
    csv_lines,
    joined,
    rows_of,
    sample,
    variables_of,
    workbook,
)


def doubts(table, **choices):
    """But for the offer of a logarithm, which finds no fault with the values."""
    return [x for x in warnings_among(cohort_of(table, **choices).notes) if x.code != "skewed"]


def codes(table, **choices):
    return [note.code for note in doubts(table, **choices)]


@pytest.mark.parametrize("key", EXAMPLES)
def test_the_examples_are_clean(key):
    notes = prepare(EXAMPLES[key].load(), EXAMPLES[key].choices).notes
    assert {note.code for note in warnings_among(notes)} <= {"skewed"}


@pytest.mark.slow
@pytest.mark.parametrize("rows", [100, 400, 3000])
def test_ordinary_skewed_and_coarse_columns_raise_no_doubt(rows):
    alarms = []
    for seed in range(20):
        random = np.random.default_rng([seed, rows])
        table = cohort(rows, seed).assign(
            crp=random.lognormal(1, 1.5, rows).round(1),
            psa=random.pareto(1.2, rows),
            nodes=random.negative_binomial(0.7, 0.15, rows),
            gene=random.lognormal(0, 1.5, rows) * (random.random(rows) < 0.4),
            change=random.standard_t(4, rows),
            comorbidities=random.poisson(1, rows),
            grade=random.integers(1, 4, rows),
            trend=random.integers(-1, 2, rows),
            year=random.integers(2000, 2015, rows),
        )
        alarms += [note.text for note in doubts(table)]
        assert len(variables_of(cohort_of(table))) == 13
    assert len(alarms) <= 1, alarms  # of 260 columns


@pytest.mark.slow
@pytest.mark.parametrize(("unit", "origin"), [(1, 0), (1e-6, 0), (-365.25, 0), (1, 1e6)])
def test_an_outlier_is_found_in_any_unit_and_among_genes(unit, origin):
    table = cohort().astype({"age": float})
    table.loc[[7, 90], "age"] = [650, 810]
    genes = pd.DataFrame(np.random.default_rng(0).lognormal(0, 2, (240, 300))).add_prefix("g")
    for shown in (table, table.join(genes)):
        shown = shown.assign(age=table["age"] * unit + origin)
        (doubt,) = doubts(shown)
        assert "“age” in data rows 8 and 91" in doubt.text
        assert len(cohort_of(shown, **doubt.remedies[0].changes).time) == 238


@pytest.mark.parametrize("code", [-9, -99, 998, 999, 8888])
def test_a_code_for_unknown_becomes_a_gap(code):
    table, gappy = cohort(), cohort()
    table.loc[:5, "age"], gappy.loc[:5, "age"] = code, np.nan
    (doubt,) = doubts(table)
    assert_same_cohort(cohort_of(table, **doubt.remedies[0].changes), cohort_of(gappy))


def test_missing_where_takes_categories_and_outcomes_too():
    table = sample()
    table.loc[:2, "status"], table.loc[3, "months"] = "Moved", 9999
    found = cohort_of(table, missing_where=["status = Moved", "months >= 9999", "stage = III"])
    table.loc[:3, "months"] = np.nan
    assert_same_cohort(found, cohort_of(table[4:].replace({"III": None})))


def test_a_variable_that_others_determine():
    random, table = np.random.default_rng(1), cohort(600)
    t, n = random.integers(1, 5, 600), random.integers(0, 3, 600)
    table = table.assign(T=[f"T{x}" for x in t], N=n, weight=random.normal(70, 9, 600))
    assert not doubts(table)
    for name, values, sources in (
        ("group", np.array(list("ABC"))[np.maximum(t // 2, n)], "“T” and “N”"),
        ("advanced", t > 2, "“T”"),
        ("band", pd.cut(table["age"], [0, 50, 70, 99]).astype(str), "“age”"),
        ("score", 2 * table["age"] - table["weight"], "“age” and “weight”"),
    ):
        more = table.assign(**{name: values})
        for ordered in (more, more.sort_values(name)):
            (doubt,) = doubts(ordered)
            assert doubt.text.startswith(f"“{name}” is determined by {sources}.")
        assert not doubts(more, **doubt.remedies[0].changes)


def test_lost_rows_warn_when_they_are_many_or_mostly_events():
    table = cohort(600)
    table["status"] = np.resize(["Dead", "Alive", "Alive"], 600)
    dead = np.flatnonzero(table["status"] == "Dead")
    for column, rows, expected in (
        ("months", np.arange(30), []),
        ("months", np.arange(160), ["many_lost"]),
        ("status", np.arange(160), ["many_lost"]),
        ("months", dead[:30], ["selective_loss"]),
        ("months", dead[:60] + 1, ["selective_loss"]),
        ("marker", dead[:30], ["selective_loss"]),
    ):
        gappy = table.assign(**{column: table[column].mask(table.index.isin(rows))})
        assert codes(gappy) == expected
    assert codes(table, filters="age > 70") == []


def test_true_copies_warn_and_are_not_taken_for_an_identifier():
    table = cohort().assign(income=np.random.default_rng(1).integers(60_000, 10**6, 240))
    twice = pd.concat([table, table[:100]])
    assert codes(twice) == ["repeated_rows"] and "income" in variables_of(cohort_of(twice))


def test_age_at_the_start_stays_and_age_at_the_end_goes():
    table = cohort().rename(columns={"age": "a"})
    found = cohort_of(table.assign(b=(table["a"] + table["months"] / 12).round(1)))
    assert [name for name, _ in found.left_out] == ["b"]


def test_a_length_of_stay_warns_and_is_no_entry_time():
    table = cohort()
    stay = np.minimum(np.random.default_rng(0).integers(1, 9, 240), table["months"])
    assert "likely_entry" not in codes(table.assign(x=stay))
    found = cohort_of(table.assign(x=stay))
    assert "x" in dict(found.left_out) or codes(table.assign(x=stay)) == ["within_follow_up"]


def test_exact_times_stay_as_they_are_however_many():
    times = np.random.default_rng(0).exponential(size=100_000)
    np.testing.assert_array_equal(with_near_ties_joined(times), times)
    for unit in (1e-9, 1, 1e9):
        near = unit * np.array([0, 0.3, 0.1 + 0.2, 0.3 + 1e-10, 0.3001, 2])
        assert len(np.unique(with_near_ties_joined(near))) == 4


def test_fishers_p_is_scipys():
    for hits, drawn, marked, rows in (
        (3, 5, 9, 30),
        (0, 4, 2, 9),
        (24, 24, 37, 120),
        (9, 10, 95, 100),
    ):
        expected = hypergeom.sf(hits - 1, rows, marked, drawn)
        assert chance_of_at_least(hits, drawn, marked, rows) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("kind", "format", "number"),
    [
        ("dta", "%tdnn/dd/CCYY", 21945),
        ("dta", "%dD_m_Y", 21945),
        ("dta", "%-tdDD_Mon", 21945),
        ("dta", "%tcDDmonCCYY_HH:MM", 21945 * 86_400_000),
        ("sav", "EDATE10", 13_799_808_000),
        ("sav", "SDATE8", 13_799_808_000),
        ("sav", "MOYR8", 13_799_808_000),
        ("xport", "DDMMYYP10", 21945),
        ("xport", "WORDDATE18", 21945),
        ("xport", "DATETIME22.3", 21945 * 86_400),
    ],
)
def test_every_date_format_gives_the_same_day(kind, format, number, tmp_path):
    table = pd.DataFrame({"day": [number, np.nan, number], "age": [50.0, 60, 70]})
    getattr(pyreadstat, f"write_{kind}")(table, tmp_path / "f", variable_format={"day": format})
    days = pd.to_datetime(read_table(tmp_path / "f")["day"])
    assert days.tolist() == [pd.Timestamp("2020-01-31"), pd.NaT, pd.Timestamp("2020-01-31")]


def test_serial_numbers_beside_true_dates_warn_if_they_are_decades_off():
    start = pd.Series(pd.date_range("2010-01-01", periods=60, freq="9D"))
    table = sample().assign(end=start + pd.to_timedelta(sample()["months"].round() * 30, "D"))
    dates = {"time": None, "start_date": "start", "end_date": "end", "exclude": "months"}
    for origin, expected in (("1899-12-30", []), ("1960-01-01", ["mixed_dates"])):
        assert (
            codes(table.assign(start=(start - pd.Timestamp(origin)).dt.days), **dates) == expected
        )


def test_a_transposed_file_gives_the_same_cohort():
    table = sample().assign(patient=[f"P{at}" for at in range(60)])
    turned = table.set_index("patient").T.reset_index(names="patient")
    for content in (joined(csv_lines(turned)), workbook({"Sheet": rows_of(turned)})):
        assert_same_cohort(cohort_of(read_table(content, transpose=True)), cohort_of(sample()))


def test_merged_cells_below_a_title_and_beside_a_margin():
    import openpyxl

    book, file = openpyxl.Workbook(), io.BytesIO()
    rows = [["Title"], ["id", "age"], [1, 50], [None, 51], [2, 60], [None, 61], [None, 62]]
    for at, row in enumerate(rows, 3):
        for column, cell in enumerate(row, 3):
            book.active.cell(at, column, cell)
    for cells in ("C3:D3", "C5:C6", "C7:C9"):
        book.active.merge_cells(cells)
    book.save(file)
    assert read_table(file.getvalue())["id"].tolist() == [1, 1, 2, 2, 2]


def test_an_absurd_header_row_is_refused():
    with pytest.raises(DataError, match="header row"):
        read_table(joined(csv_lines()), header_row=10**30)


def test_another_endpoint_in_another_unit_is_no_entry_time():
    random, table = np.random.default_rng(3), cohort()
    relapsed = random.random(240) < 0.3
    time = table["months"] * np.where(relapsed, random.uniform(0.1, 0.9, 240), 1) * 30 / 30.4375
    found = cohort_of(table.assign(x=time.round(2), y=relapsed))
    assert set(dict(found.left_out)) == {"x", "y"} and not warnings_among(found.notes)


def test_the_last_contact_is_not_the_time_of_death():
    table = cohort()
    dead = table["status"] == "Dead"
    table = table.assign(x=table["months"].where(dead), months=table["months"] * (1 - 0.3 * dead))
    (doubt,) = doubts(table)
    mended = cohort_of(table, **doubt.remedies[0].changes)
    np.testing.assert_array_equal(mended.time, cohort()["months"])


def test_a_calendar_day_and_a_visits_day_are_not_suggested_as_the_time():
    table = cohort()
    dated = table.assign(months=table["months"] * 30 + 11_000)
    assert "time" not in suggest(dated) and codes(dated) == ["time_is_a_date"]
    visit = table["months"] * np.random.default_rng(1).random(240)
    assert suggest(table.assign(time=visit)).get("time") in ("months", None)


def test_distinct_whole_numbers_under_a_hinting_name_are_an_identifier():
    numbers = np.random.default_rng(1).choice(10**6, 240, replace=False)
    found = cohort_of(cohort().assign(pidnum=numbers, lipid=numbers[::-1] % 150))
    assert found.left_out == (("pidnum", "an identifier"),)


def test_a_relapse_whose_follow_up_sometimes_ends_early_is_still_another_endpoint():
    random, table = np.random.default_rng(4), cohort()
    kind = random.choice(["relapse", "lost", "neither"], 240, p=[0.4, 0.06, 0.54])
    time = table["months"] * np.where(kind == "neither", 1, random.uniform(0.1, 0.9, 240))
    table = table.assign(x=time, y=1 * (kind == "relapse"), status=random.integers(2, size=240))
    assert set(dict(cohort_of(table.sort_values("y")).left_out)) == {"x", "y"}
    assert codes(table, time="x") == ["other_endpoint"]
