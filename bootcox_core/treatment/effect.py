"""The effect of one treatment, from its confounders to its estimates."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from bootcox_core.analysis.procedure import estimate
from bootcox_core.analysis.result import Analysis, identity, rows_of
from bootcox_core.base.arrays import Bools, Floats, Ints
from bootcox_core.base.combinations import require_compatible
from bootcox_core.base.errors import DataError
from bootcox_core.base.formatting import plain_number
from bootcox_core.base.messages import quote
from bootcox_core.base.notes import Note
from bootcox_core.base.runner import Progress, Runner
from bootcox_core.data.lookup import values_of
from bootcox_core.description.curves import Curves, curves_of, errors_between, parts_of
from bootcox_core.description.describing import MOST_TIMES
from bootcox_core.description.grouping import grouped
from bootcox_core.description.time_axis import checked_times, round_grid, suggested_times
from bootcox_core.inference.covariance import Covariance, pooled
from bootcox_core.inference.limits import normal_quantile
from bootcox_core.inference.pooling import pooled_refit
from bootcox_core.model.refit import refit
from bootcox_core.model.stack import Stack, data_sets
from bootcox_core.model.streams import Stream, generator
from bootcox_core.model.world import Censoring
from bootcox_core.treatment import balance
from bootcox_core.treatment.arms import TREATMENT, Arms, arms_of
from bootcox_core.treatment.balancing import Balancing, balanced, covariance_of
from bootcox_core.treatment.choices import TreatmentChoices
from bootcox_core.treatment.confounders import Chosen, chosen_confounders, named_confounders
from bootcox_core.treatment.results import (
    ADJUSTED,
    BALANCED,
    CRUDE,
    RISK,
    RMST,
    TABLES,
    TreatmentEffect,
)

CHOOSING, BALANCING = "Choosing the confounders", "Balancing the arms"
LEAST_SUBGROUP_EVENTS = 5  # in each arm
_BAND_POINTS = 40  # an error costs a pass over the rows, so further ones are interpolated
Numbers = tuple[float, float, float]  # an estimate, its error, and that one's degrees of freedom


def treatment_effect(
    analysis: Analysis,
    treatment: str,
    method: str = "overlap",
    times: float | Sequence[float] | None = None,
    subgroups: str | Sequence[str] = (),
    confounders: str | Sequence[str] | None = None,
    *,
    arms: Sequence[Any] = (),
    threads: int | None = None,
    progress: Progress | None = None,
) -> TreatmentEffect:
    """Compare two arms among the analysed patients, once they are alike in their confounders.

    Args:
        treatment: A column with two values, or with more if `arms` names two.
        method: "overlap" weights, stabilised inverse weights ("iptw"), or 1:1 "matching".
        times: For the differences in risk and in restricted mean. None: a round time.
        subgroups: Any columns. A number with many values is split at its median.
        confounders: Covariates of the analysis. None: those that predict the outcome, the
            treatment or censoring, and the forced ones.
        arms: The reference, and the treated. By default, the model's reference and the other.

    Raises:
        DataError: With the cause, if the arms cannot be compared.
    """
    choices = TreatmentChoices(treatment, method, times, subgroups, confounders, arms)  # type: ignore[arg-type]
    rows, runner = rows_of(analysis), Runner(threads, progress)
    require_compatible({"treatment", *rows.features})
    both = arms_of(analysis, rows, choices)
    groups = dict(_subgroups(analysis, both, name) for name in choices.subgroups)
    with threadpool_limits(1, "blas"):  # so that no number depends on the cores
        reasons, conditional, notes = _confounders(analysis, both, choices, runner)
        work = _Work(analysis, both, choices.method, list(reasons), runner)
        balancings = work.balancings(np.ones(len(both.rows), np.bool_), runner)
        first, horizons = balancings[0], _horizons(analysis, both, balancings, choices.times)
        measures = [
            (CRUDE, np.nan, *_wald(both, TREATMENT), np.nan, np.nan),
            (ADJUSTED, np.nan, *conditional, np.nan, np.nan),
            *work.measures(balancings, horizons),
        ]
        within = [line for name, members in groups.items() for line in work.within(name, members)]
        baseline = balance.baseline_of(analysis, both, list(reasons), balancings)
        tables = {
            "measures": pd.DataFrame(measures, columns=TABLES["measures"].split()),
            "sizes": _sizes(both, first),
            "balance": balance.balance_of(both, list(reasons), balancings),
            "baseline": baseline,
            "overlap": balance.overlap_of(first),
            "within": pd.DataFrame(within, columns=TABLES["within"].split()),
        }
        curves = work.curves(balancings)
    notes += balance.late_start_doubts(analysis, both)
    notes += balance.balance_doubts(choices.method, first, baseline, list(reasons))
    return TreatmentEffect(
        choices=choices,
        fit=identity(analysis),
        level=analysis.settings.level,
        treatment=both.name,
        reasons=reasons,
        curves=curves,
        typed_notes=(*both.notes, *notes),
        patients=_patients(both, first),
        **{name: table[TABLES[name].split()] for name, table in tables.items()},
    )


def _subgroups(analysis: Analysis, arms: Arms, name: str) -> tuple[str, dict[str, Bools]]:
    values = values_of(analysis.require_rows().cohort, analysis.choices, name)
    if values.name == arms.name:
        raise DataError(f"{quote(arms.name)} is the treatment, so it cannot define its subgroups.")
    return str(values.name), grouped(values.iloc[arms.rows]).members


def _confounders(
    analysis: Analysis, arms: Arms, choices: TreatmentChoices, runner: Runner
) -> tuple[Chosen, Numbers, list[Note]]:
    """Them, and the treatment's conditional effect."""
    settings, censoring = analysis.settings, analysis.require_rows().censoring
    if choices.confounders is not None or analysis.penalty == 0:
        every = arms.variables_of(np.arange(arms.sample.p))
        reasons: Chosen = dict.fromkeys(every, ("candidate",))
        if choices.confounders is not None:
            reasons = named_confounders(arms, choices.confounders)
        return reasons, _wald(arms, np.append(TREATMENT, arms.columns_of(list(reasons)))), []
    censoring = Censoring(
        censoring.model,
        None if censoring.groups is None else censoring.groups[arms.taken],
        None if censoring.x is None else censoring.x[arms.taken],
    )
    estimates = estimate(arms.sample, replace(settings, methods=("adjusted",)), runner, censoring)
    reasons = chosen_confounders(arms, estimates.selection.columns, runner.within(CHOOSING, 0, 1))
    if obstacle := estimates.obstacle("adjusted"):
        note = Note("no_adjusted", f"There is no adjusted hazard ratio. {obstacle}")
        return reasons, (np.nan, np.nan, np.inf), [note]
    limits, scale = estimates.limits("adjusted", 0.9), arms.sample.scale[0]
    # A forced term's interval is a normal one, so its error serves any level.
    error = (limits.upper[0] - limits.lower[0]) / (2 * normal_quantile(0.9))
    return reasons, (limits.estimate[0] / scale, error / scale, np.inf), []


