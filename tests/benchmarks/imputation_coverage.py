"""Coverage after multiple imputation, beside complete cases. Writes docs/evidence/imputation.csv.

    python -m tests.benchmarks.imputation_coverage [REPETITIONS]

The data are synthetic. Values are missing at random, given the outcome and a complete covariate.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

from bootcox_core import DataError, analyze

FIGURES = Path(__file__).parents[2] / "docs" / "evidence" / "imputation.csv"
METHODS = ["wald", "boot_studentized", "debiased", "adjusted"]
SCENARIOS = {
    "Numbers and a factor": {"n": 300, "numbers": 8, "factors": 1},
    "Factors, group lasso": {"n": 500, "numbers": 3, "factors": 4, "selection": "group"},
    "Skewed and correlated": {"n": 400, "numbers": 10, "factors": 2, "rho": 0.6, "skewed": True},
    "Small sample, AIC": {"n": 150, "numbers": 5, "factors": 1, "tuning": "aic"},
}
TRUTH = {"x1": 0.5, "x2": -0.4, "x3": 0.25, "f1: B": 0.4, "f1: C": 0.8, "f3: C": -0.5}


def incomplete_table(seed, n=300, numbers=8, factors=1, rho=0.3, skewed=False, **_):
    """All of x2, x3, x4, f1 and f2 that it has lack about a quarter of their values."""
    random = np.random.default_rng(seed)
    z = np.sqrt(rho) * random.normal(size=(n, 1))
    z = z + np.sqrt(1 - rho) * random.normal(size=(n, numbers + factors))
    x = np.exp(z[:, :numbers] / 2) / 0.6 if skewed else z[:, :numbers]
    table = pd.DataFrame(x, columns=[f"x{j + 1}" for j in range(numbers)])
    for j in range(factors):
        table[f"f{j + 1}"] = np.array([*"ABC"])[np.digitize(z[:, numbers + j], [-0.25, 0.6])]
    terms = pd.get_dummies(table, prefix_sep=": ", dtype=float)
    eta = sum(terms[name] * beta for name, beta in TRUTH.items() if name in terms)
    failure, end = random.exponential(np.exp(eta.mean() - eta)), random.exponential(2, n)
    event = failure <= end
    # Deaths with a high x1, and survivors with a low one, are the least complete.
    share = expit(-1.3 + z[:, 0] * (2 * event - 1))
    for name in table.columns.intersection(["x2", "x3", "x4", "f1", "f2"]):
        table[name] = table[name].mask(random.random(n) < share)
    return table.assign(time=np.minimum(failure, end), event=event.astype(int))


def repetition(number, scenario):
    table = incomplete_table([2026, list(SCENARIOS).index(scenario), number], **SCENARIOS[scenario])
    options = {k: v for k, v in SCENARIOS[scenario].items() if k in ("selection", "tuning")}
    options |= {"time": "time", "event": "event", "seed": number, "n_boot": 200, "threads": 1}
    options |= {"covariates": list(table.columns[:-2]), "methods": METHODS}
    options["reference"] = {name: "A" for name in table if name.startswith("f")}
    for missing in ("multiple", "complete"):
        try:
            found = analyze(table, missing=missing, **options).intervals.dropna(subset="lower")
        except DataError:
            assert missing == "complete", "only complete cases may have too few events"
            continue
        truth = found["term"].map(lambda term: TRUTH.get(term, 0.0))
        yield found[["method"]].assign(
            scenario=scenario,
            missing=missing,
            repetition=number,
            term=np.where(truth == 0, "null", "active"),
            covered=(found["lower"] <= truth) & (truth <= found["upper"]),
        )


def summary(rows):
    """Intervals of one repetition depend on each other, which the standard error allows for."""
    coverage = rows["covered"].mean()
    excess = (rows["covered"] - coverage).groupby(rows["repetition"]).sum()
    error = np.sqrt((excess**2).sum()) / len(rows)
    return pd.Series({"intervals": len(rows), "coverage": coverage, "coverage_se": error})


def main(repetitions=500):
    parts = []
    for scenario in SCENARIOS:
        rows = pd.concat(own for at in range(repetitions) for own in repetition(at, scenario))
        groups = rows.groupby(["scenario", "missing", "method", "term"])
        parts.append(groups[["covered", "repetition"]].apply(summary).astype({"intervals": int}))
        print(parts[-1].round(3).to_string(), flush=True)
    pd.concat(parts).assign(repetitions=repetitions).round(4).to_csv(FIGURES)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
