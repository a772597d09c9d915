"""Do the hazard ratios stay constant over time? The score test of R's `cox.zph`."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.base.chance import holm
from bootcox_core.base.formatting import p_phrase
from bootcox_core.base.messages import quote, quotes
from bootcox_core.base.runner import Runner
from bootcox_core.data.transforms import rounded
from bootcox_core.diagnostics.basics import evidence_bars
from bootcox_core.diagnostics.fitted_model import FittedModel
from bootcox_core.diagnostics.records import SIGNIFICANCE, Check, NotComputable, concluded
from bootcox_core.diagnostics.remedies import splitting_into_periods, stratifying
from bootcox_core.figures.picture import Picture, series
from bootcox_core.model.curves import kaplan_meier
from bootcox_core.model.kernels.linalg import inverse

METHOD = (
    "Each variable has the Grambsch–Therneau score test for an effect that changes with time, on "
    "the Kaplan–Meier time scale, as in R's cox.zph. The check warns when a p-value is below 0.05 "
    "after Holm's correction for the number of variables."
)
_MOST_PLOTS = 8
_MOST_GROUPS, _GROUP_EVENTS, _ANONYMOUS_GROUP = 20, 20, 5
_FARTHEST = 7.0  # a log hazard ratio that is drawn


@dataclass(frozen=True, eq=False)
class Trends:
    """The score for adding each estimable term × time, and its variance given the model."""

    time: Floats  # (events,), in the sample's row order
    scaled_time: Floats  # (events,)
    residuals: Floats  # (events, terms), Schoenfeld's
    score: Floats
    variance: Floats


def trends(fitted: FittedModel, runner: Runner) -> Trends:
    sample, columns = fitted.sample, fitted.require_estimable()
    time = sample.time[sample.event]
    if time.min() == time.max():
        raise NotComputable("All events fall at one time, so no change over time can be seen.")
    response = sample.response
    scaled = 1 - kaplan_meier(
        response.time, response.event, response.time, before=True, entry=response.entry
    )
    scaled -= scaled[sample.event].mean()
    sets, x = fitted.risk_sets, sample.columns(columns)
    means, weights = sets.means(x), scaled[sets.event_rows]
    runner.report("", 0.3)
    mixed = sets.information(x, means, weights)
    variance = sets.information(x, means, weights**2) - mixed @ fitted.covariance @ mixed
    runner.report("", 0.6)
    residuals = sets.schoenfeld_residuals(columns)
    if sample.is_robust:
        shares = (
            sets.score_residuals(x, weights) - sets.score_residuals(x) @ fitted.covariance @ mixed
        )
        shares = sample.by_unit(shares)
        variance = shares.T @ shares
    residuals *= sample.weights[sample.event, None]
    return Trends(time, scaled[sample.event], residuals, scaled[sample.event] @ residuals, variance)


def score_test(fitted: FittedModel, trends: Trends, positions: Ints) -> tuple[float, int, float]:
    """Chi-square, degrees of freedom and p-value for a trend in any of these terms."""
    factor = fitted.sample.factor(trends.variance[np.ix_(positions, positions)])
    freedom = int(np.count_nonzero(np.diag(factor)))
    if not freedom:
        return np.nan, 0, np.nan
    statistic = float(trends.score[positions] @ inverse(factor) @ trends.score[positions])
    return statistic, freedom, float(chdtrc(freedom, statistic))


def check_proportional_hazards(fitted: FittedModel, runner: Runner) -> Check:
    columns, trend = fitted.require_estimable(), trends(fitted, runner)
    variables = fitted.by_variable(columns)
    headings = ["Variable", "Chi-square", "Degrees of freedom", "p-value"]
    table = pd.DataFrame(
        [(name, *score_test(fitted, trend, at)) for name, at in variables.items()],
        columns=headings,
    )
    if table["p-value"].isna().all():
        raise NotComputable("There are too few event times to tell a change over time.")
    table["Corrected p-value"] = holm(table["p-value"].to_numpy())
    table = table.sort_values(["p-value", "Chi-square"], ascending=[True, False], kind="stable")
    names, corrected = table["Variable"].tolist(), table["Corrected p-value"].to_numpy()
    flagged = names[: np.count_nonzero(corrected < SIGNIFICANCE)]

    drift = trend.score / np.sqrt(np.maximum(np.diag(trend.variance), 1e-12))
    plotted = [variables[name][np.argmax(np.abs(drift[variables[name]]))] for name in names]
    pictures = [
        _ratio_over_time(fitted, trend, at) for at in plotted[: max(_MOST_PLOTS, len(flagged))]
    ]
    pictures.insert(
        len(flagged) or 1, evidence_bars("Evidence of a change over time", names, corrected)
    )
    overall = ("All together", *score_test(fitted, trend, np.arange(len(columns))), np.nan)
    table = pd.DataFrame([*table.itertuples(index=False), overall], columns=table.columns)

    by_period = splitting_into_periods(fitted, flagged)
    remedies = (*by_period, *stratifying(fitted, flagged))
    if flagged:
        term = quote(fitted.names(columns)[plotted[0]])
        verdict = (
            f"The effect of {quotes(flagged, 5)} changes over time. The clearest case is {term}, "
            f"whose hazard ratio {'rises' if drift[plotted[0]] > 0 else 'falls'} with time "
            f"(corrected {p_phrase(corrected[0])})."
        )
    else:
        verdict = (
            "There is no clear sign that a hazard ratio changes over time (smallest corrected "
            f"{p_phrase(corrected[0])})."
        )
    if untested := fitted.names(fitted.fit.columns[~fitted.fit.estimable]):
        verdict += f" Not tested, for want of a finite estimate: {quotes(untested)}."
    return concluded(
        "proportional_hazards",
        bool(flagged),
        verdict,
        _next_step(flagged, bool(by_period), len(remedies) > len(by_period)),
        method=METHOD + (" The score's variance is robust." if fitted.sample.is_robust else ""),
        table=table,
        pictures=tuple(pictures),
        remedies=remedies,
    )


def _next_step(flagged: Sequence[str], has_periods: bool, has_strata: bool) -> str:
    if not flagged:
        return "Nothing to do. With few events only a large change would show, so see the plots."
    ways = {
        "give a hazard ratio for each period": has_periods,
        "stratify by the variable, which then gets no hazard ratio": has_strata,
    }
    offered = ", or ".join(way for way, is_open in ways.items() if is_open)
    return (
        "See in the plot whether the change is large enough to matter. If so, "
        f"{offered or 'limit the follow-up'}. Otherwise report the hazard ratio as an average over "
        "follow-up."
    )


def _ratio_over_time(fitted: FittedModel, trends: Trends, at: int) -> Picture:
    column = fitted.fit.columns[fitted.fit.estimable][at]
    term = fitted.cohort.terms[column]
    unit = fitted.sample.scale[column]
    events = len(trends.time)
    estimate = fitted.fit.estimate[fitted.fit.estimable][at] / unit
    scaled = estimate + events * (trends.residuals @ fitted.covariance[at]) / unit
    time, curve, spread = _smooth(trends, scaled)
    margin = 2 * spread * np.sqrt(events) * fitted.fit.error[fitted.fit.estimable][at] / unit

    def ratio(log: Floats) -> Floats:
        return np.exp(np.clip(log, -_FARTHEST, _FARTHEST))

    # Single residuals would hide the trend and show patients, so neighbours in time are averaged.
    earlier, groups = np.searchsorted(np.sort(trends.time), trends.time), events // _GROUP_EVENTS
    group = np.unique(earlier * min(groups, _MOST_GROUPS) // events, return_inverse=True)[1]
    sizes = np.bincount(group)
    is_shown = (sizes >= _ANONYMOUS_GROUP) & (len(sizes) > 2)
    x, y = ((np.bincount(group, values) / sizes)[is_shown] for values in (trends.time, scaled))
    per = fitted.cohort.design.shapes.units.get(term.variable, "per unit")
    layers = (
        series(
            "band", "", "main", x=time, lower=ratio(curve - margin), upper=ratio(curve + margin)
        ),
        series("points", "Groups of events", "context", x=x, y=ratio(y)),
        series("line", "Over time", "main", x=time, y=ratio(curve)),
        series("hline", "If constant", "context", y=ratio(estimate)),
    )
    return Picture(
        f"Effect of {quote(term.name)} over time",
        fitted.cohort.time_label,
        fitted.analysis.ratio_name.capitalize() + (f" {per}" if term.category is None else ""),
        tuple(layer for layer in layers if len(layer.data)),
        "If the effect is constant, the dashed line stays within the band (± 2 standard errors) "
        "nearly everywhere. The curve smooths the scaled Schoenfeld residuals.",
        ratio_axis=True,
    )


def _smooth(trends: Trends, values: Floats) -> tuple[Floats, Floats, Floats]:
    """Times, a natural spline through `values` there, and its error per unit of theirs."""
    from scipy.interpolate import CubicSpline

    moments, first = np.unique(trends.time, return_index=True)
    steps = trends.scaled_time[first]
    knots = np.quantile(steps, np.linspace(0, 1, min(4, len(steps))))
    basis = CubicSpline(knots, np.eye(len(knots)), bc_type="natural")
    design, time = basis(trends.scaled_time), np.linspace(moments[0], moments[-1], 100)
    shown, unscaled = basis(np.interp(time, moments, steps)), np.linalg.pinv(design.T @ design)
    spread = np.sqrt(np.einsum("ia,ab,ib->i", shown, unscaled, shown))
    # The ends are rounded like the rest, as each is one patient's time.
    return rounded(time, np.ptp(time) / 10), shown @ unscaled @ (design.T @ values), spread
