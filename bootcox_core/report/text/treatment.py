"""A treatment's effect in words: the answer, its limits, and the methods."""

from collections.abc import Iterator

from bootcox_core.analysis.result import Analysis
from bootcox_core.base import formatting
from bootcox_core.base.messages import count, quote, quotes
from bootcox_core.data.outcome.wording import unit_of
from bootcox_core.description.time_axis import whole_years
from bootcox_core.report.naming import Naming
from bootcox_core.report.text.citations import REFERENCES, Citations
from bootcox_core.report.text.intervals import MOST_NAMES
from bootcox_core.report.text.prose import is_death
from bootcox_core.treatment.matching import CALIPER
from bootcox_core.treatment.results import BALANCED, RISK, TreatmentEffect

_APPLIES_TO = {
    "overlap": "patients who could have been in either arm",
    "iptw": "all of these patients",
    "matching": "the treated patients who have a match",
}


def arm_names(effect: TreatmentEffect, naming: Naming) -> list[str]:
    return [naming.labels.get(f"{effect.treatment}: {arm}", arm) for arm in effect.sizes["arm"]]


def comparison_name(effect: TreatmentEffect, naming: Naming) -> str:
    reference, treated = arm_names(effect, naming)
    return f"{naming.labels.get(effect.treatment, effect.treatment)}: {treated} against {reference}"


def at_time(time: float, analysis: Analysis) -> str:
    """Such as "18 months" or "5 years"."""
    unit = unit_of(analysis.summary.time_label)
    span = f"{formatting.plain_number(time)} {unit}" if unit else f"time {time:.15g}"
    if years := whole_years(time, analysis.summary.time_label):
        span = count(years, "year")
    return span + (" after the landmark" if analysis.choices.landmark else "")


def share_name(effect: TreatmentEffect, analysis: Analysis) -> str:
    """What the curves show. Only where events compete is it the risk, and not its complement."""
    if effect.curves.competing:
        return "the risk of the event"
    return "survival" if is_death(analysis.summary.event_label) else "the share free of the event"


def points(estimate: float, lower: float, upper: float, *, flipped: bool) -> tuple[str, str]:
    """A difference in risk as percentage points, and its limits. Flipped, it is one in survival."""
    values = (-estimate, -upper, -lower) if flipped else (estimate, lower, upper)
    value, low, high = (f"{100 * x:z.1f}".replace("-", "−") for x in values)
    return value, f"{low} to {high}"


def answer(effect: TreatmentEffect, analysis: Analysis, naming: Naming) -> str:
    estimates, (reference, treated) = effect.estimates, map(quote, arm_names(effect, naming))
    ratio, risk = (estimates[estimates["measure"] == x].iloc[-1] for x in (BALANCED, RISK))
    shares = effect.measures.loc[risk.name, ["value_1", "value_0"]].to_numpy(float)
    flipped, level = not effect.curves.competing, formatting.percent(effect.level)
    first, second = (f"{1 - share if flipped else share:.1%}" for share in shares)
    difference, limits = points(*risk[["estimate", "lower", "upper"]], flipped=flipped)
    value, _, span = formatting.interval(*ratio[["estimate", "lower", "upper"]]).partition(" (")
    name = quote(naming.labels.get(effect.treatment, effect.treatment))
    return (
        f"Among {_APPLIES_TO[effect.choices.method]}, {name} = {treated} went with a "
        f"{analysis.ratio_name} of {value} ({level} CI {span} against {reference}. At "
        f"{at_time(risk['time'], analysis)}, {share_name(effect, analysis)} was {first} "
        f"against {second}: a difference of {difference} percentage points ({limits})."
    )


def caveat(effect: TreatmentEffect) -> str:
    """The one place that speaks of unmeasured confounding."""
    of_estimate, of_limit = effect.e_values
    to_limit = f"; {of_limit:.2f} would make its interval reach 1" if of_limit > 1 else ""
    return (
        "Only recorded confounders are balanced, so this does not show that the treatment is the "
        f"cause. The E-value is {of_estimate:.2f}: an unmeasured confounder with that risk ratio "
        f"for both the treatment and the outcome could explain the estimate away{to_limit}."
    )


def treatment_sentences(
    effect: TreatmentEffect | None, analysis: Analysis, cite: Citations
) -> Iterator[str]:
    if effect is None:
        return
    (reference, treated), method = map(quote, effect.sizes["arm"]), effect.choices.method
    yield f"We compared {quote(effect.treatment)} = {treated} with {reference}."
    listed = quotes(effect.confounders, MOST_NAMES) or "none"
    if effect.choices.confounders is not None or analysis.penalty == 0:
        yield f"The confounders, which were not selected from the data, were {listed}."
    else:
        yield (
            "The confounders were any forced covariates, and those that a lasso selected for the "
            f"outcome, the treatment or censoring {cite[REFERENCES['confounders']]}: {listed}."
        )
    strata = " and the strata" if analysis.choices.strata else ""
    how = {
        "overlap": "overlap weights",
        "iptw": "stabilised inverse probability weights",
        "matching": "1:1 nearest-neighbour matching on its logit, without replacement and within "
        f"{CALIPER} standard deviations",
    }[method]
    yield (
        f"The propensity score came from a logistic regression on the confounders{strata}, and the "
        f"arms were balanced by {how} {cite[REFERENCES[method]]}."
    )
    errors = f"allowed for the {count(effect.sizes['used'][0], 'matched pair')}"
    if method != "matching":
        errors = f"allowed for the weights being estimated {cite[REFERENCES['estimated_weights']]}"
    yield (
        f"The {analysis.ratio_name}, the curves and the restricted means came from the balanced "
        f"arms, with standard errors that {errors}."
    )
    if analysis.summary.imputed is not None:
        yield "This was done in each imputed data set, and pooled."
    if names := list(effect.within["variable"].unique()):
        yield (
            f"Each subgroup of {quotes(names, MOST_NAMES)} was balanced apart, and a Wald test "
            "compared their ratios" + (", with Holm's correction." if names[1:] else ".")
        )
    yield f"We computed the E-value {cite[REFERENCES['e_value']]}."
