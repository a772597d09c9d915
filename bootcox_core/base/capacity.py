"""The largest input that BootCox takes, and the refusals that name each limit."""

from bootcox_core.base.errors import DataError

MAX_FILE_MB = 1_000
MAX_UNPACKED_MB = 1_000
MAX_ROWS = 2_000_000
MAX_COLUMNS = 100_000
MAX_CELLS = 100_000_000
MAX_SHEET_CELLS = 20_000_000  # a workbook's cells cost several times a text file's in memory
MAX_DESIGN_COLUMNS = 50_000
MAX_DESIGN_CELLS = 200_000_000
MAX_CATEGORIES = 500
MAX_BOOT = 100_000
MAX_IMPUTATIONS = 200
MAX_IMPUTED_TERMS = 300

BYTES_PER_MB = 2**20
_SHRINK = "Export only the rows and columns that you need."


def check_file_size(size: int) -> None:
    if size > MAX_FILE_MB * BYTES_PER_MB:
        raise DataError(f"The file is larger than the limit of {MAX_FILE_MB:,} MB. {_SHRINK}")


def check_unpacked_size(size: int) -> None:
    if size > MAX_UNPACKED_MB * BYTES_PER_MB:
        raise DataError(
            f"The file unpacks to more than the limit of {MAX_UNPACKED_MB:,} MB. {_SHRINK}"
        )


def check_shape(rows: int, columns: int) -> None:
    for count, limit, unit in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise DataError(f"The table has more than the limit of {limit:,} {unit}. {_SHRINK}")


def check_sheet_shape(rows: int, columns: int, other_cells: int = 0) -> None:
    if rows * columns + other_cells > MAX_SHEET_CELLS:
        raise DataError(
            f"The sheet spans more than the limit of {MAX_SHEET_CELLS:,} cells. "
            "Delete stray cells far from the table, or save the table as CSV."
        )


def check_design_shape(rows: int, columns: int) -> None:
    remedy = "Choose fewer covariates, or merge rare categories."
    if columns > MAX_DESIGN_COLUMNS:
        raise DataError(
            f"The covariates make {columns:,} design columns, more than the limit of "
            f"{MAX_DESIGN_COLUMNS:,}. {remedy}"
        )
    if rows * columns > MAX_DESIGN_CELLS:
        raise DataError(
            f"The covariates make {rows:,} rows × {columns:,} design columns, more than the "
            f"limit of {MAX_DESIGN_CELLS:,} cells. {remedy}"
        )
