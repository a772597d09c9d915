"""Synthetic files in `cases/`, each a kind of fault that real files have, and its right result.

Hazard ratios are those of R's `coxph`. Where the values suffice, each file is also tried under
meaningless column names.
"""

from pathlib import Path

import numpy as np
import pytest

from bootcox_core import DataChoices, DataError, analyze, read_table, suggest
from bootcox_core.base.notes import Severity, warnings_among
from bootcox_core.data import Question, prepare
from bootcox_core.data.outcome.suggestions import guess_outcome
from tests.data.samples import noted, variables_of

FOLDER = Path(__file__).parent / "cases"


class Case:
    """A file under its own names or under v1, v2…; the tests always use its own."""

    def __init__(self, file, renamed=False):
        self.table = read_table(FOLDER / file)
        self.name = {x: f"v{at}" if renamed else x for at, x in enumerate(self.table, 1)}
        self.table = self.table.rename(columns=self.name)

    def keywords(self, **given):
        given = {"time": "time", "event": "status"} | given
        return {k: self.name.get(v, v) if isinstance(v, str) else v for k, v in given.items()}

    def cohort(self, **given):
        return prepare(self.table, DataChoices(**self.keywords(**given)))

    def left_out(self, **given):
        reasons = dict(self.cohort(**given).left_out)
        return {own: reasons[name] for own, name in self.name.items() if name in reasons}

    def fit(self, **given):
        result = analyze(self.table, tuning="none", methods="wald", **self.keywords(**given))
        found = result.intervals.set_index("term")[["estimate", "lower", "upper"]]
        return found.rename(index={name: own for own, name in self.name.items()})


def doubts(cohort, code=None):
    return [note for note in warnings_among(cohort.notes) if code in (None, note.code)]


def suggested(table, **more):
    return prepare(table, DataChoices(**suggest(table) | more))


def test_a_registry_codes_death_as_zero():
    cohort = suggested(Case("zero_is_dead.csv").table)
    assert cohort.event.sum() == 135
    assert [note.code for note in doubts(cohort)] == ["registry_coding"]


@pytest.mark.parametrize(("name", "events"), [("PUF_VITAL_STATUS", 135), ("vital status", 65)])
def test_any_other_vital_status_keeps_its_released_reading_under_a_warning(name, events):
    table = Case("zero_is_dead.csv").table.set_axis(["age", "months", name], axis="columns")
    assert "event_value" not in suggest(table)
    cohort = suggested(table)
    assert cohort.event.sum() == events and name in doubts(cohort)[0].text
    settled = suggested(table, event_value=0)
    assert settled.event.sum() == 135 and not doubts(settled)


def test_a_registrys_column_that_was_recoded_is_not_reversed():
    table = Case("zero_is_dead.csv").table
    table.iloc[:, 2] = 1 - table.iloc[:, 2]
    cohort = suggested(table)
    assert cohort.event.sum() == 135 and doubts(cohort, "open_coding")


def test_the_times_alone_show_a_reversed_event():
    case = Case("zero_is_dead.csv", renamed=True)
    (doubt,) = doubts(case.cohort(time="v2", event="v3"))
    assert (doubt.code, doubt.severity) == ("reversed_event", Severity.SERIOUS)
    mended = case.cohort(time="v2", event="v3", **doubt.remedies[0].changes)
    assert mended.event.sum() == 135 and not doubts(mended)


@pytest.mark.parametrize(("labels", "events"), [(("Dead", "Alive"), 135), (("Alive", "Dead"), 65)])
def test_a_dictionarys_labels_decide(labels, events):
    dictionary = (
        "[Variables]\nVar1Name=Age\nVar2Name=Months\nVar3Name=State\n"
        f'[Format=Age]\n46=Young\n[Format=State]\n0="{labels[0]}"\n1={labels[1]}\n'
    )
    rows = (FOLDER / "zero_is_dead.csv").read_bytes().split(b"\n", 1)[1]
    table = read_table(rows, dictionary=dictionary.encode())
    outcome = {"time": "Months", "event": "State"}
    cohort = prepare(table, DataChoices(**outcome))
    assert cohort.event.sum() == events and [term.name for term in cohort.terms] == ["Age"]
    by_code = prepare(table, DataChoices(**outcome, event_value=labels.index("Alive")))
    assert by_code.event.sum() == 200 - events and doubts(by_code, "reversed_event")


def test_a_time_that_is_empty_for_deaths_is_not_suggested_and_warns_if_chosen(case):
    case = case("last_contact_empty_for_deaths.txt")
    best = guess_outcome(case.table).candidates[0].keywords
    assert best["time"] == case.name["OS_MONTHS"]
    assert prepare(case.table, DataChoices(**best)).event.sum() == 37
    doubt = doubts(case.cohort(time="DAYS_LAST_FOLLOWUP", event="OS_STATUS"))[0]
    assert "24 of the 37 events" in doubt.text
    assert doubt.remedies[0].changes == {"time": case.name["OS_MONTHS"]}


