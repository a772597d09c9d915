"""The Simulation lab's lessons.

A lesson's figures are read off its results. Its moral is fixed text, which
tests/benchmarks/lessons.py checks against those results for several seeds.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from bootcox_core.simulation.display import number, share
from bootcox_core.simulation.experiment import Experiment, Findings, experiment_of
from bootcox_core.simulation.summaries import ACTIVE, NULL

LEVELS = (0.9, 0.95)  # every moral holds at both


@dataclass(frozen=True, eq=False, kw_only=True)
class Lesson:
    title: str
    question: str
    setup: str
    moral: str
    figures: Callable[[Findings, bool], list[str]]  # of the findings, and whether as ratios
    view: str  # the picture to open with
    options: Mapping[str, Any]
    factor: str | None = None
    values: tuple[Any, ...] = ()

    def experiment(self, seed: int, level: float = LEVELS[0]) -> Experiment:
        options = {**self.options, "seed": seed, "level": level}
        return experiment_of(options, self.factor, self.values)


def _covers(findings: Findings, method: str, kind: str, arm: int = 0) -> str:
    return f"**{share(findings.average(arm, method, kind).coverage)}**"


def _noise(findings: Findings, _: bool) -> list[str]:
    size = number(findings.average(0, "wald", NULL).model_size, 1)
    return [
        f"Selected per data set: **{size}**",
        f"Naive intervals that cover: {_covers(findings, 'wald', NULL)}",
        f"Debiased ones: {_covers(findings, 'debiased', NULL)}",
        f"Selection-adjusted ones: {_covers(findings, 'adjusted', NULL)}",
    ]


def _effect(log_value: float, as_ratio: bool) -> str:
    return number(math.exp(log_value) if as_ratio else log_value)


def _curse(findings: Findings, as_ratio: bool) -> list[str]:
    always, selected = (findings.average(0, method, ACTIVE) for method in ("oracle", "wald"))
    truth = findings.results[0].beta[0]
    return [
        f"Typical estimate in all data sets: **{_effect(truth + always.bias, as_ratio)}**",
        f"In the {share(selected.selected_share)} that selected it: "
        f"**{_effect(truth + selected.bias, as_ratio)}**",
    ]


def _sample_size(findings: Findings, _: bool) -> list[str]:
    first, last = findings.experiment.arms[0].label, findings.experiment.arms[-1].label
    return [
        f"Naive coverage of {name}: {_covers(findings, 'wald', kind)} with {first} patients, "
        f"{_covers(findings, 'wald', kind, -1)} with {last}"
        for name, kind in (("real effects", ACTIVE), ("selected noise", NULL))
    ]


def _censoring(findings: Findings, as_ratio: bool) -> list[str]:
    width = "upper ÷ lower limit" if as_ratio else "width"
    return [
        f"With {findings.results[arm].mean_events:.0f} events: naive {width} "
        f"**{_effect(findings.average(arm, 'wald', ACTIVE).median_width, as_ratio)}**, coverage "
        f"of real effects {_covers(findings, 'wald', ACTIVE, arm)}"
        for arm in (0, -1)
    ]


def _tuning(findings: Findings, _: bool) -> list[str]:
    return [
        f"{arm.label} keeps **{number(findings.average(at, 'wald', NULL).model_size, 1)}** "
        f"variables. Naive coverage: real effects {_covers(findings, 'wald', ACTIVE, at)}, noise "
        f"{_covers(findings, 'wald', NULL, at)}"
        for at, arm in enumerate(findings.experiment.arms)
    ]


def _bootstrap(findings: Findings, _: bool) -> list[str]:
    return [
        f"{name}: naive {_covers(findings, 'wald', kind)}, "
        f"bootstrap Wald {_covers(findings, 'boot_wald', kind)}"
        for name, kind in (("Real effects", ACTIVE), ("Selected noise", NULL))
    ]


def _genes(findings: Findings, _: bool) -> list[str]:
    size = number(findings.average(0, "wald", NULL).model_size, 0)
    return [f"Selected per data set: **{size}**"] + [
        f"{name}: naive {_covers(findings, 'wald', kind)}, "
        f"selection-adjusted {_covers(findings, 'adjusted', kind)}"
        for name, kind in (("Real effects", ACTIVE), ("Selected noise", NULL))
    ]


def _confounder(findings: Findings, _: bool) -> list[str]:
    terms = findings.results[0].coverage.set_index(["term", "method"])
    kept = terms["selected_share"].xs("wald", level="method")[["x2", "x3", "x4", "x5", "x6"]]
    naive, adjusted = (share(terms["coverage"]["x1", method]) for method in ("wald", "adjusted"))
    return [
        f"Confounders that the lasso keeps: **{share(kept.mean())}**",
        f"The treatment's naive intervals that cover: **{naive}**",
        f"Its selection-adjusted ones: **{adjusted}**",
    ]


_FITTED = ("oracle", "wald", "debiased")
_ALLOWING = ("wald", "debiased", "adjusted")
_BOOTSTRAPS = ("boot_percentile", "boot_wald", "boot_studentized")
LESSONS = {
    "noise": Lesson(
        title="Pure noise",
        question="What if nothing matters?",
        setup="100 patients and 20 covariates, none of which affects survival. The lasso, tuned "
        "by AIC, picks some anyway. Their intervals should still include no effect.",
        moral="A variable is selected because it looks strong by chance. The naive and the "
        "debiased interval forget that, and miss far more often than they promise.",
        figures=_noise,
        view="Ladder",
        options={
            "p": 20,
            "coefficients": (0.0,),
            "tuning": "aic",
            "reps": 300,
            "methods": _ALLOWING,
        },
    ),
    "curse": Lesson(
        title="Winner’s curse",
        question="Is a selected effect as large as it looks?",
        setup="100 patients and 10 covariates. Only x1 matters, and only a little: its hazard "
        "ratio is 1.11, or 0.10 as a logarithm. The lasso is tuned by AIC.",
        moral="A weak effect is selected mostly when chance inflates it. So the estimates that "
        "get reported are too large, though over all data sets they are about right.",
        figures=_curse,
        view="Estimates",
        options={
            "coefficients": (0.1,),
            "tuning": "aic",
            "reps": 800,
            "methods": (*_FITTED, "adjusted"),
        },
    ),
    "size": Lesson(
        title="Sample size",
        question="Do more patients cure it?",
        setup="10 covariates, of which 4 have a clear effect and 6 are noise. The oracle knows "
        "which 4, so it selects nothing from the data.",
        moral="For clear effects, yes: they are then always selected. For selected noise the "
        "naive interval improves, but still falls short with 240 patients.",
        figures=_sample_size,
        view="Coverage",
        options={"reps": 150, "methods": (*_FITTED, "adjusted")},
        factor="n",
        values=(30, 60, 120, 240),
    ),
    "censoring": Lesson(
        title="Censoring",
        question="What does short follow-up cost?",
        setup="Always 100 patients and 10 covariates, 4 with a clear effect. The study ends "
        "earlier and earlier, so more patients are censored.",
        moral="Information comes from events, not patients. A fifth of the events makes the "
        "intervals about twice as wide on the log scale, while coverage of real effects changes "
        "little.",
        figures=_censoring,
        view="Widths",
        options={"reps": 200, "methods": _FITTED},
        factor="censoring",
        values=(0.0, 0.3, 0.6, 0.8),
    ),
    "tuning": Lesson(
        title="AIC or CV",
        question="Does the tuning rule matter?",
        setup="60 patients and 20 covariates, 4 with a clear effect. AIC and cross-validation "
        "each tune the lasso on the same data sets.",
        moral="Here AIC lets in more noise, and naive intervals for the real effects suffer. "
        "Neither rule brings them to the promised level.",
        figures=_tuning,
        view="Selection",
        options={"n": 60, "p": 20, "reps": 300, "methods": _FITTED},
        factor="tuning",
        values=("aic", "cv_min"),
    ),
    "genes": Lesson(
        title="Many genes",
        question="What if there are far more genes than patients?",
        setup="80 patients and 400 genes, of which 4 have a clear effect. Cross-validation tunes "
        "the lasso.",
        moral="Most of the selected genes are noise, and their naive intervals miss far more "
        "often than they promise. The selection-adjusted interval holds its level.",
        figures=_genes,
        view="Coverage",
        options={"n": 80, "p": 400, "reps": 100, "methods": _ALLOWING},
    ),
    "confounder": Lesson(
        title="A lost confounder",
        question="Is it enough to force the treatment?",
        setup="300 patients and 20 covariates. The treatment, x1, helps and is forced. Sicker "
        "patients get it: five covariates decide that, and each harms a little. BIC tunes "
        "the lasso.",
        moral="The treatment stands in for its confounders, so the lasso drops them and the naive "
        "interval misses. The selection-adjusted one holds. The Treatment page keeps whatever "
        "predicts the treatment, too.",
        figures=_confounder,
        view="Ladder",
        options={
            "n": 300,
            "p": 20,
            "design": "treatment",
            "coefficients": (-0.15, *[0.12] * 5, 0.5, 0.4),
            "censoring": 0.3,
            "tuning": "bic",
            "reps": 150,
            "methods": _ALLOWING,
        },
    ),
    "bootstrap": Lesson(
        title="The bootstrap",
        question="What does the bootstrap fix?",
        setup="Only 40 patients, and 10 covariates, 4 with a clear effect. The bootstrap redraws "
        "outcomes from the selected model, but never repeats the selection.",
        moral="Its Wald and studentized intervals repair much of the small-sample error. The "
        "percentile one makes it worse. None repairs the selection of noise.",
        figures=_bootstrap,
        view="Coverage",
        options={
            "n": 40,
            "reps": 300,
            "n_boot": 200,
            "methods": ("oracle", "wald", *_BOOTSTRAPS, "debiased", "adjusted"),
        },
    ),
}
