"""Synthetic survival data from a scenario."""

import hashlib
import json
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from bootcox_core.base.arrays import Bools, Floats
from bootcox_core.model.response import Response
from bootcox_core.model.streams import Stream, generator
from bootcox_core.simulation.designs import GENERATORS
from bootcox_core.simulation.scenario import BASELINE_SHAPES, Scenario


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
