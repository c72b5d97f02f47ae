"""Series that stay off any curve for weeks in every year, as influenza does, are foretold from their last weeks."""

import math

import numpy as np

from core.analysis.scan.curve import weeks_in
from core.analysis.scan.noise import extra_of, reach_of
from core.arrays import Floats, kernel

_WANDERING_SDS, _WANDERING_MEMORY = 2.0, 0.7
"""A series wanders if its residuals follow those before them by this many standard errors. The second number is what
each of those earlier weeks weighs against the next."""
_MOST_OUTBREAK_SHARE = 0.12
"""A series also wanders if more than this share of its weeks look like outbreaks."""
_FOLLOWERS = ((0.9, 1.0), (0.75, 0.2), (0.55, 0.025), (0.25, 0.005))
"""What a week weighs against the next, and how many usual weeks the curve is worth. The best so far is used."""
_FOLLOWED_SDS = 1.5
"""A high week is followed only so far, or an outbreak would at once become what is expected."""
_NOISE_WEEKS, _NOISE_PRIOR_WEEKS = 81, 3.0
"""The last weeks whose errors show today's noise, and how many such weeks the long run is worth."""
_NOISE_MEMORY, _NOISE_MOST_RATIO = 0.9, 6.0
"""What one of those weighs against the next, and the most variances that its squared error counts for."""


@kernel
def is_wandering(history: Floats, curve: Floats, weights: Floats) -> bool:
    """Whether outbreaks are the rule, or else whether the other weeks are off the curve in runs."""
    if np.count_nonzero(weights) < (1 - _MOST_OUTBREAK_SHARE) * weeks_in(history):
        return True
    residuals = np.zeros(len(history))
    for week in range(len(history)):
        if weights[week]:
            # On the scale of square roots, a count's standard deviation is the same at any mean.
            residuals[week] = math.sqrt(history[week] + 0.4) - math.sqrt(curve[week] + 0.4)
    centre, total, squares, before = residuals.sum() / np.count_nonzero(weights), 0.0, 0.0, 0.0
    for week in range(len(history)):
        if weights[week]:
            residual = residuals[week] - centre
            total, squares = total + residual * before, squares + (residual * before) ** 2
            before = _WANDERING_MEMORY * before + residual
    return total > _WANDERING_SDS * math.sqrt(squares)


@kernel
def best_follower(counts: Floats, history: Floats, curve: Floats, dispersion: float, level: float) -> Floats:
    """The curve, times the ratio of observed to expected in the weeks before.

    The followers go through the weeks side by side, which the processor does in little more than the time of one.
    """
    followers = len(_FOLLOWERS)
    foretold = np.empty((followers, len(counts)))
    observed, expected, errors = np.zeros(followers), np.zeros(followers), np.zeros(followers)
    for week in range(len(counts)):
        root = math.sqrt(history[week] + 0.4)
        for one in range(followers):
            memory, curve_weeks = _FOLLOWERS[one]
            anchor = curve_weeks * level + 1
            mean = foretold[one, week] = curve[week] * (observed[one] + anchor) / (expected[one] + anchor)
            if counts[week] >= 0:
                most = mean + reach_of(mean, 1 + dispersion * extra_of(mean, level), _FOLLOWED_SDS)
                observed[one] = memory * observed[one] + min(counts[week], most)
                expected[one] = memory * expected[one] + curve[week]
            if root >= 0:
                errors[one] += abs(root - math.sqrt(mean + 0.4))
    best: Floats = foretold[np.argmin(errors)]
    return best


@kernel
def local_variances(counts: Floats, foretold: Floats, dispersion: float, level: float) -> Floats:
    """The variances of the last weeks, scaled by how large the errors have lately been."""
    variances, seen, weight = np.full(len(counts), np.nan), 0.0, 0.0
    for week in range(max(len(counts) - _NOISE_WEEKS, 0), len(counts)):
        mean = foretold[week]
        variance = mean * (1 + dispersion * extra_of(mean, level))
        ratio = (seen + _NOISE_PRIOR_WEEKS) / (weight + _NOISE_PRIOR_WEEKS)
        variances[week] = max(variance * ratio, mean)
        if counts[week] >= 0:
            # A week in which no case was expected says little of the noise.
            says = min(mean, 1.0)
            seen = _NOISE_MEMORY * seen + says * min((counts[week] - mean) ** 2 / variance, _NOISE_MOST_RATIO * ratio)
            weight = _NOISE_MEMORY * weight + says
    return variances
