"""An analysis, together with everything that is reported or saved with it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypedDict, Unpack

from bootcox_core.analysis.advice import method_to_report
from bootcox_core.analysis.comparison import Comparison, ModelPair
from bootcox_core.analysis.result import Analysis
from bootcox_core.analysis.stability import Stability
from bootcox_core.analysis.study import FIRST_NAME, Study
from bootcox_core.base.errors import DataError
from bootcox_core.base.notes import Note, report_lines
from bootcox_core.base.small_counts import checked_min_count, masked_text
from bootcox_core.base.writing import FilePath
from bootcox_core.data.source import Source, as_source
from bootcox_core.description.describing import Description, usual_description
from bootcox_core.description.exploring import Exploration
from bootcox_core.diagnostics.records import Diagnostics
from bootcox_core.prediction.results import Validation
from bootcox_core.report.naming import Naming
from bootcox_core.report.parts import PARTS, SEVERAL
from bootcox_core.report.provenance import JOINED
from bootcox_core.report.relabelling import Relabeller
from bootcox_core.report.section_names import TO_SUBMIT, checked_sections
from bootcox_core.report.tables.journal import Journal, journal
from bootcox_core.report.tables.outcomes import with_univariable
from bootcox_core.report.tables.side_by_side import Analyses, side_by_side, viewed
from bootcox_core.report.text.doubts import interval_notes
from bootcox_core.report.text.methods import Methods, methods_paragraph
from bootcox_core.treatment.results import TreatmentEffect

STALE = "OUT OF DATE: the settings or the data were changed after this result was computed."
OTHER_STALE = "OUT OF DATE in part: one of the study's other analyses needs to be run again."
# These notes restate the flow of rows, in which a large count can give a masked one back.
_OF_THE_FLOW = ("rows_left_out", "many_lost", "selective_loss", "complete_cases", JOINED)


class ReportOptions(TypedDict, total=False):
    """The keywords that `write_report`, `render_report` and `save_analysis` share."""

    source: Source | FilePath | None
    diagnostics: Diagnostics | None
    stability: Stability | None
    comparison: Comparison | None
    models: ModelPair | None
    validation: Validation | Sequence[Validation] | None
    labels: Mapping[str, str] | None
    order: Sequence[str] | None
    per_sd: bool | None
    description: Description | None
    treatment: TreatmentEffect | None
    explorations: Exploration | Sequence[Exploration] | None
    min_count: int | None
    manuscript: bool | None
    univariable: bool | None
    sections: Sequence[str] | None


@dataclass(frozen=True, eq=False, repr=False)
class Contents:
    analysis: Analysis
    source: Source = field(default_factory=Source)
    diagnostics: Diagnostics | None = None
    stability: Stability | None = None
    comparison: Comparison | None = None
    naming: Naming = field(default_factory=Naming)
    per_sd: bool = False
    as_ratio: bool = True  # the pages' scale, kept in a saved file; exports show hazard ratios
    models: ModelPair | None = None
    validation: tuple[Validation, ...] | None = None
    description: Description | None = field(default=None, kw_only=True)
    treatment: TreatmentEffect | None = field(default=None, kw_only=True)
    explorations: tuple[Exploration, ...] | None = field(default=None, kw_only=True)
    min_count: int = field(default=0, kw_only=True)  # smaller counts are masked in its exports
    horizons: tuple[float, ...] = field(default=(), kw_only=True)  # a saved model is exact at them
    # How it is exported. A saved file does not keep these.
    manuscript: bool = field(default=False, kw_only=True)
    univariable: bool = field(default=False, kw_only=True)
    sections: tuple[str, ...] = field(default=TO_SUBMIT, kw_only=True)
    alert: str = field(default="", kw_only=True)
    # In a study: its name, and the other analyses by theirs.
    name: str = field(default=FIRST_NAME, kw_only=True)
    others: Mapping[str, "Contents"] = field(default_factory=dict, kw_only=True)
    compared_method: str | None = field(default=None, kw_only=True)  # None: each one's to report

    @property
    def analyses(self) -> Analyses:
        """This one and the others, at this one's level and with one method each."""
        named = {name: contents.analysis for name, contents in self._members.items()}
        return viewed(named, self.analysis.settings.level, self.compared_method)

    @property
    def _members(self) -> dict[str, "Contents"]:
        return {
            f"{name} (out of date)" if contents.alert == STALE else name: contents
            for name, contents in {self.name: self, **self.others}.items()
        }

    @property
    def doubts(self) -> dict[str, str]:
        """By variable, what the checks say against its intervals."""
        return interval_notes(self.diagnostics)

    def compared(self, analyses: Analyses | None = None) -> Journal:
        """The `analyses` side by side, or some of them."""
        doubts = {name: contents.doubts for name, contents in self._members.items()}
        shown = analyses or self.analyses
        return side_by_side(shown, self.naming, per_sd=self.per_sd, doubts=doubts)

    def beside(self, others: Mapping[str, "Contents"]) -> "Contents":
        is_stale = any(other.alert for other in others.values())
        return replace(self, others=others, alert=self.alert or (OTHER_STALE if is_stale else ""))

    @property
    def described(self) -> Description | None:
        """The user's description or the usual one, at the analysis's level."""
        description = self.description or usual_description(self.analysis)
        return description and replace(description, level=self.analysis.settings.level)

    @property
    def main(self) -> Analysis:
        """With the method to report alone, if it has that."""
        analysis, best = self.analysis, method_to_report(self.analysis)
        return analysis.view(methods=[best]) if best in analysis.settings.methods else analysis

    def journal(self, main: bool) -> Journal:
        """Of `main`, or else of every method."""
        analysis = self.main if main else self.analysis
        table = journal(analysis, self.naming, per_sd=self.per_sd, doubts=self.doubts)
        table = replace(table, alert=self.alert)
        if self.univariable and (main or not self.manuscript) and (described := self.described):
            return with_univariable(table, analysis, described)
        return table

    @property
    def validations(self) -> list[Validation]:
        """At the analysis's level."""
        return [
            validation.view(level=self.analysis.settings.level)
            for validation in self.validation or ()
        ]

    @property
    def effect(self) -> TreatmentEffect | None:
        """The treatment's, at the analysis's level."""
        return self.treatment and self.treatment.view(level=self.analysis.settings.level)

    @property
    def methods(self) -> Methods:
        has_supplement = "intervals" in self.sections
        return methods_paragraph(
            self.analysis if has_supplement else self.main,
            self.naming,
            per_sd=self.per_sd,
            validations=self.validations,
            description=self.described,
            diagnostics=self.diagnostics,
            treatment=self.treatment,
            study=self.analyses if self.others else {},
            with_fdr=has_supplement,
        )

    @property
    def names(self) -> Relabeller:
        return Relabeller(self.analysis.summary, self.naming)

    @property
    def notes(self) -> tuple[str, ...]:
        """All of them, as an export prints them."""
        return self.printed(self.analysis.typed_notes)

    def printed(self, notes: Iterable[Note]) -> tuple[str, ...]:
        least = self.analysis.summary.min_count
        blurred = [
            replace(x, text=masked_text(x.text, least, every=True)) if x.code in _OF_THE_FLOW else x
            for x in notes
        ]
        return tuple(map(self.names.text, report_lines(blurred)))

    @property
    def parts(self) -> dict[str, Any]:
        """The further results that are present."""
        return {name: part for name in PARTS if (part := getattr(self, name)) is not None}


