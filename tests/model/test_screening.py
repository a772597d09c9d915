"""A wide lasso reads most columns from a coarse copy, and must lose no term by that."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bootcox_core.model.penalised import penalised_fit
from bootcox_core.model.penalties import Penalty
from bootcox_core.model.response import Response
from bootcox_core.model.sample import make_sample


def wide_sample(selection, n=150, p=900):
    random = np.random.default_rng(5)
    x = random.normal(size=(n, p))
    time = random.exponential(np.exp(-x[:, [0, 200, 400, 600]].sum(axis=1) / 2))
    x[:, 100:300] = np.exp(2.5 * x[:, 100:300])  # the coarse copy keeps little of these
    x[:, 300:330] = x[:, 300:330] > 0.8
    variable = np.arange(p) - np.clip(np.arange(p), 0, 99) * 2 // 3
    penalty = Penalty.forcing(np.arange(p) == 700, variable, selection, 0.5)
    return make_sample(x, Response(time, random.random(n) < 0.8), penalty=penalty)


@pytest.mark.parametrize("selection", ["lasso", "group", "elastic_net"])
@pytest.mark.parametrize("order", [range(40), [20, 21, 21, 5, 39, 38]])
def test_the_path_is_that_without_screening(selection, order):
    sample = wide_sample(selection)
    assert sample.matrix.coarse.size
    plain = replace(sample, matrix=sample.matrix._replace(coarse=sample.matrix.coarse[:0]))
    fits = [penalised_fit(own, np.arange(0)) for own in (sample, plain)]
    penalties, start = fits[0].grid()
    found, expected = (fit.solve(penalties[order], start, 1e-11)[0] for fit in fits)
    assert len(found) == len(order) and np.count_nonzero(found[-1]) > 30
    assert_array_equal(abs(found) > 1e-9, abs(expected) > 1e-9)
    assert_allclose(found, expected, atol=1e-7)


def test_a_term_enters_even_if_its_coarse_copy_shows_nothing_of_its_effect():
    random = np.random.default_rng(0)
    x, time = random.normal(size=(2000, 600)), np.arange(1.0, 2001)
    x[:, 7] = (time < 600) + 0.01 * x[:, 7]
    x[-1, 7] = 600.0  # so large that all other rows share one coarse value
    event = time < 2000
    time[-1] = 0.5  # never at risk
    sample = make_sample(x, Response(time, event))
    assert len(np.unique(sample.matrix.coarse[7])) == 2
    fit = penalised_fit(sample, np.delete(np.arange(600), 7))
    penalties, start = fit.grid()
    assert np.flatnonzero(fit.solve(penalties[1:2], start)[0][0]).tolist() == [7]
