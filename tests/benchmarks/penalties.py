"""The cost of `adjusted` among 20,000 genes, and the group lasso beside adelie.

    python -m tests.benchmarks.penalties [PYTHON]

PYTHON is an interpreter that has adelie, which needs numpy 1 and so an environment of its own.
"""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from bootcox_core import EXAMPLES, analyze
from bootcox_core.analysis.warmup import warm_up
from bootcox_core.base.runner import Runner
from bootcox_core.model.tuning import select
from tests.benchmarks.measure import best_seconds, peak_gb
from tests.model.samples import table_of

ADELIE = """
import sys, time, adelie, numpy as np
d = np.load(sys.argv[1])
family = adelie.glm.cox(np.full(len(d["time"]), -1.0), d["time"], d["event"], tie_method="efron")
x, best = np.asfortranarray(d["x"]), np.inf
for threads in (1, 2):
    start = time.perf_counter()
    adelie.cv_grpnet(x, family, groups=d["starts"], n_folds=10, min_ratio=1e-4, intercept=False,
                     seed=0, n_threads=threads, progress_bar=False)
    best = min(best, time.perf_counter() - start)
print(best)
"""


seconds = partial(best_seconds, repeats=3)


def wide():
    table = table_of(0, n=500, p=20_000, beta=[0.5, 0] * 10, dummies=0)
    plain, adjusted = (
        seconds(lambda methods=methods: analyze(table, time="time", event="event", methods=methods))
        for methods in (["wald"], ["wald", "adjusted"])
    )
    peak = peak_gb()
    print(f"500 × 20,000: {plain:.1f} s, {adjusted / plain:.2f} times with adjusted; {peak:.2f} GB")
    assert adjusted < 2 * plain and peak < 2


def grouped(python):
    registry = EXAMPLES["registry"]
    options = registry.choices.to_dict() | {"selection": "group", "methods": "wald"}
    sample = analyze(registry.load(), **options).rows.sample
    ours = [seconds(lambda n=n: select(sample, "cv_min", runner=Runner(n))) for n in (2, 1)]
    x = sample.penalty.by_theta(sample.columns(np.arange(sample.p)))
    starts = np.flatnonzero(sample.penalty.shape.size)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "data.npz"
        np.savez(file, x=x, starts=starts, time=sample.time, event=sample.event * 1.0)
        theirs = float(subprocess.check_output([python, "-c", ADELIE, file]).split()[-1])
    print(f"Group lasso with CV: adelie {theirs:.1f} s; ours", *(f"{own:.2f} s" for own in ours))
    assert ours[0] < theirs


if __name__ == "__main__":
    warm_up()
    wide()
    for python in sys.argv[1:]:
        grouped(python)
