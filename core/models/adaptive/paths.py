"""Paths of future counts: the median course, plus a departure that each path carries from day to day.

The departure starts from the filter's uncertainty and wanders as growth drifts. Each path has its own volatility, which
makes the tails Student's t, and departures upwards are squeezed, since a larger epidemic burns out sooner.
"""

import math
from typing import NamedTuple

import numpy as np

from core.arrays import Floats, kernel
from core.growth.filter import GROWTH, LEVEL
from core.growth.state import FilterState
from core.models.adaptive.course import FEW, Constants, Situation, median_course, situation_of
from core.models.adaptive.pool import pool_for, whole_weeks
from core.models.base import LARGEST_POPULATION
from core.reporting.window import Window

_TAIL_DEGREES = 5.0
_GROWTH_PERSISTENCE = 0.94
_LEVEL_PERSISTENCE = 0.99
_SQUEEZE = 0.2
_LARGEST_DAILY_SHARE = 0.02
"""Of the population, unless the median course is higher still."""


class Spread(NamedTuple):
    """Standard deviations of a path's departure, on the log scale and by the day."""

    level: float
    growth: float
    growth_step: float
    level_step: float
    week_noise: float
    day_noise: float
    """Moves reports between the days of a week, and leaves the week's total alone."""


class Widths(NamedTuple):
    """Tuned together with `course.Constants`."""

    level: float = 1.4
    growth: float = 0.25
    """With `level`, multiples of the filter's own uncertainty."""
    growth_step: float = 0.0107
    by_uncertainty: float = 0.22
    by_roughness: float = 0.25
    by_speed: float = 0.8
    by_novelty: float = 0.2
    """The step widens with uncertain growth, bends in the last quarter's counts, fast growth and a short history."""
    level_step: float = 2.9
    branching: float = 0.5
    week_noise: float = 0.09
    week_roughness: float = 0.08


def spread_of(window: Window, state: FilterState, now: Situation, widths: Widths) -> Spread:
    level_sd, growth_sd = (math.sqrt(state.track.covariance[i, i]) for i in (LEVEL, GROWTH))
    bends = np.abs(np.diff(np.log(whole_weeks(window.repaired.counts, window.step)[-13:] + FEW), 2))
    roughness = (float(bends.mean()) if len(bends) else 0.3) + 0.05
    volatility = (growth_sd / 0.015) ** widths.by_uncertainty * (roughness / 0.3) ** widths.by_roughness
    volatility *= math.exp(widths.by_speed * min(abs(now.growth), 1.0) + widths.by_novelty * (1 - now.history))
    growth_step = widths.growth_step * volatility
    # Counts spread evenly over a batch show no noise from day to day.
    single_days = float(np.mean(window.repaired.span[-28:] == 1)) if window.step == 1 else 0.0
    return Spread(
        level=widths.level * level_sd,
        growth=widths.growth * growth_sd,
        growth_step=growth_step,
        level_step=math.hypot(widths.level_step * growth_step, widths.branching / math.sqrt(math.exp(now.level) + FEW)),
        week_noise=math.hypot(widths.week_noise * state.dynamics.noise, widths.week_roughness * roughness),
        day_noise=single_days * state.dynamics.noise,
    )


def simulate_paths(window: Window, state: FilterState, horizon: int, paths: int, rng: np.random.Generator) -> Floats:
    """Counts for the next `horizon` periods, shaped (paths, horizon)."""
    pool = pool_for(window)
    now, weeks = situation_of(window, state, pool), -(-horizon * window.step // 7)
    course = np.exp(median_course(now, pool.season, pool.holidays, 7 * weeks, Constants())) / 7
    # A region that now reports only in batches has no weekday pattern left to forecast.
    weekdays = np.exp(state.weekdays * (window.repaired.span[-21:] == 1).any())
    population = window.population or LARGEST_POPULATION
    ceiling = max(_LARGEST_DAILY_SHARE * population, 2 * float(course.max(initial=0.0)))
    rates = _draw_rates(
        course, weekdays / weekdays.mean(), spread_of(window, state, now, Widths()), ceiling, paths, rng
    )
    if window.step != 1:
        rates = rates.reshape(paths, weeks, 7).sum(axis=2)
    # No path counts more people than the window has left.
    room = (
        max(population - float(window.counts[-window.periods(365) :].sum()), 0.0) if window.population else population
    )
    return _draw_counts(rates, horizon, float(room), rng)


@kernel
def _draw_rates(
    course: Floats, weekdays: Floats, spread: Spread, ceiling: float, paths: int, rng: np.random.Generator
) -> Floats:
    """Expected reports for each path and day. Paths come in mirrored pairs, which steadies the median."""
    days = len(course)
    rates, departures, shares = np.empty((paths, days)), np.empty(days), np.empty(7)
    for path in range(paths):
        if path % 2:
            departures *= -1.0
        else:
            scale = math.sqrt(_TAIL_DEGREES / 2 / rng.standard_gamma(_TAIL_DEGREES / 2))
            level, growth, noise = spread.level * rng.standard_normal(), spread.growth * rng.standard_normal(), 0.0
            for day in range(days):
                if day % 7 == 0:
                    noise = spread.week_noise * rng.standard_normal()
                growth = _GROWTH_PERSISTENCE * growth + spread.growth_step * rng.standard_normal()
                level = _LEVEL_PERSISTENCE * level + growth + spread.level_step * rng.standard_normal()
                departures[day] = scale * (level + noise)
        for first in range(0, days, 7):
            total = 0.0
            for day in range(7):
                shares[day] = weekdays[day]
                if spread.day_noise > 0:
                    shares[day] *= math.exp(spread.day_noise * rng.standard_normal())
                total += shares[day]
            for day in range(7):
                departure = departures[first + day]
                if departure > 0:
                    departure = math.log1p(_SQUEEZE * departure) / _SQUEEZE
                rate = min(course[first + day] * math.exp(departure), ceiling)
                rates[path, first + day] = rate * 7 * shares[day] / total
    return rates


@kernel
def _draw_counts(rates: Floats, horizon: int, room: float, rng: np.random.Generator) -> Floats:
    counts = np.empty((len(rates), horizon))
    for path in range(len(rates)):
        left = math.floor(room)
        for period in range(horizon):
            count = min(rng.poisson(min(rates[path, period], 2 * room)), left)
            counts[path, period] = count
            left -= count
    return counts
