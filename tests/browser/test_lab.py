import re

from playwright.sync_api import expect

from tests.browser.driving import PATIENCE_MS


def test_a_lesson_fills_a_projector_and_hands_over_a_data_set(tab):
    tab.go("Simulation lab")
    tab.main.get_by_role("button", name="Pure noise").click()
    ladder = tab.figure("lab-figure")
    moral = tab.main.get_by_text("miss far more often than they promise")
    expect(moral).to_be_visible(timeout=PATIENCE_MS)
    tab.settle()
    expect(ladder).to_contain_text(re.compile(r"Naive Wald\d+ of these 40 miss"))
    expect(ladder).to_be_in_viewport(ratio=1)
    expect(moral).to_be_in_viewport(ratio=1)
    assert tab.main.evaluate("main => main.scrollHeight") <= 720
    naive, _, adjusted = map(int, re.findall(r"(?:cover|ones): (\d+)%", tab.main.inner_text()))
    assert naive < 50 < 80 < adjusted

    tab.press("More")
    tab.page.get_by_role("button", name="Analyse one data set").click()
    tab.page.get_by_role("button", name="Analyse it").click()
    expect(tab.figure("forest")).to_contain_text("True value")
