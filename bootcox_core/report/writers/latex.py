"""A table as a LaTeX fragment to \\input."""

import re

from bootcox_core.figures.style import printable
from bootcox_core.report.document import Cell, Row, Table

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
_LIGATURE = re.compile(r"(?<=([-',]))(?=\1)")
_BEYOND_PDFLATEX = re.compile(r"[^\x00-\u017f‘’…]")
_COUNT_WIDTH = 3.3  # em


def escape(text: str) -> str:
    return "{}".join(part.translate(_ESCAPES) for part in _LIGATURE.split(printable(text))[::2])


def latex_table(table: Table) -> str:
    """For the interval table: a column of names, two of counts, and then the intervals."""
    size = len(table.header)
    header = " & ".join(map(escape, table.header)) + r" \tabularnewline"
    lines = [
        *([r"\begin{landscape}"] if table.is_wide else []),
        rf"\begingroup\{'scriptsize' if table.is_wide else 'footnotesize'}",
        r"\setlength{\tabcolsep}{3pt}\setlength{\LTcapwidth}{\linewidth}",
        rf"\begin{{longtable}}{{{_columns(table)}}}",
        rf"\caption{{{escape(table.caption)}}} \tabularnewline",
        *(r"\toprule", header, r"\midrule", r"\endfirsthead"),
        *(r"\toprule", header, r"\midrule", r"\endhead"),
        *(r"\bottomrule", r"\endfoot"),
        *(_row(row, size) for row in table.rows),
        r"\end{longtable}",
        *(rf"\noindent {_mark(note)}{escape(note.text)}\par" for note in table.footnotes),
        r"\endgroup",
        *([r"\end{landscape}"] if table.is_wide else []),
    ]
    packages = "array,booktabs,longtable" + (",pdflscape" if table.is_wide else "")
    needs = [rf"% Needs \usepackage[T1]{{fontenc}} and \usepackage{{{packages}}}."]
    if any(map(_BEYOND_PDFLATEX.search, lines)):
        needs = [
            rf"% Needs \usepackage{{{packages}}}. Some names have letters that pdfLaTeX lacks:",
            "% use XeLaTeX or LuaLaTeX, with fontspec and a font that has them.",
        ]
    return "\n".join([*needs, *lines, ""])


def _columns(table: Table) -> str:
    """Paragraph columns that together fill the line, so that long names wrap."""
    narrow = sum(name in ("n", "Events", "P") for name in table.header)
    intervals = len(table.header) - narrow - 1
    share = min(0.4, 1 / (intervals + 1.6))
    taken = f"{narrow * _COUNT_WIDTH:g}em-{2 * len(table.header) - 2}\\tabcolsep"

    def column(align: str, width: str) -> str:
        return rf">{{\{align}\arraybackslash}}p{{{width}}}"

    def part(fraction: float) -> str:
        return rf"\dimexpr(\linewidth-{taken})*{int(fraction * 1000)}/1000\relax"

    columns = [column("raggedright", part(1 - intervals * share))] + [
        column("raggedleft", f"{_COUNT_WIDTH}em" if name in ("n", "Events", "P") else part(share))
        for name in table.header[1:]
    ]
    return "@{}\n  " + "\n  ".join(columns) + "\n@{}"


def _row(row: Row, size: int) -> str:
    cells = [escape(cell.text) + _mark(cell) for cell in row.cells]
    if row.kind == "member":
        cells[0] = rf"\hangindent=1em\quad {cells[0]}"
    cells += [""] * (size - len(cells))
    return " & ".join(cells) + r" \tabularnewline" + ("*" if row.kind == "group" else "")


def _mark(cell: Cell) -> str:
    return rf"\textsuperscript{{{cell.mark}}}" if cell.mark else ""
