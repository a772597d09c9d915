"""Numbers as a journal prints them, the same in the terminal, the pages and the reports."""

import math

NOT_ESTIMABLE = "not estimable"


def ratio(log_value: float, decimals: int = 2) -> str:
    """A log hazard ratio as a hazard ratio."""
    if math.isinf(log_value) or abs(log_value) > 700:
        return "∞" if log_value > 0 else "0"
    value = math.exp(log_value)
    if not 1e-3 <= value < 1e4:
        return f"{value:.1e}"
    if value >= 100:
        return f"{value:.0f}"
    return f"{value:.{max(decimals, 1 - math.floor(math.log10(value)))}f}"


def coefficient(value: float, decimals: int = 2) -> str:
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    return f"{value:.{decimals}f}".replace("-", "−")


def interval(estimate: float, lower: float, upper: float, *, as_ratio: bool = True) -> str:
    """`1.42 (1.10–1.83)` from log hazard ratios, or `0.35 (0.10 to 0.60)` as coefficients.

    A narrow interval, such as one per day of age, gets the decimals that keep its limits apart.
    """
    if math.isnan(estimate):
        return NOT_ESTIMABLE
    show = ratio if as_ratio else coefficient
    if math.isnan(lower) or math.isnan(upper):
        return f"{show(estimate)} (no interval)"
    width = upper - lower
    decimals = 2 if not 0 < width < 0.05 else min(12, 1 + math.ceil(-math.log10(width * 2)))
    decimals = max(decimals, 3 if width < 0.05 else 2)
    separator = "–" if as_ratio else " to "
    return f"{show(estimate, decimals)} ({show(lower, decimals)}{separator}{show(upper, decimals)})"


def p_value(value: float) -> str:
    if math.isnan(value):
        return ""
    return "<0.001" if value < 0.001 else f"{value:.3f}"


def plain_number(value: float) -> str:
    """A cut point, a knot or a unit, as it was typed."""
    return f"{value + 0.0:.15g}"


def percent(level: float) -> str:
    """A confidence level: 0.9 is "90%", 0.975 is "97.5%"."""
    return f"{level * 100:g}%"


def p_phrase(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {p_value(value)}"


def duration(time: float) -> str:
    """Three digits, or all before the point."""
    return f"{time:,.0f}" if time >= 999.5 else f"{float(f'{time:.3g}'):.10g}"
