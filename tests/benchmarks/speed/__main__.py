"""BootCox beside its peers, on the same data in one run. Needs Rscript with glmnet and survival.

Each case prints its figures and yields its targets as (description, met).
"""

import argparse
import sys

from tests.benchmarks.speed.against_r import cell, registry, sparse, untied
from tests.benchmarks.speed.large import compiling, large, scaling
from tests.benchmarks.speed.solvers import adelie, wide

CASES = {
    case.__name__: case
    for case in (registry, sparse, untied, cell, wide, adelie, scaling, large, compiling)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", help=", ".join(CASES))
    parser.add_argument("--adelie", metavar="PYTHON", help="an interpreter that has adelie")
    parser.add_argument("--release", metavar="FOLDER", help="the source of another release")
    options, missed = parser.parse_args(), []
    if set(options.cases) - set(CASES):
        parser.error(f"The cases are {', '.join(CASES)}.")
    for name in options.cases or CASES:
        print(name, flush=True)
        missed += [f"{name}: {target}" for target, met in CASES[name](options) if not met]
    sys.exit("Missed: " + "; ".join(missed) if missed else 0)
