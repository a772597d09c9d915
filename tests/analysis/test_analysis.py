import inspect

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from bootcox_core import Cancelled, DataChoices, DataError, Settings, analyze
from bootcox_core.analysis import procedure
from bootcox_core.analysis.advice import disagreements
from bootcox_core.analysis.methods import DEFAULT_METHODS, METHODS
from bootcox_core.analysis.pipeline import analyze_cohort
from bootcox_core.base.runner import Runner
from bootcox_core.report.text.advice import recommendation
from tests.model.samples import table_of
from tests.reference.load import COLUMNS, r_table, r_value

LIMITS = ["estimate", "lower", "upper"]


def run(table, **options):
    return analyze(table, **{"time": "time", "event": "event", "n_boot": 100} | options)


@pytest.fixture(scope="module")
def table():
    return table_of(1, n=300, p=8, beta=(0.8, -0.6, 0, 0.2), ties=12)


@pytest.fixture(scope="module")
def result(table):
    return run(table, methods=list(METHODS))


@pytest.mark.slow
def test_result_has_the_promised_shape(table):
    found = run(table)
    assert (found.n_rows, found.n_events) == (300, table["event"].sum())
    assert found.selected[:2] == ["x1", "x2"] and found.penalty > 0
    assert list(found.intervals) == ["term", "variable", "category", "method", *LIMITS, "note"]
    assert list(found.intervals["method"]) == list(DEFAULT_METHODS) * len(found.selected)
    assert (found.intervals["lower"] < found.intervals["upper"]).all()


def test_every_choice_and_setting_is_a_keyword():
    fields = {*DataChoices.__dataclass_fields__, *Settings.__dataclass_fields__}
    assert fields <= set(inspect.signature(analyze).parameters)


def test_stratified_wald_limits_are_rs_in_original_units():
    options = {"covariates": COLUMNS, "strata": "stratum", "tuning": "none", "level": 0.95}
    found = run(r_table("tied"), **options).intervals.query("method == 'wald'")
    beta, error = (r_value("tied", f"efron_strata_{name}") for name in ("coefficients", "errors"))
    assert_allclose(found[LIMITS], beta[:, None] + np.outer(error, [0, -1.959964, 1.959964]), 1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"tuning": "aic", "censoring_model": "cox"}])
def test_thread_count_changes_no_digit(options):
    table = table_of(2, n=3000, p=8, ties=30)
    one, two = (run(table, threads=t, methods=list(METHODS), **options) for t in (1, 2))
    assert_frame_equal(one.intervals, two.intervals, check_exact=True)


def test_row_order_changes_no_digit(table, result):
    shuffled = run(table.sample(frac=1, random_state=0), methods=list(METHODS))
    assert_frame_equal(shuffled.intervals, result.intervals, check_exact=True)


def test_units_signs_and_column_order_only_rescale(table, result):
    factors = pd.Series({"x1": 1e6, "x2": -1e-6, "x4": -1.0})
    changed = table.assign(**table[factors.index] * factors, time=table["time"] * 30.4)
    changed["x1"] += 1e9
    found = run(changed[changed.columns[::-1]], methods=list(METHODS))
    assert found.penalty == pytest.approx(result.penalty)
    ours, expected = (
        r.intervals.set_index(["term", "method"]).sort_index() for r in (found, result)
    )
    factor = factors.reindex(ours.index.get_level_values(0), fill_value=1).to_numpy()[:, None]
    assert_allclose(np.sort(ours[LIMITS] * factor), np.sort(expected[LIMITS]), atol=1e-5)


def test_another_seed_moves_the_bootstrap_and_not_wald(table):
    first, second = (run(table, tuning="aic", seed=seed).intervals for seed in (0, 1))
    same = (first["lower"] == second["lower"]).groupby(first["method"]).all()
    assert same["wald"] and same["debiased"] and not same["boot_percentile"]


def test_a_view_at_another_level_equals_a_new_run(table, result):
    assert_frame_equal(
        result.view(level=0.95, methods=DEFAULT_METHODS).intervals, run(table, level=0.95).intervals
    )
    with pytest.raises(DataError, match="not computed"):
        run(table, methods="wald").view(methods=["debiased"])


