"""The bootstrap of the refit, and its three intervals."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from bootcox_core.base.arrays import Floats
from bootcox_core.base.runner import Runner, chunks
from bootcox_core.inference.limits import Limits, normal_quantile
from bootcox_core.inference.resampling import from_cases, from_model, from_multipliers
from bootcox_core.model.kernels.resample import Hazard
from bootcox_core.model.many import fits_at_once
from bootcox_core.model.refit import Refit
from bootcox_core.model.sample import Sample

STAGE = "Bootstrapping"
SCHEMES = ("model", "case", "wild")
BOOTSTRAP_METHODS = ("boot_percentile", "boot_wald", "boot_studentized")


@dataclass(frozen=True, eq=False)
class Draws:
    """(replicates, refitted columns). ±inf: the term diverged there. NaN: its fit failed."""

    estimates: Floats
    errors: Floats
    scheme: str = "model"
    tiny_strata: bool = False  # `Sample.has_tiny_strata`

    def __len__(self) -> int:
        return len(self.estimates)

    def units(self, clustered: bool) -> str:
        """What case and wild resampling treat as independent."""
        if self.tiny_strata:
            return "whole strata" + (" or clusters" if clustered else "")
        return "whole clusters" if clustered else "patients"

    def first(self, count: int) -> "Draws":
        """What a run with `count` replicates would have drawn."""
        return replace(self, estimates=self.estimates[:count], errors=self.errors[:count])


def scheme_for(sample: Sample, resampling: str) -> str:
    if resampling != "auto":
        return resampling
    return "model" if sample.response.can_be_simulated and not sample.has_tiny_strata else "case"


def bootstrap(
    sample: Sample,
    fit: Refit,
    censoring: Callable[[], Hazard],
    *,
    scheme: str = "model",
    n_boot: int,
    seed: int,
    runner: Runner,
    earlier: Draws | None = None,
) -> Draws:
    """`n_boot` replicates of the refit, continuing from any `earlier` draws."""
    if not len(fit.columns):
        return Draws(np.empty((n_boot, 0)), np.empty((n_boot, 0)), scheme, sample.has_tiny_strata)
    if scheme == "model":
        replicate = from_model(sample, fit, censoring(), seed)
    else:
        replicate = (from_cases if scheme == "case" else from_multipliers)(sample, fit, seed)
    done = 0 if earlier is None else len(earlier)
    effort = sample.n * (1 + len(fit.columns) // 40) ** 2 * (4 if sample.is_robust else 1)
    at_once = fits_at_once(sample, fit.columns) if scheme == "model" else 1
    left = chunks(n_boot - done, effort, multiple=at_once)
    tasks = [range(done + part.start, done + part.stop) for part in left]
    parts = [] if earlier is None else [(earlier.estimates, earlier.errors)]
    parts += runner.map(replicate, tasks, STAGE)
    estimates, errors = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    return Draws(estimates, errors, scheme, sample.has_tiny_strata).first(n_boot)


def quantiles(values: Floats, shares: tuple[float, ...]) -> Floats:
    """R's default quantiles of each column (shares, columns), skipping NaN and keeping ±inf."""
    ordered, count = np.sort(values, axis=0), np.count_nonzero(~np.isnan(values), axis=0)
    position = np.round(np.outer(shares, np.maximum(count - 1, 0)), 9)
    below = np.take_along_axis(ordered, np.floor(position).astype(np.int64), axis=0)
    above = np.take_along_axis(ordered, np.ceil(position).astype(np.int64), axis=0)
    with np.errstate(invalid="ignore"):
        between = below + (position % 1) * (above - below)
    return np.where(np.isinf(below), below, np.where(np.isinf(above), above, between))


def bootstrap_limits(method: str, fit: Refit, draws: Draws, level: float) -> Limits:
    estimate = np.where(fit.estimable, fit.estimate, np.nan)
    tails = ((1 - level) / 2, (1 + level) / 2)
    finite = np.isfinite(draws.estimates)
    usable = ~np.isnan(draws.estimates) if method == "boot_percentile" else finite
    count = np.count_nonzero(usable, axis=0)
    deviation = np.where(finite, draws.estimates - estimate, np.nan)
    if method == "boot_percentile":
        lower, upper = quantiles(draws.estimates, tails)
    elif method == "boot_wald":
        centred = deviation - np.nansum(deviation, axis=0) / np.maximum(count, 1)
        spread = np.sqrt(np.nansum(centred**2, axis=0) / np.maximum(count - 1, 1))
        lower, upper = estimate + np.outer((-1, 1), normal_quantile(level) * spread)
    else:
        upper, lower = estimate - quantiles(deviation / draws.errors, tails) * fit.error
    # Limits from a minority of the replicates would describe that minority only.
    enough = fit.estimable & (2 * count >= len(draws)) & (count > 1)
    infinite = np.count_nonzero(np.isinf(draws.estimates), axis=0)
    failed = np.count_nonzero(np.isnan(draws.estimates), axis=0)
    notes = tuple(
        _note(method, len(draws), *counts) for counts in zip(infinite, failed, enough, strict=True)
    )
    lower, upper = np.where(enough, lower, np.nan), np.where(enough, upper, np.nan)
    return Limits(fit.columns, estimate, lower, upper, np.full(len(estimate), np.nan), notes)


def _note(method: str, total: int, infinite: int, failed: int, enough: bool) -> str:
    parts = []
    if infinite:
        use = "the limits keep them" if method == "boot_percentile" else "they are left out"
        parts.append(f"Infinite in {infinite:,} of {total:,} replicates; {use}.")
    if failed:
        parts.append(f"The fit failed in {failed:,} of {total:,} replicates; they are left out.")
    if not enough:
        parts.append("Too few replicates remain for an interval.")
    return " ".join(parts)
