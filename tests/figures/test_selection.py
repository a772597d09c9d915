import numpy as np
import pytest
from numpy.testing import assert_allclose

from bootcox_core import analyze
from bootcox_core.figures.builders.selection import path_picture, tuning_picture
from tests.reference.load import COLUMNS, r_table, r_value


def run(tuning):
    options = {"time": "time", "event": "event", "ties": "breslow", "methods": "wald"}
    return analyze(r_table("untied"), covariates=COLUMNS, tuning=tuning, **options)


def test_the_path_shows_glmnets_coefficients_under_the_right_names():
    result, scale = run("bic"), r_table("untied")[COLUMNS].std(ddof=0).to_numpy()
    selection, expected = (
        result.estimates.selection,
        r_value("untied", "path").reshape(100, 8) * scale,
    )
    *paths, chosen = path_picture(selection, result.terms).series
    drawn = {name: (x.label, line) for x in paths for name, line in x.data.groupby("text")}
    assert set(drawn) == set(COLUMNS) > set(result.selected)
    for name, (legend, line) in drawn.items():
        assert legend == (name if name in result.selected else "Not selected")
        assert line["x"].iloc[0] == pytest.approx(r_value("untied", "lambda_max")[0])
        values = np.interp(-selection.penalties, -line["x"], line["y"])
        assert_allclose(values, expected[:, COLUMNS.index(name)], atol=1e-4)
    assert chosen.data["x"].tolist() == [result.penalty]


@pytest.mark.parametrize(("tuning", "title"), [("aic", "AIC"), ("cv_min", "Cross-validated")])
def test_the_tuning_curve_marks_its_own_minimum(tuning, title):
    result = run(tuning)
    selection = result.estimates.selection
    picture = tuning_picture(selection)
    *bands, curve, _, chosen = (layer.data for layer in picture.series)
    least = curve.loc[curve["y"].idxmin()]
    assert chosen.to_numpy().tolist() == [[result.penalty, least["y"]]]
    assert (least["x"], least["text"]) == (result.penalty, f"{len(result.selected)} terms")
    assert picture.y_label.startswith(title)
    assert len(bands) == (tuning == "cv_min")
    for band in bands:
        margins = [band["upper"] - curve["y"], curve["y"] - band["lower"]]
        assert_allclose(margins, [selection.criterion_error] * 2)
