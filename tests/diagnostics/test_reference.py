"""The checks' numbers against R, lifelines and cases by hand."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from lifelines import KaplanMeierFitter
from numpy.testing import assert_allclose

from bootcox_core.base.chance import holm
from bootcox_core.base.runner import Runner
from bootcox_core.diagnostics.fitted_model import fitted_model_of
from bootcox_core.diagnostics.influence import dfbeta
from bootcox_core.diagnostics.suite import diagnose
from bootcox_core.model.curves import kaplan_meier
from bootcox_core.prediction.measures import concordance
from tests.diagnostics.cohorts import analysed, checked, cohort, with_slipped_digit
from tests.reference.load import CASES, FOLDER, r_table

VALUES = pd.read_csv(FOLDER / "diagnostics.csv").groupby(["case", "quantity"])["value"]
VARIABLES = ["x1", "band", "x3", "x6"]
every_model = pytest.mark.parametrize(
    "model",
    [(c, t, s) for c in CASES for t in ("efron", "breslow") for s in ("plain", "strata")],
    ids="-".join,
)


def in_r(model, quantity):
    return VALUES.get_group((model[0], "_".join((*model[1:], quantity)))).to_numpy()


@cache
def reference_fit(model):
    case, ties, layout = model
    table, strata = r_table(case), "stratum" if layout == "strata" else None
    table["band"] = pd.cut(table["x2"], [-np.inf, -0.5, 0.5, np.inf], labels=list("abc"))
    table = table[[*VARIABLES, "time", "event", *filter(None, [strata])]]
    return analysed(table, tuning="none", ties=ties, strata=strata, reference={"band": "a"})


def table_of(model, key):
    return diagnose(reference_fit(model), checks=key)[key].table.set_index("Variable")


@every_model
def test_proportional_hazards_equal_cox_zph(model):
    table = table_of(model, "proportional_hazards").loc[[*VARIABLES, "All together"]]
    assert_allclose(table["Chi-square"], in_r(model, "zph_chisq"), rtol=1e-6, atol=1e-8)
    assert_allclose(table["p-value"], in_r(model, "zph_p"), rtol=1e-6)
    assert table["Degrees of freedom"].tolist() == [1, 2, 1, 1, 5]


@every_model
def test_the_plotted_trend_equals_a_spline_through_r_s_residuals(model):
    pictures = diagnose(reference_fit(model), checks="proportional_hazards").checks[0].pictures
    picture = next(picture for picture in pictures if "“x1”" in picture.title)
    trend = next(series.data["y"] for series in picture.series if series.kind == "line")
    assert_allclose(np.log(trend.iloc[[0, -1]]), in_r(model, "x1_trend_ends"), rtol=1e-5)


@every_model
def test_dfbeta_equals_r(model):
    fitted = fitted_model_of(reference_fit(model))
    values = (dfbeta(fitted, Runner(1)) / fitted.sample.scale)[np.argsort(fitted.sample.rows)]
    assert_allclose(values[:12].T.ravel(), in_r(model, "dfbeta"), atol=1e-8)
    assert_allclose((values**2).sum(axis=0), in_r(model, "dfbeta_squares"), rtol=1e-6)


@every_model
def test_variance_inflation_equals_r(model):
    inflation = table_of(model, "collinearity").loc[VARIABLES, "Variance inflation"]
    assert_allclose(inflation, in_r(model, "inflation"), rtol=1e-6)


@every_model
def test_predicted_hazard_equals_survfit(model):
    fitted = fitted_model_of(reference_fit(model))
    sample = fitted.sample
    times = np.quantile(sample.time, [0.3, 0.6], method="inverted_cdf")
    hazard = fitted.risk_sets.baseline(times, sample.n_strata)
    hazard *= np.exp(fitted.eta[sample.rows == 0])
    assert_allclose(hazard.ravel(), in_r(model, "first_row_hazard"), rtol=1e-6)


@pytest.mark.parametrize("case", CASES)
def test_censoring_tests_and_concordance_equal_r(case):
    model = (case, "efron", "plain")
    statistics = table_of(model, "censoring").loc[VARIABLES, "Chi-square"]
    assert_allclose(statistics, VALUES.get_group((case, "censoring_chisq")), atol=1e-4)
    fitted = fitted_model_of(reference_fit(model))
    value, _ = concordance(fitted.sample.response, fitted.eta, np.zeros(200, int))
    assert_allclose(value, in_r(model, "concordance"), rtol=1e-9)


@pytest.mark.parametrize("grid", [0, 4])
def test_kaplan_meier_equals_lifelines(grid):
    table = cohort(1, grid=grid)
    time, event = table["time"].to_numpy(), table["event"].to_numpy(bool)
    at = np.append(time, [0.0, 99.0])
    expected = KaplanMeierFitter().fit(time, event).survival_function_at_times(at)
    assert_allclose(kaplan_meier(time, event, at), expected, atol=1e-12)


def test_holm_by_hand():
    adjusted = holm(np.array([0.04, np.nan, 0.01, 0.03, 0.9]))
    assert_allclose(adjusted, [0.09, np.nan, 0.04, 0.09, 0.9])


def test_the_influential_row_is_named_and_its_shift_is_that_of_deleting_it():
    table = with_slipped_digit(3).sample(frac=1, random_state=0, ignore_index=True)
    table.loc[0, "x2"] = np.nan  # a dropped row must not shift the numbering
    position = int(table["x1"].idxmax())
    top = checked("influence", table, tuning="none").table.iloc[0]
    without = analysed(table.drop(index=position), tuning="none", methods="wald").intervals
    assert (top["Data row"], top["Term most affected"]) == (position + 1, "x1")
    assert top["Without the row"] == pytest.approx(np.exp(without["estimate"][0]), rel=1e-6)
