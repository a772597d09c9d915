import inspect

import numpy as np
import pytest

from bootcox_core import DataError
from bootcox_core.simulation.plan import OPTIONS, Cell
from bootcox_core.simulation.scenario import Scenario, _predictor_sd
from bootcox_core.simulation.study import simulate


@pytest.mark.parametrize(
    ("options", "beta"),
    [
        ({"pattern": "allones"}, [1, 1, 1, 1, 1]),
        ({"pattern": "highcontrast"}, [0.3, 1, 0.3, 1, 0]),
        ({}, [0.8, 0.7, 0.5, 0.8, 0]),
        ({"pattern": "sparse"}, [1, 1, 0, 0, 0]),
        ({"coefficients": [0]}, [0, 0, 0, 0, 0]),
        ({"coefficients": "0.5, 0,−1"}, [0.5, 0, -1, 0, 0]),
        ({"coefficients": "0,5; 2"}, [0.5, 2, 0, 0, 0]),
        ({"coefficients": np.array([0.5, 2])}, [0.5, 2, 0, 0, 0]),
    ],
)
def test_true_coefficients(options, beta):
    assert Scenario(p=5, **options).beta.tolist() == beta


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"rho": 1}, "rho option"),
        ({"rho": float("nan")}, "rho option"),
        ({"censoring": 1}, "censoring option"),
        ({"censoring": -0.1}, "censoring option"),
        ({"censoring_type": "often"}, "censoring_type option"),
        ({"p": 2, "coefficients": [1, 1, 1]}, "coefficients option has 3 values, but p is 2"),
        ({"p": 3}, "realistic pattern has 4 coefficients, but p is 3"),
        ({"coefficients": []}, "coefficients option"),
        ({"coefficients": "1 and 2"}, "coefficients must be numbers"),
        ({"coefficients": [float("inf")]}, "coefficients option"),
        ({"coefficients": [1], "pattern": "sparse"}, "not both"),
        ({"pattern": "custom"}, "coefficients option"),
        ({"pattern": "allones", "p": 5000}, "too large"),
        ({"n": 1}, "n option"),
        ({"n": 100.5}, "n option"),
        ({"n": 2_000_000, "p": 1000}, "limit"),
        ({"dichotomised": 11}, "dichotomised option"),
        ({"distinct_times": 1}, "distinct_times option"),
        ({"baseline": "gompertz"}, "baseline option"),
        ({"reps": 0}, "reps option"),
        ({"level": 90}, "level option"),
        ({"level": []}, "level option"),
        ({"methods": ["wald", "magic"]}, "methods option"),
        ({"tuning": "best"}, "tuning option"),
        ({"seed": -1}, "seed option"),
        ({"nboot": 10}, "Did you mean n_boot"),
    ],
)
def test_an_impossible_setting_is_named(options, named):
    with pytest.raises(DataError, match=named):
        Cell.of(**options)


def test_the_predictor_spread_is_the_quadratic_form():
    beta, rho = np.array([1, -0.5, 0, 2, 0]), 0.6
    correlation = rho ** np.abs(np.subtract.outer(range(5), range(5)))
    assert _predictor_sd(beta, rho) == pytest.approx(np.sqrt(beta @ correlation @ beta))


def test_simulate_has_every_option_with_its_default():
    parameters = inspect.signature(simulate).parameters
    assert Cell.of(**{name: parameters[name].default for name in OPTIONS}) == Cell.of()


def test_a_cell_is_rebuilt_from_its_options():
    cell = Cell.of(coefficients=[1, 0], tuning=0.1, level=[0.9, 0.95], methods="oracle")
    assert Cell.of(**cell.options) == cell
