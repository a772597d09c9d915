"""A registry's scale, in turns with another release.

    python -m tests.benchmarks.scale SEER_BREAST_CSV OTHER_RELEASE_FOLDER [CASE ...]

The public SEER breast file is resampled. Its rows then repeat far more than a real registry's, so
`distinct` gives every patient an age of their own.
"""

import json
import sys
import tempfile
import threading
import time
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from bootcox_core import Cancelled, analyze
from bootcox_core.analysis.warmup import warm_up
from tests.benchmarks.measure import apart, peak_gb, printed_in
from tests.browser.driving import PATIENCE_MS, Server, Tab, chromium

OUTCOME = {"time": "Survival Months", "event": "Status", "event_value": "Dead"}
TURNS = 2
TIMED = f"""
import json, os, time
import pandas as pd
from bootcox_core import analyze, diagnose
table = pd.read_csv(os.environ["TABLE"])
analyze(table[:3000], **{OUTCOME})
start = time.perf_counter()
result = analyze(table, **{OUTCOME})
result.intervals
analysed, status = time.perf_counter(), open("/proc/self/status").read()
diagnose(result)
peak = int(status.split("VmHWM:")[1].split()[0]) / 2**20
print(json.dumps([analysed - start, peak, time.perf_counter() - analysed, result.penalty]))
"""


def resampled(seer, rows, distinct=False):
    table, random = pd.read_csv(seer), np.random.default_rng(0)
    table = table.iloc[random.integers(len(table), size=rows)].reset_index(drop=True)
    return table.assign(Age=table["Age"] + random.random(rows).round(4)) if distinct else table


def in_turns(measure, other, names):
    """Medians, and each turn's ratio."""
    turns = np.array([[measure(folder) for folder in (".", other)] for _ in range(TURNS)])
    for name, (ours, theirs) in zip(names, turns.transpose(2, 1, 0), strict=True):
        ratios = ", ".join(f"{ratio:.2f}" for ratio in sorted(ours / theirs))
        print(f"  {name}: {np.median(ours):.3g} against {np.median(theirs):.3g}; ratios {ratios}")


def library(seer, other, file, distinct=False):
    resampled(seer, 400_000, distinct).to_csv(file, index=False)
    names = ["analysis, s", "its peak, GB", "diagnostics, s", "chosen penalty"]
    in_turns(lambda folder: json.loads(printed_in(folder, TIMED, TABLE=file)), other, names)


def distinct(seer, other, file):
    library(seer, other, file, distinct=True)


def app(seer, other, file):
    resampled(seer, 400_000).to_csv(file, index=False)

    def to_the_forest_plot(folder):
        with Server(folder=folder, environment={"PYTHONPATH": folder}) as server:
            tab = Tab(browser, server.url)
            tab.upload(file)
            tab.go("Model")
            tab.page.wait_for_timeout(5000)  # as a user reads the page, the kernels are loaded
            start = time.perf_counter()
            tab.main.locator(".st-key-run button").click()
            tab.main.get_by_role("heading", name="Selection", level=1).wait_for(timeout=PATIENCE_MS)
            tab.go("Intervals")
            tab.main.locator(".st-key-forest :is(.forest, .xtick)").first.wait_for(
                timeout=PATIENCE_MS
            )
            seconds = time.perf_counter() - start
            tab.context.close()
        return [seconds]

    with chromium() as browser:
        in_turns(to_the_forest_plot, other, ["from Run to the first forest plot, s"])


def _two_million(seer):
    table, reports = resampled(seer, 2_000_000, distinct=True), []
    warm_up()
    start = time.perf_counter()
    result = analyze(
        table, progress=lambda *x: reports.append((time.perf_counter(), x[0])), **OUTCOME
    )
    print(f"  {len(result.terms)} terms: {time.perf_counter() - start:.0f} s, {peak_gb():.2f} GB")
    silences = {}
    for (before, stage), (after, _) in pairwise(reports):
        silences[stage] = max(silences.get(stage, 0.0), after - before)
    del result
    for stage, silence in silences.items():
        returned, idle = _stopping(table, stage)
        print(f"  {stage}: silent for {silence:.1f} s; Cancel {returned:.1f} s, idle {idle:.1f} s")


def _stopping(table, stage):
    """Seconds from a Cancel in mid-stage to the end of the call, and of its last thread."""
    asked = []

    def cancel(name, done):
        if name == stage and (done > 0.3 or stage == "Debiasing"):
            asked.append(time.perf_counter())
            raise Cancelled

    try:
        analyze(table, progress=cancel, n_boot=100, **OUTCOME)
    except Cancelled:
        returned = time.perf_counter() - asked[0]
        for thread in threading.enumerate():
            if thread.name.startswith("bootcox_"):
                thread.join()
        return returned, time.perf_counter() - asked[0]
    raise AssertionError("Cancel was ignored")


def two_million(seer, *_):
    apart(_two_million, seer)


if __name__ == "__main__":
    cases = {case.__name__: case for case in (library, distinct, app, two_million)}
    seer, other, *wanted = sys.argv[1:]
    with tempfile.TemporaryDirectory() as folder:
        for name in wanted or cases:
            print(name, flush=True)
            cases[name](seer, other, str(Path(folder) / "registry.csv"))
