"""Writes adelie.csv: the Cox group lasso on tied.csv, by adelie. It needs numpy 1, so give it an
environment of its own."""

from pathlib import Path

import adelie
import numpy as np
import pandas as pd

FOLDER = Path(__file__).parent
STARTS, PENALTIES = np.array([0, 3, 4, 6]), [0.12, 0.06, 0.02, 0.005]

table = pd.read_csv(FOLDER / "tied.csv")
x = table.filter(regex=r"^x\d")
x = ((x - x.mean()) / x.std(ddof=0)).to_numpy()
basis, sizes = np.zeros((x.shape[1], x.shape[1])), np.diff([*STARTS, x.shape[1]])
for start, size in zip(STARTS, sizes, strict=True):
    own = slice(start, start + size)
    values, vectors = np.linalg.eigh(x[:, own].T @ x[:, own] / len(x))
    basis[own, own] = vectors / np.sqrt(values)
rows = []
for ties in ("efron", "breslow"):
    time, event = (table[name].to_numpy(float) for name in ("time", "event"))
    family = adelie.glm.cox(np.full(len(x), -1.0), time, event, tie_method=ties)
    fit = adelie.grpnet(
        np.asfortranarray(x @ basis),
        family,
        groups=STARTS,
        penalty=np.sqrt(sizes),
        lmda_path=np.array(PENALTIES),
        intercept=False,
        tol=1e-16,
        irls_tol=1e-16,
        early_exit=False,
        progress_bar=False,
    )
    for penalty, theta in zip(fit.lmdas, fit.betas.toarray(), strict=True):
        rows.append([ties, penalty, *basis @ theta])
columns = ["ties", "penalty", *table.filter(regex=r"^x\d")]
pd.DataFrame(rows, columns=columns).to_csv(FOLDER / "adelie.csv", index=False, float_format="%.10g")
