"""Many rows, and the first start. With --release, also as a ratio to another release."""

import tempfile
import time
from itertools import pairwise

from bootcox_core import Cancelled, analyze
from bootcox_core.analysis.warmup import warm_up
from bootcox_core.data import synthetic_registry
from tests.benchmarks.measure import apart, peak_gb, printed_in
from tests.benchmarks.speed.against_r import OUTCOME, time_registry

LARGE = """
import time
from bootcox_core import EXAMPLES, analyze
from bootcox_core.data import synthetic_registry
outcome, table = EXAMPLES["registry"].choices.to_dict(), synthetic_registry(500_000)
analyze(table[:800], **outcome)
start = time.perf_counter()
analyze(table, **outcome)
print(time.perf_counter() - start)
"""
FIRST_START = """
import time
from bootcox_core.analysis.warmup import warm_up
start = time.perf_counter()
warm_up()
print(time.perf_counter() - start)
"""


def scaling(_):
    (small, small_peak), (large, large_peak) = (
        apart(time_registry, {"rows": n}) for n in (8000, 80_000)
    )
    for rows, seconds, peak in ((8000, small, small_peak), (80_000, large, large_peak)):
        terms = len(analyze(synthetic_registry(rows), methods="wald", **OUTCOME).selected)
        print(f"  {rows:,} rows: {seconds:.2f} s, {peak:.2f} GB, {terms} terms")
    print(f"  {large / small:.1f} times the time, {large_peak / small_peak:.1f} times the memory")
    yield "at most 12 times the time and memory", max(large / small, large_peak / small_peak) <= 12


def _run_large():
    table, moments = synthetic_registry(500_000), []
    warm_up()
    start = time.perf_counter()
    analyze(table, progress=lambda *_: moments.append(time.perf_counter()), **OUTCOME)
    seconds, peak = time.perf_counter() - start, peak_gb()
    silence = max(b - a for a, b in pairwise(moments))

    def cancel(stage, done):
        if stage == "Selecting variables" and done > 0.1:
            moments.append(time.perf_counter())
            raise Cancelled

    try:
        analyze(table, progress=cancel, **OUTCOME)
    except Cancelled:
        return seconds, peak, silence, time.perf_counter() - moments[-1]
    raise AssertionError("Cancel was ignored")


def large(options):
    seconds, peak, silence, stopping = apart(_run_large)
    print(f"  500,000 rows, default methods: {seconds:.0f} s, {peak:.2f} GB")
    print(f"  progress at least every {silence:.1f} s; stopped {stopping:.1f} s after Cancel")
    yield "under 4 GB", peak < 4
    yield "progress every 2 s", silence <= 2
    if options.release:
        before = float(printed_in(options.release, LARGE))
        print(f"  {seconds / before:.2f} of the other release's {before:.0f} s")


def compiling(_):
    with tempfile.TemporaryDirectory() as cache:
        first, later = (float(printed_in(".", FIRST_START, NUMBA_CACHE_DIR=cache)) for _ in "12")
    print(f"  new install: {first:.1f} s; later starts: {later:.1f} s to load")
    yield "no compiling on later starts", later < first / 10
