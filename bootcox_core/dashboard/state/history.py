"""Undo and Redo, over the table and all of the user's choices."""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from bootcox_core.base.messages import listing, quote
from bootcox_core.base.options import options_of
from bootcox_core.dashboard.state.dataset import Dataset
from bootcox_core.storage.studies.outline import Outline, Setup

_MOST_STEPS = 100
_LABELS = {
    "name": "The analysis's name",
    "accepted": "Accepted warnings",
    "curves_by": "The curves' groups",
    "curve_times": "The curves' times",
    "horizons": "Times of the risks",
    "score": "The score's coefficients",
    "risk_groups": "Risk groups",
    "treatment": "The treatment's settings",
    "lens": "What is explored",
    "reported": "Explorations in the report",
    "curve_tests": "P-values in the baseline table",
    "min_count": "Masking of small counts",
    "level": "Confidence level",
    "methods": "Methods shown",
    "scale": "Scale",
    "naming": "Names and order",
    "univariable": "Univariable column",
    "sections": "Sections of the report",
}


class State(NamedTuple):
    data: Dataset | None
    outline: Outline


class History:
    def __init__(self, state: State) -> None:
        self.now = state
        self.past: deque[State] = deque(maxlen=_MOST_STEPS)
        self.undone: list[State] = []
        self._depth, self._step_begun = 0, False

    def record(self, state: State) -> None:
        if state != self.now and not self._step_begun:
            self.past.append(self.now)
            self.undone.clear()
            self._step_begun = self._depth > 0
        self.now = state

    @contextmanager
    def one_step(self) -> Iterator[None]:
        """All the changes within are undone together."""
        self._depth += 1
        try:
            yield
        finally:
            self._depth -= 1
            self._step_begun = self._step_begun and self._depth > 0

    def undo(self) -> str:
        """Returns what it was about, as `redo` does."""
        self.undone.append(self.now)
        self.now = self.past.pop()
        return _change(self.now, self.undone[-1])

    def redo(self) -> str:
        self.past.append(self.now)
        self.now = self.undone.pop()
        return _change(self.past[-1], self.now)


def _change(before: State, after: State) -> str:
    if before.data is not after.data:
        return "the change of table"
    old, new = ({setup.key: setup for setup in x.outline.setups} for x in (before, after))
    for verb, these, those in (("adding", new, old), ("deleting", old, new)):
        for key in these.keys() - those.keys():
            return f"{verb} {quote(these[key].name)}"
    labels = list(_differing(before.outline.view, after.outline.view))
    labels += [label for key in old for label in _differing_setups(old[key], new[key])]
    return f"the change of {listing([quote(x) for x in dict.fromkeys(labels)], 3) or 'order'}"


def _differing(old: object, new: object) -> Iterator[str]:
    return (text for x, text in _LABELS.items() if getattr(old, x, None) != getattr(new, x, None))


def _differing_setups(old: Setup, new: Setup) -> Iterator[str]:
    yield from _differing(old, new)
    for these, those in ((old.choices, new.choices), (old.settings, new.settings)):
        for name, option in options_of(these).items():
            if getattr(these, name) != getattr(those, name):
                yield option.label
