import numpy as np
import pandas as pd
from lifelines import CoxPHFitter
from numpy.testing import assert_allclose, assert_array_equal

from bootcox_core.base.runner import Runner
from bootcox_core.inference.split import split_sample
from bootcox_core.model.streams import Stream, generator
from bootcox_core.model.tuning import balanced_folds, select
from tests.model.samples import draw, sample_from, sample_of


def test_one_half_selects_and_the_other_estimates():
    sample = sample_of(1, n=300, p=10)
    split = split_sample(sample, "aic", folds=10, seed=3, runner=Runner())
    first = balanced_folds(sample, 2, generator(3, Stream.SPLIT)) == 0
    assert abs(sample.event[first].sum() - sample.event[~first].sum()) <= 1
    x = sample.columns(np.arange(10))
    half = sample_from(x[first], sample.time[first], sample.event[first])
    assert_array_equal(split.columns, select(half, "aic").columns)
    table = pd.DataFrame(x[:, split.columns]).assign(time=sample.time, event=sample.event)
    peer = CoxPHFitter().fit(table[~first], "time", "event")
    assert_allclose([split.estimate, split.error], [peer.params_, peer.standard_errors_], atol=1e-4)


def test_a_half_with_too_few_events_says_so():
    x, time, _ = draw(2)
    sample = sample_from(x, time, np.arange(len(x)) < 12)
    split = split_sample(sample, "cv_min", folds=10, seed=0, runner=Runner())
    assert not len(split.columns) and "only 6 events" in split.obstacle