def _wald(arms: Arms, columns: Ints) -> Numbers:
    sample = arms.sample
    fit = (
        pooled_refit(sample, columns, Runner(1))[0]
        if isinstance(sample, Stack)
        else refit(sample, columns)
    )
    fit, scale = fit.over(TREATMENT), sample.scale[0]
    value = fit.estimate[0] / scale if fit.estimable[0] else np.nan
    return value, fit.error[0] / scale, np.inf if fit.df is None else fit.df[0]


def _horizons(
    analysis: Analysis, arms: Arms, balancings: Sequence[Balancing], asked: Sequence[float]
) -> Floats:
    label, time = analysis.summary.time_label, arms.response.time
    ends = [min(time[each.arm(arm)].max() for each in balancings) for arm in (False, True)]
    if not asked:  # the limit of the follow-up, or else a round time
        limit, landmark = analysis.choices.follow_up_limit, analysis.choices.landmark or 0
        usual = [*suggested_times(arms.response, label), *([limit - landmark] if limit else [])]
        reached = [time for time in usual if time <= min(ends)]
        return np.array(reached[-1:] or [round_grid(label, min(ends))[-1]])
    if len(asked) > MOST_TIMES:
        raise DataError(f"A table has room for {MOST_TIMES} times, not {len(asked):,}.")
    times = checked_times(asked, float(time.max()), label)
    if times[-1] > min(ends):
        raise DataError(
            f"Nobody with {quote(arms.name)} = {quote(arms.labels[np.argmin(ends)])} who plays a "
            f"part is followed until {plain_number(times[-1])}. Choose an earlier time."
        )
    return times


