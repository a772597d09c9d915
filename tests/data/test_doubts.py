"""BootCox never guesses in silence. Each case is right or asks, also under meaningless names."""

import numpy as np
import pandas as pd
import pytest

from bootcox_core import (
    DataChoices,
    DataError,
    analyze,
    describe,
    join_tables,
    predict,
    read_table,
    suggest,
)
from bootcox_core.base.typed_numbers import number_words
from bootcox_core.data import Question, prepare
from bootcox_core.data.outcome.suggestions import guess_outcome, tried
from bootcox_core.prediction.predicting import with_identifier
from bootcox_core.report.contents import gather
from bootcox_core.report.tables.outcomes import cohort_picture
from bootcox_core.report.text.outcome import outcome_sentence
from bootcox_core.simulation.scenario import parse_coefficients
from tests.dashboard.cohorts import cohort
from tests.data.test_cases import FOLDER, Case, doubts

DATES = {"start_date": "Date of diagnosis", "end_date": "Last contact"}
PERIODS = {"start_date": "start", "end_date": "stop", "entry": "start", "id_column": "id"}
QUICK = {"tuning": "none", "methods": "wald"}
MONTHS = {"time": "months", "event": "status"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "truth", "patients", "events"),
    [
        ("t_stage_as_time.csv", MONTHS, 200, 121),
        ("time_to_surgery.xlsx", DATES | {"event": "Status"}, 240, 137),
        ("lone_flag_as_event.csv", {"time": "tiempo", "event": "fallecido"}, 200, 103),
        ("names_spanish.csv", {"time": "sobrevida_dias", "event": "muerte"}, 200, 128),
        ("names_chinese.csv", {"time": "随访月数", "event": "结局"}, 200, 128),
        ("censor_means_event.csv", {"time": "months", "event": "censor"}, 300, 80),
        ("periods_as_dates.csv", PERIODS | {"event": "event"}, 200, 72),
    ],
)
def test_the_outcome_is_right_or_first_among_the_candidates(case, file, truth, patients, events):
    case = case(file)
    truth, guess = {key: case.name[x] for key, x in truth.items()}, guess_outcome(case.table)
    assert {k: x for k, x in guess.clear.items() if k != "event_value"}.items() <= truth.items()
    assert guess.candidates[0].keywords.items() >= truth.items()
    outcome, _ = tried(case.table, guess.candidates[0])
    assert (outcome.response.n_patients, outcome.n_events) == (patients, events)


def test_the_guess_depends_on_no_order_or_unit():
    table = Case("t_stage_as_time.csv").table
    turned = (
        table.sample(frac=1, random_state=0).iloc[:, ::-1].assign(months=lambda x: 30 * x.months)
    )
    assert (
        suggest(turned) == suggest(table) == MONTHS | {"event_value": ["1"], "time_unit": "months"}
    )


def test_one_sentence_says_what_is_analysed():
    choices = DataChoices(**DATES, event="Status")
    assert outcome_sentence(prepare(Case("time_to_surgery.xlsx").table, choices), choices) == (
        "240 patients followed from “Date of diagnosis” to “Last contact”, for 2 to 2,445 days; "
        "137 died (Status = dead); median 1,022 days."
    )


def test_a_time_that_is_a_code_is_queried_even_if_it_was_chosen(case):
    case = case("t_stage_as_time.csv")
    doubt = doubts(case.cohort(time="T"))[0]
    assert (doubt.code, doubt.remedies[0].changes) == (
        "time_is_a_code",
        {"time": case.name["months"]},
    )


def test_a_flag_called_censor_gets_a_neutral_question_with_the_counts():
    with pytest.raises(Question, match=r"“0” \(220 rows\) and “1” \(80 rows\). Say which") as asked:
        Case("censor_means_event.csv").cohort(time="months", event="censor")
    assert "reversed" not in str(asked.value)


def test_periods_between_dates_are_start_stop_rows(case):
    case = case("periods_as_dates.csv")
    dates = {"time": None, "start_date": "start", "end_date": "stop", "event": "event"}
    changes = doubts(case.cohort(**dates))[0].remedies[0].changes
    assert changes == {"id_column": case.name["id"], "entry": case.name["start"]}
    table = Case("periods_as_dates.csv").table
    start, stop = (pd.to_datetime(table[x]) for x in ("start", "stop"))
    origin = start.groupby(table["id"]).transform("min")
    days = table.assign(start=(start - origin).dt.days, stop=(stop - origin).dt.days)
    expected = analyze(days, time="stop", entry="start", id_column="id", event="event", **QUICK)
    found = case.fit(**dates, id_column="id", entry="start")
    np.testing.assert_allclose(found["estimate"], expected.intervals["estimate"], rtol=1e-10)


