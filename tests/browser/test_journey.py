"""What a user does, in Chromium. The fixtures also check that no other host is contacted."""

import io

import pandas as pd
import pytest
from playwright.sync_api import expect

from bootcox_core import analyze
from bootcox_core.dashboard.location import page_paths
from tests.browser.driving import PATIENCE_MS
from tests.dashboard.cohorts import cohort

MARKUP = {
    "age": "![x](/leak.png) **b** <img src=/leak.png>",
    "stage": "<b>$a$</b> :smile: :red[c] >= www.a.invalid",
}


def saved(table, path):
    table.to_csv(path, index=False)
    return path


def visible_text(tab):
    text = tab.page.locator("body").text_content()
    return "".join(text.replace("\u2060", "").split())


def hover_and_zoom(tab, forest):
    ticks = forest.locator(".xtick")
    before = ticks.all_text_contents()
    assert "1" in before and forest.locator(".x2tick").all_text_contents() == before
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


def test_from_an_upload_to_the_forest_plot_and_its_numbers(tab, tmp_path):
    tab.upload(saved(cohort(), tmp_path / "cohort.csv"))
    forest = tab.run_analysis()
    expect(forest).to_contain_text("Stage (vs I)", ignore_case=True)
    tab.press("Scale, level and methods")
    tab.page.get_by_text("80%", exact=True).click()
    expect(forest).to_contain_text("80% interval")
    before = forest.text_content()
    tab.page.reload()
    expect(tab.figure("forest")).to_have_text(before)
    hover_and_zoom(tab, forest)
    with tab.page.expect_download() as download:
        tab.press("Download the numbers")
    numbers = pd.read_csv(io.BytesIO(download.value.path().read_bytes()))
    methods = numbers["method"].unique().tolist()
    expected = analyze(cohort(), time="months", event="status", level=0.8, methods=methods)
    pd.testing.assert_series_equal(numbers["lower"], expected.intervals["lower"].apply("exp"))
    expect(tab.page.get_by_role("button", name="Deploy")).to_have_count(0)

    tab.page.set_viewport_size({"width": 800, "height": 720})
    tab.page.wait_for_function(
        "() => document.querySelector('.st-key-forest-forest-frame').offsetWidth < 760"
    )
    assert forest.locator(".nsewdrag").first.bounding_box()["width"] >= 240


def test_markup_in_names_stays_text_on_every_page(tab, tmp_path):
    table = cohort().replace({"III": "<i>III</i> _c_", "Alive": "Alive *a* <u>"})
    table.loc[:4, "age"] = None
    names = MARKUP | {"months": "time <sup>1</sup>", "status": "status `s`"}
    tab.upload(saved(table.rename(columns=names), tmp_path / "__file__ [a](b).csv"))
    forest = tab.run_analysis()
    expect(forest).to_contain_text("<i>III</i> _c_")
    for title in page_paths():
        tab.go(title)
        if title == "Model":
            expect(tab.figure("kaplan-meier")).to_contain_text(names["months"])
            expect(tab.main).to_contain_text("Alive *a* <u>")
        text = ""
        for heading in tab.main.get_by_role("tab").all() or [None]:
            if heading and heading.is_visible():
                heading.click()
            text += visible_text(tab)
            made = "img[src*=leak], a[href*=invalid], .katex, u, sup"
            expect(tab.main.locator(made)).to_have_count(0)
        assert "__file__[a](b).csv" in text
        assert "😄" not in text
        if title == "Model":  # the sheet is a canvas, with a table for screen readers
            for name in MARKUP.values():
                expect(tab.main.locator(".st-key-sheet table")).to_contain_text(name)
        if title in ("Selection", "Intervals"):
            assert all("".join(name.split()) in text for name in MARKUP.values()), title
    assert not [url for url in tab.requests if "leak" in url]


def test_escaped_text_reads_as_it_was_written(tab, tmp_path):
    """An error quotes the cells, so this passes through Markdown."""
    cells = [":smile: :material/home: a -> b >= c", "a@b.invalid http://a.invalid $x$ ~~y~~ &amp;"]
    table = cohort().astype({"marker": object})
    table.loc[[0, 1], "marker"] = cells
    tab.upload(saved(table, tmp_path / "cells.csv"))
    expect(tab.main).to_contain_text("What should happen")
    alert = tab.main.get_by_test_id("stAlert").first
    assert all(cell in alert.inner_text().replace("\u2060", "") for cell in cells)
    expect(alert.locator("a")).to_have_count(0)


def test_a_run_survives_a_reload_fills_in_where_it_stands_and_can_be_cancelled(tab):
    tab.go("Data")
    tab.press("Synthetic cancer registry")
    expect(tab.main).to_contain_text("To be analysed")
    tab.go("Model")
    tab.main.get_by_text("Advanced").click()
    tab.type("Bootstrap replicates", "100000")
    tab.main.locator(".st-key-run button").click()
    expect(tab.main).to_contain_text("Bootstrapping", timeout=PATIENCE_MS)
    tab.page.reload()
    expect(tab.main).to_contain_text("Bootstrapping")
    tab.go("Intervals")
    expect(tab.main).to_contain_text("Not complete yet. Bootstrapping")
    expect(tab.figure("forest")).to_contain_text("computing…")
    early = tab.figure("forest").bounding_box()
    tab.press("Cancel")
    expect(tab.main).to_contain_text("Analysis: cancelled.")
    tab.go("Model")
    tab.main.get_by_text("Advanced").click()
    tab.type("Bootstrap replicates", "100")
    assert tab.run_analysis().bounding_box() == pytest.approx(early, abs=2)


def test_the_keyboard_alone_leads_from_an_example_to_the_word_file(tab):
    def activate(text, key="Enter"):
        target = "text => document.activeElement.innerText?.trim().endsWith(text)"
        for _ in range(200):
            tab.page.keyboard.press("Tab")
            if tab.page.evaluate(
                f"text => document.activeElement.matches('a, button') && ({target})(text)", text
            ):
                break
        else:
            pytest.fail(f"The Tab key does not reach {text}")
        outline = tab.page.evaluate("getComputedStyle(document.activeElement).outlineStyle")
        assert outline != "none", text
        tab.page.keyboard.press(key)
        tab.settle()

    for text in (
        "Use my own data",
        "Veterans' lung cancer trial",
        "Next: Model",
        "Cross-validation",
    ):
        activate(text)
    tab.page.keyboard.press("ArrowRight")
    tab.page.keyboard.press("Space")
    tab.settle()
    activate("Run")
    expect(tab.main).to_contain_text("Tuning ruleAIC", timeout=PATIENCE_MS)
    activate("Report")
    expect(tab.main.get_by_role("button", name="Word")).to_be_enabled(timeout=PATIENCE_MS)
    with tab.page.expect_download(timeout=PATIENCE_MS) as download:
        activate("Word")
    assert download.value.suggested_filename.endswith("report.docx")


def test_a_box_that_the_browser_draws_late_keeps_its_value(tab):
    """Streamlit fetches a widget's code when it is first shown, and another run can come first."""
    held = []
    tab.page.route("**/Selectbox*.js", lambda route: held.append(route))
    tab.go("Data")
    tab.press("Synthetic cancer registry")
    tab.go("Model")
    tab.main.get_by_text("Advanced").click()
    tab.settle()
    assert held
    for route in held:
        route.continue_()
    tab.type("Bootstrap replicates", "200")
    expect(tab.main.locator(".st-key-run button")).to_be_enabled()
