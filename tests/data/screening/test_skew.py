from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bootcox_core import EXAMPLES, analyze, predict
from bootcox_core.data import DataChoices, prepare
from bootcox_core.data.transforms import Transform

OUTCOME = {"time": "time", "event": "event"}


def table_with(rows=400, **columns):
    random = np.random.default_rng(0)
    outcome = {"time": random.exponential(20, rows), "event": random.integers(2, size=rows)}
    return pd.DataFrame(outcome | {name: draw(random, rows) for name, draw in columns.items()})


def offer(table, **choices):
    notes = prepare(table, DataChoices(**choices or OUTCOME)).notes
    return next((x.remedies[0].changes["transform"] for x in notes if x.code == "skewed"), {})


def log_normal(random, rows):
    return random.lognormal(0, 1.2, rows)


@pytest.mark.parametrize(
    ("draw", "transform"),
    [
        (log_normal, "log2"),
        (lambda r, n: 1e9 * log_normal(r, n), "log2"),
        (lambda r, n: np.floor(3 * log_normal(r, n)), "log2(x + 1)"),
        (lambda r, n: log_normal(r, n) / 100 * (r.random(n) < 0.8), "log2(x + 0.001)"),
        (lambda r, n: r.normal(60, 10, n), None),
        (lambda r, n: r.lognormal(3, 0.3, n), None),
        (lambda r, n: r.random(n) < 0.05, None),
        (lambda r, n: log_normal(r, n) - 1, None),
        (lambda r, n: np.append(r.normal(60, 10, n - 1), 999), None),
    ],
)
def test_the_logarithm_is_offered_for_a_long_tail_alone_and_with_its_rule_for_zeros(
    draw, transform
):
    table = table_with(marker=draw)
    assert offer(table).get("marker") == transform
    assert offer(table.assign(time=table["time"].to_numpy()[::-1])).get("marker") == transform
    if transform:
        assert not offer(table, **OUTCOME, transform={"marker": transform})


def test_no_age_gets_the_offer():
    assert offer(table_with(age_months=log_normal, crp=log_normal)) == {"crp": "log2"}
    for example in EXAMPLES.values():
        offered = offer(example.load(), **example.choices.to_dict())
        assert not [name for name in offered if "age" in name.lower()]


def test_the_skewed_marker_is_a_warning_of_the_analysis():
    table = pd.read_csv(Path(__file__).parents[1] / "cases" / "skewed_marker.csv")
    result = analyze(table, time="months", event="status", methods="wald")
    assert any(text.startswith("“ctc” is strongly skewed") for text in result.warnings)


def test_raw_expression_values_are_one_click_and_the_clinical_columns_stay():
    genes = {
        f"g{at}": lambda r, n, at=at: r.poisson(20 * r.lognormal(0, 0.5 + at % 4 / 3, n))
        for at in range(300)
    }
    table = table_with(150, bmi=lambda r, n: r.normal(26, 3, n), age=log_normal, **genes)
    assert offer(table) == dict.fromkeys(genes, "log2(x + 1)")


def test_a_shifted_logarithm_is_that_of_the_shifted_values_in_fits_and_predictions():
    table = table_with(marker=lambda r, n: log_normal(r, n) / 100 * (r.random(n) < 0.8))
    logged = table.assign(marker=np.log2(table["marker"] + 0.001))
    options = OUTCOME | {"tuning": "none", "methods": "wald"}
    ours, theirs = (
        analyze(table, transform="marker=log2(x+0.001)", **options),
        analyze(logged, **options),
    )
    pd.testing.assert_frame_equal(ours.intervals, theirs.intervals)
    pd.testing.assert_frame_equal(predict(ours, table), predict(theirs, logged))
    assert Transform.parse("log2(x + 1.0)") == Transform.parse("log2+1")