def test_a_date_in_the_future_and_a_time_far_beyond_the_others_are_queried(case):
    case = case("contact_in_2061.xlsx")
    outcome = DATES | {"time": None, "event": "Status", "event_value": "dead"}
    outcome |= {"drop_invalid_times": True, "covariates": "Age"}
    (doubt,) = (x for x in doubts(case.cohort(**outcome)) if x.code in ("future_date", "far_time"))
    if doubt.remedies:  # until 2061
        mended = case.cohort(**outcome, **doubt.remedies[0].changes)
        assert len(mended.time) == len(case.cohort(**outcome).time) - 1 and mended.time.max() < 3000
    table = cohort().assign(months=lambda x: x["months"].mask(x.index == 6, 1200))
    assert "data row 7" in doubts(prepare(table, DataChoices(**MONTHS)), "far_time")[0].text


@pytest.mark.parametrize(
    ("file", "code", "columns"),
    [
        ("record_numbers.csv", "record_number", ["inpatient_num", "Nº historia"]),
        ("nominal_codes.csv", "codes", ["race", "County"]),
        ("value_at_exit.csv", "later_value", ["background_rate"]),
        ("earlier_endpoint.csv", "later_value", ["recaida"]),
        ("response_and_stay.csv", "later_value", ["best_response"]),
        ("alarms_dust_and_causes.csv", "nearly_constant", ["cell_score"]),
    ],
)
def test_a_doubtful_variable_is_one_question_that_each_remedy_settles(case, file, code, columns):
    case = case(file)
    time = {"time": "time" if "time" in case.name else "months"}
    (doubt,) = (x for x in doubts(case.cohort(**time)) if x.code != "skewed")
    assert doubt.code == code and {case.name[x] for x in columns} <= set(doubt.columns)
    for remedy in doubt.remedies:
        assert not doubts(case.cohort(**time, **remedy.changes), code)


def test_the_remedies_give_the_right_effects():
    def remedied(file, **options):
        table = Case(file).table
        remedy = doubts(prepare(table, DataChoices(**MONTHS)))[0].remedies[0]
        return analyze(table, **MONTHS, **remedy.changes, methods="wald", **options)

    assert "race: 2" in remedied("nominal_codes.csv").selected
    age = remedied("value_at_exit.csv", tuning="none").intervals["estimate"][0]
    assert np.exp(age) == pytest.approx(1.05, abs=0.005)
    assert "ward_los" in doubts(Case("response_and_stay.csv").cohort())[0].columns


def test_what_does_not_apply_is_not_imputed(case):
    case = case("not_applicable.csv")
    options = {"time": "months", "missing": "multiple"}
    changes = doubts(case.cohort(**options), "not_applicable")[0].remedies[0].changes
    mended = case.cohort(**options, **changes)
    counts = mended.variables[case.name["menopause"]].value_counts()
    assert counts["Not applicable"] == 190 and not mended.incomplete
    result = analyze(case.table, **case.keywords(time="months", **changes), **QUICK)
    assert result.n_rows == 400 and predict(result, case.table).notna().all(axis=None)


def test_the_ways_out_of_missing_values_say_what_each_keeps():
    table = cohort()
    table.loc[:59, "stage"] = table.loc[50:69, "marker"] = None
    remedies = doubts(prepare(table, DataChoices(**MONTHS)), "many_lost")[0].remedies
    assert len(remedies) == 3
    for remedy in remedies:
        kept = prepare(table, DataChoices(**MONTHS, **remedy.changes))
        assert remedy.label.endswith(f": {len(kept.time)} rows, {kept.event.sum()} events")


def test_the_endpoint_and_the_unit_change_words_and_round_times_but_no_fit():
    table = cohort().rename(columns={"months": "t"})
    plain, worded = (
        analyze(table, time="t", event="status", **QUICK, **words)
        for words in ({}, {"endpoint": "Overall survival", "time_unit": "months"})
    )
    assert plain.intervals.equals(worded.intervals) and describe(worded).times == [12, 36, 60]
    picture = cohort_picture(worded, gather(worded).naming, describe(worded))
    assert (picture.x_label, picture.y_label) == ("Months", "Overall survival (%)")
    assert "The endpoint was overall survival." in gather(worded).methods.paragraph
    with pytest.raises(DataError, match="the time is in days"):
        analyze(Case("time_to_surgery.xlsx").table, **DATES, event="Status", time_unit="years")


