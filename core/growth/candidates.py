"""The likelihood of many candidate dynamics, which is most of the filter's cost.

It is `run_filter` with the candidates along a last axis, where the CPU takes several at a time, and with nothing kept
of the days. A test holds the two to the same numbers.
"""

import math

import numpy as np
from numba.np.unsafe.ndarray import to_fixed_tuple

from core.arrays import Floats, Ints, kernel
from core.observation.filter import (
    GROWTH,
    LEVEL,
    LOWEST_LEVEL,
    SWING,
    WEEKDAY,
    Dynamics,
    first_state,
    level_shock,
    load_report,
    swing_shock,
    weigh_report,
)

_FIELDS = len(Dynamics._fields)


@kernel
def log_likelihoods(totals: Floats, spans: Ints, doubts: Floats, size: int, fields: Floats) -> Floats:
    """Of each row of `fields`, which holds those of a `Dynamics`. Only noise, drift and shift may differ."""
    candidates = [Dynamics(*to_fixed_tuple(row, _FIELDS)) for row in fields]  # type: ignore[call-arg]
    count = len(candidates)
    states, covariances = np.empty((size, count)), np.empty((size, size, count))
    for one in range(count):
        states[:, one], covariances[:, :, one] = first_state(totals, spans, size, candidates[one])
    found, loadings, cross = np.zeros(count), np.empty(size), np.empty((size, count))
    expected, variances, precisions, innovations = np.empty(count), np.empty(count), np.empty(count), np.empty(count)
    forgetting = math.exp(-1 / candidates[0].memory)
    for t in range(len(totals)):
        _advance(states, covariances, candidates)
        found *= forgetting
        if spans[t]:
            load_report(loadings, t, spans[t])
            expected[:] = math.log(spans[t])
            _predict(states, covariances, loadings, expected, variances, cross)
            for one in range(count):
                innovations[one], precisions[one], log_density = weigh_report(
                    totals[t], spans[t], doubts[t], expected[one], variances[one], candidates[one]
                )
                found[one] += log_density
            _correct(states, covariances, cross, precisions, innovations)
    return found


@kernel
def log_likelihoods_of_many(
    totals: Floats, spans: Ints, doubts: Floats, stops: Ints, sizes: Ints, candidates: Floats
) -> Floats:
    """A row for each of several series, whose days are joined and end at `stops`."""
    found, first = np.empty(candidates.shape[:2]), 0
    for row, stop in enumerate(stops):
        days = slice(first, stop)
        found[row] = log_likelihoods(totals[days], spans[days], doubts[days], sizes[row], candidates[row])
        first = stop
    return found


@kernel
def _advance(states: Floats, covariances: Floats, candidates: list[Dynamics]) -> None:
    (size, count), shared = states.shape, candidates[0]
    for one in range(count):
        if states[LEVEL, one] < LOWEST_LEVEL:
            states[LEVEL, one], states[GROWTH, one] = LOWEST_LEVEL, max(states[GROWTH, one], 0.0)
    _move_on(states.reshape(1, size, count), shared)
    _move_on(covariances, shared)
    _move_on(covariances.reshape(1, size, size * count), shared)
    for one in range(count):
        dynamics = candidates[one]
        for i in (LEVEL, GROWTH):
            for j in (LEVEL, GROWTH):
                covariances[i, j, one] += dynamics.drift**2
        covariances[SWING, SWING, one] += swing_shock(dynamics)
        covariances[LEVEL, LEVEL, one] += level_shock(states[LEVEL, one], dynamics)
    for i in range(WEEKDAY, size):
        for j in range(WEEKDAY, size):
            for one in range(count):
                covariances[i, j, one] -= shared.weekday_drift**2 / 7
        for one in range(count):
            covariances[i, i, one] += shared.weekday_drift**2


@kernel
def _move_on(states: Floats, dynamics: Dynamics) -> None:
    """`advance`, along the middle axis."""
    for i in range(len(states)):
        for j in range(states.shape[2]):
            states[i, GROWTH, j] *= dynamics.persistence
            states[i, LEVEL, j] += states[i, GROWTH, j]
            states[i, SWING, j] *= dynamics.fading


@kernel
def _predict(
    states: Floats, covariances: Floats, loadings: Floats, expected: Floats, variances: Floats, cross: Floats
) -> None:
    """Add the state's part to the `expected` log report; fill in its variance, and its covariance with the state."""
    size, count = states.shape
    variances[:], cross[:] = 0.0, 0.0
    for i, loading in enumerate(loadings):
        if loading:
            for one in range(count):
                expected[one] += loading * states[i, one]
            for j in range(size):
                for one in range(count):
                    cross[j, one] += loading * covariances[i, j, one]
    for i, loading in enumerate(loadings):
        for one in range(count):
            variances[one] += loading * cross[i, one]


@kernel
def _correct(states: Floats, covariances: Floats, cross: Floats, precisions: Floats, innovations: Floats) -> None:
    size, count = states.shape
    for i in range(size):
        for one in range(count):
            states[i, one] += cross[i, one] * precisions[one] * innovations[one]
        for j in range(size):
            for one in range(count):
                covariances[i, j, one] -= cross[i, one] * precisions[one] * cross[j, one]
