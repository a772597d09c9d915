"""Several analyses in one journal table, and a table of what tells them apart."""

import math
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from bootcox_core.analysis.methods import METHODS
from bootcox_core.analysis.result import Analysis
from bootcox_core.analysis.study import applies, reported
from bootcox_core.base import formatting
from bootcox_core.base.messages import listing, quote, quotes
from bootcox_core.data.columns.cells import fold
from bootcox_core.data.columns.ordering import RARE_CATEGORY
from bootcox_core.figures.style import series_key
from bootcox_core.report.document import Cell, Table, row
from bootcox_core.report.naming import Level, Naming, Variable
from bootcox_core.report.tables.journal import (
    CODED_OTHERWISE,
    NO_CANDIDATE,
    NO_PATIENTS,
    NOT_SELECTED,
    POOLED,
    Entry,
    Journal,
    journal,
    scale_note,
)
from bootcox_core.report.text.differences import differences_in_a_line

Analyses = Mapping[str, Analysis]  # by name, the main one first
_CODINGS = (
    "Coded otherwise: that analysis has the variable with another unit, reference, grouping or "
    "periods. Its rows stand apart, as their ratios cannot be compared."
)
_KINDS = "The kinds of ratio differ, as marked in brackets, and answer different questions."
_OWN_DEVIATIONS = "Each analysis has its own patients' standard deviations, so the units differ."


def common_methods(analyses: Analyses) -> list[str]:
    return [method for method in METHODS if all(applies(x, method) for x in analyses.values())]


def viewed(analyses: Analyses, level: float, method: str | None = None) -> Analyses:
    """At one level, and with this method or else each with its own method to report."""
    return {
        name: (analysis.view(methods=[method]) if method else reported(analysis)).view(level=level)
        for name, analysis in analyses.items()
    }


def overview_table(analyses: Analyses, naming: Naming) -> Table:
    """Of `viewed` analyses."""
    (first, main), *_ = analyses.items()
    rows = tuple(
        row(
            name,
            "" if name == first else differences_in_a_line(analysis, main, naming),
            METHODS[analysis.settings.methods[0]].label,
            analysis.n_patients,
            analysis.summary.fates[0],
            f"{len(analysis.selected):,} of {len(analysis.terms):,}",
        )
        for name, analysis in analyses.items()
    )
    header = (
        "Analysis",
        "How it differs from the first",
        "Interval",
        "Patients",
        "Events",
        "Terms",
    )
    note = Cell("Terms: those in the model, of the candidates.")
    return Table("The analyses, and what tells them apart", header, rows, (note,), text_columns=3)


def side_by_side(
    analyses: Analyses,
    naming: Naming,
    *,
    per_sd: bool,
    doubts: Mapping[str, Mapping[str, str]] | None = None,
) -> Journal:
    """A column for each of the `viewed` analyses, and a row for each term that any selected."""
    names = {x for analysis in analyses.values() for x in analysis.intervals["variable"]}
    parts = {
        name: journal(
            analysis,
            naming,
            per_sd=per_sd,
            also=_columns(analysis, names),
            tested=False,
            doubts=(doubts or {}).get(name),
        )
        for name, analysis in analyses.items()
    }
    keys = {name: series_key(at) for at, name in enumerate(analyses)}
    variables, entries = [], {}
    for variable, owners in _blocks(analyses, parts):
        variables.append(variable)
        for name, part in parts.items():
            for at, entry in enumerate(_entries(variable, owners, name, part)):
                entries[variable.name, at, keys[name]] = entry

    first = next(iter(parts.values()))
    ratios = list(dict.fromkeys(part.ratio for part in parts.values()))
    signs = " or ".join(dict.fromkeys(part.sign for part in parts.values()))
    level = formatting.percent(next(iter(analyses.values())).settings.level)
    scale = " per standard deviation" if per_sd else ""
    ratio = ratios[0] if len(ratios) == 1 else "hazard ratio"
    notes = [
        scale_note(analyses.values(), per_sd),
        *_cautions(analyses, parts, per_sd),
        *([_CODINGS] if any(x.text == CODED_OTHERWISE for x in entries.values()) else []),
        *_footnotes(parts),
    ]
    return replace(
        first,
        variables=tuple(variables),
        methods={keys[x]: _title(x, analyses[x], len(ratios) > 1) for x in analyses},
        entries=entries,
        measure=first.measure.replace(first.sign, signs),
        caption=f"{ratio.capitalize()}s{scale} with {level} confidence intervals in each analysis",
        footnotes=tuple(notes) if variables else ("No analysis selected a term.",),
        ratio=ratio,
        sign=signs,
    )


def _columns(analysis: Analysis, variables: set[str]) -> list[int]:
    return [at for at, term in enumerate(analysis.summary.terms) if term.variable in variables]


def _title(name: str, analysis: Analysis, kinds_differ: bool) -> str:
    if not kinds_differ or analysis.ratio_name == "hazard ratio":
        return name
    return f"{name} [{'SHR' if analysis.ratio_sign == 'SHR' else 'cause-specific'}]"