def test_the_time_of_death_else_the_last_contact(case):
    case = case("death_time_beside_last_contact.tsv")
    cohort, deaths = suggested(case.table), case.table[case.name["days_to_death"]].dropna()
    assert len(cohort.time) == 150 and len(deaths) == 41
    np.testing.assert_array_equal(cohort.time[cohort.event], deaths)
    assert doubts(
        case.cohort(time="days_to_last_follow_up", event="vital_status"), "selective_loss"
    )


def test_a_negative_fallback_is_named_and_one_keyword_leaves_its_row_out(case):
    case = case("negative_fallback.tsv")
    outcome = {"time": "days_to_death", "time_fallback": "days_to_last_follow_up"}
    with pytest.raises(Question, match="negative in data row 7") as refusal:
        case.cohort(event="vital_status", **outcome)
    assert refusal.value.column == case.name["days_to_last_follow_up"]
    assert f"“{case.name['days_to_death']}”" not in str(refusal.value)
    cohort = case.cohort(event="vital_status", **outcome, **{refusal.value.option: True})
    assert cohort.flow.dropped == (("the follow-up time is negative", 1),)


def test_a_probability_is_no_time():
    assert suggest(Case("probability_beside_time.csv").table)["time"] == "d.time"
    assert "time" not in suggest(Case("probability_beside_time.csv", renamed=True).table)


def test_each_time_goes_with_its_own_event(case):
    found = suggest(Case("two_endpoints.csv").table)
    assert (found["time"], found["event"]) == ("SURVTIME", "CENSDEAD")
    case = case("two_endpoints.csv")
    for time, event, others in (
        ("SURVTIME", "CENSDEAD", {"RECTIME", "CENSREC"}),
        ("RECTIME", "CENSREC", {"SURVTIME", "CENSDEAD"}),
    ):
        assert set(case.left_out(time=time, event=event, event_value=1)) == others
        assert not doubts(case.cohort(time=time, event=event, event_value=1), "other_endpoint")
    for time, event, own in (
        ("SURVTIME", "CENSREC", "RECTIME"),
        ("RECTIME", "CENSDEAD", "SURVTIME"),
    ):
        (doubt,) = doubts(case.cohort(time=time, event=event, event_value=1), "other_endpoint")
        assert doubt.remedies[0].changes == {"time": case.name[own]}


def test_an_event_within_the_event_is_left_out_but_can_be_used(case):
    case, outcome = case("nested_event.csv"), {"time": "d.time", "event": "death"}
    assert "likely leak" in case.left_out(**outcome)["hospdead"]
    assert not doubts(case.cohort(**outcome))
    assert case.name["hospdead"] in variables_of(case.cohort(**outcome, forced="hospdead"))


def test_the_ends_of_follow_up_and_the_event_in_other_words_are_left_out(case):
    assert set(case("entry_and_exit_days.csv").left_out(time="tempo")) == {"ini", "fim", "obito"}


def test_an_entry_time_is_recognised_and_used(case):
    case = case("start_stop.csv")
    assert "entry time" in case.left_out(time="tstop")["tstart"]
    for covariates in (None, "treated"):
        (doubt,) = doubts(case.cohort(time="tstop", covariates=covariates))
        assert doubt.remedies[0].changes == {"entry": case.name["tstart"]}
    assert not doubts(case.cohort(time="tstop", entry="tstart"))
    ratios = np.exp(case.fit(time="tstop", entry="tstart").loc["treated"])
    assert ratios.round(3).tolist() == [0.398, 0.279, 0.568]


def test_merged_cells_are_filled_down(case):
    case, outcome = case("merged_identifier.xlsx"), {"time": "days", "event": "death"}
    assert "40 patients in 200 rows" in doubts(case.cohort(**outcome))[0].text
    cohort = case.cohort(**outcome, deduplicate=True)
    assert (len(cohort.time), cohort.event.sum()) == (40, 18)


def test_an_identifier_in_each_patients_first_row_only(case):
    case = case("merged_identifier.xlsx")
    patients = case.table[case.name["PATIENT_ID"]]
    case.table[patients.name] = patients.mask(patients.duplicated())
    cohort = case.cohort(time="days", event="death", deduplicate=True)
    assert (len(cohort.time), cohort.event.sum()) == (40, 18)


