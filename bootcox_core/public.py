"""The public interface, which `bootcox_core` hands out."""

from bootcox_core.analysis.comparison import compare_models, compare_tuning
from bootcox_core.analysis.pipeline import analyze
from bootcox_core.analysis.result import Analysis
from bootcox_core.analysis.settings import Settings
from bootcox_core.analysis.stability import stability
from bootcox_core.analysis.study import Study
from bootcox_core.base.errors import Cancelled, DataError
from bootcox_core.base.version import __version__
from bootcox_core.data import EXAMPLES, DataChoices, join_tables, read_table, suggest
from bootcox_core.data.source import Source
from bootcox_core.description.describing import describe
from bootcox_core.description.exploring import explore
from bootcox_core.description.univariable import univariable
from bootcox_core.diagnostics.suite import diagnose
from bootcox_core.prediction.predicting import predict
from bootcox_core.prediction.validation import validate
from bootcox_core.report.export import hazard_ratios, write_report
from bootcox_core.simulation.study import simulate, simulate_like
from bootcox_core.storage.analyses.saving import save_analysis
from bootcox_core.storage.grids.running import simulate_grid
from bootcox_core.storage.studies.opening import open_analysis, open_study
from bootcox_core.storage.studies.saving import save_study
from bootcox_core.treatment.effect import treatment_effect

__all__ = [
    "EXAMPLES",
    "Analysis",
    "Cancelled",
    "DataChoices",
    "DataError",
    "Settings",
    "Source",
    "Study",
    "__version__",
    "analyze",
    "compare_models",
    "compare_tuning",
    "describe",
    "diagnose",
    "explore",
    "hazard_ratios",
    "join_tables",
    "open_analysis",
    "open_study",
    "predict",
    "read_table",
    "save_analysis",
    "save_study",
    "simulate",
    "simulate_grid",
    "simulate_like",
    "stability",
    "suggest",
    "treatment_effect",
    "univariable",
    "validate",
    "write_report",
]
