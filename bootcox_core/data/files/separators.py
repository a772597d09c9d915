"""The first rows of a delimited file, and the character that separates their cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from bootcox_core.base.capacity import check_shape
from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import Question, setting
from bootcox_core.data.columns.numerals import is_numeral
from bootcox_core.data.files.containers import LONGEST_LINE, NO_LINE_ENDS
from bootcox_core.data.files.header import Row

_CANDIDATES = "\t;|,"  # on a tie, the one less likely to stand inside a cell wins
_LINE = re.compile(rb"[^\r\n]*(?:\r*\n|\r)|[^\r\n]+")
_DECLARED = re.compile(rb'"?sep=(.)"?[,;\t]*\s*', re.IGNORECASE)
_HEAD_BYTES = 2**22
_LEAST_HEAD_LINES = 30
_MOST_COMMENTS = 1000


def lines_of(text: bytes, start: int = 0) -> Iterator[bytes]:
    while start < len(text):
        match = _LINE.match(text, start, start + LONGEST_LINE)
        assert match is not None  # the pattern matches any text that is not empty
        if match.end() - start == LONGEST_LINE:
            check_shape(1, max(match[0].count(mark.encode()) for mark in _CANDIDATES))
            raise DataError(NO_LINE_ENDS)
        start = match.end()
        yield match[0]


def first_lines(text: bytes, most: int) -> list[bytes]:
    """Up to `most` lines besides comments; fewer if they are very long."""
    lines, size, counted = [], 0, 0
    for line in islice(lines_of(text), most + _MOST_COMMENTS):
        lines.append(line)
        size, counted = size + len(line), counted + (not line.startswith(b"#"))
        if counted == most or (size > _HEAD_BYTES and len(lines) >= _LEAST_HEAD_LINES):
            break
    return lines


def records(lines: Iterable[bytes], separator: str) -> Iterator[tuple[Row, int]]:
    """Each row's cells, and the number of lines read so far: a quoted cell may span several."""
    texts = (line.decode().replace("\0", "") for line in lines)
    if separator == " ":
        texts = (text.strip() + "\n" for text in texts)
    reader = csv.reader(texts, delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            yield row, reader.line_num
    except csv.Error as error:
        raise DataError(
            f"A cell near line {reader.line_num:,} does not end. Look above it for a quotation "
            "mark that is never closed, and remove it."
        ) from error


def usual_width(rows: Sequence[Row]) -> int:
    """The commonest number of cells, among rows with more than one."""
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return max(widths, key=lambda width: (widths[width], width), default=1)


def find_separator(lines: Sequence[bytes], hint: str | None) -> str:
    if declared := _DECLARED.fullmatch(lines[0]):
        return declared[1].decode("latin-1")
    data = [line for line in lines if line.strip() and not line.startswith(b"#")] or lines
    sample = data[-60:] if len(data[-1]) < 10_000 else data[-6:]
    scores = {mark: _score(sample, mark) for mark in dict.fromkeys((hint or "") + _CANDIDATES)}
    best = max(scores, key=scores.__getitem__)
    if scores[best] < 0.1 and _score(sample, " ") > 0.8:
        return " "
    if scores[best] == 0:
        raise Question(
            "The file has only one column: no comma, semicolon, tab or pipe separates its "
            f"cells. Name the character in {setting('separator')}, or save the table as CSV.",
            "separator",
            answers=(",", ";", "\t", "|", " "),
        )
    return best


def _score(lines: Sequence[bytes], separator: str) -> float:
    """High if rows have equally many cells, and few cells hold another separator."""
    try:
        rows = [row for row, _ in records(lines, separator)]
    except DataError:
        return 0.0
    width = usual_width(rows)
    if width == 1:
        return 0.0
    regular = [row for row in rows if len(row) == width]
    cells = [cell for row in regular for cell in row[:50]]
    unsplit = sum(
        not set(cell).isdisjoint(_CANDIDATES) and not is_numeral(cell.strip()) for cell in cells
    )
    split = sum(len(row) > 1 for row in rows)
    return (len(regular) + split) / (2 * len(rows)) * (1 - 0.9 * unsplit / len(cells))
