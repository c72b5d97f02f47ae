"""The filter's own simulation envelope: its equations run forward from the present state, with no trained network."""

import numpy as np

from core.arrays import Floats
from core.growth.state import FilterState
from core.models.adaptive.paths import within_population
from core.models.base import LARGEST_POPULATION
from core.observation.filter import GROWTH, LEVEL, LOWEST_LEVEL, SWING, swing_shock
from core.observation.window import Window


def log_expected(state: FilterState, days: int, paths: int, rng: np.random.Generator) -> Floats:
    """The level and the swing of each coming day together, shaped (paths, days)."""
    dynamics, parts = state.dynamics, [LEVEL, GROWTH, SWING]
    mean, covariance = state.track.means[-1, parts], state.track.covariance[np.ix_(parts, parts)]
    level, growth, swing = rng.multivariate_normal(mean, covariance, paths, check_valid="ignore").T
    logs = np.empty((paths, days))
    for day, (drift, shift, shock) in enumerate(rng.standard_normal((days, 3, paths))):
        shift_variance = (dynamics.shift_per_drift * dynamics.drift) ** 2 + dynamics.branching / (np.exp(level) + 1)
        growth = dynamics.persistence * growth + dynamics.drift * drift
        level = np.clip(level + growth + np.sqrt(shift_variance) * shift, LOWEST_LEVEL, np.log(LARGEST_POPULATION))
        swing = dynamics.fading * swing + np.sqrt(swing_shock(dynamics)) * shock
        logs[:, day] = level + swing
    return logs


def simulate_filter(window: Window, state: FilterState, horizon: int, paths: int, rng: np.random.Generator) -> Floats:
    """Counts shaped (paths, horizon), in the window's own periods."""
    days = horizon * window.step
    logs = log_expected(state, days, paths, rng) + np.resize(state.weekdays, days)
    logs += state.dynamics.noise * rng.standard_normal(logs.shape)
    # The filter averages a report's noise over the days that it covers, on the log scale.
    expected = window.step * np.exp(logs.reshape(paths, horizon, window.step).mean(axis=2))
    return within_population(window, rng.poisson(np.minimum(expected, LARGEST_POPULATION)).astype(float))
