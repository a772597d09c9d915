"""exp and log of whole arrays, to the last digit or two.

Written out because the C library takes one value at a time, and these loops vectorise.
"""

import math
from typing import Any

import numpy as np

from bootcox_core.base.arrays import Floats
from bootcox_core.model.kernels.jit import inner, kernel, per_row
from bootcox_core.model.kernels.lanes import larger, smaller, two_to

_LN2_HIGH, _LN2_LOW = 0.693147180369123816490, 1.90821492927058770002e-10
_EXP_SERIES = tuple(1.0 / math.factorial(power) for power in range(13, -1, -1))
_ATANH_SERIES = tuple(2.0 / power for power in range(19, 0, -2))
_ROOT_HALF = int(np.float64(0.5**0.5).view(np.int64))
_WHOLE = 1.5 * 2.0**52  # adding it rounds to a whole number, which then stands in the last bits


@inner
def _exp(value: float) -> float:
    x = min(max(value, -700.0), 0.0)
    rounded = x * 1.4426950408889634 + _WHOLE
    twos = rounded - _WHOLE
    rest, series = x - twos * _LN2_HIGH - twos * _LN2_LOW, _EXP_SERIES[0]
    for coefficient in _EXP_SERIES[1:]:
        series = series * rest + coefficient
    return series * np.int64((np.float64(rounded).view(np.int64) + 1023) << 52).view(np.float64)


@per_row
def lanes_exp(value: Any) -> Any:
    """`_exp` of lanes, from -700 to 700. The series has two halves, to shorten its chain."""
    x = smaller(larger(value, -700.0), 700.0)
    rounded = x * 1.4426950408889634 + _WHOLE
    twos = rounded - _WHOLE
    rest = x - twos * _LN2_HIGH - twos * _LN2_LOW
    square = rest * rest
    odd, even = _EXP_SERIES[0] * square + _EXP_SERIES[2], _EXP_SERIES[1] * square + _EXP_SERIES[3]
    for at in range(4, len(_EXP_SERIES), 2):
        odd, even = odd * square + _EXP_SERIES[at], even * square + _EXP_SERIES[at + 1]
    return (odd * rest + even) * two_to(rounded)


@inner
def exponentiate(values: Floats, shift: float) -> None:
    """values = exp(min(values - shift, 0)). Two at a time, as each is one long chain of steps."""
    half = np.uint64(values.size // 2)
    for i in range(half):
        values[i], values[i + half] = _exp(values[i] - shift), _exp(values[i + half] - shift)
    if values.size % 2:
        values[-1] = _exp(values[-1] - shift)


@kernel
def to_exponentials(uniforms: Floats) -> None:
    """uniforms = -log(uniforms), for numbers in [0, 1); positive and finite."""
    for i in range(uniforms.size):
        bits = np.float64(max(uniforms[i], 2.0**-54)).view(np.int64)
        twos = (bits - _ROOT_HALF) >> 52
        near_one = np.int64(bits - (twos << 52)).view(np.float64)
        ratio, series = (near_one - 1.0) / (near_one + 1.0), 0.0
        for coefficient in _ATANH_SERIES:
            series = series * (ratio * ratio) + coefficient
        uniforms[i] = -(ratio * series + np.int32(twos) * (_LN2_HIGH + _LN2_LOW))
