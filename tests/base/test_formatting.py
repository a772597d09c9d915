import math

import pytest

from bootcox_core.base.formatting import interval, p_value


@pytest.mark.parametrize(
    ("ratios", "text"),
    [
        ((1.42, 1.1, 1.83), "1.42 (1.10–1.83)"),
        ((1.0213, 1.0131, 1.0294), "1.021 (1.013–1.029)"),
        ((1.000021, 1.000012, 1.00003), "1.000021 (1.000012–1.000030)"),
        ((0.031, 0.0042, 153.2), "0.031 (0.0042–153)"),
        ((2, 1, math.inf), "2.00 (1.00–∞)"),
        ((2, math.nan, math.nan), "2.00 (no interval)"),
        ((math.nan,) * 3, "not estimable"),
    ],
)
def test_journal_form(ratios, text):
    assert interval(*map(math.log, ratios)) == text


def test_coefficients_and_p_values():
    assert interval(-0.35, -math.inf, 0.1, as_ratio=False) == "−0.35 (−∞ to 0.10)"
    assert [p_value(p) for p in (0.0004, 0.0492, math.nan)] == ["<0.001", "0.049", ""]
