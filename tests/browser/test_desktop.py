"""BootCox without a terminal."""

from playwright.sync_api import expect

from bootcox_core.desktop import log, running
from bootcox_core.desktop.starting import link_to_app
from tests.browser.driving import Tab
from tests.desktop.desktop import own_desktop
from tests.desktop.journey import (
    assert_only_starts_and_stops,
    close,
    journey,
    press_quit,
    see_it_stop,
    tab_at,
)
from tests.report import cases


def test_a_study_over_three_starts(browser, monkeypatch, tmp_path):
    cases.cohort().to_csv(data := tmp_path / "cohort.csv", index=False)
    with own_desktop(monkeypatch, tmp_path):
        journey(browser, link_to_app, running.is_served, data, tmp_path)
        assert_only_starts_and_stops(log.path(), 2)


def test_bad_files_other_accounts_and_quitting_anyway(browser, monkeypatch, tmp_path):
    (damaged := tmp_path / "half.bootcox").write_bytes(b"PK")
    cases.cohort().to_csv(data := tmp_path / "cohort.csv", index=False)
    with own_desktop(monkeypatch, tmp_path):
        url, rest = (link := link_to_app(damaged)).split("/?")
        stranger = Tab(browser, url, "?" + rest.partition("#")[0])
        stranger.page.wait_for_function("window.bootcoxSecret")
        stranger.settle()
        stranger.go("Data")
        expect(stranger.page.locator(".st-key-tab-secret")).to_have_count(0)  # it has answered
        expect(stranger.main).not_to_contain_text("Quit")
        close(stranger)

        expect((first := tab_at(browser, link)).main).to_contain_text("not a saved BootCox")
        tab = tab_at(browser, link_to_app(tmp_path / "_gone_.bootcox"))
        expect(tab.main).to_contain_text("Cannot open “_gone_")
        first.upload(data)
        first.go("Model")
        first.main.get_by_role("radio", name="AIC").first.click()
        expect(first.sidebar).to_contain_text("Unsaved work")
        close(first)
        expect(question := press_quit(tab)).to_contain_text("in another tab is not saved")
        question.get_by_role("button", name="Quit anyway").click()
        see_it_stop(tab, running.is_served)
