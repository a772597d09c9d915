"""Synthetic survival data from a scenario."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, log_ndtr, logit

from bootcox_core.base.arrays import Bools, Floats
from bootcox_core.model.response import Response
from bootcox_core.model.streams import Stream, generator
from bootcox_core.simulation.scenario import BASELINE_SHAPES, Scenario

Random = np.random.Generator
Covariates = Callable[[], Floats]  # draws a new, standardised (n, terms)
Design = Callable[[Scenario, Covariates, Random], tuple[Floats, Response]]

_PERIODS = 4
_OVERSAMPLING = 3.0  # how much likelier a patient with the event is to be sampled
_CAUSE_SHARE = 0.5  # of patients at eta = 0 ever have the event, and not the competing one


def _times(scenario: Scenario, hazard: Floats) -> Floats:
    """When the baseline's cumulative hazard reaches these values."""
    return np.asarray(hazard ** (1 / BASELINE_SHAPES[scenario.baseline]))


def _risk(scenario: Scenario, x: Floats) -> Floats:
    return np.asarray(np.exp(np.einsum("ij,j->i", x, scenario.beta)))


def _censor(scenario: Scenario, like: Floats, random: Random) -> Callable[[], Floats]:
    """Draws lengths of follow-up that cut the scenario's share of these times short."""

    def shape() -> Floats:
        if scenario.censoring_type == "administrative":
            return np.ones(scenario.n)
        return _times(scenario, random.standard_exponential(scenario.n))

    scale = np.quantile(like / shape(), 1 - scenario.censoring) if scenario.censoring else np.inf
    return lambda: scale * shape()


def _observed(scenario: Scenario, failure: Floats, random: Random) -> tuple[Floats, Bools]:
    end = _censor(scenario, failure, random)()
    return np.minimum(failure, end), failure <= end


def _entry(scenario: Scenario, covariates: Covariates, random: Random) -> tuple[Floats, Response]:
    """Four in five enter late, having survived until then."""
    x, n = covariates(), scenario.n
    passed = random.random(n) * (random.random(n) < 0.8)
    entry = _times(scenario, passed)
    failure = _times(scenario, passed + random.standard_exponential(n) / _risk(scenario, x))
    followed, event = _observed(scenario, failure - entry, random)
    return x, Response(
        np.maximum(entry + followed, np.nextafter(entry, np.inf)), event, None, entry
    )


def _start_stop(
    scenario: Scenario, covariates: Covariates, random: Random
) -> tuple[Floats, Response]:
    """Every other covariate is drawn anew at each of three visits."""
    n, x = scenario.n, np.array([covariates() for _ in range(_PERIODS)])
    fixed = scenario.variable % 2 == 1
    x[:, :, fixed] = x[0][:, fixed]
    steps = random.uniform(0.1, 0.5, (_PERIODS, n))
    risk = np.array([_risk(scenario, period) for period in x])
    starts, passed = (np.cumsum(gains, axis=0) - gains for gains in (steps, steps * risk))
    target, everyone = random.standard_exponential(n), np.arange(n)
    last = ((passed < target).sum(axis=0) - 1, everyone)
    failure = _times(scenario, starts[last] + (target - passed[last]) / risk[last])
    time, event = _observed(scenario, failure, random)
    entry = _times(scenario, starts)
    stop = np.minimum(np.vstack((entry[1:], time)), time)
    kept = entry < time
    patient = np.broadcast_to(everyone, kept.shape)[kept]
    happened = event & (stop == time)
    return x[kept], Response(stop[kept], happened[kept], None, entry[kept], patient=patient)


def _weights(scenario: Scenario, covariates: Covariates, random: Random) -> tuple[Floats, Response]:
    """Events are oversampled, so an unweighted fit is biased. Weights also vary by chance."""
    x, n = covariates(), scenario.n

    def failures() -> Floats:
        return _times(scenario, random.standard_exponential(n) / _risk(scenario, x))

    ends = _censor(scenario, failures(), random)
    time, event, waiting = np.empty(n), np.zeros(n, np.bool_), np.ones(n, np.bool_)
    while waiting.any():
        failure, end = failures(), ends()
        time[waiting], event[waiting] = np.minimum(failure, end)[waiting], (failure <= end)[waiting]
        waiting &= ~event & (random.random(n) > 1 / _OVERSAMPLING)
    weights = np.where(event, 1.0, _OVERSAMPLING) * random.lognormal(0.0, 0.5, n)
    return x, Response(time, event, weights=weights)


def _clusters(
    scenario: Scenario, covariates: Covariates, random: Random
) -> tuple[Floats, Response]:
    """Every other covariate is the cluster's. A normal copula ties its times together."""
    x, cluster = covariates(), np.arange(scenario.n) // scenario.cluster_size
    shared = scenario.variable % 2 == 0
    x[:, shared] = x[cluster * scenario.cluster_size][:, shared]
    normal = random.standard_normal(cluster[-1] + 1)[cluster] + random.standard_normal(scenario.n)
    failure = _times(scenario, -log_ndtr(normal / np.sqrt(2)) / _risk(scenario, x))
    return x, Response(*_observed(scenario, failure, random), cluster=cluster)


def _fine_gray(
    scenario: Scenario, covariates: Covariates, random: Random
) -> tuple[Floats, Response]:
    """Fine and Gray's own generator: the incidence is 1 − (1 − share × F₀(t))^exp(η)."""
    x, n = covariates(), scenario.n
    reached = -np.expm1(-random.standard_exponential(n) / _risk(scenario, x)) / _CAUSE_SHARE
    is_own = reached < 1
    hazard = np.where(is_own, -np.log1p(-reached * is_own), random.standard_exponential(n))
    time, ended = _observed(scenario, _times(scenario, hazard), random)
    return x, Response(time, ended & is_own, competing=ended & ~is_own)


