"""The bootstrap world: a fitted event hazard and a censoring model to draw outcomes from."""

from dataclasses import dataclass

import numpy as np

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.base.errors import DataError
from bootcox_core.model.curves import events_first, left_early, product_limit
from bootcox_core.model.kernels.resample import Hazard, World, draw_times
from bootcox_core.model.kernels.search import index_of
from bootcox_core.model.refit import refit
from bootcox_core.model.response import Response
from bootcox_core.model.risk_sets import RiskSets, relative_risk
from bootcox_core.model.sample import Sample, make_sample
from bootcox_core.model.streams import Stream, exponentials

CENSORING_MODELS = ("km", "stratified", "cox")


@dataclass(frozen=True, eq=False)
class Censoring:
    """Which censoring model to fit. Arrays are in the order that the sample was made from."""

    model: str = "km"
    groups: Ints | None = None  # (n,), codes from 0, for `stratified`
    x: Floats | None = None  # (n, columns), for `cox`; None: the selected columns


def censoring_hazard(sample: Sample, censoring: Censoring, selected: Ints) -> Hazard:
    if censoring.model == "cox":
        x = sample.columns(selected) if censoring.x is None else censoring.x[sample.rows]
        return _cox_censoring(sample, x)
    if censoring.model == "stratified" and censoring.groups is not None:
        return _censoring_steps(sample, censoring.groups[sample.rows], None)
    return _censoring_steps(sample, np.zeros(sample.n, np.int64), None)


def _cox_censoring(sample: Sample, x: Floats) -> Hazard:
    eta, together = np.zeros(sample.n), np.zeros(sample.n, np.int64)
    leaving = left_early(sample.followed, sample.event, together)
    if leaving.any():
        ties = "efron" if sample.buckets.efron else "breslow"
        rank = events_first(sample.followed, sample.event)
        reverse = make_sample(x, Response(rank, leaving), ties=ties)
        fit = refit(reverse, np.arange(reverse.p))
        if len(fit.columns) and not fit.estimable.any() and reverse.p > 1:
            raise DataError(
                "The Cox model for censoring cannot be fitted: too few rows are censored for its "
                f"{reverse.p} terms. Name fewer columns for it, or use the km censoring model."
            )
        eta[reverse.rows] = reverse.predictor(fit.columns, fit.working)
    return _censoring_steps(sample, together, relative_risk(eta))


def _censoring_steps(sample: Sample, groups: Ints, risk: Floats | None) -> Hazard:
    """Minus the log of each group's product-limit curve of censoring; `risk` scales its rows."""
    times, steps, starts = [np.zeros(1)], [np.zeros(1)], [1]
    followed, weight = sample.followed, np.ones(sample.n) if risk is None else risk
    order = np.argsort(groups, kind="stable")
    codes = np.unique(groups, return_inverse=True)[1]
    for rows in np.split(order, np.flatnonzero(np.diff(groups[order])) + 1):
        time, censored = followed[rows], ~sample.event[rows]
        moments, cumulative = product_limit(time, censored, weight[rows], others_first=True)
        early = moments < time.max()
        times += [moments[early], time.max(keepdims=True)]
        steps += [cumulative[early], np.array([np.inf])]
        starts.append(starts[-1] + int(early.sum()) + 1)
    return Hazard(
        np.concatenate(times),
        np.concatenate(steps),
        np.array(starts),
        codes,
        1 / weight,
        np.empty(0),
    )


def make_world(sample: Sample, columns: Ints, beta: Floats, censoring: Hazard) -> World:
    """The world in which `beta` on `columns` is the truth."""
    events = RiskSets(sample, sample.predictor(columns, beta)).breslow_hazard()
    after, missed = np.nextafter(censoring.time, np.inf), np.empty(0, np.int64)
    entry = np.empty(0) if sample.response.entry is None else sample.response.entry
    if sample.n_strata == 1 and not len(entry):
        missed = 1 + np.searchsorted(events.time[1:], after)
    failing, leaving = (
        index_of(hazard.cumulative, hazard.starts) for hazard in (events, censoring)
    )
    times = failing if len(missed) else index_of(events.time, events.starts)
    alone = sample.buckets.events == 1
    return World(events, censoring, alone, after, missed, entry, failing, leaving, times)


def draw_outcomes(
    world: World, seed: int, stream: Stream, replicates: range, *, untied: bool = False
) -> tuple[Floats, Bools]:
    """Times and events (replicates, n), in the sample's row order."""
    draws = exponentials(seed, stream, replicates, len(world.events.group))
    return draw_times(world, draws, untied)


def outcome_world(sample: Sample, columns: Ints, beta: Floats, censoring: Hazard) -> World:
    """For `draw_outcomes` alone. Strata too small for a baseline hazard of their own share one."""
    return make_world(
        sample.unstratified() if sample.has_tiny_strata else sample, columns, beta, censoring
    )


def fitted_world(sample: Sample, censoring: Censoring, columns: Ints, beta: Floats) -> World:
    """`outcome_world`, with the censoring model fitted beside these same columns."""
    return outcome_world(sample, columns, beta, censoring_hazard(sample, censoring, columns))
