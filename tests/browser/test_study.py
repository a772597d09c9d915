"""A study is built, compared and kept, and is there again after a restart: for its owner alone."""

import docx
from playwright.sync_api import expect

from tests.browser.driving import PATIENCE_MS, Server, Tab
from tests.browser.test_report import download
from tests.study.cases import cohort


def word_tables(tab, folder):
    tab.go("Report")
    path = download(tab, "report-docx", folder)
    assert path.name == "cohort-Overall-report.docx"
    return [[[c.text for c in row.cells] for row in x.rows] for x in docx.Document(path).tables]


def asks_before_closing(tab):
    return not tab.page.evaluate("dispatchEvent(new Event('beforeunload', {cancelable: true}))")


def test_three_analyses_outlast_a_restart_and_nobody_else_sees_them(browser, tmp_path):
    cohort().to_csv(tmp_path / "cohort.csv", index=False)
    own_folder = {"BOOTCOX_DATA_FOLDER": str(tmp_path / "kept")}
    with Server(environment=own_folder) as server:
        tab = Tab(browser, server.url, old_link := server.owners_path)
        tab.upload(tmp_path / "cohort.csv")
        assert "key" not in tab.page.url and not asks_before_closing(tab)
        tab.run_analysis()
        assert asks_before_closing(tab)
        tab.sidebar.get_by_role("button", name="Yes").click()
        tab.sidebar.get_by_role("button", name="Main analysis").click()
        tab.type("Name of the analysis", "Overall", tab.page)
        tab.page.keyboard.press("Escape")
        tab.go("Compare")
        for variant in ("AIC", "Cancer"):
            tab.press(variant)
        expect(tab.figure("compared")).to_contain_text(
            "Cancer [cause-specific]", timeout=PATIENCE_MS
        )
        expect(tab.figure("compared")).to_contain_text("AIC", timeout=PATIENCE_MS)
        before = word_tables(tab, tmp_path)
        expect(tab.sidebar).to_contain_text("Kept on this computer")
        assert not asks_before_closing(tab)
        tab.context.close()

    with Server(environment=own_folder) as server:
        stranger = Tab(browser, server.url, old_link)
        stranger.go("Data")
        stranger.page.locator(".st-key-tab-secret").wait_for(state="detached")  # it has answered
        stranger.go("Home")
        expect(stranger.main).to_contain_text("Kept studies show only through the link")
        expect(stranger.main).not_to_contain_text("cohort.csv")
        tab = stranger  # the right link, pasted into the same tab
        tab.page.goto(f"{server.url}/{server.owners_path}")
        tab.press("Resume")
        tab.figure("forest")
        assert word_tables(tab, tmp_path) == before
        assert ["Overall", "AIC", "Cancer"] in [[row[0] for row in x[1:]] for x in before]
        assert "Traceback" not in server.log() and not tab.foreign_requests()
        tab.context.close()
