"""A validation's tables."""

import math
from collections.abc import Callable

from bootcox_core.analysis.result import Analysis
from bootcox_core.base import formatting
from bootcox_core.base.messages import count, quote, quotes
from bootcox_core.base.small_counts import is_small, masked_sizes
from bootcox_core.prediction.results import CROSS, KINDS, Validation
from bootcox_core.report.document import Cell, Row, Table, row
from bootcox_core.report.tables.journal import REFERENCE, WITHHELD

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


def title_of(validation: Validation) -> str:
    detail = (
        validation.keywords.get("name") or validation.keywords.get("hold_out") or validation.file
    )
    if isinstance(detail, float):
        return f"{KINDS[validation.kind]}: {formatting.percent(detail)} at random"
    return KINDS[validation.kind] + (f": {quote(detail)}" if detail else "")


def differences_table(
    validation: Validation, time_label: str, renamed: Callable[[str], str]
) -> Table:
    assert validation.contrasts is not None
    rows: list[Row] = []
    for line in validation.contrasts.join(validation.differences[["lower", "upper"]]).itertuples():
        if line.metric == "auc":
            rows.append(row(f"{time_label}: {formatting.plain_number(line.time)}", kind="group"))
        *models, value, lower, upper = (
            _number(x, 4 if line.metric == "brier" else 3)
            for x in (line.score, line.reference, line.estimate, line.lower, line.upper)
        )
        difference = f"{value} ({lower} to {upper})" if value else formatting.NOT_ESTIMABLE
        name = _MEASURES[line.metric][0]
        rows.append(
            row(name, *models, difference, kind="plain" if math.isnan(line.time) else "member")
        )
    note = (
        "Both are judged in the same patients. Higher is better, but for the Brier score. The "
        "reference has no penalty and no selection."
    )
    return Table(
        f"The score against a reference on {renamed(quotes(validation.versus))}",
        (
            "Measure",
            "Score",
            "Reference",
            f"Difference ({formatting.percent(validation.level)} CI)",
        ),
        tuple(rows),
        (Cell(note + (f" {_WIDENED}" if validation.kind == CROSS else "")),),
    )


def _number(value: float, decimals: int) -> str:
    return (
        "" if math.isnan(value) else formatting.coefficient(round(value, decimals) + 0.0, decimals)
    )


def measures_table(validation: Validation, time_label: str, renamed: Callable[[str], str]) -> Table:
    has_apparent = bool(validation.metrics["apparent"].notna().any())
    rows: list[Row] = []
    for metric in validation.metrics.itertuples():
        name, decimals, hope = _MEASURES[metric.metric]
        if metric.metric == "auc":
            rows.append(row(f"{time_label}: {formatting.plain_number(metric.time)}", kind="group"))
        value, lower, upper, apparent = (
            _number(x, decimals)
            for x in (metric.estimate, metric.lower, metric.upper, metric.apparent)
        )
        limits = f" ({lower} to {upper})" if lower else ""
        cells = (value + limits or formatting.NOT_ESTIMABLE, *([apparent] if has_apparent else []))
        rows.append(row(name, hope, *cells, kind="plain" if math.isnan(metric.time) else "member"))
    note = "AUC, area under the ROC curve; CI, confidence interval. The scaled Brier score is "
    note += "the share of the error without covariates that the model removes."
    if has_apparent:
        note += " Apparent: in the patients that the model was fitted to, which flatters it."
    validated = f"Validated ({formatting.percent(validation.level)} CI)"
    size = f"{count(validation.n_rows, 'patient')}, {count(validation.n_events, 'event')}"
    return Table(
        f"{renamed(title_of(validation))} ({size})",
        ("Measure", "Guide", validated, *(["Apparent"] if has_apparent else [])),
        tuple(rows),
        (Cell(note + (f" {_WIDENED}" if validation.kind == CROSS else "")),),
        text_columns=2,
    )


def groups_table(validation: Validation, analysis: Analysis) -> Table:
    groups, least, rows = validation.risk_groups, analysis.summary.min_count, []
    sizes = masked_sizes(groups["patients"].tolist(), groups["events"].tolist(), least)
    for group, size in zip(groups.itertuples(), sizes, strict=True):
        ratio = formatting.interval(group.estimate, group.lower, group.upper)
        ratio = WITHHELD if is_small(group.patients, least) else ratio
        rows.append(row(group.group, *size, ratio if group.Index else REFERENCE))
    no_test = f"{_WIDENED} For that reason there is no log-rank test, which needs another cohort."
    notes = (Cell(no_test),) if validation.kind == CROSS else ()
    measure = f"{analysis.ratio_sign} ({formatting.percent(validation.level)} CI)"
    caption = f"The risk groups' {analysis.ratio_name}s"
    return Table(caption, ("Risk group", "n", "Events", measure), tuple(rows), notes)
