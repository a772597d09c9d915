"""The checks, each with its verdict, table and first picture."""

from collections.abc import Iterator
from functools import partial

from bootcox_core.diagnostics.records import STATUS_LABELS, Check
from bootcox_core.figures.print.pictures import picture_file
from bootcox_core.report.contents import Contents
from bootcox_core.report.document import Block, Cell, Figure, Heading, Paragraph, Table, row

_MOST_CHECK_ROWS = 20
_NOT_RUN = (
    "The diagnostics were not run, so nothing here says whether the model's assumptions hold. Run "
    "them, and write the report again."
)


def diagnostics_section(contents: Contents) -> Iterator[Block]:

    yield Heading("Diagnostics")
    if contents.diagnostics is None:
        yield Paragraph(_NOT_RUN)
        return
    yield Paragraph(
        "The app has further pictures and the longer tables. Whatever shows single patients is "
        "left out here."
    )
    for check in contents.names.diagnostics(contents.diagnostics.without_rows()):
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
