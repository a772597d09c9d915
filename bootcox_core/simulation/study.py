"""Settings in, Simulation out."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from bootcox_core.analysis.result import Analysis
from bootcox_core.base.combinations import require_compatible
from bootcox_core.base.errors import DataError
from bootcox_core.base.runner import Progress, Runner
from bootcox_core.simulation.plan import OPTIONS, ORACLE, Cell, Plan
from bootcox_core.simulation.repetition import Repetition, repeat
from bootcox_core.simulation.result import Simulation
from bootcox_core.simulation.samplers import Sampler, ScenarioSampler, fitted_sampler

ASSUMES_THE_FIT = (
    "This assumes that the fitted lasso model is the truth: proportional hazards, linear effects "
    "of the lasso's shrunken size, and no effect of any term that it left out. It shows how the "
    "intervals behave if so, not whether it is so."
)


@dataclass(frozen=True, eq=False)
class Study:
    """Where the samples come from, and the plan for them."""

    sampler: Sampler
    plan: Plan
    assumptions: tuple[str, ...] = ()

    def result(self, repetitions: Sequence[Repetition]) -> Simulation:
        sampler = self.sampler
        return Simulation(self.plan, sampler.beta, sampler.terms, repetitions, self.assumptions)

    def run(self, runner: Runner) -> Simulation:
        return self.result(repeat(self.sampler, self.plan, range(self.plan.reps), runner))


def simulate(
    *,
    n: int = 100,
    p: int = 10,
    rho: float = 0.0,
    pattern: str | None = None,
    coefficients: Sequence[float] | None = None,
    baseline: str = "weibull",
    censoring: float = 0.1,
    censoring_type: str = "administrative",
    dichotomised: int = 0,
    distinct_times: int = 0,
    latent: int = 0,
    skewed: int = 0,
    categorical: int = 0,
    categories: int = 4,
    rarest: float = 0.0,
    set_size: int = 0,
    design: str = "plain",
    cluster_size: int = 4,
    selection: str = "lasso",
    l1_ratio: float = 0.5,
    resampling: str = "auto",
    tuning: str | float = "cv_min",
    ties: str = "efron",
    folds: int = 10,
    reps: int = 900,
    n_boot: int = 500,
    seed: int = 0,
    methods: str | Sequence[str] | None = None,
    level: float | Sequence[float] = 0.90,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Simulation:
    """Measure each interval's coverage on synthetic data with known coefficients.

    Args:
        n: Rows in each data set.
        p: Candidate covariates: normal, with correlation rho^|i - j|, then standardised.
        pattern: "realistic" (the default), "allones", "highcontrast" or "sparse".
        coefficients: The first true coefficients, in place of a pattern. The rest are zero.
        baseline: "weibull" or "exponential".
        censoring: The share of rows that are censored.
        censoring_type: "administrative", at a quantile of the times, or "random".
        dichotomised: How many covariates are split at their median.
        distinct_times: Round the times up to this many values. 0: no rounding.
        latent: Common causes that explain half of each covariate's variance, as among genes.
        skewed: How many covariates are log-normal.
        categorical: How many covariates are cut into `categories` categories.
        rarest: The share of the rows in the last of those. 0: all are equally common.
        set_size: Rows in each matched set, which is a stratum with a risk of its own. 0: none.
        design: "plain", "entry", "start_stop", "weights", "clusters" or "fine_gray".
        cluster_size: Rows in each cluster of the "clusters" design.
        reps: The number of data sets.
        methods: Those of `analyze`, and "oracle". None: all but "split".
        level: One confidence level, or several, which share the same fits.

    The other arguments are those of `analyze`.

    Raises:
        DataError: Naming the setting, if one is impossible.
    """
    given = locals()
    cell = Cell.of(**{name: given[name] for name in OPTIONS if name in given})
    return study_of(cell).run(Runner(threads, progress))


def simulate_like(
    analysis: Analysis,
    *,
    reps: int = 200,
    n_boot: int = 200,
    seed: int = 0,
    methods: str | Sequence[str] | None = None,
    level: float | Sequence[float] | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Simulation:
    """Measure each interval's coverage on data like those of `analysis`.

    The covariates, strata and censoring model are kept, and the fitted lasso model is taken as
    the truth. Each repetition draws new outcomes and repeats the whole procedure, tuning included.

    Args:
        methods: None: the analysis's methods, and "oracle".
        level: None: the analysis's level.
    """
    if not isinstance(analysis, Analysis):
        raise DataError("simulate_like needs the result of analyze. Run analyze first.")
    study = study_like(analysis, reps=reps, n_boot=n_boot, seed=seed, methods=methods, level=level)
    return study.run(Runner(threads, progress))


def study_of(cell: Cell) -> Study:
    return Study(ScenarioSampler(cell.scenario), cell.plan)


def study_like(analysis: Analysis, **changes: Any) -> Study:
    """`changes` are keywords of `Plan.of`. One that is None stays as in the analysis."""
    rows, settings = analysis.require_rows(), analysis.settings
    require_compatible({"like_mine", *rows.features})
    options: dict[str, Any] = {"methods": (ORACLE, *settings.methods), "level": settings.level}
    options |= {name: value for name, value in changes.items() if value is not None}
    plan = Plan.of(settings, **options)
    selection, terms = analysis.estimates.selection, tuple(analysis.terms)
    sampler = fitted_sampler(rows.sample, selection, rows.censoring, terms)
    return Study(sampler, plan, (ASSUMES_THE_FIT,))
