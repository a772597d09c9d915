"""How many replicates were lost, and how much would the limits move with another seed?"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bootcox_core.analysis.methods import METHODS
from bootcox_core.base.arrays import Floats
from bootcox_core.base.capacity import MAX_BOOT
from bootcox_core.base.formatting import interval, percent
from bootcox_core.base.messages import quote, quotes
from bootcox_core.base.notes import Remedy
from bootcox_core.base.runner import Runner
from bootcox_core.diagnostics.basics import ranked_bars
from bootcox_core.diagnostics.fitted_model import FittedModel
from bootcox_core.diagnostics.records import Check, concluded
from bootcox_core.figures.picture import Picture, series
from bootcox_core.inference.adjusted.interval import Adjusted, adjusted_limits
from bootcox_core.inference.bootstrap import BOOTSTRAP_METHODS, Draws, bootstrap, bootstrap_limits
from bootcox_core.model.refit import Refit
from bootcox_core.model.world import censoring_hazard

COMPARED = (300, 500, 900)
MOST_ERROR = 0.05  # of the interval's width
MOST_LOST = 0.01
_NOTHING = "Nothing to do."
_EXTRA_ROWS = 20_000_000  # simulated only for the comparison
METHOD = (
    "A limit's Monte Carlo error is its standard deviation over seeds, estimated from the "
    f"replicates themselves. The check warns when it exceeds {MOST_ERROR:.0%} of the interval's "
    f"width, or when a term fails or is infinite in more than {MOST_LOST:.0%} of the replicates. "
    "The selection-adjusted interval's error is that of its calibration, given the folds. "
    "The table has the hazard ratios and limits that the same seed gives with B replicates."
)


def limit_errors(method: str, fit: Refit, draws: Draws, level: float) -> Floats:
    """The Monte Carlo standard errors (2, terms) of the lower and upper limits."""
    if method == "boot_wald":
        values = np.ma.masked_invalid(draws.estimates)
        squares = (values - values.mean(axis=0)) ** 2
        relative = squares.std(axis=0) / (2 * squares.mean(axis=0) * values.count(axis=0) ** 0.5)
        margins = np.abs(_limits(method, fit, draws, level) - fit.estimate)
        return np.asarray(margins * relative.filled(np.nan))
    # The share of draws beyond a limit is binomial; the neighbouring quantiles give its slope.
    tail = (1 - level) / 2
    error = math.sqrt(tail * (1 - tail) / len(draws))
    step = min(2 * error, 0.8 * tail)
    wide, narrow = (_limits(method, fit, draws, level + 2 * side) for side in (step, -step))
    return np.asarray(np.abs(wide - narrow) * error / (2 * step))


def _limits(method: str, fit: Refit, draws: Draws, level: float) -> Floats:
    limits = bootstrap_limits(method, fit, draws, level)
    return np.array([limits.lower, limits.upper])


def adjusted_share(adjusted: Adjusted, level: float) -> float:
    """The largest Monte Carlo error of a limit, over its interval's width. NaN if there is none."""

    def limits(**changes: float) -> Floats:
        calibration = replace(adjusted.calibration, **changes)  # type: ignore[arg-type]
        moved = adjusted_limits(replace(adjusted, calibration=calibration), level)
        return np.array([moved.lower, moved.upper])

    known, usual = adjusted.calibration, limits()
    errors = np.hypot(
        limits(inflation=known.inflation + known.errors[0]) - usual,
        limits(spread=known.spread + known.errors[1]) - usual,
    )
    return float(np.fmax.reduce(errors.max(axis=0) / (usual[1] - usual[0]), initial=np.nan))


@np.errstate(invalid="ignore", divide="ignore")  # limits may be infinite
def check_monte_carlo(fitted: FittedModel, runner: Runner) -> Check:
    estimates = fitted.analysis.estimates
    adjusted = estimates.adjusted
    if adjusted is None or np.isnan(share := adjusted_share(adjusted, fitted.settings.level)):
        return _check_bootstrap(fitted, runner)
    check = concluded("monte_carlo", False, "", _NOTHING, method=METHOD)
    if estimates.draws is not None:
        check = _check_bootstrap(fitted, runner)
    verdict = f"For the selection-adjusted limits, the error is at most {share:.1%} of the width."
    check = replace(check, verdict=f"{check.verdict} {verdict}".strip())
    if share <= MOST_ERROR:
        return check
    step = "Round the selection-adjusted limits generously: the sample is small for them."
    return replace(
        check, status="warning", next_step=f"{check.next_step} {step}".removeprefix(f"{_NOTHING} ")
    )


