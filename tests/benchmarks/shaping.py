"""Multiple imputation beside R, a join beside pandas, and the editor with many columns.

    python -m tests.benchmarks.shaping [joining] [editing] [METABRIC_FILE]

The file is cBioPortal's data_clinical_patient.txt.
"""

import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd

from bootcox_core import analyze, join_tables, read_table
from bootcox_core.analysis.warmup import warm_up
from tests.benchmarks.app import TIMED_CLICK
from tests.benchmarks.measure import apart, best_seconds, peak_gb
from tests.benchmarks.reading import time_pandas, write_wide
from tests.browser.driving import Server, Tab, chromium

# The page's curve comes after the sheet, and is not waited for.
SHEET_PAINTED = """async link => {
  const frame = () => new Promise(requestAnimationFrame);
  const start = performance.now();
  link.click();
  while (!document.querySelector(".st-key-sheet canvas")) await frame();
  await frame();
  return (performance.now() - start) / 1000;
}"""


def imputing(file, folder):
    table = read_table(file)
    options = {"time": "OS_MONTHS", "event": "OS_STATUS", "missing": "multiple"}
    warm_up()
    cohort = analyze(table, **options, methods="wald").rows.cohort
    data = cohort.variables.rename(columns=str.lower)
    data.assign(time=cohort.time, event=cohort.event * 1).to_csv(folder / "data.csv", index=False)
    script = Path(__file__).with_suffix(".R")
    theirs = np.array(subprocess.check_output(["Rscript", script, folder / "data.csv"]).split())
    print(f"{len(data):,} rows, {len(cohort.terms)} terms, {len(cohort.incomplete)} incomplete")
    print("R's seconds to impute, select and refit:", theirs.astype(float))
    for name, more in {
        "The same work": {"methods": "wald"},
        "On one core": {"methods": "wald", "threads": 1},
        "Default methods": {},
    }.items():
        seconds = best_seconds(lambda more=more: analyze(table, **options, **more), 2)
        print(f"{name}: {seconds:.1f} s, {theirs.astype(float).sum() / seconds:.1f} times faster")


def write_expression(folder, patients=500, genes=20_000):
    names = [f"TCGA-AA-{number:04d}" for number in range(patients)]
    values = np.random.default_rng(0).lognormal(2, 1, (genes, patients)).round(4)
    table = pd.DataFrame(values, [f"gene{n}" for n in range(genes)], [f"{x}-01A" for x in names])
    table.to_csv(folder / "genes.csv", index_label="gene")
    pd.DataFrame({"patient": names, "months": range(patients)}).to_csv(folder / "clinical.csv")


def time_join(folder):
    def work():
        genes = read_table(folder / "genes.csv", transpose=True)
        assert join_tables(read_table(folder / "clinical.csv"), genes).shape == (500, 20_003)

    return best_seconds(work, 3), peak_gb()


def joining(folder):
    apart(write_expression, folder)
    (peer, _), (ours, peak) = apart(time_pandas, folder / "genes.csv", 3), apart(time_join, folder)
    print(f"20,000 × 500: {ours:.2f} s, {ours / peer:.2f} times read_csv, in {peak:.2f} GB")
    assert ours < 3 * peer and peak < 2


def editing(folder):
    with Server() as server, chromium() as browser:
        for genes in (20, 20_000) * 2:
            write_wide(folder / f"{genes}.csv", genes=genes)
            tab = Tab(browser, server.url)
            tab.upload(folder / f"{genes}.csv")
            editor, seconds = tab.edit("gene1"), []
            for label, awaited in [("Spline", "Knots"), ("Groups", "Cut points")] * 8:
                button = editor.get_by_text(label, exact=True)
                seconds.append(button.evaluate(TIMED_CLICK, (".st-key-histogram", awaited)))
                tab.page.wait_for_timeout(400)
            print(f"An edit with {genes:,} columns: {median(seconds[2:]):.3f} s to paint")
            tab.close_editor()
            print(f"The sheet with {genes:,} columns:", *sheet_seconds(tab))
            tab.context.close()


def sheet_seconds(tab):
    """From a click on the menu's Model until the sheet is painted: the first time, and later."""
    seconds = []
    for _ in range(4):
        link = tab.sidebar.get_by_role("link", name="Model")
        seconds.append(link.evaluate(SHEET_PAINTED))
        tab.settle()
        tab.go("Home")
    return f"{seconds[0]:.2f} s at first,", f"then {median(seconds[1:]):.2f} s"


if __name__ == "__main__":
    for case in sys.argv[1:] or ("joining", "editing"):
        with tempfile.TemporaryDirectory() as name:
            if case in ("joining", "editing"):
                {"joining": joining, "editing": editing}[case](Path(name))
            else:
                imputing(case, Path(name))
