"""The interval table as a journal prints it, with reference rows, counts and events."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from string import ascii_lowercase
from textwrap import TextWrapper

import pandas as pd

from bootcox_core.analysis.advice import method_to_report
from bootcox_core.analysis.effects import change_tests
from bootcox_core.analysis.methods import FULL_MODEL_METHODS, METHODS
from bootcox_core.analysis.result import Analysis
from bootcox_core.base import formatting
from bootcox_core.base.messages import listing
from bootcox_core.report.document import Cell, Row, Table, row
from bootcox_core.report.naming import Level, Naming, Variable
from bootcox_core.report.text.intervals import (
    ADJUSTED_ESTIMATE,
    MANY_VARIABLES,
    SCREENING_CAVEAT,
    SELECTION_CAVEAT,
)

REFERENCE = "1 (reference)"
POOLED = "1 (pooled)"
NOT_SELECTED = "not selected"
ALIASED = "aliased"
WITHHELD = "withheld"
# Beside another analysis that has the term:
NO_CANDIDATE, CODED_OTHERWISE, NO_PATIENTS = "not a candidate", "coded otherwise", "no patients"
_UNFITTED = (REFERENCE, POOLED, NOT_SELECTED, ALIASED, NO_CANDIDATE, CODED_OTHERWISE, NO_PATIENTS)
ALONE = "Univariable: from a model with that variable alone, with a Wald interval."
OVERALL, FDR = "Overall P", "FDR P"
ROBUST_ERRORS = "Standard errors are robust."
SPLINE_ROWS = "A spline's rows are points of its curve: that value against the reference value."
INTERACTION_ROWS = "An interaction's (×) rows are ratios of hazard ratios."
PERIOD_ROWS = (
    "A period's rows count those who were at risk in it. The change over time has a Wald test."
)
_HEADINGS = TextWrapper(22, break_long_words=False, break_on_hyphens=False)
_MEANINGS = {
    POOLED: (
        "Pooled: the category was not selected, so this method merges it with the reference, and "
        "compares the variable's selected categories with that merged group."
    ),
    ALIASED: "Aliased: other terms determine this category exactly, and they carry its effect.",
}


@dataclass(frozen=True)
class Entry:
    """What one method says of one level. The numbers are log hazard ratios."""

    text: str
    note: str = ""
    estimate: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    p_value: float = math.nan

    @property
    def is_fitted(self) -> bool:
        return self.text not in _UNFITTED


@dataclass(frozen=True)
class Journal:
    variables: tuple[Variable, ...]
    methods: dict[str, str]  # the columns' keys and titles; only methods that apply to the data
    entries: dict[tuple[str, int, str], Entry]  # by variable, position of the level, and method
    measure: str  # such as "HR (90% CI)"
    caption: str
    footnotes: tuple[str, ...]
    per_sd: bool
    ratio: str  # its name
    sign: str  # and its abbreviation
    tests: dict[str, dict[str, float]] = field(default_factory=dict)  # by heading, then variable
    univariable: dict[tuple[str, int], str] = field(default_factory=dict)  # a column of the tables
    alert: str = ""  # what every file must say, even one without footnotes
    overall: dict[str, float] = field(default_factory=dict)  # by variable, for the column P

    def entries_of(self, variable: Variable, position: int) -> list[Entry]:
        return [self.entries[variable.name, position, method] for method in self.methods]

    @property
    def has_p_values(self) -> bool:
        """They are printed only for a single method, so that none can be picked."""
        defined = any(not math.isnan(entry.p_value) for entry in self.entries.values())
        return len(self.methods) == 1 and defined

    def with_one_p(self) -> "Journal":
        """For a manuscript's main table, whose one column of p-values has the variables' too."""
        if len(self.methods) > 1:
            return self
        notes = [x for x in self.footnotes if not x.startswith(tuple(self.tests))]
        overall = {
            variable.name: self.tests[OVERALL].get(variable.name, math.nan)
            for variable in self.variables
            if OVERALL in self.tests and len(variable.levels) > 2
        }
        if any(not math.isnan(p_value) for p_value in overall.values()):
            notes.append("A P beside a variable's name tests all of its terms together.")
        return replace(self, tests={}, overall=overall, footnotes=tuple(notes))

    def frame(self) -> pd.DataFrame:
        """A row per level, each with its variable's name and its own notes."""
        header = [f"{title}: {self.measure}" for title in self._titles]
        rows = []
        for variable in self.variables:
            for position, level in enumerate(variable.levels):
                entries = self.entries_of(variable, position)
                names = (variable.title, "" if variable.numeric else level.label)
                cells = self._alone(variable, position) + [entry.text for entry in entries]
                cells += self._p_values(entries)
                cells += self._tests(variable, shown=position == 0)
                rows.append(
                    (*names, *level.counts, *cells, f"{self.alert} {self._notes(entries)}".strip())
                )
        extra = [*(["P"] if self.has_p_values else []), *self.tests]
        return pd.DataFrame(
            rows, columns=["Variable", "Category", "n", "Events", *header, *extra, "Note"]
        )

    def table(self) -> Table:
        """Categories indented under their variable, and notes as lettered footnotes."""
        marks: dict[str, str] = {}
        rows: list[Row] = []
        for variable in self.variables:
            if self.has_p_values and not math.isnan(self.overall.get(variable.name, math.nan)):
                p_value = formatting.p_value(self.overall[variable.name])
                blanks = [""] * (2 + len(self._titles))
                rows.append(row(variable.title, *blanks, p_value, kind="group"))
            elif not variable.numeric:
                blanks = [""] * (2 + len(self._titles) + self.has_p_values) if self.tests else []
                rows.append(row(variable.title, *blanks, *self._tests(variable), kind="group"))
            for position, level in enumerate(variable.levels):
                entries = self.entries_of(variable, position)
                cells = [
                    Cell(e.text, marks.setdefault(e.note, _letters(len(marks))) if e.note else "")
                    for e in entries
                ]
                cells += map(
                    Cell, self._p_values(entries) + self._tests(variable, variable.numeric)
                )
                line = row(
                    variable.row_label(level),
                    *level.counts,
                    *self._alone(variable, position),
                    *cells,
                )
                rows.append(line if variable.numeric else Row(line.cells, "member"))
        header = [f"{_HEADINGS.fill(title)}\n{self.measure}" for title in self._titles]
        footnotes = [*map(Cell, self.footnotes), *(Cell(*pair) for pair in marks.items())]
        return Table(
            f"{self.alert} {self.caption}".strip(),
            (
                "Variable",
                "n",
                "Events",
                *header,
                *(["P"] if self.has_p_values else []),
                *self.tests,
            ),
            tuple(rows),
            tuple(footnotes),
        )

    @property
    def _titles(self) -> list[str]:
        return [*(["Univariable"] if self.univariable else []), *self.methods.values()]

    def _alone(self, variable: Variable, position: int) -> list[str]:
        return [self.univariable[variable.name, position]] if self.univariable else []

    def _p_values(self, entries: list[Entry]) -> list[str]:
        return [formatting.p_value(entries[0].p_value)] if self.has_p_values else []

    def _tests(self, variable: Variable, shown: bool = True) -> list[str]:
        values = (p_values.get(variable.name, math.nan) for p_values in self.tests.values())
        return [formatting.p_value(p) if shown and not math.isnan(p) else "" for p in values]

    def _notes(self, entries: list[Entry]) -> str:
        methods_of: dict[str, list[str]] = {}
        for title, entry in zip(self.methods.values(), entries, strict=True):
            if note := entry.note or _MEANINGS.get(entry.text):
                methods_of.setdefault(note, []).append(title)
        return " ".join(
            note if len(labels) == len(entries) else f"[{', '.join(labels)}] {note}"
            for note, labels in methods_of.items()
        )


