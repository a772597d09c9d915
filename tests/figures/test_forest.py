import math

import numpy as np
import pytest

from bootcox_core.analysis.methods import METHODS
from bootcox_core.figures.axes import axis_ticks
from bootcox_core.figures.forest import Forest, ForestRow, Interval, axis_for
from bootcox_core.figures.plotly.forest import LABEL_LETTERS, forest_figure, label_lines
from bootcox_core.figures.style import LOOKS
from bootcox_core.report.forests import forest_of
from bootcox_core.report.naming import Naming
from bootcox_core.report.tables.journal import journal
from tests.report.cases import ordinary, partly_selected

SERIES = {name: method.label for name, method in METHODS.items()}


def term(label, *limits, method="wald", note=""):
    return ForestRow(label, label, intervals=(Interval(method, "numbers", *limits, note),))


ROWS = [term("a", 0.03, 0.01, 0.05), term("b", 0.9, 0.5, 1.3), term("c", -0.2, -0.5, 0.1)]


def drawn(rows, as_ratio=True):
    forest = Forest(tuple(rows), SERIES, "", axis_for(rows, "", as_ratio=as_ratio)).condensed()
    return forest_figure(forest, "title")


def labels(analysis, naming=None):
    forest = forest_of(journal(analysis, naming)).condensed()
    return [" ".join(label_lines(row)).strip() for row in forest.rows]


def test_categories_stand_under_their_reference_and_a_lone_one_takes_one_row():
    assert labels(ordinary())[:4] == ["age", "stage (vs I)", "II", "III"]
    assert labels(partly_selected()) == ["age", "stage: III (vs I)"]


def test_the_users_names_and_order_are_followed():
    naming = Naming({"stage": "Tumour stage", "stage: II": "Two"}, ["stage", "stage: III"])
    assert labels(ordinary(), naming)[:4] == ["Tumour stage (vs I)", "III", "Two", "age"]


@pytest.mark.parametrize("wild", [(math.nan,) * 3, (3e5, 1e5, 5e5), (0.4, -math.inf, math.inf)])
def test_a_wild_interval_leaves_the_axis_alone(wild):
    assert axis_for([*ROWS, term("wild", *wild)], "") == axis_for(ROWS, "")


def test_a_limit_beyond_the_axis_gets_an_arrow_at_its_end():
    figure = drawn([*ROWS, term("d", 0.4, -math.inf, 0.8)])
    shown = [
        (x, arrows.marker.symbol)
        for arrows in figure.data[2:]
        if arrows.hovertext
        for x in arrows.x
    ]
    assert shown == [(pytest.approx(10 ** figure.layout.xaxis.range[0]), "triangle-left")]


@pytest.mark.parametrize(("as_ratio", "scale"), [(True, np.exp), (False, np.array)])
def test_points_lines_and_numbers_stand_at_their_values(as_ratio, scale):
    figure = drawn([term("a", 0.2, -0.7, 0.9)], as_ratio)
    line, point = figure.data[:2]
    assert [*line.x[:2], *point.x] == pytest.approx(scale([-0.7, 0.9, 0.2]))
    assert point.y == figure.layout.yaxis2.tickvals == figure.layout.yaxis3.tickvals
    assert figure.layout.shapes[-1].x0 == scale(0.0)
    assert (figure.layout.xaxis.type == "log") == as_ratio


def test_users_text_stays_text_and_a_note_shows_on_hover():
    figure = drawn([term('<b x="1">&amp;', math.nan, math.nan, math.nan, note="No <events>.")])
    safe = '<b>&lt;b x="1"&gt;&amp;amp;</b>'
    assert figure.layout.yaxis2.ticktext == (safe,)
    assert figure.layout.yaxis3.ticktext == ("numbers †",)
    pointed_at = dict(zip(figure.data[0].x, figure.data[0].hovertext, strict=True))
    assert pointed_at[1] == f"{safe}<br>Naive Wald: numbers<br>No &lt;events&gt;."


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(10))
def test_any_table_gives_a_legible_layout(seed):
    random = np.random.default_rng(seed)
    size, rows = 10 ** random.uniform(-4, 2), []
    for at in range(random.integers(1, 60)):
        name = f"{at} " + "long-ish words " * random.integers(8) + "x" * random.integers(1, 60)
        intervals = tuple(
            Interval(method, "numbers", *np.sort(size * random.standard_t(2, 3))[[1, 0, 2]])
            for method in list(SERIES)[: random.integers(1, 8)]
        )
        rows.append(ForestRow(name, name, intervals=intervals))
    axis, layout = axis_for(rows, ""), drawn(rows).layout
    ticks, texts = axis_ticks(axis.low, axis.high, as_ratio=True)
    assert "1" in texts and 2 <= len(set(texts)) == len(ticks) <= 9
    np.testing.assert_allclose([float(text) for text in texts], np.exp(ticks))
    assert len(layout.yaxis3.tickvals) == sum(len(row.intervals) for row in rows)
    assert (np.diff(layout.yaxis3.tickvals) > 0.999).all()
    heights = np.array([len(label_lines(row)) for row in rows])
    assert (np.diff(layout.yaxis2.tickvals) >= (heights[1:] + heights[:-1]) / 2).all()
    for row in rows:
        assert max(map(len, label_lines(row))) <= LABEL_LETTERS
        assert "".join(label_lines(row)).replace(" ", "") == row.label.replace(" ", "")


def test_coefficient_ticks_are_round():
    assert axis_ticks(-0.32, 0.45, as_ratio=False)[1] == (
        *("−0.3", "−0.2", "−0.1", "0", "0.1", "0.2", "0.3", "0.4"),
    )


def test_each_method_has_its_own_colour_and_markers():
    looks = [LOOKS[name] for name in (*METHODS, "oracle")]
    assert [len(set(values)) for values in zip(*looks, strict=True)] == [8] * 4
