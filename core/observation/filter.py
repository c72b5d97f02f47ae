"""A Kalman filter for counts, day by day, whatever the cadence of the reports.

    level[t]  = level[t−1] + growth[t] + shift              the log of the expected count m[t]
    growth[t] = persistence · growth[t−1] + drift           which is how κ drifts
    swing[t]  = fading · swing[t−1] + noise                 reporting that runs high or low for some days
    report    ~ Poisson(span · exp(level + swing + weekday + noise)),  each averaged over the days that it covers

A day without a report adds nothing to the likelihood. Each report is replaced by the Gaussian observation that
best matches it, and its noise is a mixture with a wide part, so that one odd report moves the state little.
While the filter runs, only the lower triangle of the state's covariance is kept.
"""

import math
from typing import NamedTuple

import numpy as np

from core.arrays import Floats, Ints, inlined, kernel

LEVEL, GROWTH, SWING, WEEKDAY = 0, 1, 2, 3
"""Places in the state; the seven weekday effects come last, and only with daily reports."""
WEEKLY_SIZE, DAILY_SIZE = WEEKDAY, WEEKDAY + 7
"""The length of the state."""

LOWEST_LEVEL = math.log(0.01)
"""Introductions from outside keep the expected count above one in a hundred days."""
MATCHED, MOST_MATCHING_STEPS = 1e-3, 30
"""The search for a report's Gaussian ends at a step this small on the log scale, or after so many steps."""
_OPENING_DAYS = 7
"""The first level is the mean of the reports that cover so many days."""
_FULL_PULL = 2.5
"""Up to a surprise of so many standard deviations, the last report moves the state in full."""


class Dynamics(NamedTuple):
    """Standard deviations are on the log scale, and by the day."""

    noise: float
    drift: float
    persistence: float = 0.975
    first_growth: float = 0.1
    shift_per_drift: float = 4.0
    """κ also has passing shocks, which shift the level and leave growth as it was."""
    branching: float = 0.04
    """The variance that chance in a few chains of transmission adds to the level, times the daily count."""
    fading: float = 0.8
    least_swing: float = 0.08
    swing_per_noise: float = 0.3
    weekday: float = 0.15
    weekday_drift: float = 0.015
    odd_share: float = 0.08
    odd_variance: float = 12.0
    memory: float = 45.0
    """Days over which a report's weight in the choice of `noise` and `drift` fades."""


class Track(NamedTuple):
    """The filter's pass over the days; rows are days."""

    means: Floats
    """The state, given the reports up to that day."""
    covariance: Floats
    """The state's covariance on the last day."""
    level_covariances: Floats
    """The level's covariance with the state, before that day's report."""
    loadings: Floats
    gains: Floats
    innovations: Floats
    precisions: Floats
    """The innovation's precision, which is zero on a day without a report."""
    log_likelihood: float


@inlined
def swing_sd(dynamics: Dynamics) -> float:
    return math.hypot(dynamics.least_swing, dynamics.swing_per_noise * dynamics.noise)


@inlined
def swing_shock(dynamics: Dynamics) -> float:
    """The variance that a day adds to the swing."""
    return (dynamics.least_swing**2 + (dynamics.swing_per_noise * dynamics.noise) ** 2) * (1 - dynamics.fading**2)


@inlined
def level_shock(level: float, dynamics: Dynamics) -> float:
    """The variance that a day adds to the level, beyond that of growth."""
    return (dynamics.shift_per_drift * dynamics.drift) ** 2 + dynamics.branching / (math.exp(level) + 1)


@kernel
def first_state(totals: Floats, spans: Ints, size: int, dynamics: Dynamics) -> tuple[Floats, Floats]:
    """The mean and the covariance of the state before the first day."""
    state, covariance = np.zeros(size), np.zeros((size, size))
    opening, covered = 0.5, 0
    for t in range(len(totals)):
        if covered < _OPENING_DAYS:
            opening, covered = opening + totals[t], covered + spans[t]
    state[LEVEL] = math.log(opening / max(covered, 1))
    covariance[LEVEL, LEVEL] = 2.0
    covariance[GROWTH, GROWTH] = dynamics.first_growth**2
    covariance[SWING, SWING] = swing_sd(dynamics) ** 2
    _spread_weekdays(covariance, dynamics.weekday**2)
    return state, covariance


@inlined
def advance(state: Floats, dynamics: Dynamics) -> None:
    """Move a state, or its covariance with anything else, one day on."""
    state[GROWTH] *= dynamics.persistence
    state[LEVEL] += state[GROWTH]
    state[SWING] *= dynamics.fading


