"""The methods paragraph, written from the settings that were used."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from bootcox_core.analysis.result import Analysis
from bootcox_core.analysis.settings import SELECTION_NAMES
from bootcox_core.base import formatting
from bootcox_core.base.formatting import duration
from bootcox_core.base.messages import count, listing, quote, quotes, tally
from bootcox_core.base.small_counts import masked_text
from bootcox_core.data.columns.cells import fold
from bootcox_core.data.imputation import ROUNDS
from bootcox_core.data.outcome.rows import describe_dropped
from bootcox_core.data.outcome.wording import unit_of
from bootcox_core.data.roles import named_columns
from bootcox_core.data.transforms import Transform
from bootcox_core.description.describing import Description
from bootcox_core.diagnostics.records import Diagnostics
from bootcox_core.prediction.results import Validation
from bootcox_core.report.naming import Naming
from bootcox_core.report.provenance import joins, median_follow_up, versions
from bootcox_core.report.relabelling import QuoteRelabeller, Relabeller
from bootcox_core.report.text.citations import REFERENCES, Citations
from bootcox_core.report.text.differences import differences
from bootcox_core.report.text.inference import (
    description_sentences,
    hazards_sentence,
    interval_sentences,
)
from bootcox_core.report.text.intervals import MOST_NAMES, WORDING
from bootcox_core.report.text.prose import meaning, patients_and_events, spoken
from bootcox_core.report.text.treatment import treatment_sentences
from bootcox_core.report.text.validation import prediction_sentences
from bootcox_core.treatment.results import TreatmentEffect

_MOST_CANDIDATES = 40
_MISSING = {
    "complete": "",
    "multiple": "",
    "category": "Missing values of a categorical covariate formed a category of their own.",
    "median": "Missing values of a categorical covariate formed a category of their own, and "
    "those of a numeric covariate were replaced by its median, which the intervals ignore.",
}


@dataclass(frozen=True)
class Methods:
    parts: tuple[str, ...]  # a manuscript gives each a paragraph of its own
    references: tuple[str, ...]  # numbered from 1 in the text

    @property
    def paragraph(self) -> str:
        return " ".join(self.parts)

    def as_text(self) -> str:
        listed = [f"{number}. {text}" for number, text in enumerate(self.references, 1)]
        return "\n".join([self.paragraph, "", "References", "", *listed, ""])

    def as_markdown(self) -> str:
        escaped = re.sub(r"([\\`*_\[\]<>&$~|@])|(:(?=//))", r"\\\g<0>", self.paragraph)
        return Methods((escaped,), self.references).as_text()


def methods_paragraph(
    analysis: Analysis,
    naming: Naming | None = None,
    *,
    per_sd: bool = False,
    validations: Sequence[Validation] = (),
    description: Description | None = None,
    diagnostics: Diagnostics | None = None,
    treatment: TreatmentEffect | None = None,
    study: Mapping[str, Analysis] | None = None,
    with_fdr: bool = True,
) -> Methods:
    """`study` has all of a study's analyses, this one first, each with one method."""
    cite, naming = Citations(), naming or Naming()
    patients = [
        *(masked_text(x, analysis.summary.min_count, every=True) for x in joins(analysis)),
        *_cohort(analysis),
        *description_sentences(description),
        *_imputation(analysis, cite),
    ]
    model = [
        *_regression(analysis, cite),
        *_candidates(analysis, naming),
        *_shaping(analysis, cite),
        *_selection(analysis, cite),
    ]
    subjects = (
        patients,
        model,
        list(interval_sentences(analysis, cite, per_sd, with_fdr)),
        [hazards_sentence(diagnostics, cite)],
        list(treatment_sentences(treatment, analysis, cite)),
        list(prediction_sentences(analysis, validations, cite)),
    )
    parts = [_in_readers_words(sentences, analysis, naming) for sentences in subjects]
    parts.append(" ".join(_study(study, naming, cite)) if study else "")
    parts = list(filter(None, parts))
    parts[-1] += (
        f" The {'analyses' if study else 'analysis'} ran in BootCox "
        f"{versions(analysis)['BootCox']} with random seed {analysis.settings.seed}."
    )
    return Methods(tuple(parts), tuple(cite))


