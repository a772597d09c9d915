"""The synthetic table of make_designs.R, and the keywords of each design on it."""

import pandas as pd

from bootcox_core import analyze
from tests.reference.load import FOLDER

PERIODS = pd.read_csv(FOLDER / "periods.csv")
ONE = PERIODS[PERIODS["last"] == 1].reset_index(drop=True)
_REPEATED = PERIODS.assign(status=((PERIODS["status"] == 1) | (PERIODS["x2"] > 1)).astype(int))
_START_STOP = {"entry": "start", "id_column": "patient"}
_FINE_GRAY = {"model": "fine_gray", "competing_value": 2}
DESIGNS = {
    "entry": (ONE, {"entry": "start"}),
    "start_stop": (PERIODS, _START_STOP),
    "weights": (ONE, {"weights": "w"}),
    "clusters": (ONE, {"cluster": "centre"}),
    "all": (PERIODS, _START_STOP | {"weights": "w", "cluster": "centre"}),
    "repeated": (_REPEATED, _START_STOP),
    "fine_gray": (ONE, _FINE_GRAY),
    "fine_gray_clusters": (ONE, _FINE_GRAY | {"cluster": "centre"}),
}
COMMON = {"time": "stop", "event": "status", "event_value": 1, "covariates": ["x1", "x2", "x3"]}


def run(design, table=None, **options):
    usual, own = DESIGNS[design]
    quick = {"tuning": "none", "methods": "wald", "n_boot": 40}
    return analyze(usual if table is None else table, **COMMON | quick | own | options)
