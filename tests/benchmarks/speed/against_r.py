"""Whole analyses and a simulation, beside lean R."""

import numpy as np

from bootcox_core import analyze, simulate
from bootcox_core.analysis.methods import DEFAULT_METHODS, PAPER_METHODS
from bootcox_core.analysis.warmup import warm_up
from bootcox_core.data import EXAMPLES, synthetic_registry
from bootcox_core.model.tuning import select
from bootcox_core.simulation.generator import generate
from bootcox_core.simulation.scenario import Scenario
from tests.benchmarks.measure import apart, best_seconds, peak_gb
from tests.benchmarks.speed import peers
from tests.model.samples import sample_from

OUTCOME = EXAMPLES["registry"].choices.to_dict()
_KEPT = ["Age (years)", "Tumour size (mm)", "Positive nodes"]


def registry_table(rows=8000, whole_months=True, sparse=False):
    """If `sparse`, most covariates are shuffled, so that fewer terms are selected."""
    table, random = synthetic_registry(rows, whole_months=whole_months), np.random.default_rng(0)
    for name in table.columns[:-2].difference(_KEPT) if sparse else []:
        table[name] = table[name].array[random.permutation(rows)]
    return table


def time_registry(design, threads=None, methods=PAPER_METHODS):
    """Seconds from the table to the intervals, and the peak memory."""
    table = registry_table(**design)
    warm_up()
    options = {"threads": threads, "methods": methods, **OUTCOME}
    return best_seconds(lambda: analyze(table, **options).intervals, 3), peak_gb()


def _time_default(design):
    """Seconds on one thread and on all, taken in turns since the machine's speed drifts."""
    turns = [[time_registry(design, n, DEFAULT_METHODS)[0] for n in (1, None)] for _ in range(3)]
    return np.min(turns, axis=0)


def against(peer, seconds, name="lean R"):
    return f"{seconds:.2f} s, {peer / seconds:.1f} times {name}"


def _registry(target, **design):
    result = analyze(registry_table(**design), **OUTCOME)
    cohort, sample, fit = result.rows.cohort, result.rows.sample, result.estimates.refit
    data = {"x": cohort.x, "time": cohort.time, "event": cohort.event}
    r = peers.lean_r("registry", **data, folds=peers.folds_of(sample), selected=fit.columns)
    peer = r["selecting"] + r["rest"]
    print(f"  lean R: {r['selecting']:.1f} s selecting + {r['rest']:.1f} s, {r['peak']:.2f} GB")
    seconds, peak = apart(time_registry, design)
    print(f"  all cores: {against(peer, seconds)}, {peak:.2f} GB; {len(fit.columns)} terms")
    print(f"  one thread: {against(peer, apart(time_registry, design, 1)[0])}")
    single, default = apart(_time_default, design)
    print(f"  default methods: {against(peer, default)}; one thread: {against(peer, single)}")
    print(f"  all cores are {single / default:.2f} times as fast as one")
    limit = apart(peers.information_products, sample.columns(fit.columns))
    print(f"  arithmetic limit: {limit:.2f} s; BootCox takes {seconds / limit:.1f} times that")
    scale = sample.scale[fit.columns]
    breslow = select(sample_from(*data.values(), ties="breslow"), float(r["penalty"]))
    gaps = {
        "lasso": (np.abs(breslow.beta - r["lasso"] * sample.scale).max(), 2e-3),
        "refit": (np.abs(fit.estimate - r["beta"] * scale).max(), 1e-6),
        # Two standard deviations from 900 draws differ by 3.3%; allow four of those.
        "bootstrap SD": (np.abs(result.bootstrap_draws().std() / r["spread"] - 1).max(), 0.133),
    }
    for name, refit in (("lifelines", peers.lifelines_refit), ("sksurv", peers.sksurv_refit)):
        each, beta = refit(cohort.x[:, fit.columns], cohort.time, cohort.event)
        gaps[name] = (np.abs(fit.estimate - beta * scale).max(), 1e-4)
        print(f"  {name}: {each:.2f} s a refit; 900 would be {900 * each / seconds:.0f} times ours")
    print("  largest differences: " + ", ".join(f"{k} {v:.1e}" for k, (v, _) in gaps.items()))
    yield "answers agree", all(gap < bound for gap, bound in gaps.values())
    yield f"default methods {target} times lean R", peer / default >= target
    yield "under 1 GB", peak < 1
    yield "adjusted at most doubles the time", default <= 2 * seconds
    return single / default


def registry(_):
    gain = yield from _registry(25)
    yield "all cores 1.7 times one", gain >= 1.7


def sparse(_):
    yield from _registry(28, sparse=True)


def untied(_):
    yield from _registry(15, whole_months=False)


def cell(_, reps=60):
    sets = [generate(Scenario(n=100, p=10), 0, number) for number in range(reps)]
    samples = [sample_from(d.x, d.response.time, d.response.event) for d in sets]
    folds = [peers.folds_of(sample, d.seed) for sample, d in zip(samples, sets, strict=True)]
    data = {
        name: np.concatenate([getattr(d if name == "x" else d.response, name) for d in sets])
        for name in ("x", "time", "event")
    }
    turns = []
    for _ in range(3):
        r = peers.lean_r("cell", **data, folds=np.concatenate(folds), n=100)
        (seconds, peak), (single, _) = (apart(_time_cell, reps, threads) for threads in (None, 1))
        turns.append((r["all"], seconds, single))
    peer, seconds, single = np.min(turns, axis=0)
    print(f"  lean R: {peer:.1f} s for {reps} repetitions, {r['peak']:.2f} GB")
    print(f"  all cores: {against(peer, seconds)}, {peak:.2f} GB")
    print(f"  one thread: {against(peer, single)}")
    ours = [select(s, "cv_min", seed=d.seed).penalty for s, d in zip(samples, sets, strict=True)]
    steps = np.abs(np.log(ours / r["penalty"])) / np.log(1e4 ** (1 / 99))
    print(
        f"  the same λ in {(steps < 0.5).sum()} of {reps}, within a step in {(steps < 1.5).sum()}"
    )
    # Left to itself, cv.glmnet interpolates each fold's own grid, which can move a flat minimum.
    yield "answers agree", (steps < 1.5).mean() >= 0.9
    yield "15 times lean R", peer / seconds >= 15


def _time_cell(reps, threads):
    warm_up()
    options = {"n": 100, "p": 10, "reps": reps, "methods": PAPER_METHODS, "threads": threads}
    return best_seconds(lambda: simulate(**options).coverage, 3), peak_gb()
