"""The moving epidemic method of Vega et al. (2013), with the defaults of `memmodel` in Lozano's R package `mem`.

A missing week adds nothing to its season here, where `mem` fills it from a smooth curve.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy.special import ndtri

from core.arrays import Floats

_VALUES_USED = 30
"""How many of the highest weeks set a threshold. They are taken equally from each season."""
_LEAST_SLOPE = 0.028
"""An epidemic is lengthened while a week more adds this share of the season's total."""
_SMOOTHING_WEEKS = 1.0
_EPIDEMIC_SCORE, _INTENSITY_SCORES = ndtri(0.95), ndtri([0.4, 0.9, 0.975])


@cache
def _smoother(points: int) -> Floats:
    """The matrix that turns evenly spaced values into their local linear regression under a Gaussian kernel."""
    apart = np.arange(points) - np.arange(points)[:, None]
    kernel = np.exp(-((apart / _SMOOTHING_WEEKS) ** 2) / 2)
    first, second = ((kernel * apart**power).sum(axis=1, keepdims=True) for power in (1, 2))
    weights: Floats = kernel * (second - first * apart)
    weights /= weights.sum(axis=1, keepdims=True)
    return weights


def epidemic_weeks(season: Floats) -> slice:
    """The run of weeks with the most cases. It is as long as the smoothed share of the season that it holds climbs."""
    values = np.nan_to_num(season)
    sums = [np.convolve(values, np.ones(length), "valid") for length in range(1, len(values) + 1)]
    shares = np.array([0, *(one.max() for one in sums)]) / values.sum()
    slopes = np.diff(_smoother(len(shares)) @ shares)
    length = max(int(np.argmax(np.append(slopes, 0) < _LEAST_SLOPE)), 1)
    first = int(sums[length - 1].argmax())
    return slice(first, first + length)


def mem_thresholds(seasons: Sequence[Floats], one_count: float = 1.0) -> tuple[float | None, tuple[float, ...]]:
    """The epidemic threshold, from the highest weeks before each epidemic; and the intensities, from those within.

    If one of those within is zero, the logarithms are of the values plus `one_count`.
    """

    def highest(values: Floats) -> Floats:
        return np.sort(values[np.isfinite(values)])[-max(round(_VALUES_USED / len(seasons)), 1) :]

    timings = [(season, epidemic_weeks(season)) for season in seasons]
    before = np.concatenate([highest(season[: weeks.start]) for season, weeks in timings])
    during = np.concatenate([highest(season[weeks]) for season, weeks in timings])
    epidemic = float(before.mean() + _EPIDEMIC_SCORE * before.std(ddof=1)) if len(before) > 1 else None
    added = 0.0 if during.all() else one_count
    logs = np.log(during + added)
    return epidemic, tuple(map(float, np.exp(logs.mean() + _INTENSITY_SCORES * logs.std(ddof=1)) - added))
