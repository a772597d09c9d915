"""A document as a Word file, with real tables, figures, headings and lists."""

import io
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any
from xml.sax.saxutils import escape

import docx
import numpy as np
from docx.enum.section import WD_ORIENT, WD_SECTION
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Emu, Mm, Pt, RGBColor

from bootcox_core.figures.style import printable
from bootcox_core.report.document import (
    Block,
    Cell,
    Document,
    Figure,
    Heading,
    Items,
    Paragraph,
    Part,
    Row,
    Table,
)

_A4 = (Mm(210), Mm(297))
_MARGIN = Mm(20)
_RAISED = '<w:vertAlign w:val="superscript"/>'
_SAFETY = 1.15  # where Arial is missing, a wider font must not break a number
_CAPTION_ROOM = Mm(25)
_LETTER, _PADDING, _LONGEST_LINE = Mm(1.55), Mm(2.8), 64  # in a table


def word_report(document: Document) -> bytes:
    file = docx.Document()
    _set_up(file, document.title)
    file.add_paragraph(printable(document.title), "Title")
    file.add_paragraph(printable(document.subtitle), "Subtitle")
    landscape = False
    for (block, label), wide in zip(document.labelled(), _landscape(document.blocks), strict=True):
        if turns := wide != landscape:
            landscape = wide
            _turn(file.add_section(WD_SECTION.NEW_PAGE), landscape)
        _add(file, block, label, starts_page=turns)
    return _bytes(file)


def word_table(table: Table, label: str) -> bytes:
    file = docx.Document()
    _set_up(file, label)
    _turn(file.sections[0], table.is_wide)
    _add(file, table, label)
    return _bytes(file)


def _bytes(file: Any) -> bytes:
    content = io.BytesIO()
    file.save(content)
    return content.getvalue()


def _landscape(blocks: tuple[Block, ...]) -> list[bool]:
    """Wide tables get landscape pages, and take along a heading that stands right above."""
    wide = [isinstance(block, Table) and block.is_wide for block in blocks]
    for at in reversed(range(len(blocks) - 1)):
        wide[at] |= isinstance(blocks[at], Heading) and wide[at + 1]
    return wide


