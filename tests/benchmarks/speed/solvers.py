"""The path and its cross-validation, beside other lasso solvers."""

import time
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from bootcox_core import analyze
from bootcox_core.analysis.warmup import warm_up
from bootcox_core.base.runner import Runner
from bootcox_core.data import synthetic_registry
from bootcox_core.model.tuning import select
from bootcox_core.simulation.generator import generate
from bootcox_core.simulation.scenario import Scenario
from tests.benchmarks.measure import apart, best_seconds, peak_gb
from tests.benchmarks.speed import peers
from tests.benchmarks.speed.against_r import OUTCOME, against
from tests.model.samples import sample_from

WIDE = Scenario(n=500, p=20_000, rho=0.5, coefficients=(0.6, 0, 0) * 8, censoring=0.3)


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


def wide(_):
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
        print(f"  {name}: {against(r['same_grid'], own, 'cv.glmnet')}, {coxnet / own:.1f} Coxnet")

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


def adelie(options):
    """One thread each, on the same standardised columns, folds and penalties."""
    if not options.adelie:
        print("  left out: it needs --adelie")
        return
    warm_up()
    data = generate(WIDE, 0, 0)
    cohort = analyze(synthetic_registry(), methods="wald", **OUTCOME).rows.cohort
    for name, x, own, target in (
        ("wide", data.x, data.response, 2),
        ("registry", cohort.x, cohort, 1),
    ):
        sample = sample_from(x, own.time, own.event)
        ours = select(sample, "cv_min")
        seconds = best_seconds(partial(select, sample, "cv_min"), 3)
        peer, path = peers.adelie_paths(
            options.adelie, x, own.time, own.event, peers.folds_of(sample), ours.penalties
        )
        gap = np.abs(path[ours.chosen] - ours.beta).max()
        print(
            f"  {name}: adelie {peer:.2f} s; ours {against(peer, seconds, 'adelie')}; gap {gap:.0e}"
        )
        yield f"{name}: answers agree", gap < 1e-3
        yield f"{name}: {target} times adelie", peer / seconds >= target
