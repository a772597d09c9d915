"""A treatment's effect on the registry beside lean R, and matching at scale.

python -m tests.benchmarks.treatment
"""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

from bootcox_core import EXAMPLES, analyze, treatment_effect
from bootcox_core.data import synthetic_registry
from tests.benchmarks.measure import apart, best_seconds, peak_gb


def treated_registry(rows, **options):
    table, random = synthetic_registry(rows), np.random.default_rng(0)
    logit = -0.5 - 0.04 * (table["Age (years)"] - 60) + 0.1 * table["Positive nodes"].clip(0, 10)
    table["Drug"] = 1 * (random.random(rows) < expit(logit))
    table["Survival months"] += 0.5  # glmnet takes no time of zero
    return analyze(table, **EXAMPLES["registry"].choices.to_dict(), methods="wald", **options)


def against_r():
    result = treated_registry(8_000)
    ours = best_seconds(lambda: treatment_effect(result, "Drug", times=60), 4)
    cohort = result.rows.cohort
    x = pd.DataFrame(cohort.x, columns=result.terms)
    outcome = {"time": cohort.time, "event": 1 * cohort.event, "treated": x.pop("Drug")}
    with tempfile.TemporaryDirectory() as folder:
        pd.DataFrame(outcome).join(x).to_csv(file := Path(folder) / "data.csv", index=False)
        printed = subprocess.check_output(["Rscript", Path(__file__).with_suffix(".R"), file])
    estimates, errors = map(float, printed.split())
    print(f"Registry: {ours:.2f} s; R's estimates take {estimates / ours:.0f} times that,", end=" ")
    print(f"and with 200 resamples for their errors {(estimates + errors) / ours:.0f} times")
    return estimates + errors > 10 * ours


def matching(rows):
    result = treated_registry(rows, tuning="bic")
    named = ["Age (years)", "Positive nodes"]
    given = best_seconds(lambda: treatment_effect(result, "Drug", "matching", 60, (), named), 2)
    chosen = best_seconds(lambda: treatment_effect(result, "Drug", "matching", 60), 1)
    print(
        f"{rows:,} matched: {given:.1f} s, or {chosen:.1f} s with the selection; {peak_gb():.2f} GB"
    )
    return peak_gb()


if __name__ == "__main__":
    is_fast, small, large = against_r(), apart(matching, 50_000), apart(matching, 200_000)
    assert is_fast and large < 4 * small
