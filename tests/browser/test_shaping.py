"""A join and a recoding, from the upload to the forest plot."""

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from tests.dashboard.cohorts import cohort


def test_a_joined_and_recoded_table_reaches_the_forest_plot(tab, tmp_path):
    table = cohort().assign(patient=[f"TCGA-AA-{row:04d}" for row in range(240)])
    table.drop(columns="age").to_csv(tmp_path / "clinical.csv", index=False)
    samples = [*(f"{name}-01A" for name in table["patient"][:235]), "TCGA-AA-0001-11A"]
    values = [table["age"][:236], np.random.default_rng(0).random(236).round(4)]
    genes = pd.DataFrame(np.array(values), ["AGE1", "NOISE"], samples)
    genes.to_csv(tmp_path / "genes.tsv", sep="\t", index_label="gene")

    tab.upload(tmp_path / "clinical.csv")
    tab.main.get_by_role("tab", name="Second table").click()
    tab.main.locator(".st-key-second input[type=file]").set_input_files(tmp_path / "genes.tsv")
    expect(tab.main.locator(".st-key-matches")).to_contain_text("235")
    expect(tab.main).to_contain_text("normal tissue were left out (1)")
    tab.press("Join the tables")
    expect(tab.main).to_contain_text("clinical.csv + genes.tsv")

    tab.main.get_by_role("tab", name="Preview").click()
    editor = tab.edit("stage")
    for old in ("II", "III"):
        tab.type(f"Name for {old}", "Advanced", editor)
    advanced = (table["stage"][:235] != "I").sum()
    expect(editor.locator(".st-key-counts")).to_contain_text(f"Advanced ({advanced})")
    tab.close_editor()
    tab.edit("AGE1").get_by_text("Per 10, 100…").click()
    expect(editor.get_by_label("Hazard ratio per")).to_have_value("10")
    tab.type("Name in the results", "Ageing gene", editor)
    tab.close_editor()

    tab.go("Model")
    grid = tab.main.locator(".st-key-sheet .dvn-scroller")
    grid.click(position={"x": 30, "y": 80})  # the second row, as the grid is a canvas
    for key in ("ArrowRight", "ArrowRight", "Space"):
        tab.page.keyboard.press(key, delay=100)
    expect(tab.main.locator(".st-key-sheet td[role=gridcell]", has_text="true")).to_have_count(1)
    forest = tab.run_analysis()
    expect(forest).to_contain_text("sex: ")  # noise, but forced
    expect(forest).to_contain_text("Ageing gene (per 10)")
    expect(forest).to_contain_text("Advanced")
