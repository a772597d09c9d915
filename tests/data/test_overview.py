import numpy as np
import pandas as pd
import pytest

from bootcox_core.data import (
    DataChoices,
    MissingCost,
    default_covariates,
    event_values,
    missing_costs,
    prepare_outcome,
    profile_columns,
    suggest_outcome,
)
from tests.data.samples import OUTCOME, cohort_of, sample, variables_of

CHOICES = DataChoices(**OUTCOME)


def untidy():
    table = sample().assign(id=range(60), seen="2020-01-31", blank="").astype({"age": object})
    table.loc[:2, "marker"] = table.loc[2:5, "town"] = table.loc[0, "status"] = np.nan
    table.loc[9, "age"] = "<18"
    return table


def test_the_profile():
    profiles = {profile.name: profile for profile in profile_columns(untidy())}
    kinds = [profiles[name].kind for name in ("age", "stage", "seen", "blank")]
    assert kinds == ["numeric", "categorical", "date", "empty"]
    assert (profiles["age"].stray, profiles["age"].missing) == (("<18",), 0)
    assert (profiles["marker"].missing, profiles["id"].high) == (3, 59)
    assert profiles["stage"].levels == (("I", 15), ("II", 30), ("III", 15))
    assert profile_columns(untidy(), DataChoices(categorical="age"))[2].kind == "categorical"


def test_counts_come_before_the_covariates_are_settled():
    assert event_values(untidy(), "Status") == (("Alive", 20), ("Dead", 39))
    outcome = prepare_outcome(untidy(), CHOICES)
    assert (outcome.n_events, outcome.n_censored, outcome.flow.analysed) == (39, 20, 59)


def test_defaults_and_costs_foretell_the_cohort():
    defaults, cohort = (
        default_covariates(untidy(), CHOICES),
        cohort_of(untidy(), text_as_missing="age"),
    )
    assert (list(defaults.covariates), defaults.left_out) == (variables_of(cohort), cohort.left_out)
    assert missing_costs(untidy(), CHOICES) == (
        MissingCost("town", missing=4, only=3),
        MissingCost("marker", missing=2, only=1),
        MissingCost("age", missing=1, only=1),
    )


@pytest.mark.parametrize(
    ("time", "event"),
    [
        ("time", "status"),
        ("OS_MONTHS", "OS_STATUS"),
        ("futime", "death"),
        ("Überlebenszeit", "Tod"),
    ],
)
def test_the_outcome_is_suggested_among_lookalikes(time, event):
    table = sample()
    lookalikes = {
        "Age in years": table["age"],
        "Months since diagnosis": table["marker"],
        "Marital status": [0, 1] * 30,
        "ER status": [0, 1] * 30,
        "RFS_MONTHS": table["months"] / 2,
        "RFS_STATUS": [0, 1] * 30,
    }
    table = pd.DataFrame(lookalikes | {time: table["months"], event: [1, 0, 1] * 20})
    assert suggest_outcome(table) == DataChoices(time=time, event=event, event_value=1)


def test_a_fallback_and_dates_are_suggested():
    table = sample()
    months, dead = table.pop("months"), table["status"] == "Dead"
    days = table.assign(days_to_last_followup=months.mask(dead), days_to_death=months.where(dead))
    found = suggest_outcome(days)
    assert (found.time, found.time_fallback) == ("days_to_death", "days_to_last_followup")
    day = pd.Series(pd.Timestamp("2020-01-31"), table.index)
    born, end = (day + pd.to_timedelta(x.round(), "D") for x in (-365 * table["age"], 30 * months))
    dates = {"born": born, "diagnosed": day, "died": end[dead], "last_seen": end[~dead]}
    found = suggest_outcome(table.assign(**dates))
    assert (found.start_date, found.end_date, found.time_fallback) == (
        "diagnosed",
        "died",
        "last_seen",
    )


def test_doubtful_codings_and_tables_get_no_suggestion():
    assert suggest_outcome(sample().assign(status=[1, 2] * 30)) == CHOICES
    assert suggest_outcome(sample()[["age", "sex"]]) == DataChoices()