def journal(
    analysis: Analysis,
    naming: Naming | None = None,
    *,
    per_sd: bool = False,
    also: Collection[int] = (),
    tested: bool = True,
    doubts: Mapping[str, str] | None = None,
) -> Journal:
    """The analysis's methods at its level, for the variables of its terms and of `also`.

    `doubts` has a note for each variable that a check doubts.
    """
    reasons = {method: analysis.estimates.obstacle(method) for method in analysis.settings.methods}
    methods = tuple(method for method, reason in reasons.items() if not reason)
    position = {name: column for column, name in enumerate(analysis.terms)}
    by_method: dict[str, dict[int, Entry]] = {method: {} for method in reasons}
    for line in analysis.interval_table(per_sd=per_sd).itertuples():
        numbers = (line.estimate, line.lower, line.upper)
        note = f"{line.note} {(doubts or {}).get(line.variable, '')}".strip()
        entry = Entry(formatting.interval(*numbers), note, *numbers, line.p_value)
        by_method[line.method][position[line.term]] = entry
    columns = {*also, *(column for entries in by_method.values() for column in entries)}
    variables = (naming or Naming()).variables(analysis.summary, columns)
    if per_sd:
        variables = [variable.per_sd() for variable in variables]
    changes = change_tests(analysis.summary, analysis.estimates)
    variables = [replace(x, change=changes.get(x.name, math.nan)) for x in variables]

    entries = {}
    for method in methods:
        aliased = _aliased(analysis, method, by_method[method].keys())
        for variable in variables:
            in_model = any(level.column in by_method[method] for level in variable.levels)
            for at, level in enumerate(variable.levels):
                blank = Entry(_without_estimate(level, method, in_model, aliased))
                entry = (
                    blank if level.column is None else by_method[method].get(level.column, blank)
                )
                is_withheld = level.is_withheld and entry.is_fitted
                entries[variable.name, at, method] = Entry(WITHHELD) if is_withheld else entry

    tests, test_notes = _variable_tests(analysis, methods) if tested else ({}, [])
    level_text = formatting.percent(analysis.settings.level)
    scale = " per standard deviation" if per_sd else ""
    footnotes = [
        scale_note([analysis], per_sd) if variables else no_intervals(analysis),
        *design_notes(analysis, [variable.name for variable in variables]),
        *_comparison_notes(analysis, entries, methods),
        *test_notes,
        *(
            f"{METHODS[m].label} intervals are not shown. {why}"
            for m, why in reasons.items()
            if why
        ),
    ]
    return Journal(
        tuple(variables),
        {method: METHODS[method].label for method in methods},
        entries,
        f"{analysis.ratio_sign}{' per SD' if per_sd else ''} ({level_text} CI)",
        f"{analysis.ratio_name.capitalize()}s{scale} with {level_text} confidence intervals "
        f"({analysis.summary.sizes()})",
        tuple(footnotes),
        per_sd,
        analysis.ratio_name,
        analysis.ratio_sign,
        tests,
    )


