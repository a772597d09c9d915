"""Whether each lesson's fixed text holds in its full-size results, for several seeds.

python -m tests.benchmarks.lessons [SEEDS]
"""

import sys
from functools import partial
from itertools import product

from bootcox_core.base.runner import Runner
from bootcox_core.simulation.experiment import Findings
from bootcox_core.simulation.lessons import LESSONS, LEVELS
from bootcox_core.simulation.summaries import ACTIVE, NULL


def misses_far(average, level):
    return 1 - average.coverage > 4 * (1 - level)


def noise(at, level):
    return {
        f"{x} misses far too often": misses_far(at(x, NULL), level) for x in ("wald", "debiased")
    }


def curse(at, level):
    return {
        "selected estimates are too large": at("wald", ACTIVE).bias > 0.08,
        "all estimates are about right": abs(at("oracle", ACTIVE).bias) < 0.02,
    }


def size(at, level):
    real, spurious = at("wald", ACTIVE, -1), at("wald", NULL, -1)
    return {
        "small samples fall short": at("wald", ACTIVE).coverage < level - 0.05,
        "clear effects are always selected": real.selected_share == 1,
        "clear effects are cured": real.coverage > level - 0.04,
        "noise improves": spurious.coverage > at("wald", NULL).coverage,
        "noise still falls short": spurious.coverage + 2 * spurious.coverage_se < level,
    }


def censoring(at, level):
    full, short = at("wald", ACTIVE), at("wald", ACTIVE, -1)
    return {
        "about twice as wide": 1.8 < short.median_width / full.median_width < 2.3,
        "coverage changes little": abs(short.coverage - full.coverage) < 0.06,
    }


def tuning(at, level):
    aic, cv = at("wald", ACTIVE), at("wald", ACTIVE, 1)
    return {
        "AIC lets in more noise": at("wald", NULL).n_selected > at("wald", NULL, 1).n_selected,
        "real effects suffer": aic.coverage < cv.coverage,
        "neither reaches the level": cv.coverage + 2 * cv.coverage_se < level,
    }


def bootstrap(at, level):
    methods = ("wald", "boot_percentile", "boot_wald", "boot_studentized")
    naive, percentile, *better = (at(method, ACTIVE).coverage for method in methods)
    return {
        "much is repaired": all(value - naive > (level - naive) / 3 for value in better),
        "percentile is worse": percentile < naive,
        "noise is not repaired": all(
            at(method, NULL).coverage < level - 0.05 for method in methods
        ),
    }


def genes(at, level):
    naive, adjusted = at("wald", NULL), at("adjusted", NULL)
    return {
        "most are noise": naive.n_selected > at("wald", ACTIVE).n_selected,
        "naive misses far too often": misses_far(naive, level),
        "adjusted holds": min(adjusted.coverage, at("adjusted", ACTIVE).coverage) > level - 0.05,
    }


def confounder(at, level):
    terms = at.args[0].results[0].coverage.set_index(["term", "method"])
    return {
        "confounders are dropped": terms["selected_share"]["x2", "wald"] < 0.6,
        "naive misses": terms["coverage"]["x1", "wald"] < level - 0.2,
        "adjusted holds": terms["coverage"]["x1", "adjusted"] > level - 0.05,
    }


EACH = (noise, curse, size, censoring, tuning, genes, confounder, bootstrap)
CLAIMS = {claims.__name__: claims for claims in EACH}


def average(found, method, kind, arm=0):
    return found.average(arm, method, kind)


def main(seeds=3):
    wrong = 0
    for key, lesson in LESSONS.items():
        for seed, level in product(range(1, int(seeds) + 1), LEVELS):
            experiment = lesson.experiment(seed, level)
            found = Findings(experiment, tuple(a.study.run(Runner()) for a in experiment.arms))
            seconds = sum(result.cpu_seconds for result in found.results)
            print(
                f"{lesson.title}, seed {seed}, {level}, {seconds:.0f} s:",
                *lesson.figures(found, True),
                sep=" | ",
            )
            for claim, holds in CLAIMS[key](partial(average, found), level).items():
                wrong += not holds
                print(end="" if holds else f"  Does not hold: {claim}\n", flush=True)
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