def _in_readers_words(sentences: Iterable[str], analysis: Analysis, naming: Naming) -> str:
    text = Relabeller(analysis.summary, naming).text(" ".join(filter(None, sentences)))
    columns = {*analysis.summary.baseline["variable"], *named_columns(analysis.choices)}
    said = QuoteRelabeller({name: spoken(name) for name in columns if quote(name) in text})
    return said.text(text)


def _study(study: Mapping[str, Analysis], naming: Naming, cite: Citations) -> Iterator[str]:
    """Of each other analysis: how it differs, and the methods that were not described yet."""

    def described(analysis: Analysis) -> list[str]:
        (method,) = analysis.settings.methods
        return [
            *_window(analysis),
            *_imputation(analysis, cite),
            *_regression(analysis, cite),
            *_shaping(analysis, cite),
            WORDING[method].sentence(analysis, lambda: cite[WORDING[method].reference]),
        ]

    (first, main), *others = study.items()
    yield (
        f"The study holds {len(study):,} analyses, and no interval allows for having tried "
        f"several. The main one, {quote(first)}, is described above."
    )
    said = set(described(main))
    for name, analysis in others:
        changes = "; ".join(x[0].lower() + x[1:] for x in differences(analysis, main, naming))
        yield (
            f"The analysis {quote(name)} ({changes or 'the same settings'}) had "
            f"{patients_and_events(analysis)}."
        )
        if new := [sentence for sentence in described(analysis) if sentence not in said]:
            text = _in_readers_words(new, analysis, naming)
            yield f"In it, {text[0].lower()}{text[1:]}"


def _cohort(analysis: Analysis) -> Iterator[str]:
    summary, choices = analysis.summary, analysis.choices
    yield f"We analysed {patients_and_events(analysis)}."
    if choices.endpoint:
        is_plain = choices.endpoint[1:] == choices.endpoint[1:].lower()
        yield f"The endpoint was {choices.endpoint.lower() if is_plain else choices.endpoint}."
    yield from _window(analysis)
    if not math.isnan(follow_up := median_follow_up(analysis)):
        unit = unit_of(summary.time_label) or f"(in the units of {quote(summary.time_label)})"
        yield (
            f"Median follow-up, by the reverse Kaplan–Meier method, was {duration(follow_up)} "
            f"{unit}."
        )
    if summary.flow.dropped:
        read, lost, reasons = summary.flow.shown(summary.min_count)
        yield f"Of {count(read, 'row')}, we left out {tally(lost)}: {describe_dropped(reasons)}."
    if summary.structure.patients:
        yield (
            f"Their follow-up was split into {count(analysis.n_rows, 'period')}, each with its "
            f"own covariate values and at risk from {quote(str(choices.entry))}."
        )
    elif choices.entry:
        drawn = (
            ", and censoring was modelled on the time since entry" if not analysis.is_robust else ""
        )
        yield f"Patients were at risk only after {quote(choices.entry)} (delayed entry){drawn}."
    if choices.missing_where:
        yield f"Values counted as missing where {quotes(choices.missing_where, MOST_NAMES)}."
    for name, condition in choices.not_applicable:
        yield f"Where {quote(condition)}, an empty {quote(name)} counted as not applicable."
    yield _MISSING[choices.missing]
    if choices.merge_rare:
        yield f"Categories with fewer than {choices.merge_rare:,} patients were merged."


def _times(analysis: Analysis, *times: float) -> str:
    numbers = listing(list(map(formatting.plain_number, times)), MOST_NAMES)
    return f"{numbers} {unit_of(analysis.summary.time_label)}".strip()