@pytest.mark.parametrize(
    ("change", "redone"),
    [
        ({"level": 0.95}, set()),
        ({"n_boot": 150}, set()),
        ({"n_boot": 40}, set()),
        ({"censoring_model": "cox"}, {"adjust"}),
        ({"seed": 1}, {"select", "debias", "adjust"}),
        ({"ties": "breslow"}, {"select", "debias", "adjust"}),
    ],
)
def test_only_the_affected_stages_are_redone(table, result, monkeypatch, change, redone):
    expected, called = run(table, **change), set()

    def watch(module, name):
        stage = getattr(module, name)

        def watched(*arguments, **options):
            called.add(name)
            return stage(*arguments, **options)

        monkeypatch.setattr(module, name, watched)

    for module, name in ((procedure, "select"), (procedure, "debias"), (procedure, "adjust")):
        watch(module, name)
    found = analyze_cohort(result.rows.cohort, result.choices, expected.settings, Runner(), result)
    assert called == redone
    assert_frame_equal(found.intervals, expected.intervals, check_exact=True)


def test_empty_selection_is_a_result(table):
    found = run(table, tuning=5.0, methods=list(METHODS))
    assert found.selected == [] and found.intervals.empty and "estimate" in found.intervals
    assert any("selected no term" in note for note in found.notes)


def test_forced_covariate_is_kept_whatever_its_spelling(table):
    assert run(table, tuning=5.0, forced=" X3").selected == ["x3"]


def test_category_without_events_is_not_estimable_and_harms_no_other(table):
    rare = (table["event"] == 0) & (table.index % 3 == 0)
    found = run(table.assign(site=np.where(rare, "rare", "usual")))
    own = found.intervals["variable"] == "site"
    assert own.sum() == 6 and found.intervals.loc[own, LIMITS].isna().all(axis=None)
    assert found.intervals.loc[own, "note"].str.startswith("Not estimable").all()
    assert np.isfinite(found.intervals.loc[~own, LIMITS]).all(axis=None)
    assert any("site: rare" in note and "Not estimable" in note for note in found.notes)


def test_category_with_very_few_events_is_flagged_under_every_method(table):
    rare = (table["event"].cumsum() <= 3) | ((table["event"] == 0) & (table.index % 5 == 0))
    found = run(table.assign(site=np.where(rare, "rare", "usual")), forced="site")
    flagged = found.intervals["note"].str.contains("fewer than 5 events")
    assert list(flagged) == list(found.intervals["variable"] == "site")
    assert any(note.startswith("Check “site: rare”") for note in found.notes)


def test_aliased_term_is_named_and_keeps_its_row(table):
    found = run(table.assign(total=table["x1"] + table["x2"]), tuning="none")
    own = found.intervals.query("term == 'total'")
    assert len(own) == 6 and own["estimate"].isna().all()
    assert any("“total”" in note and "aliased" in note for note in found.notes)
    plain = run(table, tuning="none").intervals.query("method == 'wald'")
    assert_allclose(found.intervals.query("method == 'wald'")[LIMITS][:8], plain[LIMITS], atol=1e-8)


def test_a_near_copy_left_out_explains_the_wide_full_model_intervals(table):
    twin = table["x1"] + np.random.default_rng(0).normal(0, 0.01, len(table))
    rows = run(table.assign(twin=twin), tuning=0.1, forced="x1").intervals
    noted = rows[rows["note"].str.startswith("Very wide")]
    assert noted[["term", "method"]].to_numpy().tolist() == [["x1", "debiased"], ["x1", "adjusted"]]


def test_partly_selected_variable_names_its_pooled_comparison(table):
    site = np.where(table["x1"] > 0.8, "high", np.where(table.index % 3, "usual", "other"))
    found = run(table.assign(site=site), covariates="site", tuning="bic", methods="wald")
    assert found.selected == ["site: high"]
    assert any(note.startswith("Only some categories of “site”") for note in found.notes)


def test_more_columns_than_rows():
    found = run(table_of(3, n=80, p=200, beta=(1.2, -1), dummies=0))
    rows = found.intervals.query("term == 'x1'").set_index("method")
    assert rows.at["debiased", "lower"] > 0 and rows.at["adjusted", "lower"] > 0
    assert any("Xia" in note for note in found.notes) and recommendation(found).method == "adjusted"


