"""From the network's quantiles for each week to whole paths of counts.

The weeks are tied together by a Gaussian copula. Daily counts then share out each week's total, by the path's slope,
the weekday and noise. Random numbers are drawn a week at a time, so a path's first weeks do not depend on its length.
"""

import math

import numpy as np

from core.arrays import Floats, kernel
from core.growth.state import FilterState
from core.models.adaptive.inputs import inputs_of
from core.models.adaptive.network import SCORES, WEEKS, Forecaster
from core.models.base import LARGEST_POPULATION
from core.reporting.window import Window

_LARGEST_WEEKLY_SHARE = 0.15
"""Of the population, unless the last week was higher still."""


def simulate_paths(
    forecaster: Forecaster,
    window: Window,
    state: FilterState,
    disease: str,
    shape: tuple[int, int],
    rng: np.random.Generator,
    by_week: bool = False,
) -> Floats:
    """Counts shaped (paths, horizon), in the window's own periods or `by_week`."""
    (paths, horizon), step = shape, 7 if by_week else window.step
    inputs, weeks = inputs_of(window, state, disease), -(-horizon * step // 7)
    changes = forecaster.quantiles(inputs.values[None])[0]
    of_weeks, of_days = rng.spawn(2)
    # One week more, for the slope within the last. Past the network's reach a path stays where it was.
    drawn = min(weeks + 1, WEEKS)
    scores = forecaster.factor(changes)[:drawn, :drawn] @ of_weeks.standard_normal((drawn, (paths + 1) // 2))
    # Each path comes with its mirror image, so the median is the network's and is not left to sampling noise.
    scores = np.hstack([scores, -scores])[np.minimum(np.arange(weeks + 1), drawn - 1), :paths]
    last_week, population = math.expm1(inputs.anchor), window.population or LARGEST_POPULATION
    ceiling = max(_LARGEST_WEEKLY_SHARE * population, 2 * last_week)
    totals = np.minimum(_weekly_totals(scores, inputs.anchor + changes, SCORES), ceiling)
    whole = window.series.value_unit.is_count and not np.any(window.series.cases[-28:] % 1 > 0)
    if step == 7:
        counts = (totals.round() if whole else totals)[:-1].T
    else:
        # A region that now reports only in batches has no weekday pattern, and no daily noise, left to forecast.
        single = window.repaired.span[-28:] == 1
        if not window.series.value_unit.is_count:
            single[:] = True  # A sample is of one day, however few are taken.
        weekdays = state.weekdays * single[-21:].any()
        # A holiday moves reports between days, but which way, and how far, differs from one publisher to the next.
        noise = np.hypot(state.dynamics.noise, window.doubt_ahead(7 * weeks)) * single.mean()
        counts = _share_out(totals, last_week, weekdays, noise, whole, of_days)
    return within_population(window, counts[:, :horizon])


def within_population(window: Window, counts: Floats) -> Floats:
    """No path counts more people than are left."""
    room = LARGEST_POPULATION
    if window.population:
        room = math.floor(max(window.population - window.counts[-window.periods(365) :].sum(), 0))
    if counts.sum(axis=1).max() <= room:
        return np.ascontiguousarray(counts)
    left: Floats = np.maximum(room - counts.cumsum(axis=1) + counts, 0)
    return np.minimum(counts, left)


@kernel
def _weekly_totals(scores: Floats, quantiles: Floats, knots: Floats) -> Floats:
    """Each normal score's place among its week's quantiles of z; linear between them, and beyond."""
    totals = np.empty(scores.shape)
    for week in range(len(scores)):
        values = quantiles[min(week, len(quantiles) - 1)]
        slopes = np.diff(values) / np.diff(knots)
        for path in range(scores.shape[1]):
            score, place = scores[week, path], 0
            for knot in range(1, len(knots) - 1):
                place += score > knots[knot]
            z = values[place] + slopes[place] * (score - knots[place])
            totals[week, path] = math.exp(min(max(z, 0.0), 40.0)) - 1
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
                share = min(shares[day] / rest, 1.0) if day < 6 else 1.0
                count = _binomial(left, share, rng) if whole else left * share
                counts[path, 7 * week + day] = count
                left, rest = left - count, rest - shares[day]
    return counts


@kernel
def _binomial(trials: float, chance: float, rng: np.random.Generator) -> float:
    """Exact for a few trials; for more, the normal approximation, which is several times quicker."""
    if trials > 24:
        mean = trials * chance
        return min(max(np.rint(mean + math.sqrt(mean * (1 - chance)) * rng.standard_normal()), 0.0), trials)
    successes = 0.0
    for _ in range(int(trials)):
        successes += rng.random() < chance
    return successes