def gather(analysis: Analysis | Contents | Study, **options: Unpack[ReportOptions]) -> Contents:
    """Options that are given take the place of those that a saved analysis brings."""
    if unknown := options.keys() - ReportOptions.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    contents = _as_contents(analysis)
    given: dict = {name: value for name, value in options.items() if value is not None}
    naming = Naming(
        given.pop("labels", contents.naming.labels), given.pop("order", contents.naming.order)
    )
    naming.check(*(x.analysis.summary for x in (contents, *contents.others.values())))
    if options.get("labels"):
        naming.check_distinct({x: x for x in contents.analysis.summary.baseline["variable"]})
    given["source"] = as_source(given.get("source", contents.source))
    given |= {x: bool(given[x]) for x in ("per_sd", "manuscript", "univariable") if x in given}
    for name in SEVERAL:
        if results := given.pop(name, None):
            given[name] = tuple(results) if isinstance(results, list | tuple) else (results,)
    given["sections"] = checked_sections(given.get("sections", contents.sections))
    given["min_count"] = checked_min_count(given.get("min_count", contents.min_count))
    others = {
        name: replace(other, naming=naming, source=given["source"])
        for name, other in contents.others.items()
    }
    contents = replace(contents, naming=naming, others=others, **given)
    _check_parts(contents)
    return contents


def _as_contents(given: Analysis | Contents | Study) -> Contents:
    """Of a study: its first analysis, with the others beside it and everyone's new names."""
    if isinstance(given, Study):
        members = {x: replace(_as_contents(y), name=x) for x, y in given.members.items()}
        labels = [pair for x in reversed(members.values()) for pair in x.naming.labels.items()]
        if len({x.source.digest for x in members.values() if not x.alert} - {""}) > 1:
            raise DataError("These analyses are of different data files. A study has one data set.")
        main = members.pop(next(iter(members)))
        return replace(main, naming=Naming(dict(labels), main.naming.order)).beside(members)
    if not isinstance(given, Analysis | Contents):
        raise DataError(
            "The first argument must be the result of analyze or of open_analysis, or a Study."
        )
    return given if isinstance(given, Contents) else Contents(given)


def _check_parts(contents: Contents) -> None:
    for name, given in contents.parts.items():
        part = PARTS[name]
        for result in given if name in SEVERAL else [given]:
            if not isinstance(result, part.kind):
                raise DataError(f"The {name} option must be the result of {part.run.__name__}.")
            if not part.belongs(result, contents.analysis):
                raise DataError(f"The {name} belongs to another analysis. Compute it for this one.")