@inlined
def _advance_covariance(covariance: Floats, dynamics: Dynamics) -> None:
    persistence, fading = dynamics.persistence, dynamics.fading
    of_growth = persistence**2 * covariance[GROWTH, GROWTH] + dynamics.drift**2
    of_both = persistence * covariance[GROWTH, LEVEL]
    covariance[LEVEL, LEVEL] += 2 * of_both + of_growth
    covariance[GROWTH, LEVEL] = of_both + of_growth
    covariance[GROWTH, GROWTH] = of_growth
    for i in range(SWING, len(covariance)):
        kept = fading if i == SWING else 1.0
        with_growth = kept * persistence * covariance[i, GROWTH]
        covariance[i, LEVEL] = kept * covariance[i, LEVEL] + with_growth
        covariance[i, GROWTH] = with_growth
        covariance[i, SWING] *= kept * fading
    covariance[SWING, SWING] += swing_shock(dynamics)
    _spread_weekdays(covariance, dynamics.weekday_drift**2)


@inlined
def _spread_weekdays(covariance: Floats, variance: float) -> None:
    """Add variance to the weekday effects, if there are any, keeping their sum at zero."""
    if len(covariance) == DAILY_SIZE:
        for i in range(WEEKDAY, DAILY_SIZE):
            for j in range(WEEKDAY, i + 1):
                covariance[i, j] -= variance / 7
            covariance[i, i] += variance


@kernel
def match_gaussian(count: float, mean: float, variance: float) -> tuple[float, float, float]:
    """The Gaussian observation of a log rate that acts as a Poisson `count` does on the prior N(mean, variance).

    Gives its value, its variance, and the log of the ratio of the two likelihoods up to a constant.
    """
    precision = count + 0.5
    centre = (mean / variance + precision * math.log(precision)) / (1 / variance + precision)
    spread = 1 / (1 / variance + precision)
    rate = precision
    for _ in range(MOST_MATCHING_STEPS):
        rate = math.exp(centre + spread / 2)
        spread = 1 / (1 / variance + rate)
        step = min(spread * (count - rate - (centre - mean) / variance), 1.0)
        if abs(step) < MATCHED:
            break
        centre += step
    value = centre + (count - rate) / rate
    deviance = rate - count + (count * (math.log(count) - centre) if count > 0 else 0.0)
    return value, 1 / rate, (rate * ((value - centre) ** 2 + spread) - math.log(rate)) / 2 - deviance


@inlined
def load_report(loadings: Floats, t: int, span: int) -> None:
    """Fill in how the log of a report of the `span` days to day `t` depends on the state."""
    for i in range(len(loadings)):
        loadings[i] = 0.0
    loadings[LEVEL], loadings[GROWTH], loadings[SWING] = 1.0, -(span - 1) / 2, 1.0
    if len(loadings) > WEEKDAY:
        for day in range(t + 1 - span % 7, t + 1):
            loadings[WEEKDAY + day % 7] = 1 / span


@kernel
def weigh_report(
    total: float, span: int, doubt: float, expected: float, variance: float, dynamics: Dynamics
) -> tuple[float, float, float]:
    """A report's innovation, precision and log density, given the mean and variance of its log rate."""
    noise = dynamics.noise**2 / span + doubt
    value, counting, log_ratio = match_gaussian(total, expected, variance + noise)
    innovation = value - expected
    usual = variance + counting + noise
    odd = usual + dynamics.odd_variance * (noise + dynamics.least_swing**2)
    # Densities are taken relative to the wide part's exponent, which cannot underflow.
    odd_density = dynamics.odd_share / math.sqrt(odd)
    density = (1 - dynamics.odd_share) / math.sqrt(usual) * math.exp(innovation**2 / 2 * (1 / odd - 1 / usual))
    precision = (density / usual + odd_density / odd) / (density + odd_density)
    return innovation, precision, log_ratio + math.log(density + odd_density) - innovation**2 / (2 * odd)


@inlined
def next_day(state: Floats, covariance: Floats, dynamics: Dynamics) -> None:
    if state[LEVEL] < LOWEST_LEVEL:
        state[LEVEL], state[GROWTH] = LOWEST_LEVEL, max(state[GROWTH], 0.0)
    advance(state, dynamics)
    _advance_covariance(covariance, dynamics)
    covariance[LEVEL, LEVEL] += level_shock(state[LEVEL], dynamics)


