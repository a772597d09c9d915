"""The score against a reference, and a random split."""

import runpy

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from bootcox_core import DataError, open_analysis, save_analysis, validate, write_report
from bootcox_core.prediction.splitting import held_rows
from bootcox_core.report.export import render_report
from bootcox_core.report.text.validation import comparison_verdict
from tests.prediction.pair import DESIGNS, FOLDER, contrasts_beside_r, fitted, load

OLD, NEW, R = load()
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_differences_and_their_errors_match_r():
    for metric, ours, theirs in contrasts_beside_r(OLD, NEW, R):
        half = len(ours) // 2
        assert_allclose(ours[:half], theirs[:half], atol=1e-8, err_msg=metric)
        # As for each model's own error, Score divides by n − 1 and treats ties otherwise.
        assert_allclose(ours[half:], theirs[half:], rtol=1e-6 if half == 1 else 0.01)


@pytest.mark.parametrize(
    "kind", [{}, {"hold_out": 0.3}, {"table": NEW}], ids=["cross", "split", "external"]
)
@pytest.mark.parametrize("design", ["plain", "weights", "cause-specific", "fine_gray"])
def test_the_reference_is_the_plain_model_on_the_same_rows_and_folds(design, kind):
    both = validate(
        fitted(**DESIGNS[design]), times=36, versus=["age", "nodes", "grade", "arm"], **kind
    )
    assert_allclose(both.contrasts[["estimate", "error"]], 0, atol=1e-7)
    assert "not clearly" in comparison_verdict(both)


def test_a_column_that_is_no_candidate_serves_even_with_gaps_and_in_any_row_order():
    table = OLD.assign(arm=OLD["arm"].mask(OLD.index % 10 == 0))
    first, second = (
        validate(fitted(x, covariates=["age", "nodes", "grade"]), times=36, versus="arm")
        for x in (table, table[::-1])
    )
    pd.testing.assert_frame_equal(first.differences, second.differences, rtol=1e-6)
    assert first.n_rows == len(OLD) and "no prediction for 26 patients" in " ".join(first.warnings)
    assert "ranks patients better than “arm”" in comparison_verdict(first)
    assert validate(fitted(), NEW).differences.empty


def test_a_random_split_is_seeded_balanced_and_keeps_clusters_whole():
    held, event = held_rows(fitted(), 0.3, None)[0], OLD["cause"] == 1
    assert abs(held.sum() - 0.3 * len(OLD)) <= 1 and abs(held[event].sum() - 0.3 * event.sum()) <= 1
    assert (held == held_rows(fitted(OLD[::-1]), 0.3, None)[0][::-1]).all()
    assert (held != held_rows(fitted(seed=5), 0.3, None)[0]).any()
    clustered = pd.Series(held_rows(fitted(cluster="centre"), 0.3, None)[0], OLD.index)
    assert clustered.groupby(OLD["centre"]).nunique().max() == 1
    with pytest.raises(DataError, match="share to hold out"):
        validate(fitted(), hold_out=30)


@pytest.mark.slow
def test_a_saved_reference_serves_without_the_data_and_reaches_reports_and_the_script(
    tmp_path, monkeypatch
):
    result = fitted(pd.read_csv(FOLDER / "cohorts.csv"), tuning="aic", filters="part = old")
    split = validate(result, hold_out=0.3, versus="grade", name="Our own")
    save_analysis(result, path := tmp_path / "a.bootcox", validation=split)
    opened = open_analysis(path)
    other = NEW.assign(part="old")
    saved, fresh = (validate(x, other, versus="Grade").differences for x in (opened, result))
    pd.testing.assert_frame_equal(saved, fresh)
    with pytest.raises(DataError, match="without a reference on “age”"):
        validate(opened, other, versus="age")
    page = render_report(opened, "html", min_count=11).decode()
    for words in ("Our own", "(n = 78)", "against a reference on", "a random 30%"):
        assert words in page
    assert page.count("more precise than a random split") == 1
    write_report(
        result, script := tmp_path / "a.py", validation=split, source=FOLDER / "cohorts.csv"
    )
    monkeypatch.chdir(FOLDER)
    pd.testing.assert_frame_equal(
        runpy.run_path(str(script))["validation"].differences, split.differences
    )


def test_a_slope_without_an_estimate_has_a_note():
    alike = NEW.assign(age=60, nodes=1, grade="I", arm="A")
    assert "slope has no estimate" in " ".join(validate(fitted(), alike, 36).warnings)
