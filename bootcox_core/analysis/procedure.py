"""The statistical procedure, from a sample to every method's estimates.

Analyses and simulations both run `estimate`, so a coverage figure describes the real thing.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from bootcox_core.analysis.estimates import Estimates
from bootcox_core.analysis.methods import (
    ADJUSTED,
    DEBIASED,
    DRAWS,
    METHODS,
    SIMULATING_STAGES,
    SPLIT,
)
from bootcox_core.analysis.settings import Settings
from bootcox_core.base.combinations import conflict
from bootcox_core.base.options import Work, invalidated
from bootcox_core.base.runner import Runner
from bootcox_core.inference.adjusted.interval import adjust
from bootcox_core.inference.bootstrap import bootstrap, scheme_for
from bootcox_core.inference.debiased import debias, may_be_exact
from bootcox_core.inference.pooling import pooled_bootstrap, pooled_debias, pooled_refit
from bootcox_core.inference.split import no_split, split_sample
from bootcox_core.inference.wald import wald_tests
from bootcox_core.model.kernels.resample import Hazard
from bootcox_core.model.refit import Refit, refit
from bootcox_core.model.sample import Sample
from bootcox_core.model.stack import Stack, data_sets
from bootcox_core.model.tuning import STAGE as SELECTING
from bootcox_core.model.tuning import Selection, select
from bootcox_core.model.world import Censoring, censoring_hazard


@dataclass(frozen=True, eq=False)
class Run:
    """All that a stage may compute from."""

    sample: Sample
    settings: Settings
    runner: Runner
    censoring: Censoring
    selection: Selection
    refit: Refit
    earlier: Mapping[str, Any]  # valid results of an earlier run, complete or not
    results: dict[str, Any]

    @cached_property
    def follow_up(self) -> Hazard:
        return self.follow_up_of(data_sets(self.sample)[0])

    def follow_up_of(self, sample: Sample) -> Hazard:
        return censoring_hazard(sample, self.censoring, self.refit.columns)

    def result_of(self, stage: str) -> Any:
        if stage not in self.results:
            self.results[stage] = STAGES[stage](self)
        return self.results[stage]


def _draws(run: Run) -> Any:
    sample, settings = run.sample, run.settings
    options: dict[str, Any] = {"n_boot": settings.n_boot, "seed": settings.seed}
    options |= {"scheme": scheme_for(data_sets(sample)[0], settings.resampling)}
    if isinstance(sample, Stack):
        return pooled_bootstrap(sample, run.refit, run.follow_up_of, runner=run.runner, **options)
    earlier = run.earlier.get(DRAWS)
    return bootstrap(
        sample, run.refit, lambda: run.follow_up, runner=run.runner, earlier=earlier, **options
    )


def _debiased(run: Run) -> Any:
    if isinstance(run.sample, Stack):
        return pooled_debias(run.sample, run.selection, run.runner)
    return debias(run.sample, run.selection, run.runner)


def _adjusted(run: Run) -> Any:
    debiased = run.result_of(DEBIASED) if may_be_exact(run.sample, run.selection) else None
    seed, runner = run.settings.seed, run.runner
    return adjust(
        run.sample, run.selection, debiased, lambda: run.follow_up, seed=seed, runner=runner
    )


def _split(run: Run) -> Any:
    settings = run.settings
    if isinstance(run.sample, Stack):
        return no_split(conflict("split", ["imputation"]))
    return split_sample(
        run.sample, settings.tuning, folds=settings.folds, seed=settings.seed, runner=run.runner
    )


# In the order in which they run: the quick one first, and then the interval to report.
STAGES: dict[str, Callable[[Run], Any]] = {
    DEBIASED: _debiased,
    ADJUSTED: _adjusted,
    DRAWS: _draws,
    SPLIT: _split,
}


def estimate(
    sample: Sample,
    settings: Settings,
    runner: Runner,
    censoring: Censoring | None = None,
    known: Estimates | None = None,
    so_far: Callable[[Estimates], None] | None = None,
) -> Estimates:
    """Select, refit, and run what `settings.methods` needs. Stages in `known` are not redone.

    Before each stage that takes long, `so_far` is given all that is finished.
    """
    if known is None or ("adjusted" in settings.methods and _lacks_folds(known)):
        rule, folds, seed = settings.tuning, settings.folds, settings.seed
        selection = select(sample, rule, folds=folds, seed=seed, runner=runner)
        runner.report(SELECTING, 1.0)
        if isinstance(sample, Stack):
            fit, covariance = pooled_refit(sample, selection.columns, runner)
            known = Estimates(selection, fit, covariance=covariance)
        else:
            known = Estimates(selection, refit(sample, selection.columns))
    earlier, censoring = known.stages, censoring or Censoring()
    complete = dict(earlier)
    if DRAWS in earlier and len(earlier[DRAWS]) != settings.n_boot:
        del complete[DRAWS]  # the bootstrap continues those draws, or cuts them short
    run = Run(sample, settings, runner, censoring, known.selection, known.refit, earlier, complete)
    tests = wald_tests(sample, run.refit, known.covariance)
    finished = Estimates(run.selection, run.refit, run.results, tests, known.covariance)
    wanted = {METHODS[name].stage for name in settings.methods}
    for stage in (stage for stage in STAGES if stage in wanted and stage not in run.results):
        if so_far is not None and stage != DEBIASED:
            so_far(replace(finished, stages=dict(run.results)))
        run.result_of(stage)
    return finished


def _lacks_folds(known: Estimates) -> bool:
    """A saved analysis keeps no fold fits, and `adjusted` cannot be added without them."""
    selection = known.selection
    return known.adjusted is None and selection.folds is None and len(selection.criterion_error) > 0


def still_valid(estimates: Estimates, before: Settings, now: Settings) -> Estimates | None:
    """The stages that a change of settings leaves standing, on the same data."""
    stale = invalidated(before, now)
    if stale >= Work.SELECTION:
        return None
    if stale == Work.SIMULATIONS:
        kept = {name: x for name, x in estimates.stages.items() if name not in SIMULATING_STAGES}
        return replace(estimates, stages=kept)
    return estimates
