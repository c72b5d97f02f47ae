"""Scores: plain functions of what was observed and what was predicted."""

import numpy as np

from core.arrays import Floats

HUB_LEVELS = (
    *(0.01, 0.025, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5),
    *(0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 0.975, 0.99),
)


def weighted_interval_score(observed: Floats, quantiles: Floats, levels: tuple[float, ...] = HUB_LEVELS) -> Floats:
    """Twice the mean pinball loss. `quantiles` has the levels on its first axis, then the shape of `observed`."""
    level = np.reshape(levels, (-1,) + (1,) * np.ndim(observed))
    error = observed - quantiles
    score: Floats = 2 * np.maximum(level * error, (level - 1) * error).mean(axis=0)
    return score


def rmse(observed: Floats, predicted: Floats) -> float:
    """Root mean squared error; NaN when there is nothing to compare."""
    return float(np.sqrt(np.mean((observed - predicted) ** 2))) if len(observed) else np.nan
