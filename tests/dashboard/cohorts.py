"""A small synthetic cohort with real effects, as a table, a file or a loaded session."""

import numpy as np
import pandas as pd

from bootcox_core.dashboard.state.dataset import Upload
from bootcox_core.dashboard.state.session import Session
from bootcox_core.dashboard.state.tables import read


def cohort(rows=240, seed=0):
    random = np.random.default_rng(seed)
    age, stage = random.integers(35, 90, rows), random.integers(3, size=rows)
    time = random.exponential(60 * np.exp(-0.05 * (age - 60) - 0.8 * stage))
    censoring = random.uniform(20, 120, rows)
    return pd.DataFrame(
        {
            "months": np.minimum(time, censoring).round(1) + 0.1,
            "status": np.where(time <= censoring, "Dead", "Alive"),
            "age": age,
            "stage": np.array(["I", "II", "III"])[stage],
            "sex": random.choice(["Female", "Male"], rows),
            "marker": random.normal(5, 1, rows).round(2),
        }
    )


def as_upload(table, name="cohort.csv", **options):
    return Upload(name, table.to_csv(index=False, **options).encode())


def loaded(table, **changes):
    session = Session()
    read(session, as_upload(table))
    assert session.data is not None, session.unread
    session.change(**{"n_boot": 100} | changes)
    return session
