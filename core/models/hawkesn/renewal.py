"""What the HawkesN models on counts share: lagged counts and day-by-day simulation."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from core.arrays import Floats, kernel
from core.models.base import LARGEST_POPULATION
from core.observation.window import Window


def history(window: Window, lags: int, with_earlier: bool) -> Floats:
    """The window's counts, led by the `lags` counts before it; zeros where there are none or they are not wanted."""
    earlier = window.earlier[-lags:] if with_earlier else window.earlier[:0]
    return np.concatenate([np.zeros(lags - len(earlier)), earlier, window.counts])


def lagged(counts: Floats, lags: int) -> Floats:
    """From a `history`: a row for each period of the window, holding y(t−1), …, y(t−lags)."""
    return sliding_window_view(counts[:-1], lags)[:, ::-1]


def susceptible_share(window: Window) -> Floats:
    """1 − N_t/N. N_t counts from the window's start, so immunity from earlier waves is part of κ."""
    if window.population is None:
        return np.ones(len(window))
    return np.maximum(1 - (np.cumsum(window.counts) - window.counts) / window.population, 0.0)


def simulate(
    window: Window,
    coefficients: Floats,
    alpha: float,
    with_earlier: bool,
    shape: tuple[int, int],
    rng: np.random.Generator,
) -> Floats:
    """Counts after `window`, shaped (paths, horizon). Paths take turns among the rows (μ, κ·g) of `coefficients`."""
    lags = coefficients.shape[1] - 1
    recent = history(window, lags, with_earlier)[-lags:].copy()
    population = float(window.population or np.inf)
    counts = np.empty(shape)
    _simulate(np.ascontiguousarray(coefficients), recent, alpha, float(window.counts.sum()), population, counts, rng)
    return counts


@kernel
def _simulate(
    coefficients: Floats,
    recent: Floats,
    alpha: float,
    infected: float,
    population: float,
    out: Floats,
    rng: np.random.Generator,
) -> None:
    paths, horizon = out.shape
    lags = len(recent)
    counts = np.empty(lags + horizon)
    counts[:lags] = recent
    for path in range(paths):
        row = coefficients[path % len(coefficients)]
        total = infected
        for t in range(horizon):
            rate = row[0]
            for lag in range(1, lags + 1):
                rate += row[lag] * counts[lags + t - lag]
            rate *= max(1 - total / population, 0.0)
            if alpha > 0:
                rate *= alpha * rng.standard_gamma(1 / alpha)
            count = min(float(rng.poisson(min(rate, LARGEST_POPULATION))), max(population - total, 0.0))
            counts[lags + t] = count
            total += count
        out[path] = counts[lags:]
