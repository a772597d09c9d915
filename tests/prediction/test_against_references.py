"""Risks and measures against R, scikit-survival and cases worked by hand."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sksurv.linear_model.coxph import BreslowEstimator
from sksurv.metrics import brier_score, concordance_index_censored, cumulative_dynamic_auc
from sksurv.util import Surv

from bootcox_core import predict, validate
from bootcox_core.description.curves import risks_at
from bootcox_core.model.response import Response
from bootcox_core.prediction.measures import Horizon, concordance
from tests.diagnostics.cohorts import cohort
from tests.prediction.pair import DESIGNS, TIMES, beside_r, fitted, load

OLD, NEW, VALUES = load()


@pytest.mark.parametrize("design", DESIGNS)
def test_risks_match_survfit(design):
    found = predict(fitted(**DESIGNS[design]), NEW[:5], TIMES)
    assert list(found) == ["risk_score", "risk_group", "risk_12", "risk_36", "risk_60"]
    assert found.index.equals(NEW.index[:5])
    assert_allclose(found.iloc[:, 2:].to_numpy().ravel(), VALUES[f"{design} risk"], atol=1e-6)


def test_the_lasso_has_a_baseline_hazard_of_its_own():
    result = fitted(tuning=0.05, ties="breslow")
    found, refitted = (predict(result, OLD, 36, score=score) for score in ("lasso", "refit"))
    score = found["risk_score"].to_numpy()
    curves = (
        BreslowEstimator().fit(score, OLD["cause"] == 1, OLD["time"]).get_survival_function(score)
    )
    assert_allclose(found["risk_36"], [1 - curve(36) for curve in curves], atol=1e-9)
    assert found["risk_score"].std() < 0.9 * refitted["risk_score"].std()


@pytest.mark.parametrize("design", ["plain", "fine_gray"])
def test_external_measures_match_survival_and_riskregression(design):
    found = validate(fitted(**DESIGNS[design]), NEW, TIMES)
    for name, ours, theirs in beside_r(found, design, VALUES):
        exact = (
            3 if name in ("auc", "brier") else None
        )  # see docs/guide/prediction.md for their errors
        assert_allclose(ours[:exact], theirs[:exact], rtol=1e-6, err_msg=name)
        assert_allclose(ours, theirs, rtol=0.02, err_msg=name)


def test_weights_and_clusters_reach_the_concordance():
    found = validate(fitted(weights="w", cluster="centre"), NEW, TIMES).measures.iloc[0]
    assert_allclose([found.estimate, found.error], VALUES["sampled concordance"], rtol=1e-6)


@pytest.mark.parametrize(
    ("design", "options"),
    {
        "plain": {},
        "competing": {"competing_value": 2},
        "weights": {"weights": "w"},
        "cluster": {"cluster": "centre"},
        "entry": {"entry": "entry"},
    }.items(),
)
def test_curves_and_their_errors_match_survfit(design, options):
    response = fitted(pd.concat([OLD, NEW]), **options).rows.cohort.response
    found = np.concatenate(risks_at(response, np.array(TIMES, float)))
    assert_allclose(found, VALUES[f"{design} curve"], rtol=1e-6)


def test_measures_match_scikit_survival():
    table = cohort(0)
    time, event, score = (table[x].to_numpy() for x in ("time", "event", "x1"))
    response, outcome = Response(time, event == 1), Surv.from_arrays(event == 1, time)
    risk, fold, horizon = (
        1 / (1 + np.exp(-score.round(1))),
        np.zeros(300, int),
        Horizon(response, 1.0),
    )
    assert_allclose(
        concordance(response, risk, fold)[0], concordance_index_censored(event == 1, time, risk)[0]
    )
    roc = horizon.roc(risk, fold)
    assert_allclose(roc.area, cumulative_dynamic_auc(outcome, outcome, risk, 1.0)[0])
    assert_allclose(np.trapezoid(roc.sensitivity, dx=0.01), roc.area, atol=0.005)
    assert_allclose(horizon.brier(risk)[0], brier_score(outcome, outcome, 1 - risk, 1.0)[1])


def test_an_event_is_not_weighted_for_censoring_at_its_own_time():
    # At time 1: one event, then one of the other four is censored, so later rows weigh 4/3.
    time, event = np.array([1.0, 1, 2, 3, 3]), np.array([True, False, True, False, False])
    horizon, risk = Horizon(Response(time, event), 2.0), np.array([0.9, 0.5, 0.3, 0.4, 0.2])
    assert_allclose(horizon.brier(risk)[0], (0.1**2 + 4 / 3 * (0.7**2 + 0.4**2 + 0.2**2)) / 5)
    assert_allclose(horizon.roc(risk, np.zeros(5, int)).area, (1 + 4 / 3 * 0.5) / (1 + 4 / 3))
    # At a threshold of a quarter, two events are found for one false alarm, which costs a third.
    assert_allclose(horizon.net_benefit(risk, 0.25)[0], (1 + 4 / 3 - 4 / 3 / 3) / 5)


def test_the_observed_risk_has_greenwoods_error():
    response = fitted().rows.cohort.response
    horizon = Horizon(response, 36.0)
    risk, influence = horizon.mean(horizon.is_case)
    assert_allclose([[risk], [response.spread(influence)]], risks_at(response, np.array([36.0])))
