"""From an upload to a downloaded report. The fixtures fail on any request to another host."""

import runpy

import pandas as pd
from playwright.sync_api import expect

from bootcox_core.storage.studies.opening import open_analysis
from tests.browser.driving import PATIENCE_MS
from tests.report import cases
from tests.report.cases import journal_table


def download(tab, key, folder):
    with tab.page.expect_download(timeout=PATIENCE_MS) as started:
        tab.page.locator(f".st-key-download-{key} button").click(timeout=PATIENCE_MS)
    path = folder / started.value.suggested_filename
    started.value.save_as(path)
    return path


def unfold(tab, name):
    tab.main.locator("summary", has_text=name).click()
    tab.settle()


def test_upload_to_report_and_back_from_a_saved_analysis(new_tab, tmp_path, monkeypatch):
    data = tmp_path / "cohort.csv"
    cases.cohort().to_csv(data, index=False)
    tab = new_tab()
    tab.upload(data)
    tab.run_analysis()
    tab.go("Report")
    expect(tab.main.locator(".st-key-report-level [aria-checked=true]")).to_have_text("95%")
    expect(tab.main.locator(".st-key-download-report-docx button")).to_be_enabled(
        timeout=PATIENCE_MS
    )
    unfold(tab, "Rename and reorder")
    name = tab.main.get_by_role("textbox", name="Name for age")
    name.fill("Age <b>at entry</b>")
    name.press("Enter")
    expect(tab.main.locator(".st-key-reset-names button")).to_be_enabled()
    expect(tab.main.locator(".st-key-preview img")).to_be_visible()
    unfold(tab, "Single tables and figures")
    report = download(tab, "report-html", tmp_path)
    unfold(tab, "Script")
    script = download(tab, "script-py", tmp_path)
    expect(tab.sidebar).to_contain_text("Unsaved work")
    tab.sidebar.get_by_role("button", name="Save").click()
    saved = download(tab, "study", tmp_path)
    expect(tab.sidebar).not_to_contain_text("Unsaved work")

    monkeypatch.chdir(tmp_path)
    result = runpy.run_path(script)["result"]
    pd.testing.assert_frame_equal(result.intervals, open_analysis(saved).analysis.intervals)
    cell = journal_table(result).iloc[0, 4]

    offline, requests = tab.context.new_page(), []
    offline.on("request", lambda request: requests.append(request.url))
    offline.set_content(report.read_text("utf-8"))
    expect(
        offline.get_by_role("row", name="Age <b>at entry</b>").filter(has_text=cell).first
    ).to_be_visible()
    expect(offline.get_by_role("heading", name="Diagnostics")).to_be_visible()
    assert offline.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert all(url.startswith("data:") for url in requests)

    colleague = new_tab("Report")
    expect(colleague.main).to_contain_text("There is no result yet")
    colleague.go("Data")
    colleague.main.get_by_text("Open a saved study").click()
    colleague.main.locator(".st-key-saved-file input[type=file]").set_input_files(saved)
    colleague.main.locator(".st-key-open-saved button").click()
    expect(colleague.figure("forest")).to_contain_text(cell)
