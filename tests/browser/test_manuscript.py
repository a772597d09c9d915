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


def test_the_forest_plot_shows_numbers_on_hover_and_new_ticks_after_a_zoom(tab):
    tab.press("Run an example")
    forest = tab.figure("forest")
    ticks = forest.locator(".xtick")
    expect(forest).to_contain_text("95% interval")
    before = ticks.all_text_contents()
    box = forest.locator(".scatterlayer .trace").nth(1).locator(".point").first.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    tab.page.mouse.move(x, y)
    expect(forest.locator(".hovertext")).to_contain_text("Naive Wald: ")
    tab.page.mouse.move(x - 15, y)
    tab.page.mouse.down()
    tab.page.mouse.move(x + 15, y, steps=4)
    tab.page.mouse.up()
    expect(ticks).not_to_have_text(before)
    assert len(set(ticks.all_text_contents())) >= 2
