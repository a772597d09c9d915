"""Survival or incidence curves by group, their medians, and the test between them."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from bootcox_core.base.arrays import Bools, Floats
from bootcox_core.description.group_tests import compared
from bootcox_core.description.tally import Tally, patients_in, remaining, split, tallied
from bootcox_core.description.time_axis import time_ticks
from bootcox_core.inference.limits import normal_quantile
from bootcox_core.model.curves import (
    cumulative_incidence,
    incidence_errors,
    incidence_influences,
    kaplan_meier,
)
from bootcox_core.model.response import Response

_GRID = 400  # finer than print can show, and coarse enough to hold no patient's own time
_TOLERANCE = 1e-8
# An error costs a pass over the rows. Beyond this many cells, those between are interpolated.
_MOST_CELLS, _FEWEST_ERRORS, _MOST_ERRORS = 8_000_000, 40, 400
Estimator = Callable[[Floats], tuple[Floats, Floats]]  # from times to risks and their errors


@dataclass(frozen=True, eq=False)
class Curves:
    """A group is its row in `groups`. A risk is the share who have had the event."""

    groups: pd.DataFrame  # label, patients, events
    # group, time, risk, error, censored (someone, since the last step), and unless it was saved,
    # the patients remaining. A group that is withheld has none, here and in `at_risk`.
    steps: pd.DataFrame
    at_risk: pd.DataFrame  # group, time, patients
    competing: bool
    test: str = ""  # its name; empty without one
    p_value: float = np.nan
    no_test: str = ""  # why there is none


def risks_at(response: Response, times: Floats) -> tuple[Floats, Floats]:
    """The risks, NaN beyond the follow-up, and their standard errors."""
    response = tallied(response)
    risk = cumulative_incidence(response, times)
    if isinstance(response, Tally) and response.competing is None:
        error = (1 - risk) * _greenwood(response, times)
    else:
        most = min(max(_MOST_CELLS // len(response), _FEWEST_ERRORS), _MOST_ERRORS)
        error = errors_between(times, risk, most, partial(incidence_errors, response))
    is_open = response.censored[response.time == response.time.max()].any()
    return np.where(is_open & (times > response.time.max()), np.nan, risk), error


def _greenwood(tally: Tally, times: Floats) -> Floats:
    """The standard error of the Kaplan–Meier curve's logarithm."""
    moments, events = tally.time[tally.event], tally.weight[tally.event]
    at_risk = remaining(tally, moments)
    steps = events / np.where(at_risk > events, at_risk * (at_risk - events), np.inf)
    return np.sqrt(np.append(0.0, np.cumsum(steps)))[np.searchsorted(moments, times, "right")]


def errors_between(
    times: Floats, risk: Floats, most: int, exact: Callable[[Floats], Floats]
) -> Floats:
    """Exact at up to `most` of the times. Between them, the ratio to a proportion's error holds."""
    if len(times) <= most:
        return exact(times)
    usual, known = (
        np.sqrt(np.maximum(risk * (1 - risk), 0.0)),
        np.linspace(0, len(times) - 1, most).astype(np.int64),
    )
    known = known[usual[known] > 1e-6]
    ratio = (
        np.interp(times, times[known], exact(times[known]) / usual[known]) if len(known) else 0.0
    )
    return np.asarray(ratio * usual)


def restricted_means(response: Response, times: Floats) -> tuple[Floats, Floats]:
    """The mean time without the event up to each time, NaN beyond the follow-up, and its error."""
    lost = incidence_influences(response, times, as_area=True)
    areas, errors = np.array([(area, response.spread(influence)) for area, influence in lost]).T
    return np.where(np.isnan(risks_at(response, times)[0]), np.nan, times - areas), errors


