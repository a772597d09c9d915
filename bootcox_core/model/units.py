"""Which rows belong together, and how much each counts."""

import numpy as np

from bootcox_core.base.arrays import Floats, Ints
from bootcox_core.base.errors import DataError
from bootcox_core.model.response import Response

_STRATUM_EVENTS = 10
_LEAST_UNITS = 10  # strata, to resample them whole


def has_tiny_strata(response: Response) -> bool:
    """Whether a typical event's stratum has too few events for a baseline hazard."""
    events = np.bincount(response.stratum, response.event)
    is_small = (events**2).sum() < _STRATUM_EVENTS * events.sum()
    return bool(len(events) >= _LEAST_UNITS and is_small)


def independent_units(response: Response) -> Ints:
    """Each row's cluster, tiny stratum or patient, whichever is the widest; numbered from 0.

    Clusters are numbered by their first patient, so that their labels decide no fold or draw.
    """
    unit = np.arange(len(response)) if response.patient is None else response.patient
    if response.cluster is not None:
        firsts = np.full(response.cluster.max() + 1, unit.max())
        np.minimum.at(firsts, response.cluster, unit)
        unit = firsts[response.cluster]
    if has_tiny_strata(response) and not lies_within(response.stratum, unit):
        if not lies_within(unit, response.stratum):
            raise DataError(
                "The strata are as small as matched sets, and they cut across the clusters or "
                "patients, so nothing can be resampled whole. Choose clusters that hold whole "
                "strata, or larger strata."
            )
        unit = response.stratum
    return np.unique(unit, return_inverse=True)[1]


def lies_within(inner: Ints, outer: Ints) -> bool:
    """Whether rows with the same `inner` code always have the same `outer` one."""
    one_of_each = np.empty(inner.max() + 1, np.int64)
    one_of_each[inner] = outer
    return bool((one_of_each[inner] == outer).all())


def shares_of_patient(response: Response) -> Floats:
    """Each row's part of its patient's follow-up. Cutting a row in two leaves the sums the same."""
    if response.patient is None or response.entry is None:
        return np.ones(len(response))
    spans = response.time - response.entry
    return np.asarray(spans / np.bincount(response.patient, spans)[response.patient])
