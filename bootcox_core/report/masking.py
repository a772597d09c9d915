"""What an export may show under `min_count`. Tables mask their own counts, by `CohortSummary`."""

from dataclasses import replace
from typing import Any

from bootcox_core.analysis.result import Analysis
from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import quotes
from bootcox_core.base.small_counts import FEWEST_SHARED, REGISTRY_COUNT
from bootcox_core.description.describing import Description
from bootcox_core.description.exploring import Exploration
from bootcox_core.description.small_groups import (
    small_groups,
    without_small_curves,
    without_small_groups,
    without_small_numbers,
)
from bootcox_core.diagnostics.records import Check, Diagnostics
from bootcox_core.report.contents import Contents
from bootcox_core.treatment.results import TreatmentEffect

# Their tables and pictures count, draw or estimate the patients of single categories.
_BY_CATEGORY = ("events_per_term", "censoring", "bootstrap_world", "monte_carlo")


def masked_contents(contents: Contents) -> Contents:
    if not (least := contents.min_count):
        return contents
    described, treatment = contents.described, contents.treatment
    pairs: dict[str, Any] = {
        name: type(pair)(**{key: _analysis(each, least) for key, each in pair.analyses.items()})
        for name in ("comparison", "models")
        if (pair := getattr(contents, name))
    }
    return replace(
        contents,
        analysis=_analysis(contents.analysis, least),
        description=described and without_small_groups(described, least, tails=True),
        explorations=tuple(masked_exploration(x, least) for x in contents.explorations or ())
        or None,
        diagnostics=contents.diagnostics and Diagnostics(tuple(map(_check, contents.diagnostics))),
        treatment=treatment and _treatment(treatment, least),
        validation=tuple(
            replace(
                each,
                curves=without_small_curves(each.curves, least, tails=True),
                sets=each.sets and without_small_groups(each.sets, least, tails=True),
            )
            for each in contents.validation or ()
        )
        or None,
        others={
            x: masked_contents(replace(y, min_count=least)) for x, y in contents.others.items()
        },
        **pairs,
    )


def masked_exploration(exploration: Exploration, least: int) -> Exploration:
    if not least:
        return exploration
    _require_enough(exploration.summary.n_patients, least)
    exploration = without_small_groups(exploration, least, tails=True)
    return replace(exploration, summary=replace(exploration.summary, min_count=least))


def exposure_warning(*descriptions: Description | None) -> str:
    """For an export without `min_count`. Empty if it shows no tiny group."""
    labels = [
        label
        for each in filter(None, descriptions)
        if (each.groups["follow_up"] != -1).all()  # else they are withheld already
        for label in small_groups(each, FEWEST_SHARED)
    ]
    if not labels:
        return ""
    return (
        f"This shows {quotes(dict.fromkeys(labels))} with fewer than {FEWEST_SHARED} patients, "
        "whose values and times can be read off it. Before you share it, mask counts under "
        f"{REGISTRY_COUNT}."
    )


def _require_enough(patients: int, least: int) -> None:
    if patients < least:
        raise DataError(f"There are fewer than {least} patients, so nothing can be shown.")


def _analysis(analysis: Analysis, least: int) -> Analysis:
    summary = analysis.summary
    _require_enough(summary.n_patients, least)
    baseline = without_small_numbers(summary.baseline, least)
    return replace(analysis, summary=replace(summary, baseline=baseline, min_count=least))


def _check(check: Check) -> Check:
    if check.key in _BY_CATEGORY:
        return replace(check, table=None, pictures=())
    pictures = (
        replace(picture, series=tuple(x for x in picture.series if x.kind != "points"))
        for picture in check.without_rows().pictures
    )
    return replace(check, pictures=tuple(pictures))


def _treatment(effect: TreatmentEffect, least: int) -> TreatmentEffect:
    overlap, columns = effect.overlap, ["patients_0", "patients_1"]
    overlap[columns] = overlap[columns].mask(overlap[columns] < least, 0)
    curves = without_small_curves(effect.curves, least, tails=True)
    return replace(effect, overlap=overlap, curves=curves)
