"""Random combinations of options, each sent through every further step and export.

BOOTCOX_COMBINATIONS=300 tries that many, in place of the few that every run tries.
"""

import os
import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest

import bootcox_core as bootcox
from bootcox_core.report.export import FORMATS

DRAWN_FORMATS = ["html", "docx", "zip", "svg", "pdf", "png"]  # slow, so they take turns
METHODS = ["overlap", "iptw", "matching"]
# For each kind of option, the alternatives to leaving it alone.
OPTIONS = [
    [
        {"entry": "entry"},
        {"weights": "weight"},
        {"cluster": "centre"},
        {"model": "fine_gray", "competing_value": 2},
        {"competing_value": 2, "cluster": "centre"},
        {"entry": "entry", "id_column": "patient"},
    ],
    [
        {"strata": "site"},
        {"strata": ["site", "ward"]},
        {"forced": "stage"},
        {"filters": "age > 45"},
    ],
    [{"selection": "group"}, {"selection": "elastic_net"}],
    [{"tuning": "aic"}, {"tuning": "none"}, {"tuning": "cv_1se"}, {"tuning": 3.0}],
    [{"transform": {"age": "spline"}}, {"transform": {"size": "log2", "age": "cut 55 65"}}],
    [{"interactions": [("sex", "stage")]}, {"interactions": [("sex", "size")]}],
    [{"recode": {"stage": {"late": ["II", "III"]}}}, {"reference": {"stage": "III"}}],
    [{"missing": "multiple", "imputations": 2}, {"missing": "median"}],
    [{"resampling": "wild"}, {"censoring_model": "cox"}, {"ties": "breslow"}],
    [{"methods": ["wald", "split"]}, {"methods": ["debiased", "boot_percentile"]}],
    [{"follow_up_limit": 50}, {"landmark": 5}, {"landmark": 3, "follow_up_limit": 60}],
    [{"periods": {"marker": 20}}, {"transform": {"size": "log2(x + 0.1)"}}],
    [{"endpoint": "Survival", "time_unit": "months"}, {"not_applicable": {"parous": "sex = M"}}],
]


def cohort(random, rows=220):
    """Synthetic. Men in stage III leave early, so that the censoring check has a finding."""
    age, size = random.normal(60, 9, rows).round(), random.lognormal(3, 0.5, rows).round(1)
    sex, stage = random.choice(["F", "M"], rows), random.choice(["I", "II", "III"], rows)
    event = random.exponential(40 * np.exp(-0.05 * (age - 60) - 0.9 * (stage == "III")))
    other, leaves = random.exponential(150, rows), random.uniform(15, 90, rows)
    leaves[(sex == "M") & (stage == "III")] /= 3
    ends = np.array([leaves, event, other])
    months = ends.min(axis=0).round(1) + 0.5
    columns = {"age": age, "size": size, "sex": sex, "stage": stage, "months": months}
    return pd.DataFrame(columns).assign(
        marker=np.where(random.random(rows) < 0.1, np.nan, random.normal(size=rows)),
        site=random.choice(["A", "B"], rows),
        ward=np.arange(rows) % 2,
        status=ends.argmin(axis=0),
        entry=(months * random.uniform(0, 0.3, rows)).round(2),
        weight=random.uniform(0.5, 2, rows),
        centre=random.integers(0, 40, rows),
        patient=np.arange(rows),
        parous=np.where(sex == "M", None, random.choice(["no", "yes"], rows)),
    )


def in_two_periods(table):
    middle = (table["entry"] + table["months"]) / 2
    return pd.concat([table.assign(months=middle, status=0), table.assign(entry=middle)])


def analysed(seed):
    """The first combination that this seed draws and BootCox does not decline by name."""
    random = np.random.default_rng(seed)
    while True:
        options = {"time": "months", "event": "status", "event_value": 1, "n_boot": 20, "folds": 4}
        options["covariates"] = ["age", "size", "sex", "stage", "marker"]
        for alternatives in OPTIONS:
            if random.random() < 0.5:
                options |= alternatives[random.integers(len(alternatives))]
        table = in_two_periods(cohort(random)) if "id_column" in options else cohort(random)
        table = table if "not_applicable" in options else table.drop(columns="parous")
        print(options)
        try:
            return bootcox.analyze(table, **options), table
        except bootcox.DataError as error:
            assert "does not offer" in str(error)


def unless_refused(step):
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            return step()
    except bootcox.DataError as error:
        print(error)
        return None


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(int(os.environ.get("BOOTCOX_COMBINATIONS", 6))))
def test_every_step_works_or_is_refused_in_words(seed, tmp_path):
    result, table = analysed(seed)
    further = {
        "diagnostics": bootcox.diagnose(result),
        "description": bootcox.describe(result, by="stage"),
        "stability": bootcox.stability(result, replicates=10),
        "comparison": bootcox.compare_tuning(result),
        "models": unless_refused(partial(bootcox.compare_models, result)),
        "treatment": unless_refused(
            partial(bootcox.treatment_effect, result, "sex", METHODS[seed % 3], subgroups="site")
        ),
        "validation": unless_refused(partial(bootcox.validate, result, times=20)),
    }
    assert [check.key for check in further["diagnostics"] if check.status == "failed"] == []
    assert set(bootcox.univariable(result)["term"]) <= set(result.terms)
    unless_refused(partial(bootcox.predict, result, table))
    unless_refused(partial(bootcox.simulate_like, result, reps=2, n_boot=10))

    keywords = result.choices.to_dict() | result.settings.to_dict() | {"methods": "wald"}
    for check in further["diagnostics"]:
        for remedy in check.remedies[:1]:
            assert bootcox.analyze(table, **keywords | dict(remedy.changes)).n_events

    saved, labels = tmp_path / "saved.bootcox", {"age": "Age (years)", "sex": "Sex"}
    with_data = {"include_data": True, "table": table} if seed % 2 else {}
    bootcox.save_analysis(result, saved, labels=labels, **with_data, **further)
    opened = bootcox.open_analysis(saved)
    pd.testing.assert_frame_equal(opened.analysis.intervals, result.intervals)
    drawn = DRAWN_FORMATS[seed % len(DRAWN_FORMATS)]
    for format in [*(name for name in FORMATS if name not in DRAWN_FORMATS), drawn]:
        bootcox.write_report(opened, tmp_path / f"report.{format}", per_sd=seed % 3 == 0)
        assert (tmp_path / f"report.{format}").stat().st_size

    study = bootcox.Study({"Drawn": opened, "AIC": further["comparison"].aic})
    bootcox.save_study(study, saved, **with_data)
    bootcox.write_report(bootcox.open_study(saved), tmp_path / "study.xlsx")
    assert "not a candidate" not in pd.read_excel(tmp_path / "study.xlsx", "Side by side").to_csv()