def _window(analysis: Analysis) -> Iterator[str]:
    limit, landmark = analysis.choices.follow_up_limit, analysis.choices.landmark
    if limit is not None:
        origin = " from its original start" if landmark else ""
        yield f"Follow-up was censored at {_times(analysis, limit)}{origin}."
    if landmark is not None:
        yield (
            f"In a landmark analysis, only patients still at risk after "
            f"{_times(analysis, landmark)} were included, and time was counted from then."
        )


def _imputation(analysis: Analysis, cite: Citations) -> Iterator[str]:
    if (imputed := analysis.summary.imputed) is None:
        return
    names = imputed["variable"].unique()
    yield (
        f"Assuming that they were missing at random, we imputed values of "
        f"{quotes(names, MOST_NAMES)} {analysis.choices.imputations} times by chained equations "
        f"{cite[REFERENCES['chained']]}, with predictive mean matching"
        f"{f' in {ROUNDS} rounds' if len(names) > 1 else ''}. The predictors were the other "
        f"covariates, the event, the Nelson–Aalen cumulative hazard {cite[REFERENCES['hazard']]} "
        "and the events expected from the other covariates; the outcome was never imputed. "
        + (
            "Terms were selected once, on the mean of the data sets' log likelihoods. "
            if analysis.penalty > 0
            else ""
        )
        + f"Estimates were pooled by Rubin's rules {cite[REFERENCES['rubin']]}."
    )


def _shaping(analysis: Analysis, cite: Citations) -> Iterator[str]:
    choices, shapes = analysis.choices, analysis.summary.shapes
    used = {fold(name): name for name in analysis.summary.baseline["variable"].unique()}
    transformed: dict[str, list[str]] = {}
    for name, text in choices.transform:
        if fold(name) in used and text.partition(" ")[0] != "spline":
            transformed.setdefault(text, []).append(used[fold(name)])
    for text, names in transformed.items():
        transform, listed = Transform.parse(text), quotes(names, MOST_NAMES)
        groups = (
            listing(transform.groups(np.empty(0))[1], MOST_NAMES) if transform.kind == "cut" else ""
        )
        yield {
            "per": f"The effect of {listed} is given {text} units.",
            "cut": f"We grouped {listed} as {groups}.",
        }.get(transform.kind, f"We took {text} of {listed}, so its effect is {transform.unit}.")
    for name, merges in choices.recode:
        if fold(name) in used:
            made = "; ".join(f"{quotes(old, MOST_NAMES)} as {quote(new)}" for new, old in merges)
            yield f"In {quote(used[fold(name)])}, we counted {made}."
    for name, spline in shapes.splines.items():
        knots = listing(list(map(formatting.plain_number, spline.knots)))
        yield (
            f"We modelled {quote(name)} by a restricted cubic spline {cite[REFERENCES['spline']]} "
            f"with knots at {knots}{', selected as a whole' if analysis.penalty > 0 else ''}, "
            f"against a reference value of {formatting.plain_number(spline.reference)}."
        )
    for pair in shapes.interactions:
        kept = " and its main effects stayed in the model without a penalty"
        fate = kept if analysis.penalty else " was added"
        yield f"The interaction of {quotes(pair.variables)}{fate}."
    split: dict[str, list[str]] = {}
    for name, periods in shapes.periods.items():
        split.setdefault(_times(analysis, *(x.start for x in periods[1:])), []).append(name)
    for cuts, names in split.items():
        yield (
            f"With follow-up split at {cuts}, we gave {quotes(names, MOST_NAMES)} a hazard ratio "
            f"for each period{', without a penalty' if analysis.penalty else ''}. A Wald test "
            "compared the periods."
        )
    if shapes.periods and choices.periods_after_test:
        yield "The periods were chosen after a test of proportional hazards had failed."


def _regression(analysis: Analysis, cite: Citations) -> Iterator[str]:
    model, ties = analysis.settings.model, analysis.settings.ties
    columns = analysis.choices.strata_columns
    strata = f", stratified by {quotes(columns)}" if columns else ""
    name = {"cox": "Cox proportional", "fine_gray": "Fine–Gray subdistribution"}[model]
    yield (
        f"We used {name} hazards regression {cite[REFERENCES[model]]}{strata}, with "
        f"{ties.capitalize()}'s method for tied times {cite[REFERENCES[ties]]}."
    )
    yield from _design(analysis, cite)


