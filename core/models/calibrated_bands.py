"""Bands that allow for κ moving, for the models that hold it fixed.

Such a model's own paths carry its noise and its parameters' uncertainty, but not the largest error: that transmission
will change. The trained forecaster has learned how it does. So each path is bent up or down, the median staying near
its own, until the 90% band reaches as far as the forecaster's does. Where the two disagree the band is lopsided.
"""

import numpy as np

from core.arrays import Floats
from core.growth.state import current_state
from core.models.adaptive.network import shipped
from core.models.adaptive.paths import simulate_paths, within_population
from core.observation.window import Window
from core.results import BAND_LEVELS


def trained_paths(window: Window, horizon: int, paths: int, rng: np.random.Generator) -> Floats:
    return simulate_paths(shipped(window.end), window, current_state(window), window.disease, (paths, horizon), rng)


def calibrated(window: Window, counts: Floats, rng: np.random.Generator) -> Floats:
    """Bend a model's own paths, which are shaped (paths, horizon) and span a whole number of weeks."""
    paths, horizon = counts.shape
    week = window.periods(7)
    own = np.log1p(counts.reshape(paths, -1, week).sum(axis=2))
    trained = np.log1p(trained_paths(window, horizon, paths, rng).reshape(paths, -1, week).sum(axis=2))
    lower, median, upper = np.quantile(own, BAND_LEVELS, axis=0)
    floor, centre, ceiling = np.quantile(trained, BAND_LEVELS, axis=0)
    # Variances add, so a path is bent by what the model's own spread lacks.
    down = np.sqrt(np.maximum(np.maximum(median - floor, 0) ** 2 - (median - lower) ** 2, 0))
    up = np.sqrt(np.maximum(np.maximum(ceiling - median, 0) ** 2 - (upper - median) ** 2, 0))
    departures = trained - centre
    rising = departures > 0
    reach, lacking = np.where(rising, ceiling - centre, centre - floor), np.where(rising, up, down)
    # Beyond the band the tail is the forecaster's, and is not stretched with the rest.
    inside = np.minimum(np.abs(departures), reach)
    stretch = lacking / np.maximum(reach, 1e-9)
    bends = np.sign(departures) * (inside * stretch + (np.abs(departures) - inside) * np.minimum(stretch, 1))
    middles = np.arange(own.shape[1]) * week + (week - 1) / 2
    first = bends[:, :1] / 2
    between = np.array([np.interp(np.arange(horizon), np.r_[-1, middles], one) for one in np.eye(len(middles) + 1)])
    bent = np.maximum((counts + 1 / week) * np.exp(np.hstack([first, bends]) @ between) - 1 / week, 0)
    if not np.any(counts % 1):
        bent = np.diff(bent.cumsum(axis=1).round(), axis=1, prepend=0)
    return within_population(window, bent)
