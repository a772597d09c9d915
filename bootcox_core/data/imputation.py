"""Multiple imputation by chained equations, as docs/reference/methods.md describes it."""

from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.base.capacity import MAX_DESIGN_CELLS, MAX_IMPUTED_TERMS
from bootcox_core.base.combinations import conflict
from bootcox_core.base.messages import count
from bootcox_core.base.runner import Runner
from bootcox_core.data.cohort import Cohort
from bootcox_core.data.columns.column import Column
from bootcox_core.data.design.terms import column_of
from bootcox_core.model.curves import nelson_aalen
from bootcox_core.model.penalties import Penalty
from bootcox_core.model.refit import refit
from bootcox_core.model.response import Response
from bootcox_core.model.risk_sets import RiskSets, relative_risk
from bootcox_core.model.sample import assemble
from bootcox_core.model.standardise import canonical_order
from bootcox_core.model.streams import Stream, generator
from bootcox_core.model.units import has_tiny_strata

STAGE = "Imputing missing values"
ROUNDS, DONORS = 10, 5
_TERMS_PER_EVENT = 0.75  # up to which the full model, whose estimates are pooled, can be fitted
_RIDGE = 1e-6  # per row; it lets predictors determine each other
_MOST_EXPECTED = 10.0  # events; a row that is far beyond the model must not drive the regression
_JITTER = 1e-5  # in standard deviations, so that equally near donors take turns

Donors = dict[str, Ints]  # by variable: for each row, the row whose value it takes


def imputation_obstacle(response: Response, terms: int, imputations: int) -> str:
    if reason := conflict("imputation", response.arrays):
        return reason
    most = min(MAX_IMPUTED_TERMS, int(_TERMS_PER_EVENT * response.n_events))
    if terms > most:
        return (
            f"The table is too wide to impute: it has {terms:,} candidate terms, and with "
            f"{count(response.n_events, 'event')} the limit is {most:,}. Choose fewer covariates, "
            "or use complete cases."
        )
    if len(response) * terms * imputations > MAX_DESIGN_CELLS:
        return (
            f"{imputations} imputations of {len(response):,} rows and {terms:,} terms are more "
            f"than the limit of {MAX_DESIGN_CELLS:,} cells. Choose fewer imputations or covariates."
        )
    return ""


def row_order(cohort: Cohort) -> Ints:
    """One that follows from the values alone, so that shuffling a file changes no draw."""
    values = []
    for coding in cohort.design.codings:
        column = column_of(cohort.variables, coding.variable)
        targets = _targets(column, coding.rescaled(column.values))
        values.append(np.where(np.isnan(targets), np.nanmean(targets, axis=0), targets))
    gaps = cohort.variables[list(cohort.incomplete)].isna().to_numpy(np.float64)
    return canonical_order(np.hstack([*values, gaps]), *reversed(cohort.response.arrays.values()))


def impute(cohort: Cohort, imputations: int, seed: int, runner: Runner) -> list[Donors]:
    equations = _Equations(cohort)
    chains = [_Chain(equations, generator(seed, Stream.IMPUTATION, k)) for k in range(imputations)]
    rounds = ROUNDS if len(cohort.incomplete) > 1 else 1
    with threadpool_limits(1, "blas"):  # its own threads would only slow ours down
        for at in range(rounds):
            runner.within(STAGE, at / rounds, (at + 1) / rounds).map(_Chain.advance, chains, STAGE)
    back = np.argsort(equations.order)
    return [{n: equations.order[donors][back] for n, donors in c.donors.items()} for c in chains]


def completed(cohort: Cohort, donors: Donors) -> Cohort:
    variables = cohort.variables.copy()
    for name, rows in donors.items():
        variables[name] = variables[name].array.take(rows)
    columns = [column_of(variables, coding.variable) for coding in cohort.design.codings]
    x = cohort.design.matrix(columns, len(variables))
    return replace(cohort, x=x, variables=variables, incomplete=())


class _Equations:
    """What the chains share, with the rows in `order`."""

    def __init__(self, cohort: Cohort) -> None:
        self.design, self.order = cohort.design, row_order(cohort)
        response = cohort.response.take(self.order)
        self.x, self.outcome = _standardised(cohort.x[self.order]), _outcome(response)
        self.is_main = self.design.variable_of < len(self.design.codings)
        self.beta, self.baseline = _pilot(np.nan_to_num(self.x) * self.is_main, response)
        self.targets: dict[str, Floats] = {}
        for coding in self.design.codings:
            if coding.variable in cohort.incomplete:
                column = column_of(cohort.variables, coding.variable).take(self.order)
                self.targets[column.name] = _targets(column, coding.rescaled(column.values))
        self.gaps = {name: np.isnan(targets[:, 0]) for name, targets in self.targets.items()}
        self.terms = {name: self.design.terms_of([name]) for name in self.targets}
        self.visits = sorted(self.gaps, key=lambda name: (self.gaps[name].sum(), name))

    def predictors(self, name: str, x: Floats) -> Floats:
        """The other variables, the outcome, and what the user's interactions imply."""
        products, outcome = [], self.outcome[:, :2]
        for interaction in self.design.interactions:
            for _, *factors in interaction.products:
                others = [x[:, at, None] for at in factors if not self.terms[name][at]]
                # The outcome's link to this variable depends on its partner.
                products.append(others[0] * (others[1] if len(others) == 2 else outcome))
        rest = self.is_main & ~self.terms[name]
        risk = relative_risk(x[:, rest] @ self.beta[rest])
        expected = np.minimum(self.baseline * risk, _MOST_EXPECTED)
        return np.column_stack((np.ones(len(x)), x[:, rest], self.outcome, expected, *products))


