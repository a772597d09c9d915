"""Validation beside nested cv.glmnet, prediction at scale, a real pair beside R, and pure noise.

python -m tests.benchmarks.prediction [speed] [scale] [pair] [noise] [signal] [versus]
"""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from bootcox_core import EXAMPLES, DataError, analyze, predict, validate
from bootcox_core.analysis.warmup import warm_up
from bootcox_core.base.runner import Runner
from bootcox_core.data import synthetic_registry
from bootcox_core.prediction import validation
from tests.benchmarks.measure import apart, best_seconds, peak_gb
from tests.diagnostics.cohorts import analysed, cohort
from tests.prediction.pair import FOLDER, TIMES, beside_r, contrasts_beside_r, fitted, load

NESTED = """
suppressMessages({library(glmnet); library(survival)})
d <- as.matrix(read.csv(commandArgs(TRUE)[1])); x <- d[, -(1:2)]; y <- Surv(d[, 1] + 1, d[, 2])
fold <- rep_len(1:10, nrow(x))
cat(system.time(for (k in 1:10) {
  fit <- cv.glmnet(x[fold != k, ], y[fold != k], family = "cox")
  predict(fit, x[fold == k, ], s = "lambda.min")
})[["elapsed"]])
"""
NOISE = {"λ = 0.12": 0.12, "cv_min": "cv_min"}


def registry():
    example = EXAMPLES["registry"]
    return analyze(example.load(), **example.choices.to_dict(), methods="wald")


def speed():
    result = registry()
    rows = result.rows.cohort
    ours = [best_seconds(lambda n=n: validate(result, threads=n), 2) for n in (2, 1)]
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "data.csv"
        pd.DataFrame(np.column_stack((rows.time, rows.event, rows.x))).to_csv(file, index=False)
        theirs = float(subprocess.check_output(["Rscript", "-e", NESTED, file]))
    print(f"Nested cv.glmnet, without any measure: {theirs:.0f} s")
    print(
        *(f"validate: {own:.1f} s, {theirs / own:.1f} times faster" for own in ours),
        sep="; one core ",
    )


def predicting(rows):
    result, table = registry(), synthetic_registry(rows)
    return best_seconds(lambda: predict(result, table), 3), peak_gb()


def scale():
    (small, _), (large, peak) = (apart(predicting, rows) for rows in (50_000, 500_000))
    print(f"500,000 rows: {large:.2f} s, {large / small:.1f} times 50,000; {peak:.2f} GB in all")


def pair():
    with tempfile.TemporaryDirectory() as folder:
        subprocess.check_call(["Rscript", FOLDER / "make_prediction.R", folder])
        old, new, values = load(Path(folder))
    result = fitted(old)
    risks = predict(result, new[:5], TIMES).iloc[:, 2:].to_numpy().ravel()
    print("Rotterdam to GBSG. Risks differ by", abs(risks - values["plain risk"]).max())
    single = beside_r(validate(result, new, TIMES), "plain", values)
    for name, ours, theirs in (*single, *contrasts_beside_r(old, new, values)):
        print(
            name, ours.round(4), "relative to R:", np.array2string(ours / theirs - 1, precision=1)
        )


def on_noise(seed, tuning):
    result = analysed(cohort(seed, 100, 200, beta=()), tuning=tuning, methods="wald", level=0.95)
    # Past the refusal of an empty model, so that no data set is left out by its own luck.
    task = validation.Task(result, np.array([0.5]), "lasso", 2)
    found = validation.concluded(
        validation.cross_validation(task, Runner(1)), "cross", {}, Runner(1)
    )
    own, groups = found.metrics.iloc[0], found.risk_groups.iloc[-1]
    row = {"concordance": own.estimate, "apparent": own.apparent, "model": bool(result.selected)}
    row["beyond chance"] = own.lower > 0.5 or own.upper < 0.5
    row["groups differ"] = groups.lower > 0 or groups.upper < 0
    if result.selected:
        other = validate(result, cohort(seed + 10**6, 100, 200, beta=()), 0.5, threads=1)
        row["external log-rank"] = other.curves.p_value < 0.05
    return row


def noise(repetitions=400):
    for name, tuning in NOISE.items():
        rows = pd.DataFrame(on_noise(20_000 + seed, tuning) for seed in range(repetitions))
        for which, own in (("all", rows), ("with a model", rows[rows["model"]])):
            print(f"{name}, {len(own)} data sets ({which})")
            print(own.astype(float).agg(["mean", "sem"]).round(3).to_string(), flush=True)


def signal(repetitions=300):
    """How often the 95% interval holds the model's own concordance in 20,000 new patients."""
    other, covered = cohort(0, 20_000, 20), []
    for seed in range(repetitions):
        result = analysed(
            cohort(30_000 + seed, 200, 20), tuning="cv_min", methods="wald", level=0.95
        )
        try:
            own, true = (validate(result, x, 0.5, threads=1).metrics.iloc[0] for x in (None, other))
        except DataError:
            continue
        covered.append((own.lower <= true.estimate <= own.upper, own.estimate - true.estimate))
    print(len(covered), "data sets: coverage and bias", np.mean(covered, axis=0).round(3))


def versus(repetitions=400):
    """Against `group` alone, with the other covariates as noise and with real effects."""
    options = {"times": 0.5, "versus": "group", "threads": 1}
    for name, beta in (("noise", (0.0, 0.0)), ("real effects", (0.6, -0.5))):
        other, rows = cohort(1, 20_000, 10, beta=beta), []
        for seed in range(40_000, 40_000 + repetitions):
            table, new = (cohort(seed + x, 300, 10, beta=beta) for x in (0, 10**6))
            result = analysed(table, tuning="aic", methods="wald", level=0.95)
            if not result.selected:
                continue
            true = validate(result, other, **options).differences.set_index("metric")["estimate"]
            for kind, cohorts in (("cross", None), ("external", new)):
                own = validate(result, cohorts, **options).differences.set_index("metric")
                row = ((own["lower"] <= true) & (true <= own["upper"])).to_dict()
                rows.append(row | {"kind": kind, "better": own["lower"]["concordance"] > 0})
        print(name, len(rows) // 2, pd.DataFrame(rows).groupby("kind").mean().round(3), flush=True)


def versus_speed():
    result = registry()
    plain, both = (best_seconds(partial(validate, result, versus=x), 3) for x in (None, "Stage"))
    print(f"Cross-validation: {plain:.2f} s; a reference adds {both / plain - 1:.0%}")


if __name__ == "__main__":
    warm_up()
    for part in sys.argv[1:] or ("speed", "scale", "pair"):
        {own.__name__: own for own in (speed, scale, pair, noise, signal, versus, versus_speed)}[
            part
        ]()
