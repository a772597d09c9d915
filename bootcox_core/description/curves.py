"""Survival or incidence curves by group, their medians, and the test between them."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from bootcox_core.base.arrays import Bools, Floats
from bootcox_core.description.time_axis import time_ticks
from bootcox_core.inference.covariance import Covariance
from bootcox_core.inference.limits import normal_quantile
from bootcox_core.model.curves import cumulative_incidence, incidence_errors, kaplan_meier
from bootcox_core.model.refit import covariance_of, refit
from bootcox_core.model.response import Response
from bootcox_core.model.sample import make_sample

_GRID = 400  # finer than print can show, and coarse enough to hold no patient's own time
_TOLERANCE = 1e-8
_MOST_ERRORS = 400  # a robust error costs a pass over the rows, so further ones are interpolated
Estimator = Callable[[Floats], tuple[Floats, Floats]]  # from times to risks and their errors


@dataclass(frozen=True, eq=False)
class Curves:
    """A group is its row in `groups`. A risk is the share who have had the event."""

    groups: pd.DataFrame  # label, patients, events
    steps: pd.DataFrame  # group, time, risk, error, censored (someone, since the last step)
    at_risk: pd.DataFrame  # group, time, patients
    competing: bool
    test: str = ""  # its name; empty without one
    p_value: float = np.nan


def risks_at(response: Response, times: Floats) -> tuple[Floats, Floats]:
    """The risks, NaN beyond the follow-up, and their standard errors."""
    if response.is_robust or response.entry is not None:
        risk, error = cumulative_incidence(response, times), incidence_errors(response, times)
    else:
        risk, error = _kaplan_meier(response, times)
    is_open = response.censored[response.time == response.time.max()].any()
    return np.where(is_open & (times > response.time.max()), np.nan, risk), error


def _kaplan_meier(response: Response, times: Floats) -> tuple[Floats, Floats]:
    from lifelines import KaplanMeierFitter  # slow to import

    fit = KaplanMeierFitter().fit(response.time, response.event)
    survival, (lower, upper) = (
        fit.survival_function_.to_numpy()[:, 0],
        fit.confidence_interval_.T.to_numpy(),
    )
    # Its 95% band is Greenwood's on the log–log scale. The error serves any level.
    with np.errstate(divide="ignore", invalid="ignore"):
        width = np.log(np.log(lower) / np.log(upper)) / (2 * normal_quantile(0.95))
        error = np.nan_to_num(-width * survival * np.log(survival), nan=0.0, posinf=0.0)
    at = np.searchsorted(fit.timeline, times, "right") - 1
    return 1 - survival[at], error[at]


def risk_limits(risk: Floats, error: Floats, level: float) -> tuple[Floats, Floats]:
    """On the log–log scale of the share without the event, so that they stay within 0 and 1."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        hazard = -np.log1p(-np.minimum(risk, 1.0))
        factor = np.exp(normal_quantile(level) * error / ((1 - risk) * hazard))
        lower, upper = -np.expm1(-hazard / factor), -np.expm1(-hazard * factor)
    is_inside = (risk > 1e-12) & (risk < 1 - 1e-12)
    return np.where(is_inside, lower, risk), np.where(is_inside, upper, risk)


