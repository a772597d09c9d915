"""What `treatment_effect` returns."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bootcox_core.analysis.settings import Settings
from bootcox_core.base.chance import holm
from bootcox_core.base.notes import Note, texts_of, warnings_among
from bootcox_core.base.results import HandsOutCopies
from bootcox_core.description.curves import Curves
from bootcox_core.inference.limits import normal_limits
from bootcox_core.treatment.choices import TreatmentChoices
from bootcox_core.treatment.confounders import Chosen

CRUDE, ADJUSTED, BALANCED = "log_hr_crude", "log_hr_adjusted", "log_hr_balanced"
RISK, RMST = "risk_difference", "rmst_difference"
COMMON_OUTCOME = 0.15
# The tables that a saved file holds, with their columns. Those that end in 0 are the reference's.
TABLES = {
    "measures": "measure time estimate error df value_0 value_1",
    "sizes": "arm patients events used used_events effective",
    "balance": "term before after",
    "baseline": "variable category before_0 before_1 after_0 after_1 sd_before_0 sd_before_1 "
    "sd_after_0 sd_after_1 before after",
    "overlap": "lower upper patients_0 patients_1",
    "within": "variable category patients events estimate error df interaction_p_value",
}


@dataclass(frozen=True, eq=False, repr=False)
class TreatmentEffect(HandsOutCopies):
    """Differences are the treated arm's less the reference's.

    `fit`, `choices`, `reasons`, `measures`, `baseline`, `overlap`, `within`, `curves` and
    `typed_notes` are BootCox's own, and not public.

    Attributes:
        sizes: A row for the reference and one for the treated: their patients and events, those
            that play a part after balancing, and how many equal patients those are worth.
        balance: Each of the confounders' terms, with its standardised difference.
        patients: Each data row's `treated`, `propensity`, `weight` and matched `pair`. It is never
            saved. After imputation it is that of the first data set.
    """

    choices: TreatmentChoices
    fit: str  # the analysis's `identity`
    level: float
    treatment: str
    reasons: Chosen
    measures: pd.DataFrame
    sizes: pd.DataFrame
    balance: pd.DataFrame
    baseline: pd.DataFrame
    overlap: pd.DataFrame
    within: pd.DataFrame
    curves: Curves
    typed_notes: tuple[Note, ...]
    patients: pd.DataFrame | None = None

    def __repr__(self) -> str:
        return f"<TreatmentEffect of {self.treatment!r}, by {self.choices.method}>"

    @property
    def confounders(self) -> list[str]:
        return list(self.reasons)

    @property
    def estimates(self) -> pd.DataFrame:
        """`measure`, `time`, `estimate`, `lower` and `upper`."""
        return self._with_limits(self.measures)[["measure", "time", "estimate", "lower", "upper"]]

    @property
    def subgroups(self) -> pd.DataFrame:
        """The balanced log hazard ratio in each. `holm_p_value` allows for the other variables."""
        table = self._with_limits(self.within)
        each = table.drop_duplicates("variable").set_index("variable")["interaction_p_value"]
        corrected = pd.Series(holm(each.to_numpy(np.float64)), each.index)
        counts = ["variable", "category", "patients", "events"]
        table = table[[*counts, "estimate", "lower", "upper", "interaction_p_value"]]
        return table.assign(holm_p_value=table["variable"].map(corrected))

    @property
    def e_values(self) -> tuple[float, float]:
        """VanderWeele and Ding's, for the balanced hazard ratio and for its limit nearer to 1."""
        line = self.estimates.set_index("measure").loc[BALANCED]
        nearer = max(line["lower"], -line["upper"], 0.0)
        is_common = self.sizes["events"].sum() > COMMON_OUTCOME * self.sizes["patients"].sum()
        return e_value(line["estimate"], is_common), e_value(nearer, is_common)

    @property
    def notes(self) -> list[str]:
        return texts_of(self.typed_notes)

    @property
    def warnings(self) -> list[str]:
        return texts_of(warnings_among(self.typed_notes))

    def view(self, *, level: float) -> "TreatmentEffect":
        return replace(self, level=Settings(level=level).level)

    def _with_limits(self, table: pd.DataFrame) -> pd.DataFrame:
        estimate, error, df = (table[x].to_numpy(np.float64) for x in ("estimate", "error", "df"))
        limits = normal_limits(np.arange(len(table)), estimate, error, self.level, df=df)
        return table.assign(lower=limits.lower, upper=limits.upper)


def e_value(log_ratio: float, is_common: bool) -> float:
    """For a common outcome, the hazard ratio is first turned into a risk ratio."""
    ratio = math.exp(abs(log_ratio))
    if is_common:
        ratio = (1 - 0.5 ** math.sqrt(ratio)) / (1 - 0.5 ** math.sqrt(1 / ratio))
    return ratio + math.sqrt(ratio * (ratio - 1))
