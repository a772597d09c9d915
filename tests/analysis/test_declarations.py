"""A role, a setting or a method is declared once, and the rest follows from that."""

import inspect
from dataclasses import dataclass, fields, replace
from types import SimpleNamespace

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

from bootcox_core import DataChoices, Settings, analyze, open_analysis, save_analysis
from bootcox_core.analysis import methods
from bootcox_core.analysis.pipeline import analyze_cohort
from bootcox_core.analysis.procedure import STAGES, still_valid
from bootcox_core.base.options import Work, between, for_storage, option, options_of
from bootcox_core.base.runner import Runner
from bootcox_core.commands.analyze import analyze_command
from bootcox_core.commands.further_output import AS_JSON, AS_TEXT
from bootcox_core.data.roles import ROLES
from bootcox_core.inference.wald import wald_limits
from bootcox_core.model.response import Response
from bootcox_core.model.sample import make_sample
from bootcox_core.report.contents import Contents, ReportOptions
from bootcox_core.report.export import render_report
from bootcox_core.report.parts import PARTS
from bootcox_core.report.text.intervals import WORDING, Wording
from bootcox_core.simulation.study import study_like
from bootcox_core.storage.analyses.further import CODECS
from bootcox_core.storage.analyses.summary import cohort_digest
from tests.model.samples import draw, table_of

TABLE = table_of(1, n=200)


def run(**options):
    return analyze(TABLE, **{"time": "time", "event": "event", "n_boot": 20} | options)


@dataclass(frozen=True, kw_only=True)
class LaterSettings(Settings):
    novel: int = option(0, "A novel setting", between(0, 9), Work.SELECTION)


@dataclass(frozen=True, eq=False)
class LaterResponse(Response):
    novel: np.ndarray | None = None


def test_every_option_is_a_documented_keyword_and_a_flag():
    names = {*options_of(Settings), *options_of(DataChoices)}
    assert names <= set(inspect.signature(analyze).parameters)
    assert names <= set(inspect.signature(analyze_command).parameters)
    assert [name for name in names if f" {name}: " not in analyze.__doc__] == []
    assert set(ROLES) <= set(options_of(DataChoices))


def test_every_part_is_a_field_and_a_keyword_and_can_be_saved_and_printed():
    assert set(PARTS) <= {field.name for field in fields(Contents)}
    assert set(PARTS) <= set(ReportOptions.__annotations__)
    assert list(PARTS) == list(CODECS) == list(AS_TEXT) == list(AS_JSON)


def test_a_new_setting_is_missed_nowhere():
    before, now = LaterSettings(n_boot=20), LaterSettings(n_boot=20, novel=1)
    old, new = (replace(run(), settings=settings) for settings in (before, now))
    assert still_valid(old.estimates, before, before) is old.estimates
    assert still_valid(old.estimates, before, now) is None
    assert PARTS["comparison"].belongs(SimpleNamespace(aic=old), old)
    assert not PARTS["comparison"].belongs(SimpleNamespace(aic=old), new)
    assert study_like(new, reps=1).plan.settings.novel == 1
    assert b"novel=1" in render_report(new, "py")
    first, defaults = list(options_of(Settings)), LaterSettings().to_dict()
    assert list(for_storage(before.to_dict(), defaults, first)) == first
    assert list(for_storage(now.to_dict(), defaults, first)) == [*first, "novel"]


def test_a_new_part_of_the_response_is_subset_and_digested():
    x, time, event = draw(1)
    novel = np.arange(len(time), dtype=float)
    sample = make_sample(x, LaterResponse(time, event, novel=novel))
    np.testing.assert_array_equal(sample.response.novel, novel[sample.rows])
    np.testing.assert_array_equal(sample.subset(np.arange(9)).response.novel, sample.rows[:9])
    cohort = run().rows.cohort
    digests = [
        cohort_digest(replace(cohort, response=LaterResponse(cohort.time, cohort.event, novel=own)))
        for own in (None, np.ones(200), np.full(200, 2.0))
    ]
    assert digests[0] == cohort_digest(cohort) and len(set(digests)) == 3


def test_a_new_method_needs_only_its_entries(monkeypatch):
    method = methods.Method(
        label="Doubled", stage="doubled", limits=lambda fit, _, level: wald_limits(fit, level)
    )
    wording = Wording(
        target="", sentence=lambda _, cite: f"Errors were doubled {cite()}.", reference="A paper."
    )
    monkeypatch.setitem(
        STAGES, "doubled", lambda run: replace(run.refit, error=2 * run.refit.error)
    )
    monkeypatch.setitem(methods.METHODS, "doubled", method)
    monkeypatch.setitem(WORDING, "doubled", wording)
    result = run(methods=["wald", "doubled"])
    widths = result.intervals.eval("upper - lower").to_numpy().reshape(-1, 2)
    np.testing.assert_allclose(widths[:, 1], 2 * widths[:, 0])
    assert b"Doubled: HR" in render_report(result, "csv")
    assert b"Errors were doubled [5]." in render_report(result, "txt")


@pytest.mark.parametrize("tuning", ["cv_min", "aic"])
def test_adjusted_is_added_to_a_saved_analysis_as_if_run_with_it(tuning, tmp_path):
    """The file keeps no fold fits, without which the gaps would ignore cross-validation."""
    save_analysis(run(tuning=tuning, methods="wald"), tmp_path / "a.bootcox")
    opened, expected = (
        open_analysis(tmp_path / "a.bootcox", data=TABLE).analysis,
        run(tuning=tuning),
    )
    found = analyze_cohort(opened.rows.cohort, opened.choices, expected.settings, Runner(), opened)
    assert_frame_equal(found.intervals, expected.intervals, check_exact=True)
    assert (found.estimates.selection is opened.estimates.selection) == (tuning == "aic")
