from dataclasses import replace

import numpy as np
import pytest

from bootcox_core.base.runner import Runner
from bootcox_core.figures.builders.ladder import NOISE, estimates_figure, ladder_figure
from bootcox_core.figures.builders.simulation import coverage_figure, selection_figure, width_figure
from bootcox_core.simulation.experiment import Findings, experiment_of, run_live
from bootcox_core.simulation.plan import Plan
from bootcox_core.simulation.repetition import RECORD, Repetition
from bootcox_core.simulation.result import Simulation

OPTIONS = {"p": 6, "reps": 30, "tuning": "aic", "methods": ["oracle", "wald"]}


def finished(*arguments):
    return list(run_live(experiment_of(*arguments), Runner(1)))[-1]


@pytest.fixture(scope="module")
def by_n():
    return finished(OPTIONS, "n", [30, 90])


def named(figure, name, panel="x"):
    found = [t for t in figure.data if t.name == name and t.xaxis in (panel, f"{panel}1")]
    return found[-1]


def test_coverage_against_n_shows_the_tables_numbers_and_the_nominal_line(by_n):
    figure = coverage_figure(by_n)
    rows = [by_n.average(arm, "wald", "null terms") for arm in (0, 1)]
    trace = named(figure, "Naive Wald", "x2")
    assert list(trace.y) == [row.coverage for row in rows]
    assert list(trace.error_y.array) == [2 * row.coverage_se for row in rows]
    assert figure.layout.xaxis.ticktext == ("30", "90")
    assert [shape.y0 for shape in figure.layout.shapes] == [0.9, 0.9]
    assert np.isnan(named(figure, "Oracle", "x2").y).all()


def test_one_setting_gives_a_row_for_each_method():
    found = finished(OPTIONS | {"pattern": "allones"})
    figure = width_figure(found)
    numbers = [f"<b>{trace.x[0]:.2f}</b>" for trace in figure.data]
    assert [title.text for title in figure.layout.annotations] == ["Real effects", *numbers]
    assert [trace.x[0] for trace in figure.data] == found.results[0].averages.median_width.tolist()


def test_selection_bars_allow_for_arms_with_fewer_terms():
    found = finished(OPTIONS, "p", [4, 6])
    few, many = selection_figure(found).data
    assert (
        list(many.y) == found.results[1].coverage.query("method == 'wald'").selected_share.tolist()
    )
    assert few.y[4:] == (None, None)


def test_the_ladder_marks_exactly_the_misses(by_n):
    result = by_n.results[0]
    first = result.intervals.query("method == 'wald' and beta == 0").head(40)
    figure = ladder_figure(result, ["wald", "oracle"], NOISE)
    misses = first[(first.lower > 0) | (first.upper < 0)]
    assert list(named(figure, "Misses it").x) == misses.estimate.tolist() != []
    titles = [title.text for title in figure.layout.annotations]
    assert f"{len(misses)} of these {len(first)} miss" in titles[0]
    assert "no intervals" in titles[1]


def test_the_ladder_shows_infinite_and_absent_intervals():
    values = [(0.5, -1, np.inf), (np.nan,) * 3, (1, 0.5, 2)]
    repetitions = [
        Repetition(at, np.array([(at, 0, 0, 0, *own)], RECORD), {}, {}, 9, 0)
        for at, own in enumerate(values)
    ]
    figure = ladder_figure(
        Simulation(Plan.of(methods="wald"), np.zeros(1), ("x1",), repetitions), ["wald"], NOISE
    )
    assert [t.y for t in figure.data if t.marker.symbol == "triangle-right"] == [(0,)]
    assert named(figure, "No interval").y == (1,)
    assert "2 of these 3 miss" in figure.layout.annotations[0].text


def test_the_histogram_holds_every_estimate(by_n):
    result = by_n.results[1]
    everywhere, selected = estimates_figure(result, "wald", 2).data
    assert sum(everywhere.y) == 30
    assert sum(selected.y) == len(result.intervals.query("method == 'wald' and term == 'x3'"))


def test_term_names_stay_text(by_n):
    result = replace(by_n.results[0], terms=("<a href='x'>", *"bcdef"))
    figures = (
        ladder_figure(result, ["wald"], 0),
        estimates_figure(result, "wald", 0),
        selection_figure(Findings(by_n.experiment, (result, result))),
    )
    for figure in figures:
        assert "&lt;a href" in str(figure.to_dict())
        assert "<a href" not in str(figure.to_dict())
