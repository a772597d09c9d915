"""An analysis, together with everything that is reported or saved with it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypedDict, Unpack

from bootcox_core.analysis.comparison import Comparison
from bootcox_core.analysis.result import Analysis
from bootcox_core.analysis.stability import Diagnostics, Stability
from bootcox_core.base.errors import DataError
from bootcox_core.report.naming import Naming
from bootcox_core.report.source import FilePath, Source, as_source


class ReportOptions(TypedDict, total=False):
    """The keywords that `write_report`, `render_report` and `save_analysis` share."""

    source: Source | FilePath | None
    diagnostics: Diagnostics | None
    stability: Stability | None
    comparison: Comparison | None
    labels: Mapping[str, str] | None
    order: Sequence[str] | None
    per_sd: bool | None


@dataclass(frozen=True, eq=False, repr=False)
class Contents:
    analysis: Analysis
    source: Source = field(default_factory=Source)
    diagnostics: Diagnostics | None = None
    stability: Stability | None = None
    comparison: Comparison | None = None
    naming: Naming = field(default_factory=Naming)
    per_sd: bool = False
    as_ratio: bool = True  # the pages' scale, kept in a saved file; exports show hazard ratios


def gather(analysis: Analysis | Contents, **options: Unpack[ReportOptions]) -> Contents:
    """Options that are given take the place of those that a saved analysis brings."""
    if unknown := options.keys() - ReportOptions.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    if not isinstance(analysis, Analysis | Contents):
        raise DataError("The first argument must be the result of analyze or of open_analysis.")
    contents = analysis if isinstance(analysis, Contents) else Contents(analysis)
    given: dict = {name: value for name, value in options.items() if value is not None}
    naming = Naming(
        given.pop("labels", contents.naming.labels), given.pop("order", contents.naming.order)
    )
    naming.check(contents.analysis.summary)
    given["source"] = as_source(given.get("source", contents.source))
    given["per_sd"] = bool(given.get("per_sd", contents.per_sd))
    contents = replace(contents, naming=naming, **given)
    _check_parts(contents)
    return contents


def _check_parts(contents: Contents) -> None:
    analysis, stability, comparison = contents.analysis, contents.stability, contents.comparison
    for name, kind, maker in (
        ("diagnostics", Diagnostics, "diagnose"),
        ("stability", Stability, "stability"),
        ("comparison", Comparison, "compare_tuning"),
    ):
        if not isinstance(getattr(contents, name), kind | None):
            raise DataError(f"The {name} option must be the result of {maker}.")
    if stability is not None:
        terms, in_model = stability.table["term"], stability.table["in_model"]
        if (set(terms), set(terms[in_model])) != (set(analysis.terms), set(analysis.selected)):
            raise DataError("The stability belongs to another analysis. Compute it for this one.")
    if comparison is not None and _identity(comparison.aic) != _identity(analysis):
        raise DataError("The comparison belongs to another analysis. Compute it for this one.")


def _identity(analysis: Analysis) -> tuple[object, ...]:
    settings, summary = analysis.settings, analysis.summary
    cohort = (summary.terms, summary.flow, summary.n_events, summary.scale.tolist())
    return (analysis.choices, settings.ties, settings.seed, settings.folds, *cohort)
