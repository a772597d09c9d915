"""Products through bundles of dummies equal the plain products."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.model.samples import literal_derivatives, sample_from

pytestmark = pytest.mark.slow

ROWS = 2500


def dummies(random, levels):
    return np.eye(levels)[random.integers(levels, size=ROWS)][:, 1:]


def sample_with(variables):
    random = np.random.default_rng(variables)
    x = np.hstack([dummies(random, 3 + own % 4) for own in range(variables)])
    # Besides: a number between the dummies, a copy, a mostly-one column and a rare one.
    x = np.column_stack([x[:, :3], random.normal(size=ROWS), x[:, 3:], x[:, 0], 1 - x[:, 4]])
    x = np.column_stack([x, np.arange(ROWS) == 7])
    return sample_from(x, random.integers(1, 5, ROWS), random.random(ROWS) < 0.05)


@pytest.mark.parametrize("variables", [5, 8, 11, 20])
@pytest.mark.parametrize("share", [1.0, 0.7, 0.1])
def test_likelihood_and_derivatives_equal_the_literal_ones(variables, share):
    sample, random = sample_with(variables), np.random.default_rng(1)
    codes, entries, _ = sample.matrix.bundles
    assert 0 < codes.size + entries.size < sample.matrix.rows.size  # so the bundles are used
    columns = random.permutation(sample.p)[: round(share * sample.p)]
    beta = np.zeros(sample.p)
    beta[columns[1:]] = random.normal(0, 0.05, len(columns) - 1)
    value, score, information = literal_derivatives(sample, beta)
    assert_allclose(sample.log_likelihood(columns, beta[columns]), value, rtol=1e-11)
    found = sample.derivatives(columns, beta[columns])
    assert_allclose(found[0], score[columns], atol=1e-8)
    assert_allclose(found[1], information[np.ix_(columns, columns)], atol=1e-8)


def test_dummies_with_too_many_patterns_stay_lists():
    random = np.random.default_rng(0)
    x = (random.random((ROWS, 60)) < 0.04) * 1.0
    sample = sample_from(x, random.integers(1, 5, ROWS), random.random(ROWS) < 0.05)
    assert not len(sample.matrix.bundles.codes)
    beta = random.normal(0, 0.05, sample.p)
    found = sample.derivatives(np.arange(sample.p), beta)[0]
    assert_allclose(found, literal_derivatives(sample, beta)[1], atol=1e-8)