def _set_up(file: Any, title: str) -> None:
    properties = file.core_properties
    properties.title, properties.author, properties.comments = title, "", ""
    properties.last_modified_by = ""
    properties.created = properties.modified = datetime.now(UTC)
    for name in ("Table Text", "Table Number", "Table Member", "Table Note", "Reference"):
        file.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = file.styles["Normal"]
    sizes_and_spacing = {
        "Normal": (10, 0, 6),
        "Title": (18, 0, 6),
        "Subtitle": (10, 0, 10),
        "Heading 1": (13, 16, 4),
        "Heading 2": (11, 10, 3),
        "Caption": (9, 8, 5),
        "Table Text": (8, 1, 1),
        "Table Number": (8, 1, 1),
        "Table Member": (8, 1, 1),
        "Table Note": (7.5, 2, 0),
        "Reference": (9, 0, 2),
    }
    for name, (size, before, after) in sizes_and_spacing.items():
        style = file.styles[name]
        for fonts in style.element.xpath(".//w:rFonts"):
            fonts.attrib.clear()  # the theme's font would win over the name below
        style.font.name, style.font.size = "Arial", Pt(size)
        style.font.color.rgb, style.font.italic = RGBColor(0, 0, 0), False
        spacing = style.paragraph_format
        spacing.space_before, spacing.space_after = Pt(before), Pt(after)
        spacing.line_spacing = 1.0 if name.startswith("Table") else 1.1
    file.styles["Caption"].font.bold = False
    file.styles["Table Number"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    file.styles["Table Member"].paragraph_format.left_indent = Mm(3)
    hanging = file.styles["Reference"].paragraph_format
    hanging.left_indent, hanging.first_line_indent = Mm(6), Mm(-6)

    section = file.sections[0]
    _turn(section, landscape=False)
    footer = section.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
    footer._p.append(_element("fldSimple", instr="PAGE"))


def _turn(section: Any, landscape: bool) -> None:
    section.orientation = WD_ORIENT.LANDSCAPE if landscape else WD_ORIENT.PORTRAIT
    section.page_width, section.page_height = reversed(_A4) if landscape else _A4
    section.left_margin = section.right_margin = _MARGIN
    section.top_margin = section.bottom_margin = _MARGIN


def _add(file: Any, block: Block, label: str, *, starts_page: bool = False) -> None:
    match block:
        case Heading():
            heading = file.add_heading(printable(block.text), block.level)
            if isinstance(block, Part):
                heading.runs[0].font.size = Pt(16)
                heading.paragraph_format.page_break_before = not starts_page
        case Paragraph():
            _add_text(file, block.lead, block.text)
        case Items():
            for number, text in enumerate(block.texts, 1):
                # Typed numbers, because the text cites them and must survive being pasted.
                line = (f"{number}.\t" if block.numbered else "") + printable(text)
                file.add_paragraph(line, "Reference" if block.numbered else "List Bullet")
        case Figure():
            _add_figure(file, block)
            _add_text(file, label, block.caption, "Caption")
        case Table():
            _add_text(file, label, block.caption, "Caption").keep_with_next = True
            _add_table(file, block)


def _add_text(file: Any, lead: str, text: str, style: str | None = None) -> Any:
    paragraph = file.add_paragraph(style=style)
    if lead:
        paragraph.add_run(printable(lead) + " ").bold = True
    paragraph.add_run(printable(text))
    return paragraph.paragraph_format


def _add_figure(file: Any, figure: Figure) -> None:
    paragraph = file.add_paragraph()
    paragraph.paragraph_format.keep_with_next = True
    picture = paragraph.add_run().add_picture(io.BytesIO(figure.draw("png")))
    room = (_A4[0] - 2 * _MARGIN, _A4[1] - 2 * _MARGIN - _CAPTION_ROOM)
    shrink = min(1.0, room[0] / picture.width, room[1] / picture.height)
    picture.width, picture.height = int(picture.width * shrink), int(picture.height * shrink)
    for side in ("distL", "distR"):  # or else LibreOffice moves it into the margin
        picture._inline.set(side, "0")
    picture._inline.docPr.set("descr", printable(figure.caption))


def _add_table(file: Any, table: Table) -> None:
    widths = _widths(table, _A4[table.is_wide] - 2 * _MARGIN)
    grid = file.add_table(0, len(widths))
    grid.autofit = False
    margins = _element("tblCellMar")
    margins.extend([_element(side, w="60", type="dxa") for side in ("left", "right")])
    grid._tbl.tblPr.insert_element_before(margins, "w:tblLook")
    for column, width in zip(grid.columns, widths, strict=True):
        column.width = width
    # Rows are written as XML: python-docx's own calls take a millisecond a cell.
    styles = {name: file.styles[f"Table {name}"].style_id for name in ("Text", "Number", "Member")}
    rows = [Row(tuple(map(Cell, table.header))), *table.rows]
    for number, row in enumerate(rows):
        is_first, is_last = number == 0, number == len(rows) - 1
        rules = ["top", "bottom"] if is_first else ["bottom"] if is_last else []
        # A short table stays whole; in a long one, no heading is left at the foot of a page.
        keep = is_first or row.kind == "group" or number < len(rows) - 1 < 15
        keep |= is_last and bool(table.footnotes)
        cells = []
        for column, width in enumerate(widths):
            cell = row.cells[column] if column < len(row.cells) else Cell("")
            indented = row.kind == "member" and column == 0
            kind = "Member" if indented else "Text" if column < table.text_columns else "Number"
            text = _breakable(printable(cell.text), width, kind == "Number" and not is_first)
            runs = _run(text, "<w:b/>" if is_first else "") + _run(cell.mark, _RAISED)
            look = f'<w:pStyle w:val="{styles[kind]}"/>{"<w:keepNext/>" if keep else ""}'
            cells.append(_cell(f"<w:p><w:pPr>{look}</w:pPr>{runs}</w:p>", width, rules))
        look = f"<w:trPr><w:cantSplit/>{'<w:tblHeader/>' if is_first else ''}</w:trPr>"
        grid._tbl.append(parse_xml(f"<w:tr {nsdecls('w')}>{look}{''.join(cells)}</w:tr>"))
    for note in table.footnotes:
        paragraph = file.add_paragraph(style="Table Note")
        _add_mark(paragraph, note.mark and f"{note.mark} ")
        paragraph.add_run(printable(note.text))
    file.add_paragraph(style="Table Note")


def _widths(table: Table, room: int) -> list[Emu]:
    """Each column fits its longest word. Spare room goes to the numbers first, then to words."""

    def width(texts: Iterable[str]) -> float:
        sizes = (len(text) + 0.3 * sum(map(str.isupper, text)) for text in texts)
        return min(max(sizes, default=1), _LONGEST_LINE) * _LETTER + _PADDING

    least, wanted = [], []
    for column, name in enumerate(table.header):
        cells = [row.cells[column] for row in table.rows if column < len(row.cells)]
        texts = [cell.text + cell.mark for cell in cells]
        words = " ".join([*texts, *(f"{word}." for word in name.split())])
        least.append(_SAFETY * width(words.replace("_", "_ ").split()))
        wanted.append(max(least[-1], width(texts + name.split("\n") * (len(table.header) < 7))))
    least[0] = max(least[0], min(wanted[0], room / 6))
    widths, columns = np.array(least, float), np.arange(len(least))
    for group in (columns >= table.text_columns, columns < table.text_columns):
        more = (wanted - widths) * group
        widths += more * np.clip((room - widths.sum()) / max(more.sum(), 1), 0, 1)
    return [Emu(int(width)) for width in widths * room / widths.sum()]


def _letters_in(width: int) -> int:
    """Of an interval, whose points and brackets are narrower than letters."""
    return int((width - Mm(2.2)) / Mm(1.37))


def _add_mark(paragraph: Any, mark: str) -> None:
    if mark:
        paragraph.add_run(mark).font.superscript = True


def _breakable(text: str, width: int, is_number: bool) -> str:
    if is_number and len(text) > _letters_in(width):
        text = text.replace(" (", "\n(")  # or else Word breaks it at the dash
    if 1.3 * len(text) * _LETTER > width:
        text = text.replace("_", "_\u200b")  # or else Word breaks it within a word
    return text


def _run(text: str, look: str) -> str:
    lines = (f'<w:t xml:space="preserve">{escape(line)}</w:t>' for line in text.split("\n"))
    return f"<w:r><w:rPr>{look}</w:rPr>{'<w:br/>'.join(lines)}</w:r>" if text else ""


def _cell(paragraph: str, width: Emu, rules: list[str]) -> str:
    sides = "".join(f'<w:{side} w:val="single" w:sz="6" w:color="000000"/>' for side in rules)
    borders = f"<w:tcBorders>{sides}</w:tcBorders>" if rules else ""
    look = f'<w:tcW w:type="dxa" w:w="{width.twips}"/>{borders}'
    return f"<w:tc><w:tcPr>{look}</w:tcPr>{paragraph}</w:tc>"


def _element(tag: str, **attributes: str) -> Any:
    return OxmlElement(f"w:{tag}", {qn(f"w:{name}"): value for name, value in attributes.items()})
