"""Patients by the values of one variable, and how far those groups differ."""

from itertools import combinations

import numpy as np
import pandas as pd

from bootcox_core.base.arrays import Bools, Floats
from bootcox_core.base.errors import DataError
from bootcox_core.base.formatting import plain_number
from bootcox_core.base.messages import quote

MOST_GROUPS = 8


def groups_by(values: pd.Series) -> dict[str, Bools]:
    """Its categories, its few numbers, or the two sides of its median. A gap is in no group."""
    seen = values.dropna().unique()
    if isinstance(values.dtype, pd.CategoricalDtype):
        groups = {str(category): values == category for category in values.cat.categories}
    elif len(seen) <= MOST_GROUPS:
        groups = {plain_number(value): values == value for value in np.sort(seen)}
    else:
        cut = float(f"{values.median():.4g}")
        cut = cut if values.min() <= cut < values.max() else values.median()
        if cut == values.max():
            cut = values[values < cut].max()
        groups = {f"≤ {plain_number(cut)}": values <= cut, f"> {plain_number(cut)}": values > cut}
    present = {label: rows.to_numpy() for label, rows in groups.items() if rows.any()}
    if not 2 <= len(present) <= MOST_GROUPS:
        raise DataError(
            f"{quote(str(values.name))} puts the patients into {len(present):,} "
            f"group{'s' if len(present) != 1 else ''} at the start, and 2 to {MOST_GROUPS} can be "
            "shown. Choose another variable, or merge categories."
        )
    return present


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
