"""The log of a server without a terminal. It is meant to be passed on, so it holds no data."""

import faulthandler
import logging
import os
import sys
import threading
import traceback
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any, TextIO

from bootcox_core.base.folders import data_folder

_LARGEST = 2**20  # bytes


def path() -> Path:
    return data_folder() / "log.txt"


def opened() -> TextIO:
    return path().open("a", encoding="utf-8", errors="backslashreplace")


def write(text: str) -> None:
    with suppress(OSError):
        if path().exists() and path().stat().st_size > _LARGEST:
            os.truncate(path(), 0)
        with opened() as file:
            file.write(f"{datetime.now():%Y-%m-%d %H:%M:%S} {text}\n")


def keep_data_out() -> None:
    """From now on the log says where a fault arose, and of what type it is, and nothing else.

    Any library's message, warning or printout may quote a cell, so all of those are dropped.
    """
    nowhere = os.open(os.devnull, os.O_WRONLY)
    for stream in (sys.stdout, sys.stderr):
        stream.flush()
        os.dup2(nowhere, stream.fileno())
    make_record = logging.getLogRecordFactory()

    # Not a handler, as Streamlit's loggers pass nothing on to the root.
    def noting(*args: Any, **kwargs: Any) -> logging.LogRecord:
        record = make_record(*args, **kwargs)
        if (record.levelno or 0) >= logging.ERROR:
            where = f"Error in {record.pathname}, line {record.lineno}"
            _write_fault(where, record.exc_info[1] if record.exc_info else None)
        return record

    logging.setLogRecordFactory(noting)
    sys.excepthook = lambda _, error, __: _write_fault("The server failed", error)
    threading.excepthook = lambda fault: _write_fault("A thread failed", fault.exc_value)
    faulthandler.enable(opened())


def _write_fault(heading: str, error: BaseException | None) -> None:
    chain: list[BaseException] = []
    while error is not None and error not in chain:
        chain.append(error)
        error = error.__cause__ or error.__context__
    steps = ["".join(traceback.format_tb(x.__traceback__)) + type(x).__name__ for x in chain]
    write("\n".join([heading, *reversed(steps)]))
