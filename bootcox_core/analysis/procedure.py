"""The statistical procedure, from a sample to every method's estimates.

Analyses and simulations both run `estimate`, so a coverage figure describes the real thing.
"""

from dataclasses import dataclass, replace

import numpy as np

from bootcox_core.analysis.settings import Settings
from bootcox_core.base.arrays import Floats
from bootcox_core.base.runner import Runner
from bootcox_core.inference.adjusted.interval import Adjusted, adjust, adjusted_limits
from bootcox_core.inference.bootstrap import BOOTSTRAP_METHODS, Draws, bootstrap, bootstrap_limits
from bootcox_core.inference.debiased import Debiased, debias, debiased_limits
from bootcox_core.inference.limits import Limits
from bootcox_core.inference.split import Split, split_limits, split_sample
from bootcox_core.inference.wald import estimability_notes, wald_limits
from bootcox_core.model.refit import Refit, refit
from bootcox_core.model.sample import Sample
from bootcox_core.model.tuning import Selection, select
from bootcox_core.model.world import Censoring, censoring_hazard, make_world

ALIASED = "Not estimable: the other selected terms determine this one exactly."
NEARLY_ALIASED = "Very wide, because unselected candidate terms nearly determine this one."
_MUCH_WIDER = 4.0


@dataclass(frozen=True, eq=False)
class Estimates:
    """What each stage found; None where no requested method needs the stage."""

    selection: Selection
    refit: Refit
    draws: Draws | None = None
    debiased: Debiased | None = None
    adjusted: Adjusted | None = None
    split: Split | None = None

    def has(self, method: str) -> bool:
        stage = {"wald": "refit"}.get(method, "draws" if method in BOOTSTRAP_METHODS else method)
        return getattr(self, stage) is not None

    def limits(self, method: str, level: float) -> Limits:
        """A method's intervals for every term of its selected set. Nothing is refitted."""
        if method == "split" and self.split is not None:
            return split_limits(self.split, level)
        if method == "wald":
            limits = wald_limits(self.refit, level)
        elif method in BOOTSTRAP_METHODS and self.draws is not None:
            limits = bootstrap_limits(method, self.refit, self.draws, level)
        elif method == "debiased" and self.debiased is not None:
            limits = self._explain_width(debiased_limits(self.debiased, level), self.debiased.error)
        elif method == "adjusted" and self.adjusted is not None:
            limits = self._explain_width(adjusted_limits(self.adjusted, level), self.adjusted.error)
        else:
            raise KeyError(f"{method} was not computed")
        return self._without_inestimable(limits)

    def _explain_width(self, limits: Limits, full_model_error: Floats) -> Limits:
        refit_error = np.full(len(limits.columns), np.nan)
        refit_error[np.isin(limits.columns, self.refit.columns)] = self.refit.error
        wide = full_model_error > _MUCH_WIDER * refit_error
        notes = (
            note or NEARLY_ALIASED * bool(w) for note, w in zip(limits.notes, wide, strict=True)
        )
        return replace(limits, notes=tuple(notes))

    def _without_inestimable(self, limits: Limits) -> Limits:
        """A term with no finite refit has no finite estimate in the full model either."""
        columns, fit = self.selection.columns, self.refit
        if fit.estimable.all() and not len(fit.aliased):
            return limits
        reasons = np.full(len(columns), ALIASED, object)
        reasons[np.isin(columns, fit.columns)] = estimability_notes(fit)
        kept = reasons == ""
        source = np.searchsorted(limits.columns, columns[kept])
        values = np.full((4, len(columns)), np.nan)
        for row, name in zip(values, ("estimate", "lower", "upper", "p_value"), strict=True):
            row[kept] = getattr(limits, name)[source]
        reasons[kept] = [limits.notes[at] for at in source]
        return Limits(columns, values[0], values[1], values[2], values[3], tuple(reasons))


def estimate(
    sample: Sample,
    settings: Settings,
    runner: Runner,
    censoring: Censoring | None = None,
    known: Estimates | None = None,
) -> Estimates:
    """Select, refit, and run what `settings.methods` needs. Stages in `known` are not redone."""
    methods, seed = set(settings.methods), settings.seed
    if known is None or ("adjusted" in methods and _lacks_folds(known)):
        selection = select(sample, settings.tuning, folds=settings.folds, seed=seed, runner=runner)
        known = Estimates(selection, refit(sample, selection.columns))
    selection, fit = known.selection, known.refit
    draws, debiased, adjusted, split = known.draws, known.debiased, known.adjusted, known.split

    if methods & {"debiased", "adjusted"} and debiased is None:
        debiased = debias(sample, selection, runner)
    if methods & {*BOOTSTRAP_METHODS, "adjusted"}:
        follow_up = censoring_hazard(sample, censoring or Censoring(), fit.columns)
    if methods & set(BOOTSTRAP_METHODS):
        world = make_world(sample, fit.columns, fit.working, follow_up)
        draws = bootstrap(
            sample, fit, world, n_boot=settings.n_boot, seed=seed, runner=runner, earlier=draws
        )
    if "adjusted" in methods and adjusted is None and debiased is not None:
        adjusted = adjust(sample, selection, debiased, follow_up, seed=seed, runner=runner)
    if "split" in methods and split is None:
        split = split_sample(
            sample, settings.tuning, folds=settings.folds, seed=seed, runner=runner
        )
    return Estimates(selection, fit, draws, debiased, adjusted, split)


def _lacks_folds(known: Estimates) -> bool:
    """A saved analysis keeps no fold fits, and `adjusted` cannot be added without them."""
    selection = known.selection
    return known.adjusted is None and selection.folds is None and len(selection.criterion_error) > 0


def still_valid(estimates: Estimates, before: Settings, now: Settings) -> Estimates | None:
    """The stages that a change of settings leaves standing, on the same data."""
    if any(getattr(before, n) != getattr(now, n) for n in ("tuning", "ties", "folds", "seed")):
        return None
    if before.censoring_model != now.censoring_model:
        return replace(estimates, draws=None, adjusted=None)
    if before.n_boot != now.n_boot and not set(now.methods) & set(BOOTSTRAP_METHODS):
        return replace(estimates, draws=None)
    return estimates
