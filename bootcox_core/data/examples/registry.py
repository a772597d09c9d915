"""A synthetic breast cancer registry. Its patients and its effects are invented."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.special import ndtri

from bootcox_core.base.arrays import Floats

# Each category's share of the patients. A column tied to a hidden trait runs from low to high.
_SHARES: dict[str, dict[str, float]] = {
    "Race": {"White": 70, "Black": 13, "Asian": 10, "Pacific Islander": 3, "Other": 4},
    "Hispanic origin": {"No": 88, "Yes": 12},
    "Marital status": {"Single": 16, "Married": 55, "Separated": 3, "Divorced": 12, "Widowed": 14},
    "Insurance": {"Private": 52, "Medicare": 30, "Medicaid": 13, "Uninsured": 5},
    "Residence": {"Large city": 50, "Small city": 26, "Town": 15, "Rural": 9},
    "Region": {
        "West": 24,
        "North": 13,
        "North-east": 13,
        "East": 12,
        "South-east": 11,
        "South": 10,
        "South-west": 9,
        "Central": 8,
    },
    "Menopause": {"Pre": 22, "Peri": 10, "Post": 68},
    "Comorbidity score": {"0": 62, "1": 22, "2": 10, "3+": 6},
    "Smoking": {"Never": 58, "Former": 27, "Current": 15},
    "Body mass": {"Underweight": 4, "Normal": 39, "Overweight": 32, "Obese": 25},
    "Family history": {"No": 80, "Yes": 20},
    "Detected by": {"Screening": 52, "Chance finding": 10, "Symptoms": 38},
    "Laterality": {"Left": 52, "Right": 48},
    "Tumour site": {
        "Upper outer": 34,
        "Upper inner": 12,
        "Lower outer": 8,
        "Lower inner": 6,
        "Central": 6,
        "Nipple": 3,
        "Axillary tail": 3,
        "Overlapping": 28,
    },
    "Histology": {
        "Tubular": 3,
        "Mucinous": 4,
        "Lobular": 10,
        "Mixed": 7,
        "Ductal": 70,
        "Medullary": 3,
        "Inflammatory": 3,
    },
    "Grade": {"I": 22, "II": 44, "III": 34},
    "Stage": {"I": 44, "II": 35, "III": 15, "IV": 6},
    "Oestrogen receptor": {"Positive": 79, "Negative": 21},
    "Progesterone receptor": {"Positive": 68, "Negative": 32},
    "HER2": {"Negative": 78, "Borderline": 6, "Positive": 16},
    "Lymphovascular invasion": {"No": 74, "Yes": 26},
    "Multifocal": {"No": 83, "Yes": 17},
    "Surgery": {"Lumpectomy": 53, "Mastectomy": 30, "Bilateral mastectomy": 11, "No surgery": 6},
    "Margins": {"Clear": 80, "Close": 13, "Involved": 7},
    "Radiotherapy": {"No": 46, "Yes": 54},
    "Chemotherapy": {"No": 58, "Yes": 42},
    "Endocrine therapy": {"No": 38, "Yes": 62},
}

# The hidden trait that a column follows, and how closely: this correlates the columns.
_TRAITS = {
    "Marital status": ("age", 0.35),
    "Insurance": ("poverty", 0.5),
    "Residence": ("poverty", 0.4),
    "Menopause": ("age", 0.9),
    "Comorbidity score": ("age", 0.45),
    "Smoking": ("poverty", 0.25),
    "Body mass": ("poverty", 0.2),
    "Detected by": ("spread", 0.45),
    "Histology": ("biology", 0.3),
    "Grade": ("biology", 0.65),
    "Stage": ("spread", 0.85),
    "Oestrogen receptor": ("biology", 0.8),
    "Progesterone receptor": ("biology", 0.8),
    "HER2": ("biology", 0.3),
    "Lymphovascular invasion": ("spread", 0.5),
    "Multifocal": ("spread", 0.25),
    "Surgery": ("spread", 0.45),
    "Margins": ("spread", 0.25),
    "Radiotherapy": ("age", -0.2),
    "Chemotherapy": ("spread", 0.5),
    "Endocrine therapy": ("biology", -0.6),
}

# True log hazard ratios. Every other term has no effect.
_SLOPES = {"Age (years)": 0.035, "Tumour size (mm)": 0.008, "Positive nodes": 0.04}
_EFFECTS = {
    "Race": {"Black": 0.25},
    "Marital status": {"Widowed": 0.12},
    "Insurance": {"Uninsured": 0.25},
    "Comorbidity score": {"2": 0.3, "3+": 0.6},
    "Smoking": {"Current": 0.25},
    "Histology": {"Inflammatory": 0.45},
    "Grade": {"III": 0.3},
    "Stage": {"II": 0.2, "III": 0.55, "IV": 1.2},
    "Oestrogen receptor": {"Negative": 0.3},
    "Surgery": {"No surgery": 0.5},
    "Radiotherapy": {"Yes": -0.18},
    "Chemotherapy": {"Yes": -0.12},
}
_WEIBULL_SHAPE = 1.1
_WEIBULL_SCALE_MONTHS = 4_200.0
_FOLLOW_UP_MONTHS = (84.0, 156.0)
_MEAN_MONTHS_TO_DROPOUT = 1_500.0


def synthetic_registry(rows: int = 8000, seed: int = 0, whole_months: bool = True) -> pd.DataFrame:
    """A synthetic cohort with 74 design columns, 18 of them with a true effect.

    The outcome is `Survival months` and `Status` (Alive or Dead); about 69% are censored.
    With `whole_months`, times are rounded down as registries do, which ties them heavily.
    """
    rng = np.random.default_rng(seed)
    traits = {name: rng.standard_normal(rows) for name in ("age", "poverty", "spread", "biology")}

    def score(trait: str, loading: float) -> Floats:
        return loading * traits[trait] + np.sqrt(1 - loading**2) * rng.standard_normal(rows)

    examined = 1 + rng.poisson(np.exp(1.9 + 0.55 * score("spread", 0.4)).clip(max=45))
    involved = 1 / (1 + np.exp(2.9 - 1.5 * score("spread", 0.8)))
    numbers = {
        "Age (years)": (61 + 13 * traits["age"]).clip(22, 97),
        "Area income ($1000)": np.exp(4.15 - 0.28 * score("poverty", 0.8)),
        "Tumour size (mm)": np.exp(2.9 + 0.62 * score("spread", 0.7)).clip(1, 150),
        "Nodes examined": examined,
        "Positive nodes": rng.binomial(examined, involved),
        "Ki-67 (%)": 100 / (1 + np.exp(1.4 - 0.8 * score("biology", 0.6))),
    }
    table = pd.DataFrame({name: np.rint(x).astype(np.int64) for name, x in numbers.items()})
    risk = table[list(_SLOPES)].to_numpy() @ np.array(list(_SLOPES.values()))
    for name, shares in _SHARES.items():
        column = _cut(score(*_TRAITS.get(name, ("age", 0.0))), shares)
        effects = _EFFECTS.get(name, {})
        risk += np.array([effects.get(category, 0.0) for category in shares])[column.codes]
        table[name] = column

    death = _WEIBULL_SCALE_MONTHS * (rng.exponential(size=rows) / np.exp(risk)) ** (
        1 / _WEIBULL_SHAPE
    )
    last_contact = np.minimum(
        rng.uniform(*_FOLLOW_UP_MONTHS, rows), rng.exponential(_MEAN_MONTHS_TO_DROPOUT, rows)
    )
    months = np.minimum(death, last_contact)
    table["Survival months"] = months.astype(np.int64) if whole_months else months
    died = (death <= last_contact).astype(np.int8)
    table["Status"] = pd.Categorical.from_codes(died, ["Alive", "Dead"])
    return table


def _cut(score: Floats, shares: Mapping[str, float]) -> pd.Categorical:
    """Cut a standard normal score into categories of the given shares."""
    edges = ndtri(np.cumsum(list(shares.values()))[:-1] / sum(shares.values()))
    return pd.Categorical.from_codes(np.searchsorted(edges, score), list(shares))
