"""The diagnostics in a report, a terminal and a saved file."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from bootcox_core.diagnostics.records import STATUS_LABELS, Check, Diagnostics
from bootcox_core.diagnostics.suite import diagnose
from bootcox_core.report.document import Block, Cell, Figure, Heading, Paragraph, Table, row
from bootcox_core.report.parts.part import Part
from bootcox_core.report.saved.diagnostics import read_diagnostics, write_diagnostics

if TYPE_CHECKING:
    from bootcox_core.report.contents import Contents

_MOST_CHECK_ROWS = 20
_NOT_RUN = (
    "The diagnostics were not run, so nothing here says whether the model's assumptions hold. Run "
    "them, and write the report again."
)
_JSON_FIELDS = ("key", "title", "status", "verdict", "next_step")


def _section(found: Diagnostics, contents: Contents) -> Iterator[Block]:
    from bootcox_core.figures.print_pictures import picture_file  # slow to import

    yield Heading("Diagnostics")
    yield Paragraph(
        "The app has further pictures and the longer tables. Whatever shows single patients is "
        "left out here."
    )
    for check in contents.names.diagnostics(found.without_rows()):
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
    table = Table(
        check.title,
        tuple(map(str, printed.columns)),
        tuple(row(*cells) for cells in printed.head(_MOST_CHECK_ROWS).to_numpy()),
        (Cell(cut),) if len(printed) > _MOST_CHECK_ROWS else (),
        text_columns=max(1, [*numeric, True].index(True)),
    )
    if check.status != "fine" or not table.is_wide:  # only a warning earns a landscape page
        yield table


def _printed(found: Diagnostics, contents: Contents) -> Iterator[str]:
    for check in found:
        yield f"{check.title}: {STATUS_LABELS[check.status]}. {check.verdict} {check.next_step}"


DIAGNOSTICS = Part(
    kind=Diagnostics,
    run=diagnose,
    where="the diagnostics (Diagnostics page)",
    follows="Intervals",
    section=_section,
    absent=(Heading("Diagnostics"), Paragraph(_NOT_RUN)),
    printed=_printed,
    as_json=lambda found: [{name: getattr(c, name) for name in _JSON_FIELDS} for c in found],
    write=lambda found, file: write_diagnostics(found),
    read=lambda record, file, analysis: read_diagnostics(record),
    without_rows=Diagnostics.without_rows,
)
