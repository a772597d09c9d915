"""One analysis in a saved file: its settings, its notes and its estimates."""

from bootcox_core.analysis.result import Analysis
from bootcox_core.analysis.settings import Settings
from bootcox_core.analysis.summary import CohortSummary
from bootcox_core.base.options import for_storage
from bootcox_core.data import DataChoices
from bootcox_core.report.provenance import OpenedAnalysis
from bootcox_core.storage.analyses.archive import (
    Reader,
    Record,
    Writer,
    read_notes,
    require,
    text,
    write_notes,
)
from bootcox_core.storage.analyses.estimates import read_estimates, write_estimates

# The settings that format 1 began with. Never add to them.
_FIRST_SETTINGS = (
    "tuning",
    "ties",
    "folds",
    "censoring_model",
    "n_boot",
    "level",
    "seed",
    "methods",
)


def write_result(analysis: Analysis, file: Writer, folder: str) -> Record:
    settings = analysis.settings
    return {
        "settings": for_storage(settings.to_dict(), Settings().to_dict(), _FIRST_SETTINGS),
        **write_notes(analysis.typed_notes, file),
        "estimates": write_estimates(analysis.estimates, settings.level, file, folder),
    }


def read_result(
    record: Record, file: Reader, summary: CohortSummary
) -> tuple[OpenedAnalysis, list[str]]:
    """The analysis, and the methods that this version computes differently."""
    shared, settings = file.record, file.options(Settings, record["settings"])
    require("BootCox" in shared["versions"])
    estimates = read_estimates(record["estimates"], file, settings, len(summary.terms))
    analysis = OpenedAnalysis(
        choices=file.options(DataChoices, shared["choices"]),
        settings=settings,
        summary=summary,
        estimates=estimates,
        saved_notes=read_notes(record),
        saved_level=settings.level,
        versions={name: text(version) for name, version in shared["versions"].items()},
        median_follow_up=float(shared["cohort"]["median_follow_up"]),
        cohort_digest=text(shared["cohort"]["sha256"]),
    )
    return analysis, estimates.changed_methods()
