import math
from itertools import combinations

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from bootcox_core.figures.forest import Forest, ForestRow, Interval, axis_for
from bootcox_core.figures.print import canvas
from bootcox_core.figures.print.forest import _Drawing

SERIES = {"wald": "Naive Wald", "adjusted": "Selection-adjusted"}


def term(label, variable, *limits, indented=True):
    intervals = tuple(Interval(name, "1.42 (1.10–1.83)", *limits) for name in SERIES)
    return ForestRow(label, variable, ("123,456", "7,890"), intervals, indented)


def forest(rows):
    axis = axis_for(rows, "Hazard ratio")
    return Forest(tuple(rows), SERIES, "HR (90% CI)", axis, ("A note. " * 40,))


def inspect(plot, look):
    def draw(letters):
        drawing = _Drawing(plot, letters)
        figure = drawing.figure()
        look(drawing, figure)
        return figure

    canvas.render(draw, "svg")


def test_no_text_is_cut_or_runs_into_another():
    def look(drawing, figure):
        renderer = FigureCanvasAgg(figure).get_renderer()
        boxes = [text.get_window_extent(renderer).padded(-1) for text in drawing.axes.texts]
        assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
        assert not [pair for pair in combinations(boxes, 2) if pair[0].overlaps(pair[1])]
        assert "".join(text.get_text() for text in drawing.axes.texts).count("W") >= 90

    rows = [ForestRow("A long heading " * 8, "a"), term("W" * 90, "a", 0.3, 0.1, 0.6)]
    inspect(forest([*rows, term("word " * 30, "b", -3, -4, -2, indented=False)]), look)


def test_marks_stand_at_their_numbers_and_arrows_at_limits_beyond_the_axis():
    def look(drawing, _):
        ticks = {t.get_text(): t.get_position()[0] for t in drawing.axes.texts}
        (low, _), (high, _) = drawing.bars["wald"][1]  # the first is the legend's
        assert (low, high) == pytest.approx((ticks["1"], ticks["2"]))
        assert (pytest.approx((low + high) / 2)) in [x for x, _ in drawing.markers["wald", "o"]]
        assert [x for x, _ in drawing.markers["wald", "<"]] == [drawing.left]
        assert ("wald", ">") not in drawing.markers

    two = math.log(2)
    inspect(forest([term("a", "a", two / 2, 0, two), term("b", "b", 0, -math.inf, 0.2)]), look)


def test_pages_keep_every_row_in_order_under_its_heading():
    random = np.random.default_rng(0)
    for _ in range(30):
        rows = []
        for name in map(str, range(random.integers(1, 12))):
            size = random.choice([2, 3, 5, 60])
            rows += [ForestRow(name, name), *(term(str(k), name, 0, -1, 1) for k in range(size))]
        pages = Forest(tuple(rows), SERIES, "", None).pages(72)
        assert [r for p in pages for r in p.rows if r.intervals] == [r for r in rows if r.intervals]
        assert all(page.size <= 74 and not page.rows[0].intervals for page in pages)
        assert all(page.rows[-1].intervals for page in pages)
