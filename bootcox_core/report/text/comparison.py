"""What changes between two tuning rules, in sentences."""

import numpy as np

from bootcox_core.analysis.comparison import RULE_LABELS, Comparison
from bootcox_core.analysis.methods import METHODS
from bootcox_core.base.messages import count, quotes
from bootcox_core.report.naming import Naming

_MOST_NAMES = 15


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
    for rule, only in (("AIC", comparison.only_aic), ("cross-validation", comparison.only_cv_min)):
        if only:
            sentences.append(f"Only {rule} selects {names(only)}.")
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
