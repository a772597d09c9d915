"""From the journal table to a forest plot, and to a report's pages."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

from bootcox_core.base import formatting
from bootcox_core.base.messages import count
from bootcox_core.figures.axes import scale_name
from bootcox_core.figures.forest import NOTE_SIGN, Forest, ForestRow, Interval, axis_for
from bootcox_core.report.document import Block, Figure, Paragraph, row
from bootcox_core.report.naming import Level
from bootcox_core.report.tables.journal import ALONE, Entry, Journal

_LINES_PER_PAGE, _MOST_PAGES = 68, 10
_CLOSE_LINES_PER_PAGE = 125
_NOTE_LETTERS = 150  # in a line


def forest_of(
    journal: Journal,
    *,
    as_ratio: bool = True,
    truth: Mapping[int, float] | None = None,
    counted: bool = False,
) -> Forest:
    """`truth` has true log hazard ratios by design column, on the journal's scale.

    With `counted`, a plot without columns of counts has them in its labels, as a period always has.
    """

    def counts(level: Level) -> str:
        if level.rows is None or level.events is None or not (counted or level.period):
            return ""
        events = count(level.events, "event")
        return f"{count(level.rows, 'patient')}, {events}" if counted else events

    def interval(method: str, entry: Entry) -> Interval:
        numbers = (entry.estimate, entry.lower, entry.upper)
        has_number = not math.isnan(entry.estimate)
        text = formatting.interval(*numbers, as_ratio=as_ratio) if has_number else entry.text
        return Interval(method, text, *numbers, entry.note, entry.is_fitted)

    rows = []
    for variable in journal.variables if journal.methods else ():
        if not variable.numeric:
            rows.append(ForestRow(variable.title, variable.name, reference=variable.reference))
        for position, level in enumerate(variable.levels):
            rows.append(
                ForestRow(
                    variable.row_label(level),
                    variable.name,
                    tuple(cell.text for cell in row(*level.counts).cells),
                    tuple(map(interval, journal.methods, journal.entries_of(variable, position))),
                    indented=not variable.numeric,
                    remark=counts(level),
                    truth=truth.get(level.column) if truth and level.column is not None else None,
                )
            )
    title = scale_name(journal.ratio, per_sd=journal.per_sd, as_ratio=as_ratio)
    of_columns = (ALONE, *journal.tests)  # which only the table has
    notes = [x for x in (journal.alert, *journal.footnotes) if x and not x.startswith(of_columns)]
    axis = axis_for(rows, title, as_ratio=as_ratio)
    return Forest(tuple(rows), journal.methods, journal.measure, axis, tuple(notes))


def forest_pages(journal: Journal) -> list[Forest]:
    """Each fits a journal's page, with its notes."""
    forest = forest_of(journal).with_signs()
    notes = sum(len(note) // _NOTE_LETTERS + 1 for note in forest.notes)
    return forest.pages(max(_LINES_PER_PAGE + 4 - int(0.9 * notes), 30))


def table_and_plot(journal: Journal, *, with_numbers: bool = True) -> Iterator[Block]:
    """Without numbers, the plot has the fitted terms alone, and twice as many on a page."""
    from bootcox_core.figures.print.forest import forest_file  # slow to import

    yield journal.table()
    if not journal.entries:
        return
    forest = replace(forest_of(journal).with_signs(), notes=())
    if not with_numbers:
        rows = (
            replace(x, label=f"{x.label} (vs {x.reference})") if x.reference else x
            for x in forest.condensed().rows
        )
        forest = replace(forest, rows=tuple(rows), with_numbers=False)
    pages = forest.pages(_LINES_PER_PAGE if with_numbers else _CLOSE_LINES_PER_PAGE)
    if len(pages) > _MOST_PAGES:
        yield Paragraph(
            f"The forest plot of this table would fill {len(pages):,} pages, so it is left out. "
            "Export it as PDF, or choose fewer methods."
        )
        return
    arrow = " An arrow marks a value beyond the axis." if forest.has_arrows else ""
    signed = f" ({NOTE_SIGN})" if with_numbers and any(x.note for x in forest.intervals) else ""
    caption = f"{journal.caption}.{arrow} The notes of the table above apply{signed}."
    for number, page in enumerate(pages):
        yield Figure(
            f"{journal.caption}." if number else caption, partial(forest_file, page), number > 0
        )
