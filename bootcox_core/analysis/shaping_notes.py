"""What a result suggests about the user's units and number of imputations."""

import math
from collections.abc import Iterator

import numpy as np

from bootcox_core.analysis.effects import missing_information
from bootcox_core.analysis.estimates import Estimates
from bootcox_core.analysis.summary import CohortSummary
from bootcox_core.base.capacity import MAX_IMPUTATIONS
from bootcox_core.base.formatting import plain_number
from bootcox_core.base.messages import quotes
from bootcox_core.base.notes import Note, Remedy
from bootcox_core.data.choices import DataChoices
from bootcox_core.data.transforms import readable_unit

_UNREADABLE = 0.01  # a log hazard ratio below it prints as 1.00x or 0.99x
_MOST_NAMES = 5


def shaping_notes(
    summary: CohortSummary, choices: DataChoices, estimates: Estimates
) -> Iterator[Note]:
    if units := _better_units(summary, estimates):
        wanted = {name: f"per {plain_number(unit)}" for name, unit in units.items()}
        label = f"Give it {next(iter(wanted.values()))}" if len(units) == 1 else "Use larger units"
        yield Note(
            "small_unit",
            f"One unit of {quotes(units, _MOST_NAMES)} is so small a step that the hazard ratio "
            "prints close to 1 whatever the effect. A larger unit changes only the printed scale.",
            remedies=(Remedy(label, {"transform": dict(choices.transform) | wanted}),),
        )
    # Half of White, Royston and Wood’s rule: as many imputations as the percentage that is missing.
    percent = 100 * np.nanmax(missing_information(estimates), initial=0.0)
    if summary.imputed is not None and percent > 2 * choices.imputations:
        wanted_count = min(10 * math.ceil(percent / 10), MAX_IMPUTATIONS)
        yield Note(
            "few_imputations",
            f"Up to {percent:.0f}% of a term's information is missing. With only "
            f"{choices.imputations} imputations, the intervals will vary with the seed.",
            remedies=(Remedy(f"Use {wanted_count} imputations", {"imputations": wanted_count}),),
        )


def _better_units(summary: CohortSummary, estimates: Estimates) -> dict[str, float]:
    products = {interaction.name for interaction in summary.shapes.interactions}
    units = {}
    for column, estimate in zip(estimates.refit.columns, estimates.refit.estimate, strict=True):
        term, scale = summary.terms[column], summary.scale[column]
        is_plain = term.category is None and term.variable not in {*products, *summary.shapes.units}
        if is_plain and abs(estimate / scale) < _UNREADABLE and readable_unit(scale) > 1:
            units[term.variable] = readable_unit(scale)
    return units
