"""adelie's path on all rows and on each fold, on one thread. Run by an interpreter that has it.

Scoring the folds is not counted, which favours adelie.
"""

import sys
import time

import adelie
import numpy as np


def paths(x, times, event, folds, grid):
    for fold in range(11):
        kept = folds != fold
        own, stop = np.asfortranarray(x[kept]), times[kept]
        family = adelie.glm.cox(np.full(len(stop), -1.0), stop, event[kept], tie_method="efron")
        start = time.perf_counter()
        state = adelie.grpnet(
            own, family, lmda_path=grid, intercept=False, early_exit=False, progress_bar=False
        )
        yield time.perf_counter() - start, state.betas.toarray()


if __name__ == "__main__":
    data = dict(np.load(sys.argv[1]))
    runs = [list(paths(**data)) for _ in range(3)]
    seconds = min(sum(own for own, _ in run) for run in runs)
    np.savez(sys.argv[1], seconds=seconds, path=runs[0][-1][1])
