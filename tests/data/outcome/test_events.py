import pickle

import numpy as np
import pytest

from bootcox_core.base.errors import DataError
from bootcox_core.data import Question
from tests.data.samples import assert_same_cohort, cohort_of, noted, sample

THREE = ["Cancer", "Alive", "Other cause", "Cancer", "Lost", "Alive"] * 10


def recoded(censored, event, name="status"):
    table = sample()
    table["status"] = [event if status == "Dead" else censored for status in table["status"]]
    return table.rename(columns={"status": name})


@pytest.mark.parametrize(
    "coding",
    [
        *[(0, 1), (0.0, 1.0), ("0", "1.0"), (False, True), ("FALSE", "true"), ("no", "Yes")],
        *[("N", "Y"), ("alive ", "DEAD"), ("0:LIVING", "1:DECEASED"), ("2 = Alive", "1 = Dead")],
        *[("Censored", "Stroke"), ("No recurrence", "Recurrence"), ("0:DiseaseFree", "1:Recurred")],
    ],
)
def test_usual_codings_are_detected(coding):
    assert_same_cohort(cohort_of(recoded(*coding)), cohort_of(sample()))


def test_one_and_two_follow_r_and_say_so_first():
    cohort = cohort_of(recoded(1, 2))
    assert_same_cohort(cohort, cohort_of(sample()))
    assert "2 is taken as the event" in cohort.notes[0].text
    assert cohort.event_label == "status = 2"
    assert_same_cohort(cohort_of(recoded(2, 1), event_value=1), cohort)


def test_a_filter_does_not_change_the_coding():
    table = recoded(1, 2).assign(group=lambda table: table["status"] * 10)
    with pytest.raises(DataError, match="no events"):
        cohort_of(table, filters="group = 10")


@pytest.mark.parametrize("name", ["censored", "Censor", "cens", "CNSR", "isAlive", "survived"])
@pytest.mark.parametrize("coding", [(1, 0), ("yes", "no")])
def test_a_name_that_suggests_the_reverse_is_a_question(name, coding):
    table = recoded(*coding, name)
    with pytest.raises(Question, match="--event-value") as asked:
        cohort_of(table, event=name)
    question = pickle.loads(pickle.dumps(asked.value))
    assert (question.option, question.column) == ("event_value", name)
    assert set(question.answers) == set(map(str, coding))
    assert_same_cohort(cohort_of(table, event=name, event_value=coding[1]), cohort_of(sample()))


@pytest.mark.parametrize(
    "coding", [("A", "B"), (0, 2), ("Unknown", "Dead"), ("Died", "Dead"), ("M", "F")]
)
def test_other_pairs_are_a_question(coding):
    with pytest.raises(Question):
        cohort_of(recoded(*coding))


@pytest.mark.parametrize("value", ["1:DECEASED", "deceased", 1])
def test_the_event_value_is_found_by_code_or_word(value):
    table = recoded("0:LIVING", "1:DECEASED")
    assert_same_cohort(cohort_of(table, event_value=value), cohort_of(sample()))


def test_three_values_need_a_choice_and_are_cause_specific():
    table = sample().assign(status=THREE)
    with pytest.raises(Question, match="4 values"):
        cohort_of(table)
    cohort = cohort_of(table, event_value="Cancer", excluded_value="Lost")
    assert cohort.event.tolist() == [status == "Cancer" for status in THREE if status != "Lost"]
    assert cohort.flow.dropped == (("“status” is “Lost”", 10),)
    assert noted(cohort, "cause-specific")
    assert cohort_of(table, event_value=["Cancer", "Other cause"]).event.sum() == 30
    assert cohort_of(table, censored_value=["Alive", "Lost"]).event.sum() == 30
    with pytest.raises(Question, match="also holds “Lost” and “Other cause”"):
        cohort_of(table, event_value="Cancer", censored_value="Alive")
    with pytest.raises(DataError, match="only one of"):
        cohort_of(table, event_value="Cancer", censored_value="cancer")


def test_another_word_for_the_event_is_not_quietly_censored():
    table = sample()
    table.loc[0, "status"] = "Died"
    with pytest.raises(Question, match="also holds “Alive” and “Died”"):
        cohort_of(table, event_value="Dead")
    assert_same_cohort(cohort_of(table, event_value=["Dead", "Died"]), cohort_of(sample()))


def test_an_unknown_status_is_not_censored_unless_the_user_says_so():
    table = sample()
    table.loc[:1, "status"] = ["Unknown", np.nan]
    cohort = cohort_of(table, event_value="Dead")
    assert cohort.flow.dropped == (("no event status", 1), ("“status” is “Unknown”", 1))
    kept = cohort_of(table, event_value="Dead", censored_value=["Alive", "Unknown"])
    assert kept.flow.analysed == 59


@pytest.mark.parametrize(("status", "value"), [(0, None), ("Alive", None), ("Alive", "Dead")])
def test_no_events(status, value):
    with pytest.raises(DataError, match="no events"):
        cohort_of(sample().assign(status=status), event_value=value)


def test_few_events_and_no_censoring_get_a_warning():
    assert noted(cohort_of(sample(12)), "Few events: only 8")
    assert noted(cohort_of(sample().assign(status=1)), "every row counts as an event")
    assert len(cohort_of(sample()).notes) == 1


def test_time_and_event_must_differ():
    with pytest.raises(DataError, match="both the time and the event"):
        cohort_of(sample(), event=" MONTHS")
