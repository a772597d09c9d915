"""From a warning to its remedy in a real browser, under a column name that looks like markup."""

from playwright.sync_api import expect

from tests.browser.driving import PATIENCE_MS
from tests.diagnostics.cohorts import cohort

NAME = "<b>arm</b> *a* ![x](x.png)"


def test_a_warning_leads_to_its_remedy(tab, tmp_path):
    path = tmp_path / "crossing.csv"
    cohort(0, n=600, shape=2.5).rename(columns={"group": NAME}).to_csv(path, index=False)
    tab.upload(path)
    tab.run_analysis()
    expect(tab.main).to_contain_text(f"The effect of “{NAME}” changes over time")
    tab.go("Diagnostics")
    check = tab.main.locator(".st-key-check-proportional_hazards")
    expect(check).to_contain_text(f"The effect of “{NAME}” changes over time", timeout=PATIENCE_MS)
    expect(check).to_be_in_viewport(ratio=1)
    check.get_by_text("Pictures and numbers").click()
    expect(tab.figure("proportional_hazards-1")).to_contain_text(NAME)
    assert tab.main.locator("img").count() == 0

    tab.press("Stratify by")
    expect(tab.main.locator(".st-key-open-proportional_hazards")).to_contain_text(
        "Fine", timeout=PATIENCE_MS
    )
