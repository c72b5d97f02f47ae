"""How far counts stray from their means. A `history` has NaN in the weeks that are not fitted."""

import math

from core.arrays import Floats, kernel

_OUTLIER_SDS = 3.0
"""A count that is more standard deviations than this above its mean is left out of the dispersion."""
_LOST_TO_TRIMMING = 1.04
"""The variance of all usual counts, over that of those that are kept."""
_PROPORTIONAL_NOISE = 0.7
"""Where noise is not quasi-Poisson, the part of the extra variance that goes by the square of the mean."""


@kernel
def reach_of(mean: float, ratio: float, sds: float) -> float:
    """How far above its mean a skewed count is as rare as so many normal `sds`. Its variance is `ratio` means."""
    return sds * math.sqrt(mean * ratio) + (2 * ratio - 1) * ((sds * sds - 1) / 6)


@kernel
def extra_of(mean: float, level: float) -> float:
    """The x in variance = mean · (1 + dispersion · x). `level` is the series' mean, or 0 for quasi-Poisson noise."""
    return 1 - _PROPORTIONAL_NOISE + mean * (_PROPORTIONAL_NOISE / level) if level else 1.0


@kernel
def dispersion_of(history: Floats, means: Floats, level: float) -> float:
    return refined(refined(rough_dispersion(history, means), history, means, level), history, means, level)


@kernel
def rough_dispersion(history: Floats, means: Floats) -> float:
    """A first dispersion, from the mean absolute error, which an outbreak sways less than it does the variance."""
    errors, total, weeks = 0.0, 0.0, 0
    for week in range(len(history)):
        if history[week] >= 0:
            errors, total, weeks = errors + abs(history[week] - means[week]), total + means[week], weeks + 1
    return max(math.pi / 2 * errors**2 / (weeks * total) - 1, 0.0)


@kernel
def refined(dispersion: float, history: Floats, means: Floats, level: float) -> float:
    """A better dispersion, by weighted moments and without the weeks that are outliers under `dispersion`."""
    seen, possible = 0.0, 1e-9
    for week in range(len(history)):
        mean, error, extra = means[week], history[week] - means[week], extra_of(means[week], level)
        ratio = 1 + dispersion * extra
        reach = reach_of(mean, ratio, _OUTLIER_SDS)
        if error < reach:
            weight = mean * extra / (mean * ratio + 0.5) ** 2
            seen += weight * (_LOST_TO_TRIMMING * min(error * error, reach * reach) - mean)
            possible += weight * mean * extra
    return max(seen / possible, 0.0)


@kernel
def misfit(history: Floats, curve: Floats, dispersion: float, level: float) -> float:
    """Twice the negative log likelihood of normal errors, with no outlier counting for more than its limit."""
    total = 0.0
    for week in range(len(history)):
        if history[week] >= 0:
            variance = curve[week] * (1 + dispersion * extra_of(curve[week], level))
            total += math.log(variance) + min((history[week] - curve[week]) ** 2 / variance, _OUTLIER_SDS**2)
    return total
