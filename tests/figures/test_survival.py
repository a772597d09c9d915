import numpy as np

from bootcox_core.figures.builders.curves import outcome_picture
from bootcox_core.model.response import Response


def drawn_share(response, times):
    """What the outcome's curve shows at these times."""
    (step,) = (x.data for x in outcome_picture(response, "Days", 0.95).series if x.kind == "step")
    return step["y"].to_numpy()[np.searchsorted(step["x"], times, "right") - 1] / 100


def test_a_curve_worked_by_hand_with_an_event_at_time_zero():
    response = Response(np.array([0.0, 2, 2, 3, 5]), np.array([1, 1, 0, 1, 0], bool))
    np.testing.assert_allclose(
        drawn_share(response, [0, 1, 2.1, 3.1, 4.9]), [0.8, 0.8, 0.6, 0.3, 0.3]
    )


def test_a_long_curve_is_thinned_but_exact_where_it_is_drawn():
    time = np.random.default_rng(0).exponential(size=5000)
    _, step, _ = (x.data for x in outcome_picture(Response(time, time > 0), "Days", 0.95).series)
    assert len(step) < 700
    expected = (time > step["x"].to_numpy()[:, None]).mean(axis=1)
    np.testing.assert_allclose(step["y"] / 100, expected, atol=1e-9)
