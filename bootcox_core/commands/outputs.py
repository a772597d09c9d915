"""The files that `bootcox analyze` and `bootcox report` write."""

import os
import sys
import warnings
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from bootcox_core.analysis.settings import Settings
from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import quote
from bootcox_core.base.small_counts import checked_min_count
from bootcox_core.commands.terminal import plain
from bootcox_core.data import DataChoices
from bootcox_core.data.source import Source
from bootcox_core.description.exploring import Exploration
from bootcox_core.inference.bootstrap import BOOTSTRAP_METHODS
from bootcox_core.report.contents import Contents, gather
from bootcox_core.report.export import FULL_REPORTS, WITH_CHECKS, check_destination, write_report
from bootcox_core.report.section_names import SECTIONS, TO_SUBMIT, checked_sections
from bootcox_core.storage.analyses.saving import check_save_destination, save_analysis

REPORT_HELP = (
    "A file to write: .html, .docx, .zip, .csv, .xlsx, .tex, .svg, .pdf, .png, .tiff, .txt, "
    ".md or .py. Repeat the flag for several."
)

MANUSCRIPT_HELP = "Tables and forest plots have the recommended method alone, with p-values."
MIN_COUNT_HELP = "Files mask smaller counts, and withhold smaller groups' statistics."
SECTIONS_HELP = f"A section of the report: {', '.join(SECTIONS)}. Repeat the flag for several."
UNIVARIABLE_HELP = "The table has a column of univariable hazard ratios."


@dataclass(frozen=True)
class Outputs:
    """Each field is a flag."""

    report: list[Path] | None
    draws: Path | None
    per_sd: bool | None
    save: Path | None = None
    include_data: bool = False
    manuscript: bool = False
    univariable: bool = False
    min_count: int | None = None
    sections: list[str] | None = None

    @property
    def full_report(self) -> bool:
        return self._has((*FULL_REPORTS, "zip"))

    @property
    def quotes_checks(self) -> bool:
        return self._has(WITH_CHECKS)

    def _has(self, formats: tuple[str, ...]) -> bool:
        return any(path.suffix.lower()[1:] in formats for path in self.report or [])

    def check(self, source: Source, choices: DataChoices, settings: Settings) -> None:
        checked_min_count(self.min_count)
        checked_sections(self.sections or TO_SUBMIT)
        for path in self.report or []:
            check_destination(path, source=source, choices=choices)
        if self.draws and check_destination(self.draws, source=source, choices=choices) != "csv":
            raise DataError("The bootstrap draws are written as CSV only. Name a .csv file.")
        self._check_apart()
        if self.draws and not set(settings.methods) & set(BOOTSTRAP_METHODS):
            raise DataError("--draws needs a bootstrap method among the methods.")
        if self.save:
            check_save_destination(self.save, source)
        elif self.include_data:
            raise DataError("--include-data belongs to --save. Name the file to save.")

    def check_spares(self, *inputs: Path | None) -> None:
        """No file that is written may be one that is read, under whatever name."""
        for _, path in self._asked:
            for read in filter(None, inputs):
                with suppress(OSError):  # one of them does not exist
                    if path.expanduser().samefile(read.expanduser()):
                        raise DataError(
                            f"That would overwrite {quote(read.name)}, which this command reads. "
                            "Choose another name."
                        )

    @property
    def _asked(self) -> list[tuple[str, Path]]:
        reports = [("--report", path) for path in self.report or []]
        flags = [*reports, ("--draws", self.draws), ("--save", self.save)]
        return [(flag, path) for flag, path in flags if path]

    def _check_apart(self) -> None:
        taken: dict[str, tuple[str, str]] = {}
        for flag, path in self._asked:
            # Windows and macOS take names that differ in case for one file.
            place = os.path.realpath(path.expanduser()).casefold()
            content = (flag, path.suffix.lower())
            if taken.setdefault(place, content) != content:
                raise DataError(
                    f"{flag} and {taken[place][0]} name the same file. Give each its own."
                )

    def write(self, contents: Contents, table: pd.DataFrame | None = None) -> None:
        contents = gather(contents, min_count=self.min_count, sections=self.sections or None)
        if self.save:
            save_analysis(
                contents, self.save, include_data=self.include_data, table=table, per_sd=self.per_sd
            )
            announce(self.save)
        contents = replace(contents, manuscript=self.manuscript, univariable=self.univariable)
        for path in filter(None, [*(self.report or []), self.draws]):
            write(contents, path, draws=path == self.draws, per_sd=self.per_sd)


def write(result: Contents | Exploration, path: Path, **options: Any) -> None:
    """`write_report`, with its warnings in plain words."""
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        write_report(result, path, **options)
    for warning in caught:
        text = str(warning.message).replace("min_count=", "--min-count ")
        print(f"Warning: {plain(text)}", file=sys.stderr)
    announce(path)


def announce(path: Path) -> None:
    print(f"Wrote {plain(path)}", file=sys.stderr)
