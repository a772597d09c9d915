from dataclasses import replace

import pandas as pd
import pytest

from bootcox_core import Cancelled, DataError, analyze
from bootcox_core.analysis.comparison import Comparison, compare_tuning
from bootcox_core.report.contents import Contents
from bootcox_core.report.naming import Naming
from bootcox_core.report.sections.comparison import comparison_section, viewed_pair
from bootcox_core.report.tables.side_by_side import side_by_side
from bootcox_core.report.text.comparison import comparison_summary
from tests.report import cases

OPTIONS = {**cases.OUTCOME, "n_boot": 20, "seed": 4, "ties": "breslow", "forced": "sex"}


def test_each_side_is_the_analysis_that_its_rule_would_give():
    data, stages = cases.cohort(), set()
    start = analyze(data, **OPTIONS, tuning="bic")
    both = compare_tuning(start, progress=lambda stage, _: stages.add(stage.partition(":")[0]))
    assert stages == {"AIC", "Cross-validation"}
    for rule, found in both.analyses.items():
        direct = analyze(data, **OPTIONS, tuning=rule)
        pd.testing.assert_frame_equal(found.intervals, direct.intervals, check_exact=True)


def test_the_rule_already_used_is_not_run_again():
    assert cases.extras()["comparison"].cv_min is cases.ordinary()


def test_the_table_and_the_words_show_what_differs():
    small, large = (
        cases.partly_selected(),
        analyze(cases.cohort(), **cases.OUTCOME, tuning=0.0, methods="wald"),
    )
    both = Comparison(aic=small, cv_min=large).view(method="wald")
    assert (both.shared, both.only_aic) == (["age", "stage: III"], [])
    table = both.table().set_index("term")
    assert table.index.tolist() == large.terms
    assert table.index[table["estimate_aic"].isna()].tolist() == both.only_cv_min
    widths = [a.intervals.eval("upper - lower").iloc[0] for a in both.both]
    assert table.loc["age", "width_ratio"] == pytest.approx(widths[0] / widths[1])
    words = " ".join(comparison_summary(both, Naming({"marker": "CA-125"})))
    assert "AIC selects 2 terms" in words
    assert "Only cross-validation selects “stage: II”" in words
    assert "“CA-125”" in words
    notes = list(comparison_section(both, Contents(both.aic)))[2].texts
    (note,) = [note for note in notes if "Only some" in note]
    assert note.startswith("AIC: ")
    rows = side_by_side(viewed_pair(both, both.aic), Naming(), per_sd=False).frame()
    assert rows["AIC: HR (90% CI)"].tolist()[2::2] == ["1 (pooled)", "not selected", "not selected"]


def test_empty_selections_compare():
    nothing = cases.empty()
    for other, rows in ((nothing, 0), (cases.partly_selected(), 2)):
        both = Comparison(nothing, other).view(method="wald")
        assert len(both.table()) == rows
        assert comparison_summary(both, Naming())[0].startswith("AIC selects 0 terms")


def test_it_needs_the_data_and_can_be_cancelled():
    def cancel(stage, done):
        raise Cancelled

    with pytest.raises(DataError, match="needs the data"):
        compare_tuning(replace(cases.ordinary(), rows=None))
    with pytest.raises(Cancelled):
        compare_tuning(cases.ordinary(), progress=cancel)
