"""The cause-specific Cox model beside Fine and Gray's, on the same cohort."""

from dataclasses import dataclass, replace

from bootcox_core.analysis.comparison import named_runner
from bootcox_core.analysis.pipeline import analyze_cohort, check_combination
from bootcox_core.analysis.result import Analysis, rows_of
from bootcox_core.analysis.settings import MODEL_LABELS
from bootcox_core.base.runner import Progress, Runner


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