@inlined
def expect_report(state: Floats, covariance: Floats, loadings: Floats, cross: Floats) -> tuple[float, float]:
    """The mean and variance of a report's log rate a day. `cross` is filled with its covariance with the state."""
    # Given a constant size, the compiler writes the short loops out, which halves their time.
    if len(state) == DAILY_SIZE:
        return _expect_report(state, covariance, loadings, cross, DAILY_SIZE)
    return _expect_report(state, covariance, loadings, cross, WEEKLY_SIZE)


@inlined
def _expect_report(
    state: Floats, covariance: Floats, loadings: Floats, cross: Floats, size: int
) -> tuple[float, float]:
    expected = variance = 0.0
    for i in range(size):
        cross[i] = 0.0
    for i in range(size):
        loading = loadings[i]
        if loading:
            expected += loading * state[i]
            for j in range(size):
                cross[j] += loading * covariance[max(i, j), min(i, j)]
    for i in range(size):
        variance += loadings[i] * cross[i]
    return expected, variance


@inlined
def take_in(state: Floats, covariance: Floats, cross: Floats, innovation: float, precision: float) -> None:
    """Update the state and its covariance with a report."""
    if len(state) == DAILY_SIZE:
        _take_in(state, covariance, cross, innovation, precision, DAILY_SIZE)
    else:
        _take_in(state, covariance, cross, innovation, precision, WEEKLY_SIZE)


@inlined
def _take_in(state: Floats, covariance: Floats, cross: Floats, innovation: float, precision: float, size: int) -> None:
    for i in range(size):
        gain = cross[i] * precision
        state[i] += gain * innovation
        for j in range(i + 1):
            covariance[i, j] -= gain * cross[j]


@kernel
def _weigh_last(
    total: float, span: int, doubt: float, expected: float, variance: float, dynamics: Dynamics
) -> tuple[float, float]:
    """The innovation and precision of the last report, where it is higher than expected.

    The mixture would make less of a larger surprise than of a smaller one. Here its pull levels off, and never falls.
    """
    noise = dynamics.noise**2 / span + doubt
    value, counting, _ = match_gaussian(total, expected, variance + noise)
    innovation, usual = value - expected, variance + counting + noise
    odd = usual + dynamics.odd_variance * (noise + dynamics.least_swing**2)
    furthest = _FULL_PULL * usual / math.sqrt(variance + noise + math.exp(-expected))
    return max(min(innovation, furthest), innovation * usual / odd), 1 / usual


@kernel
def run_filter(totals: Floats, spans: Ints, doubts: Floats, size: int, dynamics: Dynamics) -> Track:
    """Filter the reports: `totals[t]` covers the `spans[t]` days that end on t.

    `doubts` is the further variance of the log of each, as of a report that is incomplete.
    `size` is `DAILY_SIZE` or `WEEKLY_SIZE`.
    """
    days = len(totals)
    means, level_covariances = np.zeros((days, size)), np.zeros((days, size))
    loadings, gains = np.zeros((days, size)), np.zeros((days, size))
    innovations, precisions = np.zeros(days), np.zeros(days)
    (state, covariance), cross = first_state(totals, spans, size, dynamics), np.zeros(size)
    log_likelihood, forgetting = 0.0, math.exp(-1 / dynamics.memory)
    last_report = days - 1 - np.argmax(spans[::-1] > 0)
    for t in range(days):
        next_day(state, covariance, dynamics)
        log_likelihood *= forgetting
        for i in range(size):
            level_covariances[t, i] = covariance[i, LEVEL]
        span = spans[t]
        if span:
            load_report(loadings[t], t, span)
            expected, variance = expect_report(state, covariance, loadings[t], cross)
            expected += math.log(span)
            innovation, precision, log_density = weigh_report(totals[t], span, doubts[t], expected, variance, dynamics)
            if t == last_report and innovation > 0:
                innovation, precision = _weigh_last(totals[t], span, doubts[t], expected, variance, dynamics)
            log_likelihood += log_density
            innovations[t], precisions[t] = innovation, precision
            take_in(state, covariance, cross, innovation, precision)
            for i in range(size):
                gains[t, i] = cross[i] * precision
        for i in range(size):
            means[t, i] = state[i]
    for i in range(size):
        for j in range(i):
            covariance[j, i] = covariance[i, j]
    return Track(means, covariance, level_covariances, loadings, gains, innovations, precisions, log_likelihood)
