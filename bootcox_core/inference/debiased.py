"""The debiased lasso: one Newton step from the lasso solution, over all columns."""

from dataclasses import dataclass, field

import numpy as np

from bootcox_core.base.arrays import Bools, Floats, Ints, placed
from bootcox_core.base.runner import Runner
from bootcox_core.inference.limits import Limits, normal_limits
from bootcox_core.model.kernels.linalg import inverse
from bootcox_core.model.kernels.quadratic import solve_quadratic
from bootcox_core.model.refit import independent_columns, refit
from bootcox_core.model.risk_sets import RiskSets
from bootcox_core.model.sample import Sample
from bootcox_core.model.tuning import Selection

STAGE = "Debiasing"
MOST_COLUMNS_PER_EVENT = 0.75  # for the exact inverse
SLACK_FACTOR = 0.4  # γ = this × √(log p / events); see docs/reference/methods.md
_LARGEST_SLACK = 0.6
_FAR = 0.5  # standard errors
FAR = "Unreliable: the one debiasing step ends far from the full model's maximum."


@dataclass(frozen=True, eq=False)
class Debiased:
    columns: Ints  # the selected set
    estimate: Floats
    error: Floats
    design: Ints  # the columns of the full model
    aliased: Ints  # columns left out of the full model, because the others determine them
    exact: bool  # whether Θ is the inverse information
    slack: Floats  # each term's γ when it is not
    # Where the one step ends far from the full model's maximum: that (columns,), and its errors.
    maximum: Floats = field(default_factory=lambda: np.empty(0))
    maximum_error: Floats = field(default_factory=lambda: np.empty(0))
    df: Floats | None = None  # of the errors, after multiple imputation

    @property
    def is_far(self) -> Bools:
        if not len(self.maximum):
            return np.zeros(len(self.columns), np.bool_)
        return np.asarray(abs(self.estimate - self.maximum) > _FAR * self.maximum_error)


def with_aliases(beta: Floats, design: Ints) -> Ints:
    """`design`, and after it the other columns that have a coefficient."""
    is_alias = beta != 0
    is_alias[design] = False
    return np.concatenate((design, is_alias.nonzero()[0]))


def one_step(
    sample: Sample, beta: Floats, design: Ints, derivatives: tuple[Floats, Floats] | None = None
) -> tuple[Floats, Floats, Floats]:
    """The estimate on `design`, which takes over its aliases' effects; its covariance; and Θ.

    `derivatives` are those on the columns of `with_aliases`, if they are at hand.
    """
    columns = with_aliases(beta, design)
    gradient, information = derivatives or sample.derivatives(columns, beta[columns])
    size = len(design)
    theta = inverse(sample.factor(information[:size, :size]))
    pull = gradient[:size] + np.einsum("jk,k->j", information[:size, size:], beta[columns[size:]])
    estimate = beta[design] + np.einsum("jk,k->j", theta, pull)
    return estimate, sample.sandwich(columns, beta[columns], theta), theta


def may_be_exact(sample: Sample, selection: Selection) -> bool:
    """With more columns than rows at risk, any column is aliased, and that means nothing."""
    most = min(int(np.count_nonzero(sample.buckets.slot)), 2 * sample.n_events)
    return sample.p - len(selection.redundant) < most


def debias(sample: Sample, selection: Selection, runner: Runner) -> Debiased:
    runner.report(STAGE, 0.0)
    columns, everything = selection.columns, np.arange(sample.p)
    design = np.setdiff1d(everything, selection.redundant[:, 0])
    aliased = everything[:0]
    if may_be_exact(sample, selection):
        rank = np.where(sample.forced[design], 0, np.where(np.isin(design, columns), 1, 2))
        ranked = design[np.argsort(rank, kind="stable")]
        independent = independent_columns(sample, ranked)
        design, aliased = np.sort(ranked[independent]), np.sort(ranked[~independent])
        if len(design) <= MOST_COLUMNS_PER_EVENT * sample.n_events:
            estimate, covariance, _ = one_step(sample, selection.beta, design)
            error = np.sqrt(np.where(covariance.diagonal() > 0, covariance.diagonal(), np.nan))
            numbers = [np.where(np.isnan(error), np.nan, estimate), error]
            if _leaps(sample, selection, design, estimate, error):
                fit = refit(sample, design).over(design)
                numbers += [np.where(fit.estimable, fit.estimate, np.nan), fit.error]
            estimate, error, *maximum = (placed(values, design, columns) for values in numbers)
            return Debiased(columns, estimate, error, design, aliased, True, np.empty(0), *maximum)
    estimate, error, slack = _debias_approximately(sample, selection, design, runner)
    return Debiased(columns, estimate, error, design, aliased, False, slack)


