"""Small files that unpack to huge ones are refused before they take memory."""

import gzip
import io
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from bootcox_core.base import capacity
from bootcox_core.base.errors import DataError
from bootcox_core.data import read_table
from tests.data.samples import cohort_of, csv_lines, joined, rows_of, sample, workbook

# Reads each file with half a gigabyte to spare, where the system can enforce that.
READ_UNDER_A_CAP = """
import sys
from bootcox_core.data import read_table
from bootcox_core.base.errors import DataError

read_table(b"a,b\\n1,2\\n")
if sys.platform == "linux":
    import psutil, resource
    cap = psutil.Process().memory_info().vms + 2**29
    resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for path in sys.argv[1:]:
    try:
        print("read", read_table(path).shape)
    except DataError as error:
        print(error)
"""


def rewritten(content, member, change):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(file, "w", 8) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == member else old.read(name))
    return file.getvalue()


def far_cell_workbook(**cell):
    book = openpyxl.load_workbook(io.BytesIO(workbook({"Data": rows_of(sample())})))
    for attribute, value in cell.items():
        setattr(book.active["XFD1048576"], attribute, value)
    book.save(file := io.BytesIO())
    return file.getvalue()


def oversized_files():
    repeated = (
        b'<table:table-row table:number-rows-repeated="1000000"><table:table-cell '
        b'table:number-columns-repeated="90" office:value-type="float" office:value="1"/>'
        b"</table:table-row></table:table>"
    )
    ods = workbook({"Data": rows_of(sample(3))}, "odf")
    shared = workbook({"Data": [["wordy"] * 10] * 1000}, "xlsxwriter")
    declared = bytearray(workbook({"Data": rows_of(sample(3))}))
    size_field = declared.index(b"PK\x01\x02") + 24
    declared[size_field : size_field + 4] = (3 * 2**30).to_bytes(4, "little")
    pd.DataFrame({"a": np.zeros(capacity.MAX_ROWS + 1, np.int8)}).to_parquet(
        parquet := io.BytesIO()
    )
    return [
        (gzip.compress(bytes(2**24)) * 50, "line longer than the limit of 8 MB"),
        (
            gzip.compress((b"a" * 4095 + b"\n") * 4096) * 200,
            "unpacks to more than the limit of 1,000 MB",
        ),
        (gzip.compress(b"1,2\n" * 2**20) * 100, "limit of 2,000,000 rows"),
        (gzip.compress(b"1," * 2**18), "limit of 100,000 columns"),
        (far_cell_workbook(value=1), "limit of 20,000,000 cells"),
        (bytes(declared), "unpacks to more"),
        (
            rewritten(shared, "xl/sharedStrings.xml", lambda x: x.replace(b"wordy", b"w" * 2**18)),
            "unpacks to more",
        ),
        (
            rewritten(ods, "content.xml", lambda xml: xml.replace(b"</table:table>", repeated)),
            "limit of 20,000,000 cells",
        ),
        (parquet.getvalue(), "limit of 2,000,000 rows"),
    ]


@pytest.mark.slow
def test_oversized_input_is_refused_under_a_memory_cap(tmp_path):
    expected = {tmp_path / "huge.csv": "larger than the limit of 1,000 MB"}
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(capacity.MAX_FILE_MB * 2**20 + 1)
    for number, (content, message) in enumerate(oversized_files()):
        (tmp_path / str(number)).write_bytes(content)
        expected[tmp_path / str(number)] = message
    command = [sys.executable, "-c", READ_UNDER_A_CAP, *expected]
    answers = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    for answer, message in zip(answers.splitlines(), expected.values(), strict=True):
        assert message in answer


def test_formatting_far_from_the_table_is_no_reason_to_refuse():
    pd.testing.assert_frame_equal(read_table(far_cell_workbook(number_format="0.00")), sample())


def test_the_limits_lie_above_real_use():
    for shape in ((500_000, 100), (500, 20_000)):
        capacity.check_shape(*shape)
        capacity.check_design_shape(*shape)
    with pytest.raises(DataError, match="100,000,000 cells"):
        capacity.check_shape(500_000, 201)


def test_the_row_limit_is_exact(monkeypatch):
    monkeypatch.setattr(capacity, "MAX_ROWS", 60)
    assert len(read_table(joined(["Title", *csv_lines()]))) == 60
    with pytest.raises(DataError, match="limit of 60 rows"):
        read_table(joined(csv_lines(sample(61))))


def test_too_many_design_columns(monkeypatch):
    monkeypatch.setattr(capacity, "MAX_DESIGN_COLUMNS", 6)
    with pytest.raises(DataError, match="7 design columns, more than the limit of 6"):
        cohort_of(sample())
