"""What a number becomes in the model: "per 10", "log2", "cut 20 50" or "spline"."""

import math
import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bootcox_core.base.arrays import Floats
from bootcox_core.base.errors import DataError
from bootcox_core.base.formatting import plain_number
from bootcox_core.base.messages import quote
from bootcox_core.base.typed_numbers import number_words, read_number

LOG, SHIFTED_LOG = "log2", "log2(x + 1)"
FEWEST_KNOTS, USUAL_KNOTS, MOST_KNOTS = 3, 4, 7
_LOGS = {"log2": LOG, "log2(x)": LOG, "log2(x+1)": SHIFTED_LOG, "log2+1": SHIFTED_LOG}
_NEEDS = {
    "per": "one positive number, as in “per 10”",
    "cut": "cut points that rise, as in “cut 20 50”, or “cut >20 >50” to put 20 in the lower group",
    "spline": f"{FEWEST_KNOTS} to {MOST_KNOTS} knots: their number, as in “spline 5”, or rising "
    "values, as in “spline 20 25 30”",
}


@dataclass(frozen=True)
class Transform:
    kind: str  # "per", "cut", "spline", LOG or SHIFTED_LOG
    numbers: tuple[float, ...] = ()
    above: bool = False  # a group starts above its cut point, not at it

    @classmethod
    def parse(cls, text: str) -> "Transform":
        if log := _LOGS.get("".join(text.lower().split())):
            return cls(log)
        shift = re.fullmatch(r"log2\(x\+(.+)\)", "".join(text.lower().split()))
        if shift and 0 < (added := read_number(shift[1])) < math.inf:
            return cls.logarithm(added)
        kind, _, numbers = " ".join(text.lower().split()).partition(" ")
        if kind not in _NEEDS:
            raise DataError(
                f"A transform is “per 10”, “{LOG}”, “{SHIFTED_LOG}”, “cut 20 50” or “spline”, with "
                f"numbers of your own, not {quote(text)}."
            )
        words = number_words(numbers)
        above = kind == "cut" and all(word.startswith(">") for word in words)
        transform = cls(kind, tuple(read_number(word[above:]) for word in words), above)
        if not transform._is_sound():
            raise DataError(f"The transform {quote(text)} needs {_NEEDS[kind]}.")
        return transform

    @classmethod
    def logarithm(cls, added: float) -> "Transform":
        return cls(SHIFTED_LOG if added else LOG, () if added in (0, 1) else (added,))

    def __str__(self) -> str:
        if self.kind == SHIFTED_LOG:
            return f"log2(x + {plain_number(-self.floor)})"
        return " ".join(
            [self.kind, *((">" if self.above else "") + plain_number(x) for x in self.numbers)]
        )

    def _is_sound(self) -> bool:
        numbers = self.numbers
        if not all(map(math.isfinite, numbers)) or any(a >= b for a, b in pairwise(numbers)):
            return False
        if self.kind == "per":
            return len(numbers) == 1 and 1e-100 < numbers[0] < 1e100
        if self.kind == "cut":
            return bool(numbers)
        knots = numbers[0] if len(numbers) == 1 else len(numbers) or USUAL_KNOTS
        return knots in range(FEWEST_KNOTS, MOST_KNOTS + 1)

    @property
    def unit(self) -> str:
        """What the hazard ratio is for, if the variable stays one term."""
        if self.kind == SHIFTED_LOG:
            return f"per doubling of x + {plain_number(-self.floor)}"
        return {"per": str(self), LOG: "per doubling"}.get(self.kind, "")

    @property
    def is_logarithm(self) -> bool:
        return self.kind in (LOG, SHIFTED_LOG)

    @property
    def floor(self) -> float:
        """The values must lie above it."""
        if self.kind == SHIFTED_LOG:
            return -self.numbers[0] if self.numbers else -1.0
        return 0.0 if self.kind == LOG else -math.inf

    def rescaled(self, values: Floats) -> Floats:
        """In `unit`; NaN at or below `floor`."""
        if self.kind == "per":
            return values / self.numbers[0]
        if self.is_logarithm:
            return np.log2(np.where(values > self.floor, values - self.floor, np.nan))
        return values

    def groups(self, values: Floats) -> tuple[Floats, tuple[str, ...]]:
        """Each value's position among the groups' labels, and those labels."""
        cuts = list(map(plain_number, self.numbers))
        first, between, last = ("≤{}", ">{} to {}", ">{}")
        if not self.above:
            first, between, last = ("<{}", "{} to <{}", "≥{}")
        inner = (between.format(*pair) for pair in pairwise(cuts))
        position = np.searchsorted(self.numbers, values, "left" if self.above else "right")
        labels = (first.format(cuts[0]), *inner, last.format(cuts[-1]))
        return np.where(np.isnan(values), np.nan, position), labels

    def successors(self, other: "Transform") -> dict[str, str]:
        """What each group is called under other cut points. One that has no match is left out."""
        old, new = (cuts.groups(np.empty(0))[1] for cuts in (self, other))
        if len(old) == len(new):
            return dict(zip(old, new, strict=True))
        starts = dict(zip((-math.inf, *other.numbers), new, strict=True))
        pairs = zip(old, (-math.inf, *self.numbers), strict=True)
        return {label: starts[start] for label, start in pairs if start in starts}


def readable_unit(deviation: float) -> float:
    """The power of ten that is nearest to a variable's standard deviation."""
    return float(10.0 ** round(math.log10(deviation))) if 0 < deviation < math.inf else 1.0


def rounded(values: Floats, step: float) -> Floats:
    """To the second digit of `step`, so that they can be printed as they are used."""
    decimals = 1 - math.floor(math.log10(step) + 1e-9)
    return np.array([round(value, decimals) + 0.0 for value in values.tolist()])
