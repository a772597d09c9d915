"""Synthetic cohorts that meet every assumption, and ones built to break a single check."""

import numpy as np
import pandas as pd

from bootcox_core import analyze
from bootcox_core.diagnostics.suite import diagnose
from tests.model.samples import draw

GROUPS = np.array(["a", "b", "c"])


def cohort(seed, n=300, p=5, rho=0.3, beta=(0.6, -0.5), grid=0, censoring=0.4, **breach):
    """Normal covariates x1…, and `group`, whose category c has a log hazard ratio of 0.6.

    `shape` bends group c's hazard over time, `dropout` is x1's effect on censoring, `curve` is a
    quadratic effect of x1, and `grid` rounds times up to that many steps per unit.
    """
    x = draw(seed, n, p, rho=rho, dummies=0)[0]
    random = np.random.default_rng([seed, 1])
    group = random.integers(3, size=n)
    eta = x[:, : len(beta)] @ np.array(beta, float) + 0.6 * bool(beta) * (group == 2)
    failure = random.exponential(np.exp(-eta - breach.get("curve", 0) * x[:, 0] ** 2))
    failure **= np.where(group == 2, breach.get("shape", 1.0), 1.0)
    end = np.full(n, np.inf)
    if censoring:
        end = random.exponential(np.exp(-breach.get("dropout", 0) * x[:, 0]) / censoring)
        end = np.minimum(end, 2.5)
    time = np.minimum(failure, end)
    table = pd.DataFrame(x, columns=[f"x{j + 1}" for j in range(p)])
    time = np.ceil(time * grid) if grid else time
    return table.assign(group=GROUPS[group], time=time, event=(failure <= end).astype(int))


def with_rare_categories(seed):
    table = cohort(seed, n=400)
    shares = 0.7 ** np.arange(12)
    random = np.random.default_rng([seed, 2])
    for name in ("site", "ward"):
        table[name] = random.choice(list("ABCDEFGHIJKL"), len(table), p=shares / shares.sum())
    return table


def with_near_copy(seed):
    table = cohort(seed)
    table["x3"] = table["x1"] + 0.25 * np.random.default_rng([seed, 2]).normal(size=len(table))
    return table


def with_slipped_digit(seed):
    """One value of x1 is far too large, in a row with an ordinary follow-up."""
    table = cohort(seed)
    table.loc[(table["time"] - table["time"].median()).abs().idxmin(), "x1"] = 30.0
    return table


def analysed(table, **options):
    usual = {"tuning": "aic", "methods": "boot_percentile", "n_boot": 20, "threads": 1}
    covariates = [name for name in table if name not in ("time", "event", options.get("strata"))]
    return analyze(table, time="time", event="event", covariates=covariates, **usual | options)


def checked(key, table, **options):
    return diagnose(analysed(table, **options), checks=key, threads=1)[key]


def warning_rate(key, make, seeds, **options):
    """The share of warnings, among the seeds on which the check could be computed."""
    statuses = [checked(key, make(seed), seed=seed, **options).status for seed in seeds]
    computed = len(statuses) - statuses.count("not_computed")
    assert computed > len(statuses) / 2
    return statuses.count("warning") / computed
