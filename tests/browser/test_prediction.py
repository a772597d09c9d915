"""From a SEER-like file to the nomogram, an external validation and new patients' risks."""

import os

import pandas as pd
from playwright.sync_api import expect

from bootcox_core import read_table
from bootcox_core.data import synthetic_registry


def test_from_a_registry_file_to_the_nomogram_and_an_external_validation(tab, tmp_path):
    # The real SEER file may not be committed. BOOTCOX_SEER names it, to run this test on it.
    real = os.environ.get("BOOTCOX_SEER")
    table = read_table(real) if real else synthetic_registry(1500)
    table = table.rename(columns={"Age (years)": "Age", "Survival Months": "Survival months"})
    age, months = "Age", "Survival months"
    table = table if real else table[[age, "Stage", "Grade", "Positive nodes", months, "Status"]]
    table[::2].to_csv(tmp_path / "seer.csv", index=False)
    other = table[1::2].assign(years=table[months] / 12).rename(columns={age: "Alter"})
    other.drop(columns=months).to_csv(tmp_path / "other.csv", index=False)

    tab.upload(tmp_path / "seer.csv")
    tab.run_analysis()
    tab.go("Prediction")
    tab.main.get_by_role("tab", name="Nomogram").click()
    expect(tab.main.locator(".st-key-nomogram img")).to_be_visible()
    with tab.page.expect_download() as download:
        tab.press("SVG")
    assert "Total points" in download.value.path().read_text("utf-8")

    tab.main.get_by_role("tab", name="Validation").click()
    tab.main.get_by_text("External validation").click()
    tab.main.locator(".st-key-other input[type=file]").set_input_files(tmp_path / "other.csv")
    expect(tab.main).to_contain_text("Choose the columns that stand for them")
    tab.choose(age, "Alter")
    tab.choose(months, "years")
    expect(tab.main).to_contain_text("seems to be in another unit")
    tab.choose("Its times are in", "Years, and the model's months")
    tab.press("Validate")
    expect(tab.figure("risk-curves")).to_contain_text("At risk")
    expect(tab.main).to_contain_text("External validation: “other.csv”")
    expect(tab.main).to_contain_text("Log-rank test: p < 0.001")

    tab.main.get_by_role("tab", name="New patients").click()
    with tab.page.expect_download() as download:
        tab.press("Their scores")
    risks = pd.read_csv(download.value.path())
    assert len(risks) == len(other) and risks["risk_60"].between(0, 1).mean() > 0.95
