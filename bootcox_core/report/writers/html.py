"""A document as one HTML file, with no script and no request to anywhere."""

import base64
from functools import cache

import jinja2

from bootcox_core.figures.style import printable
from bootcox_core.report.document import Document, Figure, Heading


def html_report(document: Document) -> bytes:
    blocks = [
        ("Heading" if isinstance(block, Heading) else type(block).__name__, block, label)
        for block, label in document.labelled()
    ]
    sections = [
        (number, block.text)
        for number, block in enumerate(document.blocks)
        if isinstance(block, Heading) and block.level == 1
    ]
    page = _template().render(document=document, blocks=blocks, sections=sections, embed=_embed)
    return printable(page).encode()


def _embed(figure: Figure) -> str:
    # As an image rather than inline, an SVG can neither run nor load anything.
    return "data:image/svg+xml;base64," + base64.b64encode(figure.draw("svg")).decode()


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("bootcox_core.report.writers"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("report.html")
