"""Where a simulation's samples come from: a scenario, or the model fitted to a user's data."""

from dataclasses import dataclass
from typing import Protocol

from bootcox_core.base.arrays import Floats
from bootcox_core.model.kernels.resample import World
from bootcox_core.model.sample import Sample, make_sample
from bootcox_core.model.streams import Stream, generator
from bootcox_core.model.tuning import Selection
from bootcox_core.model.world import Censoring, draw_outcomes, fitted_world
from bootcox_core.simulation.generator import draw_seed, generate
from bootcox_core.simulation.plan import Plan
from bootcox_core.simulation.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Draw:
    sample: Sample
    seed: int  # for the folds and the bootstrap of its analysis
    censoring: Censoring | None = None
    scale: Floats | None = None  # the terms' standard deviations in the truth's units, if not 1


class Sampler(Protocol):
    @property
    def beta(self) -> Floats:
        """The truth, per standard deviation."""

    @property
    def terms(self) -> tuple[str, ...]: ...

    def draw(self, plan: Plan, repetition: int) -> Draw: ...


@dataclass(frozen=True, eq=False)
class ScenarioSampler:
    scenario: Scenario

    @property
    def beta(self) -> Floats:
        return self.scenario.beta

    @property
    def terms(self) -> tuple[str, ...]:
        return self.scenario.terms

    def draw(self, plan: Plan, repetition: int) -> Draw:
        data = generate(self.scenario, plan.settings.seed, repetition)
        variable, settings = self.scenario.variable, plan.settings
        forced = (variable == 0) & (self.scenario.design == "treatment")
        penalty = settings.penalty_on(forced, variable)
        sample = make_sample(data.x, data.response, ties=settings.ties, penalty=penalty)
        return Draw(
            sample, data.seed, None, None if self.scenario.design == "plain" else sample.scale
        )


@dataclass(frozen=True, eq=False)
class FittedSampler:
    """The user's covariates, strata and censoring, with their lasso solution as the truth."""

    beta: Floats
    terms: tuple[str, ...]
    sample: Sample
    censoring: Censoring
    world: World

    def draw(self, plan: Plan, repetition: int) -> Draw:
        numbers = range(repetition, repetition + 1)
        time, event = draw_outcomes(
            self.world, plan.settings.seed, Stream.SIMULATION, numbers, untied=True
        )
        seed = draw_seed(generator(plan.settings.seed, Stream.SIMULATION, repetition))
        return Draw(self.sample.with_outcome(time[0], event[0]), seed, self.censoring)


def fitted_sampler(
    sample: Sample, selection: Selection, censoring: Censoring, terms: tuple[str, ...]
) -> FittedSampler:
    world = fitted_world(sample, censoring, selection.columns, selection.beta[selection.columns])
    return FittedSampler(selection.beta, terms, sample, censoring, world)
