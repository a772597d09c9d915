"""Exploring 1,000,000 synthetic rows × 40 columns: beside R, and painted in Chromium.

python -m tests.benchmarks.exploring
"""

import subprocess
import tempfile
from pathlib import Path
from statistics import median

import numpy as np

from bootcox_core import EXAMPLES
from bootcox_core.dashboard.state.dataset import Dataset
from bootcox_core.data import DataChoices, synthetic_registry
from bootcox_core.description.exploring import Lens
from tests.benchmarks.app import TIMED_CLICK
from tests.benchmarks.measure import best_seconds
from tests.browser.driving import Server, Tab, chromium

ROWS, COLUMNS = 1_000_000, 40
IN_R = """suppressMessages(library(survival)); d <- read.csv("%s", stringsAsFactors = TRUE)
work <- function(d) system.time({
  survfit(Surv(time, event) ~ group, d); survdiff(Surv(time, event) ~ group, d)})[[3]]
cat(min(replicate(2, work(d))), min(replicate(2, work(d[d$age >= 40, ]))))"""


def registry():
    table, random = synthetic_registry(ROWS), np.random.default_rng(0)
    for number in range(COLUMNS - table.shape[1]):
        table[f"Measure {number}"] = random.integers(0, 1000, ROWS)
    return table


def against_r(table, group, folder):
    data, choices = Dataset("registry", table), EXAMPLES["registry"].choices.to_dict()

    def look(*filters):
        data.explorer(DataChoices(**choices, filters=filters)).curves(Lens(group), 0.95)

    ages = iter(range(40, 36, -1))
    grouping = best_seconds(look, 4)
    criterion = best_seconds(lambda: look(f"Age (years) >= {next(ages)}"), 4)
    lean = table[["Survival months", group, "Age (years)"]].set_axis(
        ["time", "group", "age"], axis=1
    )
    lean.assign(event=1 * (table["Status"] == "Dead")).to_csv(file := folder / "lean.csv")
    theirs = map(float, subprocess.check_output(["Rscript", "-e", IN_R % file]).split())
    ratios = [x / y for x, y in zip(theirs, (grouping, criterion), strict=True)]
    print(f"A grouping takes {grouping:.2f} s, and R {ratios[0]:.1f} times that")
    print(f"A criterion takes {criterion:.2f} s, and R {ratios[1]:.1f} times that")
    return min(ratios)


def peak_of(server, reset=False):
    folder = Path(f"/proc/{server.process.pid}")
    peak = int((folder / "status").read_text().split("VmHWM:")[1].split()[0]) / 2**20
    if reset:
        (folder / "clear_refs").write_text("5")
    return peak


def painted(table, groups, folder):
    table.to_parquet(file := folder / "registry.parquet")
    with Server() as server, chromium() as browser:
        tab = Tab(browser, server.url)
        tab.upload(file)
        loading = peak_of(server, reset=True)
        tab.go("Explore")
        by = []
        for name in groups:
            tab.main.locator(".st-key-explore-by input").fill(name)
            option = tab.page.get_by_role("option", name=name, exact=True)
            by.append(option.evaluate(TIMED_CLICK, [".st-key-explore-tab", f"by {name}"]))
        tab.choose("Include by", groups[0])
        tab.main.locator("h1").click()
        kept, within = [], []
        for level in table[groups[0]].cat.categories:
            kept.append(level)
            pill = tab.main.get_by_role("button", name=level, exact=True)
            awaited = f"{table[groups[0]].isin(kept).sum():,} patients"
            within.append(pill.evaluate(TIMED_CLICK, [".st-key-explored", awaited]))
        peak = peak_of(server)
    for what, seconds in (("grouping", by), ("criterion", within)):
        print(f"A {what} is painted in {median(seconds):.2f} s, at most {max(seconds):.2f} s")
    print(f"The server's peak: {loading:.2f} GB on the Data page, and then {peak:.2f} GB")
    return max(*by, *within), peak


if __name__ == "__main__":
    table = registry()
    groups = [name for name, x in table.select_dtypes("category").items() if 3 < x.nunique() < 9][
        :5
    ]
    with tempfile.TemporaryDirectory() as folder:
        ratio = against_r(table, groups[0], Path(folder))
        slowest, peak = painted(table, groups, Path(folder))
    assert ratio >= 5 and slowest < 1 and peak < 2
