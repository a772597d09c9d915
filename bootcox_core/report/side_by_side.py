"""The comparison of two tuning rules, in words and as a journal table."""

from dataclasses import replace

import numpy as np

from bootcox_core.analysis.advice import recommendation
from bootcox_core.analysis.comparison import RULE_LABELS, Comparison
from bootcox_core.analysis.methods import METHODS
from bootcox_core.analysis.result import Analysis
from bootcox_core.base.messages import count, quotes
from bootcox_core.figures.style import BLUE, ORANGE, MethodStyle
from bootcox_core.report.journal import Journal, journal
from bootcox_core.report.naming import Naming

RULE_STYLES = {
    "aic": MethodStyle(RULE_LABELS["aic"], ORANGE, "circle", "o"),
    "cv_min": MethodStyle(RULE_LABELS["cv_min"], BLUE, "square", "s"),
}
_MOST_NAMES = 15


def comparable_methods(comparison: Comparison, shown: Analysis) -> list[str]:
    """The methods that apply under both rules: the shown ones first, led by the recommended."""
    best = recommendation(shown).method
    preferred = sorted(shown.settings.methods, key=lambda method: method != best)
    return [
        method
        for method in dict.fromkeys([*preferred, *METHODS])
        if all(
            a.estimates.has(method) and not a.estimates.obstacle(method) for a in comparison.both
        )
    ]


def comparison_journal(comparison: Comparison, naming: Naming, *, per_sd: bool) -> Journal:
    """A column for each rule. The comparison must be viewed with one method."""
    (method,) = comparison.aic.settings.methods
    level = comparison.aic.settings.level
    columns = {int(c) for a in comparison.both for c in a.estimates.limits(method, level).columns}
    parts = {
        rule: journal(analysis, naming, per_sd=per_sd, also=columns)
        for rule, analysis in comparison.analyses.items()
    }
    return replace(
        parts["aic"],
        methods=RULE_LABELS,
        entries={
            (variable, position, rule): entry
            for rule, part in parts.items()
            for (variable, position, _), entry in part.entries.items()
        },
        caption=f"{METHODS[method].label} intervals under each tuning rule",
        footnotes=tuple(dict.fromkeys(note for part in parts.values() for note in part.footnotes)),
    )


def comparison_notes(comparison: Comparison) -> list[str]:
    """The notes that only one of the rules gives rise to, such as too few events for its terms."""
    shared = set(comparison.aic.notes) & set(comparison.cv_min.notes)
    return [
        f"{RULE_LABELS[rule]}: {note}"
        for rule, analysis in comparison.analyses.items()
        for note in analysis.notes
        if note not in shared
    ]


def comparison_summary(comparison: Comparison, naming: Naming) -> list[str]:
    """Sentences on what each rule selects, and on how one method's intervals move."""
    aic, cv_min = comparison.both
    columns = [column for a in comparison.both for column in a.estimates.selection.columns]
    terms = aic.terms
    label = {terms[c]: text for c, text in naming.term_labels(aic.summary, columns).items()}

    def names(listed: list[str]) -> str:
        return quotes((label.get(term, term) for term in listed), _MOST_NAMES)

    sentences = [
        f"AIC selects {count(len(aic.selected), 'term')} (λ = {aic.penalty:.3g}), and "
        f"cross-validation {len(cv_min.selected):,} (λ = {cv_min.penalty:.3g})."
    ]
    if aic.selected and aic.selected == cv_min.selected:
        sentences.append("They are the same terms.")
    for rule, own in (("AIC", comparison.only_aic), ("cross-validation", comparison.only_cv_min)):
        if own:
            sentences.append(f"Only {rule} selects {names(own)}.")
    both = comparison.table().dropna(subset="width_ratio")
    if len(both):
        name = METHODS[both["method"].iloc[0]].label.lower().replace("wald", "Wald")
        sentences.append(
            f"For the {count(len(both), 'term')} with a {name} interval under both rules, the "
            f"AIC interval is a median of {both['width_ratio'].median():.2f} times as wide."
        )
        sides = [
            np.sign(both[f"lower_{rule}"]) + np.sign(both[f"upper_{rule}"]) for rule in RULE_LABELS
        ]
        moved = both["term"][sides[0] != sides[1]].tolist()
        sentences.append(
            f"The conclusion about a hazard ratio of 1 changes for {names(moved)}."
            if moved
            else "No conclusion about a hazard ratio of 1 changes."
        )
    return sentences
