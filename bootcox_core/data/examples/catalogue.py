"""Example cohorts: real ones that scikit-survival and lifelines ship, and a synthetic registry."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bootcox_core.base.errors import DataError
from bootcox_core.data.choices import DataChoices


@dataclass(frozen=True)
class Example:
    """A table that is ready to analyse with `choices` and `model`."""

    title: str
    description: str
    credit: str
    synthetic: bool
    load: Callable[[], pd.DataFrame]
    choices: DataChoices
    model: str = "cox"


def _published(
    loader: str,
    names: Mapping[str, str],
    labels: Mapping[str, Mapping[str, str]],
    time: str,
    statuses: tuple[str, str],
) -> pd.DataFrame:
    """A scikit-survival data set, with readable names and (censored, event) `statuses`."""
    try:
        from sksurv import datasets
    except ImportError as error:
        raise DataError(
            "The real examples come with scikit-survival, which is not installed. Start BootCox "
            "with run.py, or see the page “Library and command line” of the manual."
        ) from error

    covariates, outcome = getattr(datasets, loader)()
    for column, renamed in labels.items():
        covariates[column] = covariates[column].cat.rename_categories(renamed)
    others = [column for column in covariates if column not in names]
    table = covariates[[*names, *others]].rename(columns=names).reset_index(drop=True)
    event_field, time_field = outcome.dtype.names
    status = pd.Categorical.from_codes(outcome[event_field].astype(np.int8), list(statuses))
    return table.assign(**{time: outcome[time_field], "Status": status})


def _gbsg2() -> pd.DataFrame:
    names = {
        "age": "Age (years)",
        "menostat": "Menopause",
        "horTh": "Hormone therapy",
        "tsize": "Tumour size (mm)",
        "tgrade": "Grade",
        "pnodes": "Positive nodes",
        "progrec": "Progesterone receptor (fmol)",
        "estrec": "Oestrogen receptor (fmol)",
    }
    labels = {"horTh": {"no": "No", "yes": "Yes"}}
    return _published("load_gbsg2", names, labels, "Days", ("Censored", "Recurrence or death"))


def _whas500() -> pd.DataFrame:
    conditions = {
        "cvd": "Cardiovascular disease",
        "afb": "Atrial fibrillation",
        "sho": "Cardiogenic shock",
        "chf": "Congestive heart failure",
        "av3": "Complete heart block",
        "miord": "Earlier infarction",
        "mitype": "Q-wave infarction",
    }
    names = {
        "age": "Age (years)",
        "gender": "Sex",
        "hr": "Heart rate (per minute)",
        "sysbp": "Systolic pressure (mmHg)",
        "diasbp": "Diastolic pressure (mmHg)",
        "bmi": "Body mass index",
        **conditions,
    }
    labels = {column: {"0": "No", "1": "Yes"} for column in conditions}
    labels["gender"] = {"0": "Male", "1": "Female"}
    table = _published("load_whas500", names, labels, "Days", ("Alive", "Dead"))
    # The length of the hospital stay is not known on admission, when follow-up starts.
    return table.drop(columns="los")


def _veterans() -> pd.DataFrame:
    names = {
        "Treatment": "Treatment",
        "Celltype": "Cell type",
        "Karnofsky_score": "Karnofsky score",
        "Age_in_years": "Age (years)",
        "Months_from_Diagnosis": "Months since diagnosis",
        "Prior_therapy": "Prior therapy",
    }
    labels = {
        "Treatment": {"standard": "Standard", "test": "Test"},
        "Celltype": {
            "adeno": "Adenocarcinoma",
            "large": "Large cell",
            "smallcell": "Small cell",
            "squamous": "Squamous",
        },
        "Prior_therapy": {"no": "No", "yes": "Yes"},
    }
    return _published("load_veterans_lung_cancer", names, labels, "Days", ("Alive", "Dead"))


def _genes() -> pd.DataFrame:
    names = {
        "age": "Age (years)",
        "size": "Tumour size (cm)",
        "er": "Oestrogen receptor",
        "grade": "Grade",
    }
    labels = {
        "er": {"negative": "Negative", "positive": "Positive"},
        "grade": {
            "well differentiated": "I",
            "intermediate": "II",
            "poorly differentiated": "III",
            "unkown": "Unknown",
        },
    }
    table = _published("load_breast_cancer", names, labels, "Days", ("Censored", "Metastasis"))
    table["Grade"] = table["Grade"].cat.remove_categories("Unknown")
    return table.rename(columns=lambda name: f"Probe {name[1:]}" if name[0] == "X" else name)


def _light_chains() -> pd.DataFrame:
    names = {
        "age": "Age (years)",
        "sex": "Sex",
        "kappa": "Kappa chains (mg/dL)",
        "lambda": "Lambda chains (mg/dL)",
    }
    labels = {"sex": {"F": "Female", "M": "Male"}}
    table = _published("load_flchain", names, labels, "Days", ("Alive", "Other death"))
    status = table["Status"].astype(str).mask(table["chapter"] == "Neoplasms", "Cancer death")
    return table[[*names.values(), "Days"]].assign(Status=status)


def _transplants() -> pd.DataFrame:
    from lifelines.datasets import load_stanford_heart_transplants

    table, yes = load_stanford_heart_transplants(), {0: "No", 1: "Yes"}
    columns = {
        "Patient": table["id"],
        "Start day": table["start"],
        "Stop day": table["stop"],
        "Status": table["event"].map({0: "Alive", 1: "Dead"}),
        "Age (years)": (table["age"] + 48).round(1),  # it is stored less 48
        "Years into the programme": table["year"].round(2),
        "Earlier bypass surgery": table["surgery"].map(yes),
        "Has had the transplant": table["transplant"].map(yes),
    }
    return pd.DataFrame(columns)


def _registry() -> pd.DataFrame:
    from bootcox_core.data.examples.registry import synthetic_registry

    return synthetic_registry()


EXAMPLES: dict[str, Example] = {
    "gbsg2": Example(
        title="Breast cancer trial (GBSG2)",
        description="Recurrence-free survival of 686 women with node-positive breast cancer.",
        credit="German Breast Cancer Study Group (Schumacher et al. 1994), via scikit-survival.",
        synthetic=False,
        load=_gbsg2,
        choices=DataChoices(time="Days", event="Status", event_value=("Recurrence or death",)),
    ),
    "whas500": Example(
        title="Heart attack study (WHAS500)",
        description="Survival of 500 patients after admission for a myocardial infarction.",
        credit="Worcester Heart Attack Study (Hosmer, Lemeshow and May 2008), via scikit-survival.",
        synthetic=False,
        load=_whas500,
        choices=DataChoices(time="Days", event="Status", event_value=("Dead",)),
    ),
    "veterans": Example(
        title="Veterans' lung cancer trial",
        description="Survival of 137 men with advanced lung cancer under two treatments.",
        credit="Veterans' Administration trial (Kalbfleisch and Prentice), via scikit-survival.",
        synthetic=False,
        load=_veterans,
        choices=DataChoices(time="Days", event="Status", event_value=("Dead",)),
    ),
    "genes": Example(
        title="Breast cancer gene expression",
        description="Distant metastasis in 198 women, with 76 genes: more columns than events.",
        credit="Desmedt et al. 2007 (GEO series GSE7390), via scikit-survival.",
        synthetic=False,
        load=_genes,
        choices=DataChoices(time="Days", event="Status", event_value=("Metastasis",)),
    ),
    "competing": Example(
        title="Cancer deaths among other deaths",
        description="Competing risks in 7,874 people over 50, with their serum light chains.",
        credit="Olmsted County study (Dispenzieri et al. 2012), via scikit-survival.",
        synthetic=False,
        load=_light_chains,
        choices=DataChoices(
            time="Days",
            event="Status",
            event_value=("Cancer death",),
            competing_value=("Other death",),
        ),
        model="fine_gray",
    ),
    "start_stop": Example(
        title="Stanford heart transplants",
        description="Start–stop rows of 103 patients, whose transplant comes during follow-up.",
        credit="Crowley and Hu 1977, via lifelines.",
        synthetic=False,
        load=_transplants,
        choices=DataChoices(
            time="Stop day",
            entry="Start day",
            id_column="Patient",
            event="Status",
            event_value=("Dead",),
        ),
    ),
    "registry": Example(
        title="Synthetic cancer registry",
        description="8,000 synthetic breast cancer patients, 74 design columns, whole months.",
        credit="Generated by BootCox. The patients and the effects are invented.",
        synthetic=True,
        load=_registry,
        choices=DataChoices(time="Survival months", event="Status", event_value=("Dead",)),
    ),
}
