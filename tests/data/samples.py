"""A small synthetic cohort, ways to save it, and comparison with its clean twin."""

import io

import numpy as np
import pandas as pd

from bootcox_core.data import DataChoices, prepare, read_table

OUTCOME = {"time": "months", "event": "status"}


def sample(rows=60, seed=0):
    rng = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "months": rng.exponential(30, rows).round(1) + 0.5,
            "status": np.resize(["Dead", "Alive", "Dead"], rows),
            "age": rng.integers(30, 90, rows),
            "marker": rng.lognormal(6.5, 0.8, rows).round(2),
            "sex": rng.permutation(np.resize(["Female", "Male", "Female"], rows)),
            "stage": rng.permutation(np.resize(["I", "II", "II", "III"], rows)),
            "town": rng.permutation(np.resize(["Zürich", "Genève", "Zürich", "Besançon"], rows)),
        }
    )


def cohort_of(table, **choices):
    return prepare(table, DataChoices(**(OUTCOME | choices)))


def csv_lines(table=None, **options):
    return (sample() if table is None else table).to_csv(index=False, **options).splitlines()


def joined(lines, encoding="utf-8"):
    return "\n".join([*lines, ""]).encode(encoding)


def workbook(sheets, engine="openpyxl"):
    """The bytes of a workbook with these {name: rows} sheets."""
    file = io.BytesIO()
    if engine == "xlwt":
        import xlwt

        book = xlwt.Workbook()
        for name, rows in sheets.items():
            sheet = book.add_sheet(name)
            for i, row in enumerate(rows):
                for j, cell in enumerate(row):
                    sheet.write(i, j, cell)
        book.save(file)
    else:
        with pd.ExcelWriter(file, engine=engine) as writer:
            for name, rows in sheets.items():
                pd.DataFrame(rows).to_excel(writer, sheet_name=name, index=False, header=False)
    return file.getvalue()


def rows_of(table):
    return [list(table.columns), *table.to_numpy().tolist()]


def variables_of(cohort):
    return list(dict.fromkeys(term.variable for term in cohort.terms))


def noted(result, *phrases):
    texts = [getattr(note, "text", note) for note in result.notes]
    return any(all(phrase in text for phrase in phrases) for text in texts)


def assert_same_numbers(cohort, twin):
    np.testing.assert_array_equal(cohort.time, twin.time)
    np.testing.assert_array_equal(cohort.event, twin.event)
    np.testing.assert_array_equal(cohort.x, twin.x)


def assert_same_cohort(cohort, twin):
    assert cohort.terms == twin.terms
    assert_same_numbers(cohort, twin)


def assert_reads_as_sample(content, **options):
    pd.testing.assert_frame_equal(read_table(content, **options), sample())
