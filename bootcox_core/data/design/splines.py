"""Restricted cubic splines, in a basis whose coefficients are points of the curve."""

from dataclasses import dataclass

import numpy as np

from bootcox_core.base.arrays import Floats
from bootcox_core.base.errors import DataError
from bootcox_core.base.formatting import plain_number
from bootcox_core.base.messages import count, quote
from bootcox_core.data.transforms import USUAL_KNOTS, rounded

FEWEST_VALUES = 10
# The share beyond each outer knot: Harrell, Regression Modeling Strategies, section 2.4.6.
_OUTSIDE = {3: 0.1, 7: 0.025}
_DRAWN = (0.01, 0.99)  # quantiles


@dataclass(frozen=True)
class Spline:
    """Column j is 1 at `points[j]`, and 0 at the other points and at `reference`.

    So its coefficient is the log hazard ratio of that value against the reference, which every
    interval method can report as it does a category's.
    """

    knots: tuple[float, ...]
    reference: float
    span: tuple[float, ...]  # the two ends of the drawn curve

    @property
    def points(self) -> tuple[float, ...]:
        """The knots but for the one nearest to the reference."""
        nearest = min(self.knots, key=lambda knot: abs(knot - self.reference))
        return tuple(knot for knot in self.knots if knot != nearest)

    def basis(self, values: Floats) -> Floats:
        """(values, points)."""
        nodes = self._natural(np.array([self.reference, *self.points]))
        return np.asarray(
            np.einsum("ij,jk->ik", self._natural(values), np.linalg.inv(nodes)[:, 1:])
        )

    def bends(self) -> Floats:
        """(points - 1, points): contrasts of the coefficients, all zero for a straight line."""
        return np.diff(np.diag(1 / (np.array(self.points) - self.reference)), axis=0)

    def _natural(self, values: Floats) -> Floats:
        from scipy.interpolate import CubicSpline  # slow to import

        curve = CubicSpline(self.knots, np.eye(len(self.knots)), bc_type="natural")
        inside = np.clip(values, self.knots[0], self.knots[-1])
        return np.asarray(curve(inside) + curve(inside, 1) * (values - inside)[:, None])


def learn_spline(
    name: str, values: Floats, asked: tuple[float, ...] = (), reference: float | None = None
) -> Spline:
    """`asked` holds the knots, or their number, or nothing. The usual reference is the median."""
    values = values[~np.isnan(values)]
    levels = np.unique(values)
    if len(levels) < FEWEST_VALUES:
        raise DataError(
            f"{quote(name)} has {count(len(levels), 'distinct value')}, too few for a spline, "
            f"which needs {FEWEST_VALUES}. Read it as categories, or keep it as a number."
        )
    knots = np.array(asked) if len(asked) > 1 else _knots(values, int(sum(asked)))
    low, high = plain_number(levels[0]), plain_number(levels[-1])
    if len(asked) > 1 and (knots[0] < levels[0] or knots[-1] > levels[-1]):
        raise DataError(f"The knots of {quote(name)} must lie within its values, {low} to {high}.")
    step = float(np.diff(knots).min())
    median, *ends = rounded(np.quantile(values, [0.5, *_DRAWN]), step).tolist()
    if reference is not None and not levels[0] <= reference <= levels[-1]:
        raise DataError(
            f"The reference of {quote(name)} must lie within its values, {low} to {high}."
        )
    reference = median if reference is None else reference
    marked = [*ends, *knots.tolist(), reference]
    return Spline(tuple(knots.tolist()), reference, (min(marked), max(marked)))


def _knots(values: Floats, wanted: int) -> Floats:
    number = wanted or USUAL_KNOTS
    outside = _OUTSIDE.get(number, 0.05)
    shares = np.linspace(outside, 1 - outside, number)
    knots = np.quantile(values, shares)
    if np.diff(knots).min() <= 0:  # heaps, as at zero, are cut down until none holds two knots
        levels, rows = np.unique(values, return_counts=True)
        while rows.max() > max(0.75 * rows.sum() * (shares[1] - shares[0]), 1):
            rows = np.minimum(rows, rows.max() // 2)
        knots = np.quantile(levels.repeat(rows), shares)
    return rounded(knots, float(np.diff(knots).min()))
