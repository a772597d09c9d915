"""A report's tables and figures as separate files in a zip, as journals ask for them."""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator

from bootcox_core.report.contents import Contents
from bootcox_core.report.document import Document, Figure, Table
from bootcox_core.report.sections.whole import report_document
from bootcox_core.report.writers.spreadsheet import safe_csv
from bootcox_core.report.writers.word import word_table

_NAME_WORDS = 4


def zipped(files: Iterable[tuple[str, bytes]]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files:
            archive.writestr(name, data)
    return content.getvalue()


def bundle(contents: Contents) -> bytes:
    files = files_of(report_document(contents), contents.alert)
    methods = f"{contents.alert}\n\n{contents.methods.as_text()}".lstrip()
    everything = [*files, ("methods.txt", methods.encode(errors="replace"))]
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
            name, page = "-".join([kind, f"{int(number):02}", *words[:_NAME_WORDS]]), 1
        if isinstance(block, Table):
            yield f"{name}.docx", word_table(block, f"{alert} {label}".strip())
            yield f"{name}.csv", safe_csv(block.frame())
            captions += [f"{note.mark} {note.text}".strip() for note in block.footnotes]
        else:
            for format in ("pdf", "png"):
                yield f"{name}{f'-page-{page}' if page > 1 else ''}.{format}", block.draw(format)
    yield "captions.txt", "\n\n".join(captions).encode(errors="replace")
