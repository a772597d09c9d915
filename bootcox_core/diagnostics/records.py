"""What every check returns."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal

import pandas as pd

from bootcox_core.base.formatting import p_value
from bootcox_core.base.notes import Remedy
from bootcox_core.base.results import HandsOutCopies
from bootcox_core.figures.picture import Picture

CHECKS = {
    "proportional_hazards": "Proportional hazards",
    "linearity": "Linearity",
    "events_per_term": "Events per term",
    "collinearity": "Collinearity",
    "influence": "Influential rows",
    "censoring": "Censoring",
    "bootstrap_world": "Bootstrap realism",
    "monte_carlo": "Bootstrap precision",
    "prediction": "Prediction on new patients",
}
SIGNIFICANCE = 0.05  # the false alarm rate that each testing check aims at
Status = Literal["fine", "warning", "not_computed", "failed"]
STATUS_LABELS: dict[Status, str] = {
    "fine": "Fine",
    "warning": "Warning",
    "not_computed": "Could not be computed",
    "failed": "Failed",  # through a fault of BootCox's
}


@dataclass(frozen=True, eq=False, repr=False)
class Check(HandsOutCopies):
    """One check's outcome. Its texts are plain text, and name no single row."""

    key: str
    title: str
    status: Status
    verdict: str  # if not computed: why not
    next_step: str
    method: str = ""  # how it was computed, and when it warns
    table: pd.DataFrame | None = None
    table_row_level: bool = False  # the table shows values of single rows
    pictures: tuple[Picture, ...] = ()  # the most telling first
    remedies: tuple[Remedy, ...] = ()

    def __repr__(self) -> str:
        return f"<Check {self.key}: {self.status}. {self.verdict}>"

    @property
    def is_computed(self) -> bool:
        return self.status in ("fine", "warning")

    @property
    def flagged(self) -> list[str]:
        """The variables that a test of each finds fault with, the clearest case first."""
        if self.table is None or "Corrected p-value" not in self.table:
            return []
        return list(self.table["Variable"][self.table["Corrected p-value"] < SIGNIFICANCE])

    @property
    def pictures_in_view(self) -> int:
        """How many of the first pictures a page or a report shows without being asked."""
        is_by_variable = self.key in ("proportional_hazards", "linearity")
        return max(len(self.flagged) if is_by_variable else 0, 1)

    def printed_table(self) -> pd.DataFrame | None:
        """`table` with every cell as the text to show."""
        if self.table is None:
            return None
        return pd.DataFrame({name: _printed(self.table[name]) for name in self.table}, dtype=object)

    def without_rows(self) -> "Check":
        """The check without the tables and pictures that show single rows."""
        return replace(
            self,
            table=None if self.table_row_level else self.table,
            table_row_level=False,
            pictures=tuple(picture for picture in self.pictures if not picture.row_level),
        )


@dataclass(frozen=True, eq=False, repr=False)
class Diagnostics:
    """What `diagnose` returns. Iterate over its checks, or look one up by key."""

    checks: tuple[Check, ...]

    def __iter__(self) -> Iterator[Check]:
        return iter(self.checks)

    def __len__(self) -> int:
        return len(self.checks)

    def __getitem__(self, key: str) -> Check:
        return {check.key: check for check in self.checks}[key]

    def __repr__(self) -> str:
        return f"<Diagnostics: {', '.join(f'{c.key} {c.status}' for c in self.checks)}>"

    @property
    def warnings(self) -> list[Check]:
        return [check for check in self.checks if check.status == "warning"]

    def overview(self) -> pd.DataFrame:
        """A row per check, in words."""
        rows = [(c.title, STATUS_LABELS[c.status], c.verdict, c.next_step) for c in self.checks]
        return pd.DataFrame(rows, columns=["Check", "Status", "Verdict", "Next step"])

    def without_rows(self) -> "Diagnostics":
        """What may be shared without the data."""
        return Diagnostics(tuple(check.without_rows() for check in self.checks))


def concluded(key: str, warning: bool, verdict: str, next_step: str, **details: Any) -> Check:
    return Check(key, CHECKS[key], "warning" if warning else "fine", verdict, next_step, **details)


class NotComputable(Exception):
    """Raised by a check, with the reason and the next step."""

    def __init__(self, reason: str, next_step: str = "Nothing to do.") -> None:
        super().__init__(reason)
        self.next_step = next_step


def _printed(column: pd.Series) -> list[str]:
    if pd.api.types.is_integer_dtype(column):
        return [f"{value:,}" for value in column]
    if not pd.api.types.is_float_dtype(column):
        return [str(value) for value in column]
    show = p_value if str(column.name).endswith("p-value") else number
    return [show(value) for value in column]


def number(value: float) -> str:
    """Three significant digits, but every digit before the decimal point."""
    if not math.isfinite(value):
        return "" if math.isnan(value) else "∞" if value > 0 else "−∞"
    if abs(value) >= 1e9 or 0 < abs(value) < 1e-4:
        return f"{value:.2e}".replace("-", "−")
    decimals = max(0, 2 - math.floor(math.log10(abs(value)))) if value else 0
    return f"{value:,.{decimals}f}".replace("-", "−")
