"""An analysis of each design, with every further step, through the public interface alone.

The tables are synthetic. A recording names its studies, so add to them and never change one.
"""

import math
import warnings
from functools import cache

import pandas as pd

from bootcox_core import (
    DataError,
    analyze,
    compare_models,
    compare_tuning,
    describe,
    diagnose,
    predict,
    stability,
    univariable,
    validate,
)
from tests.reference.load import r_table

_COHORT = {
    "time": "time",
    "event": "cause",
    "event_value": 1,
    "covariates": ["age", "nodes", "grade", "arm"],
}
_PERIODS = {"time": "stop", "event": "status", "event_value": 1, "covariates": ["x1", "x2", "x3"]}
_SHAPING = {"time": "time", "event": "event"}
STUDIES = {
    "plain": ("cohorts", _COHORT | {"strata": "arm", "covariates": ["age", "nodes", "grade"]}),
    "entry": ("cohorts", _COHORT | {"entry": "entry", "drop_invalid_times": True}),
    "start_stop": ("periods", _PERIODS | {"entry": "start", "id_column": "patient"}),
    "weights": ("cohorts", _COHORT | {"weights": "w", "selection": "elastic_net"}),
    "clusters": ("cohorts", _COHORT | {"cluster": "centre", "resampling": "wild"}),
    "cause_specific": ("cohorts", _COHORT | {"competing_value": 2, "selection": "group"}),
    "fine_gray": ("cohorts", _COHORT | {"competing_value": 2, "model": "fine_gray"}),
    "shaped": (
        "shaping",
        _SHAPING
        | {
            "transform": {"age": "per 10", "crp": "log2", "bmi": "spline", "size": "cut 20 30"},
            "recode": {"grade": {"high": ["III", "IV"]}},
            "forced": "bmi",
        },
    ),
    "interaction": ("shaping", _SHAPING | {"interactions": [("therapy", "age")], "tuning": "aic"}),
    "imputed": ("gaps", _SHAPING | {"missing": "multiple", "imputations": 3}),
}
# In 0.2.0 the censoring check can raise an error with an interaction, so it is not recorded there.
_WITHOUT_CENSORING = ["proportional_hazards", "linearity", "events_per_term", "collinearity"]
_WITHOUT_CENSORING += ["influence", "bootstrap_world", "monte_carlo", "prediction"]


def table_of(name):
    source = STUDIES[name][0]
    if source != "gaps":
        return r_table(source)
    table = r_table("shaping")
    return table.assign(
        age=table["age"].mask(table.index % 7 == 0), grade=table["grade"].mask(table.index % 9 == 1)
    )


def _unless_declined(step, *arguments, **options):
    try:
        return step(*arguments, **options)
    except DataError:
        return None


@cache
def study(name):
    """The analysis, and its further results as keywords of `save_analysis`."""
    table = table_of(name)
    result = analyze(table, **STUDIES[name][1], n_boot=40, folds=5, seed=7)
    by = {"cohorts": "grade", "periods": "x3"}.get(STUDIES[name][0], "therapy")
    condition = "part = new" if "part" in table else "age > 66"
    validations = [
        _unless_declined(validate, result),
        _unless_declined(validate, result, table, hold_out=condition),
        _unless_declined(validate, result, table.iloc[::2], score="refit", groups=2),
    ]
    further = {
        "description": describe(result, by=by),
        "diagnostics": diagnose(
            result, checks=_WITHOUT_CENSORING if name == "interaction" else None
        ),
        "stability": stability(result, replicates=10),
        "comparison": compare_tuning(result),
        "models": _unless_declined(compare_models, result),
        "validation": [each for each in validations if each] or None,
    }
    return result, further


def stored_tables(result, further):
    """The public tables that a saved analysis holds, even one without its data."""
    description = further["description"]
    tables = {
        "sizes": pd.DataFrame(
            {"rows": [result.n_rows], "events": result.n_events, "penalty": result.penalty}
        ),
        "intervals": result.interval_table().drop(columns="note"),
        "intervals at 80%": result.view(level=0.8).intervals.drop(columns="note"),
        "variables": result.variable_table(),
        "splines": result.spline_curves.iloc[::20],
        "subgroups": result.subgroup_effects,
        "missing information": result.missing_information.reset_index(),
        "draws": result.bootstrap_draws().tail(2),
        "stability": further["stability"].table,
        "comparison": further["comparison"].table().query("method == 'wald'"),
        "checks": pd.DataFrame([(c.key, c.status) for c in further["diagnostics"]]),
    }
    for part in ("groups", "baseline", "variables", "incidence", "medians"):
        tables[f"description {part}"] = getattr(description, part)
    for check in further["diagnostics"]:
        if check.table is not None and not check.table_row_level:
            tables[f"check {check.key}"] = check.table.select_dtypes("number").head(8)
    for model, each in further["models"].analyses.items() if further["models"] else ():
        tables[f"model {model}"] = each.intervals.query("method == 'wald'").drop(columns="note")
    for validation in further["validation"] or ():
        tables[f"{validation.kind} metrics"] = validation.metrics
        tables[f"{validation.kind} risk groups"] = validation.risk_groups
    return tables


def computed_tables(name):
    """With those that need the data."""
    result, further = study(name)
    tables = stored_tables(result, further) | {"univariable": univariable(result)}
    with warnings.catch_warnings(action="ignore"):  # of rows that lack a value
        risks = _unless_declined(predict, result, table_of(name).head(5))
    return tables if risks is None else tables | {"predictions": risks}


def as_lines(table):
    """The headings, and then a line of text for each row."""
    rows = [table.columns, *table.itertuples(index=False)]
    return [" | ".join(f"{x:.9g}" if isinstance(x, float) else str(x) for x in row) for row in rows]


def differences(table, recorded):
    """The recorded cells that `table` no longer has. It may have gained columns."""
    (headings, *rows), (old_headings, *old_rows) = (
        [line.split(" | ") for line in lines] for lines in (as_lines(table), recorded)
    )
    if len(rows) != len(old_rows):
        return [f"{len(rows)} rows, not {len(old_rows)}"]
    return [
        f"{heading}: {now}, not {then}"
        for row, old_row in zip(rows, old_rows, strict=True)
        for heading, then in zip(old_headings, old_row, strict=True)
        if not _agree(now := row[headings.index(heading)], then)
    ]


def _agree(now, then):
    try:
        # Another processor rounds otherwise, so its iterations stop a little elsewhere.
        return now == then or math.isclose(float(now), float(then), rel_tol=1e-5, abs_tol=1e-7)
    except ValueError:
        return False
