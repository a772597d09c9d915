"""Opening a .bootcox file of either kind, as a study or for one of its analyses."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import pandas as pd

from bootcox_core.analysis.study import Study
from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import quote, quotes
from bootcox_core.data.files.reading import Readable, load_bytes
from bootcox_core.data.source import Source
from bootcox_core.report.contents import STALE
from bootcox_core.storage.analyses.archive import STUDY
from bootcox_core.storage.analyses.opening import (
    SavedAnalysis,
    given_table,
    read_analysis,
    with_data,
    with_own_data,
)
from bootcox_core.storage.studies.outline import Outline, Setup, View
from bootcox_core.storage.studies.packing import StoredStudy, unpack


@dataclass(frozen=True, eq=False)
class OpenedFile:
    """What a file holds. Its results are not joined to the table yet."""

    outline: Outline
    # By the set-ups' keys, the one to show last; each with whether it is of the study's table.
    results: Mapping[int, list[tuple[SavedAnalysis, bool]]]
    source: Source
    title: str
    table: pd.DataFrame | None
    stored: StoredStudy | None = None  # None for a saved analysis

    @property
    def finished(self) -> dict[str, Setup]:
        return {setup.name: setup for setup in self.outline.setups if self.results[setup.key]}


def read_saved(content: bytes) -> OpenedFile:
    if STUDY.is_of(content):
        return read_stored(unpack(content))
    saved = read_analysis(content)
    outline = Outline((Setup.of(saved),), View.of(saved))
    results = {0: [(replace(saved, table=None), True)]}
    return OpenedFile(outline, results, saved.source, saved.source.title, saved.table)


def read_stored(stored: StoredStudy) -> OpenedFile:
    results = {
        key: [(read_analysis(result.file.content), result.is_of_table) for result in results]
        for key, results in stored.results.items()
    }
    table = stored.table.read() if stored.table else None
    return OpenedFile(stored.outline, results, stored.source, stored.title, table, stored)


class SavedStudy(Study):
    """What `open_study` returns. `write_report` and `save_study` take it whole.

    Attributes:
        saved: By name, each analysis as `open_analysis` gives it, with its further results.
        warnings: Where this BootCox could not restore the study exactly, and what is out of date.
    """

    def __init__(self, analyses: Mapping[str, SavedAnalysis], warnings: tuple[str, ...]) -> None:
        super().__init__(analyses)
        self.saved, self.warnings = dict(analyses), warnings


def open_study(
    saved: Readable,
    *,
    data: pd.DataFrame | Readable | None = None,
    dictionary: Readable | None = None,
    second: Readable | None = None,
) -> SavedStudy:
    """Open a .bootcox file. A saved analysis is a study of one.

    The arguments are those of `open_analysis`.

    Raises:
        DataError: If the file is damaged or from a newer BootCox, or the data does not match.
    """
    file = read_saved(load_bytes(saved))
    analyses = restored(file, list(_finished(file)), data, dictionary, second)
    warnings = [
        f"{quote(setup.name)} was never run, so it is left out."
        for setup in file.outline.setups
        if setup.name not in analyses
    ]
    for name, analysis in analyses.items():
        whose = f"{name}: " if len(file.outline.setups) > 1 else ""
        warnings += [whose + warning for warning in analysis.warnings]
    return SavedStudy(analyses, tuple(warnings))


def open_analysis(
    saved: Readable,
    *,
    data: pd.DataFrame | Readable | None = None,
    dictionary: Readable | None = None,
    second: Readable | None = None,
    name: str | None = None,
) -> SavedAnalysis:
    """Open a .bootcox file. Nothing is refitted, and nothing in the file is run.

    Args:
        saved: Its path, its bytes, or the file opened in binary mode.
        data: The original data file or DataFrame. Only further checks and refits need it.
        dictionary: The data file's SEER*Stat dictionary. By default, the one beside a path.
        second: The file that was joined to the data file, if one was.
        name: The analysis to open, if the file holds a study of several.

    Raises:
        DataError: If the file is damaged or from a newer BootCox, or the data does not match.
    """
    file = read_saved(load_bytes(saved))
    name = chosen_name(file, name)
    return restored(file, [name], data, dictionary, second)[name]


def chosen_name(file: OpenedFile, name: str | None) -> str:
    names = list(_finished(file))
    if name is None and len(names) == 1:
        return names[0]
    if name is None or name not in names:
        problem = f"This study has no result called {quote(name)}" if name else "This is a study"
        raise DataError(
            f"{problem}. Name one of its analyses (name, --analysis): {quotes(names, 20)}."
        )
    return name


def _finished(file: OpenedFile) -> dict[str, Setup]:
    if not file.finished:
        raise DataError("This study holds no result yet. Open it in the app, and press Run.")
    return file.finished


def restored(
    file: OpenedFile,
    names: list[str],
    data: pd.DataFrame | Readable | None = None,
    dictionary: Readable | None = None,
    second: Readable | None = None,
) -> dict[str, SavedAnalysis]:
    """These analyses, with their rows if the table is stored, given or an example."""
    table = data if isinstance(data, pd.DataFrame) else file.table
    if not isinstance(data, pd.DataFrame) and (data is not None or table is None):
        table = given_table(file.source, data, dictionary, second)
    is_own = data is None or bool(file.source.digest and not isinstance(data, pd.DataFrame))
    analyses = {}
    for name in names:
        setup = file.finished[name]
        saved, is_of_table = file.results[setup.key][-1]
        if not (is_of_table and setup.gives(saved.analysis)):
            saved = replace(saved, alert=STALE, warnings=(*saved.warnings, STALE))
        if table is not None and is_of_table:
            saved = (with_own_data if is_own else with_data)(saved, table)
        analyses[name] = replace(saved, name=name)
    return analyses
