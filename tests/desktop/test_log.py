import subprocess
import sys

from bootcox_core.desktop import log

# The cell is never in the source, whose lines a traceback shows.
EVERY_WAY_OUT = """
import logging, os, sys, threading, warnings
from streamlit.logger import get_logger
from bootcox_core.desktop import log

cell = sys.argv[1]
print("Before any data")
log.keep_data_out()

def in_a_step(kind):
    try:
        {}[cell]
    except KeyError:
        error = kind(cell)
        error.add_note(cell)
        raise error

for logger, kind in ((logging.getLogger("any"), ValueError), (get_logger("streamlit.x"), OSError)):
    try:
        in_a_step(kind)
    except Exception:
        logger.exception(f"{cell} %s", cell)
print(cell, flush=True)
os.write(2, cell.encode())
warnings.warn(cell)
(thread := threading.Thread(target=in_a_step, args=[TypeError], name=cell)).start()
thread.join()
in_a_step(IndexError)
"""


def test_the_log_says_where_a_fault_arose_and_quotes_no_cell(monkeypatch, tmp_path):
    monkeypatch.setenv("BOOTCOX_DATA_FOLDER", str(tmp_path))
    with log.opened() as output:
        command = [sys.executable, "-c", EVERY_WAY_OUT, "PT00042"]
        assert subprocess.run(command, stdout=output, stderr=output).returncode == 1
    text = log.path().read_text("utf-8")
    assert "PT00042" not in text and text.startswith("Before any data")
    faults = [line for line in text.splitlines() if line.endswith("Error")]
    assert faults[1::2] == ["ValueError", "OSError", "TypeError", "IndexError"]
    assert faults[::2] == ["KeyError"] * 4 and text.count("in in_a_step") == 8


def test_a_long_log_starts_afresh(monkeypatch, tmp_path):
    monkeypatch.setenv("BOOTCOX_DATA_FOLDER", str(tmp_path))
    for text in ("short", "x" * 2**20, "last"):
        log.write(text)
    assert log.path().read_text().split()[2:] == ["last"]
