"""A file through the Treatment page in a real browser."""

from playwright.sync_api import expect

from tests.browser.driving import PATIENCE_MS
from tests.reference.load import r_table


def test_a_treatment_is_picked_and_one_button_answers(tab, tmp_path):
    table = r_table("treatment").rename(columns={"time": "months", "drug": "<i>drug</i>"})
    table["dead"] = 1 * (table.pop("cause") == 1)
    table.to_csv(tmp_path / "drug.csv", index=False)
    tab.upload(tmp_path / "drug.csv")
    tab.run_analysis()
    tab.go("Treatment")
    tab.choose("Treatment or exposure", "<i>drug</i>")
    tab.press("Estimate its effect")
    expect(tab.figure("treatment-forest")).to_contain_text("Balanced: overlap weights")
    expect(tab.main.get_by_text("“<i>drug</i>” = “1” went with")).to_be_in_viewport()
    tab.main.get_by_text("1:1 matching", exact=True).click()
    expect(tab.main).to_contain_text("who have a match", timeout=PATIENCE_MS)
