"""A study over three starts by double click. CI goes this way here, and the installer's check
under Wine."""

import re
from urllib.parse import urlsplit

import docx
from playwright.sync_api import expect

from tests.browser.driving import PATIENCE_MS, Tab
from tests.browser.test_report import download
from tests.desktop.desktop import wait_for


def tab_at(browser, link):
    parts = urlsplit(link)
    url = f"{parts.scheme}://{parts.netloc}"
    tab = Tab(browser, url, link.removeprefix(f"{url}/"), viewport={"width": 1366, "height": 768})
    tab.main.get_by_role("button", name="Quit").wait_for(timeout=PATIENCE_MS)  # for the owner
    tab.settle()
    return tab


def close(tab):
    assert not tab.foreign_requests()
    tab.context.close()


def word_tables(tab, folder):
    tab.go("Report")
    path = download(tab, "report-docx", folder)
    return [[[c.text for c in row.cells] for row in x.rows] for x in docx.Document(path).tables]


def press_quit(tab):
    tab.main.get_by_role("button", name="Quit").click()
    return tab.page.get_by_role("dialog")  # if it asks


def see_it_stop(tab, is_running):
    expect(tab.page.locator("h1")).to_have_text("BootCox has stopped")
    wait_for(lambda: not is_running())
    close(tab)


def assert_only_starts_and_stops(log, times):
    lines = [x for x in log.read_text("utf-8").splitlines() if "Uvicorn server started" not in x]
    events = [re.sub(r".*BootCox .*(starting|stopped).*", r"\1", line) for line in lines]
    assert events == ["starting", "stopped"] * times, lines


def journey(browser, double_click, is_running, data, folder, look=lambda *_: None):
    """`double_click(file=None)` gives the link that the browser gets. Returns the saved file."""
    tab = tab_at(browser, first_link := double_click())
    look(tab, "first page")
    tab.upload(data)
    tab.run_analysis()
    look(tab, "first forest plot")
    tables = word_tables(tab, folder)
    assert len(tables) > 3
    close(tab)

    tab = tab_at(browser, link := double_click())
    assert link == first_link
    expect(tab.main).to_contain_text("The study from the tab that you closed is open again")
    expect(tab.sidebar).to_contain_text(data.name)
    expect(question := press_quit(tab)).to_contain_text("This study is not saved")
    look(tab, "asking before Quit")
    question.get_by_role("button", name="Cancel").click()
    question.wait_for(state="detached")
    tab.settle()
    tab.sidebar.get_by_role("button", name="Save").click()
    saved = download(tab, "study", folder)
    tab.page.keyboard.press("Escape")
    tab.sidebar.get_by_role("button", name="Yes").click()
    expect(tab.sidebar).to_contain_text("Kept on this computer", timeout=PATIENCE_MS)
    tab.settle()
    press_quit(tab)
    see_it_stop(tab, is_running)

    tab = tab_at(browser, link := double_click())
    assert link != first_link
    tab.press("Resume")
    tab.figure("forest")
    assert word_tables(tab, folder) == tables
    opened = tab_at(browser, double_click(saved))
    opened.figure("forest")
    expect(opened.sidebar).to_contain_text("Saved study, without its data")
    look(opened, "opened by a double click")
    close(opened)
    (other := tab.context.new_page()).goto(tab.url)
    other.get_by_role("button", name="Quit").wait_for(timeout=PATIENCE_MS)
    press_quit(tab)
    expect(other.locator("h1")).to_have_text("BootCox has stopped")
    see_it_stop(tab, is_running)
    return saved
