"""A synthetic cohort with three endpoints and gaps, and a study of it."""

from functools import cache

import numpy as np
import pandas as pd

from bootcox_core import Study, analyze

OVERALL = {"time": "OS_MONTHS", "event": "OS_STATUS", "event_value": "Dead"}
COVARIATES = ["age", "stage", "chemo", "marker"]
USUAL = {**OVERALL, "covariates": COVARIATES, "n_boot": 20}
SPECIFIC = {"event": "Cause of death", "event_value": "Cancer", "competing_value": "Other"}


def cohort(rows=300, seed=3):
    random = np.random.default_rng(seed)
    age, stage = random.normal(60, 10, rows).round(), random.integers(3, size=rows)
    relapse = random.exponential(70 * np.exp(-0.7 * stage))
    cancer, other = (
        relapse + random.exponential(25, rows),
        random.exponential(150 * np.exp(-0.09 * (age - 60))),
    )
    ends = np.array([random.uniform(30, 130, rows), cancer, other])
    months, end = ends.min(axis=0), ends.argmin(axis=0)
    return pd.DataFrame(
        {
            "OS_MONTHS": months.round(2),
            "OS_STATUS": np.where(end > 0, "Dead", "Alive"),
            "Cause of death": np.array(["Living", "Cancer", "Other"])[end],
            "RFS_MONTHS": np.minimum(relapse, months).round(2),
            "RFS_STATUS": (relapse < months).astype(int),
            "age": age,
            "stage": np.array(["I", "II", "III"])[stage],
            "chemo": random.choice(["No", "Yes"], rows),
            "marker": np.where(
                random.random(rows) < 0.1, np.nan, random.normal(5, 1, rows).round(2)
            ),
        }
    )


def run(**changes):
    return analyze(cohort(), **USUAL | changes)


@cache
def study():
    return Study(
        {
            "Overall": run(),
            "Cancer, Fine–Gray": run(**SPECIFIC, model="fine_gray"),
            "Imputed": run(missing="multiple", imputations=2, tuning="none"),
        }
    )
