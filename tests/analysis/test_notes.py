from bootcox_core import analyze, open_analysis, save_analysis
from bootcox_core.base.notes import Note, Severity, warning, warnings_among
from bootcox_core.storage.analyses.archive import read_notes
from tests.model.samples import table_of


def run(table, **options):
    return analyze(table, time="time", event="event", methods="wald", **options)


def test_a_column_name_makes_no_warning():
    result = run(table_of(1).assign(**{"Check up": 1}))
    assert any("“Check up”" in note for note in result.notes)
    assert result.warnings == []
    assert {type(note) for note in result.notes} == {str}


def test_heavy_ties_are_a_warning_whose_remedy_ends_it(tmp_path):
    table = table_of(1, n=300, ties=3)
    result = run(table, ties="breslow")
    (note,) = warnings_among(result.typed_notes)
    assert (note.code, result.warnings) == ("heavy_ties", [note.text])
    assert note.text in result.notes
    assert run(table, **note.remedies[0].changes).warnings == []
    save_analysis(result, tmp_path / "a.bootcox")
    assert open_analysis(tmp_path / "a.bootcox").analysis.typed_notes == result.typed_notes


def test_the_most_serious_come_first():
    notes = [Note("a", "a"), warning("b", "b"), Note("c", "c", Severity.SERIOUS), warning("d", "d")]
    assert [note.code for note in warnings_among(notes)] == ["c", "b", "d"]


def test_warnings_that_the_first_release_saved_are_warnings():
    texts = ["Few events: only 9.", "Left out “Check up”: empty.", "Times are heavily tied (9)."]
    assert [note.text for note in warnings_among(read_notes({"notes": texts}))] == texts[::2]
