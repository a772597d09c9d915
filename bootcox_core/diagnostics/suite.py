"""Running checks one after another, so that none can block the others."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from bootcox_core.analysis.result import Analysis
from bootcox_core.base.errors import Cancelled, DataError
from bootcox_core.base.options import one_of
from bootcox_core.base.runner import Progress, Runner
from bootcox_core.diagnostics.bootstrap_world import check_bootstrap_world
from bootcox_core.diagnostics.censoring import check_censoring
from bootcox_core.diagnostics.collinearity import check_collinearity
from bootcox_core.diagnostics.events_per_term import check_events_per_term
from bootcox_core.diagnostics.fitted_model import FittedModel, fitted_model_of
from bootcox_core.diagnostics.influence import check_influence
from bootcox_core.diagnostics.linearity import check_linearity
from bootcox_core.diagnostics.monte_carlo import check_monte_carlo
from bootcox_core.diagnostics.prediction import check_prediction
from bootcox_core.diagnostics.proportional_hazards import check_proportional_hazards
from bootcox_core.diagnostics.records import CHECKS, Check, Diagnostics, NotComputable

ON_FIRST_DATA_SET = " It was computed on the first of the imputed data sets."
_AFTER_A_FAULT = (
    "The analysis and the other checks stand, but nothing is known of what this one tests. Please "
    "report the fault."
)
_log = logging.getLogger(__name__)

RUN: dict[str, Callable[[FittedModel, Runner], Check]] = {
    "proportional_hazards": check_proportional_hazards,
    "linearity": check_linearity,
    "events_per_term": check_events_per_term,
    "collinearity": check_collinearity,
    "influence": check_influence,
    "censoring": check_censoring,
    "bootstrap_world": check_bootstrap_world,
    "monte_carlo": check_monte_carlo,
    "prediction": check_prediction,
}


def stage_of(key: str) -> str:
    return f"Checking {CHECKS[key].lower()}"


def diagnose(
    analysis: Analysis,
    *,
    checks: str | Sequence[str] | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Diagnostics:
    """Check the model's assumptions, the bootstrap, and how well the procedure predicts.

    A check that cannot be computed says why, one that fails says so, and the others still run.

    Args:
        checks: Keys of `CHECKS`. None: all of them.
        threads: None: every core. The result does not depend on it.
        progress: Called with a stage's name and its share done. Raise `Cancelled` in it to stop.
    """
    asked = CHECKS if checks is None else checks if isinstance(checks, list | tuple) else [checks]
    keys = {one_of("checks", key, CHECKS) for key in asked}
    if not keys:
        raise DataError(f"The checks option needs at least one of {', '.join(CHECKS)}.")
    fitted, runner = fitted_model_of(analysis), Runner(threads, progress)
    # Each check is a stage of its own, whatever stage names it reports itself.
    stages = {key: runner.within(stage_of(key), 0, 1) for key in RUN if key in keys}
    return Diagnostics(tuple(_run(fitted, key, stage) for key, stage in stages.items()))


def _run(fitted: FittedModel, key: str, runner: Runner) -> Check:
    runner.report("", 0.0)
    try:
        check = RUN[key](fitted, runner)
        on_one = "imputation" in fitted.features and key != "monte_carlo"
        return replace(check, method=check.method + ON_FIRST_DATA_SET * on_one)
    except NotComputable as obstacle:
        reason, step = str(obstacle), obstacle.next_step
    except DataError as error:
        reason, step = str(error), "Change that, and run the analysis again."
    except np.linalg.LinAlgError:
        reason = "The model is too close to a perfect fit for this check's arithmetic."
        step = "Merge rare categories or use fewer covariates, and run the analysis again."
    except MemoryError:
        reason, step = "The computer ran out of memory.", "Close other programs and try again."
    except ImportError as error:
        reason, step = f"A library could not be loaded: {error}.", "Install BootCox again."
    except Exception as error:
        if isinstance(error, Cancelled):
            raise
        # The error's own text is left out, as it may quote a patient's value.
        _log.debug("The %s check failed", key, exc_info=True)
        verdict = f"This check failed through a fault in BootCox ({type(error).__name__})."
        return Check(key, CHECKS[key], "failed", verdict, _AFTER_A_FAULT)
    return Check(key, CHECKS[key], "not_computed", reason, step)
