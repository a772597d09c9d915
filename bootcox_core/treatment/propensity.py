"""Each patient's chance of the treatment, by logistic regression."""

import warnings

import numpy as np

from bootcox_core.base.arrays import Bools, Floats
from bootcox_core.model.kernels.linalg import cholesky

# Beyond this logit, a patient has no counterpart: the fit is on its way to a chance of 0 or 1.
CERTAIN = 12.0
_ALIASED = 1e-9  # of a column's own variance


def independent(x: Floats) -> Floats:
    """Standardised, and without the columns that are constant or that earlier ones determine."""
    x = x[:, np.ptp(x, axis=0) > 0]
    x = (x - x.mean(axis=0)) / x.std(axis=0)
    return x[:, cholesky(np.ascontiguousarray(x.T @ x), _ALIASED * len(x)).diagonal() > 0]


def logits(x: Floats, treated: Bools) -> Floats:
    """Of the unpenalised fit on `independent` columns."""
    from sklearn.linear_model import LogisticRegression  # slow to import

    if not x.shape[1]:
        return np.full(len(x), np.log(treated.sum() / (~treated).sum()))
    model = LogisticRegression(C=np.inf, solver="newton-cholesky", tol=1e-11, max_iter=60)
    with warnings.catch_warnings(action="ignore"):  # of separation, which `CERTAIN` deals with
        model.fit(x, treated)
    # Summed row by row, so that patients with the same values have exactly the same logit.
    return np.asarray((x * model.coef_[0]).sum(axis=1) + model.intercept_[0])


def lasso_predictors(x: Floats, treated: Bools, threshold: float) -> Bools:
    """The standardised columns that a logistic lasso keeps.

    Its penalty lets a column enter whose score is `threshold` standard errors from zero.
    """
    from sklearn.linear_model import LogisticRegression

    if not x.shape[1]:
        return np.zeros(0, np.bool_)
    penalty = threshold * np.sqrt(len(x) * treated.var())
    model = LogisticRegression(
        l1_ratio=1.0,
        C=1 / penalty,
        solver="liblinear",
        intercept_scaling=100,
        tol=1e-6,
        random_state=0,
    )
    with warnings.catch_warnings(action="ignore"):
        model.fit(x, treated)
    return np.asarray(model.coef_[0] != 0)