def test_values_that_repeat_with_the_outcome_identify_patients(case):
    case, outcome = case("repeated_visits.csv"), {"time": "TIME", "event": "DEATH"}
    assert case.left_out(**outcome) == {"RANDID": "an identifier"}
    (doubt,) = doubts(case.cohort(**outcome))
    assert "60 patients in 180 rows" in doubt.text
    assert len(case.cohort(**outcome, **doubt.remedies[0].changes).time) == 60


def test_repeats_that_chance_explains_are_patients(case):
    case = case("coarse.csv")
    assert not doubts(case.cohort())
    assert "140 identical rows" in doubts(case.cohort(deduplicate=True))[0].text


def test_stata_dates_are_dates(case):
    assert case("stata_dates.dta").left_out(time="y", event="chd") == dict.fromkeys(
        ["doe", "dox"], "a date"
    )
    dates = {"start_date": "diagnosed", "end_date": "died", "time_fallback": "last_seen"}
    fit = case("stata_mixed_dates.dta").fit(time=None, event=None, **dates)
    assert round(fit.estimate["age"], 3) == 0.036


def test_a_serial_date_gets_a_warning(case):
    case = case("serial_dates.csv")
    (doubt,) = doubts(case.cohort())
    assert f"“{case.name['diagnosed']}” looks like a date" in doubt.text


def test_seers_size_codes_are_missing():
    case = Case("tumour_size_codes.csv")
    assert noted(suggested(case.table), "SEER code (888, 988, 989")
    assert round(case.fit(**suggest(case.table)).estimate.iloc[1], 3) == 0.021
    rows = (FOLDER / "tumour_size_codes.csv").read_bytes().split(b"\n", 1)[1]
    unnamed = prepare(read_table(b"a,b,c,d\n" + rows), DataChoices(time="c", event="d"))
    assert doubts(unnamed)[0].remedies[0].changes == {"missing_where": ["b = 888|988|989"]}


def test_heaps_at_9_and_98_get_one_remedy(case):
    case, changes = case("codes_9_and_98.csv"), {"time": "Time", "event": "Status"}
    (doubt,) = doubts(case.cohort(**changes), "missing_code")
    changes |= doubt.remedies[0].changes
    assert case.cohort(**changes).variables.max().tolist()[1:] == [4, 5]


def test_a_typo_is_named_by_column_and_row(case):
    case = case("typo.csv")
    (doubt,) = doubts(case.cohort())
    assert f"“{case.name['age']}” in data row 5" in doubt.text
    assert round(np.exp(case.fit(**doubt.remedies[0].changes).estimate["treated"]), 3) == 0.376


def test_times_that_differ_by_rounding_are_tied(case):
    assert round(np.exp(case("near_ties.csv").fit().estimate["treated"]), 4) == 0.3325


def test_a_transport_file_that_is_cut_off_is_refused():
    content = (FOLDER / "cut_short.xpt").read_bytes()
    for size in (len(content), 3760):  # the second ends on a line, but within a row
        with pytest.raises(DataError, match="cut off"):
            read_table(content[:size])


def test_a_cut_off_row_warns_with_its_line():
    (doubt,) = doubts(Case("cut_off_row.csv").cohort())
    assert "884213" in doubt.text
    assert "line 202" in doubt.without_cells and "884213" not in doubt.without_cells


def test_a_repeated_header_that_differs_in_a_cell_is_skipped():
    cohort = suggested(Case("repeated_header.csv").table)
    assert (len(cohort.time), cohort.event.sum()) == (60, 23)


def test_row_names_from_r_without_quotation_marks():
    case = Case("r_row_names.csv")
    assert case.table.iloc[0].tolist() == [1, 67, 0, 1418, "female"]
    assert len(case.cohort(time="tempo").time) == 60


def test_codes_of_letters_and_digits_are_categories(case):
    case = case("site_codes.csv")
    assert len(case.cohort().variables[case.name["tissue_source_site"]].cat.categories) == 22


def test_one_odd_category_does_not_move_the_reference(case):
    assert case("one_odd_stage.csv").cohort().terms[0].reference == "T1"


def test_the_only_0_1_column_is_the_likeliest_event(case):
    case = case("futime_fustat.txt")
    assert guess_outcome(case.table).candidates[0].keywords["event"] == case.name["fustat"]


def test_genes_in_rows_are_offered_transposing(case):
    with pytest.raises(Question, match="transpose"):
        case("genes_in_rows.txt").cohort()
    plain, turned = (read_table(FOLDER / "genes_in_rows.txt", transpose=x) for x in (False, True))
    assert list(turned) == ["ID", *plain["ID"]] and list(turned["ID"]) == list(plain)[1:]
    np.testing.assert_array_equal(turned.iloc[:, 1:], plain.iloc[:, 1:].T)
