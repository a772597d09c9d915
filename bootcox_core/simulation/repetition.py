"""One repetition: draw a sample, run the whole procedure, and keep every interval.

Only NumPy is used here. Pandas would hold the interpreter lock, and threads would gain nothing.
"""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bootcox_core.analysis.procedure import estimate
from bootcox_core.base.errors import DataError
from bootcox_core.base.runner import Runner
from bootcox_core.inference.limits import Limits, no_limits
from bootcox_core.inference.wald import wald_limits
from bootcox_core.model.refit import refit
from bootcox_core.model.sample import Sample
from bootcox_core.simulation.plan import ORACLE, Plan
from bootcox_core.simulation.samplers import Sampler

STAGE = "Simulating"
TOO_FEW_EVENTS = "The data set has fewer than 2 events. Raise n, or lower the censoring."

# `method` and `level` are positions in the plan. The limits are NaN where there is no interval.
RECORD = np.dtype(
    [
        ("repetition", np.int32),
        ("method", np.int8),
        ("level", np.int16),
        ("column", np.int32),
        ("estimate", np.float64),
        ("lower", np.float64),
        ("upper", np.float64),
    ]
)


@dataclass(frozen=True, eq=False)
class Repetition:
    number: int
    records: np.ndarray  # a RECORD for each method, level and term that the method selected
    failed: dict[str, str]  # why the fit failed, for each method that needed it
    not_applicable: dict[str, str]  # why a method declined this data set
    n_events: int
    cpu_seconds: float
    noise_factors: tuple[float, ...] = ()  # the adjusted p-values of those that were selected


def repeat(
    sampler: Sampler, plan: Plan, numbers: Sequence[int], runner: Runner
) -> list[Repetition]:
    return runner.map(lambda number: run_repetition(sampler, plan, number), numbers, STAGE)


def run_repetition(sampler: Sampler, plan: Plan, number: int) -> Repetition:
    started = time.thread_time()
    draw = sampler.draw(plan, number)
    fitted = [method for method in plan.methods if method != ORACLE]
    limits: dict[str, list[Limits]] = {}
    failed: dict[str, str] = {}
    declined: dict[str, str] = {}
    noise: tuple[float, ...] = ()
    if draw.sample.n_events < 2:
        fitted, failed = [], dict.fromkeys(plan.methods, TOO_FEW_EVENTS)
    elif ORACLE in plan.methods:
        limits[ORACLE] = _oracle_limits(draw.sample, sampler.beta != 0, plan)
    if fitted:
        try:
            settings = replace(plan.settings, seed=draw.seed)
            estimates = estimate(draw.sample, settings, Runner(1), draw.censoring)
        except DataError as error:
            failed = dict.fromkeys(fitted, str(error))
        else:
            declined = {m: why for m in fitted if (why := estimates.obstacle(m))}
            for method in fitted:
                if method not in declined:
                    limits[method] = [estimates.limits(method, level) for level in plan.level]
            if "adjusted" in limits:
                variable, tests = draw.sample.penalty.variable, estimates.overall_tests("adjusted")
                active = variable[sampler.beta != 0]
                noise = tuple(test.p_value for test in tests if variable[test.column] not in active)
    records = _records(number, plan, limits)
    if draw.scale is not None:
        for name in ("estimate", "lower", "upper"):
            records[name] /= draw.scale[records["column"]]
    seconds = time.thread_time() - started
    return Repetition(number, records, failed, declined, draw.sample.n_events, seconds, noise)


def _oracle_limits(sample: Sample, active: np.ndarray, plan: Plan) -> list[Limits]:
    """The Wald interval on the true active set, with no interval for a term that is aliased."""
    columns = np.flatnonzero(active | sample.forced)
    if not 0 < len(columns) < sample.n:
        return [no_limits(columns, "")] * len(plan.level)
    fit = refit(sample, columns).over(columns)
    return [wald_limits(fit, level) for level in plan.level]


def _records(number: int, plan: Plan, limits_of: dict[str, list[Limits]]) -> np.ndarray:
    count = sum(len(limits.columns) for levels in limits_of.values() for limits in levels)
    records, start = np.empty(count, RECORD), 0
    records["repetition"] = number
    for method, levels in limits_of.items():
        for level, limits in enumerate(levels):
            part = records[start : start + len(limits.columns)]
            part["method"], part["level"] = plan.methods.index(method), level
            part["column"], part["estimate"] = limits.columns, limits.estimate
            part["lower"], part["upper"] = limits.lower, limits.upper
            start += len(part)
    return records
