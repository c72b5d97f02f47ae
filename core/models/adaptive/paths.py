"""From the network's quantiles for each week to whole paths of counts.

The weeks are tied together by a Gaussian copula. Daily counts then share out each week's total, by the path's slope,
the weekday and noise. Random numbers are drawn a week at a time, so a path's first weeks do not depend on its length.
"""

import math
from collections.abc import Sequence
from datetime import date
from functools import lru_cache

import numpy as np

from core.arrays import Floats, kernel
from core.growth.elementary import exp
from core.growth.state import FilterState
from core.models.adaptive.inputs import Inputs, inputs_of
from core.models.adaptive.leading import quantiles_for
from core.models.adaptive.network import SCORES, Forecaster
from core.models.base import LARGEST_POPULATION, generator
from core.observation.window import Window
from core.series import WEEKLY

_LARGEST_WEEKLY_SHARE = 0.15
"""No week has more than this share of the population, unless the last week was higher still."""
_LARGEST_Z = 40.0
_FEW_TRIALS = 24


def simulate_paths(
    forecaster: Forecaster,
    window: Window,
    state: FilterState,
    disease: str,
    shape: tuple[int, int],
    rng: np.random.Generator,
) -> Floats:
    """Counts shaped (paths, horizon), in the window's own periods."""
    (paths, horizon), (of_weeks, of_days) = shape, rng.spawn(2)
    inputs, weeks = inputs_of(window, state, disease), -(-horizon * window.step // 7)
    changes = quantiles_for(forecaster, [inputs])[0]
    # One week more, for the slope within the last.
    totals = _totals(window, inputs.anchor, changes, forecaster.factor(changes), _normals(of_weeks, weeks + 1, paths))
    if window.step == WEEKLY:
        return _as_counts(window, totals[:-1])
    # A region that now reports only in batches has no weekday pattern, and no daily noise, left to forecast.
    single = window.repaired.span[-28:] == 1
    if not window.series.value_unit.is_count:
        single[:] = True  # A sample is of one day, however few are taken.
    weekdays = state.weekdays * single[-21:].any()
    # A holiday moves reports between days, but which way, and how far, differs from one publisher to the next.
    noise = np.hypot(state.dynamics.noise, window.doubt_ahead(7 * weeks)) * single.mean()
    counts = _share_out(totals, math.expm1(inputs.anchor), weekdays, noise, _is_whole(window), of_days)
    return within_population(window, counts[:, :horizon])


def simulate_weeks(
    forecaster: Forecaster, windows: Sequence[Window], inputs: Sequence[Inputs], shape: tuple[int, int], seed: int
) -> list[Floats]:
    """For each window, the weekly totals of the paths that this seed's `generator` gives, shaped (paths, weeks)."""
    changes = quantiles_for(forecaster, inputs)
    return [
        _as_counts(window, _totals(window, one.anchor, change, factor, _normals_on(window.end, seed, *shape)))
        for window, one, change, factor in zip(windows, inputs, changes, forecaster.factor(changes), strict=True)
    ]


@lru_cache(4)
def _normals_on(day: date, seed: int, paths: int, weeks: int) -> Floats:
    """They are the same for every region, and seeding a generator costs as much as the draws."""
    return _normals(generator(seed, day).spawn(2)[0], weeks, paths)


def _normals(rng: np.random.Generator, weeks: int, paths: int) -> Floats:
    """Each path comes with its mirror image, so the median is the network's and is not left to sampling noise."""
    half = rng.standard_normal((weeks, (paths + 1) // 2))
    return np.hstack([half, -half[:, : paths // 2]])


def _totals(window: Window, anchor: float, changes: Floats, factor: Floats, normals: Floats) -> Floats:
    population = window.population or LARGEST_POPULATION
    ceiling = max(_LARGEST_WEEKLY_SHARE * population, 2 * math.expm1(anchor))
    return _weekly_totals(normals, factor, anchor + changes, SCORES, ceiling)


def _is_whole(window: Window) -> bool:
    return window.series.value_unit.is_count and not _has_fractions(window.series.cases[-28:])


@kernel
def _has_fractions(counts: Floats) -> bool:
    return bool((counts % 1 > 0).any())


def _as_counts(window: Window, totals: Floats) -> Floats:
    return within_population(window, (totals.round() if _is_whole(window) else totals).T)


def within_population(window: Window, counts: Floats) -> Floats:
    """No path counts more people than are left."""
    room = LARGEST_POPULATION
    if window.population:
        in_a_year, in_window = (one[-window.periods(365) :].sum() for one in (window.repaired.counts, window.counts))
        # With more cases than people, some have had it twice, and only the window's are taken to be immune.
        room = math.floor(max(window.population - (in_a_year if in_a_year <= window.population else in_window), 0))
    if counts.max() * counts.shape[1] <= room or counts.sum(axis=1).max() <= room:
        return np.ascontiguousarray(counts)
    left: Floats = np.maximum(room - counts.cumsum(axis=1) + counts, 0)
    return np.minimum(counts, left)


@kernel
def _weekly_totals(normals: Floats, factor: Floats, quantiles: Floats, knots: Floats, ceiling: float) -> Floats:
    """Each correlated score's place among its week's quantiles of z; linear between them, and beyond."""
    weeks, paths = normals.shape
    totals, z = np.empty((weeks, paths)), np.full(paths, np.nan)
    for ahead in range(weeks):
        week = min(ahead, len(quantiles) - 1)  # Past the network's reach a path stays where it was.
        scores = np.zeros(paths)
        for earlier in range(week + 1):
            for path in range(paths):
                scores[path] += factor[week, earlier] * normals[earlier, path]
        # Each stretch between two knots takes over the paths above its foot. The CPU can then take several at a time.
        for place in range(len(knots) - 1):
            knot, value = knots[place], quantiles[week, place]
            slope = (quantiles[week, place + 1] - value) / (knots[place + 1] - knot)
            foot = knot if place else -np.inf
            for path in range(paths):
                score, below = scores[path], z[path]
                z[path] = value + slope * (score - knot) if score > foot else below
        for path in range(paths):
            totals[ahead, path] = min(exp(min(max(z[path], 0.0), _LARGEST_Z)) - 1, ceiling)
    return totals


@kernel
def _share_out(
    totals: Floats, last_week: float, weekdays: Floats, noise: Floats, whole: bool, rng: np.random.Generator
) -> Floats:
    """Days from weeks. `totals` is shaped (weeks + 1, paths), and `noise` has an sd for each day."""
    weeks, paths = len(totals) - 1, totals.shape[1]
    counts, shares = np.empty((paths, 7 * weeks)), np.empty(7)
    for week in range(weeks):
        for path in range(paths):
            before = totals[week - 1, path] if week else last_week
            slope = math.log((totals[week + 1, path] + 3) / (before + 3)) / 14
            for day in range(7):
                shares[day] = math.exp(slope * day + weekdays[day] + noise[7 * week + day] * rng.standard_normal())
            left, rest = np.rint(totals[week, path]) if whole else totals[week, path], shares.sum()
            for day in range(7):
                share = min(shares[day] / rest, 1.0) if day < len(shares) - 1 else 1.0
                count = _binomial(left, share, rng) if whole else left * share
                counts[path, 7 * week + day] = count
                left, rest = left - count, rest - shares[day]
    return counts


@kernel
def _binomial(trials: float, chance: float, rng: np.random.Generator) -> float:
    """Exact for a few trials; for more, the normal approximation, which is several times quicker."""
    if trials > _FEW_TRIALS:
        mean = trials * chance
        return min(max(np.rint(mean + math.sqrt(mean * (1 - chance)) * rng.standard_normal()), 0.0), trials)
    successes = 0.0
    for _ in range(int(trials)):
        successes += rng.random() < chance
    return successes
