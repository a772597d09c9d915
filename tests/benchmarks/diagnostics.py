"""How often each check warns on sound and on broken synthetic data, and how long the checks take.

Run as `python -m tests.benchmarks.diagnostics [rates] [speed]`.
"""

import sys
import time
from functools import partial

import pandas as pd
from lifelines import CoxPHFitter
from lifelines.statistics import proportional_hazard_test
from threadpoolctl import threadpool_limits

from bootcox_core import analyze
from bootcox_core.data import EXAMPLES
from bootcox_core.diagnostics.records import CHECKS
from bootcox_core.diagnostics.suite import diagnose
from tests.diagnostics.cohorts import (
    analysed,
    cohort,
    warning_rate,
    with_near_copy,
    with_rare_categories,
    with_slipped_digit,
)

FIRST_SEED = 10_000  # the tests use small seeds
QUICK, SLOW, BROKEN = 300, 50, 30  # data sets
SLOW_CHECKS = ("bootstrap_world", "monte_carlo", "prediction")
SOUND = {
    "n 300": (cohort, {}),
    "n 60": (partial(cohort, n=60), {}),
    "correlation 0.7, strata": (partial(cohort, rho=0.7), {"strata": "group"}),
    "25 distinct times": (partial(cohort, grid=10), {}),
    "rare categories": (with_rare_categories, {}),
}
BREACHES = [
    ("proportional_hazards", "crossing hazards", partial(cohort, shape=2.5)),
    ("linearity", "a quadratic effect of 0.3", partial(cohort, curve=0.3)),
    ("events_per_term", "n 40, p 20", partial(cohort, n=40, p=20)),
    ("collinearity", "a near copy", with_near_copy),
    ("influence", "one value of 30 SD", with_slipped_digit),
    ("censoring", "dropout by x1", partial(cohort, dropout=0.7)),
    (
        "bootstrap_world",
        "strong dropout, n 1000",
        partial(cohort, n=1000, dropout=1.5, censoring=1),
    ),
    ("bootstrap_world", "3 distinct times, n 1000", partial(cohort, n=1000, grid=1)),
    ("monte_carlo", "20 replicates", cohort),
    ("prediction", "no signal", partial(cohort, beta=())),
]


def false_alarms(make, options):
    rows = []
    for number in range(QUICK):
        seed, slow = FIRST_SEED + number, number < SLOW
        extra = {"n_boot": 900} if slow else {"methods": "wald"}
        analysis = analysed(make(seed), seed=seed, **options | extra)
        keys = [key for key in CHECKS if slow or key not in SLOW_CHECKS]
        found = diagnose(analysis, checks=keys, threads=1)
        rows.append({c.key: c.status == "warning" for c in found if c.is_computed})
    return 100 * pd.DataFrame(rows).astype(float).mean()


def rates():
    print(f"% of warnings on sound data ({QUICK} data sets; {SLOW} for the last three checks)")
    table = pd.DataFrame({name: false_alarms(*scenario) for name, scenario in SOUND.items()})
    print(table.loc[list(CHECKS)].round(1).to_string())
    print(f"\n% of warnings on data built to break the check ({BROKEN} data sets)")
    for key, name, make in BREACHES:
        forced = {"forced": "x1"} if key == "influence" else {}
        rate = warning_rate(key, make, range(FIRST_SEED, FIRST_SEED + BROKEN), **forced)
        print(f"{key:22}{name:28}{100 * rate:.0f}")


def seconds(work):
    started = time.process_time()
    work()
    return time.process_time() - started


def speed():
    example = EXAMPLES["registry"]
    run = partial(analyze, example.load(), **example.choices.to_dict(), threads=1)
    diagnose(analysed(cohort(0)))  # loads the kernels and the libraries
    analysis = run()
    times = {key: seconds(partial(diagnose, analysis, checks=key, threads=1)) for key in CHECKS}
    print("\nCPU seconds on the registry example\n" + pd.Series(times).round(2).to_string())
    print(f"All checks ÷ the analysis: {sum(times.values()) / seconds(run):.1f}")

    rows, columns = analysis.rows.cohort, analysis.estimates.refit.columns
    frame = pd.DataFrame(rows.x[:, columns]).rename(columns=str)
    frame = frame.assign(time=rows.time, event=rows.event)
    peer = seconds(
        lambda: proportional_hazard_test(CoxPHFitter().fit(frame, "time", "event"), frame, "km")
    )
    print(f"lifelines' fit and test ÷ our test: {peer / times['proportional_hazards']:.0f}")


if __name__ == "__main__":
    with threadpool_limits(1):
        for part in sys.argv[1:] or ("rates", "speed"):
            {"rates": rates, "speed": speed}[part]()
