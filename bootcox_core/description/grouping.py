"""Any column as a few groups. No cut is ever chosen by the outcome."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.base.errors import DataError
from bootcox_core.base.formatting import plain_number
from bootcox_core.base.messages import quote
from bootcox_core.base.options import whole_number
from bootcox_core.data.transforms import Transform

MOST_GROUPS = 8
Cuts = int | Sequence[float] | None  # so many groups of equal size, or the points between them


class Groups(NamedTuple):
    labels: list[str]
    codes: Ints  # each row's; -1 where the value is missing

    @property
    def present(self) -> "Groups":
        return _largest(self, len(self.labels))

    @property
    def members(self) -> dict[str, Bools]:
        return {label: self.codes == at for at, label in enumerate(self.labels)}


def grouped(values: pd.Series, cuts: Cuts = None, most: int = MOST_GROUPS) -> Groups:
    """Its categories or its few numbers, or else the two sides of its median. None is empty."""
    name = quote(str(values.name))
    if isinstance(values.dtype, pd.CategoricalDtype):
        if cuts is not None:
            raise DataError(f"{name} holds categories, so it cannot be cut.")
        groups = Groups(list(map(str, values.cat.categories)), values.cat.codes.to_numpy(np.int64))
    else:
        groups = _of_numbers(values.to_numpy(), cuts, most)
    groups = _largest(groups, most)
    if len(groups.labels) < 2:
        raise DataError(
            f"{name} puts these patients into {'one group' if groups.labels else 'no group'}, so "
            "there is nothing to compare. Choose another variable, or other cuts."
        )
    return groups


def _of_numbers(values: Floats, cuts: Cuts, most: int) -> Groups:
    codes, seen = pd.factorize(values, sort=True)
    if len(seen) < 2 or (cuts is None and len(seen) <= most):
        return Groups(list(map(plain_number, seen)), codes)
    if cuts is None or isinstance(cuts, int):
        number = whole_number("cuts", 2 if cuts is None else cuts, 2, most)
        points = _quantiles(values[codes >= 0], seen, number)
    else:
        points = np.unique(np.array(cuts, np.float64))
        if not 0 < len(points) < most or not np.isfinite(points).all():
            raise DataError(f"Give 1 to {most - 1} numbers to cut at.")
    _, labels = Transform("cut", tuple(points.tolist()), above=True).groups(np.empty(0))
    spaced = [label.replace("≤", "≤ ").replace(">", "> ") for label in labels]
    return Groups(spaced, np.where(codes < 0, -1, np.searchsorted(points, seen)[codes]))


def _quantiles(values: Floats, seen: Floats, number: int) -> Floats:
    """To four digits where that still parts the values. Each group has its upper end."""
    exact = np.quantile(values, np.arange(1, number) / number)
    short = np.array([float(f"{point:.4g}") for point in exact])
    points = np.where((seen[0] <= short) & (short < seen[-1]), short, exact)
    return np.unique(np.where(points < seen[-1], points, seen[-2]))


def _largest(groups: Groups, most: int) -> Groups:
    """Those that occur. Of too many, the largest stay, and the rest are "Other"."""
    sizes = np.bincount(groups.codes + 1, minlength=len(groups.labels) + 1)[1:]
    kept = np.flatnonzero(sizes)
    if has_other := len(kept) > most:
        kept = np.sort(np.argsort(-sizes, kind="stable")[: most - 1])
    labels, position = [groups.labels[at] for at in kept], np.full(len(sizes) + 1, len(kept))
    position[kept], position[-1] = np.arange(len(kept)), -1
    other = "All others" if "Other" in labels else "Other"
    return Groups(labels + ([other] if has_other else []), position[groups.codes])