def _meaning(analysis: Analysis, variable: Variable) -> Hashable:
    """Two analyses' ratios for a variable can share a row only if this is the same."""
    shapes, choices = analysis.summary.shapes, analysis.choices
    pairs = [x for x in shapes.interactions if x.name == variable.name]
    factors = {fold(name) for name in (pairs[0].variables if pairs else [variable.name])}
    merged = any(level.category == RARE_CATEGORY for level in variable.levels)
    return (
        variable.qualifier,
        variable.reference,
        pairs[0].origins if pairs else None,
        shapes.splines.get(variable.name),
        tuple(x.start + (choices.landmark or 0) for x in shapes.periods.get(variable.name, ())),
        tuple(merges for name, merges in choices.recode if fold(name) in factors),
        tuple(level.key for level in variable.levels) if merged else None,
    )


def _blocks(
    analyses: Analyses, parts: Mapping[str, Journal]
) -> Iterator[tuple[Variable, dict[str, Variable]]]:
    """Each variable in each of its meanings, with what the analyses that share it make of it."""
    meanings: dict[str, dict[Hashable, dict[str, Variable]]] = {}
    for name, part in parts.items():
        for variable in part.variables:
            owners = meanings.setdefault(variable.name, {})
            owners.setdefault(_meaning(analyses[name], variable), {})[name] = variable
    main = next(iter(analyses))
    for codings in meanings.values():
        for number, sharing in enumerate(codings.values()):
            (owner, variable), *_ = sharing.items()
            levels: dict[str, Level] = {}
            for name, other in sharing.items():
                for level in other.levels:
                    counted = level if name == main else replace(level, rows=None, events=None)
                    levels.setdefault(level.key, counted)
            if number:
                qualifier = ", ".join(filter(None, [variable.qualifier, f"as in {quote(owner)}"]))
                variable = replace(variable, name=f"{variable.name}\0{number}", qualifier=qualifier)
            change = variable.change if len(sharing) == 1 else math.nan  # each has its own
            yield replace(variable, levels=tuple(levels.values()), change=change), sharing


def _entries(
    block: Variable, owners: Mapping[str, Variable], name: str, part: Journal
) -> list[Entry]:
    if name not in owners:
        original = next(iter(owners.values())).name
        has_it = any(variable.name == original for variable in part.variables)
        return [Entry(CODED_OTHERWISE if has_it else NO_CANDIDATE)] * len(block.levels)
    variable = owners[name]
    known = {x.key: part.entries_of(variable, at)[0] for at, x in enumerate(variable.levels)}
    return [known.get(level.key, Entry(NO_PATIENTS)) for level in block.levels]


def _cautions(analyses: Analyses, parts: Mapping[str, Journal], per_sd: bool) -> Iterator[str]:
    (first, main), *_ = analyses.items()
    by_method: dict[str, list[str]] = {}
    for name, analysis in analyses.items():
        by_method.setdefault(METHODS[analysis.settings.methods[0]].label, []).append(name)
    if len(by_method) == 1:
        yield f"Intervals: {next(iter(by_method))}."
    else:
        yield f"Intervals: {'; '.join(f'{x} in {quotes(y)}' for x, y in by_method.items())}."
    if len({part.ratio for part in parts.values()}) > 1:
        yield _KINDS
    if others := [
        x for x, y in analyses.items() if y.summary.event_label != main.summary.event_label
    ]:
        yield f"The endpoint differs in {quotes(others)}."
    counts = main.summary.baseline[["variable", "category", "rows", "events"]]
    if not all(x.summary.baseline[counts.columns].equals(counts) for x in analyses.values()):
        yield f"n and Events are those of {quote(first)}."
    deviations = dict(zip(main.terms, main.summary.scale, strict=True))
    if per_sd and not all(
        np.isclose(deviations.get(term, deviation), deviation, rtol=1e-3)
        for analysis in analyses.values()
        for term, deviation in zip(analysis.terms, analysis.summary.scale, strict=True)
    ):
        yield _OWN_DEVIATIONS


def _footnotes(parts: Mapping[str, Journal]) -> Iterator[str]:
    """Each analysis's own, after that on its scale. One that not all share says whose it is."""
    owners: dict[str, list[str]] = {}
    for name, part in parts.items():
        for note in part.footnotes[1:]:
            owners.setdefault(note, []).append(name)
    for note, names in owners.items():
        yield note if len(names) == len(parts) else f"[{listing(names, len(names))}] {note}"


def agreement(table: Journal) -> str:
    """Of a side-by-side table: where its analyses disagree about a ratio of 1, or on a term."""
    sides, dropped = [], []
    for variable in table.variables:
        for at, level in enumerate(variable.levels):
            entries = table.entries_of(variable, at)
            fitted = [x for x in entries if not np.isnan([x.lower, x.upper]).any()]
            if len({(x.lower > 0, x.upper < 0) for x in fitted}) > 1:
                sides.append(variable.full_label(level))
            if fitted and any(x.text in (NOT_SELECTED, POOLED) for x in entries):
                dropped.append(variable.full_label(level))
    verdict = "Wherever a term has several intervals, they agree on whether they include 1."
    if sides:
        verdict = f"The conclusion about a ratio of 1 changes for {quotes(sides, 6)}."
    if dropped:
        verdict += f" Only some of the analyses select {quotes(dropped, 2)}."
    return verdict
