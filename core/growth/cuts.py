"""Paths of counts, had transmission been lower from some day on.

    infections'[t] = κ[t] · (1 − cut) · susceptibles' / susceptibles · Σ g[i] · infections'[t − i]

κ is read back from each path by the same equation, so the scenario has the forecast's own random draws.
"""

import math

import numpy as np

from core.arrays import Floats, Ints, kernel
from core.growth.diseases import delay_weights, generation_weights
from core.growth.timing import Timing

_FLOOR = 0.07
"""This many cases a day are added, so that an empty week has a κ."""


def daily_ratios(past: Floats, weeks: Floats, timing: Timing, cut: float, day: int, at_risk: float) -> Floats:
    """What each day's count is multiplied by, for paths of weekly counts that follow the `past` weeks.

    The cut holds from `day`, where 0 is the first after the data. `at_risk` is how many are left, or infinity.
    """
    interval = generation_weights(timing.generation.mean, timing.generation.sd)
    delay = delay_weights(timing.delay.mean, timing.delay.sd)
    # A day's infections stand at the day on which they are counted, on average.
    shift = round(float(delay @ np.arange(len(delay))))
    before = 7 * math.ceil((len(interval) + len(delay)) / 7 + 1)
    past = np.append(np.zeros(before // 7), past)[-before // 7 :]
    infections = _by_day(np.hstack([np.tile(past, (len(weeks), 1)), weeks]), shift)
    changed = _renewed(infections, interval, 1 - cut, before + day + shift, before, at_risk)
    ratios: Floats = _counted(changed, delay, before + shift) / _counted(infections, delay, before + shift)
    return ratios.T


def _by_day(weeks: Floats, more_days: int) -> Floats:
    """Each week's mean stands at its middle day, with steady growth between, and after the last.

    A row of the result is a day, so that the kernels can take all the paths at once.
    """
    logs = np.ascontiguousarray(np.log(weeks / 7 + _FLOOR).T)
    places = (np.arange(7 * len(logs) + more_days) - 3) / 7
    week = places.astype(int).clip(0, len(logs) - 2)
    days: Floats = np.exp(logs[week] + np.diff(logs, axis=0)[week] * (places - week).clip(0, 3)[:, None])
    return days


@kernel
def _weighted(days: Floats, weights: Floats, last: int) -> Floats:
    """For each path, the sum of its days up to `last`, the latest times the first of the `weights`."""
    sums = np.zeros(days.shape[1])
    for lag, weight in enumerate(weights):
        earlier = days[last - lag]
        for path in range(len(sums)):
            sums[path] += weight * earlier[path]
    return sums


@kernel
def _renewed(own: Floats, interval: Floats, kept: float, first: int, today: int, at_risk: float) -> Floats:
    changed, left = own.copy(), at_risk - own[today:first].sum(axis=0)
    spared, highest = np.zeros((2, own.shape[1]))
    for day in range(min(today, first), len(own)):
        kappa = own[day] / _weighted(own, interval, day - 1)
        highest = np.maximum(highest, kappa)
        if day >= first:
            # A path that has run out of people no longer tells its κ, which could not pass its earlier ones.
            kappa = np.minimum(kappa * (1 + spared / np.maximum(left, 1.0)), highest)
            renewed = kept * kappa * _weighted(changed, interval, day - 1)
            changed[day] = np.minimum(renewed, np.maximum(left + spared, own[day]))
            left, spared = left - own[day], np.maximum(spared + own[day] - changed[day], 0.0)
    return changed


@kernel
def _counted(infections: Floats, delay: Floats, first: int) -> Floats:
    """The infections once they have been spread by the delay, from the day `first` on."""
    counts = np.empty((len(infections) - first, infections.shape[1]))
    for day in range(first, len(infections)):
        counts[day - first] = _weighted(infections, delay, day)
    return counts


def share_reached(timing: Timing, days_since: Ints) -> Floats:
    """The share of a day's counts that was infected after a date so many days earlier."""
    reached = delay_weights(timing.delay.mean, timing.delay.sd).cumsum()
    shares: Floats = np.interp(days_since, np.arange(len(reached)), reached, left=0)
    return shares
