"""Each case prints its figures and yields its targets as (description, met)."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from bootcox_core import Cancelled, analyze, simulate
from bootcox_core.analysis.methods import DEFAULT_METHODS, PAPER_METHODS
from bootcox_core.analysis.warmup import warm_up
from bootcox_core.base.runner import Runner
from bootcox_core.data import EXAMPLES, synthetic_registry
from bootcox_core.model.tuning import select
from bootcox_core.simulation.generator import generate
from bootcox_core.simulation.scenario import Scenario
from tests.benchmarks.measure import apart, best_seconds, peak_gb
from tests.benchmarks.speed import peers
from tests.model.samples import sample_from

OUTCOME = EXAMPLES["registry"].choices.to_dict()
WIDE = Scenario(n=500, p=20_000, rho=0.5, coefficients=(0.6, 0, 0) * 8, censoring=0.3)


def _time_registry(rows, whole_months=True, threads=None, methods=PAPER_METHODS, repeats=3):
    """Seconds from the table to the intervals, and the peak memory."""
    table = synthetic_registry(rows, whole_months=whole_months)
    warm_up()
    options = {"threads": threads, "methods": methods, **OUTCOME}
    return best_seconds(lambda: analyze(table, **options).intervals, repeats), peak_gb()


def _against(peer, seconds, name="lean R"):
    return f"{seconds:.2f} s, {peer / seconds:.1f} times {name}"


def _registry(whole_months, target):
    result = analyze(synthetic_registry(whole_months=whole_months), **OUTCOME)
    cohort, sample, fit = result.rows.cohort, result.rows.sample, result.estimates.refit
    data = {"x": cohort.x, "time": cohort.time, "event": cohort.event}
    r = peers.lean_r("registry", **data, folds=peers.folds_of(sample), selected=fit.columns)
    peer = r["selecting"] + r["rest"]
    print(f"  lean R: {r['selecting']:.1f} s selecting + {r['rest']:.1f} s, {r['peak']:.2f} GB")
    seconds, peak = apart(_time_registry, 8000, whole_months)
    print(f"  all cores: {_against(peer, seconds)}, {peak:.2f} GB; {len(fit.columns)} terms")
    print(f"  one thread: {_against(peer, apart(_time_registry, 8000, whole_months, 1)[0])}")
    adjusted = apart(_time_registry, 8000, whole_months, None, DEFAULT_METHODS)[0]
    single = apart(_time_registry, 8000, whole_months, 1, DEFAULT_METHODS)[0]
    print(f"  default methods: {_against(peer, adjusted)}; one thread: {_against(peer, single)}")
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
    yield f"{target} times lean R", peer / seconds >= target
    yield "under 1 GB", peak < 1
    yield "adjusted at most doubles the time", adjusted <= 2 * seconds


def registry():
    yield from _registry(True, 10)


def untied():
    yield from _registry(False, 5)


def cell(reps=60):
    sets = [generate(Scenario(n=100, p=10), 0, number) for number in range(reps)]
    samples = [sample_from(d.x, d.response.time, d.response.event) for d in sets]
    folds = [peers.folds_of(sample, d.seed) for sample, d in zip(samples, sets, strict=True)]
    data = {
        name: np.concatenate([getattr(d if name == "x" else d.response, name) for d in sets])
        for name in ("x", "time", "event")
    }
    r = peers.lean_r("cell", **data, folds=np.concatenate(folds), n=100)
    print(f"  lean R: {r['all']:.1f} s for {reps} repetitions, {r['peak']:.2f} GB")
    ratios = []
    for name, threads in (("all cores", None), ("one thread", 1)):
        seconds, peak = apart(_time_cell, reps, threads)
        ratios.append(r["all"] / seconds)
        print(f"  {name}: {_against(r['all'], seconds)}, {peak:.2f} GB")
    ours = [select(s, "cv_min", seed=d.seed).penalty for s, d in zip(samples, sets, strict=True)]
    steps = np.abs(np.log(ours / r["penalty"])) / np.log(1e4 ** (1 / 99))
    print(
        f"  the same λ in {(steps < 0.5).sum()} of {reps}, within a step in {(steps < 1.5).sum()}"
    )
    # Left to itself, cv.glmnet interpolates each fold's own grid, which can move a flat minimum.
    yield "answers agree", (steps < 1.5).mean() >= 0.9
    yield "15 times lean R", ratios[0] >= 15


def _time_cell(reps, threads):
    warm_up()
    options = {"n": 100, "p": 10, "reps": reps, "methods": PAPER_METHODS, "threads": threads}
    return best_seconds(lambda: simulate(**options).coverage, 3), peak_gb()


def _select_wide(threads):
    data = generate(WIDE, 0, 0)
    warm_up()
    start = time.perf_counter()
    sample = sample_from(data.x, data.response.time, data.response.event, ties="breslow")
    selection = select(sample, "cv_min", runner=Runner(threads))
    return time.perf_counter() - start, replace(selection, folds=None), peak_gb()


def _analyze_wide():
    data = generate(WIDE, 0, 0)
    table = (
        pd.DataFrame(data.x)
        .add_prefix("gene")
        .assign(time=data.response.time, event=data.response.event)
    )
    warm_up()
    start = time.perf_counter()
    result = analyze(table, time="time", event="event")
    debiased = result.intervals.query("method == 'debiased'")
    return time.perf_counter() - start, debiased["lower"].count(), len(debiased), peak_gb()


def wide():
    data = generate(WIDE, 0, 0)
    sample = sample_from(data.x, data.response.time, data.response.event, ties="breslow")
    folds = peers.folds_of(sample)
    (seconds, ours, peak), (single, _, _) = apart(_select_wide, None), apart(_select_wide, 1)
    grid = ours.penalties
    r = peers.lean_r(
        "wide", x=data.x, time=data.response.time, event=data.response.event, folds=folds, grid=grid
    )
    coxnet, path, coxnet_peak = apart(
        peers.coxnet_paths, data.x, data.response.time, data.response.event, folds, grid
    )
    print(f"  BootCox stops after {len(grid)} penalties, {peak:.2f} GB; the peers get those")
    print(f"  cv.glmnet: {r['same_grid']:.1f} s, {r['peak']:.2f} GB")
    print(f"  Coxnet: {coxnet:.1f} s, {coxnet_peak:.2f} GB")
    for name, own in (("all cores", seconds), ("one thread", single)):
        print(f"  {name}: {_against(r['same_grid'], own, 'cv.glmnet')}, {coxnet / own:.1f} Coxnet")

    def departure(beta):
        gradient = sample.score(np.arange(sample.p), beta) / sample.n
        nearest = np.where(beta, np.sign(beta), np.clip(gradient / ours.penalty, -1, 1))
        return np.abs(gradient - ours.penalty * nearest).max()

    solutions = {"BootCox": ours.beta, "glmnet": r["lasso"], "Coxnet": path[ours.chosen].copy()}
    errors = {name: departure(beta) for name, beta in solutions.items()}
    print("  optimality error: " + ", ".join(f"{k} {v:.0e}" for k, v in errors.items()))
    yield "the same λ as cv.glmnet", np.isclose(ours.penalty, r["penalty"])
    yield "at least as accurate", errors["BootCox"] == min(errors.values())
    yield "faster than both", seconds < min(r["same_grid"], coxnet)
    seconds, given, selected, peak = apart(_analyze_wide)
    print(f"  whole analysis: {seconds:.1f} s, {peak:.2f} GB, {given} of {selected} terms debiased")
    yield "whole analysis under 2 GB", peak < 2 and given == selected > 0


def scaling():
    (small, small_peak), (large, large_peak) = (apart(_time_registry, n) for n in (8000, 80_000))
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


def large():
    seconds, peak, silence, stopping = apart(_run_large)
    print(f"  500,000 rows, default methods: {seconds:.0f} s, {peak:.2f} GB")
    print(f"  progress at least every {silence:.1f} s; stopped {stopping:.1f} s after Cancel")
    yield "under 4 GB", peak < 4


def compiling():
    code = (
        "import time; from bootcox_core.analysis.warmup import warm_up; "
        "start = time.perf_counter(); warm_up(); print(time.perf_counter() - start)"
    )
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"NUMBA_CACHE_DIR": cache}
        first, later = (
            float(subprocess.check_output([sys.executable, "-c", code], env=environment))
            for _ in range(2)
        )
    print(f"  new install: {first:.1f} s; later starts: {later:.1f} s to load")
    yield "at most 20 s", first <= 20
    yield "no compiling on later starts", later < first / 10


CASES = {case.__name__: case for case in (registry, untied, cell, wide, scaling, large, compiling)}
