"""The interval methods' names, and what each one targets, in the words shown to users."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Method:
    label: str
    target: str


METHODS = {
    "wald": Method(
        "Naive Wald",
        "The usual Cox interval for the selected model, as if that model had been chosen in "
        "advance.",
    ),
    "boot_percentile": Method(
        "Bootstrap percentile",
        "The middle range of the selected model's estimates over data sets simulated from that "
        "model; in small samples it doubles the estimate's bias.",
    ),
    "boot_wald": Method(
        "Bootstrap Wald",
        "The selected model's estimate, with a standard error taken from data sets simulated "
        "from that model.",
    ),
    "boot_studentized": Method(
        "Bootstrap studentized",
        "The selected model's effect, corrected for the bias and skew seen in data sets "
        "simulated from that model.",
    ),
    "debiased": Method(
        "Debiased lasso",
        "The effect in the full model, which holds every candidate covariate fixed, not only the "
        "selected ones.",
    ),
    "adjusted": Method(
        "Selection-adjusted",
        "The effect in the full model, allowing for the term having been selected from these "
        "data; its coverage rests on simulation, not on a proof.",
    ),
    "split": Method(
        "Sample splitting",
        "Selects on one half of the rows and estimates on the other, so it has its own selected "
        "terms and wider intervals.",
    ),
}
PAPER_METHODS = ("wald", "boot_percentile", "boot_wald", "boot_studentized", "debiased")
DEFAULT_METHODS = (*PAPER_METHODS, "adjusted")
SELECTION_CAVEAT = (
    "None of the naive Wald, bootstrap and debiased intervals accounts for the selection itself, "
    "so a noise variable that was selected looks real too often."
)
