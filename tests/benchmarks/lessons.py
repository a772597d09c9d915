"""Whether each lesson's fixed text holds in its full-size results, for several seeds.

python -m tests.benchmarks.lessons [SEEDS]
"""

import sys
from functools import partial

from bootcox_core.base.runner import Runner
from bootcox_core.simulation.experiment import Findings
from bootcox_core.simulation.lessons import LESSONS
from bootcox_core.simulation.summaries import ACTIVE, NULL


def noise(at):
    return {"naive misses more often than not": at("wald", NULL).coverage < 0.5}


def curse(at):
    return {
        "selected estimates are too large": at("wald", ACTIVE).bias > 0.08,
        "all estimates are about right": abs(at("oracle", ACTIVE).bias) < 0.02,
    }


def size(at):
    real, spurious = at("wald", ACTIVE, -1), at("wald", NULL, -1)
    return {
        "small samples fall short": at("wald", ACTIVE).coverage < 0.85,
        "clear effects are always selected": real.selected_share == 1,
        "clear effects are cured": real.coverage > 0.86,
        "noise improves": spurious.coverage > at("wald", NULL).coverage,
        "noise still falls short": spurious.coverage + 2 * spurious.coverage_se < 0.9,
    }


def censoring(at):
    full, short = at("wald", ACTIVE), at("wald", ACTIVE, -1)
    return {
        "about twice as wide": 1.8 < short.median_width / full.median_width < 2.3,
        "coverage changes little": abs(short.coverage - full.coverage) < 0.06,
    }


def tuning(at):
    aic, cv = at("wald", ACTIVE), at("wald", ACTIVE, 1)
    return {
        "AIC lets in more noise": at("wald", NULL).n_selected > at("wald", NULL, 1).n_selected,
        "real effects suffer": aic.coverage < cv.coverage,
        "neither reaches 90%": cv.coverage + 2 * cv.coverage_se < 0.9,
    }


def bootstrap(at):
    methods = ("wald", "boot_percentile", "boot_wald", "boot_studentized")
    naive, percentile, *better = (at(method, ACTIVE).coverage for method in methods)
    return {
        "much is repaired": all(value - naive > (0.9 - naive) / 3 for value in better),
        "percentile is worse": percentile < naive,
        "noise is not repaired": all(at(method, NULL).coverage < 0.85 for method in methods),
    }


def genes(at):
    naive, adjusted = at("wald", NULL), at("adjusted", NULL)
    return {
        "most are noise": naive.n_selected > at("wald", ACTIVE).n_selected,
        "naive misses more often than not": naive.coverage < 0.5,
        "adjusted holds": min(adjusted.coverage, at("adjusted", ACTIVE).coverage) > 0.85,
    }


def confounder(at):
    terms = at.args[0].results[0].coverage.set_index(["term", "method"])
    return {
        "confounders are dropped": terms["selected_share"]["x2", "wald"] < 0.6,
        "naive misses": terms["coverage"]["x1", "wald"] < 0.7,
        "adjusted holds": terms["coverage"]["x1", "adjusted"] > 0.85,
    }


EACH = (noise, curse, size, censoring, tuning, genes, confounder, bootstrap)
CLAIMS = {claims.__name__: claims for claims in EACH}


def average(found, method, kind, arm=0):
    return found.average(arm, method, kind)


def main(seeds=3):
    wrong = 0
    for key, lesson in LESSONS.items():
        for seed in range(1, int(seeds) + 1):
            experiment = lesson.experiment(seed)
            found = Findings(experiment, tuple(a.study.run(Runner()) for a in experiment.arms))
            seconds = sum(result.cpu_seconds for result in found.results)
            print(
                f"{lesson.title}, seed {seed}, {seconds:.0f} s:", *lesson.figures(found), sep=" | "
            )
            for claim, holds in CLAIMS[key](partial(average, found)).items():
                wrong += not holds
                print(end="" if holds else f"  Does not hold: {claim}\n", flush=True)
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
