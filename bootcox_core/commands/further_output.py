"""How each further result is printed: as text and tables, or as JSON."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import pandas as pd

from bootcox_core.analysis.comparison import Comparison, ModelPair
from bootcox_core.analysis.methods import METHODS
from bootcox_core.analysis.stability import Stability
from bootcox_core.description.describing import Description
from bootcox_core.description.exploring import Exploration
from bootcox_core.diagnostics.records import STATUS_LABELS, Diagnostics
from bootcox_core.prediction.results import Validation
from bootcox_core.report.contents import Contents
from bootcox_core.report.document import Table
from bootcox_core.report.sections.comparison import viewed_pair
from bootcox_core.report.sections.description import cohort_tables
from bootcox_core.report.sections.exploration import exploration_tables
from bootcox_core.report.sections.treatment import treatment_tables
from bootcox_core.report.tables.side_by_side import side_by_side
from bootcox_core.report.tables.validation import differences_table, groups_table, measures_table
from bootcox_core.report.text.comparison import comparison_summary
from bootcox_core.report.text.treatment import answer, caveat
from bootcox_core.report.text.validation import comparison_verdict, verdict
from bootcox_core.treatment.results import TreatmentEffect

_MOST_PRINTED = 100  # unselected terms of a stability run
_CHECK_FIELDS = ("key", "title", "status", "verdict", "next_step")


def _printed(tables: Iterable[Table]) -> Iterator[str | pd.DataFrame]:
    for table in tables:
        yield from (f"{table.caption}.", table.frame(), " ".join(x.text for x in table.footnotes))


def _description(_: object, contents: Contents) -> Iterator[str | pd.DataFrame]:
    return _printed(cohort_tables(contents).values())


def _explorations(each: Sequence[Exploration], contents: Contents) -> Iterator[str | pd.DataFrame]:
    for exploration in each:
        yield from _printed(exploration_tables(exploration, contents.naming).values())


def _description_record(description: Description) -> object:
    names = ("by", "groups", "baseline", "variables", "incidence", "medians", "p_value")
    return {name: getattr(description, name) for name in names}


def _stability(stability: Stability, contents: Contents) -> Iterator[str | pd.DataFrame]:
    shown = stability.table[stability.table["in_model"] | (stability.table.index < _MOST_PRINTED)]
    rows = [(t, f"{s:.0%}", "yes" if kept else "no") for t, s, kept in shown.to_numpy()]
    yield pd.DataFrame(rows, columns=["Term", "Selected in resamples", "In the reported model"])
    yield (
        f"Resampled models have {stability.sizes.min()} to {stability.sizes.max()} terms, and "
        f"overlap the reported one by {stability.overlap.mean():.0%} on average."
    )


def _stability_record(stability: Stability) -> object:
    sizes, overlap = stability.sizes.tolist(), stability.overlap.tolist()
    return {
        "terms": stability.table,
        "sizes": sizes,
        "overlap": overlap,
        "failed": stability.failed,
    }


def _comparison(comparison: Comparison, contents: Contents) -> Iterator[str]:
    pair = viewed_pair(comparison, contents.analysis)
    yield " ".join(comparison_summary(Comparison(*pair.values()), contents.naming))


def _models(model_pair: ModelPair, contents: Contents) -> Iterator[str | pd.DataFrame]:
    pair = viewed_pair(model_pair, contents.analysis)
    both = side_by_side(pair, contents.naming, per_sd=contents.per_sd)
    method = METHODS[next(iter(pair.values())).settings.methods[0]]
    yield f"{method.label} intervals under each model."
    yield both.frame().drop(columns="Note")


def _treatment(effect: TreatmentEffect, contents: Contents) -> Iterator[str | pd.DataFrame]:
    yield from (answer(effect, contents.analysis, contents.naming), caveat(effect), *effect.notes)
    for table in treatment_tables(contents).values():
        yield from (f"{table.caption}.", table.frame())


def _treatment_record(effect: TreatmentEffect) -> object:
    names = ("treatment", "estimates", "sizes", "confounders", "balance", "subgroups", "e_values")
    return {name: getattr(effect, name) for name in (*names, "notes", "warnings")}


def _diagnostics(diagnostics: Diagnostics, contents: Contents) -> Iterator[str]:
    for check in diagnostics:
        yield f"{check.title}: {STATUS_LABELS[check.status]}. {check.verdict} {check.next_step}"


def _validations(_: object, contents: Contents) -> Iterator[str | pd.DataFrame]:
    for validation in contents.validations:
        table = measures_table(
            validation, contents.analysis.summary.time_label, contents.names.text
        )
        yield f"{table.caption}. {verdict(validation)}"
        yield table.frame()
        yield table.footnotes[0].text
        yield groups_table(validation, contents.analysis).frame()
        if validation.versus:
            yield comparison_verdict(validation)
            yield differences_table(validation, contents.analysis.summary.time_label, str).frame()


def _validation_records(validations: Sequence[Validation]) -> object:
    names = (
        "kind",
        "n_rows",
        "n_events",
        "metrics",
        "risk_groups",
        "notes",
        "warnings",
        "differences",
    )
    return [{name: getattr(validation, name) for name in names} for validation in validations]


AS_TEXT: dict[str, Callable[[Any, Contents], Iterable[str | pd.DataFrame]]] = {
    "description": _description,
    "explorations": _explorations,
    "stability": _stability,
    "comparison": _comparison,
    "models": _models,
    "treatment": _treatment,
    "diagnostics": _diagnostics,
    "validation": _validations,
}
AS_JSON: dict[str, Callable[[Any], Any]] = {
    "description": _description_record,
    "explorations": lambda each: list(map(_description_record, each)),
    "stability": _stability_record,
    "comparison": Comparison.table,
    "models": lambda pair: {key: x.interval_table() for key, x in pair.analyses.items()},
    "treatment": _treatment_record,
    "diagnostics": lambda checks: [{x: getattr(c, x) for x in _CHECK_FIELDS} for c in checks],
    "validation": _validation_records,
}
