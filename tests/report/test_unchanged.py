"""Nothing that reads a result can change it: no writer, no page, and no user's edit."""

import inspect
from dataclasses import fields, is_dataclass
from functools import cache

import numpy as np
import pandas as pd
import pytest

import bootcox_core
from bootcox_core import EXAMPLES, analyze, open_analysis, save_analysis, write_report
from bootcox_core.report.export import FORMATS
from tests.released import studies, surface

# Members that lead back to others.
REPEATS = ("main", "described", "parts", "validations", "both", "analyses", "compared", "files")


def members(result):
    """Each public member's value, with the methods that need no argument called."""
    for name in surface.members(type(result)):
        value = getattr(result, name)
        if inspect.ismethod(value):
            needed = [
                p for p in inspect.signature(value).parameters.values() if p.default is p.empty
            ]
            if needed or name in ("view", "without_rows"):
                continue
            value = value()
        yield name, value


def reachable(value, path=""):
    """Every table, array and list that a user can get from a result, by its path."""
    if isinstance(value, pd.DataFrame | pd.Series | np.ndarray | list):
        yield path, value
    if isinstance(value, list | tuple | dict):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from reachable(item, f"{path}[{key}]")
    elif is_dataclass(value):
        for name, member in members(value):
            if name not in REPEATS:
                yield from reachable(member, f"{path}.{name}")


def content(results):
    return {
        path: value.to_csv() if hasattr(value, "to_csv") else str(list(value))
        for path, value in reachable(results)
        if not path.endswith("cpu_seconds")
    }


def scribble(value):
    if isinstance(value, list):
        value.append("edited")
    elif isinstance(value, np.ndarray):
        value[...] = 7
    elif isinstance(value, pd.Series):
        value.iloc[:] = 7.0
    else:
        for at, dtype in enumerate(value.dtypes):
            if dtype.kind in "fi":
                value.iloc[:, at] = dtype.type(7)
        value["edited"] = 1


def stored(value):
    """The bytes of every array and table that a result holds, private ones too."""
    if isinstance(value, pd.DataFrame):
        return value.to_csv()
    if isinstance(value, np.ndarray):
        return value.tobytes()
    if isinstance(value, list | tuple | dict):
        items = value.values() if isinstance(value, dict) else value
        return [stored(item) for item in items]
    if is_dataclass(value):
        return [stored(getattr(value, x.name)) for x in fields(value) if x.name != "kept"]
    return None


@cache
def spline_study():
    options = {"transform": {"age": "spline"}, "forced": "age", "interactions": [("arm", "nodes")]}
    options |= studies.STUDIES["cause_specific"][1]
    table = studies.table_of("cause_specific")
    result = analyze(table, **options, n_boot=20, tuning="aic")
    return result, {
        "description": bootcox_core.describe(result, by="grade"),
        "diagnostics": bootcox_core.diagnose(result, checks=["linearity", "proportional_hazards"]),
        "stability": bootcox_core.stability(result, replicates=10),
        "comparison": bootcox_core.compare_tuning(result),
        "models": bootcox_core.compare_models(result),
        "validation": bootcox_core.validate(result, table, times=20),
    }


@pytest.mark.slow
def test_editing_what_a_result_gave_changes_no_result(tmp_path):
    result, further = spline_study()
    table = studies.table_of("cause_specific")
    save_analysis(result, tmp_path / "a.bootcox", include_data=True, table=table)
    results = further | {
        "analysis": result,
        "opened": open_analysis(tmp_path / "a.bootcox"),
        "simulation": bootcox_core.simulate(reps=3, methods="wald"),
        "example": EXAMPLES["veterans"],
    }
    before = content(results)
    assert {"[analysis].spline_curves", "[stability].sizes", "[opened].table"} < before.keys()
    for _, value in list(reachable(results)):
        scribble(value)
    assert content(results) == before


def test_editing_the_analysed_table_changes_no_result():
    table = studies.table_of("shaped").drop(columns=["grade", "therapy"]).astype(float)
    result = analyze(table, time="time", event="event", methods="wald")
    before = stored(result)
    scribble(table)
    assert stored(result) == before


@pytest.mark.slow
def test_no_writer_changes_a_result(tmp_path):
    result, further = spline_study()
    before = content((result, further)), stored((result, further))
    for format in sorted(set(FORMATS) - {"zip", "docx"}):
        write_report(result, tmp_path / f"report.{format}", **further)
    for slow in ("zip", "docx"):  # they print the same sections as HTML does
        write_report(result, tmp_path / f"report.{slow}")
    write_report(result, tmp_path / "draws.csv", draws=True)
    save_analysis(result, tmp_path / "saved.bootcox", **further)
    assert (content((result, further)), stored((result, further))) == before


def test_a_workbook_has_the_curves_hazard_ratios_however_often_it_is_written(tmp_path):
    result, _ = spline_study()
    expected = np.exp(result.spline_curves["estimate"]).tolist()
    for _ in range(3):
        write_report(result, tmp_path / "table.xlsx")
        assert pd.read_excel(tmp_path / "table.xlsx", "Curves")["HR"].tolist() == pytest.approx(
            expected
        )
