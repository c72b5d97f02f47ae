"""How much of each count is still to come: a chain ladder that is pooled over regions and forgets.

A step's *gain* is the share of a count, as it stood a week later, that came in that week. It is negative where counts
are revised down. The share reported so far is the product of (1 − gain) over the steps that remain.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammainc

from core.arrays import Bools, Floats, kernel
from core.observation.triangle import Triangle

_MEMORY_WEEKS = 16
_FADING_WEEKS = 2.0
"""Weights fall as a power of age: the last weeks count most, and older ones still steady a rare event."""
_HOLIDAY_WEIGHT = 0.2
_HALF_WEIGHT_CASES = 5.0
"""A step in which so many cases are expected to move has half the weight of one in which very many do."""
_REGION_PRIOR = 2.0
_WEEKDAY_PRIOR = 4.0
"""With `_REGION_PRIOR`, the weight of steps that a region needs to be half way from the pooled gain to its own."""
_OUTLIER = 1.5
"""A step counts for no more than this many usual movements, so that one restatement is not expected again."""
_LEAST_SLIP = 50.0
_NO_MOVEMENT = 1e-7
"""A lag at which less than this share of a count moves is final."""
_TAIL_DAYS = 6.0
"""Past the longest delay yet seen, gains are taken to fade at this pace."""


@dataclass(frozen=True, eq=False)
class Delays:
    """Shares of the final count, shaped (regions, lags)."""

    reported: Floats
    unsettled: Floats
    """Still to be added or taken away."""


def learn_delays(triangle: Triangle, longest: float | None) -> Delays:
    """A count is final `longest` days after its date."""
    counts, week = triangle.counts[: _MEMORY_WEEKS + 1], triangle.week
    steps = len(counts) - 1
    weights = (1 + np.arange(steps) / _FADING_WEEKS) ** -1.5
    # A week later most is in, so that side of a step suffers less from being interpolated.
    weights *= np.cbrt(triangle.exactness[:steps]) * triangle.exactness[1 : steps + 1]
    weights *= np.where(triangle.holiday[:steps] | triangle.holiday[1 : steps + 1], _HOLIDAY_WEIGHT, 1.0)
    weights /= weights.max(initial=1e-9)
    unfinished = np.clip(-triangle.ages / triangle.step, 0, 1)
    gains, movements = _gains(counts, weights, triangle.pooled, unfinished, week)
    counted = 1.0 if longest is None else np.clip((longest - triangle.ages) / 7, 0, 1)
    by_week = (counts.shape[1], -1, week)
    kept = (1 - gains * counted).reshape(by_week)[:, ::-1]
    reported = kept.cumprod(axis=1)
    a_week_later = np.concatenate([np.ones_like(kept[:, :1]), reported[:, :-1]], axis=1)
    unsettled = ((movements * counted).reshape(by_week)[:, ::-1] * a_week_later).cumsum(axis=1)
    reported, unsettled = (shares[:, ::-1].reshape(gains.shape) for shares in (reported, unsettled))
    # Reports come at a steady rate a working day, so a day off leaves more of them outstanding.
    outstanding = np.clip(1 - reported, 0, 1)
    held_up = outstanding ** triangle.worked[0] - outstanding
    return Delays(reported - held_up, unsettled + held_up)


def assumed_delays(mean: float, ages: Floats, step: int, regions: int) -> Delays:
    """A gamma-distributed delay of shape 2, from the moment of a case to its report."""
    days = np.maximum(ages[:, None] + np.arange(step) + 0.5, 0)
    reported = np.tile(gammainc(2, 2 * days / mean).mean(axis=1), (regions, 1))
    return Delays(reported, 1 - reported)


@kernel
def _gains(counts: Floats, weights: Floats, pooled: Bools, unfinished: Floats, week: int) -> tuple[Floats, Floats]:
    """Each region's gain at each lag, and its movement: the mean size of a gain, whatever its sign."""
    steps, regions, lags = len(weights), counts.shape[1], counts.shape[2]
    gains, movements = np.zeros((regions, lags)), np.zeros((regions, lags))
    seen, sizes = np.zeros((week, regions, steps)), np.zeros((week, regions, steps))
    common, usual = np.zeros(week), np.zeros(week)
    fading, carried = np.exp(-7 / week / _TAIL_DAYS), 0.0
    last_moved = _last_lag_that_moved(counts, week)
    for first in range(0, lags - week, week):
        _observe(counts, first, seen, sizes)
        for day in range(week):
            expected = max(carried * fading, unfinished[first + day])
            common[day], usual[day] = _pool(seen[day], sizes[day], weights, pooled, expected)
            carried = common[day]
        if usual.max() < _NO_MOVEMENT:
            if first >= last_moved:
                break
            continue
        for region in range(regions):
            own, size = _depart(seen[:, region], sizes[:, region], weights, common, usual)
            gains[region, first : first + week], movements[region, first : first + week] = own, size
    return gains, movements


