"""What each interval method is for, and how the methods paragraph describes it."""

from collections.abc import Callable
from dataclasses import dataclass

from bootcox_core.analysis.methods import ADJUSTED, DEBIASED, DRAWS, METHODS
from bootcox_core.analysis.result import Analysis
from bootcox_core.base.messages import listing, quotes

MOST_NAMES = 30  # in a sentence of the methods paragraph
MANY_VARIABLES = 10  # from which on the false discovery rate is shown
SCREENING_CAVEAT = (
    "No interval allows for columns having been screened on the same outcome beforehand, as by "
    "univariable tests."
)
ADJUSTED_ESTIMATE = (
    "The selection-adjusted estimate allows for the term having been selected, so for a term that "
    "only just was, it lies nearer to 1 than an ordinary Cox model's."
)
SELECTION_CAVEAT = (
    "None of the naive Wald, bootstrap and debiased intervals accounts for the selection itself, "
    "so a noise variable that was selected looks real too often."
)
_WALD_TESTS = "P-values are from two-sided Wald tests."
Cite = Callable[[], str]  # lists a method's reference, and gives its mark


@dataclass(frozen=True, kw_only=True)
class Wording:
    target: str  # what it estimates
    sentence: Callable[[Analysis, Cite], str]  # for the methods paragraph
    p_values: str = ""  # and how its p-values come about, if it has any
    reference: str = ""
    short_name: str = ""  # for the sentence that lists the methods that ignore the selection


def _wald_sentence(analysis: Analysis, cite: Cite) -> str:
    fit = "refit of the selected terms" if analysis.penalty > 0 else "fit"
    return f"Wald intervals came from the unpenalised {fit}."


def _bootstrap_sentence(analysis: Analysis, cite: Cite) -> str:
    settings = analysis.settings
    kinds = [
        method.label.removeprefix("Bootstrap ")
        for name, method in METHODS.items()
        if method.stage == DRAWS and name in settings.methods
    ]
    scheme = analysis.estimates.stages[DRAWS].scheme
    if scheme != "model":
        units = analysis.estimates.stages[DRAWS].units(bool(analysis.choices.cluster))
        how = {
            "case": f"{units} were drawn with replacement, and the model was fitted again",
            "wild": f"the score residuals of {units} were given normal multipliers",
        }[scheme]
        return (
            f"Bootstrap {listing(kinds)} intervals came from {settings.n_boot:,} {scheme} "
            f"replicates: with the model's terms held fixed, {how}."
        )
    columns = quotes(analysis.choices.censoring_by, MOST_NAMES)
    censoring = {
        "km": "their Kaplan–Meier estimate",
        "stratified": f"their Kaplan–Meier estimate within the levels of {columns}",
        "cox": f"a Cox model on {columns or 'the same terms'}",
    }[settings.censoring_model]
    bias = ", and in small samples the percentile interval doubles the estimate's bias"
    return (
        f"Bootstrap {listing(kinds)} intervals came from {settings.n_boot:,} model-based "
        f"replicates {cite()}: with the covariates and the model's terms held fixed, event times "
        f"were drawn from the unpenalised fit and censoring times from {censoring}, and the model "
        "was fitted again. They assume that both models "
        f"hold{bias if 'percentile' in kinds else ''}."
    )


def _debiased_sentence(analysis: Analysis, cite: Cite) -> str:
    exact = analysis.estimates.stages[DEBIASED].exact
    inverse = "the inverse" if exact else "an approximate inverse of the"
    return (
        f"Debiased lasso intervals {cite()} used {inverse} information matrix; they concern the "
        "effect in the model with all candidate terms."
    )


def _adjusted_sentence(analysis: Analysis, cite: Cite) -> str:
    wide = analysis.estimates.stages[ADJUSTED].wide
    extension = (
        "to more terms than events, by a projected score,"
        if wide
        else "their small-sample calibration"
    )
    return (
        "Selection-adjusted intervals concern the effect in the model with all candidate terms, "
        f"and condition on each term having been selected {cite()}; their adaptation to the Cox "
        f"model and {extension} rest on simulation, not on a proof. Given the selection, the "
        "adjusted estimate is as likely to be too high as too low."
    )


def _split_sentence(analysis: Analysis, cite: Cite) -> str:
    return (
        f"For sample splitting {cite()}, terms were selected anew on a random half of the "
        "patients and Wald intervals came from the other half; these allow for the selection, "
        "but are wider and depend on the split."
    )


def _bootstrap(target: str) -> Wording:
    return Wording(
        target=target,
        sentence=_bootstrap_sentence,
        reference="Schemet L, Groll A, Friedrich-Welz S. Model-based bootstrap inference for Cox "
        "models after Lasso selection. Preprint.",
        short_name="bootstrap",
    )


WORDING = {
    "wald": Wording(
        target="The usual Cox interval for the selected model, as if that model had been chosen "
        "in advance.",
        sentence=_wald_sentence,
        p_values=_WALD_TESTS,
        short_name="Wald",
    ),
    "boot_percentile": _bootstrap(
        "The middle range of the selected model's fits to resampled data; in small samples it "
        "doubles the estimate's bias."
    ),
    "boot_wald": _bootstrap(
        "The selected model's estimate, with a standard error taken from its fits to resampled "
        "data."
    ),
    "boot_studentized": _bootstrap(
        "The selected model's effect, corrected for the bias and skew seen in its fits to "
        "resampled data."
    ),
    "debiased": Wording(
        target="The effect in the full model, which holds every candidate covariate fixed, not "
        "only the selected ones.",
        sentence=_debiased_sentence,
        p_values=_WALD_TESTS,
        reference="Xia L, Nan B, Li Y. Statistical inference for Cox proportional hazards models "
        "with a diverging number of covariates. Scand J Stat. 2023;50:550–571.",
        short_name="debiased",
    ),
    "adjusted": Wording(
        target="The effect in the full model, allowing for the term having been selected from "
        "these data; its coverage rests on simulation, not on a proof.",
        sentence=_adjusted_sentence,
        p_values="P-values are two-sided and come from the same conditional distribution, so they "
        "agree with the intervals.",
        reference="Liu K, Markovic J, Tibshirani R. More powerful post-selection inference, with "
        "application to the Lasso. arXiv:1801.09037. 2018.",
    ),
    "split": Wording(
        target="Selects on one half of the rows and estimates on the other, so it has its own "
        "selected terms and wider intervals.",
        sentence=_split_sentence,
        p_values=_WALD_TESTS,
        reference="Cox DR. A note on data-splitting for the evaluation of significance levels. "
        "Biometrika. 1975;62:441–444.",
    ),
}
