"""A hypothesis about the paper's bootstrap figures: that they bootstrap the lasso estimate.

python -m tests.benchmarks.lasso_bootstrap [REPETITIONS]
"""

import sys
from functools import partial

import numpy as np
import pandas as pd

from bootcox_core.base.runner import Runner
from bootcox_core.model.penalised import penalised_fit
from bootcox_core.model.sample import make_sample
from bootcox_core.model.streams import Stream
from bootcox_core.model.tuning import select
from bootcox_core.model.world import Censoring, draw_outcomes, fitted_world
from bootcox_core.simulation.generator import generate
from bootcox_core.simulation.scenario import Scenario
from tests.benchmarks.paper_study import FIGURES

REPLICATES, TERM = 100, 2


def covers(scenario, repetition):
    """Whether β_λ ± z·sd and β_λ ± the 90% quantile of |β* − β_λ| hold β₃, selected or not."""
    data = generate(scenario, 1, repetition)
    sample = make_sample(data.x, data.response)
    chosen = select(sample, "cv_min", seed=data.seed)
    world = fitted_world(sample, Censoring(), chosen.columns, chosen.beta[chosen.columns])
    draws = []
    for outcome in zip(
        *draw_outcomes(world, data.seed, Stream.BOOTSTRAP, range(REPLICATES)), strict=True
    ):
        fit = penalised_fit(sample.with_outcome(*outcome), chosen.redundant[:, 0])
        draws += list(fit.solve(np.array([chosen.penalty]), chosen.beta, 1e-4)[0][:, TERM])
    estimate = chosen.beta[TERM]
    margins = 1.645 * np.std(draws), np.quantile(abs(np.array(draws) - estimate), 0.9)
    return abs(estimate - scenario.beta[TERM]) <= np.array(margins)


def main(repetitions):
    published = pd.read_csv(FIGURES).query("quantity == 'beta3' and censoring == 0.1")
    cells = published.pivot(index=["p", "n"], columns="method", values="published")
    rows = []
    for p, n in cells.index:
        work = partial(covers, Scenario(n=n, p=p))
        rows.append(np.mean(Runner().map(work, range(repetitions), ""), axis=0))
    ours = pd.DataFrame(rows, cells.index, ["boot_wald", "boot_percentile"])
    print(ours.join(cells[ours.columns], rsuffix=", published").round(3))
    difference = ours - cells[ours.columns]
    print(pd.DataFrame({"mean": difference.mean(), "absolute": difference.abs().mean()}).round(3))


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 150)
