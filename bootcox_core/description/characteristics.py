"""The baseline table's numbers: each variable by group, and how much the groups differ in it."""

from collections.abc import Iterable, Mapping
from itertools import combinations

import numpy as np
import pandas as pd

from bootcox_core.analysis.summary import described
from bootcox_core.base.arrays import Bools, Floats
from bootcox_core.model.response import Response

_LEAST_EXPECTED = 5


def stacked(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    numbered = [table.assign(group=at)[["group", *table]] for at, table in enumerate(tables)]
    return pd.concat(numbered, ignore_index=True)


def characteristics(
    variables: pd.DataFrame,
    patients: Response,
    groups: list[Bools],
    by: str | None,
    gaps: Mapping[str, int],
    *,
    p_values: bool,
) -> dict[str, pd.DataFrame]:
    """A description's `baseline` and `variables`, from a row for each patient."""
    members = [np.ones(len(variables), np.bool_), *groups]
    names, is_compared = list(variables), [bool(groups) and name != by for name in variables]
    measures = {"difference": standardised_difference} | ({"p_value": p_value} if p_values else {})
    columns = {
        heading: [
            measure(variables[name], groups) if wanted else np.nan
            for name, wanted in zip(names, is_compared, strict=True)
        ]
        for heading, measure in measures.items()
    }
    return {
        "baseline": stacked(described(variables[rows], patients.take(rows)) for rows in members),
        "variables": pd.DataFrame(
            {"variable": names, "missing": [gaps.get(name, 0) for name in names], **columns}
        ),
    }


def p_value(values: pd.Series, groups: list[Bools]) -> float:
    """Kruskal–Wallis for numbers. For categories and 0/1, chi-square; Fisher's if sparse."""
    from scipy import stats  # slow to import

    parts = [part for rows in groups if len(part := values[rows].dropna())]
    if len(parts) < 2 or (seen := pd.concat(parts)).nunique() < 2:
        return np.nan
    if values.dtype == np.float64 and not seen.isin((0, 1)).all():
        return float(stats.kruskal(*parts).pvalue)
    counts = np.array([part.value_counts().reindex(seen.unique(), fill_value=0) for part in parts])
    test = stats.chi2_contingency(counts, correction=False)
    is_sparse = counts.shape == (2, 2) and test.expected_freq.min() < _LEAST_EXPECTED
    return float((stats.fisher_exact(counts) if is_sparse else test).pvalue)


def standardised_difference(values: pd.Series, groups: list[Bools]) -> float:
    """Yang and Dalton's, without a sign, averaged over all pairs of groups as by R's tableone."""
    moments = [_moments(values[rows].dropna()) for rows in groups]
    return float(np.mean([_distance(*pair) for pair in combinations(moments, 2)]))


def _moments(values: pd.Series) -> tuple[Floats, Floats]:
    if not isinstance(values.dtype, pd.CategoricalDtype):
        return np.array([values.mean()]), np.array([[values.var()]])
    shares = values.value_counts(normalize=True, sort=False).to_numpy()[1:]
    return shares, np.diag(shares) - np.outer(shares, shares)


def _distance(first: tuple[Floats, Floats], second: tuple[Floats, Floats]) -> float:
    difference, variance = first[0] - second[0], (first[1] + second[1]) / 2
    if np.isnan(variance).any():
        return np.nan
    scaled = np.linalg.pinv(variance, 1e-10, hermitian=True) @ difference
    # Groups that have no value in common differ in a direction without variance.
    is_apart = np.abs(variance @ scaled - difference).sum() > 1e-8 * np.abs(difference).sum()
    return np.inf if is_apart else max(float(difference @ scaled), 0.0) ** 0.5
