"""How format_1.bootcox was made. It stands for users' files, so never run this again."""

from pathlib import Path

from bootcox_core import open_study
from bootcox_core.dashboard.state import analyses
from bootcox_core.report.naming import Naming
from tests.dashboard.cohorts import loaded
from tests.dashboard.driving import run_analysis
from tests.study.cases import SPECIFIC, USUAL, cohort

if __name__ == "__main__":
    session = loaded(cohort(), **USUAL, name="Overall", naming=Naming({"age": "Age (years)"}))
    session.change(curves_by="stage", curve_times=(24.0,), horizons=(36.0,), univariable=False)
    run_analysis(session)
    for name, changes in {
        "Cancer": SPECIFIC,
        "Imputed": {"missing": "multiple", "imputations": 2},
        "Later": {"tuning": "bic"},
    }.items():
        analyses.open_one(session, 0)
        analyses.open_one(session, analyses.add(session, session.setup, name).key)
        session.change(**changes)
        if name != "Later":
            run_analysis(session)
        if name == "Imputed":
            session.change(seed=1)
    path = Path(__file__).with_name("format_1.bootcox")
    path.write_bytes(session.snapshot().to_save(with_data=True).to_bytes())
    open_study(path).intervals.to_csv(path.with_suffix(".csv"), index=False)
