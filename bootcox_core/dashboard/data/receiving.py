"""What the uploaded files are: data, its dictionary, a saved analysis, or a saved one's data."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from bootcox_core.base.errors import DataError
from bootcox_core.base.messages import quote
from bootcox_core.dashboard.data.opening import attach, receive_saved
from bootcox_core.dashboard.state.dataset import Upload
from bootcox_core.dashboard.state.presentation import presentation_of
from bootcox_core.dashboard.state.session import Session
from bootcox_core.data.files.dictionary import is_dictionary
from bootcox_core.storage.analyses.archive import EXTENSION, is_saved_analysis

_SPARE_DICTIONARY = "spare-dictionary"


def receive(session: Session, files: Sequence[Upload]) -> None:
    saved = [f for f in files if f.name.lower().endswith(EXTENSION) or is_saved_analysis(f.content)]
    if len(saved) > 1:
        raise DataError("Upload one saved analysis at a time, with its data file if you wish.")
    if saved:
        receive_saved(session, saved[0], [file for file in files if file is not saved[0]])
        return
    if session.data is None and session.analysis and presentation_of(session).source.second:
        with suppress(DataError):
            attach(session, files)
            return
    upload = _paired(session, files)
    if session.data is not None or session.analysis is None:
        session.read(upload, ask=True)
        return
    beside = [Upload(upload.dictionary_name or "", upload.dictionary)] if upload.dictionary else []
    try:
        attach(session, [upload, *beside])
    except DataError:
        what = f"{quote(upload.name)} is not the data of the open analysis. Loading it"
        session.pending = (what, partial(session.read, upload))


def _paired(session: Session, files: Sequence[Upload]) -> Upload:
    """One data file, its dictionary, or both. Sent apart, they are paired by name."""
    dictionaries = [file for file in files if is_dictionary(file.content)]
    tables = [file for file in files if file not in dictionaries]
    if len(tables) > 1 or len(dictionaries) > 1:
        raise DataError(
            "Upload one data file at a time, with its .dic file if it has one. To join two, load "
            "the one with the outcome, and add the other under “Second table”."
        )
    dictionary, spare = (
        next(iter(dictionaries), None),
        session.page_state.pop(_SPARE_DICTIONARY, None),
    )
    if tables:
        upload = tables[0]
        dictionary = dictionary or (spare if spare and _is_pair(spare, upload) else None)
    else:
        earlier = session.unread[0] if session.unread else session.data and session.data.upload
        if not (earlier and _is_pair(dictionaries[0], earlier)):
            session.page_state[_SPARE_DICTIONARY] = dictionary
            raise DataError(
                f"{quote(dictionaries[0].name)} is a SEER*Stat dictionary, which holds only the "
                "column names. Upload the data file of the same name now, or both together."
            )
        upload = earlier
    if dictionary is not None:
        upload = replace(upload, dictionary=dictionary.content, dictionary_name=dictionary.name)
    return upload


def _is_pair(dictionary: Upload, table: Upload) -> bool:
    return table.name.casefold().startswith(dictionary.name.casefold().rpartition(".")[0] + ".")
