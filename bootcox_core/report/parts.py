"""The further results that are reported and saved with an analysis."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from bootcox_core.analysis.comparison import Comparison, ModelPair, compare_models, compare_tuning
from bootcox_core.analysis.result import Analysis, identity
from bootcox_core.analysis.stability import Stability, stability
from bootcox_core.base.options import Work, deciding
from bootcox_core.description.describing import Description, describe
from bootcox_core.description.exploring import Exploration, explore
from bootcox_core.diagnostics.records import Diagnostics
from bootcox_core.diagnostics.suite import diagnose
from bootcox_core.prediction.results import Validation
from bootcox_core.prediction.validation import validate
from bootcox_core.treatment.effect import treatment_effect
from bootcox_core.treatment.results import TreatmentEffect


@dataclass(frozen=True)
class Part:
    """Its key in `PARTS` names its keyword, its job in the app and its place in a saved file."""

    kind: type
    run: Callable[..., Any]  # the public function: of the analysis, `threads` and `progress`
    belongs: Callable[[Any, Analysis], bool]  # whether it was computed for this analysis


def _has_its_terms(stability: Stability, analysis: Analysis) -> bool:
    terms, in_model = stability.table["term"], stability.table["in_model"]
    return (set(terms), set(terms[in_model])) == (set(analysis.terms), set(analysis.selected))


def _differ_only_in(setting: str, *analyses: Analysis) -> bool:
    """Of all that decides the selection."""

    def signature(analysis: Analysis) -> tuple[object, ...]:
        settings, summary = deciding(analysis.settings, Work.SELECTION), analysis.summary
        cohort = (summary.terms, summary.flow, summary.n_events, summary.scale.tolist())
        return (analysis.choices, settings | {setting: None}, *cohort)

    return all(signature(analysis) == signature(analyses[0]) for analysis in analyses)


def _is_of_its_fit(result: Description | Validation | TreatmentEffect, analysis: Analysis) -> bool:
    return result.fit == identity(analysis)


SEVERAL = ("validation", "explorations")  # the parts of which there can be more than one
# In the order of a report. Each is also a field of `Contents` and of `ReportOptions`.
PARTS = {
    "description": Part(Description, describe, _is_of_its_fit),
    "explorations": Part(Exploration, explore, lambda *_: True),
    "stability": Part(Stability, stability, _has_its_terms),
    "comparison": Part(
        Comparison, compare_tuning, lambda x, to: _differ_only_in("tuning", x.aic, to)
    ),
    "models": Part(ModelPair, compare_models, lambda x, to: _differ_only_in("model", x.cox, to)),
    "treatment": Part(TreatmentEffect, treatment_effect, _is_of_its_fit),
    "diagnostics": Part(Diagnostics, diagnose, lambda *_: True),
    "validation": Part(Validation, validate, _is_of_its_fit),
}
