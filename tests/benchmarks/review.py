"""The review's share of the registry's default analysis, and how it grows with rows and columns.

Its time is that of `prepare` inside the functions below, best of five.
"""

import time
from contextlib import ExitStack
from functools import partial
from types import GeneratorType
from unittest.mock import patch

import numpy as np
import pandas as pd

from bootcox_core import EXAMPLES, analyze
from bootcox_core.analysis.warmup import warm_up
from bootcox_core.data import preparation, prepare, synthetic_registry
from bootcox_core.data.outcome import rows
from bootcox_core.data.screening import covariates

REVIEW = (
    *((preparation, f"{name}_doubts") for name in ("coding", "time", "loss", "covariate")),
    *((preparation, name) for name in ("meaning_doubts", "inapplicable_doubts", "merged_by_kind")),
    (covariates, "outcome_in_disguise"),
    (rows, "find_repeats"),
    (rows, "with_near_ties_joined"),
)
CHOICES = EXAMPLES["registry"].choices
MOST_SHARE, MOST_GROWTH = 0.05, 15  # the second for ten times the size


def timed(spent, function, *arguments, **keywords):
    start = time.perf_counter()
    found = function(*arguments, **keywords)
    found = list(found) if isinstance(found, GeneratorType) else found
    spent.append(time.perf_counter() - start)
    return found


def review_seconds(table):
    totals = []
    for _ in range(5):
        with ExitStack() as stack:
            spent = []
            for module, name in REVIEW:
                stack.enter_context(
                    patch.object(module, name, partial(timed, spent, getattr(module, name)))
                )
            prepare(table, CHOICES)
        totals.append(sum(spent))
    return min(totals)


def with_genes(columns):
    genes = np.random.default_rng(0).lognormal(0, 1.5, (500, columns))
    return synthetic_registry(500).join(pd.DataFrame(genes).add_prefix("gene"))


def main():
    warm_up()
    table, whole = EXAMPLES["registry"].load(), []
    for _ in range(5):
        timed(whole, analyze, table, **CHOICES.to_dict())
    own = review_seconds(table)
    share = own / (min(whole) - own)
    print(f"Registry: {own:.3f} s of {min(whole):.2f} s, which adds {share:.1%}")
    growths = []
    for what, make, size in (("rows", synthetic_registry, 50_000), ("columns", with_genes, 2_000)):
        small, large = review_seconds(make(size)), review_seconds(make(10 * size))
        growths.append(large / small)
        print(f"{10 * size:,} {what}: {large:.2f} s, {large / small:.1f} times that of {size:,}")
    assert share <= MOST_SHARE and max(growths) <= MOST_GROWTH


if __name__ == "__main__":
    main()
