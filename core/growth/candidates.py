"""The likelihood of many candidate dynamics, which is most of the filter's cost.

It is `run_filter` with the candidates along a last axis, where the CPU takes several at a time, and with nothing kept
of the days. Only the upper triangle of a covariance is kept. A test holds the two to the same numbers.
"""

import math
from typing import NamedTuple

import numpy as np

from core.arrays import Floats, Ints, inlined, kernel
from core.growth.elementary import exp, log
from core.observation.filter import (
    GROWTH,
    LEVEL,
    LOWEST_LEVEL,
    MATCHED,
    MOST_MATCHING_STEPS,
    SWING,
    WEEKDAY,
    Dynamics,
    first_state,
    load_report,
)


class _Reading(NamedTuple):
    """What each candidate makes of one day's report."""

    expected: Floats
    variance: Floats
    """With `expected`, of the report's log rate before its noise."""
    noise: Floats
    centre: Floats
    spread: Floats
    rate: Floats
    log_rate: Floats
    """These four are the unknowns of `match_gaussian`."""
    step: Floats
    innovation: Floats
    precision: Floats


@kernel
def log_likelihoods(
    totals: Floats, spans: Ints, doubts: Floats, size: int, shared: Dynamics, noises: Floats, drifts: Floats
) -> Floats:
    """The log likelihood of the reports under each pair of a noise and a drift, with the rest of `shared`."""
    count = len(noises)
    states, covariances = np.empty((size, count)), np.empty((size, size, count))
    swing_shocks = np.empty(count)
    state, covariance = first_state(totals, spans, size, shared)
    for one in range(count):
        for i in range(size):
            states[i, one] = state[i]
            for j in range(size):
                covariances[i, j, one] = covariance[j, i]
        swing = shared.least_swing**2 + (shared.swing_per_noise * noises[one]) ** 2
        covariances[SWING, SWING, one], swing_shocks[one] = swing, swing * (1 - shared.fading**2)
    found, loadings, cross, gains = np.zeros(count), np.empty(size), np.empty((size, count)), np.empty(count)
    rows = np.empty((10, count))
    reading = _Reading(rows[0], rows[1], rows[2], rows[3], rows[4], rows[5], rows[6], rows[7], rows[8], rows[9])
    forgetting = math.exp(-1 / shared.memory)
    for t in range(len(totals)):
        _advance(states, covariances, shared)
        _add_shocks(states, covariances, shared, drifts, swing_shocks)
        for one in range(count):
            found[one] *= forgetting
        if spans[t]:
            load_report(loadings, t, spans[t])
            _predict(states, covariances, loadings, spans[t], cross, reading)
            for one in range(count):
                reading.noise[one] = noises[one] ** 2 / spans[t] + doubts[t]
            _match_gaussians(totals[t], reading)
            _weigh(totals[t], shared, reading, found)
            _correct(states, covariances, cross, gains, reading)
    return found


@inlined
def _advance(states: Floats, covariances: Floats, shared: Dynamics) -> None:
    (size, count), persistence, fading = states.shape, shared.persistence, shared.fading
    for one in range(count):
        level, growth = states[LEVEL, one], states[GROWTH, one]
        growth = persistence * (max(growth, 0.0) if level < LOWEST_LEVEL else growth)
        states[LEVEL, one], states[GROWTH, one] = max(level, LOWEST_LEVEL) + growth, growth
        states[SWING, one] *= fading
    for one in range(count):
        of_growth = persistence**2 * covariances[GROWTH, GROWTH, one]
        of_both = persistence * covariances[LEVEL, GROWTH, one]
        covariances[LEVEL, LEVEL, one] += 2 * of_both + of_growth
        covariances[LEVEL, GROWTH, one] = of_both + of_growth
        covariances[GROWTH, GROWTH, one] = of_growth
    for j in range(SWING, size):
        kept = fading if j == SWING else 1.0
        for one in range(count):
            with_growth = kept * persistence * covariances[GROWTH, j, one]
            covariances[GROWTH, j, one] = with_growth
            covariances[LEVEL, j, one] = kept * covariances[LEVEL, j, one] + with_growth
            covariances[SWING, j, one] *= kept * fading


