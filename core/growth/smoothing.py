"""The level and κ on each day, given all the reports: a pass back over the filter's track."""

import math

import numpy as np

from core.arrays import Floats, Ints, kernel
from core.observation.filter import GROWTH, LEVEL, SWING, Dynamics, Track, advance


@kernel
def smoothed_levels(track: Track, dynamics: Dynamics) -> Floats:
    """The level on each day, given all the reports."""
    days, size = track.means.shape
    levels, pull = np.empty(days), np.zeros(size)
    for t in range(days - 1, -1, -1):
        push = track.innovations[t] * track.precisions[t]
        for i in range(size):
            push -= track.gains[t, i] * pull[i]
        levels[t] = track.means[t, LEVEL] - track.gains[t, LEVEL] * track.innovations[t]
        for i in range(size):
            pull[i] += push * track.loadings[t, i]
            levels[t] += track.level_covariances[t, i] * pull[i]
        pull[GROWTH] = dynamics.persistence * (pull[GROWTH] + pull[LEVEL])
        pull[SWING] *= dynamics.fading
    return levels


@kernel
def renewal_ratios(track: Track, dynamics: Dynamics, levels: Floats, weights: Floats, days: Ints) -> Floats:
    found = np.empty((2, len(days)))
    for index, day in enumerate(days):
        found[0, index], found[1, index] = renewal_ratio(track, dynamics, levels, weights, day)
    return found


@kernel
def renewal_ratio(track: Track, dynamics: Dynamics, levels: Floats, weights: Floats, day: int) -> tuple[float, float]:
    """Mean and standard deviation of log κ = log m[day] − log Σ weights[i] · m[day − 1 − i], given all the reports.

    To first order that is a weighted sum of levels, whose variance the filter's gains give exactly.
    """
    first = max(day - len(weights), 0)
    shares = np.zeros(day + 1 - first)
    # Before the first day, the opening growth is taken to have held, but never as a fall from unseen heights.
    slope = max(levels[1] - levels[0], 0.0)
    for i in range(len(weights)):
        t = day - 1 - i
        share = weights[i] * math.exp(levels[max(t, 0)] + slope * min(t, 0) - levels[day])
        shares[max(t, 0) - first] -= share
        if t < 0:
            shares[0] += share * t
            shares[min(1, day)] -= share * t
    pressure = -shares.sum()
    shares /= pressure
    shares[-1] += 1.0
    size = track.means.shape[1]
    variance, cross = 0.0, np.zeros(size)
    # Reports more than six weeks on say nothing more about a day.
    for t in range(first, min(day + 43, len(levels))):
        advance(cross, dynamics)
        if t <= day:
            share = shares[t - first]
            variance += share * (2 * cross[LEVEL] + share * track.level_covariances[t, LEVEL])
            for i in range(size):
                cross[i] += share * track.level_covariances[t, i]
        seen = 0.0
        for i in range(size):
            seen += track.loadings[t, i] * cross[i]
        variance -= seen**2 * track.precisions[t]
        for i in range(size):
            cross[i] -= seen * track.gains[t, i]
    return -math.log(pressure), math.sqrt(max(variance, 0.0))
