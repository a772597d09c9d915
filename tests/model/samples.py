"""Synthetic samples, and a slow, literal likelihood to check the kernels against."""

import numpy as np
import pandas as pd

from bootcox_core.model.penalties import Penalty
from bootcox_core.model.response import Response
from bootcox_core.model.sample import make_sample


def draw(seed, n=150, p=6, beta=(0.8, -0.6), rho=0.3, dummies=2, ties=0, censoring=0.4):
    random = np.random.default_rng(seed)
    x = random.normal(size=(n, p))
    for j in range(1, p):
        x[:, j] = rho * x[:, j - 1] + np.sqrt(1 - rho**2) * x[:, j]
    for j in range(p - dummies, p):
        x[:, j] = x[:, j] > (-0.6 if j % 2 else 0.6)
    failure = random.exponential(np.exp(-x[:, : len(beta)] @ np.array(beta, float)))
    end = random.exponential(1 / censoring, n) if censoring else np.full(n, np.inf)
    time = np.minimum(failure, end)
    return x, np.floor(time * ties) if ties else time, failure <= end


def sample_of(seed, *, rule="efron", **options):
    return sample_from(*draw(seed, **options), ties=rule)


def table_of(seed, **options):
    x, time, event = draw(seed, **options)
    names = [f"x{j + 1}" for j in range(x.shape[1])]
    return pd.DataFrame(x, columns=names).assign(time=time, event=event.astype(int))


def literal_derivatives(sample, beta):
    """The log likelihood, score and information, one risk set at a time."""
    x = sample.columns(np.arange(sample.p))
    risk = np.exp(x @ beta)
    value, score, information = 0.0, np.zeros(sample.p), np.zeros((sample.p, sample.p))
    for stratum, time in set(
        zip(sample.strata[sample.event], sample.time[sample.event], strict=True)
    ):
        at_risk = (sample.strata == stratum) & (sample.time >= time)
        failing = at_risk & (sample.time == time) & sample.event
        for position, row in enumerate(np.flatnonzero(failing)):
            weight = risk * (at_risk - sample.buckets.efron * position / failing.sum() * failing)
            centred = x - weight @ x / weight.sum()
            value += x[row] @ beta - np.log(weight.sum())
            score += centred[row]
            information += centred.T * weight @ centred / weight.sum()
    return value, score, information


def sample_from(x, time, event, *, ties="efron", strata=None, forced=None, **kind):
    strata = None if strata is None else np.asarray(strata, np.int64)
    response = Response(np.asarray(time, float), np.asarray(event, bool), strata)
    penalty = Penalty.forcing(np.zeros(x.shape[1], bool) if forced is None else forced, **kind)
    return make_sample(x, response, ties=ties, penalty=penalty)
