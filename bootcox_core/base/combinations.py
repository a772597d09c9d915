"""The one table of what does not go together. Errors, controls and the manual all read it."""

from collections.abc import Collection

from bootcox_core.base.errors import DataError

FEATURES = {
    "entry": "delayed entry",
    "patient": "start–stop rows",
    "weights": "weights",
    "cluster": "clusters",
    "competing": "the Fine–Gray model",
    "model_resampling": "model resampling",
    "censoring_model": "a stratified or Cox censoring model",
    "deduplicate": "keeping one row per patient",
    "like_mine": "simulating data like yours",
    "prediction": "prediction",
    "new_patients": "a model for new patients",
    "prediction_check": "the prediction check",
    "tiny_strata": "strata as small as matched sets",
    "imputation": "multiple imputation",
    "spline": "splines",
    "elastic_net": "the elastic net",
    "split": "sample splitting",
    "treatment": "a treatment's effect",
    "periods": "hazard ratios by period",
    "several_strata": "strata from several columns",
}
_NO_WORLD = ("patient", "weights", "cluster", "competing", "periods")
# A feature, those that rule it out, and why, with the remedy.
DECLINED = {
    "competing": (
        ("entry", "patient", "periods"),
        "Its weights would have to allow for late entry too. Use the cause-specific Cox model.",
    ),
    "model_resampling": (
        _NO_WORLD,
        "The fitted model does not say how to draw new outcomes. Use auto or case resampling.",
    ),
    "censoring_model": (
        _NO_WORLD,
        "It serves to draw outcomes, and none are drawn. Use the km censoring model.",
    ),
    "deduplicate": (("patient",), "It would drop all periods but the last. Keep the rows."),
    "imputation": (
        ("patient", "weights", "cluster"),
        "Its models treat the rows as independent and equal. Use complete cases.",
    ),
    "spline": (
        ("elastic_net",),
        "A spline is selected whole, and the elastic net selects single terms. Use the lasso.",
    ),
    "split": (("imputation",), "The imputed values of each half depend on the other's outcomes."),
    "like_mine": (
        (*_NO_WORLD, "imputation"),
        "The fitted model does not say how to draw new data. Simulate a scenario instead.",
    ),
    "prediction": (
        ("entry", "patient", "tiny_strata", "periods"),
        "A risk by a given time needs fixed covariates and effects, and a baseline hazard from "
        "time zero. Report hazard ratios.",
    ),
    "treatment": (
        ("weights", "entry", "patient", "tiny_strata", "periods"),
        "Balancing needs one unweighted row per patient, from the start of follow-up. Force the "
        "treatment into the model, and report its interval.",
    ),
    "new_patients": (
        ("several_strata",),
        "A new patient's baseline hazard is looked up by one column. Stratify by one.",
    ),
    "prediction_check": (
        ("weights", "competing", "imputation"),
        "Validate the model on the Prediction page.",
    ),
}


def conflict(feature: str, others: Collection[str]) -> str:
    """Why `feature` cannot join `others`; empty if it can."""
    rivals, reason = DECLINED.get(feature, ((), ""))
    present = [rival for rival in rivals if rival in others]
    if not present:
        return ""
    return f"BootCox does not offer {FEATURES[feature]} with {FEATURES[present[-1]]}. {reason}"


def require_compatible(features: Collection[str]) -> None:
    for feature in DECLINED:
        if feature in features and (reason := conflict(feature, features)):
            raise DataError(reason)