def _variable_tests(
    analysis: Analysis, methods: tuple[str, ...]
) -> tuple[dict[str, dict[str, float]], list[str]]:
    """Those of the method to report, if it is shown and they add to its terms' own p-values."""
    method = analysis.estimates.testing_method
    table = analysis.variable_table().set_index("variable")
    tested, is_many = table["p_value"].notna(), table["p_value"].count() >= MANY_VARIABLES
    if method not in methods or not tested.any():
        return {}, []
    tests, notes = {}, []
    if len(methods) > 1 or (table["df"] > 1).any():
        tests[OVERALL] = table["p_value"].to_dict()
        notes.append(
            f"Overall P tests all of a variable's terms together, by the {METHODS[method].label} "
            "method."
        )
    if is_many:
        tests[FDR] = table["fdr_p_value"].to_dict()
        notes.append(
            f"FDR P is each variable's p-value adjusted for the false discovery rate among these "
            f"{tested.sum():,}, by Benjamini and Hochberg's rule."
        )
    return tests, notes


def no_intervals(analysis: Analysis) -> str:
    """Why the analysis's table of intervals is empty."""
    return "Sample splitting gave no term." if analysis.selected else "No term was selected."


def _aliased(analysis: Analysis, method: str, selected: Collection[int]) -> set[int]:
    twins = analysis.estimates.selection.redundant.tolist()
    columns = {column for column, twin in twins if twin in selected}
    if method in FULL_MODEL_METHODS and analysis.estimates.debiased is not None:
        columns.update(analysis.estimates.debiased.aliased.tolist())
    return columns


