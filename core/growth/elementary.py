"""exp and log in plain arithmetic, right to the last digit or two.

A loop that calls the C library's takes one value at a time. With these the CPU takes four or eight.
"""

import math

import numpy as np

from core.arrays import Floats, inlined

_FRACTION_BITS, _EXPONENT_BIAS = 52, 1023
_LOG_2 = math.log(2)
_LOG_2_HEAD, _LOG_2_TAIL = 6.93147180369123816490e-01, 1.90821492927058770002e-10
"""log 2 in two parts, as in fdlibm. A whole multiple of the first has no rounding error."""
_FURTHEST_POWER = 700.0
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_EXP_SERIES = np.array([1 / math.factorial(power) for power in range(13)])
_ATANH_SERIES = 1 / np.arange(1.0, 24.0, 2)


@inlined
def _cubic(series: Floats, first: int, x: float) -> float:
    """Four terms of a power series. They are written out, since a loop within a loop would be taken one at a time."""
    terms: float = series[first] + series[first + 1] * x + (series[first + 2] + series[first + 3] * x) * (x * x)
    return terms


@inlined
def _twelve_terms(series: Floats, first: int, x: float) -> float:
    fourth = (x * x) * (x * x)
    return _cubic(series, first, x) + fourth * (_cubic(series, first + 4, x) + fourth * _cubic(series, first + 8, x))


@inlined
def exp(x: float) -> float:
    """e to the power of `x`, which is held within ±700."""
    x = min(max(x, -_FURTHEST_POWER), _FURTHEST_POWER)
    doublings = np.floor(x * (1 / _LOG_2) + 0.5)
    rest = x - doublings * _LOG_2_HEAD - doublings * _LOG_2_TAIL
    power_of_two: float = np.int64((np.int32(doublings) + _EXPONENT_BIAS) << _FRACTION_BITS).view(np.float64)
    of_rest: float = 1 + rest * _twelve_terms(_EXP_SERIES, 1, rest)
    return of_rest * power_of_two


@inlined
def log(x: float) -> float:
    """The natural logarithm of `x`, which must be positive and finite."""
    bits = np.float64(x).view(np.int64)
    doublings = (bits - _ROOT_HALF_BITS) >> _FRACTION_BITS
    near_one: float = np.int64(bits - (doublings << _FRACTION_BITS)).view(np.float64)
    ratio = (near_one - 1) / (near_one + 1)
    return float(np.int32(doublings)) * _LOG_2 + 2 * ratio * _twelve_terms(_ATANH_SERIES, 0, ratio * ratio)
