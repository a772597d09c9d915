"""Reloads, and browsers that stay apart."""

import pytest
from playwright.sync_api import expect

from tests.data.test_cases import FOLDER

TYPO = FOLDER / "typo.csv"


def sidebar(page):
    return page.get_by_test_id("stSidebar")


@pytest.mark.parametrize("other", ["browser", "duplicated tab"])
def test_nobody_else_gets_the_work(tab, new_tab, other):
    tab.upload(TYPO)
    if other == "browser":
        page = new_tab(tab.page.url.removeprefix(f"{tab.url}/")).page
    else:  # a window that a page opens gets a copy of its storage, as a duplicated tab does
        with tab.page.expect_popup() as opened:
            tab.page.evaluate("window.open(location.href)")
        page = opened.value
    page.wait_for_function("window.bootcoxSecret")
    assert page.evaluate("window.bootcoxSecret") != tab.page.evaluate("window.bootcoxSecret")
    page.locator(".st-key-example-gbsg2 button").click()
    for own, shown, hidden in ((page, "686 rows", "typo"), (tab.page, "typo.csv", "686")):
        expect(sidebar(own)).to_contain_text(shown)
        own.reload()
        expect(sidebar(own)).to_contain_text(shown)
        expect(sidebar(own)).not_to_contain_text(hidden)


def test_a_click_on_the_menu_just_before_the_tab_answers_is_kept(tab):
    tab.context.add_init_script(
        """window.bootcoxSecret = new Promise((answer) => addEventListener(
            "click", () => setTimeout(answer, 0, "5".repeat(64)), true))"""
    )
    tab.page.reload()
    asking = tab.page.locator(".st-key-tab-secret")
    expect(asking).to_have_count(1)
    tab.settle()
    tab.go("Data")
    tab.press("registry")
    expect(asking).to_have_count(0)  # the answer has arrived
    expect(tab.main.locator("h1")).to_have_text("Data")
