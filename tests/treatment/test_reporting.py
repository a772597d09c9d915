"""A treatment's effect in saved files, reports, the script, the command and the page."""

import json
import runpy
import shlex

import pandas as pd
import pytest

from bootcox_core import open_analysis, save_analysis, write_report
from bootcox_core.report.contents import gather
from bootcox_core.report.text.treatment import answer
from tests.dashboard.driving import (
    finish_jobs,
    forest_labels,
    labelled,
    open_page,
    rerun,
    session_of,
    text_of,
)
from tests.reference.load import FOLDER
from tests.treatment.test_effect import effect_of, fitted, in_r

pytestmark = pytest.mark.slow


def test_it_is_saved_without_its_patients_reported_and_scripted(tmp_path, monkeypatch):
    effect, labels = effect_of("overlap"), {"drug": "<b>Drug</b>"}
    source = FOLDER / "treatment.csv"
    save_analysis(fitted(), tmp_path / "a.bootcox", treatment=effect, labels=labels, source=source)
    opened = open_analysis(tmp_path / "a.bootcox")
    assert opened.treatment.patients is None and opened.treatment.choices == effect.choices
    for name in ("estimates", "subgroups", "balance", "sizes"):
        pd.testing.assert_frame_equal(getattr(opened.treatment, name), getattr(effect, name))
    for format in ("html", "xlsx", "txt", "py"):
        write_report(opened, tmp_path / f"report.{format}")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert page.count("unmeasured") == 1 and "<b>Drug" not in page and "&lt;b&gt;Drug" in page
    assert "Li F, Morgan KL" in (tmp_path / "report.txt").read_text("utf-8")
    assert "Treatment, subgroups" in pd.ExcelFile(tmp_path / "report.xlsx").sheet_names
    monkeypatch.chdir(FOLDER)
    again = runpy.run_path(str(tmp_path / "report.py"))["effect"]
    pd.testing.assert_frame_equal(again.estimates, effect.estimates)


@pytest.mark.parametrize(
    ("competing", "quantity", "sign"), [(None, "risk", -1), (2, "incidence", 1)]
)
def test_the_sentence_gives_survival_unless_events_compete(competing, quantity, sign):
    contents = gather(fitted(competing_value=competing))
    text = answer(effect_of("overlap", competing), contents.analysis, contents.naming)
    points = f"{100 * sign * in_r('overlap', quantity)[1]:.1f}".replace("-", "−")
    assert f"a difference of {points} percentage points" in text
    assert ("risk of the event" in text) == bool(competing)


def test_the_command_has_its_flags(bootcox):
    file = shlex.quote(str(FOLDER / "treatment.csv"))
    line = f"analyze {file} --time time --event cause --event-value 1"
    line += " --methods wald --balancing iptw --times 60 --subgroups site"
    code, _, errors = bootcox(line)
    assert code and "--balancing belongs to --treatment" in errors
    named = " --confounders age --confounders size --confounders grade"
    code, output, _ = bootcox(f"{line} --treatment drug{named} --format json")
    estimates = json.loads(output)["treatment"]["estimates"]
    assert not code and estimates[2]["estimate"] == pytest.approx(in_r("iptw", "ratio")[0])


def test_the_page_runs_its_example_and_follows_its_settings():
    app = rerun(open_page("Treatment").button(key="treatment-example").click())
    app = finish_jobs(finish_jobs(finish_jobs(app)))
    session = session_of(app)
    assert "“Hormone therapy” = “Yes” went with a hazard ratio of 0.6" in text_of(app)
    assert forest_labels(app, 1)[0].startswith("Overall (686 patients")
    app = finish_jobs(rerun(app.button_group("balancing").set_value("matching")))
    assert "the treated patients who have a match" in text_of(app)
    app = finish_jobs(rerun(labelled(app.selectbox, "Treated").select("No")))
    assert "“Hormone therapy” = “No” went with a hazard ratio of 1." in text_of(app)
    session.undo()
    app = rerun(app)
    assert "went with" not in text_of(app)
    app = finish_jobs(rerun(app.button(key="estimate").click()))
    assert session.derived["treatment"].choices == session.setup.treatment
