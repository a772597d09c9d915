"""Each design's selection and bootstrap on the synthetic registry, beside lean R.

    python -m tests.benchmarks.designs [DESIGN ...]

R's cross-validation is projected as 10 times one path, and its bootstrap from 5 replicates.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from bootcox_core import EXAMPLES, analyze
from bootcox_core.analysis.warmup import warm_up
from bootcox_core.base.runner import Runner
from bootcox_core.data import synthetic_registry
from bootcox_core.inference.bootstrap import bootstrap, scheme_for
from bootcox_core.model.refit import refit
from bootcox_core.model.tuning import select
from bootcox_core.model.world import Censoring, censoring_hazard
from tests.benchmarks.penalties import seconds

REPLICATES = 900
TIME = "Survival months"
OPTIONS = {
    "entry": {"entry": "from"},
    "start_stop": {"entry": "from", "id_column": "person"},
    "weights": {"weights": "w"},
    "clusters": {"cluster": "centre"},
    "fine_gray": {"model": "fine_gray", "competing_value": "Other"},
}


def sample_for(design, rows):
    table, random = synthetic_registry(rows), np.random.default_rng(0)
    choices = EXAMPLES["registry"].choices.to_dict()
    covariates = list(analyze(table, **choices, tuning=1, methods="wald").rows.cohort.variables)
    table[TIME] += 1
    table["from"], table["person"] = np.floor(table[TIME] * random.random(rows) / 2), range(rows)
    table["w"], table["centre"] = random.lognormal(0, 0.5, rows), table["person"] // 40
    table["Status"] = table["Status"].astype(str)
    if design == "start_stop":
        first = table[table["from"] > 0]
        table = pd.concat(
            [first.assign(**{TIME: first["from"], "from": 0, "Status": "Alive"}), table]
        )
    if design == "fine_gray":
        table.loc[(table["Status"] != "Dead") & (random.random(rows) < 0.2), "Status"] = "Other"
    options = choices | OPTIONS[design] | {"covariates": covariates}
    return analyze(table, **options, tuning=1, methods="wald").rows.sample


def ours(sample, columns, threads, replicates):
    runner, fit = Runner(threads), refit(sample, columns)

    def draw():
        bootstrap(
            sample,
            fit,
            lambda: censoring_hazard(sample, Censoring(), fit.columns),
            scheme=scheme_for(sample, "auto"),
            n_boot=replicates,
            seed=0,
            runner=runner,
        )

    selecting = seconds(lambda: select(sample, "cv_min", runner=runner))
    return np.array([selecting, seconds(draw) * REPLICATES / replicates])


def lean_r(sample, selection):
    fit = refit(sample, selection.columns)
    tables = {
        "x": pd.DataFrame(sample.columns(np.arange(sample.p))),
        "response": pd.DataFrame(sample.response.arrays | {"unit": sample.unit}) * 1,
        "fit": pd.DataFrame({"column": fit.columns, "start": fit.working}),
        "penalties": pd.DataFrame({"penalty": selection.penalties}),
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, table in tables.items():
            table.to_csv(Path(folder) / f"{name}.csv", index=False)
        command = ["Rscript", Path(__file__).with_suffix(".R"), folder, str(sample.is_robust)]
        return np.array(subprocess.check_output(command).split(), float) * [10, REPLICATES]


def main(designs):
    warm_up()
    for design in designs:
        sample = sample_for(design, 8_000)
        selection = select(sample, "cv_min")
        two, one = (ours(sample, selection.columns, threads, 200) for threads in (2, 1))
        large = ours(sample_for(design, 80_000), selection.columns, 2, 40)
        theirs = lean_r(sample, selection)
        print(f"{design}: {sample.n:,} rows, {len(selection.columns)} terms (selection, bootstrap)")
        print("  seconds", two.round(2), "and R's", theirs.round(1))
        print("  faster", (theirs / two).round(1), "on one core", (theirs / one).round(1))
        print(
            "  ten times the rows",
            (large / two).round(1),
            f"{large.sum() / two.sum():.1f} in all",
            flush=True,
        )


if __name__ == "__main__":
    main(sys.argv[1:] or OPTIONS)
