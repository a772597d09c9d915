"""A document as plain data, which the HTML, Word, LaTeX and Excel writers all read."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import pandas as pd

from bootcox_core.base.messages import tally

_PORTRAIT_LETTERS, _LEAST_WORDS = 118, 22  # across a page, and across a column of words


@dataclass(frozen=True)
class Heading:
    text: str
    level: Literal[1, 2] = 1


@dataclass(frozen=True)
class Part(Heading):
    """It starts a page, and its tables and figures are numbered anew."""

    letter: str = ""  # before those numbers


@dataclass(frozen=True)
class Paragraph:
    text: str
    lead: str = ""  # set in bold before the text
    cites: tuple["Block", ...] = ()  # tables and figures, whose labels end the text


@dataclass(frozen=True)
class Items:
    texts: tuple[str, ...]
    numbered: bool = False


@dataclass(frozen=True)
class Cell:
    text: str
    mark: str = ""  # a footnote's letter
    number: int | None = None  # what a spreadsheet holds in place of the text


@dataclass(frozen=True)
class Row:
    """A group row has one cell, which names the member rows below it."""

    cells: tuple[Cell, ...]
    kind: Literal["plain", "group", "member"] = "plain"


@dataclass(frozen=True)
class Table:
    caption: str
    header: tuple[str, ...]
    rows: tuple[Row, ...]
    footnotes: tuple[Cell, ...] = ()
    text_columns: int = 1  # these first columns hold words; the others hold numbers

    @property
    def is_wide(self) -> bool:
        """Whether it needs a landscape page, so that no number breaks across lines."""
        letters = 0
        for at, name in enumerate(self.header):
            texts = [line.cells[at].text for line in self.rows if at < len(line.cells)]
            longest = max(map(len, [*texts, *re.split(r"[\s-]", name)]))
            letters += 2 + (min(longest, _LEAST_WORDS) if at < self.text_columns else longest)
        return len(self.header) > 3 and letters > _PORTRAIT_LETTERS

    def frame(self) -> pd.DataFrame:
        """Its texts, with members indented, for a page or a terminal."""
        rows = []
        for line in self.rows:
            first, *others = (cell.text for cell in line.cells)
            blanks = [""] * (len(self.header) - len(line.cells))
            rows.append([("\u2003" if line.kind == "member" else "") + first, *others, *blanks])
        return pd.DataFrame(rows, columns=[" ".join(text.split()) for text in self.header])


@dataclass(frozen=True)
class Figure:
    caption: str
    draw: Callable[[str], bytes]  # given a format that `canvas.render` knows
    continued: bool = False  # a further page of the figure before it


Block = Heading | Paragraph | Items | Table | Figure


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    blocks: tuple[Block, ...]

    def labelled(self) -> list[tuple[Block, str]]:
        """Each block, with a label such as "Table 2." if it is a table or a figure."""
        counts, letter, labels = {Table: 0, Figure: 0}, "", []
        for block in self.blocks:
            label = ""
            if isinstance(block, Part):
                counts, letter = {Table: 0, Figure: 0}, block.letter
            elif isinstance(block, Figure) and block.continued:
                label = f"Figure {letter}{counts[Figure]}, continued."
            elif isinstance(block, Table | Figure):
                counts[type(block)] += 1
                label = f"{type(block).__name__} {letter}{counts[type(block)]}."
            labels.append(label)
        known = {id(block): label[:-1] for block, label in zip(self.blocks, labels, strict=True)}
        return [(_citing(x, known), label) for x, label in zip(self.blocks, labels, strict=True)]


def _citing(block: Block, labels: dict[int, str]) -> Block:
    if not isinstance(block, Paragraph):
        return block
    cited = [label for x in block.cites if (label := labels.get(id(x))) and "," not in label]
    return replace(block, text=f"{block.text[:-1]} ({', '.join(cited)}).") if cited else block


def row(*values: str | int | Cell, kind: Literal["plain", "group", "member"] = "plain") -> Row:
    return Row(tuple(map(_cell, values)), kind)


def _cell(value: str | int | Cell) -> Cell:
    if isinstance(value, Cell):
        return value
    if isinstance(value, str):
        return Cell(value)
    return Cell(tally(value), number=int(value) if value >= 0 else None)
