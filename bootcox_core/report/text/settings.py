"""An analysis's choices and settings in words."""

from bootcox_core.analysis.settings import Settings
from bootcox_core.base.formatting import plain_number
from bootcox_core.base.messages import listing
from bootcox_core.base.options import options_of
from bootcox_core.data import DataChoices
from bootcox_core.data.choices import spelled_out
from bootcox_core.report.relabelling import Relabeller

_MOST_NAMES = 60


def in_words(value: object) -> str:
    if isinstance(value, list):
        return "; ".join(value) if len(value) <= _MOST_NAMES else listing(value, _MOST_NAMES)
    if isinstance(value, float):
        return plain_number(value)
    return "Yes" if value is True else str(value)


def setting_values(holder: DataChoices | Settings, names: Relabeller | None) -> dict[str, object]:
    """By their labels. None for one that is not set, or played no part."""
    labelled, values = {}, holder.to_dict()
    for name, option in options_of(holder).items():
        value = option.shown(holder) if option.shown else values.get(name)
        labelled[option.label] = _renamed(value, names) if names else value
    return labelled


def _renamed(value: object, names: Relabeller) -> object:
    """A data choice, with its dicts and pairs as texts."""
    if isinstance(value, dict):
        value = [text.replace("=", " = ", 1) for text in spelled_out(value)]
    if isinstance(value, list):
        items = ([item] if isinstance(item, str) else item for item in value)
        return [" × ".join(map(names.option, item)) for item in items]
    return names.option(value) if isinstance(value, str) else value