def test_breslow_on_heavy_ties_is_warned_about(table):
    def warned(ties, data):
        return any("heavily tied" in note for note in run(data, ties=ties, methods="wald").notes)

    assert warned("breslow", table)
    assert not warned("efron", table) and not warned("breslow", table_of(1))


def test_disagreements_name_the_terms_whose_conclusion_differs(result):
    p_values = result.interval_table().pivot(index="term", columns="method", values="p_value")
    weakest = (p_values["adjusted"] - p_values["wald"])[p_values["wald"] < 0.3].idxmax()
    # At a level between its two p-values, Wald's interval excludes 1 and the adjusted one does not.
    level = 1 - min(0.5, p_values.loc[weakest, ["wald", "adjusted"]].mean())
    found = result.view(level=level, methods=["wald", "adjusted"])
    named = {item.term: item for item in disagreements(found)}
    assert named[weakest].includes_one == ("adjusted",) and "x1" not in named
    assert named[weakest].above + named[weakest].below == ("wald",)
    assert recommendation(found).method == "adjusted"


@pytest.mark.parametrize("stage", ["Selecting variables", "Bootstrapping"])
def test_progress_can_cancel(table, stage):
    seen = []

    def progress(name, done):
        seen.append((name, done))
        if name == stage:
            raise Cancelled

    with pytest.raises(Cancelled):
        run(table, progress=progress)
    assert seen[-1][0] == stage and all(0 <= done <= 1 for _, done in seen)


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"tuning": "cv"}, "tuning"),
        ({"tuning": -1}, "tuning"),
        ({"tuning": float("nan")}, "tuning"),
        ({"ties": "exact"}, "ties"),
        ({"level": 95}, "level"),
        ({"n_boot": 0}, "n_boot"),
        ({"n_boot": 10**7}, "100,000"),
        ({"seed": -1}, "seed"),
        ({"methods": ["bca"]}, "methods"),
        ({"methods": []}, "methods"),
        ({"threads": 0}, "threads"),
        ({"censoring_model": "stratified"}, "censoring_by"),
        ({"censoring_by": "x8"}, "km censoring model"),
        ({"censoring_model": "stratified", "censoring_by": "x1"}, "300 groups"),
        ({"event": "time"}, "time"),
    ],
)
def test_bad_settings_are_refused_by_name(table, options, named):
    with pytest.raises(DataError, match=named):
        run(table, **options)


HOPELESS = {
    34: "3 terms from 3 events",
    35: "too few rows are censored",
    37: "3 folds needs an event in each",
    42: "3 folds needs an event in each",
    46: "30 terms would be fitted without a penalty, but there are only 21 events",
}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(60))
def test_awkward_little_tables_give_a_result_or_a_refusal(seed):
    random = np.random.default_rng(seed)
    n, p = random.choice([6, 12, 25, 60]), random.choice([2, 3, 8, 30])
    table = table_of(
        seed,
        n=n,
        p=p,
        beta=random.choice([0, 1, 4], 2),
        rho=random.choice([0, 0.99]),
        dummies=random.integers(p + 1),
        ties=random.choice([0, 0.01, 2]),
        censoring=random.choice([0, 0.4, 5]),
    ).assign(centre=random.integers(2, size=n))
    options = {
        "tuning": ["cv_min", "cv_1se", "aic", "bic", "none", 0.01][seed % 6],
        "strata": "centre" if seed % 4 == 0 else None,
        "forced": ["x1"] if seed % 5 == 0 else [],
        "censoring_model": "cox" if seed % 7 == 0 else "km",
    }
    options |= {"n_boot": 20, "folds": 3, "methods": list(METHODS)}
    if seed in HOPELESS:
        with pytest.raises(DataError, match=HOPELESS[seed]):
            run(table, **options)
        return
    found = run(table, **options)
    rows = found.intervals
    assert (rows.loc[rows[LIMITS].isna().any(axis=1), "note"] != "").all()
    assert not (rows["lower"] > rows["upper"]).any() and all(found.notes)