def _check_bootstrap(fitted: FittedModel, runner: Runner) -> Check:
    draws = fitted.require_draws()
    fit = fitted.analysis.estimates.refit
    level = fitted.settings.level
    methods = [m for m in BOOTSTRAP_METHODS if m in fitted.settings.methods] or list(
        BOOTSTRAP_METHODS
    )
    limits = np.array([_limits(method, fit, draws, level) for method in methods])
    errors = np.array([limit_errors(method, fit, draws, level) for method in methods])
    width = limits[:, 1] - limits[:, 0]
    shares = np.where(np.isfinite(width), errors.max(axis=1) / width, np.nan)  # (methods, terms)
    worst = np.fmax.reduce(shares, axis=0)
    lost = np.where(fit.estimable, np.mean(~np.isfinite(draws.estimates), axis=0), 0.0)
    undecided = ((np.abs(limits) < 2 * errors) & np.isfinite(errors)).any(axis=(0, 1))
    verdict, steps, remedies = _judge(fitted, worst, lost)
    warning = bool(steps)
    if undecided.any():
        steps.append(
            f"Treat {quotes(fitted.names(fit.columns[undecided]), 5)} as borderline: whether a "
            "bootstrap interval includes 1 could depend on the seed."
        )

    longer, method = draws, METHOD
    if (COMPARED[-1] - len(draws)) * fitted.sample.n > _EXTRA_ROWS:
        method += " On a cohort this large, no replicates were added for that comparison."
    elif len(draws) < COMPARED[-1]:
        longer = bootstrap(
            fitted.sample,
            fit,
            lambda: censoring_hazard(fitted.sample, fitted.censoring, fit.columns),
            scheme=draws.scheme,
            n_boot=COMPARED[-1],
            seed=fitted.settings.seed,
            runner=runner,
            earlier=draws,
        )
    counts = sorted({len(draws), *(count for count in COMPARED if count <= len(longer))})
    ranked = np.where(fit.estimable, np.nan_to_num(shares, nan=0.0), -1.0)
    shown, term = np.unravel_index(ranked.argmax(), ranked.shape)
    pictures = [_convergence(fitted, methods[shown], int(term), longer, counts)]
    if np.isfinite(worst).any():
        bars = ranked_bars(
            f"Monte Carlo error with {len(draws):,} replicates",
            "% of the interval's width",
            fitted.names(fit.columns),
            100 * worst,
            100 * MOST_ERROR,
            f"Limit of {MOST_ERROR:.0%}",
            "Each bar is the term's least precise bootstrap limit.",
        )
        pictures.append(bars)
    return concluded(
        "monte_carlo",
        warning,
        verdict,
        " ".join(steps) or _NOTHING,
        method=method,
        table=_comparison(fitted, methods, shares, longer, counts),
        pictures=tuple(pictures),
        remedies=remedies,
    )


def _judge(
    fitted: FittedModel, worst: Floats, lost: Floats
) -> tuple[str, list[str], tuple[Remedy, ...]]:
    total, columns = len(fitted.require_draws()), fitted.analysis.estimates.refit.columns
    steps, remedies = [], []
    verdict = f"None of the {total:,} replicates failed."
    if lost.any():
        concerned = fitted.names(columns[lost >= min(lost.max(), MOST_LOST + 1e-12)])
        verdict = (
            f"Up to {round(lost.max() * total):,} of the {total:,} replicates gave no finite "
            f"estimate for {quotes(concerned, 3)}."
        )
    if lost.max() > MOST_LOST:
        steps.append(
            "The lost replicates come from too few events, and more replicates will not cure "
            "that: merge rare categories, or do not rely on those terms' bootstrap intervals."
        )
    largest = np.fmax.reduce(worst)
    if np.isinf(largest):
        verdict += " With another seed a finite limit could become infinite."
    elif np.isfinite(largest):
        verdict += (
            f" The Monte Carlo error of the {percent(fitted.settings.level)} limits is at most "
            f"{largest:.1%} of an interval's width."
        )
    if largest > MOST_ERROR:
        # Error falls with the root of the replicates; aim a little under the limit.
        needed = total * min(largest / (0.7 * MOST_ERROR), 3.0) ** 2
        needed = min(MAX_BOOT, max(COMPARED[-1], 100 * math.ceil(needed / 100)))
        if needed > total:
            steps.append(f"Run {needed:,} replicates to steady the limits.")
            remedies.append(Remedy(f"Use {needed:,} replicates", {"n_boot": needed}))
        else:
            steps.append("Round the bootstrap limits generously.")
    return verdict, steps, tuple(remedies)


def _comparison(
    fitted: FittedModel,
    methods: Sequence[str],
    shares: Floats,
    longer: Draws,
    counts: Sequence[int],
) -> pd.DataFrame:
    fit, draws = fitted.analysis.estimates.refit, fitted.require_draws().estimates
    unit, parts = fitted.sample.scale[fit.columns], []
    for method, share in zip(methods, shares, strict=True):
        part = pd.DataFrame({"Term": fitted.names(fit.columns), "Method": METHODS[method].label})
        for count in counts:
            limits = _limits(method, fit, longer.first(count), fitted.settings.level) / unit
            part[f"B = {count:,}"] = list(map(interval, fit.estimate / unit, *limits))
        part["Error, % of width"] = 100 * share
        part["Infinite"], part["Failed"] = np.isinf(draws).sum(axis=0), np.isnan(draws).sum(axis=0)
        parts.append(part[fit.estimable])
    return pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)


def _convergence(
    fitted: FittedModel, method: str, term: int, longer: Draws, marked: Sequence[int]
) -> Picture:
    fit, one = fitted.analysis.estimates.refit, slice(term, term + 1)
    alone = Refit(
        fit.columns[one], fit.estimate[one], fit.error[one], fit.working[one], fit.aliased, 0
    )
    draws = Draws(longer.estimates[:, one], longer.errors[:, one])
    counts = np.union1d(np.linspace(max(10, len(draws) // 18), len(draws), 35).astype(int), marked)
    limits = np.array(
        [_limits(method, alone, draws.first(n), fitted.settings.level)[:, 0] for n in counts]
    )
    limits /= fitted.sample.scale[fit.columns[term]]
    dots = np.isin(counts, marked)
    return Picture(
        f"Limits of {quote(fitted.names(alone.columns)[0])} as replicates are added",
        "Replicates",
        f"Log {fitted.analysis.ratio_name}",
        (
            series("line", "Upper limit", "main", x=counts, y=limits[:, 1]),
            series("line", "Lower limit", "second", x=counts, y=limits[:, 0]),
            series("points", "", "main", x=counts[dots], y=limits[dots, 1]),
            series("points", "", "second", x=counts[dots], y=limits[dots, 0]),
            series("vline", "This analysis", "context", x=len(fitted.require_draws())),
        ),
        f"{METHODS[method].label}, the least precise interval. The lines should level off.",
    )
