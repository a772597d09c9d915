"""An analysis's estimates in a saved file. The names here are the format, not the classes'.

Estimates are per standard deviation, and a term is its position in the cohort's terms.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bootcox_core.analysis.estimates import Estimates
from bootcox_core.analysis.methods import METHODS
from bootcox_core.analysis.settings import Settings
from bootcox_core.base.arrays import Floats
from bootcox_core.inference.adjusted.calibration import Calibration
from bootcox_core.inference.adjusted.conditioning import Statistic
from bootcox_core.inference.adjusted.interval import Adjusted
from bootcox_core.inference.bootstrap import SCHEMES, Draws
from bootcox_core.inference.covariance import Covariance
from bootcox_core.inference.debiased import Debiased
from bootcox_core.inference.limits import Limits
from bootcox_core.inference.split import Split
from bootcox_core.inference.wald import VariableTest
from bootcox_core.model.refit import Refit
from bootcox_core.model.tuning import Selection
from bootcox_core.storage.analyses.archive import (
    Reader,
    Record,
    Writer,
    floats,
    number,
    numbers,
    positions,
    require,
    text,
    texts,
)

_LIMITS = ("estimate", "lower", "upper", "p_value")


@dataclass(frozen=True, eq=False, kw_only=True)
class SavedEstimates(Estimates):
    """At the saved level these give the saved intervals, however later versions compute them."""

    saved_level: float
    saved_limits: Mapping[str, Limits]

    def limits(self, method: str, level: float) -> Limits:
        if level == self.saved_level and method in self.saved_limits:
            return self.saved_limits[method]
        return super().limits(method, level)

    def changed_methods(self) -> list[str]:
        """Those for which this version works out other intervals than the saved ones."""

        def agree(then: Limits, now: Limits) -> bool:
            return np.array_equal(then.columns, now.columns) and all(
                np.allclose(getattr(then, end), getattr(now, end), 1e-6, 1e-9, equal_nan=True)
                for end in ("lower", "upper")
            )

        return [
            method
            for method, then in self.saved_limits.items()
            if not agree(then, Estimates.limits(self, method, self.saved_level))
        ]


def write_estimates(estimates: Estimates, level: float, file: Writer, folder: str) -> Record:
    selection, fit = estimates.selection, estimates.refit
    record: Record = {
        "selection": {
            "penalties": numbers(selection.penalties),
            "chosen": int(selection.chosen),
            "path_terms": selection.path_columns.tolist(),
            "path": file.table(f"{folder}/path", pd.DataFrame({"value": selection.path.ravel()})),
            "criterion": numbers(selection.criterion),
            "criterion_error": numbers(selection.criterion_error),
            "coefficients": numbers(selection.beta),
            "terms": selection.columns.tolist(),
            "redundant_terms": selection.redundant[:, 0].tolist(),
            "redundant_twins": selection.redundant[:, 1].tolist(),
            "bounded": selection.bounded,
        },
        "refit": {
            "terms": fit.columns.tolist(),
            "estimate": numbers(fit.estimate),
            "error": numbers(fit.error),
            "working": numbers(fit.working),
            "aliased": fit.aliased.tolist(),
            "log_likelihood": number(fit.log_likelihood),
            "tests": [
                [test.column, test.df, number(test.p_value)] for test in estimates.wald_tests
            ],
            **_write_df(fit.df),
        },
    }
    if estimates.covariance is not None:
        record["covariance"] = _write_covariance(estimates.covariance, file, folder)
    record["intervals"] = {
        method: _write_limits(estimates.limits(method, level))
        for method in filter(estimates.has, METHODS)
    }
    for name, codec in _CODECS.items():
        if name in estimates.stages:
            record[name] = codec.write(estimates.stages[name], file, folder)
    return record


def read_estimates(record: Record, file: Reader, settings: Settings, size: int) -> SavedEstimates:
    """`size` is the number of candidate terms."""
    fit = _refit(record["refit"], size)
    file.require_known(record["intervals"], METHODS)
    require(set(settings.methods) <= record["intervals"].keys())
    return SavedEstimates(
        saved_level=settings.level,
        saved_limits={name: _limits(saved, size) for name, saved in record["intervals"].items()},
        selection=_selection(record["selection"], file, settings.tuning, size),
        refit=fit,
        wald_tests=tuple(
            VariableTest(int(positions([column], size)[0]), int(df), float(p_value))
            for column, df, p_value in record["refit"].get("tests", [])
        ),
        covariance=_covariance(record.get("covariance"), file, len(fit.columns)),
        stages={
            n: codec.read(record[n], file, fit, size) for n, codec in _CODECS.items() if n in record
        },
    )


def _write_df(df: Floats | None) -> Record:
    return {} if df is None else {"df": numbers(df)}


def _df(record: Record) -> Floats | None:
    return floats(record["df"], len(record["terms"])) if "df" in record else None


def _write_covariance(covariance: Covariance, file: Writer, folder: str) -> Record:
    parts = {"total": covariance.total, "imputed": covariance.imputed}
    table = pd.DataFrame(
        {name: matrix.ravel() for name, matrix in parts.items() if matrix is not None}
    )
    return {
        "table": file.table(f"{folder}/covariance", table),
        "imputations": covariance.imputations,
        "complete_df": number(covariance.complete_df),
    }


def _covariance(record: Record | None, file: Reader, size: int) -> Covariance | None:
    if record is None:
        return None
    table = file.table(record["table"])
    parts = {name: table[name].to_numpy(np.float64).reshape(size, size) for name in table}
    return Covariance(
        parts["total"],
        parts.get("imputed"),
        int(record["imputations"]),
        float(record["complete_df"]),
    )


def _write_limits(limits: Limits) -> Record:
    values = {name: numbers(getattr(limits, name)) for name in _LIMITS}
    return {"terms": limits.columns.tolist(), **values, "notes": list(limits.notes)}


def _limits(record: Record, size: int) -> Limits:
    columns, notes = positions(record["terms"], size), texts(record["notes"])
    require(len(notes) == len(columns))
    values = {name: floats(record[name], len(columns)) for name in _LIMITS}
    return Limits(columns=columns, notes=notes, **values)


def _selection(record: Record, file: Reader, rule: str | float, size: int) -> Selection:
    penalties, on_path = floats(record["penalties"]), positions(record["path_terms"], size)
    criterion, error = floats(record["criterion"]), floats(record["criterion_error"])
    require(len(criterion) in (0, len(penalties)) and len(error) in (0, len(criterion)))
    twins = positions([twin + 1 for twin in record["redundant_twins"]], size + 1) - 1
    path = file.table(record["path"])["value"].to_numpy(np.float64, copy=True)
    return Selection(
        rule=rule,
        penalties=penalties,
        chosen=int(positions([record["chosen"]], len(penalties))[0]),
        path_columns=on_path,
        path=path.reshape(len(penalties), len(on_path)),
        criterion=criterion,
        criterion_error=error,
        beta=floats(record["coefficients"], size),
        columns=positions(record["terms"], size),
        redundant=np.column_stack((positions(record["redundant_terms"], size), twins)),
        bounded=bool(record.get("bounded")),
    )


def _refit(record: Record, size: int) -> Refit:
    columns = positions(record["terms"], size)
    return Refit(
        columns=columns,
        estimate=floats(record["estimate"], len(columns)),
        error=floats(record["error"], len(columns)),
        working=floats(record["working"], len(columns)),
        aliased=positions(record["aliased"], size),
        log_likelihood=float(record["log_likelihood"]),
        df=_df(record),
    )


def _write_draws(draws: Draws, file: Writer, folder: str) -> Record:
    table = pd.DataFrame({"estimate": draws.estimates.ravel(), "error": draws.errors.ravel()})
    return {
        "replicates": len(draws),
        "scheme": draws.scheme,
        "tiny_strata": draws.tiny_strata,
        "table": file.table(f"{folder}/draws", table),
    }


def _draws(record: Record, file: Reader, fit: Refit, size: int) -> Draws:
    table, shape = file.table(record["table"]), (record["replicates"], len(fit.columns))
    estimates, errors = (
        table[name].to_numpy(np.float64, copy=True).reshape(shape) for name in ("estimate", "error")
    )
    require((scheme := record.get("scheme", "model")) in SCHEMES)
    return Draws(
        estimates=estimates,
        errors=errors,
        scheme=scheme,
        tiny_strata=bool(record.get("tiny_strata")),
    )


def _write_debiased(debiased: Debiased, file: Writer, folder: str) -> Record:
    return {
        "terms": debiased.columns.tolist(),
        "estimate": numbers(debiased.estimate),
        "error": numbers(debiased.error),
        "full_model": debiased.design.tolist(),
        "aliased": debiased.aliased.tolist(),
        "exact": bool(debiased.exact),
        "slack": numbers(debiased.slack),
        "maximum": numbers(debiased.maximum),
        "maximum_error": numbers(debiased.maximum_error),
        **_write_df(debiased.df),
    }


def _debiased(record: Record, file: Reader, fit: Refit, size: int) -> Debiased:
    columns = positions(record["terms"], size)
    return Debiased(
        columns=columns,
        estimate=floats(record["estimate"], len(columns)),
        error=floats(record["error"], len(columns)),
        design=positions(record["full_model"], size),
        aliased=positions(record["aliased"], size),
        exact=bool(record["exact"]),
        slack=floats(record["slack"]),
        df=_df(record),
        **{
            name: floats(record[name], len(columns))
            for name in ("maximum", "maximum_error")
            if record.get("maximum")
        },
    )


def _write_adjusted(adjusted: Adjusted, file: Writer, folder: str) -> Record:
    return {
        "terms": adjusted.columns.tolist(),
        "observed": numbers(adjusted.observed),
        "error": numbers(adjusted.error),
        "gap_from": numbers(adjusted.gap[:, 0]),
        "gap_to": numbers(adjusted.gap[:, 1]),
        "inflation": number(adjusted.calibration.inflation),
        "spread": number(adjusted.calibration.spread),
        "failed": int(adjusted.calibration.failed),
        "calibration_errors": numbers(np.array(adjusted.calibration.errors)),
        "obstacle": adjusted.obstacle,
        "overall": [
            [test.column, test.df, *numbers(np.array([test.value, *test.gap]))]
            for test in adjusted.overall
        ],
        "wide": adjusted.wide,
    }


def _adjusted(record: Record, file: Reader, fit: Refit, size: int) -> Adjusted:
    columns = positions(record["terms"], size)
    return Adjusted(
        columns=columns,
        observed=floats(record["observed"], len(columns)),
        error=floats(record["error"], len(columns)),
        gap=np.column_stack([floats(record[end], len(columns)) for end in ("gap_from", "gap_to")]),
        calibration=Calibration(
            inflation=float(record["inflation"]),
            spread=float(record["spread"]),
            failed=int(record["failed"]),
            errors=tuple(floats(record.get("calibration_errors", ["nan"] * 2), 2).tolist()),
        ),
        obstacle=text(record["obstacle"]),
        overall=tuple(
            Statistic(
                int(positions([column], size)[0]),
                int(df),
                float(chi),
                1.0,
                (float(low), float(high)),
            )
            for column, df, chi, low, high in record.get("overall", [])
        ),
        wide=bool(record.get("wide")),
    )


def _write_split(split: Split, file: Writer, folder: str) -> Record:
    return {
        "terms": split.columns.tolist(),
        "estimate": numbers(split.estimate),
        "error": numbers(split.error),
        "notes": list(split.notes),
        "obstacle": split.obstacle,
    }


def _split(record: Record, file: Reader, fit: Refit, size: int) -> Split:
    columns = positions(record["terms"], size)
    return Split(
        columns=columns,
        estimate=floats(record["estimate"], len(columns)),
        error=floats(record["error"], len(columns)),
        notes=texts(record["notes"]),
        obstacle=text(record["obstacle"]),
    )


class _Codec(NamedTuple):
    write: Callable[[Any, Writer, str], Record]
    read: Callable[[Record, Reader, Refit, int], Any]


_CODECS = {
    "draws": _Codec(_write_draws, _draws),
    "debiased": _Codec(_write_debiased, _debiased),
    "adjusted": _Codec(_write_adjusted, _adjusted),
    "split": _Codec(_write_split, _split),
}
