import numpy as np
import pandas as pd
import pytest

from bootcox_core.base.errors import DataError
from bootcox_core.data import Question
from tests.data.samples import assert_same_cohort, cohort_of, noted, sample

DATES = {"time": None, "start_date": "start", "end_date": "end"}
DAYS = np.arange(60) * 37 % 900


def dated(spell=lambda dates: dates):
    start = pd.Series(pd.date_range("2015-01-01", periods=60, freq="11D"))
    end = start + pd.to_timedelta(DAYS, "D")
    return sample().drop(columns="months").assign(start=spell(start), end=spell(end))


def test_time_zero_is_kept_and_counted():
    table = sample()
    table.loc[:2, "months"] = 0
    cohort = cohort_of(table)
    assert cohort.flow.analysed == 60
    assert noted(cohort, "zero in 3 rows")


@pytest.mark.parametrize(("value", "fault"), [(-1, "negative"), (np.inf, "infinite")])
def test_impossible_times_are_refused_by_row(value, fault):
    table = sample().set_axis(range(100, 160))
    table.loc[[104, 109], "months"] = value
    with pytest.raises(DataError, match=f"{fault} in data rows 5 and 10"):
        cohort_of(table)
    assert cohort_of(table, filters=["months >= 0", "months < 1e9"]).flow.analysed == 58


def test_text_and_dates_are_not_times():
    with pytest.raises(DataError, match="“town” holds text"):
        cohort_of(sample(), time="town")
    with pytest.raises(DataError, match="--start-date"):
        cohort_of(dated(), time="end")


def test_a_stray_word_among_times_is_a_question():
    table = sample().astype({"months": object})
    table.loc[6, "months"] = ">120"
    with pytest.raises(Question, match="“>120” in data row 7"):
        cohort_of(table)
    assert cohort_of(table, text_as_missing="months").flow.dropped == (("no follow-up time", 1),)


@pytest.mark.parametrize(
    "form",
    [
        *("%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d.%m.%y", "%Y%m%d"),
        *("%d %b %Y", "%d%b%Y", "%B %d, %Y", "%d-%b-%y", "%Y-%m-%dT%H:%M:%SZ", "%m/%d/%Y 12:00 AM"),
    ],
)
def test_time_from_two_dates_in_any_spelling(form):
    cohort = cohort_of(dated(lambda dates: dates.dt.strftime(form)), **DATES)
    assert_same_cohort(cohort, cohort_of(sample().assign(months=DAYS)))
    assert cohort.time_label == "Days since start"


@pytest.mark.parametrize(
    "spell",
    [
        lambda dates: dates,
        lambda dates: dates.dt.date,
        lambda dates: dates.dt.tz_localize("Europe/Berlin"),
        lambda dates: (dates - pd.Timestamp("1899-12-30")).dt.days,
    ],
)
def test_time_from_two_dates_of_any_type(spell):
    assert cohort_of(dated(spell), **DATES).time.tolist() == DAYS.tolist()


def test_a_clock_time_in_one_column_does_not_make_the_same_day_negative():
    table = dated()
    table["start"] += pd.Timedelta(hours=14)
    assert cohort_of(table, **DATES).time.tolist() == DAYS.tolist()


def test_a_timedelta_is_counted_in_days():
    cohort = cohort_of(sample().assign(months=pd.to_timedelta(DAYS, "D")))
    assert cohort.time.tolist() == DAYS.tolist()


def test_day_and_month_are_never_guessed():
    table = dated().assign(start="01/02/2020", end="03/05/2020")
    with pytest.raises(Question, match="--date-order") as asked:
        cohort_of(table, **DATES)
    assert asked.value.answers == ("dmy", "mdy")
    assert cohort_of(table, **DATES, date_order="dmy").time[0] == 92
    assert cohort_of(table, **DATES, date_order="mdy").time[0] == 63
    table.loc[1, "end"] = "25/04/2020"
    assert cohort_of(table, **DATES).time[1] == 84
    table.loc[2, "end"] = "04/25/2020"
    with pytest.raises(Question, match="others with the month first"):
        cohort_of(table, **DATES)


def test_bad_dates_are_named():
    table = dated(lambda dates: dates.astype(str))
    table.loc[3, "end"] = "2020-02-30"
    with pytest.raises(Question, match="“2020-02-30” in data row 4"):
        cohort_of(table, **DATES)
    assert cohort_of(table, **DATES, text_as_missing="end").flow.analysed == 59
    table.loc[3, "end"] = "2001-01-01"
    with pytest.raises(DataError, match="data row 4: the end date is before"):
        cohort_of(table, **DATES)
    with pytest.raises(DataError, match="not full dates"):
        cohort_of(dated(lambda dates: dates.dt.year), **DATES)


def test_death_time_with_a_last_contact_fallback():
    table = sample()
    dead = table["status"] == "Dead"
    table["contact"] = table["months"].where(~dead, 0.1)
    table["months"] = table["months"].where(dead)
    assert_same_cohort(cohort_of(table, time_fallback="contact"), cohort_of(sample()))
    with pytest.raises(Question, match="--time-fallback"):
        cohort_of(table)
    table.loc[0, "months"] = np.nan
    assert noted(cohort_of(table, time_fallback="contact"), "1 event without a value")


def test_a_date_of_death_can_stand_for_the_event_column():
    table = dated()
    dead = table.pop("status") == "Dead"
    table = table.assign(contact=table["end"].where(~dead), end=table["end"].where(dead))
    cohort = cohort_of(table, **DATES, event=None, time_fallback="contact")
    assert_same_cohort(cohort, cohort_of(sample().assign(months=DAYS)))


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"time": None}, "--time"),
        ({"event": None}, "--event"),
        ({"time": None, "start_date": "start"}, "--end-date"),
        ({"time": "age", "start_date": "start", "end_date": "end"}, "not as both"),
        (DATES | {"end_date": "start"}, "twice"),
    ],
)
def test_an_incomplete_outcome_says_what_is_lacking(choices, message):
    with pytest.raises(DataError, match=message):
        cohort_of(dated().assign(months=DAYS), **choices)
