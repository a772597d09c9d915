import numpy as np
import pytest

from bootcox_core.simulation.plan import Plan
from bootcox_core.simulation.repetition import RECORD, Repetition
from bootcox_core.simulation.result import Simulation
from bootcox_core.simulation.summaries import mean_coverage

NAN, INF = np.nan, np.inf


def repetition(number, intervals=(), failed=None, declined=None):
    records = np.array([(number, 0, 0, *interval) for interval in intervals], RECORD)
    return Repetition(number, records, failed or {}, declined or {}, 10, 0.5)


@pytest.fixture(scope="module")
def by_hand():
    """Each interval is (column, estimate, lower, upper). The truth is 1, 2, 0, 0, 0."""
    repetitions = [
        repetition(0, [(0, 1.5, 0.5, 2.5), (1, 2, 1, 3), (2, 1, 0.5, 1.5), (3, 1, -1, INF)]),
        repetition(1, [(0, 2.5, 2, 3), (2, -0.5, -1.5, 0.5)]),
        repetition(2, [(0, NAN, NAN, NAN), (2, 1, 0.5, 3.5)]),
        repetition(3, [(0, 0.5, -2, 4)]),
        repetition(4, failed={"adjusted": "No fit."}),
        repetition(5, declined={"adjusted": "Too wide."}),
    ]
    plan = Plan.of(methods="adjusted", reps=6)
    return Simulation(plan, np.array([1.0, 2, 0, 0, 0]), tuple("abcde"), repetitions)


def test_each_term_by_hand(by_hand):
    expected = {
        "selected_share": [1, 1 / 4, 3 / 4, 1 / 4, 0],
        "coverage": [2 / 4, 1, 1 / 3, 1, NAN],
        "coverage_se": [1 / 4, 0, np.sqrt(2 / 27), 0, NAN],
        "mean_width": [3, 2, 2, INF, NAN],
        "median_width": [2, 2, 2, INF, NAN],
        "bias": [0.5, 0, 0.5, 1, NAN],
        "n_selected": [4, 1, 3, 1, 0],
        "n_no_interval": [1, 0, 0, 0, 0],
        "n_infinite": [0, 0, 0, 1, 0],
        "model_size": 9 / 4,
        "reps_used": 4,
        "reps_failed": 1,
        "reps_not_applicable": 1,
    }
    for column, values in expected.items():
        np.testing.assert_allclose(by_hand.coverage[column], values, err_msg=column)


def test_active_terms_are_averaged_and_null_terms_pooled(by_hand):
    table = by_hand.averages
    assert table.term.tolist() == ["active terms", "null terms"]
    np.testing.assert_allclose(table.coverage, [(1 / 2 + 1) / 2, 2 / 4])
    np.testing.assert_allclose(table.coverage_se, [1 / 8, np.sqrt(2) / 8])
    np.testing.assert_allclose(table.selected_share, [5 / 8, 4 / 12])
    np.testing.assert_allclose(table.mean_width, [2.5, INF])
    np.testing.assert_allclose(table.median_width, [2, 2.5])


def test_the_notes_account_for_everything_left_out(by_hand):
    notes = " ".join(by_hand.notes)
    assert "The fit failed in 1 of 6 repetitions" in notes
    assert "adjusted method did not apply in 1 of 6 repetitions" in notes
    assert all(words in notes for words in ("No fit.", "Too wide.", "as a miss", "infinite"))


@pytest.mark.parametrize("pooled", [True, False])
def test_the_error_matches_the_spread_of_studies_with_dependent_terms(pooled):
    random, found, naive = np.random.default_rng(0), [], []
    for _ in range(600):
        shared = random.normal(size=(200, 1))
        hit = shared + 0.3 * random.normal(size=(200, 6)) < 0.8
        repetitions, terms = np.nonzero(random.random((200, 6)) < np.linspace(0.4, 0.9, 6))
        found.append(mean_coverage(hit[repetitions, terms], repetitions, terms * (not pooled)))
        naive.append(np.sqrt(found[-1][0] * (1 - found[-1][0]) / len(terms)))
    coverage, error = np.array(found).T
    assert error.mean() == pytest.approx(coverage.std(), rel=0.1)
    assert np.mean(naive) < 0.7 * coverage.std()
