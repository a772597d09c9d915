import numpy as np

from bootcox_core.figures.survival import curve_of
from bootcox_core.model.response import Response


def test_a_curve_worked_by_hand_with_an_event_at_time_zero():
    time, event = np.array([0.0, 2, 2, 3, 5]), np.array([1, 1, 0, 1, 0], bool)
    steps, survival, lower, upper = curve_of(Response(time, event))
    np.testing.assert_array_equal(steps, [0, 0, 2, 3, 5])
    np.testing.assert_allclose(survival, [1, 0.8, 0.6, 0.3, 0.3])
    assert ((lower <= survival) & (survival <= upper)).all()


def test_a_long_curve_is_thinned_but_exact_where_it_is_drawn():
    time = np.random.default_rng(0).exponential(size=5000)
    steps, survival, _, _ = curve_of(Response(time, np.ones(5000, bool)))
    assert len(steps) < 700
    np.testing.assert_allclose(survival, (time > steps[:, None]).mean(axis=1), atol=1e-9)
