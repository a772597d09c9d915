"""`diagnose` and `stability` as users call them, on awkward data too."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from bootcox_core import Cancelled, DataError
from bootcox_core.analysis.stability import stability
from bootcox_core.diagnostics import suite
from bootcox_core.diagnostics.records import CHECKS, number
from bootcox_core.diagnostics.suite import diagnose
from bootcox_core.figures.plotly.pictures import picture_figure
from bootcox_core.model.streams import Stream, generator
from tests.diagnostics.cohorts import analysed, cohort

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
OF_THE_TERMS = set(CHECKS) - {"censoring", "prediction"}
BASE = cohort(0, n=120)


def event_free(table):
    return table.assign(rare=1 * table.index.isin(table.index[table["event"] == 0][:6]))


AWKWARD = {
    "strata": (BASE, {"strata": "group"}, set()),
    "matched pairs": (
        BASE.assign(pair=np.arange(120) // 2),
        {"strata": "pair"},
        {"bootstrap_world"},
    ),
    "a stratum without events": (event_free(BASE), {"strata": "rare"}, set()),
    "empty selection": (BASE, {"tuning": 5.0}, OF_THE_TERMS - {"linearity"}),
    "a term without an estimate": (event_free(BASE), {"tuning": "none"}, set()),
    "no estimable term": (
        event_free(BASE)[["rare", "time", "event"]],
        {"tuning": "none"},
        OF_THE_TERMS - {"events_per_term"},
    ),
    "aliased terms": (BASE.assign(total=BASE["x1"] + BASE["x2"]), {"tuning": "none"}, set()),
    "one covariate": (BASE[["x1", "time", "event"]], {"tuning": "none"}, set()),
    "no censoring": (cohort(0, n=120, censoring=0), {}, set()),
    "three times": (cohort(0, n=120, grid=1), {"ties": "breslow"}, set()),
    "time zero": (cohort(0, n=120, grid=2).eval("time = time - 1"), {}, set()),
    "one time": (
        BASE.assign(time=1.0),
        {"tuning": "none"},
        {"proportional_hazards", "prediction"},
    ),
    "more terms than rows": (cohort(0, n=60, p=150), {"tuning": 0.2}, set()),
    "few events": (cohort(0, n=12, p=2), {"tuning": "none"}, {"prediction", "censoring"}),
    "as many events as folds": (
        cohort(0, n=10, p=2, censoring=0),
        {"tuning": "cv_min", "forced": "x1"},
        set(),
    ),
    "no bootstrap": (BASE, {"methods": "wald"}, {"bootstrap_world", "monte_carlo"}),
    "cox censoring": (BASE, {"censoring_model": "cox", "tuning": "none"}, set()),
    "extreme units": (BASE.assign(x1=BASE["x1"] * 1e-9, time=BASE["time"] * 1e6), {}, set()),
}


def contents(found):
    """Everything in the checks, as something that can be compared."""
    return [
        (
            check.verdict,
            None if check.table is None else check.table.to_csv(),
            [layer.data.to_csv() for picture in check.pictures for layer in picture.series],
        )
        for check in found
    ]


@pytest.mark.parametrize(("table", "options", "missing"), AWKWARD.values(), ids=AWKWARD)
def test_awkward_data_gives_a_picture_or_a_reason(table, options, missing):
    analysis = analysed(table, **options)
    found = diagnose(analysis)
    assert [check.key for check in found] == list(CHECKS)
    assert {check.key for check in found if check.status == "not_computed"} == missing
    for check in found:
        assert check.verdict and check.next_step and "nan" not in check.verdict
        assert bool(check.pictures) == (check.key not in missing)
        json.dumps([remedy.changes for remedy in check.remedies])
        if check.table is not None:
            assert check.printed_table().shape == check.table.shape
        for picture in check.pictures:
            assert any(len(layer.data) for layer in picture.series if layer.kind[1:] != "line")
    for resampling in ("model", "case"):
        shares = stability(analysis, resampling=resampling, replicates=10).table["selected_share"]
        assert shares.between(0, 1).all()


def test_results_depend_neither_on_threads_nor_on_the_order_of_rows():
    analysis = analysed(BASE, tuning="cv_min")
    one = diagnose(analysis, threads=1)
    assert contents(one) == contents(diagnose(analysis, threads=3))
    shuffled = diagnose(analysed(BASE.sample(frac=1, random_state=0), tuning="cv_min"))
    assert [check.verdict for check in one] == [check.verdict for check in shuffled]


@pytest.mark.parametrize("key", CHECKS)
def test_every_check_reports_progress_and_can_be_cancelled(key):
    analysis, heard = analysed(BASE), []
    diagnose(analysis, checks=key, progress=lambda *report: heard.append(report))
    assert {stage for stage, _ in heard} == {f"Checking {CHECKS[key].lower()}"}
    assert all(0 <= share <= 1 for _, share in heard)
    allowed = iter(heard[:-1])

    def stop_at_the_last_report(*_):
        if next(allowed, None) is None:
            raise Cancelled

    with pytest.raises(Cancelled):
        diagnose(analysis, checks=key, progress=stop_at_the_last_report)


def test_a_check_that_breaks_does_not_block_the_others(monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setitem(suite.RUN, "collinearity", exhausted)
    found = diagnose(analysed(BASE), checks=["influence", "collinearity"])
    assert found.overview()["Status"].tolist() == ["Could not be computed", "Fine"]
    assert "memory" in found["collinearity"].verdict


def test_without_rows_drops_what_shows_single_rows():
    shared = diagnose(analysed(BASE)).without_rows()
    assert (shared["influence"].table, shared["influence"].pictures) == (None, ())
    curve = shared["proportional_hazards"].pictures[0]
    (points,) = (layer.data for layer in curve.series if layer.kind == "points")
    assert len(points) <= BASE["event"].sum() // 20
    assert shared["proportional_hazards"].table is not None


def test_a_large_cohort_gives_small_pictures_and_says_how_pairs_were_formed():
    found = diagnose(analysed(cohort(0, n=10_500, p=2)), checks=[*[*CHECKS][:5], "prediction"])
    assert max(len(s.data) for check in found for p in check.pictures for s in p.series) <= 1500
    assert found["prediction"].status == "fine"


def test_names_stay_text_in_figures():
    name = "<img src=x> %{x} & a name that is much too long for one line"
    table = cohort(0, dropout=1).rename(columns={"x1": name})
    drawn = "".join(
        json.dumps(json.loads(picture_figure(picture).to_json()))
        for check in diagnose(analysed(table))
        for picture in check.pictures
    )
    assert "&lt;img" in drawn and "<img" not in drawn


def test_numbers_in_tables():
    values = [1234.5, -0.012345, 0.0, 2.0, 1e-7, np.inf, np.nan]
    assert list(map(number, values)) == ["1,234", "−0.0123", "0", "2.00", "1.00e−07", "∞", ""]


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (diagnose, {"checks": "ph"}, "must be one of proportional_hazards"),
        (diagnose, {"checks": []}, "at least one"),
        (diagnose, {"threads": 0}, "threads"),
        (stability, {"resampling": "jackknife"}, "must be one of model, case"),
        (stability, {"replicates": 2.5}, "whole number"),
        (stability, {"retune": "no"}, "True or False"),
        (stability, {"seed": -1}, "seed"),
    ],
)
def test_bad_arguments_are_refused(function, options, message):
    with pytest.raises(DataError, match=message):
        function(analysed(BASE), **options)


@pytest.mark.parametrize("function", [diagnose, stability])
def test_an_analysis_with_its_data_is_needed(function):
    with pytest.raises(DataError, match="saved without it"):
        function(replace(analysed(BASE), rows=None))
    with pytest.raises(DataError, match="result of analyze"):
        function(BASE)


@pytest.mark.parametrize("retune", [False, True])
@pytest.mark.parametrize("resampling", ["model", "case"])
def test_stability_tells_signal_from_noise(resampling, retune):
    analysis = analysed(cohort(0, p=10, beta=(1, -1)), tuning="cv_1se", forced="x10")
    options = {"resampling": resampling, "retune": retune, "replicates": 20}
    found = stability(analysis, threads=1, **options)
    table = found.table.set_index("term")
    assert table["selected_share"][["x1", "x2"]].min() > 0.7
    assert table["selected_share"]["x10"] == 1
    assert table["selected_share"][[f"x{j}" for j in range(4, 10)]].mean() < 0.3
    assert set(table.index[table["in_model"]]) == set(analysis.selected)
    assert table["selected_share"].sum() == pytest.approx(found.sizes.mean())
    pd.testing.assert_frame_equal(found.table, stability(analysis, threads=3, **options).table)


def test_case_stability_equals_analysing_each_resample():
    table = BASE.drop(columns="group")
    analysis = analysed(table, tuning=0.08)
    found, reported = (
        stability(analysis, resampling="case", replicates=10, seed=4),
        analysis.selected,
    )
    for number_, (size, overlap) in enumerate(zip(found.sizes, found.overlap, strict=True)):
        rows = analysis.rows.sample.rows[
            generator(4, Stream.STABILITY, number_).integers(120, size=120)
        ]
        again = set(analysed(table.iloc[rows], tuning=0.08, methods="wald").selected)
        assert size == len(again)
        assert overlap == len(again & set(reported)) / len(again | set(reported))


def test_failed_replicates_are_not_counted_as_unselected():
    table = cohort(0, n=40, p=2, censoring=0).assign(event=[1] * 11 + [0] * 29)
    found = stability(analysed(table, tuning="cv_min", forced="x1"), retune=True, replicates=30)
    assert 0 < found.failed == 30 - len(found.sizes)
    assert found.table.set_index("term")["selected_share"]["x1"] == 1
    assert f"failed in {found.failed} replicates" in found.notes[-1]
