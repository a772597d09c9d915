"""The result of a validation. It holds no patient's row."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from bootcox_core.analysis.settings import Settings
from bootcox_core.base.notes import Note, texts_of, warnings_among
from bootcox_core.base.results import HandsOutCopies
from bootcox_core.description.curves import Curves
from bootcox_core.description.describing import Description
from bootcox_core.inference.limits import normal_quantile
from bootcox_core.prediction.frozen import FrozenModel

CROSS, HELD_OUT, EXTERNAL = "cross", "held_out", "external"
KINDS = {CROSS: "Cross-validation", HELD_OUT: "Held-out part", EXTERNAL: "External validation"}
FOLDS = 10
# Each fold also trains the others, which up to doubles a variance, and does so under chance.
WIDENING = 2**0.5
CONTRAST_COLUMNS = ["metric", "time", "estimate", "error", "score", "reference"]
_SHARES = ("concordance", "auc", "brier", "brier_null")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Validation(HandsOutCopies):
    """What `validate` returns.

    Public are `kind`, `times`, `n_rows`, `n_events`, `metrics`, `differences`, `risk_groups`,
    `notes`, `warnings` and `view`.
    """

    kind: str  # a key of `KINDS`
    keywords: Mapping[str, Any]  # of `validate`, JSON-ready and with `times`, `score` and `groups`
    file: str = ""  # of an external table, if known
    file_digest: str = ""  # its SHA-256
    level: float
    fit: str  # see `identity`
    n_rows: int
    n_events: int
    measures: pd.DataFrame  # metric, time, estimate, error, apparent
    points: pd.DataFrame  # curve, time, x, y, error
    curves: Curves  # by risk group; its `groups` also have `estimate` and `error`
    typed_notes: tuple[Note, ...]
    reference: FrozenModel | None = None  # of all analysed rows; this and the next need `versus`
    contrasts: pd.DataFrame | None = None  # CONTRAST_COLUMNS
    sets: Description | None = None  # of the developing and the held-out patients

    def __repr__(self) -> str:
        concordance = self.measures["estimate"].iloc[0]
        return f"<Validation: {self.kind}, {self.n_rows} rows, concordance {concordance:.3f}>"

    @property
    def times(self) -> list[float]:
        return list(self.keywords["times"])

    @property
    def notes(self) -> list[str]:
        return texts_of(self.typed_notes)

    @property
    def warnings(self) -> list[str]:
        return texts_of(warnings_among(self.typed_notes))

    @cached_property
    @np.errstate(divide="ignore", invalid="ignore", over="ignore")
    def metrics(self) -> pd.DataFrame:
        """metric, time, estimate, lower, upper, and the `apparent` figure on the model's rows."""
        table = self.measures
        value, name = table["estimate"].to_numpy(), table["metric"]
        limits = {}
        for side, sign in (("lower", -1), ("upper", 1)):
            margin = sign * normal_quantile(self.level) * table["error"].to_numpy()
            limits[side] = np.select(
                [margin == 0, name.isin(_SHARES), name == "observed_expected"],
                [
                    value,
                    expit(logit(value) + margin / (value * (1 - value))),
                    value * np.exp(margin / value),
                ],
                value + margin,
            )
        return table[["metric", "time", "estimate"]].assign(**limits, apparent=table["apparent"])

    @property
    def versus(self) -> list[str]:
        return list(self.keywords.get("versus", ()))

    @property
    def differences(self) -> pd.DataFrame:
        """metric, time, estimate, lower, upper: this score minus the reference. Empty without."""
        table = self.contrasts
        table = pd.DataFrame(columns=CONTRAST_COLUMNS, dtype=float) if table is None else table
        margin = normal_quantile(self.level) * table["error"]
        limits = {"lower": table["estimate"] - margin, "upper": table["estimate"] + margin}
        return table[["metric", "time", "estimate"]].assign(**limits)

    @cached_property
    def risk_groups(self) -> pd.DataFrame:
        """group, patients, events, and the log hazard ratio's estimate, lower and upper."""
        table = self.curves.groups.rename(columns={"label": "group"})
        margin = normal_quantile(self.level) * table.pop("error")
        return table.assign(lower=table["estimate"] - margin, upper=table["estimate"] + margin)

    def beside(self, others: "Sequence[Validation] | None") -> "tuple[Validation, ...]":
        """With the others, but for an earlier one of the same patients."""

        def patients(validation: Validation) -> tuple[int, str, str]:
            return (
                list(KINDS).index(validation.kind),
                validation.file,
                str(validation.keywords.get("name") or validation.keywords.get("hold_out", "")),
            )

        kept = {patients(validation): validation for validation in (*(others or ()), self)}
        return tuple(kept[key] for key in sorted(kept))

    def view(self, *, level: float) -> "Validation":
        """The same validation at another confidence level."""
        return replace(self, level=Settings(level=level).level)