@dataclass(frozen=True, eq=False)
class _Work:
    """Balancing, and the estimates from it, pooled over any imputed data sets."""

    analysis: Analysis
    arms: Arms
    method: str
    confounders: list[str]
    runner: Runner

    def balancings(self, rows: Bools, runner: Runner) -> list[Balancing]:
        """Of these rows, in each data set. The strata are balanced too."""
        arms, columns = self.arms, self.arms.columns_of(self.confounders)
        response, treated = arms.response.take(rows), arms.treated[rows]
        strata = response.stratum[:, None] == np.unique(response.stratum)[1:]
        turns = generator(self.analysis.settings.seed, Stream.MATCHING).random(len(rows))[rows]

        def balance_one(sample: Any) -> Balancing:
            x = np.column_stack((sample.columns(columns)[rows], strata))
            return balanced(self.method, x, treated, response, turns)

        return runner.map(balance_one, data_sets(arms.sample), BALANCING)

    def measures(self, balancings: Sequence[Balancing], times: Floats) -> Iterator[tuple]:
        (value,), covariance = self._pooled(
            [self._log_ratio(each) for each in balancings], balancings
        )
        if not np.isfinite(value):
            raise DataError(
                "After balancing, an arm has no event among the patients who play a part, so "
                "there is no hazard ratio."
            )
        yield BALANCED, np.nan, value, *_errors(covariance)[0], np.nan, np.nan
        for measure, as_area in ((RISK, False), (RMST, True)):
            parts, by_arm = [], []
            for each in balancings:
                (low, on_low), (high, on_high) = (
                    each.risks(x, times, as_area=as_area) for x in (False, True)
                )
                parts.append((high - low, each.with_refit(on_high - on_low)))
                by_arm.append((low, high))
            differences, covariance = self._pooled(parts, balancings)
            values = np.mean(by_arm, axis=0)
            if as_area:  # from the time that is lost to the time free of the event
                differences, values = -differences, times - values
            for at, time in enumerate(times.tolist()):
                yield measure, time, differences[at], *_errors(covariance)[at], *values[:, at]

    def within(self, name: str, groups: dict[str, Bools]) -> Iterator[tuple]:
        """Each subgroup is balanced apart. One that is too small for that has its counts alone."""
        arms, count = self.arms, len(self.arms.cohorts)
        values = np.full((count, len(groups)), np.nan)
        influences = np.zeros((count, len(arms.rows), len(groups)))
        pairs = np.full((count, len(arms.rows)), -1)
        for at, rows in enumerate(groups.values()):
            self.runner.report(f"Subgroups of {name}", at / len(groups))
            events = np.bincount(arms.treated[rows & arms.response.event], minlength=2)
            try:
                is_large = events.min() >= LEAST_SUBGROUP_EVENTS
                balancings = self.balancings(rows, Runner(self.runner.threads)) if is_large else []
            except DataError:
                continue
            for number, each in enumerate(balancings):
                (values[number, at],), influence = self._log_ratio(each)
                influences[number, rows, at] = influence[:, 0]
                pairs[number, rows] = -1 if each.pair is None else each.pair * len(groups) + at
        covariances = [
            covariance_of(
                influence, arms.response.cluster, pair if self.method == "matching" else None
            )
            for influence, pair in zip(influences, pairs, strict=True)
        ]
        estimates, covariance = self._rubin(list(values), covariances)
        steps = np.diff(np.eye(len(groups))[np.isfinite(estimates)], axis=0)
        p_value = covariance.p_value(steps, np.nan_to_num(estimates)) if len(steps) else np.nan
        for (label, rows), value, (error, df) in zip(
            groups.items(), estimates, _errors(covariance), strict=True
        ):
            counts = int(rows.sum()), int(arms.response.event[rows].sum())
            yield name, label, *counts, value, error if np.isfinite(value) else np.nan, df, p_value

    def curves(self, balancings: Sequence[Balancing]) -> Curves:
        """Numbers at risk count the patients who play a part, without their weights."""

        def estimator(is_treated: bool, times: Floats) -> tuple[Floats, Floats]:
            def errors(known: Floats) -> Floats:
                parts = (each.risks(is_treated, known) for each in balancings)
                refitted = [
                    (x, each.with_refit(y)) for (x, y), each in zip(parts, balancings, strict=True)
                ]
                return np.sqrt(self._pooled(refitted, balancings)[1].total.diagonal())

            risk = np.mean([each.curve(is_treated, times) for each in balancings], axis=0)
            return risk, errors_between(times, risk, _BAND_POINTS, errors)

        groups = {x: balancings[0].arm(bool(at)) for at, x in enumerate(self.arms.labels)}
        estimators = [partial(estimator, is_treated) for is_treated in (False, True)]
        parts = parts_of(self.arms.response, groups)
        return curves_of(parts, self.analysis.summary.time_label, estimators)

    def _log_ratio(self, balancing: Balancing) -> tuple[Floats, Floats]:
        settings = self.analysis.settings
        value, influence = balancing.log_ratio(settings.ties, settings.model == "fine_gray")
        return np.array([value]), balancing.with_refit(influence)

    def _pooled(
        self, parts: Sequence[tuple[Floats, Floats]], balancings: Sequence[Balancing]
    ) -> tuple[Floats, Covariance]:
        """From each data set's estimates and their influence."""
        covariances = [
            covariance_of(influence, each.response.cluster, each.pair)
            for (_, influence), each in zip(parts, balancings, strict=True)
        ]
        return self._rubin([values for values, _ in parts], covariances)

    def _rubin(self, values: list[Floats], covariances: list[Floats]) -> tuple[Floats, Covariance]:
        if len(values) == 1:
            return values[0], Covariance(covariances[0])
        return pooled(values, covariances, self.arms.response.n_events)


def _errors(covariance: Covariance) -> list[tuple[float, float]]:
    """Each estimate's standard error and degrees of freedom."""
    each = np.eye(len(covariance.total))
    return list(zip(covariance.errors(each), covariance.df(each), strict=True))


def _sizes(arms: Arms, balancing: Balancing) -> pd.DataFrame:
    event, lines = arms.response.event, []
    for is_treated, label in zip((False, True), arms.labels, strict=True):
        every, used = arms.treated == is_treated, balancing.arm(is_treated)
        counts = (int(rows.sum()) for rows in (every, every & event, used, used & event))
        lines.append((label, *counts, balancing.effective_size(is_treated)))
    return pd.DataFrame(lines, columns=TABLES["sizes"].split())


def _patients(arms: Arms, balancing: Balancing) -> pd.DataFrame:
    columns = {
        "treated": arms.treated,
        "propensity": balancing.propensity,
        "weight": balancing.weights,
        **({} if balancing.pair is None else {"pair": balancing.pair}),
    }
    return pd.DataFrame(columns, arms.cohorts[0].variables.index[arms.rows]).sort_index()
