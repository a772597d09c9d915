"""Small synthetic analyses that the report tests share."""

import io
from functools import cache

import docx
import lxml.html
import numpy as np
import pandas as pd

from bootcox_core import analyze
from bootcox_core.analysis.comparison import compare_tuning
from bootcox_core.analysis.methods import METHODS
from bootcox_core.analysis.stability import stability
from bootcox_core.data import EXAMPLES
from bootcox_core.diagnostics.suite import diagnose
from bootcox_core.report.tables.journal import journal

OUTCOME = {"time": "months", "event": "status", "event_value": "Dead"}
AWKWARD_COLUMNS = ("=SUM(A1) <script>x()</script>", 'Größe "q" it\'s \\dir $x^2$ 100% &_#{}~')
AWKWARD_GROUP = "@群 [Ж] **b**"
AWKWARD_CATEGORIES = ("+1 <img src=x>", "<r>東京</r>", "-Αθήνα '''\"\"\" \\input{x}")
AWKWARD = (*AWKWARD_COLUMNS, AWKWARD_GROUP, *AWKWARD_CATEGORIES)


def cohort(rows=240, seed=5):
    """Age and stage III matter. Stage II, sex and the marker do not."""
    random = np.random.default_rng(seed)
    age, stage = random.normal(60, 10, rows).round(3), random.choice(["I", "II", "III"], rows)
    months = random.exponential(40 * np.exp(-0.05 * (age - 60) - 1.2 * (stage == "III")))
    followed = random.uniform(10, 90, rows)
    return pd.DataFrame(
        {
            "patient_id": [f"PT{number:05d}" for number in range(rows)],
            "months": np.minimum(months, followed).round(4),
            "status": np.where(months <= followed, "Dead", "Alive"),
            "age": age,
            "stage": stage,
            "sex": random.choice(["Female", "Male"], rows),
            "marker": random.normal(-2, 1, rows).round(5),
        }
    )


@cache
def ordinary():
    return analyze(cohort(), **OUTCOME, n_boot=60, methods=list(METHODS))


@cache
def extras():
    return {
        "diagnostics": diagnose(ordinary(), checks=["influence", "proportional_hazards"]),
        "stability": stability(ordinary(), replicates=10),
        "comparison": compare_tuning(ordinary()),
    }


@cache
def partly_selected():
    """Stage III is selected, and stage II is not."""
    return analyze(cohort(), **OUTCOME, tuning=0.12, methods=["wald", "debiased"])


@cache
def empty():
    return analyze(cohort(), **OUTCOME, tuning=5.0, n_boot=20)


@cache
def not_estimable():
    table = cohort()
    table.loc[table.index[table["status"] == "Alive"][:20], "stage"] = "IV"
    return analyze(table, **OUTCOME, tuning=0.03, n_boot=20, methods=["wald", "boot_percentile"])


@cache
def wide():
    genes = EXAMPLES["genes"]
    options = {"tuning": 0.075, "methods": ["wald", "adjusted"]}
    return analyze(genes.load(), **genes.choices.to_dict(), **options)


@cache
def wide_and_weighted():
    genes = EXAMPLES["genes"]
    table = genes.load()
    options = {"tuning": 0.075, "methods": ["wald", "adjusted"], "weights": "weight"}
    return analyze(table.assign(weight=1 + table.index % 3), **genes.choices.to_dict() | options)


def awkward_table():
    table = cohort().drop(columns=["patient_id", "sex"])
    table["stage"] = table["stage"].replace(["I", "II", "III"], list(AWKWARD_CATEGORIES))
    names = dict(zip(["age", "marker"], AWKWARD_COLUMNS, strict=True))
    return table.rename(columns=names | {"stage": AWKWARD_GROUP})


def awkward(table=None):
    return analyze(
        awkward_table() if table is None else table,
        **OUTCOME,
        covariates=[*AWKWARD_COLUMNS, AWKWARD_GROUP],
        forced=[*AWKWARD_COLUMNS, AWKWARD_GROUP][1:],
        reference={AWKWARD_GROUP: AWKWARD_CATEGORIES[2]},
        tuning="aic",
        n_boot=20,
        methods=["boot_wald"],
    )


def html_text(content):
    return lxml.html.fromstring(content).find("body").text_content()


def word_text(content):
    body = docx.Document(io.BytesIO(content)).element.body
    return "\n".join(paragraph.text for paragraph in body.xpath(".//w:p"))


@cache
def saturated():
    genes = EXAMPLES["genes"]
    options = {"tuning": 0.008, "methods": ["wald", "debiased", "adjusted"]}
    return analyze(genes.load(), **genes.choices.to_dict(), **options)


def journal_table(analysis, naming=None, **options):
    return journal(analysis, naming, **options).frame()
