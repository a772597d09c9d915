"""The table of intervals as a LaTeX fragment to \\input."""

import re
import textwrap
import unicodedata
from dataclasses import replace

from bootcox_core.figures.style import printable
from bootcox_core.report.document import Cell, Row, Table
from bootcox_core.report.tables.journal import Journal

_ESCAPES = str.maketrans(
    {
        **{character: f"\\{character}" for character in "#$%&_{}"},
        # After a line break, these would be read as its arguments.
        **{character: f"{{{character}}}" for character in "[]*"},
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r"\textquotedbl{}",
        "`": r"\textasciigrave{}",
        "\n": r"\endgraf{}",
        "\u2003": r"\quad{}",
        "\u200e": "",
        "–": "--",
        "—": "---",
        "“": "``",
        "”": "''",
        "∞": r"$\infty$",
        "−": "$-$",
        "≤": r"$\leq$",
        "≥": r"$\geq$",
    }
)
_GREEK = re.compile("[µΆΈ-ΊΌΎ-ΡΣ-ώ]")
_LIKE_LATIN = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
_METHOD_INDENT = "\u2003"
_LIGATURE = re.compile(r"(?<=([-',]))(?=\1)")
_BEYOND_PDFLATEX = re.compile(r"[^\x00-\u017f‘’…†]")
# In em of the table's small type. A plain article's line has 345 points.
_LINE, _LEAST_FOR_NAMES, _GAP = 40.5, 9.0, 0.8
_WIDTHS = {".": 0.28, ",": 0.28, " ": 0.34, "(": 0.39, ")": 0.39, "<": 0.78, "−": 0.78, "∞": 1.0}


def escape(text: str) -> str:
    parts = _LIGATURE.split(printable(text))[::2]
    return _GREEK.sub(_greek, "{}".join(part.translate(_ESCAPES) for part in parts))


def _greek(letter: re.Match[str]) -> str:
    """As a symbol, which pdfLaTeX has without a package. An accent is kept as an acute one."""
    base, *accents = list(unicodedata.normalize("NFKD", letter[0]))
    name = unicodedata.name(base).split()[-1].lower().replace("lamda", "lambda")
    if base in _LIKE_LATIN:
        symbol = rf"\mathrm{{{_LIKE_LATIN[base]}}}"
    else:
        symbol = "\\" + ("varsigma" if base == "ς" else name.title() if base.isupper() else name)
    return rf"$\acute{{{symbol}}}$" if accents else f"${symbol}$"


def latex_table(journal: Journal) -> str:
    """Methods that do not fit side by side across a plain `article` get a line each."""
    table = journal.table()
    if _room_for_names(table) < _LEAST_FOR_NAMES:
        table = _stacked(table, journal)
    size, room = len(table.header), max(_room_for_names(table), _LEAST_FOR_NAMES)
    header = " & ".join(_heading(table, at) for at in range(size)) + r" \tabularnewline"
    names = rf">{{\raggedright\arraybackslash}}p{{\dimexpr\linewidth-{_LINE - room:.1f}em\relax}}"
    lines = [
        r"\begingroup\footnotesize",
        r"\setlength{\tabcolsep}{3pt}\setlength{\LTcapwidth}{\linewidth}",
        rf"\begin{{longtable}}{{@{{}}{names}{'r' * (size - 1)}@{{}}}}",
        rf"\caption{{{escape(table.caption)}}} \tabularnewline",
        *(r"\toprule", header, r"\midrule", r"\endfirsthead"),
        *(r"\toprule", header, r"\midrule", r"\endhead"),
        *(r"\bottomrule", r"\endfoot"),
        *(_row(row, size) for row in table.rows),
        r"\end{longtable}",
        *(rf"\noindent {_mark(note)}{escape(note.text)}\par" for note in table.footnotes),
        r"\endgroup",
    ]
    packages = r"\usepackage{array,booktabs,longtable}"
    needs = [rf"% Needs \usepackage[T1]{{fontenc}} and {packages}."]
    if any(map(_BEYOND_PDFLATEX.search, lines)):
        needs = [
            f"% Needs {packages}. Some names have letters that pdfLaTeX lacks:",
            "% use XeLaTeX or LuaLaTeX, with fontspec and a font that has them.",
        ]
    return "\n".join([*needs, *lines, ""])


def _stacked(table: Table, journal: Journal) -> Table:
    """A line for each interval, under a line with the term's name, its counts and its tests."""
    methods = [at for at, name in enumerate(table.header) if name.endswith(journal.measure)]
    tests, blank, rows = range(methods[-1] + 1, len(table.header)), Cell(""), []
    for line in table.rows:
        cells = [*line.cells, *[blank] * len(table.header)]
        texts = {cells[at] for at in methods}
        is_shared = len(texts) == 1 and "–" not in cells[methods[0]].text  # as a reference is
        shared = cells[methods[0]] if is_shared else None
        rows.append(Row((*cells[:3], shared or blank, *(cells[at] for at in tests)), line.kind))
        for at in () if shared else methods:
            title = " ".join(table.header[at].removesuffix(journal.measure).split())
            rows.append(Row((Cell(f"{_METHOD_INDENT}{title}"), blank, blank, cells[at]), "member"))
    header = (*table.header[:3], journal.measure, *(table.header[at] for at in tests))
    return replace(table, header=header, rows=tuple(rows))


def _width(text: str) -> float:
    return sum(_WIDTHS.get(letter, 0.75 if letter.isupper() else 0.5) for letter in text)


def _heading_lines(table: Table, column: int) -> list[str]:
    """About as long as the column's numbers."""
    cells = [line.cells[column].text for line in table.rows if column < len(line.cells)]
    wrapper = textwrap.TextWrapper(max([3, *map(len, cells)]) - 2, break_long_words=False)
    return [line for part in table.header[column].split("\n") for line in wrapper.wrap(part)]


def _room_for_names(table: Table) -> float:
    room = _LINE
    for column in range(1, len(table.header)):
        cells = [line.cells[column] for line in table.rows if column < len(line.cells)]
        texts = [*(cell.text + cell.mark for cell in cells), *_heading_lines(table, column)]
        room -= max(map(_width, texts)) + _GAP
    return room


def _heading(table: Table, column: int) -> str:
    lines = _heading_lines(table, column) if column else [table.header[0]]
    stack = r"\\".join(map(escape, lines))
    return rf"\begin{{tabular}}[b]{{@{{}}r@{{}}}}{stack}\end{{tabular}}" if lines[1:] else stack


def _row(row: Row, size: int) -> str:
    cells = [escape(cell.text) + _mark(cell) for cell in row.cells]
    if row.kind == "member":
        cells[0] = rf"\hangindent=1em\quad {cells[0]}"
    cells += [""] * (size - len(cells))
    return " & ".join(cells) + r" \tabularnewline" + ("*" if row.kind == "group" else "")


def _mark(cell: Cell) -> str:
    return rf"\textsuperscript{{{cell.mark}}}" if cell.mark else ""
