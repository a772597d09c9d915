"""The interval methods: for each, its computation, its limits, its obstacle and its wording."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from bootcox_core.base.combinations import conflict
from bootcox_core.base.messages import listing, quotes
from bootcox_core.inference.adjusted.interval import adjust, adjusted_limits
from bootcox_core.inference.bootstrap import bootstrap, bootstrap_limits, scheme_for
from bootcox_core.inference.debiased import debias, debiased_limits, may_be_exact
from bootcox_core.inference.limits import Limits
from bootcox_core.inference.pooling import pooled_bootstrap, pooled_debias
from bootcox_core.inference.split import no_split, split_limits, split_sample
from bootcox_core.inference.wald import wald_limits
from bootcox_core.model.refit import Refit
from bootcox_core.model.stack import Stack, data_sets

if TYPE_CHECKING:
    from bootcox_core.analysis.procedure import Run
    from bootcox_core.analysis.result import Analysis
    from bootcox_core.analysis.settings import Settings

MOST_NAMES = 30  # in a sentence of the methods paragraph
_WALD_TESTS = "P-values are from two-sided Wald tests."
Cite = Callable[[], str]  # lists a method's reference, and gives its mark


@dataclass(frozen=True)
class Stage:
    """A computation after the selection and the refit. Several methods may share one."""

    name: str  # its key in `Estimates.stages` and in a saved analysis
    compute: Callable[[Run], Any]
    simulates: bool = False  # it draws outcomes, so the censoring model matters
    # Whether a result that no changed setting has invalidated is also complete.
    is_complete: Callable[[Any, Settings], bool] = lambda found, settings: True


@dataclass(frozen=True, kw_only=True)
class Method:
    label: str
    target: str  # what it estimates
    stage: Stage | None  # None: the refit is enough
    limits: Callable[[Any, Refit, float], Limits]  # of its stage's result, the refit and the level
    obstacle: Callable[[Any], str] = lambda found: ""  # why it does not apply to these data
    sentence: Callable[[Analysis, Cite], str]  # for the methods paragraph
    p_values: str = ""  # and how its p-values come about, if it has any
    reference: str = ""
    naive_name: str = ""  # if it ignores the selection: its name in the sentence that says so
    full_model: bool = False  # it targets the model with every candidate; its result has `error`
    own_selection: bool = False


def _draws(run: Run) -> Any:
    sample, settings = run.sample, run.settings
    options: dict[str, Any] = {"n_boot": settings.n_boot, "seed": settings.seed}
    options |= {"scheme": scheme_for(data_sets(sample)[0], settings.resampling)}
    if isinstance(sample, Stack):
        return pooled_bootstrap(sample, run.refit, run.follow_up_of, runner=run.runner, **options)
    earlier = run.earlier.get(DRAWS.name)
    return bootstrap(
        sample, run.refit, lambda: run.follow_up, runner=run.runner, earlier=earlier, **options
    )


def _debiased(run: Run) -> Any:
    if isinstance(run.sample, Stack):
        return pooled_debias(run.sample, run.selection, run.runner)
    return debias(run.sample, run.selection, run.runner)


def _adjusted(run: Run) -> Any:
    debiased = run.result_of(DEBIASED) if may_be_exact(run.sample, run.selection) else None
    seed, runner = run.settings.seed, run.runner
    return adjust(
        run.sample, run.selection, debiased, lambda: run.follow_up, seed=seed, runner=runner
    )


def _split(run: Run) -> Any:
    own = run.settings
    if isinstance(run.sample, Stack):
        return no_split(conflict("split", ["imputation"]))
    return split_sample(run.sample, own.tuning, folds=own.folds, seed=own.seed, runner=run.runner)


DRAWS = Stage(
    "draws",
    _draws,
    simulates=True,
    is_complete=lambda draws, settings: len(draws) == settings.n_boot,
)
DEBIASED = Stage("debiased", _debiased)
ADJUSTED = Stage("adjusted", _adjusted, simulates=True)
SPLIT = Stage("split", _split)


def _wald_sentence(analysis: Analysis, cite: Cite) -> str:
    fit = "refit of the selected terms" if analysis.penalty > 0 else "fit"
    return f"Wald intervals came from the unpenalised {fit}."


def _bootstrap_sentence(analysis: Analysis, cite: Cite) -> str:
    settings = analysis.settings
    kinds = [
        method.label.removeprefix("Bootstrap ")
        for name, method in METHODS.items()
        if method.stage is DRAWS and name in settings.methods
    ]
    scheme = analysis.estimates.stages[DRAWS.name].scheme
    if scheme != "model":
        units = analysis.estimates.stages[DRAWS.name].units(bool(analysis.choices.cluster))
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
    exact = analysis.estimates.stages[DEBIASED.name].exact
    inverse = "the inverse" if exact else "an approximate inverse of the"
    return (
        f"Debiased lasso intervals {cite()} used {inverse} information matrix; they concern the "
        "effect in the model with all candidate terms."
    )


def _adjusted_sentence(analysis: Analysis, cite: Cite) -> str:
    wide = analysis.estimates.stages[ADJUSTED.name].wide
    own = (
        "to more terms than events, by a projected score,"
        if wide
        else "their small-sample calibration"
    )
    return (
        "Selection-adjusted intervals concern the effect in the model with all candidate terms, "
        f"and condition on each term having been selected {cite()}; their adaptation to the Cox "
        f"model and {own} rest on simulation, not on a proof. The adjusted estimate is "
        "median-unbiased given the selection."
    )


def _bootstrap(name: str, *, label: str, target: str) -> Method:
    return Method(
        label=label,
        target=target,
        stage=DRAWS,
        limits=lambda draws, fit, level: bootstrap_limits(name, fit, draws, level),
        sentence=_bootstrap_sentence,
        reference="Schemet L, Groll A, Friedrich-Welz S. Model-based bootstrap inference for Cox "
        "models after Lasso selection. Preprint.",
        naive_name="bootstrap",
    )


METHODS = {
    "wald": Method(
        label="Naive Wald",
        target="The usual Cox interval for the selected model, as if that model had been chosen "
        "in advance.",
        stage=None,
        limits=lambda _, fit, level: wald_limits(fit, level),
        sentence=_wald_sentence,
        p_values=_WALD_TESTS,
        naive_name="Wald",
    ),
    "boot_percentile": _bootstrap(
        "boot_percentile",
        label="Bootstrap percentile",
        target="The middle range of the selected model's fits to resampled data; in small samples "
        "it doubles the estimate's bias.",
    ),
    "boot_wald": _bootstrap(
        "boot_wald",
        label="Bootstrap Wald",
        target="The selected model's estimate, with a standard error taken from its fits to "
        "resampled data.",
    ),
    "boot_studentized": _bootstrap(
        "boot_studentized",
        label="Bootstrap studentized",
        target="The selected model's effect, corrected for the bias and skew seen in its "
        "fits to resampled data.",
    ),
    "debiased": Method(
        label="Debiased lasso",
        target="The effect in the full model, which holds every candidate covariate fixed, not "
        "only the selected ones.",
        stage=DEBIASED,
        limits=lambda found, _, level: debiased_limits(found, level),
        sentence=_debiased_sentence,
        p_values=_WALD_TESTS,
        reference="Xia L, Nan B, Li Y. Statistical inference for Cox proportional hazards models "
        "with a diverging number of covariates. Scand J Stat. 2023;50:550–571.",
        naive_name="debiased",
        full_model=True,
    ),
    "adjusted": Method(
        label="Selection-adjusted",
        target="The effect in the full model, allowing for the term having been selected from "
        "these data; its coverage rests on simulation, not on a proof.",
        stage=ADJUSTED,
        limits=lambda found, _, level: adjusted_limits(found, level),
        obstacle=lambda found: found.obstacle,
        sentence=_adjusted_sentence,
        p_values="P-values are two-sided and come from the same conditional distribution, so they "
        "agree with the intervals.",
        reference="Liu K, Markovic J, Tibshirani R. More powerful post-selection inference, with "
        "application to the Lasso. arXiv:1801.09037. 2018.",
        full_model=True,
    ),
    "split": Method(
        label="Sample splitting",
        target="Selects on one half of the rows and estimates on the other, so it has its own "
        "selected terms and wider intervals.",
        stage=SPLIT,
        limits=lambda found, _, level: split_limits(found, level),
        obstacle=lambda found: found.obstacle,
        sentence=lambda _, cite: (
            f"For sample splitting {cite()}, terms were selected anew on a random half of the "
            "patients and Wald intervals came from the other half; these allow for the selection, "
            "but are wider and depend on the split."
        ),
        reference="Cox DR. A note on data-splitting for the evaluation of significance levels. "
        "Biometrika. 1975;62:441–444.",
        p_values=_WALD_TESTS,
        own_selection=True,
    ),
}
STAGES = {method.stage.name: method.stage for method in METHODS.values() if method.stage}
FULL_MODEL_METHODS = tuple(name for name, method in METHODS.items() if method.full_model)
PAPER_METHODS = ("wald", "boot_percentile", "boot_wald", "boot_studentized", "debiased")
DEFAULT_METHODS = (*PAPER_METHODS, "adjusted")
SCREENING_CAVEAT = (
    "No interval allows for columns having been screened on the same outcome beforehand, as by "
    "univariable tests."
)
ADJUSTED_ESTIMATE = (
    "The selection-adjusted estimate is median-unbiased given that the term was selected, so it "
    "lies nearer to 1 than the refit's for a term that only just was."
)
SELECTION_CAVEAT = (
    "None of the naive Wald, bootstrap and debiased intervals accounts for the selection itself, "
    "so a noise variable that was selected looks real too often."
)


def simulates(methods: Iterable[str]) -> bool:
    return any((stage := METHODS[method].stage) and stage.simulates for method in methods)
