"""From the journal table to a print forest plot, and to a report's pages."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from bootcox_core.figures.forest_layout import scale_name
from bootcox_core.figures.print.forest import Forest, ForestRow, Interval, axis_for, forest_file
from bootcox_core.figures.style import METHOD_STYLES
from bootcox_core.report.document import Block, Figure, Paragraph, row
from bootcox_core.report.tables.journal import ALONE, Journal
from bootcox_core.report.tables.side_by_side import PAIR_STYLES

_LINES_PER_PAGE, _MOST_PAGES = 68, 10
_NOTE_LETTERS = 150  # in a line


def forest_of(journal: Journal) -> Forest:
    rows = []
    for variable in journal.variables if journal.methods else ():
        if not variable.numeric:
            rows.append(ForestRow(variable.title, variable.name))
        for position, level in enumerate(variable.levels):
            intervals = tuple(
                Interval(method, entry.text, entry.estimate, entry.lower, entry.upper)
                for method, entry in zip(
                    journal.methods, journal.entries_of(variable, position), strict=True
                )
            )
            counts = tuple(cell.text for cell in row(*level.counts).cells)
            rows.append(
                ForestRow(
                    variable.row_label(level),
                    variable.name,
                    counts,
                    intervals,
                    not variable.numeric,
                )
            )
    title = f"{scale_name(journal.ratio, per_sd=journal.per_sd, as_ratio=True)} (log scale)"
    series = {method: (METHOD_STYLES | PAIR_STYLES)[method] for method in journal.methods}
    axis = axis_for(rows, title)
    of_columns = (ALONE, *journal.tests)  # which only the table has
    notes = tuple(
        x for x in (journal.alert, *journal.footnotes) if x and not x.startswith(of_columns)
    )
    return Forest(tuple(rows), series, ("n", "Events"), journal.measure, axis, notes)


def forest_pages(journal: Journal) -> list[Forest]:
    """Each fits a journal's page, with its notes."""
    forest = forest_of(journal)
    notes = sum(len(note) // _NOTE_LETTERS + 1 for note in forest.notes)
    return forest.pages(max(_LINES_PER_PAGE + 4 - int(0.9 * notes), 30))


def table_and_plot(found: Journal) -> Iterator[Block]:
    yield found.table()
    if not found.entries:
        return
    pages = replace(forest_of(found), notes=()).pages(_LINES_PER_PAGE)
    if len(pages) > _MOST_PAGES:
        yield Paragraph(
            f"The forest plot of this table would fill {len(pages):,} pages, so it is left out. "
            "Export it as PDF, or choose fewer methods."
        )
        return
    axis = pages[0].axis
    has_arrow = any(
        value < axis.low or value > axis.high
        for own in found.entries.values()
        for value in (own.lower, own.estimate, own.upper)
    )
    arrow = " An arrow marks a value beyond the axis." * has_arrow
    caption = f"{found.caption}.{arrow} The notes of the table above apply."
    for number, page in enumerate(pages):
        yield Figure(
            f"{found.caption}." if number else caption, partial(forest_file, page), number > 0
        )
