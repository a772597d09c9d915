"""The checks as a background job: those of the model's assumptions follow every run."""

from collections.abc import Callable, Collection

from bootcox_core.analysis.result import Analysis
from bootcox_core.dashboard.state.jobs import Job
from bootcox_core.diagnostics.records import CHECKS, Diagnostics
from bootcox_core.diagnostics.suite import diagnose

DIAGNOSTICS = "diagnostics"  # the job, and its result in `Result.derived`
ASSUMPTIONS = ("proportional_hazards", "linearity")


def checking(
    analysis: Analysis, wanted: Collection[str], known: Diagnostics | None = None
) -> Callable[[Job], Diagnostics]:
    """The work of adding the `wanted` checks to the `known` ones."""

    def work(job: Job) -> Diagnostics:
        done = {check.key: check for check in known or ()}
        for number, key in enumerate(wanted, 1):
            if key not in done:
                stage = f"Check {number} of {len(wanted)}: {CHECKS[key].lower()}"
                progress = job.runner.within(stage, 0, 1).progress
                done[key] = diagnose(analysis, checks=key, progress=progress)[key]
            job.partial = so_far = Diagnostics(tuple(done[key] for key in CHECKS if key in done))
        return so_far

    return work