def _without_estimate(level: Level, method: str, in_model: bool, aliased: set[int]) -> str:
    if not in_model:
        return NOT_SELECTED
    if level.column is None:
        return REFERENCE
    if level.column in aliased:
        return ALIASED
    return NOT_SELECTED if method in FULL_MODEL_METHODS else POOLED


def scale_note(analyses: Iterable[Analysis], per_sd: bool) -> str:
    unit = (
        "Each hazard ratio is per standard deviation (SD) of its term; for a category, of its "
        "0/1 indicator."
        if per_sd
        else "For a numeric variable the hazard ratio is per unit."
    )
    analyses = list(analyses)
    if any(analysis.summary.shapes.units for analysis in analyses) and not per_sd:
        unit = f"{unit.removesuffix('.')}, unless its name says otherwise."
    names: dict[str, str] = {}
    for sign, name in ((analysis.ratio_sign, analysis.ratio_name) for analysis in analyses):
        names[sign] = name if names.get(sign, name) == name else "hazard ratio"
    signs = [f"{sign}, {name}; " for sign, name in names.items()]
    return f"{''.join(signs)}CI, confidence interval. {unit}"


def masking_note(least: int) -> str:
    return (
        f"Counts under {least} are masked, and those that would give them back are hidden. "
        "A smaller group's statistics are withheld."
    )


def design_notes(analysis: Analysis, shown: Collection[str]) -> list[str]:
    has_periods, shapes = analysis.summary.structure.patients, analysis.summary.shapes
    notes = {
        "n counts a patient in every category that they were ever in.": has_periods,
        masking_note(analysis.summary.min_count): analysis.summary.min_count,
        "Counts are not weighted.": analysis.choices.weights,
        ROBUST_ERRORS: analysis.is_robust,
        SPLINE_ROWS: shapes.splines.keys() & shown,
        INTERACTION_ROWS: shapes.interactions,
        PERIOD_ROWS: shapes.periods,
        f"Results are pooled over {analysis.choices.imputations} imputed data sets; n and events "
        "count the observed values.": analysis.summary.imputed is not None,
    }
    return [text for text, applies in notes.items() if applies]


def _comparison_notes(
    analysis: Analysis, entries: dict[tuple[str, int, str], Entry], methods: tuple[str, ...]
) -> list[str]:
    if not entries:
        return []
    texts = {entry.text for entry in entries.values()}
    notes = [meaning for text, meaning in _MEANINGS.items() if text in texts]
    if full := [
        METHODS[method].label.lower() for method in methods if method in FULL_MODEL_METHODS
    ]:
        notes.append(
            f"The {listing(full)} intervals are for the model with every candidate term, in "
            "which a category is compared with the reference alone."
        )
    if "split" in methods:
        notes.append(
            "Sample splitting has its own selected terms, and estimates them on half of the "
            "patients that are counted here."
        )
    if analysis.penalty > 0 and any(METHODS[method].ignores_selection for method in methods):
        notes.append(SELECTION_CAVEAT)
    if (advised := method_to_report(analysis)) not in methods:
        notes.append(f"The interval to report, {METHODS[advised].label.lower()}, is not shown.")
    if "adjusted" in methods:
        notes.append(ADJUSTED_ESTIMATE)
    if analysis.penalty > 0:
        notes.append(SCREENING_CAVEAT)
    return notes


def _letters(number: int) -> str:
    """a to z, then aa, ab and so on."""
    first, last = divmod(number, len(ascii_lowercase))
    return (_letters(first - 1) if first else "") + ascii_lowercase[last]
