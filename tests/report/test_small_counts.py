"""One patient is alone in a group, a category, a stratum and a subgroup."""

import io
import itertools
import re
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bootcox_core import (
    analyze,
    describe,
    diagnose,
    explore,
    open_analysis,
    save_analysis,
    treatment_effect,
    validate,
    write_report,
)
from bootcox_core.base.messages import HIDDEN
from bootcox_core.base.small_counts import masked, masked_sizes
from bootcox_core.report.export import render_report
from bootcox_core.report.masking import masked_exploration
from bootcox_core.report.naming import Naming
from bootcox_core.report.sections.exploration import exploration_tables

OUTCOME = {"time": "months", "event": "status"}
ROLES = {
    "group": {"covariates": ["size", "marker", "drug"]},
    "category": {"covariates": ["size", "marker", "drug", "site"], "forced": "site"},
    "stratum": {"covariates": ["size", "marker", "drug"], "strata": "site"},
}


def table_with_a_loner(seed):
    """Everyone else's values are multiples of 10.

    A large group's median or quartile is somebody's value, so the loner's lie away from those.
    """
    random, n = np.random.default_rng(seed), 240
    size, marker = (10.0 * random.integers(100, 900, n) for _ in range(2))
    table = pd.DataFrame(
        {
            "size": size,
            "marker": marker,
            "drug": random.integers(0, 2, n),
            "site": random.choice(list("ABC"), n),
            "months": 10 * np.ceil(random.exponential(300 * np.exp(-size / 5000))),
            "status": 1 * (random.random(n) < 0.7),
        }
    )
    secrets = np.array([8415, 1565, 3555]) + random.uniform(-2, 2, 3).round(4)
    table.loc[0, ["size", "marker", "months", "site", "status"]] = [*secrets, "Lone", 1]
    return table, secrets


def numbers_in(content):
    if not zipfile.is_zipfile(io.BytesIO(content)):
        if content.startswith(b"PAR1"):
            numbers = pd.read_parquet(io.BytesIO(content)).select_dtypes("number")
            return numbers.to_numpy(float).ravel().tolist()
        text = re.sub(r"base64,[^\"']*|<[^>]*>", " ", content.decode("utf-8", "ignore"))
        found = re.findall(r"(?<![\w.])\d(?:,?\d)*(?:\.\d+)?(?![\w])", text)
        return [float(x.replace(",", "")) for x in found]
    with zipfile.ZipFile(io.BytesIO(content)) as files:
        names = [x for x in files.namelist() if not x.endswith((".png", ".pdf"))]
        return [number for name in names for number in numbers_in(files.read(name))]


def leaked(content, secrets):
    """In full, or rounded to any number of decimals."""
    numbers = set(numbers_in(content))
    return [x for x in secrets for digits in range(5) if round(x, digits) in numbers]


@pytest.fixture(scope="module", params=enumerate(ROLES), ids=list(ROLES))
def study(request):
    seed, role = request.param
    table, secrets = table_with_a_loner(seed)
    analysis = analyze(table, **OUTCOME, **ROLES[role], tuning="aic", methods="wald")
    parts = {
        "description": describe(analysis, "site"),
        "explorations": [
            explore(table, "site", **OUTCOME),
            explore(table, "drug", panels="site", **OUTCOME),
        ],
        "diagnostics": diagnose(analysis),
    }
    if role == "group":
        parts["treatment"] = treatment_effect(analysis, "drug", subgroups="site")
    if role != "category":
        parts["validation"] = validate(analysis, times=600)
    return analysis, parts, secrets


@pytest.mark.slow
def test_a_save_without_data_holds_nothing_of_them(study, tmp_path):
    analysis, parts, secrets = study
    save_analysis(analysis, path := tmp_path / "a.bootcox", **parts)
    assert not leaked(path.read_bytes(), secrets)
    assert b"Lone" in render_report(open_analysis(path), "html")


@pytest.mark.slow
def test_no_masked_export_shows_them_and_an_unmasked_one_warns(study, tmp_path):
    analysis, parts, secrets = study
    for format in ("html", "xlsx", "csv", "tex", "txt", "py"):
        assert not leaked(render_report(analysis, format, min_count=11, **parts), secrets), format
    with pytest.warns(UserWarning, match="“Lone” with fewer than 5 patients"):
        write_report(analysis, path := tmp_path / "a.xlsx", **parts)
    assert set(leaked(path.read_bytes(), secrets)) == set(secrets)


def test_the_lone_patients_time_is_saved_only_with_the_data(tmp_path):
    table = pd.read_csv(Path(__file__).parents[1] / "data" / "cases" / "one_patient_group.csv")
    analysis = analyze(table, **OUTCOME, tuning="aic", methods="wald")
    for data in (None, table):
        options = {
            "description": describe(analysis, "site"),
            "table": data,
            "include_data": data is not None,
        }
        save_analysis(analysis, path := tmp_path / "a.bootcox", **options)
        assert (17.3137 in numbers_in(path.read_bytes())) == (data is not None)


def possible(shown, least, total):
    """Every table that would be shown so, to a reader who knows what "<k" and "hidden" mean."""
    ranges = [
        [x] if x >= 0 else range(1, least) if x != HIDDEN else [0, *range(least, total + 1)]
        for x in shown
    ]
    return [counts for counts in itertools.product(*ranges) if sum(counts) == total]


def test_no_small_count_follows_from_the_shown_ones():
    random, least, tried = np.random.default_rng(0), 5, 0
    for _ in range(400):
        counts = random.integers(0, 14, random.integers(2, 5)).tolist()
        if sum(counts) < 2 * least:  # then the total tells most of it, and is small itself
            continue
        shown = masked(counts, least)
        tables = possible(shown, least, sum(counts))
        assert tuple(counts) in tables
        for at in (at for at, count in enumerate(counts) if 0 < count < least):
            tried += 1
            assert len({table[at] for table in tables}) > 1, (counts, shown)
    assert tried > 200


def test_those_without_the_event_are_a_count_too():
    assert masked_sizes([40, 50, 60], [38, 20, 30], 11) == [(40, HIDDEN), (50, HIDDEN), (60, 30)]


def test_a_masked_curve_ends_where_few_remain_and_tables_hide_the_complement():
    table, _ = table_with_a_loner(0)
    shown = masked_exploration(explore(table, "site", **OUTCOME), 11)
    assert shown.curves.steps["remaining"].min() >= 11
    assert not shown.curves.at_risk["patients"].between(1, 10).any()
    patients = exploration_tables(shown, Naming())["Survival"].frame().iloc[0].tolist()
    assert patients[1] == "240" and patients[-1] == "<11" and patients.count("hidden") == 1
