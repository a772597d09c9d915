"""The risk score in tables: its formula, and what turns it into risks and groups."""

from collections.abc import Iterator, Sequence

import numpy as np

from bootcox_core.analysis.result import Analysis
from bootcox_core.base.formatting import plain_number
from bootcox_core.base.messages import listing, quote
from bootcox_core.description.time_axis import survival_name
from bootcox_core.prediction.calculator import FOR_RESEARCH
from bootcox_core.prediction.formula import CONSTANT, formula
from bootcox_core.prediction.frozen import model_of
from bootcox_core.prediction.hazards import GROUP_NAMES, Cause
from bootcox_core.report.document import Cell, Row, Table, row
from bootcox_core.report.naming import Naming

MOST_STRATA = 20


def score_tables(
    analysis: Analysis, naming: Naming, score: str, times: Sequence[float], groups: int
) -> Iterator[Table]:
    model = model_of(analysis)
    predictor = model.predictor(score)
    origin = "lasso" if score == "lasso" and analysis.penalty else "refit"
    first, *middle, last = GROUP_NAMES[groups]
    cuts = [_number(cut) for cut in predictor.cuts(groups)]
    bounds = [
        f"{name.lower()} up to {cut}" for name, cut in zip([first, *middle], cuts, strict=True)
    ]
    notes = (
        "The score is the sum of each part times its coefficient. A part in brackets is 1 if it "
        "holds, and otherwise 0.",
        f"Risk groups: {listing([*bounds, f'{last.lower()} above that'])}. The cut-offs are "
        "quantiles of the analysed patients' scores.",
    )
    yield _formula(analysis, predictor.event, naming, f"The risk score, from the {origin}", notes)
    if predictor.competing is not None:
        note = (
            "It was selected in the same way. A risk is the cumulative incidence under both "
            "hazards, which BootCox works out from the saved analysis.",
        )
        yield _formula(analysis, predictor.competing, naming, "The competing event's score", note)
    elif len(model.ends) <= MOST_STRATA:
        yield _baseline(analysis, predictor.event, naming, np.array(times))


def survival_names(analysis: Analysis, times: Sequence[float]) -> dict[float, str]:
    """Where events compete, 1 less a risk is no survival."""
    label, endpoint = analysis.summary.time_label, analysis.choices.endpoint
    if analysis.summary.structure.competing is not None or analysis.choices.landmark:
        return {}
    return {time: name for time in times if (name := survival_name(time, label, endpoint))}


def nomogram_caption(analysis: Analysis) -> str:
    return (
        "Read each variable's points off the top scale, add them up, and read the risks below "
        f"that total. Times are in {quote(analysis.summary.time_label)}. Where a scale is too "
        f"short for its values, their points stand beside it. {FOR_RESEARCH}"
    )


def _formula(
    analysis: Analysis, cause: Cause, naming: Naming, caption: str, notes: Sequence[str]
) -> Table:
    parts = formula(model_of(analysis).design, cause, naming.labels)
    rows = [row("Constant" if text == CONSTANT else text, _number(value)) for text, value in parts]
    rows = rows or [row("None: it is the same for everyone", "")]
    return Table(caption, ("Part", "Coefficient"), tuple(rows), tuple(map(Cell, notes)))


def _baseline(analysis: Analysis, cause: Cause, naming: Naming, times: np.ndarray) -> Table:
    model, rows = model_of(analysis), list[Row]()
    for stratum, end in enumerate(model.ends):
        label = "All patients"
        if model.strata is not None:
            name, category = model.strata.variable, model.strata.categories[stratum]
            shown = naming.labels.get(f"{name}: {category}", category)
            label = f"{naming.labels.get(name, name)} = {shown}"
        hazards = zip(times, cause.baseline(stratum, times), strict=True)
        rows.append(
            row(label, *(_number(hazard) if time <= end else "" for time, hazard in hazards))
        )
    sign = "−" if cause.centre >= 0 else "+"
    note = f"Risk = 1 − exp(−H × exp(score {sign} {_number(abs(cause.centre))}))."
    return Table(
        f"The baseline cumulative hazard H, by {quote(analysis.summary.time_label)}",
        ("", *map(plain_number, times)),
        tuple(rows),
        (Cell(note),),
    )


def _number(value: float) -> str:
    return f"{value:.6g}".replace("-", "−")
