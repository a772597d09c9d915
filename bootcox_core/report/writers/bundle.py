"""Everything in a zip: the reports, and each table and figure apart, as journals ask for them."""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator

from bootcox_core.base.errors import DataError
from bootcox_core.report.contents import Contents
from bootcox_core.report.document import Document, Figure, Table
from bootcox_core.report.sections.whole import report_document
from bootcox_core.report.writers.html import html_report
from bootcox_core.report.writers.script import reproduction_script
from bootcox_core.report.writers.spreadsheet import safe_csv
from bootcox_core.report.writers.word import word_report, word_table

_NAME_WORDS, _NAME_LETTERS = 4, 60  # Windows unpacks no path of over 260 letters


def zipped(files: Iterable[tuple[str, bytes]]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files:
            archive.writestr(name, data)
    return content.getvalue()


def bundle(contents: Contents) -> bytes:
    whole = report_document(contents, with_advice=True)
    methods = f"{contents.alert}\n\n{contents.methods.as_text()}".lstrip()
    everything = [
        ("manuscript.docx", word_report(report_document(contents))),
        ("report-with-advice.html", html_report(whole)),
        *files_of(whole, contents.alert),
        ("methods.txt", methods.encode(errors="replace")),
    ]
    try:
        everything.append(("script.py", reproduction_script(contents).encode()))
    except DataError as error:
        everything.append(("no-script.txt", str(error).encode()))
    return zipped((("out-of-date-" if contents.alert else "") + name, x) for name, x in everything)


def files_of(document: Document, alert: str) -> Iterator[tuple[str, bytes]]:
    """They are numbered as in the report."""
    captions, name, page = [alert] if alert else [], "", 1
    for block, label in document.labelled():
        if not isinstance(block, Table | Figure):
            continue
        captions.append(f"{label} {block.caption}")
        if isinstance(block, Figure) and block.continued:
            page += 1
        else:
            kind, number = label.lower().rstrip(".").split()
            words = re.findall(r"[a-z0-9]+", re.split(r"[.,:(]| with ", block.caption.lower())[0])
            number = re.sub(r"\d+", lambda digits: digits[0].zfill(2), number)
            name, page = "-".join([kind, number, *words[:_NAME_WORDS]])[:_NAME_LETTERS], 1
        if isinstance(block, Table):
            yield f"{name}.docx", word_table(block, f"{alert} {label}".strip())
            yield f"{name}.csv", safe_csv(block.frame())
            captions += [f"{note.mark} {note.text}".strip() for note in block.footnotes]
        else:
            for format in ("pdf", "png", "tiff"):
                yield f"{name}{f'-page-{page}' if page > 1 else ''}.{format}", block.draw(format)
    yield "captions.txt", "\n\n".join(captions).encode(errors="replace")
