"""The kernels as plain Python, as one runs them to step through them."""

import inspect
import json
import os
import subprocess
import sys

import numpy as np
import pytest

from bootcox_core.model.kernels import batch, elementary, likelihood, linalg, search

ANALYSES = """
import json
from bootcox_core import analyze
from tests.model.designs import ONE

table = ONE.head(45)
common = dict(time="stop", event="status", event_value=1, covariates=["x1", "x2", "x3"], n_boot=10)
designs = [
    dict(tuning=0.05),
    dict(tuning="aic", entry="start", weights="w", methods=["wald", "boot_wald"]),
]
results = [analyze(table, **common, **design).intervals for design in designs]
print(json.dumps([x[["estimate", "lower", "upper"]].to_numpy().tolist() for x in results]))
"""


@pytest.mark.slow
def test_a_small_analysis_gives_the_same_numbers_without_compiling(capsys):
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    plain = json.loads(subprocess.check_output([sys.executable, "-c", ANALYSES], env=environment))
    exec(ANALYSES, {})
    for compiled, interpreted in zip(json.loads(capsys.readouterr().out), plain, strict=True):
        assert len(compiled) > 1
        np.testing.assert_allclose(interpreted, compiled, rtol=1e-6)


def test_python_can_call_the_steps_of_a_kernel():
    assert all(map(inspect.isfunction, (batch.fill_scores, likelihood.score)))
    matrix, right = np.array([[4.0, 1.0], [1.0, 3.0]]), np.array([1.0, 2.0])
    assert linalg.dot(right, right) == 5
    assert linalg.solve(linalg.cholesky(matrix, 0.0), right) == pytest.approx([1 / 11, 7 / 11])
    elementary.exponentiate(right, 2.0)
    assert right == pytest.approx([np.exp(-1), 1])
    index = search.index_of(np.array([1.0, 2.0, 4.0]), np.array([0, 3]))
    assert search.find(index, np.zeros(2, np.int64), np.array([0.5, 3.0])).tolist() == [0, 2]
