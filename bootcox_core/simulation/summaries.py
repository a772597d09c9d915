"""From the repetitions' intervals to coverage, with its Monte Carlo error, bias and width."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.simulation.plan import Plan
from bootcox_core.simulation.repetition import Repetition

ACTIVE, NULL, NOISE_FACTORS = "active terms", "null terms", "null factors"
COLUMNS = {
    "level": "float64",
    "method": "object",
    "term": "object",
    "beta": "float64",
    "selected_share": "float64",
    "coverage": "float64",
    "coverage_se": "float64",
    "mean_width": "float64",
    "median_width": "float64",
    "bias": "float64",
    "n_selected": "int64",
    "n_no_interval": "int64",
    "n_infinite": "int64",
    "model_size": "float64",
    "reps_used": "int64",
    "reps_failed": "int64",
    "reps_not_applicable": "int64",
}


def all_records(repetitions: Sequence[Repetition]) -> np.ndarray:
    return np.concatenate([repetition.records for repetition in repetitions])


def covers(records: np.ndarray, beta: Floats) -> Bools:
    """A selected term with no interval does not cover."""
    truth = beta[records["column"]]
    return np.asarray((records["lower"] <= truth) & (truth <= records["upper"]))


def summarise(
    repetitions: Sequence[Repetition], plan: Plan, beta: Floats, terms: Sequence[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row per level, method and term; and one per level, method and kind of term."""
    records = all_records(repetitions)
    per_term, averages = [], []
    for level_at, level in enumerate(plan.level):
        for method_at, method in enumerate(plan.methods):
            of_method = records[(records["level"] == level_at) & (records["method"] == method_at)]
            failed = sum(method in repetition.failed for repetition in repetitions)
            declined = sum(method in repetition.not_applicable for repetition in repetitions)
            used = len(repetitions) - failed - declined
            shared = {
                "level": level,
                "method": method,
                "model_size": len(of_method) / used if used else np.nan,
                "reps_used": used,
                "reps_failed": failed,
                "reps_not_applicable": declined,
            }
            of_method = of_method[np.argsort(of_method["column"], kind="stable")]
            parts = np.split(
                of_method, np.searchsorted(of_method["column"], np.arange(1, len(beta)))
            )
            for term, value, part in zip(terms, beta, parts, strict=True):
                per_term.append(shared | {"term": term, "beta": value} | _figures(part, beta, used))
            for kind, members in ((ACTIVE, beta != 0), (NULL, beta == 0)):
                if members.any():
                    part = of_method[members[of_method["column"]]]
                    chances = used * int(members.sum())
                    figures = _figures(part, beta, chances, by_term=kind == ACTIVE)
                    value = np.nan if kind == ACTIVE else 0.0
                    averages.append(shared | {"term": kind, "beta": value} | figures)
            if method == "adjusted" and any(repetition.noise_factors for repetition in repetitions):
                averages.append(shared | _overall_figures(repetitions, level))
    return _table(per_term), _table(averages)


def _overall_figures(repetitions: Sequence[Repetition], level: float) -> dict[str, Any]:
    """A factor without effect is covered if its overall test does not reject."""
    hit = np.concatenate([repetition.noise_factors for repetition in repetitions]) >= 1 - level
    number = np.array(
        [repetition.number for repetition in repetitions for _ in repetition.noise_factors]
    )
    coverage, error = mean_coverage(hit, number, np.zeros_like(number))
    counts = {"n_selected": len(hit), "n_no_interval": 0, "n_infinite": 0}
    return {"term": NOISE_FACTORS, "beta": 0.0, "coverage": coverage, "coverage_se": error} | counts


def mean_coverage(hit: Bools, repetition: Ints, group: Ints) -> tuple[float, float]:
    """The mean of the groups' shares of hits, and its Monte Carlo standard error.

    The repetition is the independent unit: its intervals share a data set, and how many there
    are is random. So the error is the delta method's for ratios, summed within repetitions. For
    a single term, that is the binomial error.
    """
    count = np.bincount(group)
    share = np.bincount(group, hit) / count
    influence = (hit - share[group]) / (count[group] * len(count))
    return float(share.mean()), float(np.sqrt(np.sum(np.bincount(repetition, influence) ** 2)))


def _figures(
    records: np.ndarray, beta: Floats, chances: int, *, by_term: bool = False
) -> dict[str, Any]:
    """Pooled over the records, or with `by_term` the mean of each selected term's own figure."""
    figures = {
        "selected_share": len(records) / chances if chances else np.nan,
        "n_selected": len(records),
        "n_no_interval": 0,
        "n_infinite": 0,
    }
    if not len(records):
        return figures
    group = np.unique(records["column"] * by_term, return_inverse=True)[1]
    coverage, error = mean_coverage(covers(records, beta), records["repetition"], group)
    given = ~np.isnan(records["lower"]) & ~np.isnan(records["upper"])
    finite = np.isfinite(records["lower"]) & np.isfinite(records["upper"])
    width = np.where(given, np.inf, np.nan)
    width[finite] = records["upper"][finite] - records["lower"][finite]
    return figures | {
        "coverage": coverage,
        "coverage_se": error,
        "mean_width": _mean_of_means(width, group),
        "median_width": float(np.median(width[given])) if given.any() else np.nan,
        "bias": _mean_of_means(records["estimate"] - beta[records["column"]], group),
        "n_no_interval": int(np.count_nonzero(~given)),
        "n_infinite": int(np.count_nonzero(given & ~finite)),
    }


def _mean_of_means(values: Floats, group: Ints) -> float:
    known = ~np.isnan(values)
    if not known.any():
        return np.nan
    count = np.bincount(group[known])
    return float(np.mean(np.bincount(group[known], values[known])[count > 0] / count[count > 0]))


def _table(rows: list[dict[str, Any]]) -> pd.DataFrame:
    return pd.DataFrame(
        {name: np.array([row.get(name, np.nan) for row in rows], k) for name, k in COLUMNS.items()}
    )