@pytest.mark.parametrize("tuning", ["cv_min", "aic", 0.1, "none"])
def test_more_unpenalised_terms_than_events_are_refused(tuning):
    rows = np.arange(1500)
    table = pd.DataFrame(
        {"a": rows % 20, "b": rows // 75, "t": 1.0 + rows % 97, "e": rows % 7 == 0}
    )
    options = {"categorical": ["a", "b"], "interactions": "a*b", "tuning": tuning}
    with pytest.raises(
        DataError, match=r"399 terms would be fitted without a penalty.* 215 events"
    ):
        analyze(table, time="t", event="e", **options)


@pytest.mark.slow
def test_keys_are_judged_on_all_rows_and_rivals_are_a_question(case):
    first, second = (case(f"join_{x}.csv").table for x in ("outcome", "covariates"))
    assert len(join_tables(first, second)) == 200
    many = pd.DataFrame({"patient_id": np.arange(40_000) * 3, "x": 1.5})
    assert len(join_tables(many, many[::-1].rename(columns={"x": "y"}))) == 40_000
    left = cohort(500).assign(id=range(500), patient_id=np.arange(500) * 7 + 1000)
    right = pd.DataFrame({"id": range(500), "patient_id": left["patient_id"][::-1].to_numpy()})
    right["gene"] = right["patient_id"] / 10
    with pytest.raises(Question, match="they pair different rows") as asked:
        join_tables(left, right)
    assert (asked.value.option, set(asked.value.answers)) == ("left_on", {"id", "patient_id"})
    joined = join_tables(left, right, "patient_id")
    assert joined["gene"].equals(joined["patient_id"] / 10)


def test_the_rows_lost_in_a_join_add_up_and_reach_the_flow_and_the_methods():
    left = cohort().assign(patient=[f"P{at}" for at in range(240)])
    right = pd.DataFrame({"patient": [*left["patient"][12:], *left["patient"][-5:]]})
    joined = join_tables(left, right.assign(gene=np.sin(np.arange(233))), repeats="drop")
    result = analyze(joined, **MONTHS, **QUICK)
    assert (result.summary.flow.read, result.n_rows) == (240, 223)
    text = gather(result).methods.paragraph
    assert "17 of the first table's rows were left out" in text
    assert "Of 240 rows, we left out 17: no match in the second table (17 rows)." in text


@pytest.mark.parametrize("name", ["patient_id", "v1"])
def test_identifiers_stay_as_they_were_typed(name):
    typed = [f"{1710 + 37 * at:05}" for at in range(240)]
    padded = cohort().assign(age=lambda x: x["age"].map("{:03}".format), **{name: typed})
    table = read_table(padded.to_csv(index=False).encode())
    result = analyze(table, **MONTHS, exclude=name, **QUICK)
    assert with_identifier(predict(result, table), table, result.choices)[name].tolist() == typed
    assert table["age"].equals(cohort()["age"])


def test_formats_that_only_look_like_dates_and_spans_of_days():
    transport = read_table(FOLDER / "user_formats.xpt")
    assert (transport["status"].sum(), set(transport["dtype"])) == (140, {1, 2, 3})
    assert read_table(FOLDER / "duration.sav")["followed"][:3].tolist() == [11, 12, 18]


def test_a_few_foreign_letters_are_a_question_that_shows_the_readings():
    with pytest.raises(Question, match="“男, 女” in gb18030") as asked:
        read_table(FOLDER / "one_letter_gbk.csv")
    table = read_table(FOLDER / "one_letter_gbk.csv", encoding=asked.value.answers[0])
    assert set(table["sex"]) == {"男", "女"}


def test_seers_codes_give_what_its_labels_give():
    tables = (read_table(FOLDER / f"seer_{x}.txt") for x in ("codes", "labels"))
    codes, labels = (analyze(table, **suggest(table), **QUICK) for table in tables)
    np.testing.assert_allclose(codes.intervals["estimate"], labels.intervals["estimate"])
    assert codes.n_rows == 476 and round(codes.intervals["estimate"].iloc[-1], 4) == 0.0164
    raw, sizes = (x(FOLDER / "seer_size_ranges.csv").iloc[:, -1] for x in (pd.read_csv, read_table))
    assert sizes.tolist() == raw.replace({991: 5, 992: 15, 993: 25}).tolist()


@pytest.mark.parametrize(
    ("typed", "read"),
    [
        ("0,5, 0,3", "0.5 0.3"),
        ("12,36,60", "12 36 60"),
        ("12, 36;60 ", "12 36 60"),
        ("0.5,0", "0.5 0"),
        ("1,5 3", "1.5 3"),
        ("2,5", "Type 2.5 for one, or 2 5 for several"),
        ("365 1,825", "Type 1825 for one, or 1 825 for several"),
    ],
)
def test_typed_numbers_are_read_in_one_way(typed, read):
    try:
        assert " ".join(number_words(typed)) == read
    except DataError as error:
        assert read.startswith("Type") and read in str(error)
    else:
        assert parse_coefficients(typed) == tuple(map(float, read.split()))


def test_the_released_flag_still_takes_two_coefficients_around_one_comma():
    assert parse_coefficients("1,0") == (1, 0)


def test_two_variables_cannot_take_one_name():
    with pytest.raises(DataError, match="“age” and “sex” cannot both be called"):
        gather(analyze(cohort(), **MONTHS, **QUICK), labels={"sex": "Age"})
