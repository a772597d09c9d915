import re

import pytest

from bootcox_core import analyze
from bootcox_core.report.text.methods import methods_paragraph
from tests.report import cases


@pytest.mark.parametrize(
    ("options", "said", "unsaid"),
    [
        (
            {"folds": 5, "n_boot": 30, "seed": 7, "level": 0.95},
            [
                "5-fold",
                "30 model-based",
                "seed 7",
                "95% conf",
                "Efron's",
                "not on a proof",
                "too often",
            ],
            ["sample splitting", "Breslow", "left out"],
        ),
        (
            {"tuning": "bic", "ties": "breslow", "methods": "split", "forced": "sex"},
            ["Bayesian", "Breslow's", "random half", "“sex” in the model without a penalty"],
            ["cross-valid", "ootstrap", "too often", "Efron"],
        ),
        (
            {"tuning": "none", "methods": "wald", "strata": "sex", "filters": "age > 50"},
            [
                "No variable selection",
                "stratified by “sex”",
                "Of 240 rows, we left out",
                "age > 50",
            ],
            ["lasso", "too often"],
        ),
        (
            {
                "tuning": 0.05,
                "methods": "boot_wald",
                "n_boot": 10,
                "censoring_model": "stratified",
                "censoring_by": "sex",
            },
            ["(λ = 0.05) was set by the analyst", "within the levels of “sex”"],
            ["percentile", "Debiased"],
        ),
        ({"tuning": 9.0, "methods": "wald"}, ["No term was selected"], ["confidence"]),
    ],
)
def test_the_paragraph_says_what_was_done_and_nothing_else(options, said, unsaid):
    methods = methods_paragraph(analyze(cases.cohort(), **cases.OUTCOME, **options))
    assert [words for words in said if words not in methods.paragraph] == []
    assert [words for words in unsaid if words in methods.as_text()] == []
    cited = [int(number) for number in re.findall(r"\[(\d+)]", methods.paragraph)]
    assert cited == list(range(1, len(methods.references) + 1))


def test_a_method_that_did_not_apply_is_not_claimed():
    text = methods_paragraph(cases.saturated().view(methods=["debiased", "adjusted"])).as_text()
    assert "Selection-adjusted intervals could not be computed" in text
    assert "approximate inverse" in text
    assert "arXiv" not in text
