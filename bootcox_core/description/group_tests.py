"""Whether groups' curves differ: the log-rank test, Gray's, or a robust Wald test."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from bootcox_core.base.arrays import Floats
from bootcox_core.description.tally import Tally, patients_in, remaining
from bootcox_core.inference.covariance import Covariance
from bootcox_core.model.refit import covariance_of, refit
from bootcox_core.model.response import Response
from bootcox_core.model.sample import make_sample


class GroupTest(NamedTuple):
    name: str = ""
    p_value: float = np.nan
    obstacle: str = ""  # why there is none


def compared(groups: Sequence[Response]) -> GroupTest:
    if len(groups) < 2:
        return GroupTest()
    if not any(group.n_events for group in groups):
        return GroupTest(obstacle="Nobody in these groups had the event.")
    first = groups[0]
    if first.competing is not None and first.entry is not None:
        return GroupTest(obstacle="Gray's test does not allow for late entry.")
    if not isinstance(first, Tally) and (first.weights is not None or first.cluster is not None):
        return _wald(groups)
    times = np.unique(np.concatenate([group.time[~group.censored] for group in groups]))
    at_risk = np.column_stack([remaining(group, times) for group in groups]).astype(np.float64)

    def counted(kind: str) -> Floats:
        ends = ((group, getattr(group, kind)) for group in groups)
        sums = (
            np.bincount(np.searchsorted(times, x.time[rows]), patients_in(x)[rows], len(times))
            for x, rows in ends
        )
        return np.column_stack(list(sums))

    if first.competing is None:
        return _chi_square("Log-rank", *_log_rank(at_risk, counted("event")))
    return _chi_square("Gray's", *_gray(at_risk, counted("event"), counted("competing")))


def _chi_square(name: str, score: Floats, variance: Floats) -> GroupTest:
    freedom = np.linalg.matrix_rank(variance, 1e-10 * max(variance.max(), 1.0), hermitian=True)
    if not freedom:
        return GroupTest(obstacle="No event falls at a time when two of the groups are at risk.")
    statistic = score @ np.linalg.pinv(variance, 1e-10, hermitian=True) @ score
    return GroupTest(name, float(chdtrc(freedom, statistic)))


def _log_rank(at_risk: Floats, events: Floats) -> tuple[Floats, Floats]:
    """From counts (times, groups): observed less expected events, and their covariance."""
    total, failing = at_risk.sum(axis=1), events.sum(axis=1)
    share = at_risk / total[:, None]
    spread = (failing * (total - failing) / np.maximum(total - 1, 1))[:, None] * share
    return events.sum(axis=0) - failing @ share, np.diag(spread.sum(axis=0)) - spread.T @ share


def _gray(at_risk: Floats, events: Floats, competing: Floats) -> tuple[Floats, Floats]:
    """Gray (Ann Stat 1988;16:1141–1154), formulas 2.4 to 2.10, with hypergeometric ties."""
    present = np.maximum(at_risk, 1)
    free = np.cumprod(1 - (events + competing) / present, axis=0)
    free_before = np.vstack((np.ones(free.shape[1]), free[:-1]))
    steps = free_before * events / present
    # h: how many a group would have had, were nobody censored. R: its part of the risk set.
    h = at_risk / np.where(free_before > 0, free_before, np.inf)
    risk_set, failing, total = (
        h * (1 - np.cumsum(steps, axis=0) + steps),
        events.sum(axis=1),
        h.sum(axis=1),
    )
    score = events.sum(axis=0) - failing @ (risk_set / risk_set.sum(axis=1, keepdims=True))

    rise = failing / total  # of the incidence that all groups share if they do not differ
    spared, variance = 1 - np.cumsum(rise), np.zeros((h.shape[1],) * 2)
    for r in range(h.shape[1]):
        d = h * ((np.arange(h.shape[1]) == r) - (h[:, r] / total)[:, None])
        c = np.cumsum(d * (rise / (spared + rise))[:, None], axis=0)
        later, is_there = c[-1] - c, at_risk[:, r] > 0
        ratio = spared / np.where(free[:, r] > 0, free[:, r], np.inf)
        tied = 1 - np.maximum(failing - 1, 0) / np.where(
            failing > 1, total * free_before[:, r] - 1, 1
        )
        of_event = np.where(is_there, tied * rise / np.where(is_there, h[:, r], 1), 0)
        tied = 1 - np.maximum(competing[:, r] - 1, 0) / np.maximum(at_risk[:, r] - 1, 1)
        of_other = tied * competing[:, r] * (free_before[:, r] / present[:, r]) ** 2
        for weight, part in (
            (of_event, d + (1 - ratio)[:, None] * later),
            (of_other, ratio[:, None] * later),
        ):
            variance += part.T @ (weight[:, None] * part)
    return score, variance


def _wald(groups: Sequence[Response]) -> GroupTest:
    arrays = {name: np.concatenate([x.arrays[name] for x in groups]) for name in groups[0].arrays}
    response = replace(Response(**arrays), strata=None)
    member = np.repeat(np.eye(len(groups)), list(map(len, groups)), axis=0)
    sample = make_sample(member[:, 1:], response)
    fit = refit(sample, np.arange(sample.p))
    if len(fit.aliased) or not fit.estimable.all():
        return GroupTest(obstacle="With weights or clusters, a test needs events in every group.")
    p_value = Covariance(covariance_of(sample, fit)).p_value(np.eye(sample.p), fit.estimate)
    return GroupTest(f"{'Cox' if response.competing is None else 'Fine–Gray'} model, Wald", p_value)
