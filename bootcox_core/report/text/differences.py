"""How one analysis differs from another, in words."""

from collections.abc import Iterator

from bootcox_core.analysis.result import Analysis
from bootcox_core.base.messages import count, quotes
from bootcox_core.base.options import options_of
from bootcox_core.report.naming import Naming
from bootcox_core.report.relabelling import Relabeller
from bootcox_core.report.text.settings import in_words, setting_values

_MOST_NAMES = 8
# They change no fit, or are told by what they lead to: the outcome and the candidates.
_TOLD_OTHERWISE = {
    *("level", "methods", "covariates", "exclude"),
    *("time", "event", "event_value", "censored_value", "endpoint"),
}


def differences(analysis: Analysis, main: Analysis, naming: Naming) -> list[str]:
    """Such as "Tuning rule: AIC", for all in which `analysis` departs from `main`."""
    return [*_data(analysis, main, naming), *_options(analysis, main, naming)]


def differences_in_a_line(analysis: Analysis, main: Analysis, naming: Naming) -> str:
    return "; ".join(differences(analysis, main, naming)) or "The same settings"


def _data(analysis: Analysis, main: Analysis, naming: Naming) -> Iterator[str]:
    summary, usual = analysis.summary, main.summary
    if summary.flow.read != usual.flow.read:
        yield f"Another table, of {count(summary.flow.read, 'row')}"
    if summary.event_label != usual.event_label:
        yield f"Event: {summary.event_label}"
    if analysis.choices.time not in (None, main.choices.time):
        yield f"Time: {analysis.choices.time}"
    candidates, usual_candidates = _candidates(analysis), _candidates(main)
    for lead, names in (
        ("Without", [name for name in usual_candidates if name not in candidates]),
        ("Also with", [name for name in candidates if name not in usual_candidates]),
    ):
        if names:
            yield f"{lead} {quotes([naming.labels.get(x, x) for x in names], _MOST_NAMES)}"


def _candidates(analysis: Analysis) -> dict[str, None]:
    products = {interaction.name for interaction in analysis.summary.shapes.interactions}
    return {x.variable: None for x in analysis.summary.terms if x.variable not in products}


def _options(analysis: Analysis, main: Analysis, naming: Naming) -> Iterator[str]:
    for holder, usual, names in (
        (analysis.choices, main.choices, Relabeller(analysis.summary, naming)),
        (analysis.settings, main.settings, None),
    ):
        values = setting_values(holder, names)
        for name, option in options_of(holder).items():
            if name in _TOLD_OTHERWISE or getattr(holder, name) == getattr(usual, name):
                continue
            if (value := values[option.label]) is not None:
                yield f"{option.label}: {in_words(value).replace('; ', ', ')}"
            elif option.shown is None:  # else it played no part
                yield f"{option.label}: none"