def curves_of(
    response: Response,
    groups: Mapping[str, Bools],
    time_label: str,
    estimators: Sequence[Estimator] = (),
) -> Curves:
    """Without a test. No group may be empty. `estimators` stand in for each one's `risks_at`."""
    longest = float(response.time.max())
    ticks = time_ticks(time_label, longest)
    unit = 10.0 ** (math.floor(math.log10(longest or 1.0)) - 2)
    grid = np.union1d(np.linspace(0, unit * (longest // unit + 1), _GRID), ticks)
    sizes, steps, at_risk = [], [], []
    for number, (label, rows) in enumerate(groups.items()):
        of_group = response.take(rows)
        sizes.append((label, of_group.n_patients, of_group.n_events))
        estimator = estimators[number] if estimators else partial(risks_at, of_group)
        steps.append(_steps(of_group, grid, estimator).assign(group=number))
        # Those who enter at time zero are at risk from the start.
        entered = (
            len(of_group)
            if of_group.entry is None
            else (of_group.entry[:, None] < np.maximum(ticks, 1e-300)).sum(axis=0)
        )
        patients = entered - np.searchsorted(np.sort(of_group.time), ticks)
        at_risk.append(pd.DataFrame({"group": number, "time": ticks, "patients": patients}))
    return Curves(
        pd.DataFrame(sizes, columns=["label", "patients", "events"]),
        pd.concat(steps, ignore_index=True),
        pd.concat(at_risk, ignore_index=True),
        response.competing is not None,
    )


def _steps(response: Response, grid: Floats, estimator: Estimator) -> pd.DataFrame:
    whole = response.by_patient()
    marked = np.searchsorted(grid, whole.time[whole.censored])
    places = np.unique([0, *np.unique(np.searchsorted(grid, response.time))])
    risk, error = estimator(np.minimum(grid[places], response.time.max()))
    columns = {"time": grid[places], "risk": risk, "error": error}
    return pd.DataFrame(columns | {"censored": np.isin(places, marked)})


def with_test(curves: Curves, response: Response, groups: Mapping[str, Bools]) -> Curves:
    """The log-rank test, or where that does not hold, Wald's in a model of the groups."""
    if len(groups) < 2:
        return curves
    member = np.array(list(groups.values()))
    rows = np.flatnonzero(member.any(axis=0))
    response, member = replace(response.take(rows), strata=None), member[:, rows]
    if not response.n_events:
        return curves
    if not response.is_robust and response.entry is None:
        from lifelines.statistics import multivariate_logrank_test

        logrank = multivariate_logrank_test(response.time, member.argmax(axis=0), response.event)
        return replace(curves, test="Log-rank", p_value=float(logrank.p_value))
    if response.competing is not None and response.entry is not None:
        return curves
    sample = make_sample(member[1:].T.astype(np.float64), response)
    fit = refit(sample, np.arange(sample.p))
    if len(fit.aliased) or not fit.estimable.all():
        return curves
    p_value = Covariance(covariance_of(sample, fit)).p_value(np.eye(sample.p), fit.estimate)
    name = "Cox" if response.competing is None else "Fine–Gray"
    return replace(curves, test=f"{name} model, Wald", p_value=p_value)


def time_reaching(share: float, times: Floats, risks: Floats) -> float:
    """As in R: where the curve is flat at that share, the middle. NaN: it is not reached."""
    reached, passed = times[risks > share - _TOLERANCE], times[risks > share + _TOLERANCE]
    if not len(reached):
        return np.nan
    return float((reached[0] + passed[0]) / 2 if len(passed) else reached[0])


def follow_up_quartiles(response: Response) -> list[float]:
    """By the reverse Kaplan–Meier method."""
    whole = response.by_patient()
    times = np.unique(whole.followed)
    ended = 1 - kaplan_meier(whole.followed, whole.censored, times)
    return [time_reaching(share, times, ended) for share in (0.25, 0.5, 0.75)]


def medians(response: Response, levels: Iterable[float]) -> Iterator[tuple[float, ...]]:
    """For each level: it, the median, and where the curve's band crosses a half."""
    times = np.unique(response.time[response.event])
    risk, error = cumulative_incidence(response, times), np.zeros(len(times))
    if len(times):
        is_costly = response.is_robust or response.entry is not None
        known = times[:: (len(times) // _MOST_ERRORS + 1) if is_costly else 1]
        error = np.interp(times, known, risks_at(response, known)[1])
    median, has_band = time_reaching(0.5, times, risk), risk < 1 - _TOLERANCE
    for level in levels:
        lower, upper = risk_limits(risk[has_band], error[has_band], level)
        yield level, median, *(time_reaching(0.5, times[has_band], x) for x in (upper, lower))
