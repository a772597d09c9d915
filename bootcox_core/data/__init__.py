"""From a file to a table, and from a table to the cohort that is analysed."""

from bootcox_core.base.messages import Question
from bootcox_core.data.choices import DataChoices
from bootcox_core.data.cohort import Cohort
from bootcox_core.data.design.coding import Term
from bootcox_core.data.design.missing import MissingCost
from bootcox_core.data.design.terms import dummy_columns
from bootcox_core.data.examples.catalogue import EXAMPLES, Example
from bootcox_core.data.examples.registry import synthetic_registry
from bootcox_core.data.files.options import ReadOptions
from bootcox_core.data.files.reading import Reading, read_file, read_table
from bootcox_core.data.flow import RowFlow
from bootcox_core.data.joining.join import JoinOptions, join_tables
from bootcox_core.data.outcome.events import EventCoding
from bootcox_core.data.outcome.filters import FILTER_OPERATORS, build_filter
from bootcox_core.data.outcome.rows import Outcome, prepare_outcome
from bootcox_core.data.outcome.suggestions import suggest, suggest_outcome
from bootcox_core.data.overview import (
    ColumnProfile,
    CovariateDefaults,
    default_covariates,
    event_values,
    missing_costs,
    profile_columns,
)
from bootcox_core.data.preparation import prepare

__all__ = [
    "EXAMPLES",
    "FILTER_OPERATORS",
    "Cohort",
    "ColumnProfile",
    "CovariateDefaults",
    "DataChoices",
    "EventCoding",
    "Example",
    "JoinOptions",
    "MissingCost",
    "Outcome",
    "Question",
    "ReadOptions",
    "Reading",
    "RowFlow",
    "Term",
    "build_filter",
    "default_covariates",
    "dummy_columns",
    "event_values",
    "join_tables",
    "missing_costs",
    "prepare",
    "prepare_outcome",
    "profile_columns",
    "read_file",
    "read_table",
    "suggest",
    "suggest_outcome",
    "synthetic_registry",
]
