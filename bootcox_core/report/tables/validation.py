"""A validation's tables."""

import math
from collections.abc import Callable

from bootcox_core.analysis.result import Analysis
from bootcox_core.base import formatting
from bootcox_core.base.messages import count, quote
from bootcox_core.prediction.results import CROSS, KINDS, Validation
from bootcox_core.report.document import Cell, Row, Table, row
from bootcox_core.report.tables.journal import REFERENCE

# Each measure's name, its decimals, and what to hope for.
_MEASURES = {
    "concordance": ("Concordance", 3, "0.5 is chance"),
    "calibration_slope": ("Calibration slope", 2, "1 is ideal"),
    "auc": ("AUC", 3, "0.5 is chance"),
    "brier": ("Brier score", 3, "Lower is better"),
    "brier_null": ("Without covariates", 3, ""),
    "scaled_brier": ("Scaled Brier score", 3, "0 is no gain"),
    "observed_expected": ("Observed ÷ expected events", 2, "1 is ideal"),
}
_WIDENED = "Intervals are widened by √2, because each fold also trains the others."


def title_of(found: Validation) -> str:
    detail = found.keywords.get("hold_out") or found.file
    return KINDS[found.kind] + f": {quote(detail)}" * bool(detail)


def measures_table(found: Validation, time_label: str, renamed: Callable[[str], str]) -> Table:
    has_apparent = bool(found.metrics["apparent"].notna().any())
    rows: list[Row] = []
    for own in found.metrics.itertuples():
        name, decimals, hope = _MEASURES[own.metric]
        if own.metric == "auc":
            rows.append(row(f"{time_label}: {formatting.plain_number(own.time)}", kind="group"))
        value, lower, upper, apparent = (
            "" if math.isnan(x) else formatting.coefficient(round(x, decimals) + 0.0, decimals)
            for x in (own.estimate, own.lower, own.upper, own.apparent)
        )
        limits = f" ({lower} to {upper})" * bool(lower)
        cells = (value + limits or formatting.NOT_ESTIMABLE, *[apparent] * has_apparent)
        rows.append(row(name, hope, *cells, kind="plain" if math.isnan(own.time) else "member"))
    note = "AUC, area under the ROC curve; CI, confidence interval. The scaled Brier score is "
    note += "the share of the error without covariates that the model removes."
    note += (
        " Apparent: in the patients that the model was fitted to, which flatters it." * has_apparent
    )
    validated = f"Validated ({formatting.percent(found.level)} CI)"
    size = f"{count(found.n_rows, 'patient')}, {count(found.n_events, 'event')}"
    return Table(
        f"{renamed(title_of(found))} ({size})",
        ("Measure", "Guide", validated, *["Apparent"] * has_apparent),
        tuple(rows),
        (Cell(note + f" {_WIDENED}" * (found.kind == CROSS)),),
        text_columns=2,
    )


def groups_table(found: Validation, analysis: Analysis) -> Table:
    rows = tuple(
        row(
            own.group,
            int(own.patients),
            int(own.events),
            formatting.interval(own.estimate, own.lower, own.upper) if own.Index else REFERENCE,
        )
        for own in found.risk_groups.itertuples()
    )
    note = (
        f"{_WIDENED} For that reason there is no log-rank test, which needs another cohort.",
    ) * (found.kind == CROSS)
    measure = f"{analysis.ratio_sign} ({formatting.percent(found.level)} CI)"
    caption = f"The risk groups' {analysis.ratio_name}s"
    return Table(caption, ("Risk group", "n", "Events", measure), rows, tuple(map(Cell, note)))
