"""The rules that were corrected since the releases. With them put back, every digit must agree."""

import numpy as np

from bootcox_core.inference.adjusted import calibration
from bootcox_core.inference.limits import normal_quantile
from bootcox_core.prediction.measures import Horizon


def noisy_comparison(truth, information, deviation, sound, fits):
    """κ and c from the same replicates, without their linear parts."""
    estimates, errors, _ = fits.swapaxes(0, 1)
    usable, weighted, inflation = errors > 0, information @ truth, 1.0
    if (size := truth @ weighted) >= 0.05:
        inflation = np.clip(np.median(np.where(usable, estimates, truth) @ weighted) / size, 0.7, 2)
    counted = usable & sound if (usable & sound).any() else usable
    pivots = np.abs(estimates - inflation * truth)[counted] / errors[counted]
    return inflation, np.quantile(pivots, 0.9) / normal_quantile(0.9)


def undo(monkeypatch):
    monkeypatch.setattr(calibration, "replicates_for", lambda *_: 100)
    monkeypatch.setattr(calibration, "_compared", noisy_comparison)
    # A patient who was censored at the horizon counted as unknown there.
    corrected = Horizon.__init__
    monkeypatch.setattr(
        Horizon,
        "__init__",
        lambda self, rows, time: corrected(self, rows, np.nextafter(time, np.inf)),
    )
