import io
import json
import zipfile
from dataclasses import fields, is_dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from bootcox_core import DataError, analyze, describe, read_table
from bootcox_core.analysis.stability import stability
from bootcox_core.cli import app
from bootcox_core.data.source import Source
from bootcox_core.report.export import render_report
from bootcox_core.storage.analyses import archive
from bootcox_core.storage.analyses.saving import save_analysis
from bootcox_core.storage.studies.opening import open_analysis
from tests.report import cases

FIXTURE = Path(__file__).parent / "fixtures" / "format_1.bootcox"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "analysis.bootcox"


def assert_equal(opened, original):
    """Every field, so that one added to a result class cannot be left out of the file unseen."""
    if is_dataclass(original):
        for field in fields(original):
            is_unsaved = field.name == "folds" and hasattr(original, "path")
            if not (field.name in ("rows", "kept") or is_unsaved):
                assert_equal(getattr(opened, field.name), getattr(original, field.name))
    elif isinstance(original, pd.DataFrame):
        pd.testing.assert_frame_equal(opened, original.reset_index(drop=True), check_exact=True)
    elif isinstance(original, dict):
        assert opened.keys() == original.keys()
        for key, value in original.items():
            assert_equal(opened[key], value)
    elif isinstance(original, tuple):
        for pair in zip(opened, original, strict=True):
            assert_equal(*pair)
    elif isinstance(original, np.ndarray):
        np.testing.assert_array_equal(opened, original, strict=True)
    else:
        np.testing.assert_equal(opened, original)


def members(content):
    with zipfile.ZipFile(io.BytesIO(content)) as file:
        return {name: file.read(name) for name in file.namelist()}


def zipped(parts):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as file:
        for name, member in parts.items():
            file.writestr(name, member)
    return content.getvalue()


def edited(change):
    parts = members(FIXTURE.read_bytes())
    record = json.loads(parts["analysis.json"])
    change(record)
    return zipped(parts | {"analysis.json": json.dumps(record)})


@pytest.mark.slow
@pytest.mark.parametrize("case", [cases.ordinary, cases.empty, cases.not_estimable, cases.wide])
def test_an_analysis_comes_back_exactly(case, path):
    original = case()
    save_analysis(original, path)
    opened = open_analysis(path)
    assert_equal(opened.analysis, original)
    assert (opened.analysis.rows, opened.table, opened.warnings) == (None, None, ())
    assert opened.analysis.notes == original.notes
    assert_equal(opened.analysis.view(level=0.99).intervals, original.view(level=0.99).intervals)
    for format in ("csv", "txt", "py"):
        assert render_report(opened, format) == render_report(original, format)


def test_the_view_the_checks_and_the_data_come_back(path):
    original, extras = cases.ordinary().view(level=0.8, methods=["debiased"]), cases.extras()
    view = {"labels": {"age": "Age"}, "order": ["stage"], "per_sd": True}
    save_analysis(original, path, include_data=True, table=cases.cohort(), **extras, **view)
    opened = open_analysis(path)
    for name, part in extras.items():
        assert_equal(getattr(opened, name), part)
    assert render_report(opened, "csv") == render_report(original, "csv", **view)
    assert_equal(opened.analysis.view(methods=["split"]), original.view(methods=["split"]))
    assert_equal(opened.table, cases.cohort())
    assert_equal(stability(opened.analysis, replicates=10), extras["stability"])
    first = path.read_bytes()
    save_analysis(opened, path, include_data=True)
    assert path.read_bytes() == first


def test_without_the_tick_no_value_of_a_row_is_in_the_file(path):
    data, found = cases.cohort(), describe(cases.ordinary())
    # A median time, and each of its limits, is somebody's time.
    medians = {*found.median_times.iloc[:, 2:].stack(), *found.groups.filter(like="follow").stack()}

    def values_found(**options):
        save_analysis(cases.ordinary(), path, table=data, **cases.extras(), **options)
        parts, numbers, words = members(path.read_bytes()), set(), ""
        assert all(name.endswith((".json", ".parquet")) for name in parts)
        json.loads(parts.pop("analysis.json"), parse_float=lambda text: numbers.add(float(text)))
        for member in parts.values():
            table = pd.read_parquet(io.BytesIO(member))
            numbers.update(table.select_dtypes("number").to_numpy().ravel())
            words += table.to_csv()
        private = data[["months", "age", "marker"]].to_numpy().ravel()
        numbers -= {round(own, 1) for own in numbers}  # a round time may be somebody's by chance
        return len(numbers & set(private) - medians), "PT00" in words

    assert values_found(include_data=True) == (
        sum(
            own != round(own, 1) for own in set(data[["months", "age", "marker"]].stack()) - medians
        ),
        True,
    )
    assert values_found() == (0, False)
    influence = open_analysis(path).diagnostics["influence"]
    assert (influence.table, influence.pictures) == (None, ())


