import bz2
import gzip
import hashlib
import inspect
import io
import lzma
import zipfile
from dataclasses import fields

import numpy as np
import pandas as pd
import pytest

from bootcox_core.base.errors import DataError
from bootcox_core.data import ReadOptions, read_file, read_table
from tests.data.samples import (
    assert_reads_as_sample,
    cohort_of,
    csv_lines,
    joined,
    rows_of,
    sample,
    workbook,
)

CONTENT = joined(csv_lines())


def zipped(*names):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name in names:
            archive.writestr(name, CONTENT)
    return file.getvalue()


def test_paths_bytes_and_open_files(tmp_path):
    path = tmp_path / "données (copy).CSV"
    path.write_bytes(CONTENT)
    with path.open("rb") as file:
        for source in (path, str(path), CONTENT, file, io.StringIO(CONTENT.decode())):
            assert_reads_as_sample(source)


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_compressed_files(module):
    packed = module.compress(CONTENT)
    assert_reads_as_sample(packed)
    with pytest.raises(DataError, match="damaged or incomplete"):
        read_table(packed[:-30])


def test_a_zip_must_hold_one_table():
    assert_reads_as_sample(zipped("a.csv", "__MACOSX/._a.csv"))
    with pytest.raises(DataError, match=r"“a\.csv” and “b\.csv”"):
        read_table(zipped("a.csv", "b.csv"))


def test_what_was_detected_reads_the_file_again():
    content = joined(["Title", *csv_lines(sep=";", decimal=",")], "cp1252")
    reading = read_file(content, "a.csv")
    assert reading.digest == hashlib.sha256(content).hexdigest()
    pd.testing.assert_frame_equal(read_table(content, **reading.detected.to_dict()), reading.table)


def test_the_options_are_the_keywords_of_read_table():
    keywords = set(inspect.signature(read_table).parameters) - {"source", "dictionary"}
    assert keywords == {field.name for field in fields(ReadOptions)}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\n \n", "no data"),
        (b"\xef\xbb\xbf", "no data"),
        (b",,,\n,,,\n", "no data"),
        (b"months,status\n", "no rows"),
        (b"%PDF-1.7 ...", "PDF"),
        (b"\x89PNG\r\n", "image"),
        (b'[{"months": 1, "status": 0}]', "JSON"),
        (b"<html><table>", "web page"),
        (gzip.compress(b"X\n\x00\x00\x00\x03"), "R data file"),
        (np.random.default_rng(0).bytes(5000), "not a table"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unreadable_file_names_the_cause(content, cause):
    with pytest.raises(DataError, match=cause):
        read_table(content)


def test_a_missing_file_or_a_folder(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(DataError, match="Cannot open"):
            read_table(path)


@pytest.mark.parametrize(
    "option",
    [
        {"encoding": "klingon"},
        {"encoding": "hex"},
        {"separator": "::"},
        {"decimal": ";"},
        {"header_row": -1},
    ],
)
def test_an_invalid_option_is_named(option):
    with pytest.raises(DataError, match="--" + next(iter(option)).replace("_", "-")):
        read_table(CONTENT, **option)


@pytest.mark.slow
@pytest.mark.parametrize("engine", [None, "openpyxl", "xlwt"])
def test_random_damage_gives_a_cohort_or_a_message(engine):
    table = sample(15)
    intact = workbook({"Data": rows_of(table)}, engine) if engine else joined(csv_lines(table))
    rng = np.random.default_rng(0)
    refused = 0
    for _ in range(20 if engine == "xlwt" else 150):
        content = bytearray(intact[: rng.integers(1, 2 * len(intact))])
        for position in rng.integers(len(content), size=rng.integers(1, 8)):
            content[position] = rng.choice(list(b'",;\n\r\0\xff #.e-'))
        try:
            assert np.isfinite(cohort_of(read_table(bytes(content))).x).all()
        except DataError:
            refused += 1
    assert refused > 0