@kernel
def _last_lag_that_moved(counts: Floats, week: int) -> int:
    """The longest lag from which any region's count changed within a week. Most delays end long before the triangle."""
    last = 0
    for step in range(len(counts) - 1):
        for region in range(counts.shape[1]):
            for lag in range(last + 1, counts.shape[2] - week):
                if abs(counts[step, region, lag + week] - counts[step + 1, region, lag]) > 0:
                    last = lag
    return last


@kernel
def _observe(counts: Floats, first: int, seen: Floats, sizes: Floats) -> None:
    """The gain of each region in each past step, and the count that it is a share of; 0 if unknown.

    It takes the week of lags from `first` at once, since they lie side by side in memory.
    """
    week, regions, steps = seen.shape
    for region in range(regions):
        for step in range(steps):
            for day in range(week):
                then, later = counts[step + 1, region, first + day], counts[step, region, first + day + week]
                # A large count that was more than halved was a slip, and no delay.
                usable = then >= 0 and later >= 0 and then + later > 0 and not then > 2 * later + _LEAST_SLIP
                # Halving or more is measured against half the earlier count, which keeps a fall to zero finite.
                sizes[day, region, step] = size = max(later, then / 2) if usable else 0.0
                seen[day, region, step] = max((later - then) / size, -1.0) if usable else 0.0


@kernel
def _information(size: float, movement: float) -> float:
    return size * movement / (size * movement + _HALF_WEIGHT_CASES)


@kernel
def _tamed(gain: float, centre: float, movement: float, information: float) -> float:
    reach = _OUTLIER * movement / max(information, 1e-9)
    return min(max(gain, centre - reach), centre + reach)


@kernel
def _pool(seen: Floats, sizes: Floats, weights: Floats, pooled: Bools, expected: float) -> tuple[float, float]:
    """The gain and the movement of all regions together. `expected` stands in where nothing has been seen."""
    gain, movement = 0.0, 1.0
    for _ in range(3):
        total = _information(1.0, movement) / 10
        net, gross = total * expected, total * abs(expected)
        for region in range(len(seen)):
            for step in range(len(weights) if pooled[region] else 0):
                information = _information(sizes[region, step], movement)
                one = _tamed(seen[region, step], gain, movement, information)
                weight = weights[step] * information
                total, net, gross = total + weight, net + weight * one, gross + weight * abs(one)
        gain, movement = net / total, gross / total
        if movement < _NO_MOVEMENT:
            break
    return gain, movement


@kernel
def _depart(seen: Floats, sizes: Floats, weights: Floats, common: Floats, usual: Floats) -> tuple[Floats, Floats]:
    """One region's gains and movements in one week of lags: first as a whole, and then day by day."""
    week = len(common)
    totals, nets, grosses = np.zeros(week), np.zeros(week), np.zeros(week)
    gains, movements = common.copy(), usual.copy()
    for _ in range(2):
        totals[:] = nets[:] = grosses[:] = 0.0
        for day in range(week):
            for step in range(len(weights)):
                information = _information(sizes[day, step], usual[day])
                one = _tamed(seen[day, step], gains[day], movements[day], information)
                weight = weights[step] * information
                totals[day] += weight
                nets[day] += weight * one
                grosses[day] += weight * abs(one)
        prior = _REGION_PRIOR * usual.mean()
        exposure = (totals * usual).sum() + prior
        departure = (nets - totals * common).sum() / exposure
        activity = (grosses.sum() + prior) / exposure
        gains, movements = common + usual * departure, usual * activity
        if week > 1:
            gains = (nets + _WEEKDAY_PRIOR * gains) / (totals + _WEEKDAY_PRIOR)
            movements = (grosses + _WEEKDAY_PRIOR * movements) / (totals + _WEEKDAY_PRIOR)
    gains = np.minimum(gains, 1.0)
    return gains, np.maximum(movements, np.abs(gains))
