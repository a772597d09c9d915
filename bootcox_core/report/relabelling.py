"""Carrying the user's names, and the terms' units, into results that were worked out without."""

import re
from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from bootcox_core.analysis.result import Analysis
from bootcox_core.analysis.summary import CohortSummary
from bootcox_core.base.messages import quote
from bootcox_core.base.small_counts import masked_text
from bootcox_core.data import Term
from bootcox_core.data.columns.cells import fold, unique_names
from bootcox_core.diagnostics.records import Check, Diagnostics
from bootcox_core.figures.picture import Picture
from bootcox_core.report.naming import Naming, Variable

# Every message quotes the names in it, and a category may follow its variable.
_QUOTED = re.compile(r"“([^“”]*)”(?: = “([^“”]*)”)?")
_CONDITION = re.compile(r'"?(.+?)"?( ?[=<>!≠≤≥].*)')


class QuoteRelabeller:
    """Puts new names into messages."""

    def __init__(self, labels: Mapping[str, str]) -> None:
        # A long name is quoted in part, and an option may spell it in another case.
        self._quoted = {fold(quote(old)): new for old, new in labels.items() if old != new}

    def text(self, text: str) -> str:
        return _QUOTED.sub(self._renamed, text) if self._quoted else text

    def option(self, text: str) -> str:
        """A column, or a condition on one, as the user typed it."""
        return self.text(f"“{text}”")[1:-1]

    def _renamed(self, match: re.Match[str]) -> str:
        name, category = match.groups()
        label = self._quoted.get(fold(f"“{name}”"))
        if category is not None:
            term = self._quoted.get(fold(quote(f"{name}: {category}")), f"{name}: {category}")
            category = term.removeprefix(f"{label or name}: ")
            return f"“{label or name}” = “{category}”"
        if label is None and (condition := _CONDITION.fullmatch(name)):
            label = self._quoted.get(fold(quote(condition[1])))
            label = label and label + condition[2]
        return f"“{label}”" if label else match[0]


class Relabeller(QuoteRelabeller):
    """Of one cohort. What the user has not renamed or transformed stays as it is."""

    def __init__(self, summary: CohortSummary, naming: Naming) -> None:
        self._summary, self._variables = summary, naming.changed(summary)
        self._labels: dict[str, str] = {}
        for variable in self._variables:
            self._labels[variable.name] = variable.label
            for level in variable.levels:
                self._labels[level.key] = replace(variable, qualifier="").full_label(level)
        super().__init__(self._labels)

    def text(self, text: str) -> str:
        return masked_text(super().text(text), self._summary.min_count)

    def name(self, text: str) -> str:
        """A variable's or a term's name, or a text that quotes some."""
        variable, colon, rest = text.partition(": ")
        if text not in self._labels and colon and variable in self._labels:
            return f"{self._labels[variable]}: {rest}"
        return self._labels.get(text) or self.text(text)

    def shown(self, analysis: Analysis, *, per_sd: bool = False) -> Analysis:
        """For tables and figures on a page or in a terminal. Its notes still need `text`."""
        if not self._variables:
            return analysis
        summary, terms = self._summary, list(self._summary.terms)
        variables = [variable.per_sd() if per_sd else variable for variable in self._variables]
        titles = unique_names([*self._unchanged(), *(variable.title for variable in variables)])[0]
        splines = {}
        for variable, title in zip(variables, titles[-len(variables) :], strict=True):
            for column, term in _terms_of(variable, title).items():
                terms[column] = term
            if variable.name in summary.shapes.splines:
                splines[title] = summary.shapes.splines[variable.name]
        names = unique_names(term.name for term in terms)[0]
        renamed = replace(
            summary,
            terms=tuple(
                replace(t, name=n) if t.name != n else t for t, n in zip(terms, names, strict=True)
            ),
            shapes=replace(summary.shapes, splines=splines),
        )
        vars(renamed)["thin_terms"] = summary.thin_terms
        return replace(analysis, summary=renamed)

    def _unchanged(self) -> set[str]:
        return {t.variable for t in self._summary.terms} - {
            variable.name for variable in self._variables
        }

    def diagnostics(self, diagnostics: Diagnostics) -> Diagnostics:
        is_changed = self._quoted or self._summary.min_count
        return Diagnostics(tuple(map(self._check, diagnostics))) if is_changed else diagnostics

    def table(self, table: pd.DataFrame) -> pd.DataFrame:
        """With the names in its columns of text."""
        words = table.select_dtypes(object).map(lambda x: self.name(x) if isinstance(x, str) else x)
        return table.assign(**words) if self._quoted else table

    def _check(self, check: Check) -> Check:
        return replace(
            check,
            verdict=self.text(check.verdict),
            next_step=self.text(check.next_step),
            method=self.text(check.method),
            table=None if check.table is None else self.table(check.table),
            pictures=tuple(map(self._picture, check.pictures)),
            remedies=tuple(
                replace(remedy, label=self.text(remedy.label)) for remedy in check.remedies
            ),
        )

    def _picture(self, picture: Picture) -> Picture:
        return replace(
            picture,
            title=self.text(picture.title),
            x_label=self.text(picture.x_label),
            caption=self.text(picture.caption),
            series=tuple(
                replace(layer, label=self.name(layer.label), data=self.table(layer.data))
                for layer in picture.series
            ),
        )


def _terms_of(variable: Variable, title: str) -> dict[int, Term]:
    return {
        level.column: Term(
            variable.full_label(level),
            title,
            None if variable.numeric else level.label,
            None if variable.numeric else variable.reference,
        )
        for level in variable.levels
        if level.column is not None
    }
