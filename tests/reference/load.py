"""R's values and the samples that they were computed on; see make_reference.R."""

from functools import cache
from pathlib import Path

import pandas as pd

from tests.model.samples import sample_from

FOLDER = Path(__file__).parent
CASES = ["untied", "tied"]
COLUMNS = [f"x{number}" for number in range(1, 9)]


@cache
def _values(name):
    return pd.read_csv(FOLDER / f"{name}.csv").groupby(["case", "quantity"])["value"]


def r_value(case, quantity, file="values"):
    return _values(file).get_group((case, quantity)).to_numpy()


def r_table(case):
    return pd.read_csv(FOLDER / f"{case}.csv")


def r_sample(case, ties="efron", layout="plain", **options):
    table = r_table(case)
    strata = table["stratum"].to_numpy() if layout == "strata" else None
    x, time, event = table[COLUMNS].to_numpy(), table["time"], table["event"] == 1
    return sample_from(x, time, event, ties=ties, strata=strata, **options)