def test_the_original_data_is_accepted_and_any_other_refused(path, tmp_path):
    data, file = cases.cohort(), tmp_path / "cohort.csv"
    data.to_csv(file, index=False, sep="|")
    original = analyze(read_table(file), **cases.OUTCOME, tuning="aic", methods="wald")
    save_analysis(original, path, source=file)
    for given in (file, file.read_bytes(), data):
        assert_equal(open_analysis(path, data=given).analysis.rows.cohort.x, original.rows.cohort.x)
    changed = data.assign(age=data.age.where(data.index != 7, 61.0))
    for other in (changed, changed.to_csv(index=False).encode(), data.drop(columns="months")):
        with pytest.raises(DataError, match="does not match"):
            open_analysis(path, data=other)
    with pytest.raises(DataError, match="does not match"):
        save_analysis(original, path, include_data=True, table=changed)
    with pytest.raises(DataError, match="also give the table"):
        save_analysis(original, path, include_data=True)
    with pytest.raises(DataError, match=r"ends in \.bootcox"):
        save_analysis(original, file)
    save_analysis(original, path, include_data=True, source=file)
    assert open_analysis(path).analysis.rows is not None


def test_a_table_with_mixed_cells_and_dates_is_stored(path):
    data = cases.cohort().astype({"marker": object}).rename(columns={"sex": 7})
    data.loc[3, "marker"] = "<5"
    start = pd.Timestamp("2020-01-01")
    data = data.assign(
        start=start, end=start + pd.to_timedelta((30 * data.pop("months")).round(), "D")
    )
    choices = {"start_date": "start", "end_date": "end", "text_as_missing": "marker"}
    original = analyze(data, event="status", **choices, tuning="none", methods="wald")
    save_analysis(original, path, include_data=True, table=data)
    assert_equal(open_analysis(path).analysis.rows.cohort.x, original.rows.cohort.x)


def test_an_example_opens_with_its_data(path):
    save_analysis(cases.wide(), path, source=Source(example="genes"))
    assert open_analysis(path).analysis.rows.sample.n == cases.wide().n_rows


def test_format_1_still_opens_with_the_numbers_it_was_saved_with():
    expected, opened = json.loads(FIXTURE.with_suffix(".json").read_text()), open_analysis(FIXTURE)
    found = opened.analysis
    assert (found.selected, found.penalty) == (expected["selected"], expected["penalty"])
    assert [found.n_rows, found.n_events] == expected["rows_and_events"]
    assert found.notes == expected["notes"]
    intervals = pd.DataFrame(expected["intervals"])
    pd.testing.assert_frame_equal(found.intervals[intervals.columns], intervals, rtol=1e-12)
    narrower = found.view(level=0.8, methods=["wald", "boot_percentile"]).intervals["lower"]
    assert narrower.tolist() == pytest.approx(expected["lower_at_80"])
    assert found.bootstrap_draws().iloc[0].tolist() == expected["first_draws"]
    assert {check.key: check.verdict for check in opened.diagnostics} == expected["verdicts"]
    assert dict(opened.stability.table.iloc[:, :2].to_numpy()) == expected["selected_share"]
    assert opened.comparison.aic.selected == expected["selected_by_aic"]
    assert (opened.per_sd, opened.naming.labels) == (True, {"age": "Age (years)"})
    assert found.rows.sample.n == len(opened.table) == 120


def test_notes_and_versions_stay_as_they_were_saved():
    def as_if_old(record):
        record["result"]["notes"], record["versions"]["BootCox"] = ["Old words."], "0.0.1"

    found = open_analysis(edited(as_if_old)).analysis
    assert found.view(methods=["wald"]).notes == ["Old words."]
    assert b"BootCox 0.0.1" in render_report(found, "txt")


