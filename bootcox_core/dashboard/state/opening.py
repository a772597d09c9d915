"""Putting a saved or a kept study into a session, with whatever data is stored or given."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import quote
from bootcox_core.dashboard.state.autosave import Autosave
from bootcox_core.dashboard.state.dataset import Dataset, Upload
from bootcox_core.dashboard.state.presentation import DESCRIBED_WITH
from bootcox_core.dashboard.state.result import CHECKED_LEVEL, Result
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.state.tables import unless_unsaved
from bootcox_core.data.files.dictionary import is_dictionary
from bootcox_core.data.joining.join import join
from bootcox_core.data.source import Source
from bootcox_core.storage.analyses.opening import (
    SavedAnalysis,
    both_files_needed,
    check_original,
    with_data,
)
from bootcox_core.storage.studies.opening import OpenedFile, read_saved, read_stored
from bootcox_core.storage.studies.outline import Setup
from bootcox_core.storage.studies.shelf import Shelf


def open_file(session: Session, saved: Upload, uploads: Sequence[Upload] = ()) -> None:
    """The open study stays unless the file, and any data given with it, open without fault."""
    file = read_saved(saved.content)
    data = _uploaded(file.source, uploads) if uploads else _stored(file) or _at_hand(session, file)
    if data is not None and uploads and not file.source.digest:
        _require_match([x for each in file.results.values() for x, fits in each if fits], data)
    unless_unsaved(session, f"Opening {quote(saved.name)}", partial(_begin, session, file, data))


def resume(session: Session, shelf: Shelf, id: str) -> None:
    def take() -> None:
        session.autosave.wait(60)  # it may be writing this very study
        stored, place, damage = shelf.read(id)
        file = read_stored(stored)
        _begin(session, file, _stored(file), damage, is_kept=True)
        session.saved, session.autosave = None, Autosave(place, session.snapshot())

    unless_unsaved(session, "Resuming another", take)


def attach(session: Session, uploads: Sequence[Upload]) -> None:
    """Give the open study the data that it was saved without, or raise DataError."""
    data = _uploaded(session.source, uploads)
    results = [x for each in session.results.values() for x in each if not x.of_lost_table]
    if not session.source.digest:
        _require_match([SavedAnalysis(result.analysis) for result in results], data)
    was_saved, autosave = session.snapshot().is_same(session.saved), session.autosave
    for result in results:
        result.data = data
    session.begin(data, session.outline, session.results)
    _announce(session, "The study now has its data.", [])
    session.saved, session.autosave = session.snapshot() if was_saved else None, autosave


def _require_match(analyses: list[SavedAnalysis], data: Dataset) -> None:
    """Where the file's checksum was not recorded."""
    for saved in analyses:
        with_data(saved, data.table)


def _begin(
    session: Session,
    file: OpenedFile,
    data: Dataset | None,
    damage: Sequence[str] = (),
    *,
    is_kept: bool = False,
) -> None:
    results = {
        setup.key: [_result(*pair, setup, data) for pair in file.results[setup.key]]
        for setup in file.outline.setups
    }
    for key, files in file.stored.results.items() if file.stored and is_kept else ():
        for result, stored in zip(results[key], files, strict=True):
            result.note_kept(stored.file)
    session.begin(data, file.outline, results, file.source)
    doubts = [x for each in file.results.values() for saved, _ in each[-1:] for x in saved.warnings]
    what = "study" if file.stored else "saved analysis"
    opening = f"Opened the {what}, with{'out' if data is None else ''} its data."
    _announce(session, opening, [*damage, *dict.fromkeys(doubts)])
    session.saved = session.snapshot()


def _announce(session: Session, text: str, doubts: list[str]) -> None:
    """An older version's choices may have to be spelled out to give its cohort."""
    if (result := session.result) is not None:
        was_current = not session.stale
        doubts += result.regain_rows()
        if was_current and result.analysis.choices != session.choices:
            session.change(choices=result.analysis.choices)
            session.history.past.clear()
    session.message = DataError(" ".join([text, *doubts])) if doubts else text


def _result(saved: SavedAnalysis, is_of_table: bool, setup: Setup, data: Dataset | None) -> Result:
    derived = saved.parts | {CHECKED_LEVEL: saved.analysis.settings.level}
    description = saved.description
    has_times = description and setup.curve_times in ((), tuple(description.times))
    if description and has_times and description.by == setup.curves_by:
        derived[DESCRIBED_WITH] = setup.curves_by, setup.curve_times, setup.curve_tests
    data = data if is_of_table else None
    return Result(saved.analysis, data, saved.source, derived, of_lost_table=not is_of_table)


def _stored(file: OpenedFile) -> Dataset | None:
    source = file.source
    if source.example and not source.second:
        example = Dataset.from_example(source.example)
        return example if file.table is None else replace(example, table=file.table)
    if file.table is None:
        return None
    description = "The table that was saved with the study."
    data = Dataset(
        file.title or "Saved data", file.table, description=description, saved_source=source
    )
    if file.stored is not None:
        data.remember("stored", None, lambda: file.stored and file.stored.table)
    return data


def _uploaded(source: Source, uploads: Sequence[Upload]) -> Dataset:
    if source.second is None:
        return _read(source, uploads)
    seconds = [x for x in uploads if hashlib.sha256(x.content).hexdigest() == source.second.digest]
    others = [upload for upload in uploads if upload not in seconds]
    if not (seconds and (others or source.example)):
        raise both_files_needed(source)
    first = Dataset.from_example(source.example) if source.example else _read(source, others)
    second = _read(source.second, seconds[:1])
    return first.joined(second, join(first.table, second.table, source.join))


def _read(source: Source, uploads: Sequence[Upload]) -> Dataset:
    tables = [upload for upload in uploads if not is_dictionary(upload.content)]
    if len(tables) != 1 or len(uploads) > 2:
        raise DataError("Give one data file, with its .dic file if it has one.")
    check_original(source, tables[0].content)
    upload = replace(tables[0], options=source.options)
    for other in uploads:
        if other is not tables[0]:
            upload = replace(upload, dictionary=other.content, dictionary_name=other.name)
    return Dataset.from_upload(upload)


def _at_hand(session: Session, file: OpenedFile) -> Dataset | None:
    """The files that are loaded already, if they are the analysis's and were read in its way."""

    def identity(source: Source) -> list[object]:
        return [(x.digest, x.options, x.dictionary, x.join) for x in source.files]

    data, source = session.data, file.source
    if data is None or not source.digest:
        return None
    return data if identity(data.source) == identity(source) else None
