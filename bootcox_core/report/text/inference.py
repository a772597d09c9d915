"""What the methods paragraph says of intervals, p-values and tests."""

from collections.abc import Iterator

from bootcox_core.analysis.advice import method_to_report
from bootcox_core.analysis.methods import METHODS
from bootcox_core.analysis.result import Analysis
from bootcox_core.base import formatting
from bootcox_core.base.formatting import p_phrase
from bootcox_core.base.messages import listing, quote, quotes
from bootcox_core.description.describing import Description
from bootcox_core.diagnostics.records import Diagnostics
from bootcox_core.report.text.citations import REFERENCES, Citations
from bootcox_core.report.text.intervals import MANY_VARIABLES, MOST_NAMES, WORDING


def description_sentences(description: Description | None) -> Iterator[str]:
    if description is None:
        return
    curves = description.curves
    how = "survival by the Kaplan–Meier"
    if curves.competing:
        how = "cumulative incidence by the Aalen–Johansen"
    test = curves.test.replace("Log-rank", "the log-rank test")
    if curves.test.endswith(", Wald"):
        test = f"a Wald test in a {curves.test.removesuffix(', Wald')}"
    compared = (
        f", and compared the groups of {quote(str(description.by))} by {test}" if test else ""
    )
    yield f"We estimated {how} method{compared}."
    yield "Univariable models served to describe, and played no part in the selection."


def interval_sentences(
    analysis: Analysis, cite: Citations, per_sd: bool, with_fdr: bool
) -> Iterator[str]:
    if analysis.intervals.empty:
        return
    asked = [name for name in METHODS if name in analysis.settings.methods]
    declined = [name for name in asked if analysis.estimates.obstacle(name)]
    methods = [name for name in asked if name not in declined]
    naive = [method for method in methods if METHODS[method].ignores_selection]
    if methods:
        yield (
            f"We report {analysis.ratio_name}s{' per standard deviation' if per_sd else ''} with "
            f"{formatting.percent(analysis.settings.level)} confidence intervals."
        )

    def sentence(method: str) -> str:
        return WORDING[method].sentence(analysis, lambda: cite[WORDING[method].reference])

    said, main = "", method_to_report(analysis)
    if main in methods:
        yield from (said := sentence(main), WORDING[main].p_values)
        methods, naive = ([x for x in kind if x != main] for kind in (methods, naive))
        yield "A supplement compares other intervals." if methods else ""
    # The bootstrap's methods share a sentence.
    yield from (x for x in dict.fromkeys(map(sentence, naive)) if x != said)
    if naive and analysis.penalty > 0:
        names = listing(list(dict.fromkeys(WORDING[method].short_name for method in naive)))
        yield (
            f"The {names} intervals do not account for the selection, so they exclude a hazard "
            "ratio of 1 too often for selected terms that have no effect."
        )
    yield from (sentence(m) for m in methods if m not in naive)
    if not said and len(methods) == 1:
        yield WORDING[methods[0]].p_values
    for name in declined:
        kind = METHODS[name].label.replace(" ", "-")
        yield f"{kind} intervals could not be computed for these data."
    if said or methods:
        yield "No interval was adjusted for multiple comparisons."
    is_tested = with_fdr and analysis.estimates.testing_method in asked
    if is_tested and analysis.variable_tests["p_value"].count() >= MANY_VARIABLES:
        yield (
            "Each variable's p-value is also given adjusted for the false discovery rate "
            f"{cite[REFERENCES['fdr']]}."
        )


def hazards_sentence(diagnostics: Diagnostics | None, cite: Citations) -> str:
    check = next(
        (check for check in diagnostics or () if check.key == "proportional_hazards"), None
    )
    if check is None or check.table is None:
        return f"Proportional hazards {'could not be' if check else 'were not'} tested."
    flagged, overall = check.flagged, check.table["p-value"].iloc[-1]
    finding = "no variable's effect changed clearly over time"
    if len(flagged):
        whose = "its ratio is an average" if len(flagged) == 1 else "their ratios are averages"
        finding = (
            f"the effect of {quotes(flagged, MOST_NAMES)} changed over time, so {whose} over "
            "follow-up"
        )
    return (
        "We tested proportional hazards with scaled Schoenfeld residuals "
        f"{cite[REFERENCES['schoenfeld']]} (global {p_phrase(overall)}); after Holm's correction, "
        f"{finding}."
    )
