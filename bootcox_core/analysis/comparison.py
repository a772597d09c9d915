"""Two analyses of one cohort: AIC beside cross-validation, and Cox beside Fine–Gray."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bootcox_core.analysis.pipeline import analyze_cohort, check_combination
from bootcox_core.analysis.result import Analysis, rows_of
from bootcox_core.analysis.settings import MODEL_LABELS
from bootcox_core.base.runner import Progress, Runner

RULE_LABELS = {"aic": "AIC", "cv_min": "Cross-validation"}


@dataclass(frozen=True, eq=False)
class Comparison:
    """Two analyses that differ only in their tuning rule."""

    aic: Analysis
    cv_min: Analysis

    @property
    def shared(self) -> list[str]:
        """The terms that both rules select."""
        other = set(self.cv_min.selected)
        return [term for term in self.aic.selected if term in other]

    @property
    def only_aic(self) -> list[str]:
        return _without(self.aic.selected, self.cv_min.selected)

    @property
    def only_cv_min(self) -> list[str]:
        return _without(self.cv_min.selected, self.aic.selected)

    @property
    def analyses(self) -> dict[str, Analysis]:
        return {"aic": self.aic, "cv_min": self.cv_min}

    @property
    def both(self) -> tuple[Analysis, Analysis]:
        return self.aic, self.cv_min

    def view(self, *, level: float | None = None, method: str | None = None) -> "Comparison":
        """Both analyses at another level, or with one of their methods."""
        methods = None if method is None else [method]
        return Comparison(*(a.view(level=level, methods=methods) for a in self.both))

    def table(self, *, per_sd: bool = False) -> pd.DataFrame:
        """A row per term and method, with each rule's log hazard ratio and limits.

        They are NaN under a rule that does not select the term. `width_ratio` is the width of
        the AIC interval over that of the cross-validated one, on the log scale.
        """
        keys, values = ["term", "method"], ["estimate", "lower", "upper"]
        aic, cv_min = (
            analysis.interval_table(per_sd=per_sd).set_index(keys)[values].add_suffix(f"_{rule}")
            for rule, analysis in self.analyses.items()
        )
        table = aic.join(cv_min, how="outer").reset_index()
        with np.errstate(invalid="ignore", divide="ignore"):
            ratio = (table.upper_aic - table.lower_aic) / (table.upper_cv_min - table.lower_cv_min)
        table["width_ratio"] = ratio.where(np.isfinite(ratio) & (ratio > 0))
        orders = {"term": self.aic.terms, "method": list(self.aic.settings.methods)}
        return table.sort_values(
            keys, key=lambda names: pd.Index(orders[names.name]).get_indexer(names)
        ).reset_index(drop=True)


def compare_tuning(
    analysis: Analysis, *, threads: int | None = None, progress: Progress | None = None
) -> Comparison:
    """Repeat an analysis under AIC and under the least cross-validated deviance.

    Every other setting stays, and a rule that the analysis already used is not run again.

    Raises:
        DataError: If the analysis was opened without its data, or a rule does not apply.
    """
    cohort, runner = analysis.require_rows().cohort, Runner(threads, progress)
    analyses = dict.fromkeys(RULE_LABELS, analysis)
    for rule in [rule for rule in RULE_LABELS if rule != analysis.settings.tuning]:
        named = named_runner(runner, RULE_LABELS[rule])
        settings = replace(analysis.settings, tuning=rule)
        analyses[rule] = analyze_cohort(cohort, analysis.choices, settings, named, analysis)
    return Comparison(**analyses)


def named_runner(runner: Runner, label: str) -> Runner:
    return Runner(
        runner.threads, lambda stage, done: runner.report(f"{label}: {stage.lower()}", done)
    )


def _without(terms: list[str], others: list[str]) -> list[str]:
    taken = set(others)
    return [term for term in terms if term not in taken]


@dataclass(frozen=True, eq=False)
class ModelPair:
    """Two analyses that differ only in their model. Each has its own selection."""

    cox: Analysis
    fine_gray: Analysis

    @property
    def analyses(self) -> dict[str, Analysis]:
        return {"cox": self.cox, "fine_gray": self.fine_gray}


def compare_models(
    analysis: Analysis, *, threads: int | None = None, progress: Progress | None = None
) -> ModelPair:
    """Repeat an analysis with competing events under the other of the two models.

    Raises:
        DataError: If it has no competing event or no data, or Fine–Gray does not apply.
    """
    cohort = rows_of(analysis).cohort
    check_combination(cohort, replace(analysis.settings, model="fine_gray"))
    (other,) = MODEL_LABELS.keys() - {analysis.settings.model}
    runner = named_runner(Runner(threads, progress), MODEL_LABELS[other])
    other_analysis = analyze_cohort(
        cohort, analysis.choices, replace(analysis.settings, model=other), runner
    )
    return ModelPair(**{analysis.settings.model: analysis, other: other_analysis})
