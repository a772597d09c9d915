"""Times each export of the registry example, and the univariable fits of 20,000 genes.

    python -m tests.benchmarks.report [FOLDER]

With the folder of another release, it sets the Word report beside that one's.
"""

import sys
from functools import partial

import numpy as np
import pandas as pd

from bootcox_core import EXAMPLES, analyze, diagnose, univariable
from bootcox_core.analysis.warmup import warm_up
from bootcox_core.report.export import render_report
from tests.benchmarks.measure import best_seconds, printed_in

WORD = """
import tempfile, time
from bootcox_core import EXAMPLES, analyze, diagnose, write_report
example, times = EXAMPLES["registry"], []
for _ in range(3):
    result = analyze(example.load(), **example.choices.to_dict())
    checks, started = diagnose(result), time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        write_report(result, f"{folder}/report.docx", diagnostics=checks)
    times.append(time.perf_counter() - started)
print(times[0], min(times))
"""


def word_seconds(folder):
    return np.array(printed_in(folder, WORD).split(), float)


def main():
    warm_up()
    example = EXAMPLES["registry"]
    result = analyze(example.load(), **example.choices.to_dict())
    checks = diagnose(result)
    for format in ("html", "docx", "zip", "xlsx", "pdf"):
        seconds = best_seconds(partial(render_report, result, format, diagnostics=checks), 1)
        print(f".{format}: {seconds:.1f} s")
    for folder in sys.argv[1:]:
        ours, theirs = word_seconds("."), word_seconds(folder)
        print("Word, first and best:", ours.round(1), "÷ the other's:", (ours / theirs).round(2))
    random = np.random.default_rng(0)
    genes = pd.DataFrame(random.normal(size=(500, 20_000))).add_prefix("gene")
    genes = genes.assign(time=random.exponential(size=500), event=random.integers(2, size=500))
    wide = analyze(genes, time="time", event="event", tuning=0.2, methods="wald")
    print(f"20,000 univariable fits: {best_seconds(partial(univariable, wide), 2):.1f} s")


if __name__ == "__main__":
    main()
