import numpy as np
import pytest
from numpy.testing import assert_allclose

from bootcox_core.model.kernels.matrix import BAND
from bootcox_core.model.risk_sets import RiskSets
from tests.model.samples import draw, literal_derivatives, sample_from, sample_of


@pytest.mark.parametrize("rule", ["efron", "breslow"])
@pytest.mark.parametrize("ties", [0, 1, 6])
@pytest.mark.parametrize("strata", [1, 4])
@pytest.mark.parametrize(("n", "p", "dummies"), [(40, 1, 0), (90, 5, 5), (600, 17, 4)])
def test_kernels_match_the_literal_likelihood(rule, ties, strata, n, p, dummies):
    random = np.random.default_rng(n)
    x, time, event = draw(ties, n=n, p=p, beta=[0.5], dummies=dummies, ties=ties)
    codes = random.integers(strata, size=n)
    event[codes == 2] = False  # a stratum without events
    sample = sample_from(x, time, event, ties=rule, strata=codes)
    beta, columns = random.normal(0, 0.4, p), np.arange(p)
    value, score, information = literal_derivatives(sample, beta)
    assert sample.log_likelihood(columns, beta) == pytest.approx(value, rel=1e-12)
    found = sample.derivatives(columns, beta)
    assert_allclose(found[0], score, atol=1e-9)
    assert_allclose(found[1], information, atol=1e-9)
    residuals = RiskSets(sample, sample.predictor(columns, beta)).schoenfeld_residuals(columns)
    assert_allclose(residuals.sum(axis=0), score, atol=1e-9)


def test_derivatives_match_finite_differences():
    sample, columns = sample_of(1, ties=4), np.arange(6)
    beta, steps = np.linspace(-0.4, 0.6, 6), 1e-5 * np.eye(6)
    score, information = sample.derivatives(columns, beta)
    for function, expected in ((sample.log_likelihood, score), (sample.score, -information)):
        slopes = [(function(columns, beta + h) - function(columns, beta - h)) / 2e-5 for h in steps]
        assert_allclose(slopes, expected, atol=1e-6)


def test_widely_spread_risks_keep_their_precision():
    sample, beta = sample_of(2, n=60), np.array([30.0, -20, 5, 0, 0, 0])
    expected = literal_derivatives(sample, beta)[0]
    assert sample.log_likelihood(np.arange(6), beta) == pytest.approx(expected, rel=1e-12)


def test_leaving_rows_out_equals_a_sample_without_them():
    sample = sample_of(3, ties=5)
    kept = np.arange(sample.n) % 3 > 0
    part, beta = sample.subset(np.flatnonzero(kept)), np.linspace(-0.3, 0.5, 6)
    masked = type(sample)(**{**vars(sample), "buckets": sample.buckets_of(kept)})
    expected = part.log_likelihood(np.arange(6), beta * part.scale)
    assert masked.log_likelihood(np.arange(6), beta) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("n", [2 * BAND, 2 * BAND + 1])
def test_rows_beyond_one_band(n):
    x, time, event = draw(4, n=n, p=7, dummies=4, ties=8)
    sample = sample_from(x, time, event & (np.arange(n) % 10 == 0))
    beta = np.linspace(-0.4, 0.6, 7)
    for found, expected in zip(
        sample.derivatives(np.arange(7), beta), literal_derivatives(sample, beta)[1:], strict=True
    ):
        assert_allclose(found, expected, atol=1e-9)
