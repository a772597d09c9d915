"""What a report says, section by section. The HTML and the Word file both print this."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from bootcox_core.analysis.advice import disagreements, recommendation
from bootcox_core.analysis.methods import METHODS
from bootcox_core.analysis.settings import tuning_label
from bootcox_core.analysis.stability import CHECKS, STATUS_LABELS, Check, Picture, Stability
from bootcox_core.base import formatting
from bootcox_core.base.messages import count, quotes
from bootcox_core.data import EXAMPLES
from bootcox_core.diagnostics.pictures import series
from bootcox_core.figures.print_forest import forest_file
from bootcox_core.figures.print_pictures import picture_file
from bootcox_core.figures.print_selection import NAMED_TERMS, selection_file
from bootcox_core.report import side_by_side, tables
from bootcox_core.report.contents import Contents
from bootcox_core.report.document import (
    Block,
    Cell,
    Document,
    Figure,
    Heading,
    Items,
    Paragraph,
    Table,
    row,
)
from bootcox_core.report.forests import forest_of
from bootcox_core.report.journal import Journal, journal, no_intervals
from bootcox_core.report.methods import methods_paragraph
from bootcox_core.report.provenance import versions

_LINES_PER_PAGE, _MOST_PAGES = 72, 10
_MOST_CHECK_ROWS = 20
_MOST_STABILITY_BARS = 30


def report_document(contents: Contents) -> Document:
    analysis, source = contents.analysis, contents.source
    methods = methods_paragraph(analysis, per_sd=contents.per_sd)
    blocks = (
        *_summary(contents),
        Heading("Cohort"),
        tables.flow_table(analysis),
        tables.baseline_table(analysis, contents.naming),
        *_selection(contents),
        *_intervals(contents),
        *_comparison(contents),
        *_diagnostics(contents),
        Heading("Notes"),
        Items(tuple(analysis.notes)) if analysis.notes else Paragraph("There are no notes."),
        Heading("Methods"),
        Paragraph(methods.paragraph),
        Items(methods.references, numbered=True),
        Heading("Settings"),
        tables.settings_table(contents),
    )
    synthetic = source.example is not None and EXAMPLES[source.example].synthetic
    about = (source.title, "Synthetic data" * synthetic, f"BootCox {versions(analysis)['BootCox']}")
    title = "Cox regression after lasso selection" if analysis.penalty else "Cox regression"
    return Document(title, " · ".join(filter(None, about)), blocks)


def _summary(contents: Contents) -> Iterator[Block]:
    analysis = contents.analysis
    yield Heading("Summary")
    yield Paragraph(
        f"{count(analysis.n_rows, 'patient')} with {count(analysis.n_events, 'event')} "
        f"({analysis.summary.event_label}) were analysed. The model has {len(analysis.selected):,} "
        f"of the {count(len(analysis.terms), 'candidate term')}."
    )
    if contents.diagnostics is None:
        yield Paragraph("They were not run.", "Diagnostics.")
    else:
        yield Paragraph(_verdicts(list(contents.diagnostics)), "Diagnostics.")
    if not analysis.selected:
        return
    advice, methods = recommendation(analysis), analysis.settings.methods
    absent = " It is not among this report's methods." * (advice.method not in methods)
    label = METHODS[advice.method].label
    yield Paragraph(advice.reason + absent, f"Interval to report: {label}.")
    if not absent and len(methods) > 1:
        alone = analysis.view(methods=[advice.method])
        yield from _table_and_plot(journal(alone, contents.naming, per_sd=contents.per_sd))


def _verdicts(checks: list[Check]) -> str:
    warned, skipped = (
        [check.title for check in checks if check.status == status]
        for status in ("warning", "not_computed")
    )
    computed = count(len(checks) - len(skipped), "check")
    text = f"Of {computed}, none warns."
    if warned:
        text = f"Of {computed}, {len(warned)} warn{'s' * (len(warned) == 1)}: {'; '.join(warned)}."
    unrun = [title for key, title in CHECKS.items() if key not in {check.key for check in checks}]
    for lead, titles in (("Not computed", skipped), ("Not run", unrun)):
        text += f" {lead}: {'; '.join(titles)}." * bool(titles)
    return text


def _table_and_plot(found: Journal) -> Iterator[Block]:
    yield found.table()
    if not found.entries:
        return
    pages = replace(forest_of(found), notes=()).pages(_LINES_PER_PAGE)
    if len(pages) > _MOST_PAGES:
        yield Paragraph(
            f"The forest plot of this table would fill {len(pages):,} pages, so it is left out. "
            "Export it as PDF or SVG, or choose fewer methods."
        )
        return
    caption = (
        f"{found.caption}. An arrow marks a value beyond the axis. The notes of the table "
        "above apply."
    )
    for number, page in enumerate(pages):
        yield Figure(
            f"{found.caption}." if number else caption, partial(forest_file, page), number > 0
        )


def _selection(contents: Contents) -> Iterator[Block]:
    analysis, selection = contents.analysis, contents.analysis.estimates.selection
    yield Heading("Selection")
    if analysis.penalty == 0:
        yield Paragraph("No selection was applied: the model has every term that can be fitted.")
        return
    labels = contents.naming.term_labels(analysis.summary, selection.columns)
    others = contents.naming.term_labels(
        analysis.summary, set(range(len(analysis.terms))) - labels.keys()
    )
    rule = analysis.settings.tuning
    chosen = f"; λ = {analysis.penalty:.3g}" * isinstance(rule, str)
    yield Paragraph(f"{tuning_label(rule)}{chosen}.", "Tuning rule.")
    for lead, terms, most in (("Selected", labels, 60), ("Not selected", others, 12)):
        yield Paragraph(f"{quotes(terms.values(), most) or 'None'}.", f"{lead} ({len(terms):,}).")
    if len(selection.penalties) > 1:
        named = f"The {NAMED_TERMS} largest selected" if len(labels) > NAMED_TERMS else "Selected"
        yield Figure(
            "The lasso coefficients as the penalty falls. The dashed vertical line is the chosen "
            "penalty." + f" {named} terms are named; unselected ones are pale." * bool(labels),
            partial(selection_file, selection, labels),
        )
    if contents.stability is not None:
        by_term = {analysis.summary.terms[c].name: text for c, text in (labels | others).items()}
        yield from _stability(contents.stability, by_term)


def _stability(found: Stability, labels: dict[str, str]) -> Iterator[Block]:
    kind = {"model": "model-based", "case": "case-resampled"}[found.resampling]
    yield Heading("Stability", 2)
    if not found.sizes.any():
        yield Paragraph(f"None of {len(found.sizes):,} {kind} replicates selected a term.")
        return
    yield Paragraph(
        f"The selection was repeated in {found.replicates:,} {kind} replicates (seed "
        f"{found.seed}), with λ {'chosen anew' if found.retune else 'fixed'}. They selected "
        f"{found.sizes.mean():.1f} terms on average (from {found.sizes.min()} to "
        f"{found.sizes.max()}). Of the terms in a replicate's model or in the reported one, on "
        f"average {found.overlap.mean():.0%} were in both. {' '.join(found.notes)}"
    )
    top = found.table.head(_MOST_STABILITY_BARS).reset_index(drop=True)
    bars = tuple(
        series(
            "bars",
            label,
            role,  # type: ignore[arg-type]
            text=part["term"].map(labels),
            x=100 * part["selected_share"],
            y=part.index,
        )
        for label, role, part in (
            ("In the reported model", "main", top[top["in_model"]]),
            ("Not in it", "second", top[~top["in_model"]]),
        )
        if len(part)
    )
    picture = Picture("", "Replicates that selected the term (%)", "", bars)
    shown = f" The {len(top)} most frequent are shown." * (len(top) < len(found.table))
    yield Figure(f"How often each term was selected.{shown}", partial(picture_file, picture))


def _intervals(contents: Contents) -> Iterator[Block]:
    analysis = contents.analysis
    yield Heading("Intervals")
    if analysis.intervals.empty:
        yield Paragraph(f"{no_intervals(analysis)} There are no intervals and no forest plot.")
        return
    yield from _table_and_plot(journal(analysis, contents.naming, per_sd=contents.per_sd))
    yield Heading("What each interval is for", 2)
    for method in analysis.settings.methods:
        yield Paragraph(METHODS[method].target, f"{METHODS[method].label}.")
    if len(analysis.settings.methods) > 1:
        yield Heading("Where the methods disagree", 2)
        verdicts = {found.term: found.describe() for found in disagreements(analysis)}
        terms = analysis.terms
        columns = [column for column, term in enumerate(terms) if term in verdicts]
        labels = contents.naming.term_labels(analysis.summary, columns)
        lines = tuple(f"{label} – {verdicts[terms[c]]}." for c, label in labels.items())
        level = formatting.percent(analysis.settings.level)
        yield (
            Items(lines)
            if lines
            else Paragraph(
                f"For every term, the {level} intervals agree on whether they include a ratio of 1."
            )
        )


def _comparison(contents: Contents) -> Iterator[Block]:
    if contents.comparison is None:
        return
    method = side_by_side.comparable_methods(contents.comparison, contents.analysis)[0]
    comparison = contents.comparison.view(level=contents.analysis.settings.level, method=method)
    yield Heading("AIC beside cross-validation")
    yield Paragraph(" ".join(side_by_side.comparison_summary(comparison, contents.naming)))
    if notes := side_by_side.comparison_notes(comparison):
        yield Items(tuple(notes))
    found = side_by_side.comparison_journal(comparison, contents.naming, per_sd=contents.per_sd)
    if comparison.only_aic or comparison.only_cv_min:
        yield from _table_and_plot(found)
    elif found.variables:
        yield found.table()


def _diagnostics(contents: Contents) -> Iterator[Block]:
    yield Heading("Diagnostics")
    if contents.diagnostics is None:
        yield Paragraph(
            "The diagnostics were not run, so nothing here says whether the model's assumptions "
            "hold. Run them, and write the report again."
        )
        return
    yield Paragraph(
        "The app has further pictures and the longer tables. Whatever shows single patients is "
        "left out here."
    )
    for check in contents.diagnostics.without_rows():
        yield Heading(check.title, 2)
        yield Paragraph(check.verdict, f"{STATUS_LABELS[check.status]}.")
        if check.next_step not in ("", "Nothing to do."):
            yield Paragraph(check.next_step, "Next step.")
        if check.method:
            yield Paragraph(check.method, "Method.")
        yield from _check_table(check)
        for picture in check.pictures[:1]:
            caption = f"{picture.title}. {picture.caption}".strip()
            yield Figure(caption, partial(picture_file, picture))


def _check_table(check: Check) -> Iterator[Table]:
    printed = check.printed_table()
    if printed is None or check.table is None or printed.empty:
        return
    if check.status == "fine" and len(printed) > _MOST_CHECK_ROWS:
        return
    numeric = [dtype.kind in "iuf" for dtype in check.table.dtypes]
    cut = f"The first {_MOST_CHECK_ROWS} of {len(printed):,} rows are shown."
    yield Table(
        check.title,
        tuple(map(str, printed.columns)),
        tuple(row(*cells) for cells in printed.head(_MOST_CHECK_ROWS).to_numpy()),
        (Cell(cut),) * (len(printed) > _MOST_CHECK_ROWS),
        text_columns=max(1, [*numeric, True].index(True)),
    )
