"""What the user decides about a treatment's effect."""

from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real
from typing import Any

from bootcox_core.base.errors import DataError
from bootcox_core.base.options import changed_fields, one_of
from bootcox_core.data.choices import Texts, as_text, as_texts

BALANCINGS = {"overlap": "Overlap weights", "iptw": "Inverse weights", "matching": "1:1 matching"}


@dataclass(frozen=True)
class TreatmentChoices:
    """Each field is a keyword of `treatment_effect`."""

    treatment: str
    method: str = "overlap"
    times: tuple[float, ...] = ()
    subgroups: Texts = ()
    confounders: Texts | None = None
    arms: Texts = ()

    def __post_init__(self) -> None:
        given: Any = () if self.times is None else self.times
        times = (
            list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        )
        if any(isinstance(time, bool) or not isinstance(time, Real) for time in times):
            raise DataError(f"The times option needs positive numbers, not “{given}”.")
        checked = {
            "treatment": as_text(self.treatment),
            "method": one_of("method", self.method, BALANCINGS),
            "times": tuple(sorted(set(map(float, times)))),
            "subgroups": as_texts(self.subgroups),
            "confounders": None if self.confounders is None else as_texts(self.confounders),
            "arms": as_texts(self.arms),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        if len(self.arms) not in (0, 2):
            raise DataError("The arms option names two values: the reference, then the treated.")

    def to_dict(self) -> dict[str, Any]:
        """The fields that differ from their defaults, as JSON-ready keyword arguments."""
        return changed_fields(self)
