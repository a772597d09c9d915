"""A competing-risks file, from the upload to the report."""

from playwright.sync_api import expect

from tests.analysis.test_designs import seer_table
from tests.browser.driving import PATIENCE_MS
from tests.browser.test_report import download
from tests.model.designs import run


def test_seers_two_death_fields_from_upload_to_report(tab, tmp_path):
    seer_table().to_csv(tmp_path / "seer.csv", index=False)
    tab.upload(tmp_path / "seer.csv")
    tab.go("Model")
    tab.press("Count the other deaths as competing")
    expect(tab.figure("kaplan-meier")).to_contain_text("Have had the event")
    tab.main.get_by_test_id("stRadio").get_by_text("Fine–Gray").click()
    tab.settle()
    expect(tab.run_analysis()).to_contain_text("Subdistribution hazard ratio")
    tab.go("Compare")
    tab.press("Cox")
    expect(tab.figure("compared")).to_contain_text("Cox [cause-specific]")
    tab.go("Report")
    button = tab.main.locator(".st-key-download-report-html button")
    expect(button).to_be_enabled(timeout=PATIENCE_MS)
    report = download(tab, "report-html", tmp_path).read_text("utf-8")
    assert "Fine–Gray regression" in report and "Model: Cox" in report
    expected = run("fine_gray", tuning="cv_min")
    assert f"λ = {expected.penalty:.3g}" in report
