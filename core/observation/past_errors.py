"""How wide a nowcast's band must be: the method is replayed on earlier weeks, and judged by what has come since.

    variance of the error = dispersion · moving + (error · moving)²

`moving` is the number of cases that were expected to be added or taken away.
"""

import numpy as np

from core.arrays import Floats
from core.observation.completion import expected_counts
from core.observation.delays import learn_delays
from core.observation.triangle import Triangle

_REPLAYED_WEEKS = 16
_AGE_GROUPS = 5
_DISPERSIONS = np.array([1.0, 1.5, 2.25, 3.5, 5.0, 8.0])
_ERRORS = np.geomspace(0.05, 2.0, 16)
_REGIONS_AT_ONCE = 8
"""The whole grid for so many regions still fits in the CPU's cache."""
USUAL_ERROR = 0.45
TAIL_DEGREES = 4.0


def past_errors(triangle: Triangle, longest: float | None) -> tuple[float, Floats]:
    """The dispersion, and each region's shared error at each lag, that best explain how earlier nowcasts fared."""
    week, regions = triangle.week, triangle.counts.shape[1]
    lags = _AGE_GROUPS * week
    replays = range(1, min(_REPLAYED_WEEKS, len(triangle.counts) - 2) + 1)
    misses, moving, weights = np.zeros((3, len(replays), regions, _AGE_GROUPS))
    for ago in replays:
        then = triangle.earlier(ago)
        delays = learn_delays(then, longest)
        scale = expected_counts(then.counts[0], delays, then.step)
        # Each is judged as far as it can be by now, and no further than the longest delay.
        since = ago if longest is None else min(ago, max(int(longest - then.ages[0]) // 7, 1))
        now = slice(since * week, since * week + lags)
        foreseen = then.counts[0, :, :lags] + (delays.reported[:, now] - delays.reported[:, :lags]) * scale[:, :lags]
        miss = triangle.counts[ago - since, :, now] - foreseen
        moves = (delays.unsettled[:, :lags] - delays.unsettled[:, now]) * scale[:, :lags]
        for sums, values in ((misses, miss), (moving, moves)):
            sums[ago - 1] = np.where(np.isfinite(miss), values, 0).reshape(regions, -1, week).sum(axis=2)
        weights[ago - 1] = triangle.exactness[ago] * min(ago / 4, 1.0) * (moving[ago - 1] > 0)
    dispersion, errors = _best_scales(misses, moving, weights, triangle.pooled)
    return dispersion, errors[:, np.minimum(np.arange(len(triangle.ages)) // week, _AGE_GROUPS - 1)]


def _best_scales(misses: Floats, moving: Floats, weights: Floats, pooled: np.ndarray) -> tuple[float, Floats]:
    """By Student's t likelihood on a grid. The arrays are shaped (replays, regions, age groups)."""
    blocks = [slice(first, first + _REGIONS_AT_ONCE) for first in range(0, len(pooled), _REGIONS_AT_ONCE)]
    scores = np.concatenate([_scores(misses[:, one], moving[:, one], weights[:, one]) for one in blocks], axis=2)
    grid = np.log(_ERRORS)[:, None]
    together = scores[:, :, pooled].sum(axis=2) - (grid - np.log(USUAL_ERROR)) ** 2 / (2 * 0.5**2)
    best = int(np.argmax(together.max(axis=1).sum(axis=1) - np.log(_DISPERSIONS / 1.5) ** 2))
    common = _posterior_mean(together[best], grid)
    # One region's replays overlap, and its age groups miss together, so they say less than their number.
    own = 0.5 * scores[best] - (grid[:, None] - common) ** 2 / (2 * 0.35**2)
    return float(_DISPERSIONS[best]), np.exp(_posterior_mean(own, grid[:, None]))


def _scores(misses: Floats, moving: Floats, weights: Floats) -> Floats:
    """The log likelihoods, shaped (dispersions, errors, regions, age groups)."""
    variances = _DISPERSIONS[:, None, None, None, None] * (moving + 0.1) + (_ERRORS[:, None, None, None] * moving) ** 2
    fit = -(np.log(variances) + (TAIL_DEGREES + 1) * np.log1p(misses**2 / variances / TAIL_DEGREES)) / 2
    scores: Floats = (fit * weights).sum(axis=2)
    return scores


def _posterior_mean(scores: Floats, grid: Floats) -> Floats:
    weights = np.exp(scores - scores.max(axis=0))
    mean: Floats = (weights * grid).sum(axis=0) / weights.sum(axis=0)
    return mean
