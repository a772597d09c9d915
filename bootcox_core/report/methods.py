"""The methods paragraph, written from the settings that were used."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from bootcox_core.analysis.methods import PAPER_METHODS
from bootcox_core.analysis.result import Analysis
from bootcox_core.base import formatting
from bootcox_core.base.messages import count, listing, quote, quotes
from bootcox_core.data.outcome.rows import describe_dropped
from bootcox_core.inference.bootstrap import BOOTSTRAP_METHODS
from bootcox_core.report.journal import obstacle
from bootcox_core.report.provenance import versions

REFERENCES = {
    "cox": "Cox DR. Regression models and life-tables. J R Stat Soc Series B. 1972;34:187–220.",
    "efron": "Efron B. The efficiency of Cox's likelihood function for censored data. "
    "J Am Stat Assoc. 1977;72:557–565.",
    "breslow": "Breslow N. Covariance analysis of censored survival data. "
    "Biometrics. 1974;30:89–99.",
    "lasso": "Tibshirani R. The lasso method for variable selection in the Cox model. "
    "Stat Med. 1997;16:385–395.",
    "folds": "Verweij PJM, van Houwelingen HC. Cross-validation in survival analysis. "
    "Stat Med. 1993;12:2305–2314.",
    "bootstrap": "Schemet L, Groll A, Friedrich-Welz S. Model-based bootstrap inference for Cox "
    "models after Lasso selection. Preprint.",
    "debiased": "Xia L, Nan B, Li Y. Statistical inference for Cox proportional hazards models "
    "with a diverging number of covariates. Scand J Stat. 2023;50:550–571.",
    "adjusted": "Liu K, Markovic J, Tibshirani R. More powerful post-selection inference, with "
    "application to the Lasso. arXiv:1801.09037. 2018.",
    "split": "Cox DR. A note on data-splitting for the evaluation of significance levels. "
    "Biometrika. 1975;62:441–444.",
}
_MISSING = {
    "complete": "",
    "category": "Missing values of a categorical covariate formed a category of their own.",
    "median": "Missing values of a categorical covariate formed a category of their own, and "
    "those of a numeric covariate were replaced by its median, which the intervals ignore.",
}
_BOOTSTRAP_NAMES = dict(zip(BOOTSTRAP_METHODS, ("percentile", "Wald", "studentized"), strict=True))
_MOST_NAMES = 30


@dataclass(frozen=True)
class Methods:
    paragraph: str
    references: tuple[str, ...]  # numbered from 1 in the paragraph

    def as_text(self) -> str:
        listed = [f"{number}. {text}" for number, text in enumerate(self.references, 1)]
        return "\n".join([self.paragraph, "", "References", "", *listed, ""])

    def as_markdown(self) -> str:
        escaped = re.sub(r"([\\`*_\[\]<>&$~|@])|(:(?=//))", r"\\\g<0>", self.paragraph)
        return Methods(escaped, self.references).as_text()


class _Citations(dict[str, str]):
    """Numbers each reference when it is first cited."""

    def __missing__(self, key: str) -> str:
        return self.setdefault(key, f"[{len(self) + 1}]")


def methods_paragraph(analysis: Analysis, *, per_sd: bool = False) -> Methods:
    cite = _Citations()
    sentences = [
        *_cohort(analysis),
        *_model(analysis, cite),
        *_selection(analysis, cite),
        *_intervals(analysis, cite, per_sd),
        f"The analysis ran in BootCox {versions(analysis)['BootCox']} with random seed "
        f"{analysis.settings.seed}.",
    ]
    return Methods(" ".join(filter(None, sentences)), tuple(REFERENCES[key] for key in cite))


def _cohort(analysis: Analysis) -> Iterator[str]:
    summary, choices = analysis.summary, analysis.choices
    yield (
        f"We analysed {count(analysis.n_rows, 'patient')} with {count(analysis.n_events, 'event')} "
        f"({summary.event_label}), with {quote(summary.time_label)} as the follow-up time."
    )
    if summary.flow.dropped:
        yield (
            f"Of {count(summary.flow.read, 'row')}, we left out "
            f"{summary.flow.read - analysis.n_rows:,}: {describe_dropped(summary.flow.dropped)}."
        )
    yield _MISSING[choices.missing]
    if choices.merge_rare:
        yield f"Categories with fewer than {choices.merge_rare:,} patients were merged."


def _model(analysis: Analysis, cite: _Citations) -> Iterator[str]:
    summary, ties = analysis.summary, analysis.settings.ties
    strata = f", stratified by {quote(analysis.choices.strata)}" if analysis.choices.strata else ""
    yield (
        f"We used Cox proportional hazards regression {cite['cox']}{strata}, with "
        f"{ties.capitalize()}'s method for tied times {cite[ties]}."
    )
    variables = len({term.variable for term in summary.terms})
    if any(term.category is not None for term in summary.terms):
        yield (
            f"The {count(variables, 'candidate variable')} gave "
            f"{count(len(summary.terms), 'term')}, with categories coded against a reference."
        )
    else:
        yield f"We considered {count(variables, 'numeric variable')}."


def _selection(analysis: Analysis, cite: _Citations) -> Iterator[str]:
    settings, forced = analysis.settings, analysis.choices.forced
    if analysis.penalty == 0:
        yield "No variable selection was applied."
        return
    lasso = cite["lasso"]
    if settings.tuning in ("cv_min", "cv_1se"):
        deviance = f"{settings.folds}-fold cross-validated deviance {cite['folds']}"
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
        f"Terms were standardised and selected with the lasso {lasso}; the penalty "
        f"(λ = {analysis.penalty:.3g}) {rule}."
    )
    if forced:
        yield f"We kept {quotes(forced, _MOST_NAMES)} in the model without a penalty."
    if analysis.selected:
        yield f"The selected model had {count(len(analysis.selected), 'term')}."
    else:
        yield "No term was selected."


def _intervals(analysis: Analysis, cite: _Citations, per_sd: bool) -> Iterator[str]:
    if analysis.intervals.empty:
        return
    asked, selecting = analysis.settings.methods, analysis.penalty > 0
    methods = [method for method in asked if not obstacle(analysis, method)]
    if methods:
        yield (
            f"We report hazard ratios{' per standard deviation' * per_sd} with "
            f"{formatting.percent(analysis.settings.level)} confidence intervals."
        )
    if "wald" in methods:
        fit = "refit of the selected terms" if selecting else "fit"
        yield f"Wald intervals came from the unpenalised {fit}."
    yield from _bootstrap(analysis, cite)
    debiased = analysis.estimates.debiased
    if "debiased" in methods and debiased is not None:
        inverse = (
            "the inverse information matrix"
            if debiased.exact
            else "an approximate inverse of the information matrix"
        )
        yield (
            f"Debiased lasso intervals {cite['debiased']} used {inverse}; they concern the effect "
            "in the model with all candidate terms."
        )
    if selecting and (naive := _unadjusted_names(methods)):
        yield (
            f"The {naive} intervals do not account for the selection, so they exclude a hazard "
            "ratio of 1 too often for selected terms that have no effect."
        )
    if "adjusted" in methods:
        yield (
            "Selection-adjusted intervals concern the effect in the model with all candidate "
            f"terms, and condition on each term having been selected {cite['adjusted']}; their "
            "adaptation to the Cox model and their small-sample calibration rest on simulation, "
            "not on a proof."
        )
    if "split" in methods:
        yield (
            f"For sample splitting {cite['split']}, terms were selected anew on a random half of "
            "the patients and Wald intervals came from the other half; these allow for the "
            "selection, but are wider and depend on the split."
        )
    names = {"adjusted": "Selection-adjusted", "split": "Sample-splitting"}
    for method in asked:
        if method not in methods:
            yield f"{names[method]} intervals could not be computed for these data."
    if methods:
        yield "No interval was adjusted for multiple comparisons."


def _bootstrap(analysis: Analysis, cite: _Citations) -> Iterator[str]:
    settings = analysis.settings
    kinds = [name for method, name in _BOOTSTRAP_NAMES.items() if method in settings.methods]
    if not kinds:
        return
    columns = quotes(analysis.choices.censoring_by, _MOST_NAMES)
    censoring = {
        "km": "their Kaplan–Meier estimate",
        "stratified": f"their Kaplan–Meier estimate within the levels of {columns}",
        "cox": f"a Cox model on {columns or 'the same terms'}",
    }[settings.censoring_model]
    yield (
        f"Bootstrap {listing(kinds)} intervals came from {settings.n_boot:,} model-based "
        f"replicates {cite['bootstrap']}: with the covariates and the model's terms held fixed, "
        f"event times were drawn from the unpenalised fit and censoring times from {censoring}, "
        "and the model was fitted again. They assume that both models hold"
        + (
            ", and in small samples the percentile interval doubles the estimate's bias."
            if "percentile" in kinds
            else "."
        )
    )


def _unadjusted_names(methods: list[str]) -> str:
    names = {"wald": "Wald", "debiased": "debiased"}
    return listing(list({names.get(m, "bootstrap"): 0 for m in PAPER_METHODS if m in methods}))