class _Chain:
    """One imputation. Each has its own random stream, so the threads decide nothing."""

    def __init__(self, equations: _Equations, random: np.random.Generator) -> None:
        self._equations, self._random = equations, random
        self.donors: Donors = {}
        for name in equations.visits:
            gaps, rows = equations.gaps[name], np.arange(len(equations.x))
            rows[gaps] = random.choice(rows[~gaps], int(gaps.sum()))
            self.donors[name] = rows

    def advance(self) -> None:
        shared, x = self._equations, self._equations.x.copy()

        def fill(name: str) -> None:
            gaps, terms = shared.gaps[name], shared.terms[name]
            x[np.ix_(gaps, terms)] = shared.x[np.ix_(self.donors[name][gaps], terms)]

        for name in shared.visits:
            fill(name)
        for name in shared.visits:
            gaps, predictors = shared.gaps[name], shared.predictors(name, x)
            self.donors[name][gaps] = _matched(predictors, shared.targets[name], gaps, self._random)
            fill(name)


def _matched(x: Floats, y: Floats, gaps: Bools, random: np.random.Generator) -> Ints:
    """For each gap, one of the rows whose prediction of `y` is nearest to its own, drawn one."""
    from scipy.spatial import KDTree  # slow to import

    known = np.flatnonzero(~gaps)
    seen, y = x[known], y[known]
    gram = seen.T @ seen + _RIDGE * len(known) * np.eye(x.shape[1])
    # A fit to pure noise has the estimate's covariance, however the predictors are coded.
    noise = random.standard_normal(y.shape)
    beta, wobble = np.hsplit(np.linalg.solve(gram, seen.T @ np.hstack((y, noise))), 2)
    fitted = seen @ beta
    scatter = (y - fitted).T @ (y - fitted) / random.chisquare(max(len(known) - x.shape[1], 1))
    values, vectors = np.linalg.eigh(scatter)
    drawn = x[gaps] @ (beta + wobble @ (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T)
    for predicted in (fitted, drawn):
        predicted += _JITTER * random.standard_normal(predicted.shape)
    ranks = list(range(1, min(DONORS, len(known)) + 1))
    nearest = KDTree(fitted, balanced_tree=False).query(drawn, ranks)[1]
    return np.asarray(known[nearest[np.arange(len(drawn)), random.choice(len(ranks), len(drawn))]])


def _targets(column: Column, numbers: Floats) -> Floats:
    """(rows, 1) standardised numbers, or an indicator for each category; NaN in the gaps."""
    if len(column.labels) <= 2:
        return _standardised(numbers[:, None])
    indicators = column.values[:, None] == np.arange(len(column.labels))
    return np.where(column.missing[:, None], np.nan, indicators)


def _standardised(x: Floats) -> Floats:
    x = x - np.nanmean(x, axis=0)
    x /= np.maximum(np.nanmax(abs(x), axis=0), 1e-300)
    return np.asarray(x / np.maximum(np.nanstd(x, axis=0), 1e-12))


def _pilot(x: Floats, response: Response) -> tuple[Floats, Floats]:
    """A Cox fit with means in the gaps: its coefficients, and each row's baseline hazard.

    They give the events that the other variables lead one to expect, on which a variable's
    distribution depends. The Nelson–Aalen hazard alone pulls strong effects towards 1.
    """
    everything, plain = np.arange(x.shape[1]), Penalty.forcing(np.zeros(x.shape[1], np.bool_))
    sample = assemble(x, replace(response, competing=None), plain, True, np.arange(len(x)))
    fit = refit(sample, everything).over(everything)
    beta = np.where(fit.estimable, fit.estimate, 0.0)
    sets = RiskSets(sample, sample.predictor(everything, beta))
    baseline = (sample.event - sets.martingale_residuals) / sets.risk
    return beta / np.where(sample.scale > 0, sample.scale, 1.0), baseline


def _outcome(response: Response) -> Floats:
    """Each kind of event and its cumulative hazard (White and Royston), and the strata."""
    strata = response.stratum * (not has_tiny_strata(response))
    columns: list[np.ndarray] = []
    for event in (response.event, response.competing):
        if event is not None:
            hazard = np.zeros(len(response))
            for stratum in np.unique(strata):
                rows = strata == stratum
                hazard[rows] = nelson_aalen(replace(response, event=event).take(rows))
            columns += [event, hazard]
    columns += [strata == stratum for stratum in np.unique(strata)[1:]]
    return _standardised(np.array(columns, np.float64).T)