def _treatment(
    scenario: Scenario, covariates: Covariates, random: Random
) -> tuple[Floats, Response]:
    """The logit of x1 is the sum of the next five covariates."""
    x = covariates()
    treated = random.random(scenario.n) < expit(x[:, 1:6].sum(axis=1))
    x[:, 0] = (treated - treated.mean()) / (treated.std() or 1.0)
    return x, Response(*_outcome(scenario, np.log(_risk(scenario, x)), random))


GENERATORS: dict[str, Design] = {
    "treatment": _treatment,
    "entry": _entry,
    "start_stop": _start_stop,
    "weights": _weights,
    "clusters": _clusters,
    "fine_gray": _fine_gray,
}


@dataclass(frozen=True, eq=False)
class DataSet:
    x: Floats  # (rows, terms), standardised as drawn: a design may then repeat or drop rows
    response: Response
    seed: int  # for the folds and the bootstrap of its analysis


def generate(scenario: Scenario, seed: int, repetition: int) -> DataSet:
    """The same data whichever tuning rule or methods will analyse them."""
    random = generator(seed, Stream.SIMULATION, _stream_key(scenario), repetition)
    analysis_seed = draw_seed(random)
    if scenario.design in GENERATORS:
        drawn = GENERATORS[scenario.design](scenario, lambda: _covariates(scenario, random), random)
        return DataSet(*drawn, analysis_seed)
    x = _covariates(scenario, random)
    eta = np.einsum("ij,j->i", x, scenario.beta)
    strata = np.arange(scenario.n) // scenario.set_size if scenario.set_size else None
    if strata is not None:
        eta += random.standard_normal(strata[-1] + 1)[strata]
    time, event = _outcome(scenario, eta, random)
    if scenario.distinct_times and event.any():
        time = _round_up(time, event, scenario.distinct_times)
    return DataSet(x, Response(time, event, strata), analysis_seed)


def draw_seed(random: np.random.Generator) -> int:
    return int(random.integers(2**31))


def _stream_key(scenario: Scenario) -> int:
    """Scenarios draw independently. This list is part of every seeded result: never change it."""
    s = scenario
    factors = [s.n, s.p, s.rho, np.trim_zeros(s.effects, "b").tolist(), s.baseline, s.censoring]
    factors += [s.censoring_type, s.dichotomised, s.distinct_times]
    if s.latent or s.skewed or s.categorical or s.set_size:
        factors += [s.latent, s.skewed, s.categorical, s.categories, s.rarest, s.set_size]
    if s.design != "plain":
        factors += [s.design, s.cluster_size]
    return int.from_bytes(hashlib.sha256(json.dumps(factors).encode()).digest()[:8])


def _covariates(scenario: Scenario, random: np.random.Generator) -> Floats:
    x, rho = random.standard_normal((scenario.p, scenario.n)), scenario.rho
    if rho:
        for column in range(1, scenario.p):
            x[column] = rho * x[column - 1] + np.sqrt(1 - rho**2) * x[column]
    if scenario.latent:
        loadings = random.standard_normal((scenario.p, scenario.latent))
        loadings /= np.sqrt((loadings**2).sum(axis=1, keepdims=True))
        causes = random.standard_normal((scenario.latent, scenario.n))
        x = (x + np.einsum("jk,ki->ji", loadings, causes)) / np.sqrt(2)
    skewed = scenario.some_columns(scenario.skewed)
    x[skewed] = np.exp(x[skewed])
    for column in scenario.some_columns(scenario.dichotomised):
        if not scenario.is_categorical[column]:
            x[column] = x[column] > np.median(x[column])
    if scenario.categorical:
        ranks = x[scenario.is_categorical].argsort(axis=1).argsort(axis=1)
        codes = np.searchsorted(np.cumsum(scenario.counts), ranks, side="right")
        dummies = codes[:, None] == np.arange(1, scenario.categories)[:, None]
        x = x[scenario.variable]
        x[scenario.is_categorical[scenario.variable]] = dummies.reshape(-1, scenario.n)
    x -= x.mean(axis=1, keepdims=True)
    x /= x.std(axis=1, keepdims=True)
    return x.T


def _outcome(scenario: Scenario, eta: Floats, random: np.random.Generator) -> tuple[Floats, Bools]:
    def times(log_risk: Floats | float) -> Floats:
        hazard = random.standard_exponential(scenario.n) * np.exp(-log_risk)
        return np.asarray(hazard ** (1 / BASELINE_SHAPES[scenario.baseline]))

    failure = times(eta)
    if not scenario.censoring:
        return failure, np.ones(scenario.n, np.bool_)
    if scenario.censoring_type == "random":
        end = times(_censoring_log_risk(eta, scenario.censoring))
    else:
        end = np.full(scenario.n, np.quantile(failure, 1 - scenario.censoring))
    return np.minimum(failure, end), failure <= end


def _censoring_log_risk(eta: Floats, share: float) -> float:
    """The one risk of censoring, on the events' baseline, that censors `share` on average.

    A row is then censored with probability expit(log risk - eta), whatever the baseline.
    """
    from scipy.optimize import brentq

    low, high = eta.min() + logit(share) - 1, eta.max() + logit(share) + 1
    return float(brentq(lambda value: expit(value - eta).mean() - share, low, high))


def _round_up(time: Floats, event: Bools, count: int) -> Floats:
    """To at most `count` values, each of which holds about as many events."""
    ordered = np.sort(time[event])
    count = min(count, len(ordered))
    grid = ordered[np.arange(1, count + 1) * len(ordered) // count - 1]
    grid[-1] = time.max()
    return grid[np.searchsorted(grid, time)]
