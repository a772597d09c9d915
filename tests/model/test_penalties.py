from dataclasses import replace

import numpy as np
from numpy.testing import assert_allclose

from bootcox_core.base.runner import Runner
from bootcox_core.inference.split import split_sample
from bootcox_core.model.penalties import Lasso
from bootcox_core.model.tuning import select
from tests.model.samples import literal_derivatives, sample_of


class WithoutTheFirst(Lasso):
    def path(self, *arguments):
        return Lasso.path(self.excluding([0]), *arguments)


def test_a_penalised_column_is_a_candidate_whatever_its_factor():
    sample, factor = sample_of(3), np.array([0.5, 3, 0.9, 2, 1.5, 0.7])
    sample = replace(sample, penalty=replace(sample.penalty, factor=factor))
    selection = select(sample, "aic")
    assert not selection.path[0].any() and selection.path[1].any()
    score = literal_derivatives(sample, selection.beta)[1] / sample.n
    bound, active = selection.penalty * factor, selection.beta != 0
    assert_allclose(np.abs(score[active]), bound[active], atol=1e-9)
    assert (np.abs(score) <= bound + 1e-9).all()


def test_an_excluded_column_stays_out_even_if_forced():
    sample = sample_of(3)
    penalty = Lasso.forcing(np.isin(np.arange(6), [0, 3])).excluding([0])
    assert list(select(replace(sample, penalty=penalty), 5.0).columns) == [3]


def test_another_penalty_reaches_the_folds_and_the_subsets():
    plain = sample_of(3, n=300)
    other = replace(plain, penalty=WithoutTheFirst.forcing(plain.forced))
    for sample, has_first in ((plain, True), (other, False)):
        selection = select(sample, "cv_min")
        split = split_sample(sample, "cv_min", folds=5, seed=0, runner=Runner(1))
        assert selection.folds.coefficients[..., 0].any() == has_first
        assert (0 in selection.columns, 0 in split.columns) == (has_first, has_first)
