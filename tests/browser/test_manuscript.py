"""From the Cohort page to the files of a manuscript."""

import zipfile

from playwright.sync_api import expect

from tests.browser.driving import PATIENCE_MS
from tests.browser.test_report import download


def test_the_cohorts_groups_reach_the_zip_and_a_narrow_forest_stays_legible(new_tab, tmp_path):
    tab = new_tab()
    tab.press("Run an example")
    forest = tab.figure("forest")
    expect(forest).to_contain_text("95% interval")
    tab.page.set_viewport_size({"width": 800, "height": 720})
    tab.page.wait_for_function(
        "() => document.querySelector('.st-key-forest-forest-frame').offsetWidth < 760"
    )
    assert forest.locator(".nsewdrag").first.bounding_box()["width"] >= 240
    tab.page.set_viewport_size({"width": 1280, "height": 720})

    tab.go("Cohort")
    tab.choose("Compare groups of", "Hormone therapy")
    expect(tab.figure("cohort-curves")).to_contain_text("At risk")
    tab.go("Report")
    expect(tab.main.locator(".st-key-download-files-zip button")).to_be_enabled(timeout=PATIENCE_MS)
    files = zipfile.ZipFile(download(tab, "files-zip", tmp_path))
    assert "figure-03-survival-by-hormone-therapy.pdf" in files.namelist()
    assert "by the log-rank test" in files.read("methods.txt").decode()
