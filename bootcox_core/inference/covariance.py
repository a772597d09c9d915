"""The covariance of estimates, with the part that imputation adds to it by Rubin's rules."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, fdtrc

from bootcox_core.base.arrays import Floats


@dataclass(frozen=True, eq=False)
class Covariance:
    """Each method takes contrasts: rows of weights on the estimates."""

    total: Floats
    imputed: Floats | None = None  # its part (1 + 1/m) B
    imputations: int = 1
    complete_df: float = np.inf  # without missing values: events less terms

    def errors(self, contrasts: Floats) -> Floats:
        return np.sqrt(_variances(self.total, contrasts))

    def df(self, contrasts: Floats) -> Floats:
        """Barnard and Rubin's degrees of freedom."""
        if self.imputed is None:
            return np.full(len(contrasts), np.inf)
        share, complete = np.maximum(self._share(contrasts), 1e-4), self.complete_df
        observed = (complete + 1) / (complete + 3) * complete * (1 - share)
        return np.asarray(1 / (share**2 / (self.imputations - 1) + 1 / observed))

    def missing_information(self, contrasts: Floats) -> Floats:
        """Its fraction, as `mice::pool` gives it."""
        share = self._share(contrasts)
        return np.asarray(share + (1 - share) * 2 / (self.df(contrasts) + 3))

    def p_value(self, contrasts: Floats, estimate: Floats) -> float:
        """Wald's, that all contrasts are zero; after imputation Li, Raghunathan and Rubin's."""
        values, size = contrasts @ estimate, len(contrasts)
        total = contrasts @ self.total @ contrasts.T
        if self.imputed is None:
            return float(chdtrc(size, values @ np.linalg.pinv(total) @ values))
        imputed = contrasts @ self.imputed @ contrasts.T
        precision = np.linalg.pinv(total - imputed)
        increase = max(float(np.trace(imputed @ precision)) / size, 1e-12)
        spare = size * (self.imputations - 1)
        df = spare * (1 + 1 / size) * (1 + 1 / increase) ** 2 / 2
        if spare > 4:
            df = 4 + (spare - 4) * (1 + (1 - 2 / spare) / increase) ** 2
        return float(fdtrc(size, df, values @ precision @ values / size / (1 + increase)))

    def _share(self, contrasts: Floats) -> Floats:
        imputed = np.zeros_like(self.total) if self.imputed is None else self.imputed
        total = _variances(self.total, contrasts)
        return np.asarray(_variances(imputed, contrasts) / np.where(total > 0, total, np.nan))


def _variances(covariance: Floats, contrasts: Floats) -> Floats:
    return np.asarray((np.einsum("aj,jk->ak", contrasts, covariance) * contrasts).sum(axis=1))


def pooled(
    estimates: Sequence[Floats], covariances: Sequence[Floats], events: int
) -> tuple[Floats, Covariance]:
    """Rubin's rules. A term needs a finite estimate in every data set, or its variance is zero."""
    values, count = np.array(estimates), len(estimates)
    with np.errstate(invalid="ignore"):
        mean = values.mean(axis=0)
        deviations = np.where(np.isfinite(mean), values - mean, 0.0)
    imputed = (1 + 1 / count) * np.einsum("kj,kl->jl", deviations, deviations) / (count - 1)
    within = np.mean(covariances, axis=0) * np.outer(*[np.isfinite(mean)] * 2)
    return mean, Covariance(within + imputed, imputed, count, max(events - len(mean), 1))
