"""Two analyses of one cohort, in words and as a journal table."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bootcox_core.analysis.advice import method_to_report
from bootcox_core.analysis.comparison import RULE_LABELS, Comparison
from bootcox_core.analysis.methods import METHODS
from bootcox_core.analysis.result import Analysis
from bootcox_core.base.messages import count, quotes
from bootcox_core.report.naming import Naming
from bootcox_core.report.tables.journal import ROBUST_ERRORS, Journal, journal, scale_note

PAIR_LABELS = RULE_LABELS | {"cox": "Cause-specific Cox", "fine_gray": "Fine–Gray"}
_MOST_NAMES = 15
Pair = Mapping[str, Analysis]  # by keys of PAIR_LABELS


def comparable_methods(pair: Pair, shown: Analysis) -> list[str]:
    """The methods that apply to both: the shown ones first, led by the recommended."""
    best = method_to_report(shown)
    preferred = sorted(shown.settings.methods, key=lambda method: method != best)
    return [
        method
        for method in dict.fromkeys([*preferred, *METHODS])
        if all(a.estimates.has(method) and not a.estimates.obstacle(method) for a in pair.values())
    ]


def viewed(pair: Pair, level: float, method: str) -> Pair:
    return {key: analysis.view(level=level, methods=[method]) for key, analysis in pair.items()}


def pair_journal(pair: Pair, naming: Naming, *, per_sd: bool) -> Journal:
    """A column for each analysis. Both must be viewed with the same one method."""
    first, second = pair.values()
    (method,), level = first.settings.methods, first.settings.level
    columns = {int(c) for a in pair.values() for c in a.estimates.limits(method, level).columns}
    parts = {
        key: journal(analysis, naming, per_sd=per_sd, also=columns, tested=False)
        for key, analysis in pair.items()
    }
    is_one_model = first.settings.model == second.settings.model
    both = replace(
        next(iter(parts.values())),
        methods={key: PAIR_LABELS[key] for key in pair},
        entries={
            (variable, position, key): entry
            for key, part in parts.items()
            for (variable, position, _), entry in part.entries.items()
        },
        caption=f"{METHODS[method].label} intervals under each "
        + ("tuning rule" if is_one_model else "model"),
        footnotes=tuple(dict.fromkeys(note for part in parts.values() for note in part.footnotes)),
    )
    if is_one_model or not both.variables:
        return both
    # Each model's notes start with its own abbreviation.
    notes = dict.fromkeys(note for part in parts.values() for note in part.footnotes[1:])
    robust = ROBUST_ERRORS if first.is_robust else "Fine–Gray's standard errors are robust."
    return replace(
        both,
        footnotes=(
            scale_note(pair.values(), per_sd),
            *(robust if note == ROBUST_ERRORS else note for note in notes),
        ),
        measure=both.measure.replace("HR", "HR or SHR"),
        ratio="cause-specific or subdistribution hazard ratio",
    )


def pair_notes(pair: Pair) -> list[str]:
    """The notes that only one of the two gives rise to, such as too few events for its terms."""
    shared = set.intersection(*(set(analysis.notes) for analysis in pair.values()))
    return [
        f"{PAIR_LABELS[key]}: {note}"
        for key, analysis in pair.items()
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
