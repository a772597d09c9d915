import numpy as np
import pytest
from numpy.testing import assert_allclose

from bootcox_core import analyze
from bootcox_core.figures.builders.selection import path_figure, tuning_figure
from tests.reference.load import COLUMNS, r_table, r_value


def run(tuning):
    options = {"time": "time", "event": "event", "ties": "breslow", "methods": "wald"}
    return analyze(r_table("untied"), covariates=COLUMNS, tuning=tuning, **options)


def test_the_path_shows_glmnets_coefficients_under_the_right_names():
    result, scale = run("bic"), r_table("untied")[COLUMNS].std(ddof=0).to_numpy()
    figure, expected = path_figure(result), r_value("untied", "path").reshape(100, 8) * scale
    drawn, penalties = {}, result.estimates.selection.penalties
    for trace in figure.data:
        for name in set(trace.hovertext):
            own = (trace.hovertext == name) & ~np.isnan(trace.y)
            assert trace.x[own][[0, -1]].tolist() == penalties[[0, -1]].tolist()
            drawn[name] = (trace.name, np.interp(-penalties, -trace.x[own], trace.y[own]))
    assert set(drawn) == set(COLUMNS) > set(result.selected)
    for name, (legend, values) in drawn.items():
        assert legend == (name if name in result.selected else "Not selected")
        assert_allclose(values, expected[:, COLUMNS.index(name)], atol=1e-4)
    assert figure.data[0].x[0] == pytest.approx(r_value("untied", "lambda_max")[0])
    assert figure.layout.shapes[0].x0 == result.penalty


@pytest.mark.parametrize(("tuning", "title"), [("aic", "AIC"), ("cv_min", "Cross-validated")])
def test_the_tuning_curve_marks_its_own_minimum(tuning, title):
    result = run(tuning)
    figure, selection = tuning_figure(result), result.estimates.selection
    *band, curve, chosen = figure.data
    least = np.argmin(curve.y)
    assert (chosen.x, chosen.y) == ((result.penalty,), (curve.y[least],))
    assert (curve.x[least], curve.customdata[least]) == (result.penalty, len(result.selected))
    assert figure.layout.yaxis.title.text.startswith(title)
    assert len(band) == (tuning == "cv_min")
    for trace in band:
        upper, lower = np.split(trace.y, 2)
        assert_allclose([upper - curve.y, curve.y - lower[::-1]], [selection.criterion_error] * 2)
