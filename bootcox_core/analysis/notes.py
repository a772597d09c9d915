"""Everything doubtful or left out in the estimation, in plain words."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from bootcox_core.analysis.effects import missing_information
from bootcox_core.analysis.estimates import Estimates
from bootcox_core.analysis.settings import Settings
from bootcox_core.analysis.summary import FEW_CATEGORY_EVENTS, CohortSummary
from bootcox_core.base.capacity import MAX_IMPUTATIONS
from bootcox_core.base.formatting import plain_number
from bootcox_core.base.messages import count, quotes
from bootcox_core.base.notes import Note, Remedy, warning
from bootcox_core.data.choices import DataChoices
from bootcox_core.data.transforms import readable_unit
from bootcox_core.inference.wald import estimability_notes

THIN = f"Unreliable: fewer than {FEW_CATEGORY_EVENTS} events in the category or its reference."
MODEL_MEANINGS = {
    "cox": "The cause-specific Cox model asks what changes the rate of the event among patients "
    "who are still free of both events, which suits questions of cause.",
    "fine_gray": "The Fine–Gray model asks what changes the share of patients who have the event "
    "by a given time, also by changing the competing one, which suits prognosis.",
}
_MOST_NAMES = 30
_HEAVY_TIES = 0.01  # events at an average event time, as a share of the rows
_EVENTS_PER_TERM = 5
_UNREADABLE = 0.01  # a log hazard ratio below it prints as 1.00x or 0.99x
_CLOSE_TO_ONE = 0.05  # and below this, it is a dot in a forest plot
_MOST_UNITS = 5
SMALL_UNIT = "small_unit"
_ADVISING = ("few_replicates", "no_adjusted", "no_split")  # with no remedy to press


def estimation_notes(
    summary: CohortSummary, settings: Settings, estimates: Estimates
) -> list[Note]:
    return [
        *_model_notes(summary, settings),
        *_selection_notes(summary, settings, estimates),
        *_refit_notes(summary, settings, estimates),
        *_resampling_notes(summary, settings, estimates),
        *_bootstrap_notes(summary, settings, estimates),
        *_full_model_notes(summary, estimates),
        *_adjusted_notes(estimates),
        *_split_notes(estimates),
    ]


def is_advice(note: Note) -> bool:
    """Whether it asks something of the analyst, rather than says what was done."""
    return bool(note.severity or note.remedies) or note.code in _ADVISING


def without_advice(notes: Iterable[Note]) -> list[Note]:
    return [note for note in notes if not is_advice(note)]


def partly_selected(summary: CohortSummary, estimates: Estimates) -> list[str]:
    """The variables with some categories in the selected set and some outside it."""
    inside = np.isin(np.arange(len(summary.terms)), estimates.selection.columns)
    chosen = {summary.terms[column].variable for column in estimates.selection.columns}
    left = (term.variable for term, kept in zip(summary.terms, inside, strict=True) if not kept)
    return [variable for variable in dict.fromkeys(left) if variable in chosen]


def _names(summary: CohortSummary, columns: Iterable[int]) -> str:
    return quotes((summary.terms[column].name for column in columns), _MOST_NAMES)


def _model_notes(summary: CohortSummary, settings: Settings) -> Iterator[Note]:
    if summary.structure.competing is not None:
        yield Note("competing_model", MODEL_MEANINGS[settings.model])


def _selection_notes(
    summary: CohortSummary, settings: Settings, estimates: Estimates
) -> Iterator[Note]:
    selection = estimates.selection
    for column, twin in selection.redundant:
        reason = "is constant" if twin < 0 else f"repeats {_names(summary, [twin])} exactly"
        yield Note(
            "twin", f"{_names(summary, [column])} was left out because it {reason} (aliased)."
        )
    if not len(selection.columns):
        yield Note(
            "nothing_selected",
            "The lasso selected no term, so there are no intervals. That is a result: under "
            "this tuning rule no covariate predicts the outcome well enough to keep.",
        )
    if selection.bounded:
        yield warning(
            "size_bound",
            f"With more candidate terms than events, {str(selection.rule).upper()} would run on "
            "towards a perfect fit. It was held to models with at most half as many terms as "
            "events, and that bound decided. Cross-validation suits these data better.",
            Remedy("Use cross-validation", {"tuning": "cv_min"}),
        )
    elif selection.at_path_end:
        yield Note(
            "path_end",
            f"The chosen penalty ({selection.penalty:.3g}) is the smallest that was tried, so "
            "the tuning rule would keep at least these terms with hardly any shrinkage.",
        )


def _refit_notes(
    summary: CohortSummary, settings: Settings, estimates: Estimates
) -> Iterator[Note]:
    fit = estimates.refit
    if len(fit.aliased):
        yield Note(
            "aliased_in_refit",
            "Left out of the refit, because the other selected terms or the strata determine "
            f"them exactly (aliased): {_names(summary, fit.aliased)}. The terms that determine "
            "them carry their effect.",
        )
    reasons = np.array(estimability_notes(fit))
    for reason in dict.fromkeys(reasons[~fit.estimable]):
        yield Note("not_estimable", f"{_names(summary, fit.columns[reasons == reason])}. {reason}")
    if partly := partly_selected(summary, estimates):
        yield Note(
            "partly_selected",
            f"Only some categories of {quotes(partly)} were selected. The naive Wald and "
            "bootstrap intervals compare each with the reference and the unselected categories "
            "together; the debiased and selection-adjusted ones compare it with the reference.",
        )
    if thin := sorted(summary.thin_terms.intersection(fit.columns[fit.estimable].tolist())):
        yield warning(
            "thin_categories",
            f"Check {_names(summary, thin)}: with fewer than {FEW_CATEGORY_EVENTS} events in "
            "the category or its reference, no interval is reliable. Consider merging rare "
            "categories.",
        )
    if summary.n_events < _EVENTS_PER_TERM * len(fit.columns):
        yield warning(
            "few_events_per_term",
            f"There are only {summary.n_events:,} events for {len(fit.columns):,} selected "
            "terms. Hazard ratios from the refit are likely to be exaggerated.",
        )
    tied = summary.n_events / summary.n_event_times
    if settings.ties == "breslow" and tied >= max(2, _HEAVY_TIES * summary.flow.analysed):
        yield warning(
            "heavy_ties",
            f"Times are heavily tied ({tied:.0f} events at an average event time). Breslow's "
            "rule then pulls estimates towards a hazard ratio of 1 and puts the bootstrap "
            "off-centre; Efron's rule is safer.",
            Remedy("Use Efron’s rule", {"ties": "efron"}),
        )


def _resampling_notes(
    summary: CohortSummary, settings: Settings, estimates: Estimates
) -> Iterator[Note]:
    draws = estimates.draws
    if draws is None or not len(estimates.refit.columns):
        return
    small = "the strata are too small for a baseline hazard each"
    if settings.resampling == "auto" and draws.scheme == "model":
        yield Note(
            "resampling",
            "The bootstrap draws outcomes from the fitted model (model resampling), because there "
            "is one independent row per patient, and no small stratum.",
        )
    elif settings.resampling == "auto":
        units = draws.units(summary.structure.clusters is not None)
        why = small if draws.tiny_strata else "the model does not say how to draw new outcomes"
        text = f"The bootstrap draws {units} with replacement (case resampling), because {why}."
        yield Note("resampling", text)
    elif draws.scheme == "model" and draws.tiny_strata:
        yield warning(
            "model_with_tiny_strata",
            f"The model-based bootstrap is unreliable here, because {small}.",
            Remedy("Resample whole strata", {"resampling": "case"}),
        )


def _bootstrap_notes(
    summary: CohortSummary, settings: Settings, estimates: Estimates
) -> Iterator[Note]:
    if estimates.draws is None or not estimates.refit.estimable.any():
        return
    columns = estimates.refit.columns[estimates.refit.estimable]
    draws = estimates.draws.estimates[:, estimates.refit.estimable]
    for flagged, what, use in (
        (
            np.isinf(draws),
            "had an infinite estimate",
            "Only the percentile limits keep those draws.",
        ),
        (np.isnan(draws), "could not be fitted", "The bootstrap intervals leave those draws out."),
    ):
        if flagged.any():
            yield Note(
                "lost_replicates",
                f"In {flagged.any(axis=1).sum():,} of {len(draws):,} bootstrap replicates a "
                f"term {what}: {_names(summary, columns[flagged.any(axis=0)])}. {use}",
            )
    if len(draws) * (1 - settings.level) / 2 < 5 - 1e-9:
        yield Note(
            "few_replicates",
            f"{len(draws):,} bootstrap replicates are few for {settings.level * 100:g}% "
            "limits, which will vary with the seed. Use at least "
            f"{10 / (1 - settings.level):,.0f}.",
        )


def _full_model_notes(summary: CohortSummary, estimates: Estimates) -> Iterator[Note]:
    debiased = estimates.debiased
    if debiased is None or not len(debiased.columns):
        return
    if len(debiased.aliased):
        yield Note(
            "aliased_in_full_model",
            "Left out of the full model behind the debiased and selection-adjusted intervals, "
            "because other terms or the strata determine them exactly (aliased): "
            f"{_names(summary, debiased.aliased)}. Those other terms carry their effect.",
        )
    if debiased.exact:
        yield Note(
            "exact_inverse",
            "The debiased intervals use the exact inverse of the information of the full model "
            f"({count(len(debiased.design), 'term')}).",
        )
    else:
        used = debiased.slack[np.isfinite(debiased.slack)]
        slack = " to ".join(dict.fromkeys(f"{v:.2g}" for v in np.sort(used)[[0, -1][: len(used)]]))
        yield Note(
            "approximate_inverse",
            f"With {len(debiased.design):,} terms for {summary.n_events:,} events, the "
            "debiased intervals use the approximate inverse of Xia, Nan and "
            f"Li{f' (γ = {slack})' if slack else ''}. They are rougher than with the exact "
            "inverse.",
        )
    if debiased.is_far.any():
        yield warning(
            "debiasing_overshoots",
            f"The debiased estimate of {_names(summary, debiased.columns[debiased.is_far])} is far "
            "from the full model's maximum, as happens with a rare, strong factor. Report the "
            "selection-adjusted interval, which starts from that maximum.",
        )


def _adjusted_notes(estimates: Estimates) -> Iterator[Note]:
    adjusted = estimates.adjusted
    if adjusted is None or not len(adjusted.columns):
        return
    if adjusted.obstacle:
        yield Note("no_adjusted", adjusted.obstacle)
    elif adjusted.wide:
        yield Note(
            "wide_adjusted",
            "With so many terms for the events, the selection-adjusted intervals rest on a "
            "projected score, and assume that few of the terms have a large effect.",
        )
    elif adjusted.calibration.failed:
        yield Note(
            "calibration_failures",
            f"{adjusted.calibration.failed} of the simulated samples that "
            "calibrate the selection-adjusted interval could not be fitted, and were left out.",
        )


def _split_notes(estimates: Estimates) -> Iterator[Note]:
    if estimates.split is not None and estimates.split.obstacle:
        yield Note(
            "no_split", f"There are no sample-splitting intervals. {estimates.split.obstacle}"
        )
    elif estimates.split is not None:
        yield Note(
            "split",
            "Sample splitting has its own selected set, from half of the rows "
            f"({count(len(estimates.split.columns), 'term')}), and estimates from the other half.",
        )


def shaping_notes(
    summary: CohortSummary, choices: DataChoices, estimates: Estimates
) -> Iterator[Note]:
    if units := natural_units(summary, estimates, _UNREADABLE):
        label = f"Give it {next(iter(units.values()))}" if len(units) == 1 else "Use larger units"
        yield Note(
            SMALL_UNIT,
            f"One unit of {quotes(units, _MOST_UNITS)} is so small a step that the hazard ratio "
            "prints close to 1 whatever the effect. A larger unit changes only the printed scale.",
            remedies=(Remedy(label, {"transform": dict(choices.transform) | units}),),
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


def natural_units(
    summary: CohortSummary, estimates: Estimates, within: float = _CLOSE_TO_ONE
) -> dict[str, str]:
    """Transforms such as "per 10", for the numbers whose log hazard ratio is `within` this of 0."""
    products = {interaction.name for interaction in summary.shapes.interactions}
    units = {}
    for column, estimate in zip(estimates.refit.columns, estimates.refit.estimate, strict=True):
        term, scale = summary.terms[column], summary.scale[column]
        is_plain = term.category is None and term.variable not in {*products, *summary.shapes.units}
        if is_plain and abs(estimate / scale) < within and readable_unit(scale) > 1:
            units[term.variable] = f"per {plain_number(readable_unit(scale))}"
    return units