def test_what_cannot_be_restored_exactly_is_said():
    def as_if_old(record):
        record["versions"]["BootCox"], record["cohort"]["sha256"] = "0.0.1", "0"
        record["result"]["estimates"]["refit"]["error"][0] *= 2

    opened = open_analysis(edited(as_if_old))
    assert opened.analysis.rows is None
    assert_equal(opened.analysis.intervals, open_analysis(FIXTURE).analysis.intervals)
    assert ["Naive Wald" in opened.warnings[0], "again" in opened.warnings[1]] == [True] * 2
    assert opened.table is not None


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda r: r.update(format=2), "newer BootCox, in format 2"),
        (lambda r: r.update(format="one"), "damaged"),
        (lambda r: r.update(kind="other"), "not a saved BootCox analysis"),
        (lambda r: r.pop("cohort"), "damaged"),
        (lambda r: r["result"]["estimates"].pop("draws"), "damaged"),
        (lambda r: r["result"]["estimates"]["refit"].update(terms=[99]), "damaged"),
        (lambda r: r["result"]["estimates"]["selection"].update(chosen=-1), "damaged"),
        (lambda r: r["result"]["settings"].update(unheard_of=1), "newer version.*“unheard_of”"),
        (lambda r: r["choices"].update(unheard_of="age"), "newer version.*“unheard_of”"),
        (lambda r: r["source"]["reading"].update(unheard_of=1), "newer version.*“unheard_of”"),
        (lambda r: r["result"]["estimates"]["intervals"].update(novel={}), "newer version"),
        (lambda r: r.update(novel_part={}), "newer version.*“novel_part”"),
        (lambda r: r["result"]["settings"].update(ties="novel"), "damaged"),
        (
            lambda r: (
                r["result"]["settings"].update(ties="novel"),
                r["versions"].update(BootCox="99.0"),
            ),
            "newer version",
        ),
        (lambda r: r["diagnostics"][0].update(status="unheard of"), "damaged"),
        (lambda r: r["data"].update(table="nowhere.parquet"), "damaged"),
    ],
)
def test_a_wrong_record_is_refused(change, message):
    with pytest.raises(DataError, match=message):
        open_analysis(edited(change))


def test_random_damage_is_refused_or_harmless():
    content, random = FIXTURE.read_bytes(), np.random.default_rng(0)
    intact, refused = open_analysis(content).analysis, 0
    for at in random.integers(4, len(content), 25):
        with pytest.raises(DataError, match="damaged"):
            open_analysis(content[:at])
        try:
            opened = open_analysis(content[:at] + bytes([content[at] ^ 0xFF]) + content[at + 1 :])
        except DataError:
            refused += 1
        else:
            assert_equal(opened.analysis, intact)
    assert refused > 15


def test_other_and_oversized_files_are_refused(monkeypatch, tmp_path):
    for content in (b"", b"months,status\n1,0\n", zipped({"data.csv": "1"})):
        with pytest.raises(DataError, match="not a saved BootCox analysis"):
            open_analysis(content)
    with pytest.raises(DataError, match="Cannot open"):
        open_analysis(tmp_path / "absent.bootcox")
    monkeypatch.setattr(archive, "MAX_UNPACKED_MB", 1)
    parts, zeros = members(FIXTURE.read_bytes()), pd.DataFrame({"value": np.zeros(200_000)})
    for swollen in ({"padding": bytes(2**21)}, {"result/path.parquet": zeros.to_parquet()}):
        with pytest.raises(DataError, match="may unpack to"):
            open_analysis(zipped(parts | swollen))


def test_bootcox_report_exports_a_saved_analysis(tmp_path):
    table, text = tmp_path / "table.csv", tmp_path / "methods.txt"
    command = ["report", str(FIXTURE), "--report", str(table), "--report"]
    refused = CliRunner().invoke(app, [*command, "report.odt"])
    assert isinstance(refused.exception, DataError)
    assert not table.exists()
    options = ["--level", "0.8", "--methods", "wald", "--per-unit"]
    assert CliRunner().invoke(app, [*command, str(text), *options]).exit_code == 0
    written = pd.read_csv(table)
    assert written.columns[4] == "Naive Wald: HR (80% CI)"
    assert written["Variable"].iloc[0] == "stage"
    assert "80% confidence" in text.read_text("utf-8")


def test_a_first_release_file_keeps_its_cohort_though_the_default_has_changed():
    """BootCox 0.1 took SEER's 1, which means alive, as the event."""
    opened = open_analysis(FIXTURE.with_name("format_1_reversed.bootcox"))
    assert opened.analysis.rows.cohort.event.sum() == opened.analysis.n_events == 65
    assert opened.analysis.choices.event_value == ("1",)
    assert "other way round" in opened.warnings[0]


def test_a_first_release_file_keeps_its_results_and_table_where_its_cohort_was_wrong():
    opened = open_analysis(FIXTURE.with_name("format_1_near_ties.bootcox"))
    assert len(opened.table) == 150 and "Run the analysis again" in opened.warnings[0]
    assert round(np.exp(opened.analysis.intervals.estimate[0]), 4) == 0.3228


@pytest.mark.parametrize("design", ["fine_gray_clusters", "all"])
def test_a_stored_design_opens_whole_and_runs_again(design, as_released):
    """BootCox 0.2 saved these, from the synthetic designs of tests.model.designs."""
    file = FIXTURE.with_name(f"format_1_{design}.bootcox")
    opened, stored = open_analysis(file), pd.read_csv(file.with_suffix(".csv"))
    found = opened.analysis
    assert opened.warnings == () and (opened.models is not None) == ("fine_gray" in design)
    pd.testing.assert_frame_equal(found.intervals[stored.columns], stored, check_dtype=False)
    again = analyze(opened.table, **found.choices.to_dict(), **found.settings.to_dict())
    pd.testing.assert_frame_equal(again.intervals, found.intervals, rtol=1e-6)
