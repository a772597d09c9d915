import math
import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from bootcox_core import analyze
from bootcox_core.figures.axes import axis_ticks
from bootcox_core.figures.forest import forest_html
from bootcox_core.figures.forest_layout import forest_layout, layout_table
from bootcox_core.figures.style import METHOD_STYLES
from tests.dashboard.cohorts import cohort

COLUMNS = ["variable", "category", "reference", "method", "estimate", "lower", "upper"]
ROWS = [
    ("Age", None, None, "wald", 0.03, 0.01, 0.05),
    ("Stage", "II", "I", "wald", 0.4, 0.1, 0.7),
    ("Stage", "III", "I", "wald", 0.9, 0.5, 1.3),
    ("Sex", "Male", "Female", "wald", -0.2, -0.5, 0.1),
]


def lay_out(rows, **options):
    table = pd.DataFrame(rows, columns=COLUMNS).assign(note="")
    table["term"] = table["variable"] + (": " + table["category"].astype("string")).fillna("")
    return layout_table(table, list(METHOD_STYLES), "title", **options)


def labels(layout):
    return [" ".join(row.lines) for row in layout.rows]


def test_categories_are_grouped_under_their_reference():
    assert labels(lay_out(ROWS)) == ["Age", "Stage (vs I)", "II", "III", "Sex: Male (vs Female)"]


def test_renaming_and_reordering_keep_a_variable_together():
    names = {"Stage": "Tumour stage", "Stage: II": "Two", "Age": "Age, years"}
    layout = lay_out(ROWS, names=names, order=["Stage: III", "Sex"])
    expected = ["Tumour stage (vs I)", "III", "Two", "Sex: Male (vs Female)", "Age, years"]
    assert labels(layout) == expected


@pytest.mark.parametrize(
    "wild",
    [
        ("Rare", None, None, "wald", math.nan, math.nan, math.nan),
        ("Rare", None, None, "wald", 3e5, 1e5, 5e5),
        ("Stage", "II", "I", "boot_percentile", 0.4, -math.inf, math.inf),
    ],
)
def test_a_wild_interval_leaves_the_axis_alone(wild):
    assert lay_out([*ROWS, wild]).axis == lay_out(ROWS).axis


def test_a_limit_beyond_the_axis_gets_an_arrow_and_keeps_its_number():
    layout = lay_out([*ROWS, ("Stage", "II", "I", "boot_percentile", 0.4, -math.inf, 0.8)])
    mark = layout.rows[2].marks[1]
    assert (mark.lower, mark.lower_off, mark.upper_off) == (layout.axis.low, True, False)
    assert mark.text == "1.49 (0–2.23)"
    (arrow,) = drawn(layout, "point triangle-left")
    assert arrow.get("style").startswith("left:0.00%")


def drawn(layout, kind):
    return ElementTree.fromstring(forest_html(layout)).findall(f".//*[@class='{kind}']")


def test_points_and_lines_stand_where_the_axis_has_their_values():
    limits = [math.log(ratio) for ratio in (1, 0.5, 2)]
    layout = lay_out([("Age", None, None, "wald", *limits)])

    def shares(part):
        return [float(value) for value in re.findall(r"([\d.]+)%", part.get("style"))]

    ticks = {tick.text: shares(tick)[0] for tick in drawn(layout, "tick")}
    left, width = shares(*drawn(layout, "line"))
    assert (left, left + width) == pytest.approx((ticks["0.5"], ticks["2"]), abs=0.011)
    assert shares(drawn(layout, "point circle")[-1]) == [ticks["1"]]
    assert shares(*drawn(layout, "no-effect")) == [ticks["1"]]


def test_users_text_stays_text_in_labels_and_hints():
    name = '<b x="1">&amp; it\'s'
    layout = lay_out([(name, None, None, "wald", 0.1, -0.2, 0.4)])
    assert [label.text for label in drawn(layout, "label")] == [name]
    assert drawn(layout, "interval")[0].get("title").startswith(name)


@pytest.mark.parametrize("seed", range(30))
def test_any_table_gives_a_legible_layout(seed):
    random = np.random.default_rng(seed)
    size, rows = 10 ** random.uniform(-4, 2), []
    for term in range(random.integers(1, 60)):
        name = f"{term} " + "long-ish words " * random.integers(8) + "x" * random.integers(1, 60)
        for method in random.permutation(list(METHOD_STYLES))[: random.integers(1, 8)]:
            lower, estimate, upper = np.sort(size * random.standard_t(2, 3))
            rows.append((name, None, None, method, estimate, lower, upper))
    layout = lay_out(rows, width=30)
    axis, marks = layout.axis, [mark for row in layout.rows for mark in row.marks]
    assert axis.low < 0 < axis.high
    assert "1" in axis.labels
    assert 2 <= len(set(axis.labels)) == len(axis.ticks) <= 9
    np.testing.assert_allclose([float(label) for label in axis.labels], np.exp(axis.ticks))
    assert len(marks) == len(rows)
    assert all(axis.low <= m.lower <= m.estimate <= m.upper <= axis.high for m in marks)
    assert (np.diff([mark.y for mark in marks]) > 0.999).all()
    for row in layout.rows:
        assert max(map(len, row.lines)) <= 30
        assert "".join(row.lines).replace(" ", "") == row.term.replace(" ", "")
        assert row.bottom - row.top >= len(row.lines)


def test_coefficient_ticks_are_round():
    assert axis_ticks(-0.32, 0.45, as_ratio=False)[1] == (
        *("−0.3", "−0.2", "−0.1", "0", "0.1", "0.2", "0.3", "0.4"),
    )


def test_true_values_follow_the_scale():
    table = cohort()
    analysis = analyze(table, time="months", event="status", methods="wald")
    row = forest_layout(analysis, per_sd=True, truth={"age": 0.05}).rows[0]
    assert row.truth == pytest.approx(0.05 * table["age"].std(ddof=0))


def test_each_method_has_its_own_colour_and_markers():
    for field in ("colour", "symbol", "marker"):
        assert len({getattr(style, field) for style in METHOD_STYLES.values()}) == 8
