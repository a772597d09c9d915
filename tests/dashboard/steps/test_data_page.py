import numpy as np
import pytest

from bootcox_core.data import EXAMPLES
from tests.dashboard.cohorts import as_upload, cohort, loaded
from tests.dashboard.driving import labelled, open_page, rerun, session_of, text_of, text_tables
from tests.data.samples import rows_of, workbook

DICTIONARY = "[Export Options]\nField delimiter=tab\n[Variables]\n" + "".join(
    f"Var{number}Name={name}\n" for number, name in enumerate(cohort(), 1)
)


def upload(app, *files):
    return rerun(app.file_uploader[0].set_value([(*file, "text/plain") for file in files]))


def analysed(app):
    return int(labelled(app.metric, "To be analysed").value.replace(",", ""))


@pytest.mark.slow
@pytest.mark.parametrize("key", EXAMPLES)
def test_an_example_is_one_click(key):
    app = rerun(open_page("Data").button(f"example-{key}").click())
    assert session_of(app).choices.to_dict().items() > EXAMPLES[key].choices.to_dict().items()
    assert EXAMPLES[key].credit in text_of(app)
    assert analysed(app) > 100


def test_an_unreadable_file_gets_one_message_and_the_data_stays():
    app = upload(open_page("Data", loaded(cohort())), ("scan.pdf", b"%PDF-1.7\n\x00\x01"))
    assert len(app.error) == 1
    assert "“cohort.csv” is still loaded" in text_of(app)
    assert analysed(app) == 240
    assert not rerun(app.button("dismiss").click()).error


def test_two_data_files_at_once_are_refused():
    content = as_upload(cohort()).content
    app = upload(open_page("Data"), ("a.csv", content), ("b.csv", content))
    assert "one data file at a time" in text_of(app, ["error"])
    assert session_of(app).data is None


@pytest.mark.parametrize("order", [[(0, 1)], [(0,), (1,)], [(1,), (0,)]])
def test_a_dictionary_may_come_with_before_or_after_its_export(order):
    export = as_upload(cohort(), sep="\t", header=False).content
    files, app = [("export.txt", export), ("export.dic", DICTIONARY.encode())], open_page("Data")
    for batch in order:
        upload(app, *(files[at] for at in batch))
    assert session_of(app).data.names == list(cohort())
    assert not app.error


def test_a_dictionary_is_not_applied_to_an_unrelated_file():
    app = upload(open_page("Data"), ("export.dic", DICTIONARY.encode()))
    upload(app, ("other.csv", as_upload(cohort()).content))
    assert session_of(app).data.upload.dictionary is None


def test_another_sheet_keeps_the_set_up():
    book = workbook({"First": rows_of(cohort(80)), "Second": rows_of(cohort(50))})
    app = upload(open_page("Data"), ("book.xlsx", book))
    session_of(app).change(exclude=["age"])
    rerun(labelled(app.selectbox, "Sheet").select("Second"))
    assert (analysed(app), session_of(app).choices.exclude) == (50, ("age",))


def test_an_ambiguous_decimal_mark_is_a_question():
    table = cohort().assign(months=range(1, 241), marker=[f"1,{n + 100}" for n in range(240)])
    app = upload(open_page("Data"), ("ambiguous.txt", as_upload(table, sep="\t").content))
    assert session_of(app).data is None
    assert "--" not in text_of(app)
    rerun(labelled(app.button, "Comma").click())
    assert session_of(app).data.table["marker"][0] == 1.1


def test_a_wrong_override_can_be_taken_back():
    app = open_page("Data", loaded(cohort()), "How it was read")
    rerun(labelled(app.number_input, "Header row").set_value(0))
    assert len(session_of(app).data.table) == 241
    assert analysed(rerun(labelled(app.button, "Detect everything").click())) == 240


@pytest.mark.parametrize(("answer", "rows"), [("Count them", 238), ("Leave the column", 240)])
def test_text_among_numbers_is_a_question(answer, rows):
    table = cohort().astype({"marker": object})
    table.loc[[3, 9], "marker"] = "<5"
    app = open_page("Data", loaded(table))
    assert text_of(app, ["warning"]).endswith("“<5” in data rows 4 and 10.")
    assert analysed(rerun(labelled(app.button, answer).click())) == rows


def test_type_and_reference_reach_the_cohort_and_can_be_undone():
    session = loaded(cohort().assign(grade=np.resize([1, 2, 3], 240)))
    app = rerun(labelled(open_page("Data", session).selectbox, "Edit a variable").select("grade"))
    rerun(labelled(app.selectbox, "Type").select("categorical"))
    rerun(labelled(app.selectbox, "Reference").select("2"))
    rerun(app.button("editor-done").click())
    terms = session.data.cohort(session.choices).terms
    assert [(t.category, t.reference) for t in terms[-2:]] == [("1", "2"), ("3", "2")]
    for _ in range(2):
        rerun(app.button("undo").click())
    assert session.data.cohort(session.choices).terms[-1].name == "grade"


def test_filters_are_added_counted_and_removed():
    table = cohort()
    app = open_page("Data", loaded(table), "Filters and repeats")
    rerun(labelled(app.selectbox, "Keep only").select("age"))
    rerun(labelled(app.number_input, "Value").set_value(50))
    rerun(app.button("add-filter").click())
    rerun(labelled(app.selectbox, "Keep only").select("stage"))
    rerun(labelled(app.multiselect, "Values").set_value(["II", "III"]))
    rerun(app.button("add-filter").click())
    assert analysed(app) == ((table["age"] >= 50) & (table["stage"] != "I")).sum()
    assert analysed(rerun(app.button("unfilter-0").click())) == (table["stage"] != "I").sum()


def test_missing_values_show_their_cost_before_a_run():
    table = cohort()
    table.loc[:19, "marker"] = table.loc[15:24, "sex"] = np.nan
    app = open_page("Data", loaded(table), "Missing values")
    assert text_tables(app)[0][1:] == [["marker", "20", "15"], ["sex", "10", "5"]]
    assert analysed(app) == 215
    kept = [caption.split()[1] for caption in app.radio("missing").captions]
    assert kept == ["215", "220", "240", "240"]
    assert analysed(rerun(app.radio("missing").set_value("category"))) == 220
    assert analysed(rerun(labelled(app.button, "Leave out “marker”: 240 rows").click())) == 240


def test_repeated_patients_get_a_warning_and_a_remedy():
    app = open_page(
        "Data", loaded(cohort().assign(patient_id=np.arange(240) % 200)), "Filters and repeats"
    )
    assert "40 rows repeating" in text_of(app, ["warning"])
    assert analysed(rerun(app.checkbox("deduplicate").check())) == 200
