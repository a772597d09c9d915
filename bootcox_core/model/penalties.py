"""The penalties that select terms. Tuning, folds and resampling know only `Penalty`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.model.kernels.groups import Shape
from bootcox_core.model.kernels.linalg import cholesky

NEVER = 1e200  # the kernels' weight for a column that must stay out
SELECTIONS = ("lasso", "group", "elastic_net")


@dataclass(frozen=True, eq=False)
class Penalty:
    """P(β) of the standardised coefficients, with arrays of shape (p,). See formula (14).

    By default it is the lasso. `whole` makes it the group lasso, and `l1_ratio` the elastic net.
    """

    forced: Bools  # in the model without a penalty
    excluded: Bools  # held at zero, even if forced
    factor: Floats  # multiplies a column's coefficient within the penalty
    variable: Ints  # ascending: a variable's columns stand side by side
    l1_ratio: float = 1.0
    whole: bool = False
    # By a group's first column, the upper triangular R that makes its columns orthonormal: θ = Rβ.
    roots: Mapping[int, Floats] = field(default_factory=dict)
    spline: Bools | bool = False  # a spline's columns are a group under the lasso too

    @classmethod
    def forcing(
        cls,
        forced: Bools,
        variable: Ints | None = None,
        selection: str = "lasso",
        l1_ratio: float = 1.0,
    ) -> Self:
        size = len(forced)
        variable = np.arange(size) if variable is None else variable
        ratio = l1_ratio if selection == "elastic_net" else 1.0
        return cls(
            forced, np.zeros(size, np.bool_), np.ones(size), variable, ratio, selection == "group"
        )

    @property
    def candidates(self) -> Bools:
        """The columns that the penalty decides on."""
        return ~self.forced & ~self.excluded

    @cached_property
    def joint(self) -> Bools:
        """The columns of the variables that count as a whole, however they are coded."""
        return (self.whole | self.spline) & (np.bincount(self.variable)[self.variable] > 1)

    @cached_property
    def grouped(self) -> Bools:
        """The columns that are selected together with others."""
        return self.joint & ~self.forced

    @property
    def groups(self) -> list[Ints]:
        columns = np.flatnonzero(self.grouped)
        cuts = np.flatnonzero(np.diff(self.variable[columns])) + 1
        return np.split(columns, cuts) if len(columns) else []

    def on_columns(self, values_of: Callable[[Ints], Floats]) -> Self:
        """With its groups made orthonormal on these centred values, scaled to unit length."""
        roots = {}
        for group in self.groups:
            x = values_of(group)
            root = cholesky(np.einsum("ij,ik->jk", x, x), 1e-10).T
            kept = np.flatnonzero(root.diagonal())
            root[kept, kept] = 1 / root[kept, kept]  # `cholesky` gives the reciprocals
            roots[int(group[0])] = root
        return replace(self, roots=roots) if roots else self

    @cached_property
    def shape(self) -> Shape:
        """The penalty as the kernels take it. Several rows of `factor` give as many of weights."""
        free = np.where(self.forced, 0.0, self.factor)
        weights = np.where(self.excluded, NEVER, self.l1_ratio * free)
        size = np.ones(len(self.forced), np.int64)
        width = max(map(len, self.roots.values()), default=0)
        basis = np.zeros((len(size), width))
        basis[:, :1] = 1.0
        for first, root in self.roots.items():
            block, kept = slice(first, first + len(root)), np.flatnonzero(root.diagonal())
            size[block], basis[block], weights[..., block] = 0, 0.0, np.sqrt(max(len(kept), 1))
            size[first] = len(root)
            basis[np.ix_(first + kept, kept)] = np.linalg.inv(root[np.ix_(kept, kept)])
        return Shape(weights, (1 - self.l1_ratio) * free**2, size, basis)

    @property
    def weights(self) -> Floats:
        return self.shape.weights

    def excluding(self, columns: Ints) -> Self:
        """A group stays whole."""
        excluded = self.excluded.copy()
        excluded[columns] = True
        return replace(self, excluded=excluded & ~self.grouped)

    def without(self, variables: Bools) -> Self:
        """With the columns of whole variables held at zero, be they groups or forced."""
        roots = {first: root for first, root in self.roots.items() if not variables[first]}
        forced, excluded = self.forced | variables, self.excluded | variables
        return replace(self, forced=forced, excluded=excluded, roots=roots)

    def rescaled(self, deviation: Floats) -> Self:
        """The same penalty per standard deviation, on rows where the columns have these.

        A group keeps the whole sample's basis.
        """
        return replace(self, factor=np.where(deviation > 1e-6, deviation, 1.0))

    def selected(self, beta: Floats) -> Ints:
        chosen = (beta != 0) | (self.forced & ~self.excluded)
        for first, root in self.roots.items():
            block = slice(first, first + len(root))
            chosen[block] = chosen[block].any()
        return np.flatnonzero(chosen)

    def theta(self, beta: Floats, columns: Ints | None = None) -> Floats:
        """Along the last axis, which holds whole groups: `columns`, or all."""
        return self._by_group(beta, columns, lambda first, root: root.T)

    def by_theta(self, derivative: Floats, columns: Ints | None = None) -> Floats:
        """Along the last axis, a derivative by β as one by θ."""
        basis = self.shape.basis
        return self._by_group(derivative, columns, lambda at, r: basis[at : at + len(r), : len(r)])

    def information_by_theta(self, information: Floats, columns: Ints) -> Floats:
        return np.ascontiguousarray(self.by_theta(self.by_theta(information, columns).T, columns).T)

    def _by_group(
        self, values: Floats, columns: Ints | None, matrix: Callable[[int, Floats], Floats]
    ) -> Floats:
        values = values.copy() if self.roots else values
        for first, root in self.roots.items():
            for at in [first] if columns is None else np.flatnonzero(columns == first).tolist():
                block = slice(at, at + len(root))
                values[..., block] = np.einsum(
                    "...j,jk->...k", values[..., block], matrix(first, root)
                )
        return values

    def largest_level(self, score: Floats) -> float:
        """The level below which a candidate enters, given the score of the model with none."""
        norms = self._norms(self.by_theta(score))[self.candidates]
        return float((norms / self.weights[self.candidates]).max(initial=0.0))

    def curvature(self, beta: Floats, columns: Ints, level: float) -> Floats:
        """The second derivative of level·P by β, on these whole groups."""
        matrix = np.diag(level * self.shape.ridge[columns])
        for first, root in self.roots.items():
            theta = np.einsum("jk,k->j", root, beta[first : first + len(root)])
            norm = float(np.sqrt((theta**2).sum()))
            for at in np.flatnonzero(columns == first).tolist() if norm else []:
                bend = np.eye(len(root)) - np.outer(theta, theta) / norm**2
                block = slice(at, at + len(root))
                pull = level * self.weights[first] / norm
                matrix[block, block] = pull * np.einsum("ja,jk,kb->ab", root, bend, root)
        return matrix

    def degrees_of_freedom(self, path: Floats, levels: Floats, events: int) -> Floats:
        """Of each row of `path`, for AIC and BIC: (17), with `events` as a column's information."""
        shrinking = levels[:, None] / events
        singles = ~self.grouped & path.any(axis=0)
        total = ((path[:, singles] != 0) / (1 + shrinking * self.shape.ridge[singles])).sum(axis=1)
        if self.roots:
            firsts = list(self.roots)
            norms, weights = self._norms(self.theta(path))[:, firsts], self.weights[firsts]
            kept = norms / np.maximum(norms + shrinking * weights, 1e-300)
            total += ((norms > 0) + (weights**2 - 1) * kept).sum(axis=1)
        return np.asarray(total)

    def _norms(self, values: Floats) -> Floats:
        """Along the last axis, at each column that of its group."""
        norms = abs(values)
        for group in self.groups:
            norms[..., group] = np.sqrt((values[..., group] ** 2).sum(axis=-1, keepdims=True))
        return norms