def risk_limits(risk: Floats, error: Floats, level: float) -> tuple[Floats, Floats]:
    """On the log–log scale of the share without the event, so that they stay within 0 and 1."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        hazard = -np.log1p(-np.minimum(risk, 1.0))
        factor = np.exp(normal_quantile(level) * error / ((1 - risk) * hazard))
        lower, upper = -np.expm1(-hazard / factor), -np.expm1(-hazard * factor)
    is_inside = (risk > 1e-12) & (risk < 1 - 1e-12)
    return np.where(is_inside, lower, risk), np.where(is_inside, upper, risk)


def parts_of(response: Response, groups: Mapping[str, Bools]) -> dict[str, Response]:
    """For groups that share no row."""
    group = np.select(list(groups.values()), range(len(groups)), -1)
    return dict(zip(groups, split(response, group, len(groups))[1:], strict=True))


def curves_of(
    groups: Mapping[str, Response], time_label: str, estimators: Sequence[Estimator] = ()
) -> Curves:
    """Without a test. No group may be empty. `estimators` stand in for each one's `risks_at`."""
    longest = max(float(response.time.max()) for response in groups.values())
    ticks = time_ticks(time_label, longest)
    unit = 10.0 ** (math.floor(math.log10(longest or 1.0)) - 2)
    grid = np.union1d(np.linspace(0, unit * (longest // unit + 1), _GRID), ticks)
    sizes, steps, at_risk = [], [], []
    for number, (label, response) in enumerate(groups.items()):
        sizes.append((label, response.n_patients, response.n_events))
        estimator = estimators[number] if estimators else partial(risks_at, response)
        steps.append(_steps(response, grid, estimator).assign(group=number))
        patients = remaining(response, ticks)
        at_risk.append(pd.DataFrame({"group": number, "time": ticks, "patients": patients}))
    return Curves(
        pd.DataFrame(sizes, columns=["label", "patients", "events"]),
        pd.concat(steps, ignore_index=True),
        pd.concat(at_risk, ignore_index=True),
        any(response.competing is not None for response in groups.values()),
    )


def _steps(response: Response, grid: Floats, estimator: Estimator) -> pd.DataFrame:
    whole = response.by_patient()
    marked = np.searchsorted(grid, whole.time[whole.censored])
    places = np.unique([0, *np.unique(np.searchsorted(grid, response.time))])
    times = np.minimum(grid[places], response.time.max())
    risk, error = estimator(times)
    columns = {"time": grid[places], "risk": risk, "error": error}
    further = {"censored": np.isin(places, marked), "remaining": remaining(response, times)}
    return pd.DataFrame(columns | further)


def with_test(curves: Curves, groups: Mapping[str, Response]) -> Curves:
    test = compared(list(groups.values()))
    return replace(curves, test=test.name, p_value=test.p_value, no_test=test.obstacle)


def time_reaching(share: float, times: Floats, risks: Floats) -> float:
    """As in R: where the curve is flat at that share, the middle. NaN: it is not reached."""
    reached, passed = times[risks > share - _TOLERANCE], times[risks > share + _TOLERANCE]
    if not len(reached):
        return np.nan
    return float((reached[0] + passed[0]) / 2 if len(passed) else reached[0])


def follow_up_quartiles(response: Response) -> list[float]:
    """By the reverse Kaplan–Meier method."""
    whole = tallied(response.by_patient())
    times = np.unique(whole.followed)
    ended = 1 - kaplan_meier(whole.followed, whole.censored, times, weights=patients_in(whole))
    return [time_reaching(share, times, ended) for share in (0.25, 0.5, 0.75)]


def medians(response: Response, levels: Iterable[float]) -> Iterator[tuple[float, ...]]:
    """For each level: it, the median, and where the curve's band crosses a half."""
    times = np.unique(response.time[response.event])
    risk, error = risks_at(response, times) if len(times) else (times, times)
    median, has_band = time_reaching(0.5, times, risk), risk < 1 - _TOLERANCE
    for level in levels:
        lower, upper = risk_limits(risk[has_band], error[has_band], level)
        yield level, median, *(time_reaching(0.5, times[has_band], x) for x in (upper, lower))