def _candidates(analysis: Analysis, naming: Naming) -> Iterator[str]:
    summary = analysis.summary
    candidates = dict.fromkeys(term.variable for term in summary.terms)
    products = {interaction.name for interaction in summary.shapes.interactions}
    variables = [naming.labels.get(name, name) for name in candidates if name not in products]
    coded = any(t.reference and t.variable not in summary.shapes.splines for t in summary.terms)
    terms = f"They gave {count(len(summary.terms), 'term')}"
    if len(variables) == 1:
        yield f"The one candidate variable was {spoken(variables[0])}."
        terms = terms.replace("They", "It")
    else:
        shown = variables if len(variables) <= _MOST_CANDIDATES else variables[:8]
        verb = "were" if shown is variables else "included"
        names = listing([quote(x) if "," in x else x for x in map(spoken, shown)], len(shown))
        yield f"The {len(variables):,} candidate variables {verb} {names}."
    if coded or len(variables) < len(summary.terms):
        yield f"{terms}{', with categories coded against a reference' if coded else ''}."


def _design(analysis: Analysis, cite: Citations) -> Iterator[str]:
    choices, structure = analysis.choices, analysis.summary.structure
    if structure.competing is not None:
        fate = (
            "stayed in the risk set, weighted by the Kaplan–Meier estimate of censoring"
            if analysis.settings.model == "fine_gray"
            else "were censored then, so the hazards are cause-specific"
        )
        meant = listing(list(filter(None, map(meaning, choices.competing_value))), MOST_NAMES)
        kind = "; ".join(filter(None, (meant, f"n = {tally(analysis.summary.fates[1])}")))
        yield f"Patients with a competing event ({kind}) {fate}."
    if choices.weights:
        yield f"Patients had the sampling weights in {quote(choices.weights)}."
    if analysis.is_robust:
        within = ", allowing for patients' repeated events" if structure.repeated_events else ""
        if structure.clusters:
            clusters = count(structure.clusters, "cluster")
            within = f", allowing for {clusters} in {quote(str(choices.cluster))}"
        yield f"Standard errors were robust {cite[REFERENCES['robust']]}{within}."


def _selection(analysis: Analysis, cite: Citations) -> Iterator[str]:
    settings, forced = analysis.settings, analysis.choices.forced
    if analysis.penalty == 0:
        yield "No variable selection was applied."
        return
    how = f"the {SELECTION_NAMES[settings.selection]} {cite[REFERENCES[settings.selection]]}"
    how += {
        "group": ", which keeps or drops all of a variable's terms together",
        "elastic_net": f", with a lasso share of {settings.l1_ratio:g}",
    }.get(settings.selection, "")
    if settings.tuning in ("cv_min", "cv_1se"):
        deviance = f"{settings.folds}-fold cross-validated deviance {cite[REFERENCES['folds']]}"
        rule = (
            f"minimised the {deviance}"
            if settings.tuning == "cv_min"
            else f"was the largest within one standard error of the least {deviance}"
        )
    else:
        rule = {
            "aic": "minimised Akaike's information criterion",
            "bic": "minimised the Bayesian information criterion, with the number of events as "
            "the sample size",
        }.get(str(settings.tuning), "was set by the analyst")
    yield (
        f"Terms were standardised and selected with {how}; the penalty "
        f"(λ = {analysis.penalty:.3g}) {rule}."
    )
    if analysis.estimates.selection.bounded:
        yield "Only models with at most half as many terms as events were considered."
    if forced:
        yield f"We kept {quotes(forced, MOST_NAMES)} in the model without a penalty."
    if analysis.selected:
        yield f"The selected model had {count(len(analysis.selected), 'term')}."
    else:
        yield "No term was selected."