@inlined
def _add_shocks(states: Floats, covariances: Floats, shared: Dynamics, drifts: Floats, swing_shocks: Floats) -> None:
    size, count = states.shape
    for one in range(count):
        drift = drifts[one] ** 2
        shift = shared.shift_per_drift**2 * drift + shared.branching / (exp(states[LEVEL, one]) + 1)
        covariances[LEVEL, LEVEL, one] += drift + shift
        covariances[LEVEL, GROWTH, one] += drift
        covariances[GROWTH, GROWTH, one] += drift
        covariances[SWING, SWING, one] += swing_shocks[one]
    for i in range(WEEKDAY, size):
        for j in range(i, size):
            shock = shared.weekday_drift**2 * ((i == j) - 1 / 7)
            for one in range(count):
                covariances[i, j, one] += shock


@inlined
def _predict(
    states: Floats, covariances: Floats, loadings: Floats, span: int, cross: Floats, reading: _Reading
) -> None:
    """Fill in the mean and variance of the log report, and in `cross` its covariance with the state."""
    size, count = states.shape
    for one in range(count):
        reading.expected[one], reading.variance[one] = math.log(span), 0.0
    for j in range(size):
        for one in range(count):
            cross[j, one] = covariances[LEVEL, j, one]
    for i in range(GROWTH, size):
        loading = loadings[i]
        if loading:
            for j in range(size):
                row, column = min(i, j), max(i, j)
                for one in range(count):
                    cross[j, one] += loading * covariances[row, column, one]
    for i in range(size):
        loading = loadings[i]
        if loading:
            for one in range(count):
                reading.expected[one] += loading * states[i, one]
                reading.variance[one] += loading * cross[i, one]


@inlined
def _match_gaussians(total: float, reading: _Reading) -> None:
    """The search of `match_gaussian`. A candidate that has its match stands still until the others have theirs."""
    precision = total + 0.5
    pull = precision * math.log(precision)
    for one in range(len(reading.step)):
        prior = 1 / (reading.variance[one] + reading.noise[one])
        reading.spread[one] = 1 / (prior + precision)
        reading.centre[one] = (reading.expected[one] * prior + pull) * reading.spread[one]
        reading.step[one] = 1.0
    for _ in range(MOST_MATCHING_STEPS):
        for one in range(len(reading.step)):
            stepped = reading.centre[one] + reading.spread[one] / 2
            earlier = reading.log_rate[one]
            reading.log_rate[one] = stepped if reading.step[one] else earlier
        for one in range(len(reading.step)):
            reading.rate[one] = exp(reading.log_rate[one])
        moving = 0
        for one in range(len(reading.step)):
            prior, rate = 1 / (reading.variance[one] + reading.noise[one]), reading.rate[one]
            spread = 1 / (prior + rate)
            step = min(spread * (total - rate - (reading.centre[one] - reading.expected[one]) * prior), 1.0)
            step = 0.0 if abs(step) < MATCHED else step
            reading.spread[one], reading.step[one] = spread, step
            reading.centre[one] += step
            moving += step != 0
        if not moving:
            return


@inlined
def _weigh(total: float, shared: Dynamics, reading: _Reading, found: Floats) -> None:
    """The rest of `weigh_report`. It adds each candidate's log density to `found`."""
    log_total = math.log(total) if total > 0 else 0.0
    for one in range(len(found)):
        centre, rate = reading.centre[one], reading.rate[one]
        off_centre = (total - rate) / rate
        deviance = rate - total + total * (log_total - centre)
        found[one] += (rate * (off_centre**2 + reading.spread[one]) - reading.log_rate[one]) / 2 - deviance
        reading.innovation[one] = centre + off_centre - reading.expected[one]
    for one in range(len(found)):
        noise, surprise = reading.noise[one], reading.innovation[one] ** 2 / 2
        variance = reading.variance[one] + 1 / reading.rate[one] + noise
        usual, odd = 1 / variance, 1 / (variance + shared.odd_variance * (noise + shared.least_swing**2))
        odd_density = shared.odd_share * math.sqrt(odd)
        density = (1 - shared.odd_share) * math.sqrt(usual) * exp(surprise * (odd - usual))
        reading.precision[one] = (density * usual + odd_density * odd) / (density + odd_density)
        found[one] += log(density + odd_density) - surprise * odd


@inlined
def _correct(states: Floats, covariances: Floats, cross: Floats, gains: Floats, reading: _Reading) -> None:
    size, count = states.shape
    for i in range(size):
        for one in range(count):
            gains[one] = cross[i, one] * reading.precision[one]
            states[i, one] += gains[one] * reading.innovation[one]
        for j in range(i, size):
            for one in range(count):
                covariances[i, j, one] -= gains[one] * cross[j, one]
