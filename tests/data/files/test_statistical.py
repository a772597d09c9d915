import numpy as np
import pandas as pd
import pyreadstat
import pytest

from bootcox_core.base.errors import DataError
from bootcox_core.data import read_table
from tests.data.samples import assert_same_cohort, cohort_of, noted, sample

WRITERS = {
    "sav": pyreadstat.write_sav,
    "zsav": lambda table, path: pyreadstat.write_sav(table, path, compress=True),
    "dta": pyreadstat.write_dta,
    "old dta": lambda table, path: table.to_stata(path, write_index=False, version=114),
    "xpt": pyreadstat.write_xport,
    "xpt 5": lambda table, path: pyreadstat.write_xport(table, path, file_format_version=5),
    "parquet": pd.DataFrame.to_parquet,
}


@pytest.mark.parametrize("kind", WRITERS)
def test_each_format_gives_the_clean_twin(kind, tmp_path):
    table = sample()
    table.loc[5, "sex"], table.loc[6, "marker"] = "", np.nan
    WRITERS[kind](table, tmp_path / "cohort.data")
    assert_same_cohort(cohort_of(read_table(tmp_path / "cohort.data")), cohort_of(table))


@pytest.mark.parametrize("kind", ["sav", "dta", "parquet"])
def test_a_cut_off_file_is_refused(kind, tmp_path):
    WRITERS[kind](sample(), tmp_path / "cohort")
    with pytest.raises(DataError, match="damaged or incomplete"):
        read_table((tmp_path / "cohort").read_bytes()[:-500])


def test_a_sas_data_set_is_recognised_by_its_signature():
    signature = bytes(12) + bytes.fromhex("c2ea8160b31411cfbd92080009c7318c181f1011")
    with pytest.raises(DataError, match="The SAS file is damaged"):
        read_table(signature + bytes(2000))


@pytest.mark.parametrize("kind", ["sav", "dta"])
def test_value_labels_become_categories(kind, tmp_path):
    labels = {"status": {1: "Dead", 2: "Alive"}, "stage": {1: "I", 2: "II", 3: "III", 4: "IV"}}
    coded = sample()
    for name, by_code in labels.items():
        coded[name] = coded[name].map({label: code for code, label in by_code.items()})
    WRITERS[kind](coded, tmp_path / "cohort", variable_value_labels=labels)
    assert_same_cohort(cohort_of(read_table(tmp_path / "cohort")), cohort_of(sample()))


def test_declared_and_labelled_missing_codes(tmp_path):
    table = sample()
    table.loc[1, "marker"], table.loc[2, "age"] = -1, 999
    pyreadstat.write_sav(
        table,
        tmp_path / "cohort.sav",
        missing_ranges={"marker": [-1]},
        variable_value_labels={"age": {999: "Not recorded"}},
    )
    cohort = cohort_of(read_table(tmp_path / "cohort.sav"))
    assert_same_cohort(cohort, cohort_of(sample().drop([1, 2])))
    assert noted(cohort, "999 = Not recorded")