def _leaps(
    sample: Sample, selection: Selection, design: Ints, estimate: Floats, error: Floats
) -> bool:
    """Whether a selected term's step overshoots, as a rare and strong factor's does.

    In small samples every step falls a little short, which is no leap.
    """
    step = estimate - selection.beta[design]
    suspects = np.isin(design, selection.columns) & (abs(step) * sample.matrix.span[design] > 0.5)
    if not suspects.any():
        return False
    gradient, information = sample.derivatives(design, estimate)
    again = np.einsum("jk,k->j", inverse(sample.factor(information)), gradient)
    is_beyond_range = not information.any()
    return is_beyond_range or bool((suspects & (-np.sign(step) * again > _FAR * error / 2)).any())


def _debias_approximately(
    sample: Sample, selection: Selection, design: Ints, runner: Runner
) -> Floats:
    """Xia, Nan and Li's estimate, its standard error and the γ used, for each selected term."""
    columns = selection.columns
    if not len(columns):
        return np.empty((3, 0))
    eta = sample.predictor(columns, selection.beta[columns])
    sets, weights = RiskSets(sample, eta), sample.weights[sample.event]
    residuals = sets.schoenfeld_residuals(design)
    gradient = np.einsum("i,ij->j", weights, residuals)
    residuals *= np.sqrt(weights / sample.n)[:, None]
    wanted = min(SLACK_FACTOR * np.sqrt(np.log(max(len(design), 2)) / sample.n_events), 0.5)
    ladder = wanted * 1.16 ** np.arange(7, -1, -1)
    ladder = np.append(_LARGEST_SLACK, ladder[ladder < _LARGEST_SLACK])

    def debias_term(column: int) -> tuple[float, float, float]:
        position, row = int(np.searchsorted(design, column)), np.zeros(len(design))
        numbers_of_term = (np.nan, np.nan, np.nan)
        # With many columns no row meets a tight bound, so γ is lowered only while one does.
        for slack in ladder if column in design else []:
            if (tighter := inverse_row(residuals, position, slack, row)) is None:
                break
            row, step = tighter, np.einsum("j,j->", tighter, gradient) / sample.n
            numbers_of_term = (
                selection.beta[column] + step,
                np.sqrt(row[position] / sample.n),
                slack,
            )
        if sample.is_robust and row.any():
            direction = sample.predictor(design, row / sample.n)[:, None]
            shares = sample.by_unit(sets.score_residuals(direction))
            return numbers_of_term[0], float(np.sqrt((shares**2).sum())), numbers_of_term[2]
        return numbers_of_term

    return np.array(runner.map(debias_term, list(columns), STAGE)).T


def inverse_row(root: Floats, position: int, slack: float, start: Floats) -> Floats | None:
    """The m that minimises m'Σm subject to ‖Σm - e‖∞ ≤ slack, where Σ = root' root.

    It solves the dual, a lasso, on a growing set of columns, so Σ itself is never formed.
    None if no m meets the bound, or only one with nearly as many entries as there are events.
    """
    row = start.copy()
    for attempt in range(100):
        active = np.flatnonzero(row)
        if len(active) > MOST_COLUMNS_PER_EVENT * len(root):
            return None
        fitted = np.einsum("ij,j->i", root[:, active], row[active])
        gradient = -np.einsum("ij,i->j", root, fitted)
        gradient[position] += 1.0
        excess = np.where(row == 0, np.abs(gradient) - slack, 0.0)
        entering = np.flatnonzero(excess > 1e-7)
        if attempt and not len(entering):
            return row if row[position] > 0 else None
        entering = entering[np.argsort(-excess[entering])[: max(1, len(root) // 5)]]
        active = np.union1d(active, entering)
        block, part = np.ascontiguousarray(root[:, active].T), row[active]
        curvature, penalty = np.einsum("ji,ki->jk", block, block), np.full(len(active), slack)
        if not solve_quadratic(curvature, gradient[active], part, penalty, 1e-9):
            return None
        row[active] = part
    return None


def inseparable_notes(errors: Floats) -> tuple[str, ...]:
    reason = "The full model cannot separate this term from the others."
    return tuple("" if np.isfinite(error) else reason for error in errors)


def debiased_limits(debiased: Debiased, level: float) -> Limits:
    notes = tuple(
        FAR if is_far else note
        for note, is_far in zip(inseparable_notes(debiased.error), debiased.is_far, strict=True)
    )
    columns, df = debiased.columns, debiased.df
    return normal_limits(columns, debiased.estimate, debiased.error, level, notes, df)
